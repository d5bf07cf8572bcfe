//! Finds the delimiter and the header of a file from its first rows.

use std::borrow::Cow;

use super::split::{Dialect, Splitter};
use crate::load::LoadOptions;
use crate::load::input::Format;
use crate::load::table::{Heading, Kind, Layout};

const DELIMITERS: [u8; 4] = *b",;\t|";

/// Rows that are looked at, not counting empty ones.
const SAMPLE_ROWS: usize = 30;

/// Rows above a header that are skipped, with a warning, though they could be data.
const DOUBTFUL_TITLES: usize = 3;

pub struct Row<'t> {
    pub start: usize,
    pub end: usize,
    pub cells: Vec<Cow<'t, str>>,
}

/// How a file starts. Offsets are in the text that was sniffed.
pub struct Opening<'t> {
    pub dialect: Dialect,
    pub header: Option<Row<'t>>,
    /// The rows above the header.
    pub titles: Vec<Row<'t>>,
    pub data_start: usize,
}

impl Row<'_> {
    pub fn headings(&self) -> Vec<Heading> {
        // NumPy and others put a comment mark before the header.
        let unmarked = |(at, cell): (usize, &Cow<'_, str>)| {
            Heading::parse(cell.strip_prefix('#').filter(|rest| at == 0 && !rest.is_empty()).unwrap_or(cell))
        };
        self.cells.iter().enumerate().map(unmarked).collect()
    }

    pub fn filled(&self) -> usize {
        self.cells.iter().filter(|cell| !cell.is_empty()).count()
    }

    /// Whether this row could be data of a table with that header.
    pub fn is_shaped_like(&self, header: &Row<'_>) -> bool {
        self.cells.len() == header.cells.len() && self.filled() >= header.filled()
    }
}

/// The rows of `text` from `start` on that are not empty. A row with a stray quote is left out.
pub fn rows(text: &str, start: usize, dialect: Dialect) -> impl Iterator<Item = Row<'_>> {
    let mut splitter = Splitter::new(text, dialect);
    splitter.at = start;
    let rows = std::iter::from_fn(move || {
        let (start, mut cells) = (splitter.at, Vec::new());
        if splitter.is_finished() {
            return None;
        }
        let keep = |cell| cells.extend((cells.len() <= crate::limits::DATA_COLUMNS).then_some(cell));
        if splitter.row(keep).is_err() {
            splitter.at = text[start..].find('\n').map_or(text.len(), |at| start + at + 1);
            cells = vec![text[start..splitter.at].trim().into()];
        }
        Some(Row { start, end: splitter.at, cells })
    });
    rows.filter(|row| row.filled() > 0)
}

pub fn sniff<'t>(text: &'t str, format: Format, options: &LoadOptions) -> Opening<'t> {
    let given = options.delimiter.map(|delimiter| delimiter as u8);
    let bare = |dialect, data_start| Opening { dialect, header: None, titles: Vec::new(), data_start };
    match format {
        Format::Souffle => return bare(Dialect::Verbatim(b'\t'), 0),
        Format::Snap => {
            // KONECT's comments start with `%`.
            let is_comment = |line: &&str| line.trim().is_empty() || line.trim_start().starts_with(['#', '%']);
            let comments = text.split_inclusive('\n').take_while(is_comment).map(str::len).sum();
            return bare(given.filter(|byte| !b" \t".contains(byte)).map_or(Dialect::Blanks, dialect_of), comments);
        }
        _ => {}
    }

    let (declared, start) = declared_delimiter(text).map_or((None, 0), |(byte, start)| (Some(byte), start));
    let usual = if format == Format::Tsv { b'\t' } else { b',' };
    let delimiters = match given.or(declared) {
        Some(delimiter) => vec![delimiter],
        None => std::iter::once(usual).chain(DELIMITERS.into_iter().filter(|&other| other != usual)).collect(),
    };
    let sample = |&delimiter: &u8| {
        let dialect = dialect_of(delimiter);
        (dialect, rows(text, start, dialect).take(SAMPLE_ROWS).collect::<Vec<_>>())
    };
    let mut samples: Vec<_> = delimiters.iter().map(sample).collect();
    let headers = samples
        .iter()
        .enumerate()
        .filter_map(|(at, (dialect, rows))| Some((at, known_header(rows, format, *dialect)?)));
    let known = headers.min_by_key(|&(at, row)| (row, std::cmp::Reverse(samples[at].1[row].cells.len())));
    let (chosen, titles) = known.filter(|_| !options.no_header).unwrap_or_else(|| {
        let best = (0..samples.len()).rev().max_by_key(|&at| fit(&samples[at].1));
        (best.filter(|_| format == Format::Csv).unwrap_or(0), 0)
    });

    let (mut dialect, mut rows) = samples.swap_remove(chosen);
    rows.truncate(titles + 1);
    let Some(header) = rows.pop().filter(|_| !options.no_header) else { return bare(dialect, start) };
    // The terms in such a column bring their own quotes.
    if dialect.delimiter() == Some(b'\t') && header.headings().iter().any(|heading| heading.kind == Some(Kind::Term)) {
        dialect = Dialect::Verbatim(b'\t');
    }
    Opening { dialect, data_start: header.end, header: Some(header), titles: rows }
}

fn dialect_of(delimiter: u8) -> Dialect {
    if delimiter == b'\t' { Dialect::MaybeQuoted(delimiter) } else { Dialect::Quoted(delimiter) }
}

/// The delimiter of a first line `sep=;`, which Excel reads, and the end of that line.
fn declared_delimiter(text: &str) -> Option<(u8, usize)> {
    let line = text.split_inclusive('\n').next()?;
    match *line.trim_end_matches(['\r', '\n']).trim_matches('"').strip_prefix("sep=")?.as_bytes() {
        [delimiter] if !delimiter.is_ascii_alphanumeric() => Some((delimiter, line.len())),
        _ => None,
    }
}

/// The first row that names ends or an id, if the rows above it can be titles.
fn known_header(rows: &[Row<'_>], format: Format, dialect: Dialect) -> Option<usize> {
    // A title may hold a comma by chance, but not a tab.
    let doubtful_titles = if format == Format::Tsv { 0 } else { DOUBTFUL_TITLES };
    let is_expected = format == Format::Csv || dialect.delimiter() == Some(b'\t');
    (0..rows.len()).take_while(|&at| is_expected || at == 0).find(|&at| {
        let (headings, titles) = (rows[at].headings(), &rows[..at]);
        let could_be_data = titles.iter().filter(|title| title.is_shaped_like(&rows[at])).count();
        if Layout::names_ends(&headings) {
            return could_be_data <= doubtful_titles;
        }
        could_be_data == 0 && Layout::names_id(&headings)
    })
}

/// How well a delimiter splits the rows: at all, then evenly, then finely.
fn fit(rows: &[Row<'_>]) -> (bool, bool, usize) {
    let width = rows.first().map_or(0, |row| row.cells.len());
    (width > 1, width > 1 && rows.iter().all(|row| row.cells.len() == width), width)
}
