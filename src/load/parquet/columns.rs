//! Reads one column of a row group. Only structs, maps and lists of lists need the library's slow record reader.

use std::sync::Arc;

use parquet::basic::ConvertedType;
use parquet::column::reader::{ColumnReader, ColumnReaderImpl};
use parquet::data_type::{ByteArray, DataType};
use parquet::errors::{ParquetError, Result};
use parquet::file::reader::RowGroupReader;
use parquet::record::Field;
use parquet::record::reader::{ReaderIter, TreeBuilder};
use parquet::schema::types::{ColumnDescPtr, SchemaDescriptor, Type};

use super::values::{self, cell};
use crate::load::table::{Cell, Cells};

/// Some rows of one column.
pub enum Decoded {
    Integers(Vec<i64>),
    /// They stay in the reader's pages.
    Texts(Vec<Option<ByteArray>>),
    Cells(Vec<Cell<'static>>),
}

impl Decoded {
    pub fn cells(&self) -> Cells<'_> {
        match self {
            Decoded::Integers(integers) => Cells::Integers(integers),
            Decoded::Texts(texts) => Cells::Any(
                texts
                    .iter()
                    .map(|text| text.as_ref().map_or(Cell::EMPTY, |text| Cell::of_bytes(text.data())))
                    .collect(),
            ),
            Decoded::Cells(cells) => Cells::Any(cells.iter().map(borrowed).collect()),
        }
    }
}

fn borrowed<'c>(cell: &'c Cell<'_>) -> Cell<'c> {
    match cell {
        Cell::Text(text) => Cell::Text((**text).into()),
        other => other.clone(),
    }
}

pub enum ColumnDecoder {
    Leaf(Box<ColumnReader>, Leaf),
    Records(ReaderIter),
}

/// A column of single values, or of lists of them.
pub struct Leaf {
    column: ColumnDescPtr,
    /// For a list, the definition level from which it has an item.
    item_level: Option<i16>,
    as_text: bool,
}

impl ColumnDecoder {
    /// The decoder of the field at `at` in the root of the schema.
    pub fn new(group: &dyn RowGroupReader, at: usize, as_text: bool) -> Result<ColumnDecoder> {
        let schema = group.metadata().schema_descr();
        let field = &schema.root_schema().get_fields()[at];
        let leaves: Vec<usize> =
            (0..schema.num_columns()).filter(|&leaf| schema.get_column_root_idx(leaf) == at).collect();
        if let [leaf] = leaves[..] {
            let column = schema.column(leaf);
            let is_list = field.get_basic_info().converted_type() == ConvertedType::LIST
                && column.max_rep_level() == 1
                && column.path().parts().len() == 3;
            if is_list || (field.is_primitive() && column.max_rep_level() == 0) {
                let item_level = is_list.then(|| 1 + i16::from(field.is_optional()));
                return Ok(ColumnDecoder::Leaf(
                    Box::new(group.get_column_reader(leaf)?),
                    Leaf { column, item_level, as_text },
                ));
            }
        }
        let root = Type::group_type_builder(schema.name()).with_fields(vec![field.clone()]).build()?;
        TreeBuilder::new().as_iter(Arc::new(SchemaDescriptor::new(Arc::new(root))), group).map(ColumnDecoder::Records)
    }

