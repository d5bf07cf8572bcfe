//! Answers as aligned columns. One pass over the rows measures them and a second writes them.

use std::borrow::Cow;
use std::io::{self, Write};

use rayon::prelude::*;
use unicode_width::UnicodeWidthStr;

use super::lines::{BATCH, write_batches};
use super::part::Part;
use crate::source::{has_invisible_command, printable};
use crate::value::{Dictionary, Id, View, write_quoted};

/// A longer cell sticks out, rather than pushing its whole column apart.
const WIDEST: usize = 80;

const GAP: usize = 2;

#[derive(Clone, Copy)]
struct Column {
    width: usize,
    only_numbers: bool,
}

impl Column {
    fn of(dictionary: &Dictionary, id: Id) -> Column {
        let only_numbers = matches!(dictionary.view(id), View::Number(_) | View::Unbound);
        Column { width: cell(dictionary, id).width().min(WIDEST), only_numbers }
    }

    fn with(self, other: Column) -> Column {
        Column { width: self.width.max(other.width), only_numbers: self.only_numbers && other.only_numbers }
    }
}

pub fn write(parts: &[Part<'_>], is_complete: bool, out: &mut dyn Write) -> io::Result<()> {
    if let [only] = parts {
        match only.truth() {
            Some(truth) => return writeln!(out, "{truth}"),
            None => write_part(only, out)?,
        }
    } else {
        for part in parts.iter().filter(|part| part.rows > 0) {
            writeln!(out, "{}", part.result.output.signature.name)?;
            match part.truth() {
                Some(truth) => writeln!(out, "{truth}")?,
                None => write_part(part, out)?,
            }
            writeln!(out)?;
        }
    }
    let shown: usize = parts.iter().map(|part| part.rows).sum();
    match parts.iter().map(|part| part.result.len()).sum::<usize>() {
        _ if !is_complete => writeln!(out, "(the first {shown} answers; there are more)"),
        all if shown < all => writeln!(out, "(the first {shown} of {all} answers)"),
        1 => writeln!(out, "(1 answer)"),
        all => writeln!(out, "({all} answers)"),
    }
}

fn write_part(part: &Part<'_>, out: &mut dyn Write) -> io::Result<()> {
    let sorted = part.result.sorted(part.dictionary);
    let headings: Vec<String> = part.headings().iter().map(|heading| printable(heading)).collect();
    let narrowest = || headings.iter().map(|heading| Column { width: heading.width(), only_numbers: true }).collect();
    let measure = |start: usize| {
        let mut columns: Vec<Column> = narrowest();
        sorted.for_each(start..part.rows.min(start + BATCH), |row| {
            for (column, &id) in columns.iter_mut().zip(row) {
                *column = column.with(Column::of(part.dictionary, id));
            }
        });
        columns
    };
    let widen = |left: Vec<Column>, right| left.into_iter().zip(right).map(|(left, right)| left.with(right)).collect();
    let columns = (0..part.rows).into_par_iter().step_by(BATCH).map(measure).reduce(narrowest, widen);
    let mut top = Vec::new();
    push_line(&columns, headings.iter(), &mut top);
    push_line(&columns, columns.iter().map(|column| "-".repeat(column.width)), &mut top);
    out.write_all(&top)?;
    write_batches(part.rows, out, &|positions, text| {
        sorted.for_each(positions, |row| push_line(&columns, row.iter().map(|&id| cell(part.dictionary, id)), text));
    })
}

fn push_line(columns: &[Column], cells: impl Iterator<Item: AsRef<str>>, text: &mut Vec<u8>) {
    // Spaces are owed until the next cell, so that no line ends in them.
    let mut owed = 0;
    for (column, cell) in columns.iter().zip(cells) {
        let padding = column.width.saturating_sub(cell.as_ref().width());
        let (before, after) = if column.only_numbers { (padding, 0) } else { (0, padding) };
        text.resize(text.len() + owed + before, b' ');
        text.extend_from_slice(cell.as_ref().as_bytes());
        owed = after + GAP;
    }
    text.push(b'\n');
}

/// Text stands bare, unless it would be invisible, harmful, or taken for another kind of value.
fn cell(dictionary: &Dictionary, id: Id) -> Cow<'_, str> {
    let View::Text(text) = dictionary.view(id) else { return dictionary.value(id).to_string().into() };
    let misleads = matches!(text, "" | "_")
        || text.trim() != text
        || text.starts_with(['"', '<'])
        || text.parse::<f64>().is_ok_and(f64::is_finite)
        || has_invisible_command(text);
    if !misleads {
        return text.into();
    }
    let mut quoted = String::new();
    write_quoted(&mut quoted, text).expect("writing to memory cannot fail");
    quoted.into()
}
