//! Excel and OpenDocument workbooks. Each sheet is a table, and a formula is the value that was saved with it.

use std::fs::File;
use std::io::BufReader;

use calamine::{Data, ExcelDateTime, Ods, Reader, SheetType, Xlsx};

use super::builder::Builder;
use super::format::Format;
use super::guard::guarded;
use super::input::Input;
use super::options::LoadOptions;
use super::parts;
use super::table::{self, Cell, Layout, SAMPLE_ROWS, SampleRow, Style, totals};
use crate::error::{Error, Result};
use crate::source::quoted;
use crate::value::Number;

/// The cells that are not empty, row by row. So a cell far from all others costs no memory for the gap.
struct Sheet {
    name: String,
    rows: Vec<Row>,
}

struct Row {
    /// From 1.
    number: usize,
    cells: Vec<(usize, Cell<'static>)>,
}

pub fn read(input: &Input, builder: &mut Builder) -> Result<String> {
    let content = input.on_disk()?;
    // This refuses a workbook that unpacks without end.
    super::archive::members(input.open(&content)?)?;
    let file = BufReader::new(input.open(&content)?);
    let mut sheets = guarded("workbook", || if input.format == Format::Ods { ods(file) } else { xlsx(file, input) })?;
    sheets.retain(|sheet| !sheet.rows.is_empty());
    let is_alone = sheets.len() == 1;
    let names = parts::chosen(input, sheets.iter().map(|sheet| sheet.name.clone()).collect(), builder)?;
    let mut readings = Vec::new();
    for mut sheet in sheets.into_iter().filter(|sheet| names.contains(&sheet.name)) {
        let (name, place) = (sheet.name.clone(), input.name_of(Some(&sheet.name)));
        let given = input.given_relation.as_deref().filter(|_| names.len() == 1);
        let relation = given.unwrap_or(if is_alone { &input.stem } else { &name });
        let titles = if has_header(&input.options) { sheet.take_titles(&input.options) } else { 0 };
        let layout = sheet.write(relation, &place, input, builder).map_err(|error| error.in_file(&place, None))?;
        let skipped = if titles > 0 { ", under a title that was skipped" } else { "" };
        readings.push(parts::end_table(input, Some(&name), &layout, builder) + skipped);
    }
    Ok(format!("a workbook; {}", readings.join("; ")))
}

fn has_header(options: &LoadOptions) -> bool {
    options.has_header || !(options.no_header || options.table.columns.is_some())
}

fn unreadable(cause: impl std::fmt::Display) -> Error {
    Error::data(format!("this cannot be read as a workbook: {}", quoted(&cause.to_string())))
}

fn xlsx(file: BufReader<File>, input: &Input) -> Result<Vec<Sheet>> {
    let mut workbook = Xlsx::new(file).map_err(unreadable)?;
    let tables = workbook.sheets_metadata().iter().filter(|sheet| sheet.typ == SheetType::WorkSheet);
    let mut sheets: Vec<Sheet> = tables.map(|sheet| Sheet { name: sheet.name.clone(), rows: Vec::new() }).collect();
    for sheet in &mut sheets {
        let mut cells = workbook.worksheet_cells_reader(&sheet.name).map_err(unreadable)?;
        while let Some(found) = cells.next_cell().map_err(unreadable)? {
            input.options.cancel.check()?;
            let (row, column) = found.get_position();
            sheet.add(row as usize, column as usize, found.get_value().clone().into());
        }
    }
    Ok(sheets)
}

fn ods(file: BufReader<File>) -> Result<Vec<Sheet>> {
    let sheets = Ods::new(file).map_err(unreadable)?.worksheets().into_iter().map(|(name, range)| {
        let (mut sheet, (top, left)) = (Sheet { name, rows: Vec::new() }, range.start().unwrap_or_default());
        for (row, column, data) in range.used_cells() {
            sheet.add(top as usize + row, left as usize + column, data.clone());
        }
        sheet
    });
    Ok(sheets.collect())
}

fn cell(data: Data) -> Cell<'static> {
    let text = match data {
        Data::Empty => return Cell::EMPTY,
        Data::Int(integer) => return Cell::Number(integer.into()),
        Data::Float(float) => return Number::from_f64(float).map_or(Cell::EMPTY, Cell::Number),
        Data::DateTime(time) => iso(&time),
        Data::DateTimeIso(time) => time.strip_suffix("T00:00:00").unwrap_or(&time).to_owned(),
        Data::String(text) | Data::DurationIso(text) => text,
        Data::Bool(truth) => truth.to_string(),
        Data::Error(error) => error.to_string(),
    };
    Cell::Text(text.into())
}

