//! Signs that a delimited file was not meant as it was read. Each draws one warning.

use super::sniff::Opening;
use crate::database::Trigger;
use crate::error::Warning;
use crate::limits::DATA_COLUMNS;
use crate::load::builder::Builder;
use crate::load::format::Format;
use crate::load::input::Input;
use crate::load::numbers;
use crate::load::options::LoadOptions;
use crate::load::table::{
    Cell, Evidence, Field, Heading, Kind, Layout, NumberReader, SampleRow, Style, Tally, altered_among_texts,
    altered_number,
};
use crate::source::quoted;

/// What one block shows.
#[derive(Default)]
pub struct Findings {
    pub numbers: Evidence,
    /// The line of a quoted cell of a TSV file that holds a line break.
    pub spanning_cell: Option<usize>,
    /// The last row of the file with its line, if it looks like a total and so was not written.
    pub last_row: Option<(Vec<String>, usize)>,
    /// The line of a row that is the header again.
    repeated_header: Option<usize>,
    /// Whether a heading of a plain relation is also one of its nodes.
    has_heading_as_node: bool,
}

impl Findings {
    #[inline]
    pub fn compare(&mut self, cells: &[Cell<'_>], header: &[String], is_plain: bool, line: impl FnOnce() -> usize) {
        let is = |cell: &Cell<'_>, heading: &String| matches!(cell, Cell::Spelled(text) if text == heading);
        if cells.len() != header.len() || cells.is_empty() {
            return;
        }
        if cells.iter().zip(header).all(|(cell, heading)| is(cell, heading)) {
            self.repeated_header.get_or_insert_with(line);
        } else if is_plain {
            let is_heading = |cell| header.iter().take(2).any(|heading| !heading.is_empty() && is(cell, heading));
            self.has_heading_as_node |= cells.iter().take(2).any(is_heading);
        }
    }
}

fn header_looks_like_data() -> Warning {
    Warning::new("the first row was read as the header, but looks like data").hint("--no-header reads it as data")
}

/// What is odd about the first row, which is the header if there is one.
pub fn about_opening(
    opening: &Opening<'_>,
    first: &SampleRow<'_>,
    first_data: Option<&SampleRow<'_>>,
    layout: &Layout,
) -> Option<Warning> {
    let is_alone = first.filled() == 1 && !first.cells[0].is_empty() && layout.width() > layout.blanks.len() + 1;
    let (format, usual) = (opening.format, &LoadOptions::default());
    let names_roles =
        |row: &SampleRow<'_>| Layout::names_id(&row.headings(), usual) || Layout::names_ends(&row.headings(), usual);
    if opening.header.is_none() {
        if format == Format::Snap && !opening.titles.is_empty() {
            let warning = Warning::new("the line above this one was skipped as a title");
            return Some(warning.hint("--no-header reads it as data, and a # before it makes it a comment"));
        }
        if Layout::names_ends(&first.headings(), usual) {
            let has_headers = matches!(format, Format::Csv | Format::Tsv);
            let hint = if has_headers { "leave out --no-header" } else { "a # before it makes it a comment" };
            return Some(Warning::new("the first row was read as data, but looks like a header").hint(hint));
        }
    } else if opening.titles.iter().any(|title| title.is_shaped_like(first)) {
        let warning = Warning::new("the rows above this header were skipped as titles, but could be data");
        return Some(warning.hint("--no-header reads every row as data"));
    } else if layout.is_plain() && (is_alone || first_data.is_some_and(names_roles)) {
        let warning = Warning::new("the first row was read as the header, but may be a title");
        return Some(warning.hint("remove it if it is one"));
    } else if layout.is_plain() && first.cells.iter().any(|cell| numbers::plain(cell).is_some()) {
        return Some(header_looks_like_data());
    }
    let words: Vec<_> = first.cells[0].split_whitespace().take(DATA_COLUMNS).map(Heading::parse).collect();
    let has_separator = first.cells[0].contains([',', ';', '\t', '|']) || Layout::names_ends(&words, usual);
    let is_unsplit = format != Format::Souffle && layout.width() == 1 && has_separator;
    is_unsplit.then(|| Warning::new("the file was read as one column").hint("--delimiter names what parts its cells"))
}

/// SNAP and KONECT say in their `comments` that each edge is listed one way only.
pub fn about_direction(input: &Input, opening: &Opening<'_>, comments: &str) -> Option<Warning> {
    let is_settled = input.options.is_undirected(input.relation());
    let says_so = || comments.to_lowercase().contains("undirected") || comments.starts_with("% sym ");
    (opening.format == Format::Snap && !is_settled && says_so()).then(|| {
        let name = quoted(input.relation());
        Warning::new("the file says that it is undirected, but each edge was loaded one way, as it is written")
            .hint(format!("--undirected {name} loads them both ways"))
            .in_file(&input.name, None)
    })
}

pub fn about_header(findings: &[Findings]) -> Option<Warning> {
    findings.iter().any(|findings| findings.has_heading_as_node).then(header_looks_like_data)
}

pub fn about_rows(findings: &[Findings], layout: &Layout, style: Style, file: &str, builder: &mut Builder) {
    let repeated = findings.iter().find_map(|findings| findings.repeated_header).map(|line| {
        (Warning::new("this row repeats the header, and was read as data").hint("remove it if files were joined"), line)
    });
    let mut warnings: Vec<_> = repeated.into_iter().chain(about_marks(findings, style)).collect();
    // Either of those explains text among numbers.
    if warnings.is_empty() {
        for field in layout.fields() {
            let position = layout.edges.iter().flat_map(|edges| &edges.fields).position(|own| own.at == field.at);
            match altered_among_texts(findings.iter().map(|findings| &findings.numbers), field) {
                Some(cell) => altered_number(field, position, cell, file, builder),
                None => warnings.extend(about_column(findings, field)),
            }
        }
    }
    for (warning, line) in warnings {
        builder.warn(warning.in_file(file, Some(line)));
    }

    if let Some(line) = findings.iter().find_map(|findings| findings.spanning_cell) {
        let warning = Warning::new("a quoted cell spans lines here, and was read as one cell")
            .hint("if its quotes are plain text, say `quotes = false` for this file in a manifest");
        builder.caution(Trigger::Read, warning.in_file(file, Some(line)));
    }
}

fn about_marks(findings: &[Findings], style: Style) -> Option<(Warning, usize)> {
    let is_settled = |&side: &usize| findings.iter().any(|findings| findings.numbers.is_decimal[side]);
    let first_ambiguous = |side: usize| findings.iter().find_map(|findings| findings.numbers.ambiguous[side].as_ref());
    let ambiguous = (0..2).filter(|side| !is_settled(side)).find_map(first_ambiguous)?;
    let cell = quoted(&ambiguous.cell);
    let message = match NumberReader::new(style).read(&ambiguous.cell, numbers::plain) {
        Some(number) => format!("`{cell}` was read as {number}, but its mark may part thousands"),
        None => format!("`{cell}` was read as text, but may be a number with a decimal or a thousands mark"),
    };
    let hint = "--decimal-mark , or --decimal-mark . settles it, and so does a heading such as `code:string`";
    Some((Warning::new(message).hint(hint), ambiguous.place))
}

fn about_column(findings: &[Findings], field: &Field) -> Option<(Warning, usize)> {
    let tallies = || findings.iter().filter_map(|findings| findings.numbers.columns.get(field.at));
    let total = |count: fn(&Tally) -> usize| tallies().map(count).sum::<usize>();
    let odd = tallies().find_map(|tally| tally.first_odd.as_ref())?;
    let numbers = total(|tally| tally.numbers) + findings.iter().map(|block| block.numbers.natural_rows).sum::<usize>();
    let (cell, texts) = (quoted(&odd.cell), total(|tally| tally.texts));
    let name =
        if field.name.is_empty() { format!("column {}", field.at + 1) } else { format!("`{}`", quoted(&field.name)) };
    let message = match field.kind {
        Kind::Id if texts == 0 => format!("`{cell}` was read as text, as {name} holds ids, which keep their spelling"),
        Kind::Any if numbers >= 2 * texts => {
            format!("`{cell}` was read as text, though most cells of {name} are numbers")
        }
        _ => return None,
    };
    Some((
        Warning::new(message)
            .hint("--as-text or --null settles it, and so does a type in the heading, as in `price:double`"),
        odd.place,
    ))
}