    pub fn read(&mut self, rows: usize) -> Result<Decoded> {
        let (reader, leaf) = match self {
            ColumnDecoder::Leaf(reader, leaf) => (&mut **reader, &*leaf),
            ColumnDecoder::Records(records) => {
                let cells = (0..rows).map(|_| Ok(cell(&records.next().ok_or_else(too_short)??.into_columns()[0].1)));
                return cells.collect::<Result<_>>().map(Decoded::Cells);
            }
        };
        let column = &leaf.column;
        let is_signed =
            matches!(column.converted_type(), ConvertedType::NONE | ConvertedType::INT_32 | ConvertedType::INT_64);
        Ok(match reader {
            ColumnReader::Int64ColumnReader(reader) if values::is_nanosecond_stamp(column) => {
                leaf.cells(StoredValues::read(reader, rows)?, |count| values::nanosecond_stamp(count, leaf.as_text))
            }
            ColumnReader::Int64ColumnReader(reader) => match StoredValues::read(reader, rows)? {
                stored if is_signed && leaf.is_full(&stored, rows) => Decoded::Integers(stored.values),
                stored => leaf.cells(stored, |value| cell(&Field::convert_int64(column, value))),
            },
            ColumnReader::Int32ColumnReader(reader) => match StoredValues::read(reader, rows)? {
                stored if is_signed && leaf.is_full(&stored, rows) => {
                    Decoded::Integers(stored.values.into_iter().map(i64::from).collect())
                }
                stored => leaf.cells(stored, |value| cell(&Field::convert_int32(column, value))),
            },
            ColumnReader::ByteArrayColumnReader(reader) => match StoredValues::read(reader, rows)? {
                stored if leaf.item_level.is_none() && values::is_plain_binary(column) => {
                    Decoded::Texts(leaf.slots(stored).collect())
                }
                stored => leaf.cells(stored, |value| values::binary(column, value)),
            },
            ColumnReader::FixedLenByteArrayColumnReader(reader) => {
                leaf.cells(StoredValues::read(reader, rows)?, |value| values::binary(column, value.into()))
            }
            ColumnReader::BoolColumnReader(reader) => {
                leaf.cells(StoredValues::read(reader, rows)?, |value| cell(&Field::Bool(value)))
            }
            ColumnReader::FloatColumnReader(reader) => {
                leaf.cells(StoredValues::read(reader, rows)?, |value| cell(&Field::Float(value)))
            }
            ColumnReader::DoubleColumnReader(reader) => {
                leaf.cells(StoredValues::read(reader, rows)?, |value| cell(&Field::Double(value)))
            }
            ColumnReader::Int96ColumnReader(reader) => {
                leaf.cells(StoredValues::read(reader, rows)?, |value| cell(&Field::convert_int96(column, value)))
            }
        })
    }
}

fn too_short() -> ParquetError {
    ParquetError::EOF("a column is shorter than its table".into())
}

/// Values as they are stored: without nulls, and with levels that say where those are and where lists start.
struct StoredValues<V> {
    values: Vec<V>,
    definitions: Vec<i16>,
    repetitions: Vec<i16>,
}

impl<V> StoredValues<V> {
    fn read<T: DataType<T = V>>(reader: &mut ColumnReaderImpl<T>, rows: usize) -> Result<Self> {
        let mut stored =
            StoredValues { values: Vec::with_capacity(rows), definitions: Vec::new(), repetitions: Vec::new() };
        let (records, ..) = reader.read_records(
            rows,
            Some(&mut stored.definitions),
            Some(&mut stored.repetitions),
            &mut stored.values,
        )?;
        if records == rows { Ok(stored) } else { Err(too_short()) }
    }
}

impl Leaf {
    fn is_full<V>(&self, stored: &StoredValues<V>, rows: usize) -> bool {
        self.item_level.is_none() && stored.values.len() == rows
    }

    /// A value or none for each definition level.
    fn slots<V>(&self, stored: StoredValues<V>) -> impl Iterator<Item = Option<V>> {
        let (count, full_level) = (stored.definitions.len().max(stored.values.len()), self.column.max_def_level());
        let mut values = stored.values.into_iter();
        (0..count).map(move |at| {
            if stored.definitions.get(at).is_none_or(|&level| level == full_level) { values.next() } else { None }
        })
    }

    fn cells<V>(&self, mut stored: StoredValues<V>, convert: impl Fn(V) -> Cell<'static>) -> Decoded {
        let cell = |slot: Option<V>| slot.map_or(Cell::EMPTY, &convert);
        let Some(item_level) = self.item_level else { return Decoded::Cells(self.slots(stored).map(cell).collect()) };
        let levels = stored.definitions.clone().into_iter().zip(std::mem::take(&mut stored.repetitions));
        let mut lists = Vec::new();
        for ((definition, repetition), slot) in levels.zip(self.slots(stored)) {
            if repetition == 0 {
                lists.push(if definition + 1 < item_level { Cell::EMPTY } else { Cell::List(Vec::new()) });
            }
            if let Some(Cell::List(items)) = lists.last_mut().filter(|_| definition >= item_level) {
                items.push(cell(slot));
            }
        }
        Decoded::Cells(lists)
    }
}
