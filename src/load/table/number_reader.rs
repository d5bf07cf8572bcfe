//! Reads the numbers in a table's cells, with their decimal and thousands marks.
//!
//! It also counts what it sees in each column. Once all blocks are read, the warnings about a table come from that.

use crate::load::numbers::{exact, natural, plain, prints_as};
use crate::source::quoted;
use crate::value::Number;

/// The positions of the two marks in the arrays of [`Evidence`].
const COMMA: usize = 0;
const POINT: usize = 1;

/// How one file writes its numbers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Style {
    /// A decimal point and no groups. A number with a comma stays text, and draws a warning.
    #[default]
    Plain,
    /// A file with semicolons, where either mark is taken as the decimal one.
    Either,
    /// The user named the decimal mark, so the other groups thousands.
    Mark(char),
}

/// What a block's cells show about its numbers.
#[derive(Clone, Debug, Default)]
pub struct Evidence {
    /// The first cell whose comma, then whose point, might be read in another way.
    pub ambiguous: [Option<Suspect>; 2],
    /// Whether some comma, then some point, can only be a decimal mark.
    pub is_decimal: [bool; 2],
    /// By position, for columns without a type.
    pub columns: Vec<Tally>,
    /// Rows of naturals alone, which no tally counts.
    pub natural_rows: usize,
}

#[derive(Clone, Debug, Default)]
pub struct Tally {
    pub numbers: usize,
    pub texts: usize,
    /// Among ids, the first that looks like a number and is none. Elsewhere, the first text.
    pub first_odd: Option<Suspect>,
    /// The first number that does not print as its cell, such as `1.10`.
    pub first_altered: Option<Suspect>,
    pub sum: f64,
}

#[derive(Clone, Debug)]
pub struct Suspect {
    pub cell: String,
    /// Where its row starts: first an offset in its block, later a line.
    pub place: usize,
}

/// Reads the numbers of one block.
#[derive(Default)]
pub struct NumberReader {
    pub style: Style,
    pub evidence: Evidence,
    /// One more than the offset of the current row in its block, or 0 in a format without lines.
    pub place: usize,
}

impl NumberReader {
    pub fn new(style: Style) -> Self {
        NumberReader { style, ..NumberReader::default() }
    }

    /// Counts the cells of this many columns from now on.
    pub fn tally(&mut self, width: usize) {
        self.evidence.columns.resize_with(width, Tally::default);
    }

    #[inline]
    pub fn count_text(&mut self, column: usize) {
        self.count(column, "", false, false);
    }

    /// Adds a number to the sum of its column.
    #[inline]
    pub fn add(&mut self, column: usize, number: Number) {
        if let Some(tally) = self.evidence.columns.get_mut(column) {
            tally.sum += number.as_f64();
        }
    }

    /// Reads a cell of an id column.
    #[inline]
    pub fn id(&mut self, column: usize, text: &str) -> Option<Number> {
        if !matches!(text.as_bytes().first()?, b'0'..=b'9' | b'-') {
            self.count(column, text, false, false);
            return None;
        }
        let has_decimal_comma = matches!(self.style, Style::Either | Style::Mark(',')) && text.contains(',');
        let with_point = if has_decimal_comma { &text.replace(',', ".") } else { text };
        let number = exact(with_point);
        if number.is_none() {
            let is_odd = plain(with_point).is_some();
            self.count(column, text, is_odd, is_odd);
        }
        number
    }

    /// Reads a cell of any other column without a type.
    #[inline]
    pub fn any(&mut self, column: usize, text: &str) -> Option<Number> {
        let number = self.read(text, plain);
        if !text.is_empty() {
            self.count(column, text, number.is_some(), number.is_none());
        }
        let may_be_altered = || text.ends_with('0') && text.contains('.') || text.contains(['e', 'E']);
        if let Some((number, tally)) = number.zip(self.evidence.columns.get_mut(column))
            && tally.first_altered.is_none()
            && may_be_altered()
            && !prints_as(number, text)
        {
            tally.first_altered = Some(Suspect { cell: quoted(text), place: self.place });
        }
        number
    }

    #[inline]
    fn count(&mut self, column: usize, text: &str, looks_like_number: bool, is_odd: bool) {
        if let Some(tally) = self.evidence.columns.get_mut(column) {
            if looks_like_number {
                tally.numbers += 1;
            } else {
                tally.texts += 1;
            }
            if is_odd && tally.first_odd.is_none() {
                tally.first_odd = Some(Suspect { cell: quoted(text), place: self.place });
            }
        }
    }

