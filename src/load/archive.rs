//! Compressed streams and zip archives.
//!
//! A compression is known by its first bytes, so that it works in a pipe too. Nothing may expand
//! without end: reading fails once the content is both large and out of proportion to its source.

use std::fs::File;
use std::io::{self, BufReader, Read};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use zip::ZipArchive;
use zip::read::ZipArchiveMetadata;

use super::decode::Bytes;
use crate::error::{Error, Result};
use crate::limits::{EXPANDED_BYTES, EXPANSION};
use crate::source::quoted;

/// A file in a zip archive.
#[derive(Clone)]
pub struct Member {
    pub name: String,
    index: usize,
    /// The archive's central directory. To parse it again for each member would take quadratic time.
    directory: Arc<ZipArchiveMetadata>,
}

/// Counts the bytes that a decompressor takes.
struct Counted(Bytes, Arc<AtomicU64>);

/// Fails once the bytes that it has given are out of proportion to the `packed` ones.
struct Bounded<R> {
    content: R,
    unpacked: u64,
    packed: Arc<AtomicU64>,
}

impl Read for Counted {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.0.read(buffer)?;
        self.1.fetch_add(length as u64, Ordering::Relaxed);
        Ok(length)
    }
}

impl<R: Read> Read for Bounded<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.content.read(buffer)?;
        self.unpacked += length as u64;
        if is_out_of_proportion(self.packed.load(Ordering::Relaxed), self.unpacked) {
            return Err(io::Error::other(too_large()));
        }
        Ok(length)
    }
}

fn is_out_of_proportion(packed: u64, unpacked: u64) -> bool {
    unpacked > EXPANDED_BYTES && unpacked / EXPANSION > packed
}

fn too_large() -> Error {
    Error::limit(format!("this file unpacks to more than {EXPANSION} times its size"))
        .hint("if that is meant, unpack it first")
}

/// The content of `source`, and whether it was compressed.
pub fn decompressed(mut source: Bytes) -> io::Result<(Bytes, bool)> {
    let mut start = Vec::new();
    source.by_ref().take(10).read_to_end(&mut start)?;
    let whole: Bytes = Box::new(io::Cursor::new(start.clone()).chain(source));

    let packed = Arc::new(AtomicU64::new(0));
    let counted = |whole| BufReader::with_capacity(1 << 15, Counted(whole, packed.clone()));
    let content: Bytes = match start[..] {
        [0x1f, 0x8b, ..] => Box::new(flate2::bufread::MultiGzDecoder::new(counted(whole))),
        // The second is a skippable frame, with which parallel compressors start.
        [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => {
            Box::new(zstd::Decoder::with_buffer(counted(whole))?)
        }
        [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => Box::new(lzma_rust2::XzReader::new(counted(whole), true)),
        [b'B', b'Z', b'h', b'1'..=b'9', 0x31, 0x41, 0x59, 0x26, ..]
        | [b'B', b'Z', b'h', b'1'..=b'9', 0x17, 0x72, 0x45, 0x38, ..] => {
            Box::new(bzip2::bufread::MultiBzDecoder::new(counted(whole)))
        }
        _ => return Ok((whole, false)),
    };
    Ok((Box::new(Bounded { content, unpacked: 0, packed }), true))
}

fn damaged(cause: zip::result::ZipError) -> Error {
    Error::data(format!("this cannot be read as a zip archive: {}", quoted(&cause.to_string())))
}

/// The files of a zip archive, by name.
pub fn members(archive: File) -> Result<Vec<Member>> {
    let packed = archive.metadata().map_or(0, |metadata| metadata.len());
    let mut archive = ZipArchive::new(BufReader::new(archive)).map_err(damaged)?;
    let (mut members, mut unpacked) = (Vec::new(), 0u64);
    let directory = archive.metadata();
    for index in 0..archive.len() {
        let entry = archive.by_index_raw(index).map_err(damaged)?;
        unpacked = unpacked.saturating_add(entry.size());
        if entry.is_file() {
            let name = entry.name().map_err(damaged)?.replace('\\', "/");
            members.push(Member { name, index, directory: directory.clone() });
        }
    }
    if is_out_of_proportion(packed, unpacked) {
        return Err(too_large());
    }
    members.sort_by(|one, other| one.name.cmp(&other.name));
    Ok(members)
}

impl Member {
    /// Hands its content in `archive`, where it was listed, to `take`. The size that the archive states is not trusted.
    pub fn read(&self, archive: File, take: impl FnOnce(&mut dyn Read) -> Result<()>) -> Result<()> {
        let packed = Arc::new(AtomicU64::new(archive.metadata().map_or(0, |metadata| metadata.len())));
        // SAFETY: the function only asks that the directory be that of the file. If the file has changed since it
        // was listed, the member fails its signature or its checksum.
        let mut archive =
            unsafe { ZipArchive::unsafe_new_with_metadata(BufReader::new(archive), self.directory.clone()) };
        take(&mut Bounded { content: archive.by_index(self.index).map_err(damaged)?, unpacked: 0, packed })
    }
}
