//! Parquet. One thread at a time decodes the next rows, and all turn theirs into facts.

mod columns;
mod values;

use std::fs::File;

use parquet::errors::ParquetError;
use parquet::file::reader::{FileReader, SerializedFileReader};

use super::builder::Builder;
use super::guard::guarded;
use super::input::Input;
use super::options::is_same_name;
use super::parts;
use super::table::{self, BATCH_ROWS, Cell, Heading, Layout, SAMPLE_ROWS};
use crate::error::{Error, Result};
use crate::source::quoted;
use columns::{ColumnDecoder, Decoded};

/// Where the cells of a column come from.
enum ColumnSource {
    /// A field of the file.
    Stored { at: usize, as_text: bool },
    /// A data frame's index that pandas did not store, because it is a range.
    Range { start: i64, step: i64 },
    /// A `key=value` folder.
    Constant(String),
}

/// Reads the rows of a file from its start.
struct Cursor<'c> {
    file: &'c SerializedFileReader<File>,
    sources: &'c [ColumnSource],
    next_group: usize,
    left_in_group: usize,
    decoders: Vec<ColumnDecoder>,
    rows_before: usize,
}

#[derive(Default)]
struct Piece {
    rows_before: usize,
    columns: Vec<Decoded>,
}

pub fn read(input: &Input, builder: &mut Builder) -> Result<String> {
    let content = input.on_disk()?;
    let file = guarded("Parquet", || SerializedFileReader::new(input.open(&content)?).map_err(unreadable))?;
    let (names, sources): (Vec<String>, Vec<ColumnSource>) = columns_of(&file, input).into_iter().unzip();
    let first_cell = |at: usize| {
        let mut piece = Piece::default();
        Cursor::new(&file, sources.get(at..=at)?).read(SAMPLE_ROWS, &mut piece).ok()?;
        piece.columns.first()?.cells().first_filled()
    };
    let layout = Layout::of(input.relation(), &Heading::parse_all(&names), &input.options, &first_cell)?;
    if table::begin(&layout, builder)? && !sources.is_empty() {
        let mut cursor = Cursor::new(&file, &sources);
        let is_small = file.metadata().file_metadata().num_rows() <= BATCH_ROWS as i64;
        builder.parse_pieces(is_small, &mut |piece| cursor.read(2 * BATCH_ROWS, piece), &|piece: &Piece, batch| {
            table::write_columns(&layout, piece.columns.iter().map(Decoded::cells).collect(), piece.rows_before, batch)
        })?;
    }
    Ok(parts::end_table(input, None, &layout, builder))
}

fn unreadable(cause: ParquetError) -> Error {
    Error::data(format!("this cannot be read as Parquet: {}", quoted(&cause.to_string())))
}

/// A data frame's index is a column if it is stored under a name, or if an option names it. One without a
/// name answers to `index`.
fn columns_of(file: &SerializedFileReader<File>, input: &Input) -> Vec<(String, ColumnSource)> {
    let (metadata, options) = (file.metadata().file_metadata(), &input.options);
    let fields = metadata.schema_descr().root_schema().get_fields();
    let is_stored = |name: &str| fields.iter().any(|field| is_same_name(field.name(), name));
    let is_asked = |name: &str| options.names_key_column(name) && !is_stored(name);
    let mut columns = Vec::new();
    for (at, field) in fields.iter().enumerate() {
        let name = match field.name() {
            "__index_level_0__" if is_asked("index") => "index",
            name if name.starts_with("__index_level_") && !options.names_key_column(name) => continue,
            name => name,
        };
        let as_text = options.is_text(name);
        columns.push((name.to_owned(), ColumnSource::Stored { at, as_text }));
    }
    let pandas = metadata.key_value_metadata().into_iter().flatten().find(|entry| entry.key == "pandas");
    let pandas: Option<serde_json::Value> = pandas.and_then(|entry| serde_json::from_str(entry.value.as_ref()?).ok());
    if let Some(range) = pandas.as_ref().map(|pandas| &pandas["index_columns"][0])
        && let (Some(start), Some(step)) = (range["start"].as_i64(), range["step"].as_i64())
        && let Some(name) = Some(range["name"].as_str().unwrap_or("index")).filter(|name| is_asked(name))
    {
        columns.push((name.to_owned(), ColumnSource::Range { start, step }));
    }
    let partitions = input.partitions.iter().filter(|(key, _)| !is_stored(key));
    columns.extend(partitions.map(|(key, value)| (key.clone(), ColumnSource::Constant(value.clone()))));
    columns
}

impl<'c> Cursor<'c> {
    fn new(file: &'c SerializedFileReader<File>, sources: &'c [ColumnSource]) -> Self {
        Cursor { file, sources, next_group: 0, left_in_group: 0, decoders: Vec::new(), rows_before: 0 }
    }

    /// Says whether there were more rows.
    fn read(&mut self, most_rows: usize, piece: &mut Piece) -> Result<bool> {
        guarded("Parquet", || self.decode(most_rows, piece).map_err(unreadable))
    }

    fn decode(&mut self, most_rows: usize, piece: &mut Piece) -> Result<bool, ParquetError> {
        while self.left_in_group == 0 {
            if self.next_group == self.file.num_row_groups() {
                return Ok(false);
            }
            let group = self.file.get_row_group(self.next_group)?;
            self.decoders.clear();
            for source in self.sources {
                if let ColumnSource::Stored { at, as_text } = *source {
                    self.decoders.push(ColumnDecoder::new(&*group, at, as_text)?);
                }
            }
            (self.next_group, self.left_in_group) = (self.next_group + 1, group.metadata().num_rows().max(0) as usize);
        }
        let (rows, mut decoders) = (self.left_in_group.min(most_rows), self.decoders.iter_mut());
        piece.columns.clear();
        for source in self.sources {
            piece.columns.push(match source {
                ColumnSource::Stored { .. } => decoders.next().expect("each stored column has one").read(rows)?,
                ColumnSource::Range { start, step } => {
                    let numbers = self.rows_before as i64..(self.rows_before + rows) as i64;
                    Decoded::Integers(numbers.map(|row| start.saturating_add(row.saturating_mul(*step))).collect())
                }
                ColumnSource::Constant(value) => Decoded::Cells(vec![Cell::Spelled(value.clone().into()); rows]),
            });
        }
        piece.rows_before = self.rows_before;
        (self.rows_before, self.left_in_group) = (self.rows_before + rows, self.left_in_group - rows);
        Ok(true)
    }
}
