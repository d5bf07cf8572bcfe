//! Decoded text as a reader, for the parsers of other crates.

use std::io::{self, BufRead, Read};

use super::blocks::{Block, Blocks};
use super::decode::count_lines;
use crate::error::Error;

pub struct Stream<'b> {
    blocks: &'b mut Blocks,
    block: Block,
    at: usize,
    /// The line of the last byte that was taken.
    line: usize,
    is_after_line: bool,
    /// Why a read failed. The parser sees only that it did.
    fault: Option<Error>,
}

impl<'b> Stream<'b> {
    /// Gives `start`, then what is left of `blocks`.
    pub fn new(start: String, blocks: &'b mut Blocks) -> Self {
        let block = Block { text: start, ..Block::default() };
        Stream { blocks, block, at: 0, line: 1, is_after_line: false, fault: None }
    }

    /// The parser's error at the line it has come to, unless it only follows from a failed read.
    pub fn placed(&mut self, error: Error) -> Error {
        self.fault.take().unwrap_or(error).in_file(&self.blocks.decoder.name, Some(self.line))
    }
}

impl BufRead for Stream<'_> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.at == self.block.text.len() {
            self.at = 0;
            if let Err(fault) = self.blocks.next(&mut self.block, &|text| Some(text.len())) {
                self.block.text.clear();
                self.fault = Some(fault);
                return Err(io::ErrorKind::InvalidData.into());
            }
        }
        Ok(&self.block.text.as_bytes()[self.at..])
    }

    fn consume(&mut self, bytes: usize) {
        if let Some((&last, before)) = self.block.text.as_bytes()[self.at..][..bytes].split_last() {
            self.line += usize::from(self.is_after_line) + count_lines(before);
            self.is_after_line = last == b'\n';
            self.at += bytes;
        }
    }
}

impl Read for Stream<'_> {
    /// Stops at the end of a line, so that a parser with a buffer of its own is never far ahead.
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let ready = self.fill_buf()?;
        let ready = &ready[..ready.len().min(buffer.len())];
        let length = memchr::memchr(b'\n', ready).map_or(ready.len(), |at| at + 1);
        buffer[..length].copy_from_slice(&ready[..length]);
        self.consume(length);
        Ok(length)
    }
}
