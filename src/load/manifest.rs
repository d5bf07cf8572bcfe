//! `graphlog.toml`, which says file by file how data is read.

use std::fmt::Write;
use std::path::{Path, PathBuf};

use serde::Deserialize;
use toml::Spanned;

use super::blocks::read_text;
use super::format::Format;
use super::input::Input;
use super::options::{LoadOptions, TableOptions};
use super::table::Layout;
use crate::database::{Database, ManifestEntry};
use crate::error::{Error, ErrorKind, Result};
use crate::source::{Source, Span, quoted};

const NAME: &str = "graphlog.toml";

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Manifest {
    table: Vec<Spanned<Table>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Table {
    file: String,
    part: Option<String>,
    name: Option<String>,
    format: Option<String>,
    columns: Option<Vec<String>>,
    header: Option<bool>,
    ends: Option<Vec<Column>>,
    id: Option<Column>,
    label: Option<Column>,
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
enum Column {
    Heading(String),
    Position(i64),
}

#[derive(Deserialize)]
#[serde(untagged, expecting = "expected a text in quotes, or a list of them")]
enum OneOrMore {
    One(Column),
    More(Vec<Column>),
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

impl Column {
    fn into_heading(self) -> String {
        match self {
            Column::Heading(heading) => heading,
            Column::Position(position) => position.to_string(),
        }
    }
}

fn texts(given: Option<OneOrMore>) -> Vec<String> {
    match given {
        None => Vec::new(),
        Some(OneOrMore::One(one)) => vec![one.into_heading()],
        Some(OneOrMore::More(more)) => more.into_iter().map(Column::into_heading).collect(),
    }
}

fn pair(key: &str, items: Vec<String>) -> Result<(String, String)> {
    let [first, second] = items.try_into().map_err(|_| Error::data(format!("`{key}` must list exactly two")))?;
    Ok((first, second))
}

impl Table {
    fn entry(self, folder: &Path, options: &LoadOptions) -> Result<Entry> {
        let has_header = self.header.or(self.columns.as_ref().map(|_| false));
        let ends = self.ends.map(|ends| ends.into_iter().map(Column::into_heading).collect());
        let mut options = options.with_table(&TableOptions {
            columns: self.columns,
            ends: ends.map(|ends| pair("ends", ends)).transpose()?,
            id: self.id.map(Column::into_heading),
            label: self.label.map(Column::into_heading),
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

/// The entry that reads `input`, or one table of it, as it was read. What was guessed is there as comments.
pub fn entry_for(input: &Input, part: Option<&str>, layout: Option<&Layout>) -> Option<ManifestEntry> {
    let path = input.path.as_ref()?;
    let (options, mut settings) = (&input.options, Settings::default());
    settings.set("part", input.member.as_ref().map(|member| member.name.as_str()).or(part));
    settings.set("name", input.given_relation.as_deref());
    let is_secondary = !super::format::FileName::of(path).is_primary && input.member.is_none();
    settings.set("format", options.input_format.as_deref().filter(|_| is_secondary));
    settings.set("encoding", options.encoding.as_deref());
    settings.set("delimiter", options.delimiter.map(String::from));
    settings.set("decimal_mark", options.decimal_mark.map(String::from));
    settings.set("quotes", options.is_unquoted.then_some(false));
    settings.set("document", options.documents.then_some(true));
    settings.set("header", (options.no_header || options.has_header).then_some(options.has_header));
    settings.set("columns", options.table.columns.as_ref());
    settings.set("null", Some(&options.nulls).filter(|nulls| !nulls.is_empty()));
    let relation = layout.map_or(input.relation(), |layout| &layout.relation);
    let is_undirected = options.table.undirected || options.undirected.iter().any(|name| name == relation);
    settings.set("undirected", is_undirected.then_some(true));
    match layout {
        Some(layout) => settings.set_layout(layout, options),
        None => {
            settings.set("label", options.edge_labels.first());
            settings.set("as_text", Some(&options.as_text).filter(|columns| !columns.is_empty()));
            settings.set("keep", Some(&options.keep).filter(|columns| !columns.is_empty()));
        }
    }
    // The folder gives the partitions.
    let path = path.ancestors().nth(input.partitions.len() + usize::from(!input.partitions.is_empty()))?;
    Some(ManifestEntry { path: path.to_string_lossy().into_owned(), settings: settings.0 })
}

#[derive(Default)]
struct Settings(String);

impl Settings {
    /// JSON's texts, lists and truth values are TOML's too.
    fn set(&mut self, key: &str, value: Option<impl serde::Serialize>) {
        if let Some(value) = value.and_then(|value| serde_json::to_string(&value).ok()) {
            let _ = writeln!(self.0, "{key} = {}", value.replace('\u{7f}', "\\u007f"));
        }
    }

    fn set_layout(&mut self, layout: &Layout, options: &LoadOptions) {
        let applied = |flag: &str| -> Vec<&str> {
            layout.applied_flags.iter().filter_map(|applied| applied.strip_prefix(flag)).collect()
        };
        for (key, flag) in [("as_text", "--as-text "), ("keep", "--keep ")] {
            self.set(key, Some(applied(flag)).filter(|columns| !columns.is_empty()));
        }
        self.set("label", applied("--edge-label ").first());
        self.set("spaces", options.table.spaces.as_ref());
        self.set("space", options.table.space.as_ref());

        let mark = if layout.is_chosen { "" } else { "# " };
        let heading = |field: &super::table::Field| layout.headings[field.at].clone();
        if let Some([from, to, ..]) = layout.edges.as_ref().map(|edges| &edges.fields[..]) {
            self.set(&format!("{mark}ends"), Some([heading(from), heading(to)]));
        }
        self.set(&format!("{mark}id"), layout.nodes.as_ref().map(|nodes| heading(&nodes.id)));
        if options.table.columns.is_none() {
            self.set("# columns", Some(&layout.headings[..layout.headings.len().min(50)]));
        }
    }
}

impl Database {
    /// A `graphlog.toml` for `folder` that stands for the files that were loaded, and says how each was read.
    pub fn manifest(&self, folder: impl AsRef<Path>) -> String {
        let tables = self.provenance.files.iter().flat_map(|file| &file.entries).map(|entry| {
            let mut file = Settings::default();
            file.set("file", Some(glob::Pattern::escape(&seen_from(folder.as_ref(), &entry.path)).as_str()));
            format!("[[table]]\n{}{}", file.0, entry.settings)
        });
        tables.collect::<Vec<_>>().join("\n")
    }
}

/// A path that leads from `folder` to the same file.
fn seen_from(folder: &Path, path: &str) -> String {
    let whole = |path: &Path| Path::new(".").join(path).canonicalize().unwrap_or_else(|_| path.to_owned());
    let path = Path::new(path);
    // A link keeps its own name, which names the relation.
    let file = whole(path.parent().unwrap_or(path)).join(path.file_name().unwrap_or_default());
    file.strip_prefix(whole(folder)).unwrap_or(&file).to_string_lossy().into_owned()
}
