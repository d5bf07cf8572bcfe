//! A database from files and from tables that a program holds in memory.

use std::path::Path;

use super::builder::Builder;
use super::files;
use super::options::{LoadOptions, TableOptions};
use super::readers::add_file;
use super::table::{self, BATCH_ROWS, Cell, Column, Heading, Layout};
use crate::database::Database;
use crate::error::{Error, ErrorKind, Result};
use crate::value::Value;

/// Builds a [`Database`] from rows in memory, and from files beside them.
///
/// ```
/// use graphlog::{DatabaseBuilder, LoadOptions, Value};
///
/// let roads = [[Value::from("a"), Value::from("b"), Value::from(12)]];
/// let options = LoadOptions::default();
/// let data = DatabaseBuilder::new(&options)?.table("road", &["from", "to", "km"], roads)?.finish()?;
/// assert!(data.schema().to_string().contains("road(a, b, 12)."));
/// # Ok::<(), graphlog::Error>(())
/// ```
pub struct DatabaseBuilder {
    builder: Builder,
    options: LoadOptions,
}

impl DatabaseBuilder {
    /// A builder without facts, which applies `options` to each table.
    pub fn new(options: &LoadOptions) -> Result<Self> {
        options.check()?;
        Ok(DatabaseBuilder { builder: Builder::new(options), options: options.clone() })
    }

    /// Adds what [`Database::load`] would read.
    pub fn files(self, paths: impl IntoIterator<Item = impl AsRef<Path>>) -> Result<Self> {
        let files = files::list(paths, &self.options)?;
        self.listed_files(files)
    }

    /// Adds a file, or a folder, as the relation `name`, read as `options` say.
    pub fn file(self, name: &str, path: impl AsRef<Path>, options: &TableOptions) -> Result<Self> {
        let options = self.options.with_table(options);
        options.check()?;
        self.listed_files(files::list_named(vec![(Some(name.to_owned()), path.as_ref().to_owned())], &options)?)
    }

    pub(super) fn listed_files(mut self, files: files::Files) -> Result<Self> {
        self.builder.provenance.warnings.extend(files.warnings);
        files.inputs.into_iter().try_for_each(|input| add_file(input, &mut self.builder))?;
        Ok(self)
    }

    /// Adds a table as if it were a file called `name`: the headings decide whether it is an edge list, a
    /// node table or a plain relation. Values keep their types, and the empty text is an empty cell.
    pub fn table(
        self,
        name: &str,
        headings: &[impl AsRef<str>],
        rows: impl IntoIterator<Item = impl IntoIterator<Item = Value>>,
    ) -> Result<Self> {
        let mut rows = rows.into_iter().map(|row| row.into_iter().map(Cell::from).collect::<Vec<_>>());
        let first: Vec<_> = rows.by_ref().take(BATCH_ROWS).collect();
        let first_cell = |at: usize| table::first_filled(first.iter().filter_map(|row| row.get(at)));
        let options = self.options.clone();
        let layout = Layout::of(name, &Heading::parse_all(headings), &options, &first_cell);
        self.add(name, layout, &options, |layout, builder| {
            table::write_rows(layout, &mut (1..).zip(first.into_iter().chain(rows)).map(Ok), builder).map(drop)
        })
    }

    /// Adds a table that comes in `chunks` of rows, each with a [`Column`] for each heading. It is read on all
    /// threads. Without headings, it is a table that has no header.
    ///
    /// ```
    /// use graphlog::{Column, DatabaseBuilder, TableOptions};
    ///
    /// let chunk = vec![Column::Texts(vec!["bo", "cy"]), Column::Texts(vec!["ann", "bo"])];
    /// let mut options = TableOptions::default();
    /// options.ends = Some(("boss".into(), "name".into()));
    /// let builder = DatabaseBuilder::new(&Default::default())?;
    /// let data = builder.columns("leads", &["name", "boss"], &[chunk], &options)?.finish()?;
    /// assert!(data.schema().to_string().contains("leads(ann, bo)."));
    /// # Ok::<(), graphlog::Error>(())
    /// ```
    pub fn columns(
        self,
        name: &str,
        headings: &[impl AsRef<str>],
        chunks: &[Vec<Column<'_>>],
        options: &TableOptions,
    ) -> Result<Self> {
        let options = self.options.with_table(options);
        options.check()?;
        let width = if headings.is_empty() { chunks.first().map_or(0, Vec::len) } else { headings.len() };
        let mut pieces = Vec::new();
        let mut rows_before = 0;
        for chunk in chunks {
            let rows = chunk.first().map_or(0, Column::len);
            if chunk.len() != width || chunk.iter().any(|column| column.len() != rows) {
                let message = format!("each chunk must have {width} columns of one length");
                return Err(Error::new(ErrorKind::Usage, message).in_file(name, None));
            }
            for start in (0..rows).step_by(BATCH_ROWS) {
                pieces.push((chunk, start..rows.min(start + BATCH_ROWS), rows_before + start));
            }
            rows_before += rows;
        }

        let first_cell =
            |at: usize| pieces.iter().find_map(|(chunk, rows, _)| chunk[at].cells(rows.clone()).first_filled());
        let layout = match headings {
            [] => Layout::unnamed(name, width, &options, &first_cell),
            _ => Layout::of(name, &Heading::parse_all(headings), &options, &first_cell),
        };
        self.add(name, layout, &options, |layout, builder| {
            let written = builder.parse_each(&pieces, |(chunk, rows, rows_before), batch| {
                let columns = chunk.iter().map(|column| column.cells(rows.clone())).collect();
                table::write_columns(layout, columns, *rows_before, batch)
            });
            written.map(drop)
        })
    }

    fn add(
        mut self,
        name: &str,
        layout: Result<Layout>,
        options: &LoadOptions,
        write: impl FnOnce(&Layout, &mut Builder) -> Result<()>,
    ) -> Result<Self> {
        let layout = layout.map_err(|error| error.in_file(name, None))?;
        self.builder.begin_file(options);
        table::begin(&layout, &mut self.builder)?;
        write(&layout, &mut self.builder).map_err(|error| error.in_file(name, None))?;
        table::end(&layout, name, &mut self.builder);
        self.builder.end_file(name, layout.describe());
        Ok(self)
    }

    /// The database of all that was added.
    pub fn finish(self) -> Result<Database> {
        self.builder.finish()
    }
}
