//! Cuts a text into blocks of whole records, so that no file is held whole.

use std::fs::File;
use std::path::Path;

use super::decode::{Decoder, count_lines};
use crate::cancel::Cancel;
use crate::error::{Error, ErrorKind, Result, Warning};
use crate::limits::DATA_RECORD_BYTES;

/// A block and what is made from it fit in a core's cache.
const BLOCK_BYTES: usize = 1 << 17;

/// Says how many leading bytes of a text are whole records, if any are.
pub type Cut<'a> = &'a (dyn Fn(&str) -> Option<usize> + Sync);

#[derive(Default)]
pub struct Block {
    pub text: String,
    pub first_line: usize,
    /// The line breaks in the text.
    pub lines: usize,
    pub is_last: bool,
}

pub struct Blocks {
    pub decoder: Decoder,
    /// Read, but not yet handed out. It starts on `line`.
    rest: String,
    line: usize,
    /// The most bytes in one record.
    record_bytes: usize,
    cancel: Cancel,
}

pub fn after_last_line(text: &str) -> Option<usize> {
    text.rfind('\n').map(|at| at + 1)
}

impl Block {
    pub fn line_at(&self, offset: usize) -> usize {
        self.first_line + count_lines(&self.text.as_bytes()[..offset])
    }

    /// The lines that are not blank, trimmed and with their numbers.
    pub fn numbered_lines(&self) -> impl Iterator<Item = (usize, &str)> {
        let ends = memchr::memchr_iter(b'\n', self.text.as_bytes()).chain([self.text.len()]);
        let mut start = 0;
        let lines = ends.map(move |end| {
            let line = self.text[start..end].trim_ascii();
            start = end + 1;
            line
        });
        (self.first_line..).zip(lines).filter(|(_, line)| !line.is_empty())
    }
}

impl Blocks {
    pub fn new(decoder: Decoder, cancel: &Cancel) -> Self {
        Blocks { decoder, rest: String::new(), line: 1, record_bytes: DATA_RECORD_BYTES, cancel: cancel.clone() }
    }

    /// The start of what is left, in whole lines, without taking it.
    pub fn peek(&mut self) -> Result<&str> {
        let mut text = std::mem::take(&mut self.rest);
        let end = self.read_until(&mut text, &|text| after_last_line(text).filter(|_| !text.trim().is_empty()))?;
        self.rest = text;
        Ok(&self.rest[..end])
    }

    /// Reads until there is a start to look at, which need not end with a line.
    pub fn fill(&mut self) -> Result<&str> {
        let mut text = std::mem::take(&mut self.rest);
        self.read_until(&mut text, &|text| Some(text.len()))?;
        self.rest = text;
        Ok(&self.rest)
    }

    /// Drops bytes that were peeked at.
    pub fn skip(&mut self, bytes: usize) {
        self.line += count_lines(&self.rest.as_bytes()[..bytes]);
        self.rest.drain(..bytes);
    }

    /// All that is left, for formats that cannot be cut.
    pub fn whole(&mut self) -> Result<String> {
        let mut text = std::mem::take(&mut self.rest);
        self.read_until(&mut text, &|_| None)?;
        Ok(text)
    }

    pub fn is_finished(&self) -> bool {
        self.decoder.at_end() && self.rest.is_empty()
    }

    /// Refills `block`. Its text is empty only at the end.
    pub fn next(&mut self, block: &mut Block, cut: Cut<'_>) -> Result<()> {
        if self.rest.len() >= BLOCK_BYTES / 2 {
            std::mem::swap(&mut block.text, &mut self.rest);
        } else {
            block.text.clone_from(&self.rest);
        }
        self.rest.clear();
        let end = self.read_until(&mut block.text, cut)?;
        self.rest.push_str(&block.text[end..]);
        block.text.truncate(end);
        (block.first_line, block.lines) = (self.line, count_lines(block.text.as_bytes()));
        self.line += block.lines;
        block.is_last = self.is_finished();
        Ok(())
    }

    /// Reads on until `text` is about a block long and can be cut, and returns the cut.
    fn read_until(&mut self, text: &mut String, cut: Cut<'_>) -> Result<usize> {
        while text.len() <= self.record_bytes {
            if self.decoder.at_end() {
                return Ok(text.len());
            }
            self.cancel.check()?;
            if text.len() >= BLOCK_BYTES / 2
                && let Some(end) = cut(text)
            {
                return Ok(end);
            }
            // Doubling keeps the search for the end of a huge record linear.
            let wanted = text.len().min(self.record_bytes - text.len()).max(BLOCK_BYTES);
            self.decoder.append(text, wanted, self.line)?;
        }
        cut(&text[..text.floor_char_boundary(self.record_bytes)]).ok_or_else(|| {
            let message = format!("a record that starts here is longer than {} bytes", self.record_bytes);
            Error::limit(message).in_file(&self.decoder.name, Some(self.line))
        })
    }
}

/// The text of a query or a manifest, in whichever encoding it was saved.
pub fn read_text(path: &Path) -> Result<(String, Vec<Warning>)> {
    let file = File::open(path).map_err(|cause| Error::io(path, &cause))?;
    let mut blocks = Blocks::new(Decoder::new(&path.to_string_lossy(), Box::new(file), None), &Cancel::new());
    let advice = "save the file as UTF-8";
    let text = blocks.whole().map_err(|error| match error.kind() {
        ErrorKind::Data => error.hint(advice),
        _ => error,
    })?;
    Ok((text, blocks.decoder.warning.map(|warning| warning.hint(advice)).into_iter().collect()))
}

#[cfg(test)]
mod tests {
    use super::*;

    const LIMIT: usize = 5 * BLOCK_BYTES + 7;

    fn blocks(bytes: Vec<u8>) -> Blocks {
        let decoder = Decoder::new("file", Box::new(std::io::Cursor::new(bytes)), None);
        Blocks { record_bytes: LIMIT, ..Blocks::new(decoder, &Cancel::new()) }
    }

    fn count_rows(mut blocks: Blocks) -> Result<usize> {
        let (mut block, mut rows) = (Block::default(), 0);
        while !block.is_last {
            blocks.next(&mut block, &after_last_line)?;
            rows += block.lines;
        }
        Ok(rows)
    }

    #[test]
    fn the_limit_on_a_record_is_exact() {
        let with_row = |byte: u8, length: usize| blocks([b"a\n", &*vec![byte; length - 1], b"\nb\n"].concat());
        assert_eq!(count_rows(with_row(b'x', LIMIT)).unwrap(), 3);
        assert_eq!(count_rows(with_row(b'x', LIMIT + 1)).unwrap_err().kind(), ErrorKind::Limit);
        // The euro sign of Windows-1252 has three bytes once it is decoded.
        assert_eq!(count_rows(with_row(0x80, LIMIT / 2)).unwrap_err().kind(), ErrorKind::Limit);

        assert_eq!(blocks(vec![b'x'; LIMIT]).whole().unwrap().len(), LIMIT);
        assert_eq!(blocks(vec![b'x'; LIMIT + 1]).whole().unwrap_err().kind(), ErrorKind::Limit);
    }
}
