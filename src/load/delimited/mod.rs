//! CSV, TSV, Soufflé's facts and SNAP's edge lists.

pub mod naturals;
mod sniff;
pub mod split;

use super::batch::Batch;
use super::blocks::{Block, Blocks};
use super::builder::Builder;
use super::decode::count_lines;
use super::input::{Format, Input};
use super::table::numbers::{self, Evidence, Style};
use super::table::{Cell, Layout, RowWriter};
use crate::error::{Error, Result, Warning};
use crate::limits::DATA_COLUMNS;
use crate::source::quoted;
use sniff::{Opening, Row};
use split::{Dialect, Splitter, StrayQuote};

/// All that is needed to read any block of one file.
struct Table<'i> {
    input: &'i Input,
    dialect: Dialect,
    layout: Layout,
    style: Style,
    header: Vec<String>,
    /// The delimiter of rows of naturals, if the layout takes them as they stand.
    naturals_delimiter: Option<u8>,
}

/// What a block shows about how its file should have been read.
#[derive(Default)]
struct Findings {
    marks: Evidence,
    /// The line of a row that is the header again.
    repeated_header: Option<usize>,
    /// Whether a heading of a plain relation is also one of its nodes.
    has_heading_as_node: bool,
}

pub fn read(input: &Input, text: &mut Blocks, builder: &mut Builder<'_>) -> Result<String> {
    let sample = text.peek()?;
    let opening = sniff::sniff(sample, input.format, builder.options);
    let data_rows = || sniff::rows(sample, opening.data_start, opening.dialect);
    let line_of = |row: &Row<'_>| Some(1 + count_lines(&sample.as_bytes()[..row.start]));
    let first_data = data_rows().next();
    let Some(first) = opening.header.as_ref().or(first_data.as_ref()) else {
        return Ok("empty".into());
    };
    let first_line = line_of(first);
    if input.format == Format::Souffle && sample.trim() == "()" {
        let mut batch = builder.batch();
        let table = batch.plain_table(input.relation(), false, 0);
        batch.push(table, &[]);
        return builder.add(batch).map(|()| "a fact without columns".into());
    }

    let layout = match &opening.header {
        Some(header) => {
            let first_cells = std::cell::LazyCell::new(|| first_cells(data_rows(), header.cells.len()));
            Layout::of(input.relation(), &header.headings(), |at| first_cells[at].clone())
        }
        None => Layout::unnamed(input.relation(), first.cells.len()),
    };
    let layout = layout.map_err(|error| error.in_file(&input.name, first_line))?;
    let opening_doubt = doubt_about_opening(input.format, &opening, first, &layout);
    let table = Table::new(input, &opening, first, &sample[first.start..first.end], layout, builder);
    let reading = table.describe(&opening);
    let data_start = opening.data_start;
    text.skip(data_start);

    let mut batch = builder.batch();
    let is_wanted = RowWriter::new(&table.layout, table.style, &mut batch).is_wanted();
    builder.add(batch)?;
    if is_wanted {
        let cut = |text: &str| table.dialect.after_last_row(text);
        let findings = text.parse(builder, &cut, |block, batch| table.parse(block, batch))?;
        let has_heading_as_node = findings.iter().any(|findings| findings.has_heading_as_node);
        let doubt = opening_doubt.or_else(|| has_heading_as_node.then(header_looks_like_data));
        builder.warnings.extend(doubt.map(|warning| warning.in_file(&input.name, first_line)));
        builder.warnings.extend(table.warnings(&findings));
    }
    Ok(reading)
}

/// The first cell of each column that is not empty.
fn first_cells<'t>(rows: impl Iterator<Item = Row<'t>>, width: usize) -> Vec<Option<String>> {
    let mut first = vec![None; width];
    for row in rows {
        for (first, cell) in first.iter_mut().zip(row.cells).filter(|(_, cell)| !cell.is_empty()) {
            first.get_or_insert_with(|| cell.into_owned());
        }
    }
    first
}

