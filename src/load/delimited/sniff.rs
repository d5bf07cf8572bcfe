//! Finds the delimiter and the header of a file from its first rows.

use super::split::{Dialect, Splitter};
use crate::limits::DATA_COLUMNS;
use crate::load::format::Format;
use crate::load::numbers;
use crate::load::options::LoadOptions;
use crate::load::table::{Kind, Layout, SampleRow, known_header, plain_header};

const DELIMITERS: [u8; 4] = *b",;\t|";

/// Rows that are looked at, not counting empty ones.
const SAMPLE_ROWS: usize = 30;

/// Rows above a header that are skipped, with a warning, though they could be data.
const DOUBTFUL_TITLES: usize = 3;

/// How a file starts. Offsets are in the text that was sniffed.
pub struct Opening<'t> {
    pub format: Format,
    pub dialect: Dialect,
    pub header: Option<SampleRow<'t>>,
    /// The rows above the header or the data.
    pub titles: Vec<SampleRow<'t>>,
    pub data_start: usize,
}

/// The rows of `text` from `start` on that are not empty. A row with a stray quote is left out.
pub fn rows(text: &str, start: usize, dialect: Dialect) -> impl Iterator<Item = SampleRow<'_>> {
    let mut splitter = Splitter::new(text, dialect);
    splitter.at = start;
    let rows = std::iter::from_fn(move || {
        let (start, mut cells) = (splitter.at, Vec::new());
        if splitter.is_finished() {
            return None;
        }
        let keep = |cell| {
            if cells.len() <= DATA_COLUMNS {
                cells.push(cell);
            }
        };
        if splitter.row(keep).is_err() {
            splitter.at = text[start..].find('\n').map_or(text.len(), |at| start + at + 1);
            cells = vec![text[start..splitter.at].trim().into()];
        }
        Some(SampleRow { start, end: splitter.at, cells })
    });
    rows.filter(|row| row.filled() > 0)
}

pub fn sniff<'t>(text: &'t str, format: Format, options: &LoadOptions) -> Opening<'t> {
    let first_line = text.lines().next().unwrap_or_default();
    let has_only_commas = first_line.contains(',') && !first_line.trim_end().contains([' ', '\t']);
    match format {
        Format::Souffle => Opening::bare(format, Dialect::Verbatim(b'\t'), 0),
        Format::Text if options.delimiter.is_none() && has_only_commas => sniff_table(text, Format::Csv, options),
        Format::Snap | Format::Text => sniff_edge_list(text, options),
        _ => sniff_table(text, format, options),
    }
}

impl Opening<'_> {
    fn bare(format: Format, dialect: Dialect, data_start: usize) -> Self {
        Opening { format, dialect, header: None, titles: Vec::new(), data_start }
    }
}

fn sniff_edge_list<'t>(text: &'t str, options: &LoadOptions) -> Opening<'t> {
    // KONECT's comments start with `%`.
    let is_comment = |line: &&str| line.trim().is_empty() || line.trim_start().starts_with(['#', '%']);
    let after_comments =
        |start: usize| start + text[start..].split_inclusive('\n').take_while(is_comment).map(str::len).sum::<usize>();
    let given = options.delimiter.map(|delimiter| delimiter as u8).filter(|byte| !b" \t".contains(byte));
    let dialect = given.map_or(Dialect::Blanks, |delimiter| dialect_of(delimiter, options));
    let mut opening = Opening::bare(Format::Snap, dialect, after_comments(0));

    let mut first_rows: Vec<_> = rows(text, opening.data_start, dialect).take(SAMPLE_ROWS).collect();
    let Some((first, later)) = first_rows.split_first() else { return opening };
    let is_named = |options: &LoadOptions| {
        Layout::names_ends(&first.headings(), options) || Layout::names_id(&first.headings(), options)
    };
    let is_named_by_user = !is_numeric(first) && is_named(options) && !is_named(&LoadOptions::default());
    if options.has_header || (is_named_by_user && !options.no_header) {
        opening.data_start = first.end;
        opening.header = Some(first_rows.swap_remove(0));
    } else if !options.no_header && is_title(text, first, later) {
        opening.data_start = after_comments(first.end);
        opening.titles.push(first_rows.swap_remove(0));
    }
    opening
}

fn is_numeric(row: &SampleRow<'_>) -> bool {
    row.cells.iter().take(2).all(|cell| numbers::plain(cell).is_some())
}

