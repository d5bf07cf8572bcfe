//! Parquet. Flat tables are read by columns; only nested ones need the slow record reader.

use std::fs::File;
use std::panic::{AssertUnwindSafe, catch_unwind};

use parquet::basic::{ConvertedType, LogicalType};
use parquet::column::reader::{ColumnReader, ColumnReaderImpl};
use parquet::data_type::{ByteArray, DataType};
use parquet::errors::ParquetError;
use parquet::file::reader::{FileReader, RowGroupReader, SerializedFileReader};
use parquet::record::Field;
use parquet::schema::types::ColumnDescPtr;

use super::builder::Builder;
use super::input::Input;
use super::table::numbers::{self, Style};
use super::table::{Cell, Heading, Layout, RowWriter};
use crate::error::{Error, Result};
use crate::source::quoted;
use crate::value::Number;

/// Rows in one batch.
const BATCH_ROWS: usize = 8192;

/// Rows in which a column's first cell is looked for.
const SAMPLE_ROWS: usize = 100;

/// Some rows of one column. Texts stay in the reader's pages.
enum Cells {
    Texts(Vec<Option<ByteArray>>),
    Others(Vec<Cell<'static>>),
}

struct Table<'t, 'o> {
    layout: &'t Layout,
    builder: &'t mut Builder<'o>,
    rows_read: usize,
}

pub fn read(input: &Input, builder: &mut Builder<'_>) -> Result<String> {
    let file = input.seekable(builder.options)?;
    // The library asserts some of what a damaged file can break.
    let reading = catch_unwind(AssertUnwindSafe(|| read_file(file, input.relation(), builder)));
    let reading = reading.unwrap_or_else(|_| Err(Error::data("this Parquet file is damaged, or uses a rare type")));
    reading.map_err(|error| error.in_file(&input.name, None))
}

fn unreadable(cause: ParquetError) -> Error {
    Error::data(format!("this cannot be read as Parquet: {}", quoted(&cause.to_string())))
}

fn read_file(file: File, relation: &str, builder: &mut Builder<'_>) -> Result<String> {
    let reader = SerializedFileReader::new(file).map_err(unreadable)?;
    let schema = reader.metadata().file_metadata().schema_descr();
    let fields = schema.root_schema().get_fields();
    // Pandas saves its row numbers under such a name.
    let heading = |name: &str| Heading::parse(if name.starts_with("__index_level_") { ":IGNORE" } else { name });
    let headings: Vec<Heading> = fields.iter().map(|field| heading(field.name())).collect();
    let first_cell = |at: usize| {
        let rows = reader.get_row_iter(None).ok()?.take(SAMPLE_ROWS).map_while(Result::ok);
        let mut cells = rows.map(|row| cell(&row.into_columns()[at].1));
        cells.find(|cell| !cell.is_empty()).map(|cell| cell.text().into_owned())
    };
    let layout = Layout::of(relation, &headings, first_cell)?;

    let mut batch = builder.batch();
    let is_wanted = RowWriter::new(&layout, Style::Plain, &mut batch).is_wanted();
    builder.add(batch)?;
    let is_flat = fields.iter().all(|field| field.is_primitive())
        && schema.columns().iter().all(|column| column.max_rep_level() == 0);
    let mut table = Table { layout: &layout, builder, rows_read: 0 };
    for group in (0..reader.num_row_groups()).filter(|_| is_wanted && !fields.is_empty()) {
        let group = reader.get_row_group(group).map_err(unreadable)?;
        if is_flat { table.read_columns(&*group, schema.columns()) } else { table.read_records(&*group) }?;
    }
    Ok(layout.describe())
}

impl Table<'_, '_> {
    fn read_columns(&mut self, group: &dyn RowGroupReader, columns: &[ColumnDescPtr]) -> Result<()> {
        let readers = (0..columns.len()).map(|at| group.get_column_reader(at));
        let mut readers = readers.collect::<Result<Vec<_>, _>>().map_err(unreadable)?;
        let mut left = group.metadata().num_rows().max(0) as usize;
        while left > 0 {
            let rows = left.min(BATCH_ROWS);
            let cells = readers.iter_mut().zip(columns).map(|(reader, column)| read_cells(reader, column, rows));
            self.write(&cells.collect::<Result<Vec<_>, _>>().map_err(unreadable)?, rows)?;
            left -= rows;
        }
        Ok(())
    }

    fn read_records(&mut self, group: &dyn RowGroupReader) -> Result<()> {
        let mut records = group.get_row_iter(None).map_err(unreadable)?.peekable();
        while records.peek().is_some() {
            let mut columns = vec![Vec::new(); self.layout.width];
            for record in records.by_ref().take(BATCH_ROWS) {
                let record = record.map_err(unreadable)?;
                columns
                    .iter_mut()
                    .zip(record.get_column_iter())
                    .for_each(|(cells, (_, field))| cells.push(cell(field)));
            }
            let rows = columns[0].len();
            self.write(&columns.into_iter().map(Cells::Others).collect::<Vec<_>>(), rows)?;
        }
        Ok(())
    }