fn header_looks_like_data() -> Warning {
    Warning::new("the first row was read as the header, but looks like data").hint("--no-header reads it as data")
}

fn doubt_about_opening(format: Format, opening: &Opening<'_>, first: &Row<'_>, layout: &Layout) -> Option<Warning> {
    if opening.header.is_none() {
        if Layout::names_ends(&first.headings()) {
            let has_headers = matches!(format, Format::Csv | Format::Tsv);
            let hint = if has_headers { "leave out --no-header" } else { "only .csv and .tsv files have a header" };
            return Some(Warning::new("the first row was read as data, but looks like a header").hint(hint));
        }
    } else if opening.titles.iter().any(|title| title.is_shaped_like(first)) {
        let warning = Warning::new("the rows above this header were skipped as titles, but could be data");
        return Some(warning.hint("--no-header reads every row as data"));
    } else if layout.is_plain() && first.cells.iter().any(|cell| numbers::plain(cell).is_some()) {
        return Some(header_looks_like_data());
    } else if layout.is_plain()
        && first.filled() == 1
        && layout.width > layout.blanks.len() + 1
        && !first.cells[0].is_empty()
    {
        let warning = Warning::new("the first row was read as the header, but looks like a title");
        return Some(warning.hint("remove it: titles are skipped only above a header that names ends or an id"));
    }
    let is_unsplit = format != Format::Souffle && layout.width == 1 && first.cells[0].contains([',', ';', '\t', '|']);
    is_unsplit.then(|| Warning::new("the file was read as one column").hint("--delimiter names what parts its cells"))
}

impl<'i> Table<'i> {
    fn new(
        input: &'i Input,
        opening: &Opening<'_>,
        first: &Row<'_>,
        first_text: &str,
        layout: Layout,
        builder: &Builder<'_>,
    ) -> Self {
        let dialect = opening.dialect;
        let style = match builder.options.decimal_mark {
            Some(mark) => Style::Mark(mark),
            None if dialect.delimiter() == Some(b';') => Style::Either,
            None => Style::Plain,
        };
        let header = first.cells.iter().filter(|_| opening.header.is_some()).map(|cell| cell.to_string()).collect();
        let delimiter = dialect.delimiter().unwrap_or(if first_text.contains('\t') { b'\t' } else { b' ' });
        let naturals_delimiter = layout.takes_naturals().then_some(delimiter);
        Table { input, dialect, layout, style, header, naturals_delimiter }
    }

    fn describe(&self, opening: &Opening<'_>) -> String {
        let mut reading = match self.dialect.delimiter() {
            None => "cells parted by blanks".to_owned(),
            Some(b'\t') => "cells parted by tabs".to_owned(),
            Some(other) => format!("cells parted by `{}`", char::from(other)),
        };
        match opening.titles.len() {
            _ if opening.header.is_none() => reading += ", no header",
            0 => {}
            1 => reading += ", 1 title row skipped",
            titles => reading += &format!(", {titles} title rows skipped"),
        }
        format!("{}; {reading}", self.layout.describe())
    }

