//! Turns sorted rows into lines on several threads, and writes the lines in order.

use std::io::{self, Write};
use std::ops::Range;

use rayon::prelude::*;

use super::formatted::{FormatValue, FormattedValues};
use super::part::Part;
use crate::value::{Dictionary, Id, View};

/// Rows that one thread renders at a time: few enough for their text to stay in its cache.
pub const BATCH: usize = 4096;

/// Batches that each thread renders between two writes.
const BATCHES_PER_THREAD: usize = 8;

/// The text around the cells of a line.
pub struct Punctuation {
    /// What comes before each cell.
    pub before: Vec<String>,
    /// What comes after the last, with the line break.
    pub end: String,
}

impl Punctuation {
    pub fn separated(columns: usize, start: &str, separator: &str, end: &str) -> Punctuation {
        let before = (0..columns).map(|column| if column == 0 { start } else { separator }.to_owned()).collect();
        Punctuation { before, end: if columns == 0 { format!("{start}{end}") } else { end.to_owned() } }
    }

    /// The line for the row with which `cells` starts.
    #[inline]
    fn push_line(&self, cells: &[Id], push_cell: impl Fn(Id, &mut Vec<u8>), text: &mut Vec<u8>) {
        for (before, &cell) in self.before.iter().zip(cells) {
            push(text, before);
            push_cell(cell, text);
        }
        push(text, &self.end);
    }
}

/// Writes one line for each row of `part`.
pub fn write(
    part: &Part<'_>,
    punctuation: &Punctuation,
    format_value: FormatValue<'_>,
    out: &mut dyn Write,
) -> io::Result<()> {
    if part.rows == 0 {
        return Ok(());
    }
    let sorted = part.result.sorted(part.dictionary);
    let (width, dictionary) = (punctuation.before.len(), part.dictionary);
    let values_repeat = part.result.shown_as.is_empty() && part.rows * width > 2 * sorted.ids().len();
    let formatted = values_repeat.then(|| FormattedValues::of(sorted.ids(), dictionary, format_value));

    write_batches(part.rows, out, &|positions, text| {
        let (rows, mut cells) = (0..positions.len(), Vec::new());
        match &formatted {
            Some(formatted) if formatted.is_cached() => {
                let copy = |rank, text: &mut _| formatted.push(rank, text);
                sorted.for_each_ranked(positions, |row| punctuation.push_line(row, copy, text));
            }
            Some(formatted) => {
                sorted.for_each_ranked(positions, |row| cells.extend(row.iter().copied()));
                formatted.prefetch(&cells);
                let copy = |rank, text: &mut _| formatted.push(rank, text);
                rows.for_each(|row| punctuation.push_line(&cells[row * width..], copy, text));
            }
            None => {
                sorted.for_each(positions, |row| cells.extend(row.iter().copied()));
                dictionary.prefetch(&cells);
                let format = |id, text: &mut _| format_value(dictionary, id, text);
                rows.for_each(|row| punctuation.push_line(&cells[row * width..], format, text));
            }
        }
    })
}

/// Writes what `render` makes of each batch of `0..rows`, in order.
pub fn write_batches(
    rows: usize,
    out: &mut dyn Write,
    render: &(dyn Fn(Range<usize>, &mut Vec<u8>) + Sync),
) -> io::Result<()> {
    if rows <= BATCH {
        let mut text = Vec::new();
        render(0..rows, &mut text);
        return out.write_all(&text);
    }
    let batches = rows.div_ceil(BATCH).clamp(1, rayon::current_num_threads() * BATCHES_PER_THREAD);
    let fill = |texts: &mut [Vec<u8>], first: usize| {
        texts.par_iter_mut().enumerate().for_each(|(batch, slot)| {
            // Neighbouring slots share a cache line, so threads must not grow them in place.
            let mut text = std::mem::take(slot);
            text.clear();
            let start = first + batch * BATCH;
            if start < rows {
                render(start..rows.min(start + BATCH), &mut text);
            }
            *slot = text;
        });
    };
    let (mut ready, mut next) = (vec![Vec::new(); batches], vec![Vec::new(); batches]);
    fill(&mut ready, 0);
    for first in (0..rows).step_by(batches * BATCH) {
        rayon::in_place_scope(|scope| {
            scope.spawn(|_| fill(&mut next, first + batches * BATCH));
            ready.iter().try_for_each(|text| out.write_all(text))
        })?;
        std::mem::swap(&mut ready, &mut next);
    }
    Ok(())
}

/// Appends a value as a fact file has it.
pub fn format_term(dictionary: &Dictionary, id: Id, text: &mut Vec<u8>) {
    if let View::Number(number) = dictionary.view(id)
        && let Some(integer) = number.as_i64()
    {
        return text.extend_from_slice(itoa::Buffer::new().format(integer).as_bytes());
    }
    write!(text, "{}", dictionary.value(id)).expect("writing to memory cannot fail");
}

#[inline]
fn push(text: &mut Vec<u8>, punctuation: &str) {
    match punctuation.as_bytes() {
        [] => {}
        [byte] => text.push(*byte),
        bytes => text.extend_from_slice(bytes),
    }
}
