//! The start of a store: what marks it as one, and the two slots that say which version is the newest.
//!
//! A commit writes the same bytes to one slot and then to the other. So at any moment one of them is whole,
//! and at rest they agree. Damage to one slot then never brings an earlier version back in silence.

use std::fs::File;
use std::io::{self, Read, Seek};

use super::records::Extent;

/// The bytes outside ASCII and the line breaks show if a transfer took the file for text.
const MAGIC: [u8; 8] = *b"\x89GLDB\r\n\x1a";

pub const FORMAT: u32 = 1;

/// Each slot lies in a disk block of its own, so that one torn write cannot reach both.
pub const SLOT_OFFSETS: [usize; 2] = [4096, 8192];

const SLOT_BYTES: usize = 28;

pub const HEADER_BYTES: usize = SLOT_OFFSETS[1] + SLOT_BYTES;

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

pub enum Fault {
    Io(io::Error),
    Foreign,
    Newer(u32),
    Damaged(&'static str),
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

    pub fn read(mut file: &File) -> Result<Header, Fault> {
        let mut bytes = Vec::with_capacity(HEADER_BYTES);
        file.rewind().and_then(|()| file.take(HEADER_BYTES as u64).read_to_end(&mut bytes)).map_err(Fault::Io)?;
        if !bytes.starts_with(&MAGIC) {
            return Err(Fault::Foreign);
        }
        let Some(&[.., a, b, c, d]) = bytes.get(..16).and_then(checked) else {
            return Err(Fault::Damaged("the number of its format fails its checksum"));
        };
        match u32::from_le_bytes([a, b, c, d]) {
            FORMAT if bytes.len() == HEADER_BYTES => {}
            ..=FORMAT => return Err(Fault::Damaged("its header is cut short")),
            newer => return Err(Fault::Newer(newer)),
        }

        let [first, second] = SLOT_OFFSETS;
        let padding = [&bytes[16..first], &bytes[first + SLOT_BYTES..second]];
        Ok(Header {
            slots: SLOT_OFFSETS.map(|offset| Commit::from_bytes(&bytes[offset..][..SLOT_BYTES])),
            has_clean_padding: padding.iter().all(|bytes| bytes.iter().all(|&byte| byte == 0)),
        })
    }

    /// The file only grows, so the newer commit is the one that ends later.
    pub fn newest(&self) -> Option<Commit> {
        self.slots.into_iter().flatten().max_by_key(|commit| commit.end)
    }
}
