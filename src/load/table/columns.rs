//! Tables whose cells have types: those that come column by column, and those that come row by row.

use std::borrow::Cow;

use super::cell::{Cell, first_filled};
use super::layout::Layout;
use super::number_reader::{Evidence, Style};
use super::rows::RowWriter;
use crate::error::{Error, Result};
use crate::load::batch::{Batch, NATURALS};
use crate::load::builder::Builder;
use crate::value::{Id, Value};

/// Rows in one batch.
pub const BATCH_ROWS: usize = 8192;

/// Some rows of one column, for [`DatabaseBuilder::columns`](crate::DatabaseBuilder::columns).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Column<'a> {
    /// Integers, none of them missing.
    Integers(Cow<'a, [i64]>),
    /// Numbers. One that is not a number (NaN) is an empty cell.
    Floats(Cow<'a, [f64]>),
    /// Texts. The empty one is an empty cell.
    Texts(Vec<&'a str>),
    /// Values of any kind. [`Value::Unbound`] is an empty cell.
    Values(Vec<Value>),
}

/// Some rows of one column.
pub enum Cells<'t> {
    Integers(&'t [i64]),
    Any(Vec<Cell<'t>>),
}

impl Column<'_> {
    pub(crate) fn len(&self) -> usize {
        match self {
            Column::Integers(integers) => integers.len(),
            Column::Floats(floats) => floats.len(),
            Column::Texts(texts) => texts.len(),
            Column::Values(values) => values.len(),
        }
    }

    pub(in crate::load) fn cells(&self, rows: std::ops::Range<usize>) -> Cells<'_> {
        let float = |&float: &f64| if float.is_nan() { Cell::EMPTY } else { Cell::of_float(float) };
        Cells::Any(match self {
            Column::Integers(integers) => return Cells::Integers(&integers[rows]),
            Column::Floats(floats) => floats[rows].iter().map(float).collect(),
            Column::Texts(texts) => texts[rows].iter().map(|&text| Cell::Text(text.into())).collect(),
            Column::Values(values) => values[rows].iter().cloned().map(Cell::from).collect(),
        })
    }
}

impl<'t> Cells<'t> {
    fn len(&self) -> usize {
        match self {
            Cells::Integers(integers) => integers.len(),
            Cells::Any(cells) => cells.len(),
        }
    }

    /// The first cell that is not empty, as text.
    pub fn first_filled(&self) -> Option<String> {
        match self {
            Cells::Integers(integers) => integers.first().map(i64::to_string),
            Cells::Any(cells) => first_filled(cells),
        }
    }

    fn as_naturals(&self) -> Option<&'t [i64]> {
        let Cells::Integers(integers) = *self else { return None };
        let all_bits = integers.iter().fold(0, |all, integer| all | integer);
        (0..NATURALS.into()).contains(&all_bits).then_some(integers)
    }
}

fn in_row(error: Error, number: usize) -> Error {
    let message = format!("row {number}: {}", error.message());
    let hint = error.help().map(str::to_owned);
    error.reworded(&message, hint.as_deref())
}

/// Writes columns of equal length, which follow `rows_before` others.
pub fn write_columns(
    layout: &Layout,
    mut columns: Vec<Cells<'_>>,
    rows_before: usize,
    batch: &mut Batch,
) -> Result<()> {
    let rows = columns.first().map_or(0, Cells::len);
    let mut writer = RowWriter::new(layout, Style::Plain, batch);
    let naturals = layout.takes_naturals().then(|| columns.iter().map(Cells::as_naturals).collect::<Option<Vec<_>>>());
    if let Some(naturals) = naturals.flatten() {
        writer.write_naturals(|cells| {
            cells.resize(rows * naturals.len(), 0);
            for (at, column) in naturals.iter().enumerate() {
                cells.chunks_exact_mut(naturals.len()).zip(*column).for_each(|(row, &cell)| row[at] = cell as Id);
            }
            cells.iter().copied().max().unwrap_or(0)
        });
        return Ok(());
    }

    writer.reserve(rows, usize::MAX);
    let mut row = vec![Cell::EMPTY; columns.len()];
    for at in 0..rows {
        for (cell, column) in row.iter_mut().zip(&mut columns) {
            match column {
                Cells::Integers(integers) => *cell = Cell::Number(integers[at].into()),
                Cells::Any(cells) => std::mem::swap(cell, &mut cells[at]),
            }
        }
        writer.write(&row).map_err(|error| in_row(error, rows_before + at + 1))?;
    }
    Ok(())
}

/// Writes rows, each with its number for messages, on one thread.
pub fn write_rows<'t>(
    layout: &Layout,
    rows: &mut dyn Iterator<Item = Result<(usize, Vec<Cell<'t>>)>>,
    builder: &mut Builder,
) -> Result<Vec<Evidence>> {
    let (mut rows, mut evidence) = (rows.peekable(), Vec::new());
    while rows.peek().is_some() {
        let mut batch = builder.batch();
        let mut writer = RowWriter::new(layout, Style::Plain, &mut batch);
        writer.numbers.tally(layout.width());
        for row in rows.by_ref().take(BATCH_ROWS) {
            let (number, cells) = row?;
            writer.write(&cells).map_err(|error| in_row(error, number))?;
        }
        evidence.push(writer.numbers.evidence);
        builder.add(batch)?;
    }
    Ok(evidence)
}
