//! CSV, TSV, Soufflé's facts and SNAP's edge lists.

mod doubts;
pub mod naturals;
mod sniff;
pub mod split;

use super::batch::{Batch, Batches};
use super::blocks::{Block, Blocks};
use super::builder::Builder;
use super::decode::count_lines;
use super::input::{Format, Input};
use super::table::numbers::Style;
use super::table::{Cell, Layout, RowWriter};
use crate::error::{Error, Result};
use crate::limits::DATA_COLUMNS;
use doubts::Findings;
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

/// Rows in a row that the fast path for naturals may refuse before a block stops offering it any.
const MOST_REFUSALS: usize = 16;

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
    let opening_doubt = doubts::about_opening(input.format, &opening, first, first_data.as_ref(), &layout);
    let mut table = Table::new(input, &opening, first, &sample[first.start..first.end], layout, builder);
    let reading = table.describe(&opening);
    let data_start = opening.data_start;
    if table.style == Style::Either {
        table.settle_marks(&sample[data_start..]);
    }
    text.skip(data_start);

    let mut batch = builder.batch();
    let is_wanted = RowWriter::new(&table.layout, table.style, &mut batch).is_wanted();
    builder.add(batch)?;
    if is_wanted {
        let cut = |text: &str| table.dialect.after_last_row(text);
        let findings = text.parse(builder, &cut, |block, batch| table.parse(block, batch))?;
        let doubt = opening_doubt.or_else(|| doubts::about_header(&findings));
        builder.provenance.warnings.extend(doubt.map(|warning| warning.in_file(&input.name, first_line)));
        let doubts = doubts::about_rows(&findings, &table.layout, table.style).into_iter();
        builder.provenance.warnings.extend(doubts.map(|(warning, line)| warning.in_file(&input.name, Some(line))));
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

    /// Where the first rows show that commas are the decimal marks, `12.000` is twelve thousand.
    fn settle_marks(&mut self, rows: &str) {
        let rows = rows[..self.dialect.after_last_row(rows).unwrap_or(0)].to_owned();
        let findings = self.parse(&Block { text: rows, ..Block::default() }, &mut Batches::default().empty());
        if findings.is_ok_and(|findings| findings.numbers.is_decimal == [true, false]) {
            self.style = Style::Mark(',');
        }
    }

    fn parse(&self, block: &Block, batch: &mut Batch<'_>) -> Result<Findings> {
        let mut findings = Findings::default();
        let mut writer = RowWriter::new(&self.layout, self.style, batch);
        writer.reserve(block.lines + 1, block.text.len() + 1);
        let (bytes, is_plain) = (block.text.as_bytes(), self.layout.is_plain());
        let mut splitter = Splitter::new(&block.text, self.dialect);
        let (mut cells, mut refusals) = (Vec::new(), 0);
        while !splitter.is_finished() {
            if let Some(delimiter) = self.naturals_delimiter.filter(|_| refusals < MOST_REFUSALS) {
                writer.write_naturals(|cells| {
                    let progress = naturals::read(bytes, splitter.at, delimiter, self.layout.width, cells);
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
            findings.compare(&cells, &self.header, is_plain, || block.line_at(start));
            writer.numbers.place = start;
            writer.write(&cells).map_err(|error| placed(self.with_advice(error, cells.len())))?;
        }
        findings.numbers = writer.numbers.evidence;
        let odd = findings.numbers.columns.iter_mut().map(|tally| &mut tally.first_odd);
        findings
            .numbers
            .doubted
            .iter_mut()
            .chain(odd)
            .flatten()
            .for_each(|cell| cell.place = block.line_at(cell.place));
        Ok(findings)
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
}

fn stray_quote(fault: StrayQuote) -> Error {
    Error::data(match fault {
        StrayQuote::NeverClosed => "a quote that opens in this row is never closed",
        StrayQuote::TextFollows => "a quoted cell that starts in this row goes on after its closing quote",
    })
    .hint("a quote inside a quoted cell is written twice, not after a backslash")
}