    fn parse(&self, block: &Block, batch: &mut Batch<'_>) -> Result<Findings> {
        let mut findings = Findings::default();
        let mut writer = RowWriter::new(&self.layout, self.style, batch);
        if let (Some(cells), Some(edges)) = (writer.cells(), &self.layout.edges) {
            cells.reserve_exact(((block.lines + 1) * edges.fields.len()).min(block.text.len() + 1));
        }
        let bytes = block.text.as_bytes();
        let mut splitter = Splitter::new(&block.text, self.dialect);
        let mut cells = Vec::new();
        while !splitter.is_finished() {
            if bytes[splitter.at].is_ascii_digit()
                && let (Some(delimiter), Some(table)) = (self.naturals_delimiter, writer.cells())
            {
                splitter.at = naturals::read(bytes, splitter.at, delimiter, self.layout.width, table);
            }
            let start = splitter.at;
            let placed = |error: Error| error.in_file(&self.input.name, Some(block.line_at(start)));
            cells.clear();
            let split = splitter.row(|cell| {
                // The empty cells of a huge row need no memory.
                if cells.len() <= DATA_COLUMNS || (cells.len() == DATA_COLUMNS + 1 && !cell.is_empty()) {
                    cells.push(Cell::Spelled(cell));
                }
            });
            split.map_err(|fault| placed(stray_quote(fault)))?;
            self.compare_with_header(&cells, &mut findings, || block.line_at(start));
            writer.numbers.place = start;
            writer.write(&cells).map_err(|error| placed(self.with_advice(error, cells.len())))?;
        }
        findings.marks = writer.numbers.evidence;
        findings.marks.doubted.iter_mut().flatten().for_each(|doubted| doubted.place = block.line_at(doubted.place));
        Ok(findings)
    }

    #[inline]
    fn compare_with_header(&self, cells: &[Cell<'_>], findings: &mut Findings, line: impl FnOnce() -> usize) {
        let is = |cell: &Cell<'_>, heading: &String| matches!(cell, Cell::Spelled(text) if text == heading);
        if cells.len() != self.header.len() || cells.is_empty() {
            return;
        }
        if cells.iter().zip(&self.header).all(|(cell, heading)| is(cell, heading)) {
            findings.repeated_header.get_or_insert_with(line);
        } else if self.layout.is_plain() {
            let is_heading = |cell| self.header.iter().take(2).any(|heading| !heading.is_empty() && is(cell, heading));
            findings.has_heading_as_node |= cells.iter().take(2).any(is_heading);
        }
    }

    fn with_advice(&self, error: Error, cells: usize) -> Error {
        match self.dialect {
            _ if cells == self.layout.width => error,
            _ if self.layout.width == 1 && !self.header.is_empty() => error.hint(
                "the first row is the header; remove it if it is a title, or name the separator with --delimiter",
            ),
            Dialect::Quoted(delimiter) if cells > self.layout.width => {
                error.hint(format!("a cell that holds `{}` must be in double quotes", char::from(delimiter)))
            }
            _ => error,
        }
    }

    fn warnings(&self, findings: &[Findings]) -> Vec<Warning> {
        let mut warnings = Vec::new();
        if let Some(line) = findings.iter().find_map(|findings| findings.repeated_header) {
            let warning = Warning::new("this row repeats the header, and was read as data");
            warnings.push(warning.hint("remove it if files were joined").in_file(&self.input.name, Some(line)));
        }
        let is_settled = |&side: &usize| findings.iter().any(|findings| findings.marks.is_decimal[side]);
        let first_doubted = |side: usize| findings.iter().find_map(|findings| findings.marks.doubted[side].as_ref());
        if let Some(doubted) = (0..2).filter(|side| !is_settled(side)).find_map(first_doubted) {
            let cell = quoted(&doubted.cell);
            let message = match numbers::Numbers::new(self.style).read(&doubted.cell, numbers::plain) {
                Some(number) => format!("`{cell}` was read as {number}, but its mark may part thousands"),
                None => format!("`{cell}` was read as text, but may be a number with a decimal or a thousands mark"),
            };
            let hint = "--decimal-mark , or --decimal-mark . settles it, and so does a heading such as `code:string`";
            warnings.push(Warning::new(message).hint(hint).in_file(&self.input.name, Some(doubted.place)));
        }
        warnings
    }
}

fn stray_quote(fault: StrayQuote) -> Error {
    Error::data(match fault {
        StrayQuote::NeverClosed => "a quote that opens in this row is never closed",
        StrayQuote::TextFollows => "a quoted cell that starts in this row goes on after its closing quote",
    })
    .hint("a quote inside a quoted cell is written twice, not after a backslash")
}