fn iso(time: &ExcelDateTime) -> String {
    if time.is_duration() {
        return format!("PT{}S", (time.as_f64() * 86_400_000.0).round() / 1000.0);
    }
    let (year, month, day, hour, minute, second, millisecond) = time.to_ymd_hms_milli();
    let fraction = if millisecond > 0 { format!(".{millisecond:03}") } else { String::new() };
    let (date, clock) =
        (format!("{year:04}-{month:02}-{day:02}"), format!("{hour:02}:{minute:02}:{second:02}{fraction}"));
    match time.as_f64() {
        0.0..1.0 => clock,
        _ if clock == "00:00:00" => date,
        _ => format!("{date}T{clock}"),
    }
}

impl Row {
    /// At least `width` cells, from the column `left` on.
    fn dense(self, left: usize, width: usize) -> Vec<Cell<'static>> {
        let mut cells = vec![Cell::EMPTY; width];
        for (column, cell) in self.cells {
            cells.resize(cells.len().max(column - left + 1), Cell::EMPTY);
            cells[column - left] = cell;
        }
        cells
    }

    fn sample(&self, left: usize) -> SampleRow<'static> {
        let cells = Row { number: self.number, cells: self.cells.clone() }.dense(left, 0);
        SampleRow {
            start: self.number,
            end: self.number + 1,
            cells: cells.iter().map(|cell| cell.text().into_owned().into()).collect(),
        }
    }
}

impl Sheet {
    fn add(&mut self, row: usize, column: usize, data: Data) {
        let cell = cell(data);
        match self.rows.last_mut() {
            _ if cell.is_empty() => {}
            Some(last) if last.number == row + 1 => last.cells.push((column, cell)),
            _ => self.rows.push(Row { number: row + 1, cells: vec![(column, cell)] }),
        }
    }

    /// The first column with a cell in it.
    fn left(&self) -> usize {
        self.rows.iter().flat_map(|row| &row.cells).map(|&(column, _)| column).min().unwrap_or(0)
    }

    /// Takes the rows above the header off, and counts them.
    fn take_titles(&mut self, options: &LoadOptions) -> usize {
        let first = self.sample(self.left());
        let titles = table::known_header(&first, 0, options).unwrap_or_else(|| table::plain_header(&first));
        self.rows.drain(..titles).count()
    }

    fn sample(&self, left: usize) -> Vec<SampleRow<'static>> {
        self.rows.iter().take(SAMPLE_ROWS).map(|row| row.sample(left)).collect()
    }

    /// Takes the header off the rows. Also returns the first column of the table.
    fn layout(&mut self, relation: &str, options: &LoadOptions) -> Result<(Layout, usize)> {
        let has_header = has_header(options);
        let left = self.left();
        let first = self.sample(left);
        let data = &first[usize::from(has_header)..];
        let first_cell = |at: usize| {
            data.iter().filter_map(|row| row.cells.get(at)).find(|cell| !cell.is_empty()).map(ToString::to_string)
        };
        if !has_header {
            let width = data.iter().map(|row| row.cells.len()).max().unwrap_or(0);
            return Ok((Layout::unnamed(relation, width, options, &first_cell)?, left));
        }
        self.rows.remove(0);
        Ok((Layout::of(relation, &first[0].headings(), options, &first_cell)?, left))
    }

    fn write(mut self, relation: &str, place: &str, input: &Input, builder: &mut Builder) -> Result<Layout> {
        let (layout, left) = self.layout(relation, &input.options)?;
        table::begin(&layout, builder)?;
        let dense = |row: Row| (row.number, row.dense(left, layout.width()));
        let last = self.rows.pop().map(dense);
        let evidence = table::write_rows(&layout, &mut self.rows.into_iter().map(dense).map(Ok), builder)?;
        let is_total = |cells: &[Cell<'_>]| {
            totals::looks_like_total(cells, Style::Plain)
                && totals::is_total(cells, &layout, Style::Plain, &evidence.iter().collect::<Vec<_>>())
        };
        match last {
            Some((number, cells)) if is_total(&cells) => builder.warn(totals::skipped().in_file(place, Some(number))),
            last => drop(table::write_rows(&layout, &mut last.into_iter().map(Ok), builder)?),
        }
        Ok(layout)
    }
}
