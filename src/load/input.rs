//! One file to read: where its bytes come from, and how they are to be understood.

use std::fs::File;
use std::io::{self, Read, Seek};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use super::archive::{self, Member};
use super::blocks::Blocks;
use super::decode::{Bytes, Decoder, encoding_named};
use super::format::Format;
use super::options::LoadOptions;
use crate::error::{Error, Result};
use crate::source::quoted;

pub struct Input {
    /// What messages call it.
    pub name: String,
    pub format: Format,
    /// The relation that the user named for it.
    pub given_relation: Option<String>,
    /// Its place among the data files, from 1.
    pub number: usize,
    pub stem: String,
    /// `None` is standard input.
    pub path: Option<PathBuf>,
    /// Where it lies in the archive at `path`.
    pub member: Option<Member>,
    /// The `key=value` folders that it lies in, which are columns of its table.
    pub partitions: Vec<(String, String)>,
    /// The version of a store, unless it is the newest.
    pub version: Option<u64>,
    pub options: LoadOptions,
}

/// The plain content of an input, in a file that can be read more than once.
pub enum OnDisk {
    Original(PathBuf),
    Copy(NamedTempFile),
}

impl OnDisk {
    pub fn path(&self) -> &Path {
        match self {
            OnDisk::Original(path) => path,
            OnDisk::Copy(copy) => copy.path(),
        }
    }
}

impl Input {
    pub fn new(path: Option<PathBuf>, stem: String, format: Format, options: &LoadOptions) -> Input {
        Input {
            name: path.as_ref().map_or("standard input".into(), |path| path.display().to_string()),
            format,
            given_relation: None,
            number: 0,
            stem,
            path,
            member: None,
            partitions: Vec::new(),
            version: None,
            options: options.clone(),
        }
    }

    /// The relation of rows that name none themselves.
    pub fn relation(&self) -> &str {
        self.given_relation.as_deref().unwrap_or(&self.stem)
    }

    /// What messages call a sheet or a table of it.
    pub fn name_of(&self, part: Option<&str>) -> String {
        part.map_or_else(|| self.name.clone(), |part| format!("{}, `{}`", self.name, quoted(part)))
    }

    /// An error about the whole file, or about one of its lines.
    pub fn fault(&self, line: Option<usize>, message: impl Into<String>) -> Error {
        Error::data(message).in_file(&self.name, line)
    }

    pub fn unreadable(&self, cause: &io::Error) -> Error {
        match cause.get_ref().and_then(|inner| inner.downcast_ref::<Error>()) {
            Some(error) => error.clone().in_file(&self.name, None),
            None => Error::io(Path::new(&self.name), cause),
        }
    }

    pub fn text(&self) -> Result<Blocks> {
        self.text_of(self.bytes()?.0)
    }

    pub fn text_of(&self, bytes: Bytes) -> Result<Blocks> {
        let encoding = self.options.encoding.as_deref().map(encoding_named).transpose()?;
        Ok(Blocks::new(Decoder::new(&self.name, bytes, encoding), &self.options.cancel))
    }

    /// A stream or a compressed file is copied to a temporary one.
    pub fn on_disk(&self) -> Result<OnDisk> {
        let (mut bytes, is_packed) = self.bytes()?;
        if let Some(path) = self.path.as_ref().filter(|path| !is_packed && path.is_file()) {
            return Ok(OnDisk::Original(path.clone()));
        }

        let mut copy = NamedTempFile::new().map_err(|cause| self.unreadable(&cause))?;
        self.copy(&mut bytes, copy.as_file_mut())?;
        Ok(OnDisk::Copy(copy))
    }

    pub fn open(&self, content: &OnDisk) -> Result<File> {
        File::open(content.path()).map_err(|cause| self.unreadable(&cause))
    }

    fn copy(&self, from: &mut dyn Read, to: &mut File) -> Result<()> {
        let mut buffered = io::BufWriter::with_capacity(1 << 18, to);
        while io::copy(&mut from.take(1 << 20), &mut buffered).map_err(|cause| self.unreadable(&cause))? > 0 {
            self.options.cancel.check()?;
        }
        buffered.rewind().map_err(|cause| self.unreadable(&cause))
    }

    /// The content, and whether it had to be unpacked.
    fn bytes(&self) -> Result<(Bytes, bool)> {
        let open = |path| File::open(path).map_err(|cause| self.unreadable(&cause));
        let source: Bytes = match (&self.path, &self.member) {
            (Some(path), Some(member)) => {
                let mut copy = tempfile::tempfile().map_err(|cause| self.unreadable(&cause))?;
                let copied = member.read(open(path)?, |content| self.copy(content, &mut copy));
                copied.map_err(|error| error.in_file(&self.name, None))?;
                Box::new(copy)
            }
            (Some(path), None) => Box::new(open(path)?),
            (None, _) => Box::new(io::stdin()),
        };
        let (bytes, is_compressed) = archive::decompressed(source).map_err(|cause| self.unreadable(&cause))?;
        Ok((bytes, is_compressed || self.member.is_some()))
    }
}
