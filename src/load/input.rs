//! From the paths that the user gave to the files to read, each with its format.

use std::collections::HashSet;
use std::fs::File;
use std::io::{self, Read, Seek};
use std::path::{Path, PathBuf};

use flate2::read::MultiGzDecoder;

use super::LoadOptions;
use super::blocks::Blocks;
use super::decode::{Bytes, Decoder, encoding_named};
use crate::error::{Error, ErrorKind, Result};
use crate::source::quoted;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Facts,
    Souffle,
    Snap,
    Csv,
    Tsv,
    JsonLines,
    Json,
    Parquet,
    Rdf(oxrdfio::RdfFormat),
    GraphMl,
}

const EXTENSIONS: [(&str, Format); 19] = {
    use oxrdfio::RdfFormat::{NQuads, NTriples, RdfXml, TriG, Turtle};
    [
        ("csv", Format::Csv),
        ("tsv", Format::Tsv),
        ("tab", Format::Tsv),
        ("dl", Format::Facts),
        ("pl", Format::Facts),
        ("lp", Format::Facts),
        ("facts", Format::Souffle),
        ("edges", Format::Snap),
        ("txt", Format::Snap),
        ("json", Format::Json),
        ("jsonl", Format::JsonLines),
        ("ndjson", Format::JsonLines),
        ("parquet", Format::Parquet),
        ("nt", Format::Rdf(NTriples)),
        ("ttl", Format::Rdf(Turtle)),
        ("nq", Format::Rdf(NQuads)),
        ("trig", Format::Rdf(TriG)),
        ("rdf", Format::Rdf(RdfXml)),
        ("graphml", Format::GraphMl),
    ]
};

/// Text files that lie beside data without being data.
const PROSE: [&str; 5] = ["readme", "license", "licence", "notice", "copying"];

const GZIP_MARK: [u8; 2] = [0x1f, 0x8b];

/// One file to read.
pub struct Input {
    /// What messages call it.
    pub name: String,
    pub format: Format,
    /// The relation that the user named for it.
    pub given_relation: Option<String>,
    /// Its place among the files, from 1.
    pub number: usize,
    stem: String,
    /// `None` is standard input.
    pub path: Option<PathBuf>,
}

impl Format {
    fn named(extension: &str) -> Option<Format> {
        EXTENSIONS.iter().find(|(known, _)| known.eq_ignore_ascii_case(extension)).map(|&(_, format)| format)
    }
}

/// The file's name without its extensions, and the format that they name.
fn stem_and_format(path: &Path) -> (String, Option<Format>) {
    let is_compressed = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("gz"));
    let plain = if is_compressed { &path.with_extension("") } else { path };
    let format = plain.extension().and_then(|extension| Format::named(&extension.to_string_lossy()));
    (plain.file_stem().unwrap_or_default().to_string_lossy().into_owned(), format)
}

pub fn is_only_data(path: &Path) -> bool {
    let has = |known: &str| path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case(known));
    has("gz")
        || has("zip")
        || has("xlsx")
        || stem_and_format(path).1.is_some_and(|format| format != Format::Facts && !has("txt"))
}

fn unknown_format(message: String) -> Error {
    let known = EXTENSIONS.map(|(extension, _)| extension).join(", ");
    Error::new(ErrorKind::Usage, message).hint(format!("--input-format takes one of {known}"))
}

/// The files that `paths` stand for, in order and each once.
pub fn list(paths: impl Iterator<Item = PathBuf>, options: &LoadOptions) -> Result<Vec<Input>> {
    let default_format = options.input_format.as_deref().map(|name| {
        Format::named(name.trim_start_matches('.'))
            .ok_or_else(|| unknown_format(format!("there is no input format `{}`", quoted(name))))
    });
    let default_format = default_format.transpose()?;
    let (mut inputs, mut seen) = (Vec::new(), HashSet::new());
    for path in paths {
        let (relation, path) = split_relation(path);
        let files = if path.is_dir() { folder(&path, relation)? } else { vec![(path, relation)] };
        for (path, given_relation) in files {
            let path = Some(path).filter(|path| path != Path::new("-"));
            if let Some(path) = &path {
                path.metadata().map_err(|cause| Error::io(path, &cause))?;
            }
            let name = path.as_ref().map_or("standard input".into(), |path| path.display().to_string());
            let (stem, format) = path.as_deref().map_or(("stdin".into(), None), stem_and_format);
            let format = format.or(default_format);
            let format = format.ok_or_else(|| unknown_format(format!("the format of {name} is not known")))?;
            let identity = path.as_ref().map(|path| path.canonicalize().unwrap_or_else(|_| path.clone()));
            if seen.insert((identity, given_relation.clone().unwrap_or_else(|| stem.clone()))) {
                inputs.push(Input { name, format, given_relation, number: inputs.len() + 1, stem, path });
            }
        }
    }
    if inputs.iter().filter(|input| input.path.is_none()).count() > 1 {
        return Err(Error::new(ErrorKind::Usage, "standard input can be read only once"));
    }
    Ok(inputs)
}

