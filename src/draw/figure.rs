//! What a picture shows, without positions. Both renderers take their colours and sizes from here.

use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use crate::limits::DRAWN_CHARACTERS;
use crate::source::is_invisible_command;

pub const FONT: &str = "Helvetica";
pub const FONT_SIZE: f64 = 12.0;
pub const CROSS_SIZE: f64 = 30.0;
pub const CROSS: &str = "×";
pub const INK: &str = "#222222";
pub const FRAME: &str = "#999999";
pub const RED: &str = "#c62828";

/// The columns after which a line of a node or an arrow is broken.
const LABEL_COLUMNS: usize = 32;
const TITLE_COLUMNS: usize = 64;

#[derive(Clone, Debug)]
pub struct Figure {
    pub panels: Vec<Panel>,
    /// How many panels stand side by side before a new row begins. At least one.
    pub columns: usize,
    pub caption: Text,
    /// Whether it reads better spread around its busiest nodes than in columns.
    pub is_spread: bool,
}

/// A graph that flows from left to right. It has a frame if it has a title.
#[derive(Clone, Debug, Default)]
pub struct Panel {
    pub title: Text,
    pub nodes: Vec<Node>,
    pub arrows: Vec<Arrow>,
}

#[derive(Clone, Debug)]
pub struct Node {
    pub shape: Shape,
    pub text: Text,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    /// The dot from which an arrow marks the start state.
    Start,
    State,
    AcceptingState,
    Variable,
    Constant,
    /// A node of the data that the query does not name.
    Value,
    /// Words without an outline.
    Note,
    /// A head that is no edge.
    Head,
    /// The mark in the middle of a negated edge.
    Cross,
}

#[derive(Clone, Debug, Default)]
pub struct Arrow {
    /// Indices into the panel's nodes.
    pub from: usize,
    pub to: usize,
    pub text: Text,
    pub line: Line,
    pub is_thick: bool,
    pub is_negated: bool,
    pub heads: Heads,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Heads {
    None,
    #[default]
    One,
    /// It also stands for the same edge the other way.
    Both,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Line {
    #[default]
    Solid,
    Dashed,
    Dotted,
}

/// Short lines of visible characters. A renderer need only escape its own syntax in them.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Text(Vec<String>);

impl Figure {
    pub fn new(panels: Vec<Panel>, columns: usize, caption: Text) -> Figure {
        Figure { panels, columns, caption, is_spread: false }
    }
}

impl Panel {
    pub fn add(&mut self, shape: Shape, text: Text) -> usize {
        self.nodes.push(Node { shape, text });
        self.nodes.len() - 1
    }

    /// The space between columns of nodes, in points. Many arrows need more to fan out in.
    pub fn column_gap(&self) -> f64 {
        (self.highest_degree() as f64 * 5.0).clamp(25.0, 200.0)
    }

    /// The most arrows that meet at one node.
    pub fn highest_degree(&self) -> usize {
        let mut degrees = vec![0; self.nodes.len()];
        self.arrows.iter().flat_map(|arrow| [arrow.from, arrow.to]).for_each(|node| degrees[node] += 1);
        degrees.into_iter().max().unwrap_or(0)
    }
}

impl Shape {
    pub fn fill(self) -> &'static str {
        match self {
            Shape::Start => INK,
            Shape::Constant => "#ffe9b3",
            Shape::Value => "#e3eefa",
            _ => "#ffffff",
        }
    }
}

impl Arrow {
    pub fn new(from: usize, to: usize, text: Text) -> Arrow {
        Arrow { from, to, text, ..Arrow::default() }
    }

    pub fn color(&self) -> &'static str {
        match self.line {
            _ if self.is_negated => RED,
            Line::Dotted => "#666666",
            _ => INK,
        }
    }
}

impl Text {
    pub fn label(text: &str) -> Text {
        Text::wrapped(text, LABEL_COLUMNS)
    }

    pub fn title(text: &str) -> Text {
        Text::wrapped(text, TITLE_COLUMNS)
    }

    /// This text with `below` under it.
    pub fn over(mut self, below: Text) -> Text {
        self.0.extend(below.0);
        self
    }

    pub fn lines(&self) -> &[String] {
        &self.0
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Breaks after a space where it can, and inside a word only where that fills a line alone.
    fn wrapped(text: &str, columns: usize) -> Text {
        let (mut lines, mut line) = (Vec::new(), String::new());
        for word in visible(&shortened(text)).split_inclusive(' ') {
            if !line.is_empty() && line.width() + word.trim_end().width() > columns {
                lines.push(std::mem::take(&mut line));
            }
            for character in word.chars() {
                if character != ' ' && line.width() + character.width().unwrap_or(0) > columns {
                    lines.push(std::mem::take(&mut line));
                }
                line.push(character);
            }
        }
        if !line.is_empty() {
            lines.push(line);
        }
        Text(lines.iter().map(|line| line.trim_end_matches(' ').to_owned()).collect())
    }
}

impl FromIterator<Text> for Text {
    fn from_iter<I: IntoIterator<Item = Text>>(texts: I) -> Text {
        texts.into_iter().fold(Text::default(), Text::over)
    }
}

/// The start of a long text, with an ellipsis.
fn shortened(text: &str) -> String {
    match text.char_indices().nth(DRAWN_CHARACTERS) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.to_owned(),
    }
}

/// Spells out the characters that XML forbids, and those that a terminal would obey.
pub fn visible(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for character in text.chars() {
        if is_invisible_command(character) || matches!(character, '\u{fffe}' | '\u{ffff}') {
            shown.extend(character.escape_default());
        } else {
            shown.push(character);
        }
    }
    shown
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lines_break_between_words_and_count_wide_characters_twice() {
        assert_eq!(Text::wrapped("one two three", 7).lines(), ["one two", "three"]);
        assert_eq!(Text::wrapped("a 東京都庁舎", 6).lines(), ["a", "東京都", "庁舎"]);
    }

    #[test]
    fn a_long_text_is_cut() {
        let text = Text::label(&"x".repeat(100_000)).lines().concat();
        assert_eq!(text, "x".repeat(DRAWN_CHARACTERS) + "…");
    }

    #[test]
    fn invisible_characters_are_spelled_out() {
        assert_eq!(Text::label("a\n\0\u{202e}\u{ffff}").lines(), [r"a\n\u{0}\u{202e}\u{ffff}"]);
    }
}