    fn write(&mut self, columns: &[Cells], rows: usize) -> Result<()> {
        let mut batch = self.builder.batch();
        let mut writer = RowWriter::new(self.layout, Style::Plain, &mut batch);
        let mut row = Vec::new();
        for at in 0..rows {
            row.clear();
            row.extend(columns.iter().map(|cells| match cells {
                Cells::Texts(texts) => texts[at].as_ref().map_or(Cell::EMPTY, |text| bytes(text.data())),
                Cells::Others(cells) => cells[at].clone(),
            }));
            let number = self.rows_read + at + 1;
            writer
                .write(&row)
                .map_err(|error| Error::new(error.kind(), format!("row {number}: {}", error.message())))?;
        }
        self.rows_read += rows;
        self.builder.add(batch)
    }
}

fn read_cells(reader: &mut ColumnReader, column: &ColumnDescPtr, rows: usize) -> Result<Cells, ParquetError> {
    fn read<T: DataType, C: Clone>(
        reader: &mut ColumnReaderImpl<T>,
        rows: usize,
        null: C,
        convert: impl Fn(T::T) -> C,
    ) -> Result<Vec<C>, ParquetError> {
        let (mut levels, mut values) = (Vec::new(), Vec::new());
        if reader.read_records(rows, Some(&mut levels), None, &mut values)?.0 != rows {
            return Err(ParquetError::EOF("a column is shorter than its table".into()));
        }
        let is_full = values.len() == rows;
        let mut values = values.into_iter().map(convert);
        if is_full {
            return Ok(values.collect());
        }
        Ok(levels.iter().map(|&level| if level > 0 { values.next() } else { None }.unwrap_or(null.clone())).collect())
    }

    let null = Cell::EMPTY;
    let binary = |value: ByteArray| {
        let is_decimal = column.converted_type() == ConvertedType::DECIMAL;
        let converts = is_decimal || column.logical_type_ref() == Some(&LogicalType::Float16);
        let converted = converts.then(|| Field::convert_byte_array(column, value.clone()).ok()).flatten();
        cell(&converted.unwrap_or(Field::Bytes(value)))
    };
    Ok(Cells::Others(match reader {
        ColumnReader::ByteArrayColumnReader(reader) if column.converted_type() != ConvertedType::DECIMAL => {
            return read(reader, rows, None, Some).map(Cells::Texts);
        }
        ColumnReader::ByteArrayColumnReader(reader) => read(reader, rows, null, binary),
        ColumnReader::FixedLenByteArrayColumnReader(reader) => read(reader, rows, null, |value| binary(value.into())),
        ColumnReader::BoolColumnReader(reader) => read(reader, rows, null, |value| cell(&Field::Bool(value))),
        ColumnReader::FloatColumnReader(reader) => read(reader, rows, null, |value| cell(&Field::Float(value))),
        ColumnReader::DoubleColumnReader(reader) => read(reader, rows, null, |value| cell(&Field::Double(value))),
        ColumnReader::Int32ColumnReader(reader) => {
            read(reader, rows, null, |value| cell(&Field::convert_int32(column, value)))
        }
        ColumnReader::Int64ColumnReader(reader) => {
            read(reader, rows, null, |value| cell(&Field::convert_int64(column, value)))
        }
        ColumnReader::Int96ColumnReader(reader) => {
            read(reader, rows, null, |value| cell(&Field::convert_int96(column, value)))
        }
    }?))
}

fn cell(field: &Field) -> Cell<'static> {
    let integer = |integer: i64| Cell::Number(integer.into());
    let spelled = |text: String| numbers::declared(&text).map_or(Cell::Text(text.into()), Cell::Number);
    match *field {
        Field::Null => Cell::EMPTY,
        Field::Int(value) => integer(value.into()),
        Field::Long(value) => integer(value),
        Field::Double(value) => Number::from_f64(value).map_or_else(|| spelled(value.to_string()), Cell::Number),
        Field::Str(ref text) => Cell::Text(text.clone().into()),
        Field::Bytes(ref value) => Cell::Text(bytes(value.data()).text().into_owned().into()),
        Field::ListInternal(ref list) => Cell::List(list.elements().iter().map(cell).collect()),
        Field::Decimal(_) => {
            let text = field.to_string();
            let short = if text.contains('.') { text.trim_end_matches('0').trim_end_matches('.') } else { &text };
            spelled(short.to_owned())
        }
        // A narrow float is the number that it prints as, `0.1` and not `0.10000000149`. Dates and structs are text.
        _ => spelled(field.to_string()),
    }
}

/// Text, or else hexadecimal digits.
fn bytes(bytes: &[u8]) -> Cell<'_> {
    let digits = |_| bytes.iter().map(|byte| format!("{byte:02x}")).collect::<String>().into();
    Cell::Text(std::str::from_utf8(bytes).map_or_else(digits, Into::into))
}
