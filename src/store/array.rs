//! Reads a store's arrays through a memory map, and tests each block against its checksum at first touch.
//!
//! An array is a run of 32-bit words, followed by one checksum for each block of them. No word is handed out
//! before its block has passed. A failure is noted in the file's `Damage`, so that readers deep in a join
//! need not return errors.

use std::fs::File;
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use bytes::Bytes;
use serde::de::DeserializeOwned;

use super::header::{Commit, HEADER_BYTES, damaged, open_regular, read_header};
use super::records::{Extent, VersionRecord};
use crate::database::{Buffer, Damage};
use crate::error::{Error, ErrorKind, Result};

pub const BLOCK_WORDS: usize = 1024;

/// A store as it was when it was opened. Later commits only add to the file, so they do not disturb it.
#[derive(Debug)]
pub struct StoreFile {
    pub name: String,
    pub commit: Commit,
    pub damage: Damage,
    words: Buffer,
}

#[derive(Debug)]
pub struct Array {
    file: Arc<StoreFile>,
    offset: u64,
    words: Buffer,
    checksums: Buffer,
    /// One bit for each block that has passed.
    passed: Box<[AtomicU64]>,
}

/// It starts from the block's offset, so that a block in the wrong place fails too.
pub fn checksum(offset: u64, block: &[u32]) -> u32 {
    let mut hasher = crc32fast::Hasher::new_with_initial(offset as u32);
    hasher.update(bytemuck::cast_slice(block));
    hasher.finalize()
}

impl StoreFile {
    pub fn open(path: &Path) -> Result<Arc<StoreFile>> {
        let file = open_regular(path, false)?;
        let (_, commit) = read_header(&file, path)?;
        StoreFile::map(&file, path, commit)
    }

    pub fn map(file: &File, path: &Path, commit: Commit) -> Result<Arc<StoreFile>> {
        let name = path.to_string_lossy().into_owned();
        if cfg!(target_endian = "big") {
            return Err(Error::new(ErrorKind::Usage, "stores need a little-endian machine").in_file(&name, None));
        }
        let length = file.metadata().map_err(|cause| Error::io(path, &cause))?.len();
        if length < commit.end {
            return Err(damaged(&name, &format!("it is cut short, at {length} of {} bytes", commit.end)));
        }
        let Some(end) = usize::try_from(commit.end).ok().filter(|&end| end >= HEADER_BYTES) else {
            return Err(damaged(&name, "its commit slot gives an impossible length"));
        };

        // SAFETY: the map is sound as long as nothing changes or cuts off the bytes that are read through it.
        // Those lie between the header and `end`, where no writer ever writes again, and `compact` replaces the
        // file by a rename. Mapping spares a copy of the whole graph for a query that reads all of it.
        let map = unsafe { memmap2::MmapOptions::new().len(end).map(file) }.map_err(|cause| Error::io(path, &cause))?;
        let words = Buffer::of_bytes(Bytes::from_owner(map)).ok_or_else(|| damaged(&name, "it ends inside a word"))?;
        Ok(Arc::new(StoreFile { name, commit, damage: Damage::default(), words }))
    }

    /// Notes the damage, and gives its error.
    #[cold]
    pub fn fault(&self, what: &str) -> Error {
        let error = damaged(&self.name, what);
        self.damage.note(error.clone());
        error
    }

    pub fn array(self: &Arc<Self>, Extent(offset, length): Extent) -> Result<Array> {
        let (first, blocks) = (offset / 4, length.div_ceil(BLOCK_WORDS as u64));
        let end = first.saturating_add(length).saturating_add(blocks);
        if offset < HEADER_BYTES as u64 || offset % 4 != 0 || end > self.words.len() as u64 {
            return Err(self.fault("an array lies outside the file"));
        }
        let (first, middle) = (first as usize, (first + length) as usize);
        Ok(Array {
            file: self.clone(),
            offset,
            words: self.words.slice(first..middle),
            checksums: self.words.slice(middle..end as usize),
            passed: (0..blocks.div_ceil(64)).map(|_| AtomicU64::new(0)).collect(),
        })
    }

