//! Reads a manifest into the files that it names, and the options for each.

use std::path::{Path, PathBuf};

use serde::Deserialize;
use toml::Spanned;

use crate::error::{Error, ErrorKind, Result};
use crate::load::blocks::read_text;
use crate::load::format::Format;
use crate::load::options::{LoadOptions, TableOptions};
use crate::source::{Source, Span, quoted};

const NAME: &str = "graphlog.toml";

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Manifest {
    table: Vec<Spanned<Table>>,
}

/// One `[[table]]`, as it is written.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Table {
    file: String,
    part: Option<String>,
    name: Option<String>,
    format: Option<String>,
    columns: Option<Vec<String>>,
    header: Option<bool>,
    ends: Option<Vec<ColumnName>>,
    id: Option<ColumnName>,
    label: Option<ColumnName>,
    spaces: Option<Vec<String>>,
    space: Option<String>,
    null: Option<OneOrMore>,
    as_text: Option<OneOrMore>,
    keep: Option<OneOrMore>,
    delimiter: Option<String>,
    encoding: Option<String>,
    decimal_mark: Option<char>,
    undirected: Option<bool>,
    quotes: Option<bool>,
    document: Option<bool>,
}

#[derive(Deserialize)]
#[serde(untagged, expecting = "expected a heading in quotes, or a position")]
enum ColumnName {
    Heading(String),
    Position(i64),
}

#[derive(Deserialize)]
#[serde(untagged, expecting = "expected a text in quotes, or a list of them")]
enum OneOrMore {
    One(ColumnName),
    More(Vec<ColumnName>),
}

/// The files of one entry, and how they are read.
pub struct Entry {
    pub paths: Vec<PathBuf>,
    pub relation: Option<String>,
    pub format: Option<Format>,
    pub options: LoadOptions,
}

pub fn is_manifest(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    name == NAME || name.ends_with(".graphlog.toml")
}

/// The manifest that `path` is, or that the folder `path` holds.
pub fn find(path: &Path) -> Option<PathBuf> {
    if path.is_dir() {
        return Some(path.join(NAME)).filter(|inside| inside.is_file());
    }
    is_manifest(path).then(|| path.to_owned())
}

pub fn read(path: &Path, options: &LoadOptions) -> Result<Vec<Entry>> {
    let source = Source::new(&path.to_string_lossy(), &read_text(path)?.0);
    let placed = |error: Error, at: std::ops::Range<usize>| {
        error.with_kind(ErrorKind::Data).at(Span::new(at.start, at.end)).within(&source)
    };
    let manifest: Manifest = toml::from_str(&source.text).map_err(|cause| {
        let error = match cause.message().split_once(", expected ") {
            Some((fault, expected)) => Error::data(quoted(fault)).hint(format!("expected {expected}")),
            None => Error::data(quoted(cause.message())).hint("each entry starts with [[table]], and has a `file`"),
        };
        placed(error, cause.span().unwrap_or_default())
    })?;

    let folder = path.parent().unwrap_or(Path::new(""));
    let entry = |table: Spanned<Table>| {
        let span = table.span();
        table.into_inner().entry(folder, options).map_err(|error| placed(error, span))
    };
    manifest.table.into_iter().map(entry).collect()
}

impl ColumnName {
    fn into_heading(self) -> String {
        match self {
            ColumnName::Heading(heading) => heading,
            ColumnName::Position(position) => position.to_string(),
        }
    }
}

fn texts(given: Option<OneOrMore>) -> Vec<String> {
    match given {
        None => Vec::new(),
        Some(OneOrMore::One(one)) => vec![one.into_heading()],
        Some(OneOrMore::More(more)) => more.into_iter().map(ColumnName::into_heading).collect(),
    }
}

fn pair(key: &str, items: Vec<String>) -> Result<(String, String)> {
    let [first, second] = items.try_into().map_err(|_| Error::data(format!("`{key}` must list exactly two")))?;
    Ok((first, second))
}

impl Table {
    fn entry(self, folder: &Path, options: &LoadOptions) -> Result<Entry> {
        let has_header = self.header.or(self.columns.as_ref().map(|_| false));
        let ends = self.ends.map(|ends| ends.into_iter().map(ColumnName::into_heading).collect());
        let mut options = options.with_table(&TableOptions {
            columns: self.columns,
            ends: ends.map(|ends| pair("ends", ends)).transpose()?,
            id: self.id.map(ColumnName::into_heading),
            label: self.label.map(ColumnName::into_heading),
            spaces: self.spaces.map(|spaces| pair("spaces", spaces)).transpose()?,
            space: self.space,
            nulls: texts(self.null),
            as_text: texts(self.as_text),
            keep: texts(self.keep),
            undirected: self.undirected == Some(true),
        });
        options.no_header = has_header.map_or(options.no_header, |has_header| !has_header);
        options.has_header = has_header == Some(true);
        options.is_unquoted = self.quotes == Some(false);
        options.documents = self.document.unwrap_or(options.documents);
        options.part = self.part;
        options.encoding = self.encoding.or(options.encoding);
        options.decimal_mark = self.decimal_mark.or(options.decimal_mark);
        options.delimiter = match self.delimiter.as_deref() {
            None => options.delimiter,
            Some("tab") => Some('\t'),
            Some("space") => Some(' '),
            Some(sign) => Some(sign.parse().map_err(|_| Error::data("the delimiter is one character, or \"tab\""))?),
        };
        options.check()?;

        let format = self.format.as_deref().map(Format::named).transpose()?;
        Ok(Entry { paths: matching(folder, &self.file)?, relation: self.name, format, options })
    }
}

fn matching(folder: &Path, file: &str) -> Result<Vec<PathBuf>> {
    let plain = Path::new(".").join(folder).join(file);
    if plain.exists() {
        return Ok(vec![if file == "-" { plain } else { folder.join(file) }]);
    }
    let pattern = Path::new(&glob::Pattern::escape(&folder.to_string_lossy())).join(file);
    let options = glob::MatchOptions { require_literal_leading_dot: true, ..glob::MatchOptions::new() };
    let found = glob::glob_with(&pattern.to_string_lossy(), options).into_iter().flatten().flatten();
    let paths: Vec<PathBuf> = found.filter(|path| !is_manifest(path)).collect();
    if paths.is_empty() {
        return Err(Error::data(format!("no file matches `{}`", quoted(file)))
            .hint("files are found from the folder of the manifest"));
    }
    Ok(paths)
}