/// Whether the first line of an edge list is unlike all that follow it, or alone stands apart from them.
fn is_title(text: &str, first: &SampleRow<'_>, later: &[SampleRow<'_>]) -> bool {
    let [second, _, ..] = later else { return false };
    let is_regular = later.iter().all(|row| row.cells.len() == second.cells.len());
    let has_words = first.cells.iter().take(2).all(|cell| cell.contains(char::is_alphabetic));
    let is_before_empty_line =
        |row: &SampleRow<'_>| text[row.end..].lines().next().is_some_and(|line| line.trim().is_empty());
    let stands_apart = is_before_empty_line(first) && !later[..later.len() - 1].iter().any(is_before_empty_line);
    let is_unlike = first.cells.len() != second.cells.len() || later.iter().all(is_numeric);
    is_regular && has_words && (is_unlike || stands_apart)
}

fn sniff_table<'t>(text: &'t str, format: Format, options: &LoadOptions) -> Opening<'t> {
    let (declared, start) = declared_delimiter(text).map_or((None, 0), |(byte, start)| (Some(byte), start));
    let usual = if format == Format::Tsv { b'\t' } else { b',' };
    let delimiters = match options.delimiter.map(|delimiter| delimiter as u8).or(declared) {
        Some(delimiter) => vec![delimiter],
        None => std::iter::once(usual).chain(DELIMITERS.into_iter().filter(|&other| other != usual)).collect(),
    };
    let sample = |&delimiter: &u8| {
        let dialect = dialect_of(delimiter, options);
        (dialect, rows(text, start, dialect).take(SAMPLE_ROWS).collect::<Vec<_>>())
    };
    let mut samples: Vec<_> = delimiters.iter().map(sample).collect();

    let header_of = |(dialect, rows): &(Dialect, Vec<SampleRow<'_>>)| {
        // A title may hold a comma by chance, but not a tab.
        let doubtful_titles = if format == Format::Tsv { 0 } else { DOUBTFUL_TITLES };
        let is_expected = format == Format::Csv || dialect.delimiter() == Some(b'\t');
        known_header(if is_expected { rows } else { &rows[..rows.len().min(1)] }, doubtful_titles, options)
    };
    let headers = samples.iter().enumerate().filter_map(|(at, sample)| Some((at, header_of(sample)?)));
    let known = headers.min_by_key(|&(at, row)| (row, std::cmp::Reverse(samples[at].1[row].cells.len())));
    let (chosen, titles) = known.filter(|_| !options.no_header).unwrap_or_else(|| {
        let titles = |at: usize| plain_header(&samples[at].1);
        let best = (0..samples.len()).rev().max_by_key(|&at| (fit(&samples[at].1[titles(at)..]), titles(at) == 0));
        let chosen = if format == Format::Csv { best.unwrap_or(0) } else { 0 };
        (chosen, titles(chosen))
    });

    let (mut dialect, mut rows) = samples.swap_remove(chosen);
    rows.truncate(titles + 1);
    let Some(header) = rows.pop() else { return Opening::bare(format, dialect, start) };
    if options.no_header {
        return Opening { titles: rows, ..Opening::bare(format, dialect, header.start) };
    }
    // The terms in such a column bring their own quotes.
    if dialect.delimiter() == Some(b'\t') && header.headings().iter().any(|heading| heading.kind == Some(Kind::Term)) {
        dialect = Dialect::Verbatim(b'\t');
    }
    Opening { format, dialect, data_start: header.end, header: Some(header), titles: rows }
}

fn dialect_of(delimiter: u8, options: &LoadOptions) -> Dialect {
    match delimiter {
        _ if options.is_unquoted => Dialect::Verbatim(delimiter),
        b'\t' => Dialect::MaybeQuoted(delimiter),
        _ => Dialect::Quoted(delimiter),
    }
}

/// The delimiter of a first line `sep=;`, which Excel reads, and the end of that line.
fn declared_delimiter(text: &str) -> Option<(u8, usize)> {
    let line = text.split_inclusive('\n').next()?;
    match *line.trim_end_matches(['\r', '\n']).trim_matches('"').strip_prefix("sep=")?.as_bytes() {
        [delimiter] if !delimiter.is_ascii_alphanumeric() => Some((delimiter, line.len())),
        _ => None,
    }
}

/// How well a delimiter splits the rows: at all, then evenly, then finely.
fn fit(rows: &[SampleRow<'_>]) -> (bool, bool, usize) {
    let width = rows.first().map_or(0, |row| row.cells.len());
    (width > 1, width > 1 && rows.iter().all(|row| row.cells.len() == width), width)
}