/// Splits `NAME=FILE`, unless a file has just that name.
fn split_relation(path: PathBuf) -> (Option<String>, PathBuf) {
    match path.to_str().and_then(|text| text.split_once('=')) {
        Some((name, file)) if !name.is_empty() && !name.contains(['/', '\\']) && !path.exists() => {
            (Some(name.to_owned()), file.into())
        }
        _ => (None, path),
    }
}

/// The data files in a folder, by name. A folder such as `edges.parquet` holds the parts of one table.
fn folder(path: &Path, relation: Option<String>) -> Result<Vec<(PathBuf, Option<String>)>> {
    let (stem, table_format) = stem_and_format(path);
    let relation = relation.or(table_format.map(|_| stem));
    let entries = std::fs::read_dir(path).and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
    let mut entries: Vec<PathBuf> = entries.map_err(|cause| Error::io(path, &cause))?;
    entries.sort();

    let mut files = Vec::new();
    for entry in entries {
        let (stem, format) = stem_and_format(&entry);
        let is_prose = format == Some(Format::Snap) && PROSE.contains(&stem.to_lowercase().as_str());
        if format.is_none() || is_prose || stem.starts_with('.') {
            continue;
        }
        if !entry.is_dir() {
            files.push((entry, relation.clone()));
        } else if table_format.is_none() {
            files.extend(folder(&entry, relation.clone())?);
        }
    }
    if files.is_empty() {
        let known = EXTENSIONS.map(|(extension, _)| extension).join(", ");
        return Err(Error::data(format!("the folder {} holds no data file", path.display()))
            .hint(format!("data files end in {known}; folders inside it are not searched")));
    }
    Ok(files)
}

impl Input {
    /// The relation of rows that name none themselves.
    pub fn relation(&self) -> &str {
        self.given_relation.as_deref().unwrap_or(&self.stem)
    }

    /// An error about the whole file, or about one of its lines.
    pub fn fault(&self, line: Option<usize>, message: impl Into<String>) -> Error {
        Error::data(message).in_file(&self.name, line)
    }

    pub fn text(&self, options: &LoadOptions) -> Result<Blocks> {
        self.text_of(self.bytes()?.0, options)
    }

    pub fn text_of(&self, bytes: Bytes, options: &LoadOptions) -> Result<Blocks> {
        let encoding = options.encoding.as_deref().map(encoding_named).transpose()?;
        Ok(Blocks::new(Decoder::new(&self.name, bytes, encoding), &options.cancel))
    }

    /// The content as a file that can be read more than once. A stream is copied to a temporary one.
    pub fn seekable(&self, options: &LoadOptions) -> Result<File> {
        let (mut bytes, is_compressed) = self.bytes()?;
        if let Some(path) = self.path.as_ref().filter(|path| !is_compressed && path.is_file()) {
            return File::open(path).map_err(|cause| self.unreadable(&cause));
        }
        let mut copy = tempfile::tempfile().map_err(|cause| self.unreadable(&cause))?;
        while io::copy(&mut bytes.by_ref().take(1 << 20), &mut copy).map_err(|cause| self.unreadable(&cause))? > 0 {
            options.cancel.check()?;
        }
        copy.rewind().map_err(|cause| self.unreadable(&cause))?;
        Ok(copy)
    }

    pub fn unreadable(&self, cause: &io::Error) -> Error {
        Error::io(Path::new(&self.name), cause)
    }

    /// The content, and whether it had to be unpacked. Gzip is known by its mark, so that it works in a pipe.
    fn bytes(&self) -> Result<(Bytes, bool)> {
        let mut source: Bytes = match &self.path {
            Some(path) => Box::new(File::open(path).map_err(|cause| self.unreadable(&cause))?),
            None => Box::new(io::stdin()),
        };
        let mut start = Vec::new();
        source.by_ref().take(2).read_to_end(&mut start).map_err(|cause| self.unreadable(&cause))?;
        let is_compressed = start == GZIP_MARK;
        let whole = io::Cursor::new(start).chain(source);
        Ok((if is_compressed { Box::new(MultiGzDecoder::new(whole)) } else { Box::new(whole) }, is_compressed))
    }
}
