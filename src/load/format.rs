//! The one list of formats, and the format that a file's name stands for.

use std::path::Path;

use crate::error::{Error, ErrorKind, Result};
use crate::source::quoted;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Facts,
    Souffle,
    Snap,
    /// SNAP or CSV, by its first line.
    Text,
    Csv,
    Tsv,
    JsonLines,
    Json,
    Parquet,
    NTriples,
    NQuads,
    /// Also TriG, which adds named graphs to it.
    Turtle,
    RdfXml,
    /// RDF/XML or Turtle, by its first character.
    Owl,
    GraphMl,
    Gexf,
    Dot,
    Gml,
    AdjacencyList,
    Xlsx,
    Ods,
    Sqlite,
    /// GraphML, GEXF, RDF/XML or a document, by its root element.
    Xml,
    Yaml,
    Toml,
    Zip,
    Store,
    /// A manifest or a header file, which says how others are read and has no facts.
    Settings,
}

/// The formats that are nearly always data. Where a folder holds any, only they are loaded.
const PRIMARY: [(&str, Format); 19] = [
    ("csv", Format::Csv),
    ("tsv", Format::Tsv),
    ("tab", Format::Tsv),
    ("dl", Format::Facts),
    ("pl", Format::Facts),
    ("lp", Format::Facts),
    ("facts", Format::Souffle),
    ("edges", Format::Snap),
    ("txt", Format::Text),
    ("json", Format::Json),
    ("jsonl", Format::JsonLines),
    ("ndjson", Format::JsonLines),
    ("parquet", Format::Parquet),
    ("nt", Format::NTriples),
    ("ttl", Format::Turtle),
    ("nq", Format::NQuads),
    ("trig", Format::Turtle),
    ("rdf", Format::RdfXml),
    ("graphml", Format::GraphMl),
];

/// The formats that often lie beside data. `--input-format` overrides their extensions.
const SECONDARY: [(&str, Format); 19] = [
    ("dot", Format::Dot),
    ("gv", Format::Dot),
    ("gml", Format::Gml),
    ("gexf", Format::Gexf),
    ("adjlist", Format::AdjacencyList),
    ("xlsx", Format::Xlsx),
    ("ods", Format::Ods),
    ("sqlite", Format::Sqlite),
    ("sqlite3", Format::Sqlite),
    ("db", Format::Sqlite),
    ("dat", Format::Csv),
    ("owl", Format::Owl),
    ("xml", Format::Xml),
    ("yaml", Format::Yaml),
    ("yml", Format::Yaml),
    ("toml", Format::Toml),
    ("cyjs", Format::Json),
    ("zip", Format::Zip),
    ("gldb", Format::Store),
];

const TOML_LOCK_FILES: [&str; 3] = ["Cargo.lock", "poetry.lock", "uv.lock"];

const COMPRESSIONS: [&str; 4] = ["gz", "zst", "bz2", "xz"];

/// Text files that lie beside data without being data.
const PROSE: [&str; 5] = ["readme", "license", "licence", "notice", "copying"];

/// What the name of a file says.
pub struct FileName {
    /// The name without its extensions.
    pub stem: String,
    pub format: Option<Format>,
    /// Whether the format is one of [`PRIMARY`], and the file is plain or in gzip.
    pub is_primary: bool,
}

fn find(formats: &[(&str, Format)], extension: &str) -> Option<Format> {
    formats.iter().find(|(known, _)| known.eq_ignore_ascii_case(extension)).map(|&(_, format)| format)
}

fn extension_of(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

impl Format {
    /// Whether a file may have blank nodes, or the objects of a document.
    pub fn has_anonymous_nodes(self) -> bool {
        use Format::*;
        matches!(self, NTriples | NQuads | Turtle | RdfXml | Owl | Xml | Yaml | Toml | Json | JsonLines)
    }

    /// Whether the relations are named in the file, so that its own name means nothing.
    pub fn names_its_relations(self) -> bool {
        use Format::*;
        matches!(self, Facts | NTriples | NQuads | Turtle | RdfXml | Owl | Store)
    }

    /// The format that the user names by its extension.
    pub fn named(name: &str) -> Result<Format> {
        let extension = name.trim_start_matches('.');
        let format = find(&PRIMARY, extension).or_else(|| find(&SECONDARY, extension));
        format.ok_or_else(|| unknown_format(format!("there is no input format `{}`", quoted(name))))
    }
}

impl FileName {
    pub fn of(path: &Path) -> FileName {
        let outer = extension_of(path);
        let is_compressed = COMPRESSIONS.contains(&outer.as_str());
        let plain = if is_compressed { &path.with_extension("") } else { path };
        let stem = plain.file_stem().unwrap_or_default().to_string_lossy().into_owned();

        let extension = extension_of(plain);
        let primary = find(&PRIMARY, &extension);
        let is_lock_file = TOML_LOCK_FILES.iter().any(|name| plain.ends_with(name));
        let format = if is_lock_file { Some(Format::Toml) } else { primary.or_else(|| find(&SECONDARY, &extension)) };
        FileName { stem, format, is_primary: primary.is_some() && (!is_compressed || outer == "gz") }
    }

    /// The format to read it in, given the one that the user named for files that name none.
    pub fn format_or(&self, named: Option<Format>) -> Option<Format> {
        if self.is_primary || matches!(self.format, Some(Format::Zip | Format::Store)) {
            return self.format;
        }
        named.or(self.format)
    }

    /// Whether a file of this name is data when it is found in a folder.
    pub fn is_data(&self) -> bool {
        let is_text = matches!(self.format, Some(Format::Text | Format::Snap));
        let is_prose = is_text && PROSE.contains(&self.stem.to_lowercase().as_str());
        self.format.is_some() && !is_prose && !self.stem.starts_with('.')
    }
}

/// Whether nobody would keep a query, or answers as text, under this extension.
pub fn is_only_data(path: &Path) -> bool {
    let name = FileName::of(path);
    ["gz", "zip", "xlsx", "gldb"].contains(&extension_of(path).as_str())
        || (name.is_primary && !matches!(name.format, Some(Format::Facts | Format::Text)))
}

pub fn known_extensions() -> String {
    PRIMARY.iter().chain(&SECONDARY).map(|&(extension, _)| extension).collect::<Vec<_>>().join(", ")
}

/// The error for a file, or else standard input, whose name gives no format.
pub fn unknown_format_of(path: Option<&Path>) -> Error {
    let shown = path.map_or("standard input".into(), Path::to_string_lossy);
    let message = format!("the format of {shown} is not known");
    // A lock file is known only by its whole name, which a copy such as `old.lock` has lost.
    if path.is_some_and(|path| extension_of(path) == "lock") {
        return Error::new(ErrorKind::Usage, message)
            .hint("give --input-format toml for a lock file of Cargo, Poetry or uv, or json for one of npm");
    }
    unknown_format(message)
}

fn unknown_format(message: String) -> Error {
    Error::new(ErrorKind::Usage, message).hint(format!("--input-format takes one of {}", known_extensions()))
}
