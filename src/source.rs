//! Named texts, and places in them.

use std::ops::Range;

use crate::limits::QUOTED_CHARACTERS;

/// A text under the name that messages call it by.
#[derive(Clone, Debug)]
pub struct Source {
    pub name: String,
    pub text: String,
    /// Other texts that `text` starts with: the name of each, and where it ends.
    pub earlier: Vec<(String, usize)>,
}

impl Source {
    pub fn new(name: &str, text: &str) -> Self {
        Source { name: name.to_owned(), text: text.to_owned(), earlier: Vec::new() }
    }

    /// Appends another text, which comes before the source's own.
    pub fn add_earlier(&mut self, name: &str, text: &str) {
        self.text.extend([text, "\n"]);
        self.earlier.push((name.to_owned(), self.text.len()));
    }

    /// Where the earlier texts end.
    pub fn own_start(&self) -> usize {
        self.earlier.last().map_or(0, |&(_, end)| end)
    }

    /// Where `span` starts, counted in the text that holds it.
    pub fn place(&self, span: Span) -> Place {
        let passed = self.earlier.partition_point(|&(_, end)| end <= span.start);
        let start = self.earlier[..passed].last().map_or(0, |&(_, end)| end);
        let name = self.earlier.get(passed).map_or(&self.name, |(name, _)| name);
        Place::of(name, &self.text[start..], Span::new(span.start - start, span.end.saturating_sub(start)))
    }
}

/// A range of bytes in a [`Source`].
///
/// All spans are equal, so that two trees that differ only in where they were written are too.
#[derive(Clone, Copy, Debug, Default)]
pub struct Span {
    pub start: usize,
    pub end: usize,
}

impl Span {
    pub fn new(start: usize, end: usize) -> Self {
        Span { start, end }
    }

    /// The smallest span that covers both.
    pub fn cover(self, other: Span) -> Span {
        Span::new(self.start.min(other.start), self.end.max(other.end))
    }
}

impl PartialEq for Span {
    fn eq(&self, _: &Span) -> bool {
        true
    }
}

impl Eq for Span {}

impl std::hash::Hash for Span {
    fn hash<H: std::hash::Hasher>(&self, _: &mut H) {}
}

/// A place in a file, with as much of its line as is worth showing.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Place {
    pub file: String,
    pub line: Option<usize>,
    pub column: Option<usize>,
    pub excerpt: Option<Excerpt>,
}

/// A short, printable part of a line, and the bytes of it to mark.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Excerpt {
    pub text: String,
    pub marked: Range<usize>,
    /// The whole of what is marked, as bytes of the source.
    pub in_source: Range<usize>,
}

impl Place {
    /// Where `span` starts in `text`. A span over several lines is marked on its first.
    pub fn of(file: &str, text: &str, span: Span) -> Place {
        let start = text.floor_char_boundary(span.start);
        let line_start = text[..start].rfind('\n').map_or(0, |at| at + 1);
        let line_end = text[start..].find(['\n', '\r']).map_or(text.len(), |at| start + at);
        let end = text.floor_char_boundary(span.end.clamp(start, line_end));

        let before = &text[line_start..start];
        let mut shown = printable(&tail(before));
        let mark_start = shown.len();
        shown += &quoted(&text[start..end]);
        let marked = mark_start..shown.len();
        shown += &quoted(&text[end..line_end]);
        Place {
            file: file.to_owned(),
            line: Some(text[..line_start].matches('\n').count() + 1),
            column: Some(before.chars().count() + 1),
            excerpt: Some(Excerpt {
                text: shown,
                marked,
                in_source: start..text.floor_char_boundary(span.end).max(start),
            }),
        }
    }
}

impl std::fmt::Display for Place {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&printable(&self.file))?;
        [self.line, self.column].into_iter().flatten().try_for_each(|number| write!(f, ":{number}"))
    }
}

/// The user's text as a message may repeat it: short, and harmless on a terminal.
pub fn quoted(text: &str) -> String {
    match text.char_indices().nth(QUOTED_CHARACTERS) {
        Some((cut, _)) => printable(&text[..cut]) + "...",
        None => printable(text),
    }
}

/// Spells out the characters that a terminal would obey instead of showing.
pub fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for character in text.chars() {
        if is_invisible_command(character) {
            shown.extend(character.escape_default());
        } else {
            shown.push(character);
        }
    }
    shown
}

/// Control characters, line separators, and the marks that reorder text.
pub fn is_invisible_command(character: char) -> bool {
    character.is_control() || matches!(character, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// Whether any character is one. Plain ASCII is ruled out many bytes at a time.
pub fn has_invisible_command(text: &str) -> bool {
    let is_plain = text.bytes().fold(true, |is_plain, byte| is_plain & (b' '..=b'~').contains(&byte));
    !is_plain && text.contains(is_invisible_command)
}

fn tail(text: &str) -> String {
    let text = text.replace('\t', " ");
    match text.char_indices().nth_back(QUOTED_CHARACTERS) {
        Some((cut, _)) => format!("...{}", &text[cut..]),
        None => text,
    }
}

/// The candidate that `name` is most likely a misspelling of.
pub fn nearest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let comparable = |text: &str| text.chars().take(QUOTED_CHARACTERS).collect::<String>().to_lowercase();
    let name = comparable(name);
    candidates
        .into_iter()
        .min_by_key(|candidate| (strsim::damerau_levenshtein(&name, &comparable(candidate)), *candidate))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_place_counts_lines_and_characters_from_one() {
        let place = Place::of("q.gl", "one\né two\n", Span::new(7, 10));
        assert_eq!(place.to_string(), "q.gl:2:3");
        let excerpt = place.excerpt.unwrap();
        assert_eq!(&excerpt.text[excerpt.marked], "two");
    }

    #[test]
    fn a_huge_line_is_not_repeated_whole() {
        let text = "x".repeat(100_000);
        let excerpt = Place::of("q.gl", &text, Span::new(50_000, 60_000)).excerpt.unwrap();
        assert!(excerpt.text.len() < 4 * QUOTED_CHARACTERS);
    }

    #[test]
    fn terminal_commands_are_spelled_out() {
        assert_eq!(printable("a\u{1b}[2J\u{202e}"), "a\\u{1b}[2J\\u{202e}");
    }
}
