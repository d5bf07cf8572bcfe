//! CSV, TSV, Soufflé's facts and SNAP's edge lists.

pub mod naturals;
mod sniff;
pub mod split;
mod warnings;

use super::batch::{Batch, Batches};
use super::blocks::{Block, Blocks};
use super::builder::Builder;
use super::decode::count_lines;
use super::format::Format;
use super::input::Input;
use super::parts;
use super::table::{self, Cell, Evidence, Layout, RowWriter, SampleRow, Style, totals};
use crate::database::Trigger;
use crate::error::{Error, Result};
use crate::limits::DATA_COLUMNS;
use sniff::Opening;
use split::{Dialect, Splitter, StrayQuote};
use warnings::Findings;

/// All that is needed to read any block of one file.
struct Reader<'i> {
    input: &'i Input,
    dialect: Dialect,
    layout: Layout,
    style: Style,
    header: Vec<String>,
    /// The delimiter of rows of naturals, if the layout takes them as they stand.
    naturals_delimiter: Option<u8>,
}

/// Once the fast path for naturals has refused this many consecutive rows, the rest of the block is read without it.
const MOST_REFUSALS: usize = 16;

pub fn read(input: &Input, text: &mut Blocks, builder: &mut Builder) -> Result<String> {
    let (sample, options) = (text.peek()?, &input.options);
    let opening = sniff::sniff(sample, input.format, options);
    let data_rows = || sniff::rows(sample, opening.data_start, opening.dialect);
    let first_data = data_rows().next();
    let Some(first) = opening.header.as_ref().or(first_data.as_ref()) else {
        return Ok("empty".into());
    };
    let first_line = Some(1 + count_lines(&sample.as_bytes()[..first.start]));
    if input.format == Format::Souffle && sample.trim() == "()" {
        let mut batch = builder.batch();
        let table = batch.plain_table(input.relation(), false, 0);
        batch.push(table, &[]);
        return builder.add(batch).map(|()| "a fact without columns".into());
    }

    let layout = {
        let first_cells = std::cell::LazyCell::new(|| first_cells(data_rows(), first.cells.len()));
        let first_cell = |at: usize| first_cells[at].clone();
        match &opening.header {
            Some(header) => Layout::of(input.relation(), &header.headings(), options, &first_cell),
            None => Layout::unnamed(input.relation(), first.cells.len(), options, &first_cell),
        }
    };
    let layout = layout.map_err(|error| error.in_file(&input.name, first_line))?;
    let opening_warning = warnings::about_opening(&opening, first, first_data.as_ref(), &layout);
    let direction_warning = warnings::about_direction(input, &opening, &sample[..first.start]);
    let mut reader = Reader::new(input, &opening, &sample[first.start..first.end], layout);
    let (reading, data_start) = (reader.describe(&opening), opening.data_start);
    if reader.style == Style::Either {
        reader.settle_marks(&sample[data_start..]);
    }
    text.skip(data_start);

    if table::begin(&reader.layout, builder)? {
        let cut = |text: &str| reader.dialect.after_last_row(text);
        let findings = text.parse(builder, &cut, |block, batch| reader.parse(block, batch))?;
        reader.add_unless_total(&findings, builder)?;
        if let Some(warning) = opening_warning.or_else(|| warnings::about_header(&findings)) {
            builder.warn(warning.in_file(&input.name, first_line));
        }
        warnings::about_rows(&findings, &reader.layout, reader.style, &input.name, builder);
    }
    if let Some(warning) = direction_warning {
        builder.caution(Trigger::Walk, warning);
    }
    parts::end_table(input, None, &reader.layout, builder);
    Ok(reading)
}

/// The delimiter of a table, and its first two rows.
pub fn first_rows(input: &Input) -> Result<(Option<char>, Vec<Vec<String>>)> {
    let mut text = input.text()?;
    let sample = text.peek()?;
    let dialect = sniff::sniff(sample, input.format, &input.options).dialect;
    let rows = sniff::rows(sample, 0, dialect).take(2).map(|row| row.cells.into_iter().map(String::from).collect());
    Ok((dialect.delimiter().map(char::from), rows.collect()))
}

/// The first cell of each column that is not empty.
fn first_cells<'t>(rows: impl Iterator<Item = SampleRow<'t>>, width: usize) -> Vec<Option<String>> {
    let mut first = vec![None; width];
    for row in rows {
        for (first, cell) in first.iter_mut().zip(row.cells).filter(|(_, cell)| !cell.is_empty()) {
            first.get_or_insert_with(|| cell.into_owned());
        }
    }
    first
}

impl<'i> Reader<'i> {
    fn new(input: &'i Input, opening: &Opening<'_>, first_text: &str, layout: Layout) -> Self {
        let dialect = opening.dialect;
        let style = match input.options.decimal_mark {
            Some(mark) => Style::Mark(mark),
            None if dialect.delimiter() == Some(b';') => Style::Either,
            None => Style::Plain,
        };
        let header = opening.header.iter().flat_map(|row| &row.cells).map(|cell| cell.to_string()).collect();
        let delimiter = dialect.delimiter().unwrap_or(if first_text.contains('\t') { b'\t' } else { b' ' });
        let naturals_delimiter = layout.takes_naturals().then_some(delimiter);
        Reader { input, dialect, layout, style, header, naturals_delimiter }
    }

    fn describe(&self, opening: &Opening<'_>) -> String {
        let mut reading = match self.dialect.delimiter() {
            None => "cells parted by blanks".to_owned(),
            Some(b'\t') => "cells parted by tabs".to_owned(),
            Some(other) => format!("cells parted by `{}`", char::from(other)),
        };
        if opening.header.is_none() {
            reading += ", no header";
        }
        match opening.titles.len() {
            0 => {}
            1 => reading += ", 1 title row skipped",
            titles => reading += &format!(", {titles} title rows skipped"),
        }
        format!("{}; {reading}", self.layout.describe())
    }

