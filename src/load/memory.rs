//! Tables that a program holds in memory.

use super::LoadOptions;
use super::builder::Builder;
use super::table::numbers::Style;
use super::table::{Cell, Heading, Layout, RowWriter};
use crate::database::{Database, SourceFile};
use crate::error::{Error, Result};
use crate::value::Value;

/// Rows in one batch.
const BATCH_ROWS: usize = 4096;

/// Builds a [`Database`] from rows in memory.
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
pub struct DatabaseBuilder<'a>(Builder<'a>);

impl<'a> DatabaseBuilder<'a> {
    /// A builder without facts, which applies `options` to each table.
    pub fn new(options: &'a LoadOptions) -> Result<Self> {
        options.check()?;
        Ok(DatabaseBuilder(Builder::new(options)))
    }

    /// Adds a table as if it were a file called `name`: the headings decide whether it is an edge list, a
    /// node table or a plain relation. Values keep their types, and the empty text is an empty cell.
    pub fn table(
        mut self,
        name: &str,
        headings: &[impl AsRef<str>],
        rows: impl IntoIterator<Item = impl IntoIterator<Item = Value>>,
    ) -> Result<Self> {
        let mut rows = rows.into_iter().map(|row| row.into_iter().map(Cell::from).collect::<Vec<_>>());
        let mut part: Vec<_> = rows.by_ref().take(BATCH_ROWS).collect();
        let first_cell = |at: usize| {
            let cell = part.iter().filter_map(|row| row.get(at)).find(|cell| !cell.is_empty())?;
            Some(cell.text().into_owned())
        };
        let headings: Vec<_> = headings.iter().map(|heading| Heading::parse(heading.as_ref())).collect();
        let layout = Layout::of(name, &headings, first_cell).map_err(|error| error.in_file(name, None))?;
        let mut number = 0;
        loop {
            let mut batch = self.0.batch();
            let mut writer = RowWriter::new(&layout, Style::Plain, &mut batch);
            for row in &part {
                number += 1;
                let placed = |error: Error| Error::new(error.kind(), format!("row {number}: {}", error.message()));
                writer.write(row).map_err(|error| placed(error).in_file(name, None))?;
            }
            self.0.add(batch)?;
            part = rows.by_ref().take(BATCH_ROWS).collect();
            if part.is_empty() {
                break;
            }
        }
        self.0.provenance.files.push(SourceFile { name: name.to_owned(), reading: layout.describe() });
        Ok(self)
    }

    /// The database of all that was added.
    pub fn finish(self) -> Result<Database> {
        self.0.finish()
    }
}
