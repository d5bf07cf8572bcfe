//! From files to a database.
//!
//! A file goes through these steps:
//!
//! 1. `files` turns the arguments into a list of `input`s, and `readers` picks the reader for each.
//! 2. `archive` unpacks the bytes, `decode` makes text of them, and `blocks` cuts that between records.
//! 3. The reader fills a `batch` from each block, on all threads where the format allows it (`parallel`).
//! 4. `builder` adds the batches in order and interns their values, and `renumber` makes the ids dense.
//!
//! Readers are thin. They leave the meaning of what they read to one of three layers: `table` for
//! rows under headings, `graph` for nodes and edges with attributes, and `document` for nested values.

mod archive;
mod batch;
mod blocks;
mod builder;
mod conflicts;
mod decode;
mod delimited;
mod document;
mod facts;
mod files;
mod format;
mod graph;
#[cfg(any(feature = "parquet", feature = "workbooks"))]
mod guard;
mod input;
mod json;
mod manifest;
mod memory;
mod neo4j;
mod numbers;
mod options;
mod parallel;
#[cfg(feature = "parquet")]
mod parquet;
mod parts;
mod rdf;
mod readers;
mod renumber;
#[cfg(feature = "sqlite")]
mod sqlite;
mod table;
#[cfg(test)]
mod tests;
#[cfg(feature = "workbooks")]
mod workbook;
mod xml;

use std::path::{Path, PathBuf};

pub use blocks::read_text;
pub use memory::DatabaseBuilder;
pub use numbers::exact as exact_number;
pub use options::{LoadOptions, TableOptions};
pub use table::Column;
pub(crate) use table::{is_bare_cell, is_term_cell};

use crate::database::Database;
use crate::error::Result;
use blocks::Block;
use builder::Builder;
use format::Format;

impl Database {
    /// Reads files, folders, manifests and `NAME=FILE` pairs. The path `-` is standard input.
    ///
    /// Large files are parsed on the current [rayon](https://docs.rs/rayon) pool. `DB.gldb` is the newest version
    /// of a [`Store`](crate::Store), and `DB.gldb@N` an earlier one. A store alone is read only as far as queries need it.
    pub fn load(paths: impl IntoIterator<Item = impl AsRef<Path>>, options: &LoadOptions) -> Result<Database> {
        let builder = DatabaseBuilder::new(options)?;
        let files = files::list(paths, options)?;
        match &files.inputs[..] {
            [only] if only.format == Format::Store && options.flags().is_empty() => readers::open_store(only),
            _ => builder.listed_files(files)?.finish(),
        }
    }

    /// The files that [`load`](Database::load) would read or skip for these arguments, so that a
    /// program can keep from overwriting them. Standard input is `-`.
    pub fn input_files(
        paths: impl IntoIterator<Item = impl AsRef<Path>>,
        options: &LoadOptions,
    ) -> Result<Vec<PathBuf>> {
        let files = files::list(paths, options)?;
        let mut read: Vec<_> = files.inputs.into_iter().map(|input| input.path.unwrap_or_else(|| "-".into())).collect();
        read.dedup();
        Ok([read, files.left_out].concat())
    }

    /// Whether the extension of `path` is one that only data files have. A `.dl` or a `.txt` file
    /// may hold a query as well.
    pub fn is_data_file(path: impl AsRef<Path>) -> bool {
        format::is_only_data(path.as_ref())
    }

    /// Reads facts such as `calls(main, init).` from a text.
    pub fn from_facts(text: &str) -> Result<Database> {
        let mut builder = Builder::new(&LoadOptions::default());
        let mut batch = builder.batch();
        facts::parse("facts", &Block { text: text.to_owned(), first_line: 1, ..Block::default() }, &mut batch)?;
        builder.add(batch)?;
        builder.finish()
    }
}
