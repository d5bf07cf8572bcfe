//! Tells the total under a table from a row of data.

use super::cell::Cell;
use super::layout::Layout;
use super::number_reader::{Evidence, NumberReader, Style};
use crate::error::Warning;
use crate::load::numbers;

const WORDS: [&str; 10] =
    ["total", "totals", "grand total", "sum", "summe", "gesamt", "totale", "totaal", "suma", "итого"];

/// Whether the row starts with a word such as `Total`, and has nothing after that but numbers.
pub fn looks_like_total(cells: &[Cell<'_>], style: Style) -> bool {
    let mut filled = cells.iter().filter(|cell| !cell.is_empty());
    let has_word = filled.next().is_some_and(|first| {
        let first = first.text();
        first.len() < 20 && WORDS.contains(&first.trim_end_matches(':').to_lowercase().as_str())
    });
    has_word && cells.len() > 1 && filled.all(|cell| amount(cell, style).is_some())
}

/// Whether a last row that [`looks_like_total`] is one, given what the blocks of rows above it showed.
pub fn is_total(cells: &[Cell<'_>], layout: &Layout, style: Style, above: &[&Evidence]) -> bool {
    let tallies = |at: usize| above.iter().filter_map(move |evidence| evidence.columns.get(at));
    let word_at = cells.iter().position(|cell| !cell.is_empty()).unwrap_or(0);
    let has_numbers =
        above.iter().any(|evidence| evidence.natural_rows > 0) || tallies(word_at).any(|it| it.sum != 0.0);
    let is_among_numbers = has_numbers && tallies(word_at).all(|tally| tally.texts == 0);

    let mut amounts = cells.iter().enumerate().filter_map(|(at, cell)| Some((at, amount(cell, style)?))).peekable();
    let is_sum = |(at, amount): (usize, f64)| {
        let sum: f64 = tallies(at).map(|tally| tally.sum).sum();
        (sum - amount).abs() <= 0.01 + 1e-9 * sum.abs()
    };
    let adds_up = amounts.peek().is_some() && amounts.all(is_sum);

    let ends = layout.edges.iter().flat_map(|edges| edges.fields.iter().take(2));
    let mut keys = ends.chain(layout.nodes.iter().map(|nodes| &nodes.id));
    let is_capitalised = cells[word_at].text().starts_with(char::is_uppercase);
    let lacks_key = is_capitalised && keys.any(|field| cells.get(field.at).is_none_or(Cell::is_empty));
    is_among_numbers || adds_up || lacks_key
}

pub fn skipped() -> Warning {
    Warning::new("the last row was skipped as a total").hint("if it is data, move it up")
}

fn amount(cell: &Cell<'_>, style: Style) -> Option<f64> {
    match cell {
        Cell::Number(number) => Some(number.as_f64()),
        Cell::Spelled(text) => NumberReader::new(style).read(text, numbers::plain).map(|number| number.as_f64()),
        _ => None,
    }
}
