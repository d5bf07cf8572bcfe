//! The start of a store: what marks it as one, and the two slots that say which version is the newest.
//!
//! A commit writes the same bytes to one slot and then to the other. So at any moment one of them is whole,
//! and at rest they agree. Damage to one slot then never brings an earlier version back in silence.

use std::fs::File;
use std::io::{Read, Seek};
use std::path::Path;

use super::records::Extent;
use crate::error::{Error, Result};

/// The bytes outside ASCII and the line breaks show if a transfer took the file for text.
const MAGIC: [u8; 8] = *b"\x89GLDB\r\n\x1a";

const FORMAT: u32 = 1;

/// Each slot lies in a disk block of its own, so that one torn write cannot reach both.
pub const SLOT_OFFSETS: [usize; 2] = [4096, 8192];

const SLOT_BYTES: usize = 28;

pub const HEADER_BYTES: usize = SLOT_OFFSETS[1] + SLOT_BYTES;

/// A reader can meet a writer in the middle of each slot in turn, so it reads the header this often before it
/// reports damage.
pub const ATTEMPTS: usize = 3;

/// What a slot says.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Commit {
    /// The record of the newest version.
    pub version: Extent,
    /// What lies past this offset belongs to no version.
    pub end: u64,
}

pub struct Header {
    /// `None` for one that fails its checksum.
    pub slots: [Option<Commit>; 2],
    /// Whether all the bytes between the fields are zero, as they were written.
    pub has_clean_padding: bool,
}

pub fn damaged(name: &str, what: &str) -> Error {
    Error::data(format!("this store is damaged: {what}")).in_file(name, None).hint("restore it from a copy")
}

pub fn open_regular(path: &Path, is_written: bool) -> Result<File> {
    // Opening a pipe might never return.
    if path.metadata().is_ok_and(|found| !found.is_file()) {
        return Err(Error::data("a store must be a regular file").in_file(&path.to_string_lossy(), None));
    }
    File::options().read(true).write(is_written).open(path).map_err(|cause| Error::io(path, &cause))
}

/// A header with at least one whole slot, and the newest commit.
pub fn read_header(file: &File, path: &Path) -> Result<(Header, Commit)> {
    for _ in 0..ATTEMPTS {
        let header = Header::read(file, path)?;
        if let Some(commit) = header.newest() {
            return Ok((header, commit));
        }
    }
    Err(damaged(&path.to_string_lossy(), "both commit slots fail their checksums"))
}

fn with_checksum(mut bytes: Vec<u8>) -> Vec<u8> {
    bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
    bytes
}

/// The bytes before the checksum, if it is right.
fn checked(bytes: &[u8]) -> Option<&[u8]> {
    let (content, checksum) = bytes.split_last_chunk()?;
    (crc32fast::hash(content) == u32::from_le_bytes(*checksum)).then_some(content)
}

impl Commit {
    pub fn to_bytes(self) -> Vec<u8> {
        with_checksum([self.version.0, self.version.1, self.end].iter().flat_map(|field| field.to_le_bytes()).collect())
    }

    fn from_bytes(bytes: &[u8]) -> Option<Commit> {
        let &[offset, words, end] = checked(bytes)?.as_chunks().0 else { return None };
        let [offset, words, end] = [offset, words, end].map(u64::from_le_bytes);
        Some(Commit { version: Extent(offset, words), end })
    }
}

impl Header {
    /// The bytes of a header whose slots are yet to be written.
    pub fn blank() -> Vec<u8> {
        let mut bytes = with_checksum([&MAGIC[..], &FORMAT.to_le_bytes()].concat());
        bytes.resize(HEADER_BYTES, 0);
        bytes
    }

    fn read(mut file: &File, path: &Path) -> Result<Header> {
        let name = path.to_string_lossy();
        let mut bytes = Vec::with_capacity(HEADER_BYTES);
        let read = file.rewind().and_then(|()| file.take(HEADER_BYTES as u64).read_to_end(&mut bytes));
        read.map_err(|cause| Error::io(path, &cause))?;

        if !bytes.starts_with(&MAGIC) {
            return Err(Error::data("this is not a graphlog store").in_file(&name, None));
        }
        let Some(&[.., a, b, c, d]) = bytes.get(..16).and_then(checked) else {
            return Err(damaged(&name, "the number of its format fails its checksum"));
        };
        let format = u32::from_le_bytes([a, b, c, d]);
        if format > FORMAT {
            return Err(Error::data(format!("this store has the newer format {format}"))
                .in_file(&name, None)
                .hint(format!("this graphlog reads formats up to {FORMAT}; install a later release")));
        }
        if format != FORMAT || bytes.len() < HEADER_BYTES {
            return Err(damaged(&name, "its header is cut short"));
        }

        let [first, second] = SLOT_OFFSETS;
        let padding = [&bytes[16..first], &bytes[first + SLOT_BYTES..second]];
        Ok(Header {
            slots: SLOT_OFFSETS.map(|offset| Commit::from_bytes(&bytes[offset..][..SLOT_BYTES])),
            has_clean_padding: padding.iter().all(|bytes| bytes.iter().all(|&byte| byte == 0)),
        })
    }

    /// The file only grows, so the newer commit is the one that ends later.
    fn newest(&self) -> Option<Commit> {
        self.slots.into_iter().flatten().max_by_key(|commit| commit.end)
    }
}
