//! Turns sorted rows into lines on several threads, and writes the lines in order.

use std::io::{self, Write};
use std::ops::Range;

use rayon::prelude::*;

use super::part::Part;
use crate::value::{Dictionary, Id, View};

/// Rows that one thread renders at a time: few enough for their text to stay in its cache.
pub const BATCH: usize = 8192;

/// Batches that each thread renders between two writes.
const BATCHES_PER_THREAD: usize = 4;

/// FormattedValues up to this long are copied as one block of this size, which needs no call to `memcpy`.
const SHORT: usize = 16;

/// Appends a value as text.
pub type FormatValue<'a> = &'a (dyn Fn(&Dictionary, Id, &mut Vec<u8>) + Sync);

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
    let values_repeat = part.rows * punctuation.before.len() > 2 * part.dictionary.len();
    let formatted = values_repeat.then(|| FormattedValues::of(part.dictionary, format_value));
    write_batches(part.rows, out, |positions, text| {
        sorted.for_each(positions, |row| {
            for (before, &id) in punctuation.before.iter().zip(row) {
                push(text, before);
                match &formatted {
                    Some(formatted) => formatted.push(id, text),
                    None => format_value(part.dictionary, id, text),
                }
            }
            push(text, &punctuation.end);
        });
    })
}

/// Writes what `render` makes of each batch of `0..rows`, in order.
pub fn write_batches(
    rows: usize,
    out: &mut dyn Write,
    render: impl Fn(Range<usize>, &mut Vec<u8>) + Sync,
) -> io::Result<()> {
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

/// Every value of a dictionary, formatted once.
struct FormattedValues {
    /// The values in the order of ids, then `SHORT` bytes of padding.
    text: Vec<u8>,
    starts: Vec<usize>,
}

impl FormattedValues {
    fn of(dictionary: &Dictionary, format_value: FormatValue<'_>) -> FormattedValues {
        let mut formatted = FormattedValues { text: Vec::new(), starts: vec![0] };
        for id in 0..dictionary.len() {
            format_value(dictionary, id as Id, &mut formatted.text);
            formatted.starts.push(formatted.text.len());
        }
        formatted.text.extend([0; SHORT]);
        formatted
    }

    #[inline]
    fn push(&self, id: Id, text: &mut Vec<u8>) {
        let (start, end) = (self.starts[id as usize], self.starts[id as usize + 1]);
        if end - start > SHORT {
            return text.extend_from_slice(&self.text[start..end]);
        }
        let length = text.len() + end - start;
        text.extend_from_slice(&self.text[start..start + SHORT]);
        text.truncate(length);
    }
}
