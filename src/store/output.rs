//! Appends arrays to a store. Every write, sync and change of length goes through here.

use std::fs::File;
use std::io::{self, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use serde::Serialize;

use super::array::{BLOCK_WORDS, checksum};
use super::records::Extent;
use crate::cancel::Cancel;
use crate::error::{Error, Result};

/// Bytes that are gathered for one write.
const PIECE: usize = if cfg!(test) { 1 << 9 } else { 1 << 20 };

pub struct Output {
    pub file: File,
    pub cancel: Cancel,
    path: PathBuf,
    /// Where `pending` goes.
    offset: u64,
    pending: Vec<u8>,
}

impl Output {
    /// Messages call the file `path`.
    pub fn new(file: File, path: &Path, offset: u64, cancel: &Cancel) -> Output {
        Output { file, cancel: cancel.clone(), path: path.to_owned(), offset, pending: Vec::new() }
    }

    /// The offset of the next array.
    pub fn end(&self) -> u64 {
        self.offset + self.pending.len() as u64
    }

    pub fn array(&mut self, words: &[u32]) -> Result<Extent> {
        let extent = Extent(self.end(), words.len() as u64);
        let mut checksums = Vec::new();
        for block in words.chunks(BLOCK_WORDS) {
            checksums.push(checksum(self.end(), block));
            self.append(block)?;
        }
        self.append(&checksums)?;
        Ok(extent)
    }

    pub fn record(&mut self, record: &impl Serialize) -> Result<Extent> {
        let mut json = serde_json::to_vec(record).expect("a record has only texts as keys");
        json.resize(json.len().next_multiple_of(4), b' ');
        let words: Vec<u32> = json.as_chunks().0.iter().map(|&bytes| u32::from_le_bytes(bytes)).collect();
        self.array(&words)
    }

    fn append(&mut self, words: &[u32]) -> Result<()> {
        self.pending.extend_from_slice(bytemuck::cast_slice(words));
        if self.pending.len() < PIECE { Ok(()) } else { self.flush() }
    }

    pub fn flush(&mut self) -> Result<()> {
        self.cancel.check()?;
        self.write_at(self.offset, &self.pending)?;
        self.offset = self.end();
        self.pending.clear();
        Ok(())
    }

    pub fn write_at(&self, offset: u64, bytes: &[u8]) -> Result<()> {
        self.step(bytes.len(), |mut file, length| {
            file.seek(SeekFrom::Start(offset))?;
            file.write_all(&bytes[..length])
        })
    }

    pub fn set_length(&self, length: u64) -> Result<()> {
        self.step(1, |file, steps| if steps > 0 { file.set_len(length) } else { Ok(()) })
    }

    pub fn sync(&self) -> Result<()> {
        self.step(0, |file, _| file.sync_data())
    }

    /// Calls `act` with how much of `size` to do. That is all of it, except in the tests that simulate crashes.
    fn step(&self, size: usize, act: impl FnOnce(&File, usize) -> io::Result<()>) -> Result<()> {
        #[cfg(test)]
        if let Some(done) = faults::strike(size) {
            _ = act(&self.file, done);
            return Err(Error::io(&self.path, &io::ErrorKind::StorageFull.into()));
        }
        act(&self.file, size).map_err(|cause| Error::io(&self.path, &cause))
    }
}

/// Lets a test fail one step of this thread's writes.
#[cfg(test)]
pub mod faults {
    use std::cell::Cell;

    #[derive(Clone, Copy, Debug)]
    pub struct Fault {
        pub steps_before: usize,
        /// Whether half of the failing write happens.
        pub is_torn: bool,
        /// Whether no later step happens either, as after a kill.
        pub is_fatal: bool,
    }

    thread_local! {
        pub static PLANNED: Cell<Option<Fault>> = const { Cell::new(None) };
        pub static HAS_STRUCK: Cell<bool> = const { Cell::new(false) };
    }

    /// If this step fails, how much of it happens.
    pub fn strike(size: usize) -> Option<usize> {
        let fault = PLANNED.get()?;
        if fault.steps_before > 0 {
            PLANNED.set(Some(Fault { steps_before: fault.steps_before - 1, ..fault }));
            return None;
        }
        HAS_STRUCK.set(true);
        PLANNED.set(fault.is_fatal.then_some(Fault { is_torn: false, ..fault }));
        Some(if fault.is_torn { size / 2 } else { 0 })
    }
}