    pub fn record<T: DeserializeOwned>(self: &Arc<Self>, extent: Extent) -> Result<T> {
        let array = self.array(extent)?;
        let bytes = bytemuck::cast_slice(array.all()?);
        serde_json::from_slice(bytes).map_err(|_| self.fault(&format!("the record at byte {} is malformed", extent.0)))
    }

    /// The link of the record at `from`. It must lead backwards, so that no chain of records is endless.
    pub fn link(&self, from: Extent, to: Option<Extent>) -> Result<Option<Extent>> {
        match to {
            Some(to) if to.0 >= from.0 => Err(self.fault("a record links to a later one")),
            _ => Ok(to),
        }
    }

    /// From the newest back, up to the first one whose number is at most `oldest`.
    fn versions_back_to(self: &Arc<Self>, oldest: u64) -> Result<Vec<VersionRecord>> {
        let (mut versions, mut next) = (Vec::new(), Some(self.commit.version));
        while let Some(extent) = next {
            let version: VersionRecord = self.record(extent)?;
            next = self.link(extent, version.previous)?.filter(|_| version.number > oldest);
            versions.push(version);
        }
        Ok(versions)
    }

    /// From the oldest to the newest.
    pub fn versions(self: &Arc<Self>) -> Result<Vec<VersionRecord>> {
        Ok(self.versions_back_to(0)?.into_iter().rev().collect())
    }

    /// The version with this number, or else the newest.
    pub fn version(self: &Arc<Self>, number: Option<u64>) -> Result<VersionRecord> {
        let Some(number) = number else { return self.record(self.commit.version) };
        self.versions_back_to(number)?.pop().filter(|found| found.number == number).ok_or_else(|| {
            let error = Error::data(format!("this store has no version {number}"));
            error.in_file(&self.name, None).hint("`graphlog store log` lists its versions")
        })
    }
}

impl Array {
    pub fn len(&self) -> usize {
        self.words.len()
    }

    /// The words at these positions. `None` means damage, which has been noted.
    #[inline]
    pub fn get(&self, positions: Range<usize>) -> Option<&[u32]> {
        let Some(words) = self.words.get(positions.clone()) else {
            return self.reject("it is read past its end");
        };
        for block in positions.start / BLOCK_WORDS..positions.end.div_ceil(BLOCK_WORDS) {
            if self.passed[block / 64].load(Relaxed) >> (block % 64) & 1 == 0 {
                self.check_block(block)?;
            }
        }
        Some(words)
    }

    /// Like `get`, as a buffer that keeps the map alive.
    pub fn buffer(&self, positions: Range<usize>) -> Option<Buffer> {
        self.get(positions.clone()).map(|_| self.words.slice(positions))
    }

    pub fn all(&self) -> Result<&[u32]> {
        let words = self.get(0..self.len());
        self.file.damage.check().map(|()| words.unwrap_or_default())
    }

    /// The first position whose word is at least `word`. The words must ascend.
    pub fn lower_bound(&self, word: u64) -> Option<usize> {
        let (mut start, mut end) = (0, self.len());
        while start < end {
            let middle = start.midpoint(end);
            if u64::from(self.get(middle..middle + 1)?[0]) < word { start = middle + 1 } else { end = middle }
        }
        Some(start)
    }

    /// Notes that the array makes no sense.
    #[cold]
    pub fn reject<T>(&self, why: &str) -> Option<T> {
        self.file.fault(&format!("the array at byte {} is malformed, as {why}", self.offset));
        None
    }

    #[cold]
    fn check_block(&self, block: usize) -> Option<()> {
        let start = block * BLOCK_WORDS;
        let offset = self.offset + 4 * start as u64;
        if checksum(offset, &self.words[start..self.len().min(start + BLOCK_WORDS)]) != self.checksums[block] {
            self.file.fault(&format!("the block at byte {offset} fails its checksum"));
            return None;
        }
        self.passed[block / 64].fetch_or(1 << (block % 64), Relaxed);
        Some(())
    }
}