    /// Reads a cell with `read`, after dropping its thousands marks and making its decimal mark a point.
    #[inline]
    pub fn read(&mut self, text: &str, read: impl Fn(&str) -> Option<Number>) -> Option<Number> {
        if !matches!(text.as_bytes().first()?, b'0'..=b'9' | b'-' | b'+' | b'.') {
            return None;
        }
        natural(text).or_else(|| self.read_marked(text, &read))
    }

    fn read_marked(&mut self, text: &str, read: &dyn Fn(&str) -> Option<Number>) -> Option<Number> {
        let with_mark = |mark| read(&without_groups(text, mark)?);
        match self.style {
            Style::Mark(mark) => {
                with_mark(mark).or_else(|| self.note_ambiguous(mark == ',' && read(text).is_some(), POINT, text))
            }
            Style::Plain => read(text).or_else(|| {
                let is_new = self.evidence.ambiguous[COMMA].is_none() && !is_address(text);
                self.note_ambiguous(is_new && with_mark(',').or_else(|| with_mark('.')).is_some(), COMMA, text)
            }),
            Style::Either if is_address(text) => None,
            Style::Either => {
                let Some(last_mark) = text.rfind([',', '.']) else { return with_mark(',') };
                let (side, mark, other_mark) =
                    if text.as_bytes()[last_mark] == b'.' { (POINT, '.', ',') } else { (COMMA, ',', '.') };
                match (with_mark(mark), with_mark(other_mark)) {
                    (Some(decimal), None) => {
                        self.evidence.is_decimal[side] = true;
                        Some(decimal)
                    }
                    (decimal, grouped) => self.note_ambiguous(grouped.is_some(), side, text).or(decimal),
                }
            }
        }
    }

    fn note_ambiguous(&mut self, is_ambiguous: bool, side: usize, text: &str) -> Option<Number> {
        if is_ambiguous {
            self.evidence.ambiguous[side].get_or_insert_with(|| Suspect { cell: text.to_owned(), place: self.place });
        }
        None
    }
}

/// An IP address such as `118.103.161.115` looks like a number with thousands marks, but is none.
fn is_address(text: &str) -> bool {
    text.len() > 12 && text.parse::<std::net::Ipv4Addr>().is_ok()
}

/// `text` with a decimal point for `decimal_mark` and without the marks between its thousands, unless
/// they stand in the wrong places.
fn without_groups(text: &str, decimal_mark: char) -> Option<String> {
    let (whole, fraction) = text.split_once(decimal_mark).map_or((text, None), |(whole, rest)| (whole, Some(rest)));
    let group_marks = [if decimal_mark == '.' { ',' } else { '.' }, '\'', '’', '\u{a0}', '\u{202f}'];
    let mut groups = whole.split(group_marks);
    let mut plain = groups.next()?.to_owned();
    let first = plain.trim_start_matches(['-', '+']);
    let can_lead = (1..=3).contains(&first.len()) && !first.starts_with('0');
    for group in groups {
        if !can_lead || group.len() != 3 || !group.bytes().all(|byte| byte.is_ascii_digit()) {
            return None;
        }
        plain += group;
    }
    if let Some(fraction) = fraction {
        plain.push('.');
        plain += fraction;
    }
    Some(plain)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn marks_are_read_by_the_style_and_doubted_where_it_leaves_a_choice() {
        for (style, text, number, is_ambiguous) in [
            (Style::Plain, "1,234", "text", true),
            (Style::Plain, "2,5", "text", true),
            (Style::Plain, "1,2,3", "text", false),
            (Style::Plain, "1.234", "1.234", false),
            (Style::Either, "276,5", "276.5", false),
            (Style::Either, "0,125", "0.125", false),
            (Style::Either, "1.234,5", "1234.5", false),
            (Style::Either, "2.5", "2.5", false),
            (Style::Either, "12\u{a0}000", "12000", false),
            (Style::Either, "1,234", "1.234", true),
            (Style::Either, "1.234", "1.234", true),
            (Style::Either, "1.234.567", "text", true),
            (Style::Either, "1.2.2024", "text", false),
            (Style::Mark('.'), "1,234", "1234", false),
            (Style::Mark(','), "1,234", "1.234", false),
            (Style::Mark(','), "-1.234.567", "-1234567", false),
            (Style::Mark(','), "2.5", "text", true),
        ] {
            let mut numbers = NumberReader::new(style);
            let read = numbers.read(text, plain).map_or("text".into(), |number| number.to_string());
            assert_eq!(read, number, "{style:?} {text}");
            assert_eq!(numbers.evidence.ambiguous.iter().any(Option::is_some), is_ambiguous, "{style:?} {text}");
        }
    }
}
