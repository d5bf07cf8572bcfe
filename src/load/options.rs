//! How files are read: the options for all of them, and those for one table.

use std::collections::BTreeSet;
use std::fmt;

use super::decode::encoding_named;
use crate::cancel::Cancel;
use crate::error::{Error, ErrorKind, Result};
use crate::value::Name;

/// How to read data files.
///
/// An option that names a column applies to each table with such a heading. A table without a header has
/// its positions, from 1, as headings.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct LoadOptions {
    /// The format of standard input, and of files whose extension names none, such as `csv`.
    pub input_format: Option<String>,
    /// The separator of delimited files, where it should not be found from the header.
    pub delimiter: Option<char>,
    /// The encoding of text files, by any of its usual labels, such as `latin1`.
    pub encoding: Option<String>,
    /// Whether the first row of `.csv` and `.tsv` files is data.
    pub no_header: bool,
    /// The decimal mark of numbers in delimited files: `.` or `,`.
    pub decimal_mark: Option<char>,
    /// Pairs of columns that make a table an edge list, whose other columns are arguments.
    pub ends: Vec<(String, String)>,
    /// Columns that make a table without ends a node table.
    pub ids: Vec<String>,
    /// Columns, or attributes of a graph file, that name the edges.
    pub edge_labels: Vec<String>,
    /// Columns whose cells are text, even if they look like numbers.
    pub as_text: Vec<String>,
    /// Columns such as `id` that an edge list keeps, as its last arguments.
    pub keep: Vec<String>,
    /// The texts that mark a cell as empty.
    pub nulls: Vec<String>,
    /// The relations whose edges are loaded both ways.
    pub undirected: Vec<String>,
    /// Whether every JSON file is a document, and none a table or a graph.
    pub documents: bool,
    /// Stops the load when thrown.
    pub cancel: Cancel,
    /// The only relations that will be asked for. The others are listed, but may have no rows, and
    /// their values may be neither nodes nor in the dictionary.
    pub(crate) only: Option<BTreeSet<Name>>,
    /// Whether just one query will be asked, so that it should build no index for later ones.
    pub(crate) is_for_one_query: bool,
    /// A JSON object with one of these keys is a document, because the query uses a library for it.
    pub(crate) document_keys: Vec<&'static str>,
    /// What is said of this one file.
    pub(crate) table: TableOptions,
    /// Whether this file has a header, though its format has none.
    pub(crate) has_header: bool,
    /// Whether quotes in this file are text like any other.
    pub(crate) is_unquoted: bool,
    /// The one sheet or table to read from this file.
    pub(crate) part: Option<String>,
}

/// How to read one table, as an entry of a manifest says it. A column that it names must exist.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct TableOptions {
    /// Headings in place of the table's own.
    pub columns: Option<Vec<String>>,
    /// The two columns that make it an edge list.
    pub ends: Option<(String, String)>,
    /// The column that makes it a node table.
    pub id: Option<String>,
    /// The column that names its edges.
    pub label: Option<String>,
    /// The id spaces of its ends. In the space `airport`, 1 becomes `airport(1)`.
    pub spaces: Option<(String, String)>,
    /// The id space of a node table.
    pub space: Option<String>,
    /// The texts that mark a cell as empty.
    pub nulls: Vec<String>,
    /// Columns whose cells are text.
    pub as_text: Vec<String>,
    /// Columns such as `id` that it keeps, as its last arguments.
    pub keep: Vec<String>,
    /// Whether its edges are loaded both ways.
    pub undirected: bool,
}

impl LoadOptions {
    pub(super) fn check(&self) -> Result<()> {
        let refuse = |message: &str| Err(Error::new(ErrorKind::Usage, message));
        if self.delimiter.is_some_and(|mark| !mark.is_ascii() || mark.is_alphanumeric() || "\"\r\n".contains(mark)) {
            return refuse("the delimiter must be an ASCII sign other than a quote or a line break");
        }
        if self.decimal_mark.is_some_and(|mark| !".,".contains(mark)) {
            return refuse("the decimal mark must be `.` or `,`");
        }
        if self.ends.iter().chain(&self.table.ends).any(|(from, to)| from == to) {
            return refuse("the ends of an edge must be two different columns");
        }
        if self.table.id.is_some() && self.table.ends.is_some() {
            return refuse("a table has `ends` or an `id`, but not both");
        }
        if let Some(label) = &self.encoding {
            encoding_named(label)?;
        }
        Ok(())
    }

    /// These options, with what `table` says of one file.
    pub(super) fn with_table(&self, table: &TableOptions) -> LoadOptions {
        let mut options = LoadOptions { table: table.clone(), ..self.clone() };
        options.nulls.extend_from_slice(&table.nulls);
        options.as_text.extend_from_slice(&table.as_text);
        options.keep.extend_from_slice(&table.keep);
        options.edge_labels.splice(0..0, table.label.clone());
        options
    }

    /// Whether `column` is named as an end or an id, or is to be kept.
    pub(super) fn names_key_column(&self, column: &str) -> bool {
        let ends = self.ends.iter().chain(&self.table.ends).flat_map(|(from, to)| [from, to]);
        ends.chain(&self.ids).chain(&self.table.id).chain(&self.keep).any(|name| is_same_name(name, column))
    }

    /// Whether an attribute that graph files usually leave out, such as an edge's id, is wanted.
    pub(super) fn asks_for(&self, attribute: &str) -> bool {
        self.keep.iter().chain(&self.edge_labels).any(|name| is_same_name(name, attribute))
    }

    /// Whether the cells of `column` are text, even if they look like numbers.
    pub(super) fn is_text(&self, column: &str) -> bool {
        self.as_text.iter().any(|name| is_same_name(name, column))
    }

    /// Whether the edges of `relation` in this file are loaded both ways.
    pub(super) fn is_undirected(&self, relation: &str) -> bool {
        self.table.undirected || self.undirected.iter().any(|name| name == relation)
    }

    /// Each option that names a column or a relation.
    pub(super) fn flags(&self) -> Vec<Flag> {
        let mut flags: Vec<Flag> = self.ends.iter().map(|(from, to)| Flag::Ends(from.clone(), to.clone())).collect();
        flags.extend(self.ids.iter().cloned().map(Flag::Id));
        flags.extend(self.edge_labels.iter().cloned().map(Flag::EdgeLabel));
        flags.extend(self.as_text.iter().cloned().map(Flag::AsText));
        flags.extend(self.keep.iter().cloned().map(Flag::Keep));
        flags.extend(self.undirected.iter().cloned().map(Flag::Undirected));
        flags
    }
}

/// An option that names a column or a relation. Readers note those that they apply, and any other draws a warning.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Flag {
    AsText(String),
    EdgeLabel(String),
    Ends(String, String),
    Id(String),
    Keep(String),
    Undirected(String),
}

/// As it is written on the command line.
impl fmt::Display for Flag {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Flag::AsText(column) => write!(f, "--as-text {column}"),
            Flag::EdgeLabel(column) => write!(f, "--edge-label {column}"),
            Flag::Ends(from, to) => write!(f, "--ends {from},{to}"),
            Flag::Id(column) => write!(f, "--id {column}"),
            Flag::Keep(column) => write!(f, "--keep {column}"),
            Flag::Undirected(relation) => write!(f, "--undirected {relation}"),
        }
    }
}

/// Headings are matched in any letter case.
pub fn is_same_name(one: &str, other: &str) -> bool {
    one == other || one.chars().flat_map(char::to_lowercase).eq(other.chars().flat_map(char::to_lowercase))
}