    /// Where the first rows show that commas are the decimal marks, `12.000` is twelve thousand.
    fn settle_marks(&mut self, rows: &str) {
        let rows = rows[..self.dialect.after_last_row(rows).unwrap_or(0)].to_owned();
        let findings = self.parse(&Block { text: rows, ..Block::default() }, &mut Batches::default().empty());
        if findings.is_ok_and(|findings| findings.numbers.is_decimal == [true, false]) {
            self.style = Style::Mark(',');
        }
    }

    fn parse(&self, block: &Block, batch: &mut Batch) -> Result<Findings> {
        let mut findings = Findings::default();
        let mut writer = RowWriter::new(&self.layout, self.style, batch);
        writer.numbers.tally(self.layout.width());
        writer.reserve(block.lines + 1, block.text.len() + 1);
        let (bytes, is_plain) = (block.text.as_bytes(), self.layout.is_plain());
        let mut splitter = Splitter::new(&block.text, self.dialect);
        let (mut cells, mut refusals) = (Vec::new(), 0);
        let may_span_lines = matches!(self.dialect, Dialect::MaybeQuoted(_)) && block.text.contains('"');
        let is_filler =
            |next: char| next.is_whitespace() || next == '"' || self.dialect.delimiter().map(char::from) == Some(next);
        let may_have_total = block.is_last && self.input.format != Format::Souffle;
        let last_row_end = if may_have_total { block.text.trim_end_matches(is_filler).len() } else { usize::MAX };

        while !splitter.is_finished() {
            if refusals < MOST_REFUSALS
                && let Some(delimiter) = self.naturals_delimiter
            {
                writer.write_naturals(|cells| {
                    let progress = naturals::read(bytes, splitter.at, delimiter, self.layout.width(), cells);
                    refusals = if progress.at == splitter.at { refusals + 1 } else { 0 };
                    splitter.at = progress.at;
                    progress.largest
                });
            }

            let start = splitter.at;
            let placed = |error: Error| error.in_file(&self.input.name, Some(block.line_at(start)));
            cells.clear();
            let split = splitter.row(|cell| {
                // One cell too many is enough to refuse a huge row.
                if cells.len() <= DATA_COLUMNS || (cells.len() == DATA_COLUMNS + 1 && !cell.is_empty()) {
                    cells.push(Cell::Spelled(cell));
                }
            });
            split.map_err(|fault| placed(stray_quote(fault)))?;

            if may_span_lines && findings.spanning_cell.is_none() && cells.iter().any(|cell| cell.text().contains('\n'))
            {
                findings.spanning_cell = Some(block.line_at(start));
            }
            if splitter.at >= last_row_end && totals::looks_like_total(&cells, self.style) {
                findings.last_row =
                    Some((cells.iter().map(|cell| cell.text().into_owned()).collect(), block.line_at(start)));
                break;
            }
            findings.compare(&cells, &self.header, is_plain, || block.line_at(start));
            // Places count from 1, as zero stands for none.
            writer.numbers.place = start + 1;
            writer.write(&cells).map_err(|error| placed(self.with_advice(error, cells.len())))?;
        }
        findings.numbers = writer.numbers.evidence;
        offsets_to_lines(block, &mut findings.numbers, batch);
        Ok(findings)
    }

    /// Adds the last row, if it was held back as a possible total and is none.
    fn add_unless_total(&self, findings: &[Findings], builder: &mut Builder) -> Result<()> {
        let Some((cells, line)) = findings.last().and_then(|last| last.last_row.as_ref()) else { return Ok(()) };
        let cells: Vec<Cell<'_>> = cells.iter().map(|cell| Cell::Spelled(cell.into())).collect();
        let above: Vec<_> = findings.iter().map(|findings| &findings.numbers).collect();
        if totals::is_total(&cells, &self.layout, self.style, &above) {
            builder.warn(totals::skipped().in_file(&self.input.name, Some(*line)));
            return Ok(());
        }
        let mut batch = builder.batch();
        let written = RowWriter::new(&self.layout, self.style, &mut batch).write(&cells);
        written.map_err(|error| self.with_advice(error, cells.len()).in_file(&self.input.name, Some(*line)))?;
        builder.add(batch)
    }

    fn with_advice(&self, error: Error, cells: usize) -> Error {
        match self.dialect {
            _ if cells == self.layout.width() => error,
            _ if self.layout.width() == 1 && !self.header.is_empty() => error.hint(
                "the first row is the header; remove it if it is a title, or name the separator with --delimiter",
            ),
            Dialect::Quoted(delimiter) if cells > self.layout.width() => {
                error.hint(format!("a cell that holds `{}` must be in double quotes", char::from(delimiter)))
            }
            _ => error,
        }
    }
}

/// Turns the places that were noted in a block into lines of the file.
fn offsets_to_lines(block: &Block, evidence: &mut Evidence, batch: &mut Batch) {
    let line_of = |place: usize| block.line_at(place - 1);
    let in_columns = evidence.columns.iter_mut().flat_map(|it| [&mut it.first_odd, &mut it.first_altered]);
    for cell in evidence.ambiguous.iter_mut().chain(in_columns).flatten() {
        cell.place = line_of(cell.place);
    }
    batch.gaps.first_place = batch.gaps.first_place.map(line_of);
}

fn stray_quote(fault: StrayQuote) -> Error {
    Error::data(match fault {
        StrayQuote::NeverClosed => "a quote that opens in this row is never closed",
        StrayQuote::TextFollows => "a quoted cell that starts in this row goes on after its closing quote",
    })
    .hint("a quote inside a quoted cell is written twice, not after a backslash")
}
