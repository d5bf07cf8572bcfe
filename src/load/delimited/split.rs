//! Splits delimited text into rows and cells, without copying them.
//!
//! On well-formed CSV this agrees with the csv crate, but for dropping the spaces around a cell. Where
//! that crate makes what it can of a stray quote, and may join rows, this reports it. The file uses
//! nothing else of this crate, so that a fuzz target can include it.

use std::borrow::Cow;

use memchr::{memchr, memchr2};

/// How the cells of a line are parted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dialect {
    /// CSV: a cell that starts with a quote must end with one.
    Quoted(u8),
    /// TSV, which some programs quote and some do not: a quote that encloses no whole cell is text.
    MaybeQuoted(u8),
    /// Every byte but the delimiter is text.
    Verbatim(u8),
    /// Runs of spaces or tabs, and lines that start with `#` are comments.
    Blanks,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StrayQuote {
    NeverClosed,
    TextFollows,
}

pub struct Splitter<'t> {
    text: &'t str,
    dialect: Dialect,
    /// Where the next row starts.
    pub at: usize,
}

impl Dialect {
    pub fn delimiter(self) -> Option<u8> {
        match self {
            Dialect::Quoted(byte) | Dialect::MaybeQuoted(byte) | Dialect::Verbatim(byte) => Some(byte),
            Dialect::Blanks => None,
        }
    }

    /// The end of the last row of `text` that more text could not change.
    pub fn after_last_row(self, text: &str) -> Option<usize> {
        let bytes = &text.as_bytes()[..=text.rfind('\n')?];
        let (Dialect::Quoted(delimiter) | Dialect::MaybeQuoted(delimiter)) = self else { return Some(bytes.len()) };
        let (mut at, mut row_start) = (0, 0);
        while let Some(open) = memchr2(b'"', b'\n', &bytes[at..]).map(|found| at + found) {
            at = open + 1;
            if bytes[open] == b'\n' {
                // Skip to the row of the next quote.
                let Some(quote) = memchr(b'"', &bytes[at..]) else { break };
                row_start = memchr::memrchr(b'\n', &bytes[open..at + quote]).map_or(at, |found| open + found + 1);
                at += quote;
                continue;
            }
            let before = bytes[..open].iter().rfind(|&&byte| !is_padding(byte, delimiter));
            if before.is_none_or(|&byte| ends_cell(byte, delimiter)) {
                match quoted_cell(bytes, open, delimiter) {
                    Ok((_, end)) => at = end,
                    Err(StrayQuote::NeverClosed) => return Some(row_start).filter(|&start| start > 0),
                    // The quote is text, or its row will be refused.
                    Err(StrayQuote::TextFollows) => {}
                }
            }
        }
        Some(bytes.len())
    }
}

impl<'t> Splitter<'t> {
    pub fn new(text: &'t str, dialect: Dialect) -> Self {
        Splitter { text, dialect, at: 0 }
    }

    pub fn is_finished(&self) -> bool {
        self.at >= self.text.len()
    }

    /// Hands each cell of the next row to `take`.
    #[inline]
    pub fn row(&mut self, mut take: impl FnMut(Cow<'t, str>)) -> Result<(), StrayQuote> {
        let Some(delimiter) = self.dialect.delimiter() else {
            self.words(take);
            return Ok(());
        };
        let bytes = self.text.as_bytes();
        loop {
            take(self.cell(delimiter)?);
            let end = bytes.get(self.at).copied();
            self.at += usize::from(end.is_some());
            if end != Some(delimiter) {
                self.at += usize::from(end == Some(b'\r') && bytes.get(self.at) == Some(&b'\n'));
                return Ok(());
            }
        }
    }

    #[inline(always)]
    fn cell(&mut self, delimiter: u8) -> Result<Cow<'t, str>, StrayQuote> {
        let bytes = self.text.as_bytes();
        let is_verbatim = matches!(self.dialect, Dialect::Verbatim(_));
        let mut start = self.at;
        if !is_verbatim {
            start = after_padding(bytes, start, delimiter);
            if bytes.get(start) == Some(&b'"') {
                match quoted_cell(bytes, start, delimiter) {
                    Ok((close, end)) => {
                        self.at = end;
                        let inside = &self.text[start + 1..close];
                        return Ok(if inside.contains('"') {
                            inside.replace("\"\"", "\"").into()
                        } else {
                            inside.into()
                        });
                    }
                    Err(fault) if matches!(self.dialect, Dialect::Quoted(_)) => return Err(fault),
                    Err(_) => {}
                }
            }
        }
        self.at = cell_end(bytes, start, delimiter);
        let mut end = self.at;
        while !is_verbatim && end > start && is_padding(bytes[end - 1], delimiter) {
            end -= 1;
        }
        Ok(self.text[start..end].into())
    }

    /// Between tabs, a name may hold spaces.
    fn words(&mut self, take: impl FnMut(Cow<'t, str>)) {
        let end = cell_end(self.text.as_bytes(), self.at, b'\n');
        let line = self.text[self.at..end].trim_ascii();
        self.at = self.text.len().min(end + 1);
        if !line.starts_with('#') {
            let has_names = line.contains('\t') && line.contains(char::is_alphabetic);
            let words = line.split(|character| character == '\t' || (character == ' ' && !has_names));
            let words = words.map(str::trim_ascii).filter(|word| !word.is_empty());
            words.take_while(|&word| word != "#" && !word.starts_with("# ")).map(Cow::Borrowed).for_each(take);
        }
    }
}

#[inline]
fn ends_cell(byte: u8, delimiter: u8) -> bool {
    byte == delimiter || byte == b'\n' || byte == b'\r'
}

#[inline]
fn is_padding(byte: u8, delimiter: u8) -> bool {
    (byte == b' ' || byte == b'\t') && byte != delimiter
}

#[inline]
fn after_padding(bytes: &[u8], mut at: usize, delimiter: u8) -> usize {
    while bytes.get(at).is_some_and(|&byte| is_padding(byte, delimiter)) {
        at += 1;
    }
    at
}

/// The closing quote and the end of the cell that opens at `open`.
#[inline]
fn quoted_cell(bytes: &[u8], open: usize, delimiter: u8) -> Result<(usize, usize), StrayQuote> {
    let mut at = open + 1;
    loop {
        let quote = at + memchr(b'"', &bytes[at..]).ok_or(StrayQuote::NeverClosed)?;
        if bytes.get(quote + 1) != Some(&b'"') {
            let end = after_padding(bytes, quote + 1, delimiter);
            let is_whole = bytes.get(end).is_none_or(|&byte| ends_cell(byte, delimiter));
            return if is_whole { Ok((quote, end)) } else { Err(StrayQuote::TextFollows) };
        }
        at = quote + 2;
    }
}

/// Searches eight bytes at a time. Cells are too short to repay a call to `memchr`.
#[inline]
fn cell_end(bytes: &[u8], mut at: usize, delimiter: u8) -> usize {
    const ONES: u64 = u64::from_le_bytes([1; 8]);
    while let Some(&word) = bytes[at..].first_chunk() {
        // The lowest high bit that is set marks the first byte equal to `byte`.
        let equal_to = |byte: u8| {
            let difference = u64::from_le_bytes(word) ^ (ONES * u64::from(byte));
            difference.wrapping_sub(ONES) & !difference
        };
        let found = (equal_to(delimiter) | equal_to(b'\n') | equal_to(b'\r')) & (ONES << 7);
        if found != 0 {
            return at + found.trailing_zeros() as usize / 8;
        }
        at += 8;
    }
    at + bytes[at..].iter().take_while(|&&byte| !ends_cell(byte, delimiter)).count()
}
