//! Answers as tab-separated values, which load again as the same values.
//!
//! Numbers and ordinary text stand bare. Any other value is written as in a fact, and the heading of
//! its column ends in `:term`, which tells the loader so. Other programs' files are never read that way.

use std::io::{self, Write};

use rayon::prelude::*;

use super::delimited::{self, Dialect};
use super::lines::format_term;
use super::part::Part;
use crate::load::{is_bare_cell, is_term_cell};
use crate::source::printable;
use crate::value::{Dictionary, Id, View, write_quoted};

pub fn write(parts: &[Part<'_>], out: &mut dyn Write, has_header: bool) -> io::Result<()> {
    let columns = parts.iter().map(|part| part.headings().len()).max().unwrap_or(0);
    let holds = |column: usize, is_it: &(dyn Fn(View<'_>) -> bool + Sync)| {
        let mut parts = parts.iter().filter(|part| column < part.headings().len());
        parts.any(|part| part.result.values_in(column).into_par_iter().any(|id| is_it(part.dictionary.view(id))))
    };
    // The empty text reads back from a bare cell, except in the first two columns, where it would be a missing end.
    let is_awkward = |column: usize| holds(column, &|view| !is_bare(view) && (column < 2 || view != View::Text("")));
    // Changes come batch by batch, and a value must be spelled alike in all of them.
    let has_terms = parts.iter().any(|part| part.sign.is_some()) || (0..columns).any(is_awkward);
    let suffix = |column| {
        if has_terms && has_header && holds(column, &|view| !is_bare_among_terms(view)) { ":term" } else { "" }
    };

    let format_value = |dictionary: &Dictionary, id: Id, text: &mut Vec<u8>| match dictionary.view(id) {
        view @ View::Text(cell) if has_terms && !is_bare_among_terms(view) => {
            let mut quoted = String::new();
            write_quoted(&mut quoted, cell).expect("writing to memory cannot fail");
            text.extend_from_slice(quoted.as_bytes());
        }
        View::Text(cell) => text.extend_from_slice(cell.as_bytes()),
        _ => format_term(dictionary, id, text),
    };
    delimited::write(
        parts,
        &Dialect { separator: "\t", word: &printable, suffix: &suffix, cell: &format_value, has_header },
        out,
    )
}

fn is_bare(view: View<'_>) -> bool {
    matches!(view, View::Number(_)) || matches!(view, View::Text(text) if is_bare_cell(text))
}

fn is_bare_among_terms(view: View<'_>) -> bool {
    is_bare(view) && !matches!(view, View::Text(text) if is_term_cell(text))
}
