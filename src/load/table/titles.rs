//! Finds the header among the first rows of a table that a person laid out, with titles above it.

use std::borrow::Cow;

use super::heading::Heading;
use super::layout::Layout;
use crate::load::options::LoadOptions;

/// One of the first rows that are not empty.
pub struct SampleRow<'t> {
    /// Where it starts and ends: offsets in a text, or rows in a sheet. Empty rows leave gaps.
    pub start: usize,
    pub end: usize,
    pub cells: Vec<Cow<'t, str>>,
}

impl SampleRow<'_> {
    pub fn headings(&self) -> Vec<Heading> {
        let mut texts: Vec<&str> = self.cells.iter().map(|cell| &**cell).collect();
        // NumPy and others put a comment mark before the header.
        if let Some(unmarked) = texts.first().and_then(|first| first.strip_prefix('#')).filter(|rest| !rest.is_empty())
        {
            texts[0] = unmarked;
        }
        Heading::parse_all(&texts)
    }

    pub fn filled(&self) -> usize {
        self.cells.iter().filter(|cell| !cell.is_empty()).count()
    }

    /// Whether this row could be data of a table with that header.
    pub fn is_shaped_like(&self, header: &SampleRow<'_>) -> bool {
        self.cells.len() == header.cells.len() && self.filled() >= header.filled()
    }
}

/// The first row that names ends or an id, if the rows above it can be titles. Above ends, up to
/// `doubtful_titles` of them may look like data.
pub fn known_header(rows: &[SampleRow<'_>], doubtful_titles: usize, options: &LoadOptions) -> Option<usize> {
    // A position given for a column must not pick a row of data that holds that number.
    let is_header = |row: &SampleRow<'_>| row.cells.iter().any(|cell| cell.contains(char::is_alphabetic));
    (0..rows.len()).filter(|&at| is_header(&rows[at])).find(|&at| {
        let (headings, titles) = (rows[at].headings(), &rows[..at]);
        let could_be_data = titles.iter().filter(|title| title.is_shaped_like(&rows[at])).count();
        if Layout::names_ends(&headings, options) {
            return could_be_data <= doubtful_titles;
        }
        could_be_data == 0 && Layout::names_id(&headings, options)
    })
}

/// The header of a table that names no roles. Lone cells above it are titles, if an empty row parts them
/// from it, or if they lack the cells that it and the next row have.
pub fn plain_header(rows: &[SampleRow<'_>]) -> usize {
    let titles = rows.iter().take_while(|row| row.filled() == 1).count();
    let (Some(last_title), [header, data @ ..]) = (rows[..titles].last(), &rows[titles..]) else { return 0 };
    let is_regular = !data.is_empty() && data.iter().all(|row| row.cells.len() == header.cells.len());
    let is_apart = last_title.end < header.start || last_title.cells.len() < header.cells.len();
    if is_regular && is_apart { titles } else { 0 }
}
