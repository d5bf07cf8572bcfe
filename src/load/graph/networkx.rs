//! NetworkX's edge lists, where a Python dictionary follows the ends: `a b {'weight': 2}`.

use std::borrow::Cow;

use super::writer::{Attribute, GraphWriter};
use crate::error::{Error, Result};
use crate::limits::JSON_NESTING;
use crate::load::blocks::{Block, Blocks, after_last_line};
use crate::load::builder::Builder;
use crate::load::input::Input;
use crate::load::numbers;
use crate::load::table::{Cell, Direction};
use crate::source::quoted;

pub fn has_attribute_dictionaries(start: &str) -> bool {
    let first = start.lines().map(str::trim_ascii).find(|line| !line.is_empty() && !line.starts_with('#'));
    first.and_then(split).is_some_and(|(_, dictionary)| dictionary.ends_with('}'))
}

pub fn read(input: &Input, text: &mut Blocks, builder: &mut Builder) -> Result<String> {
    let mut writer = GraphWriter::new(input, input.relation(), &[], builder);
    let mut block = Block::default();
    while !text.is_finished() {
        text.next(&mut block, &after_last_line)?;
        let mut attributes = Vec::new();
        for (number, line) in block.numbered_lines().filter(|(_, line)| !line.starts_with('#')) {
            edge(line, &mut attributes, &mut writer).map_err(|error| error.in_file(&input.name, Some(number)))?;
        }
    }
    writer.finish("NetworkX's edge list", Direction::Directed)
}

/// The ends of a line, and its dictionary.
fn split(line: &str) -> Option<(&str, &str)> {
    let start = line.find("{'").or_else(|| line.strip_suffix("{}").map(str::len))?;
    let ends = line[..start].strip_suffix([' ', '\t', ',', ';', '|'])?;
    ends.contains(&line[ends.len()..start]).then_some((&line[..start], &line[start..]))
}

fn edge<'t>(line: &'t str, attributes: &mut Vec<Attribute<'t>>, writer: &mut GraphWriter<'_>) -> Result<()> {
    let (ends, dictionary) =
        split(line).ok_or_else(|| Error::data("this line does not end in a dictionary, as others do"))?;
    let (ends, separator) = ends.split_at(ends.len() - 1);
    let (from, to) = ends.split_once(separator).expect("`split` saw it");
    let to = to.trim_ascii();
    if from.is_empty() || to.is_empty() || to.contains(separator) {
        return Err(Error::data("this line does not have two nodes before its dictionary")
            .hint("where names have blanks, write the file with another delimiter, such as a tab"));
    }
    attributes.clear();
    let mut literal = Literal(dictionary);
    literal.dictionary(None, 0, attributes)?;
    if !literal.0.is_empty() {
        return Err(literal.unexpected());
    }
    writer.edge([from, to].map(|end| Cell::Spelled(end.into())), None, attributes)
}

/// What is left of a Python literal.
struct Literal<'t>(&'t str);

impl<'t> Literal<'t> {
    fn take(&mut self, mark: char) -> bool {
        let Some(rest) = self.0.strip_prefix(mark) else { return false };
        self.0 = rest.trim_ascii_start();
        true
    }

    fn unexpected(&self) -> Error {
        Error::data(format!("the dictionary cannot be read from `{}` on", quoted(self.0)))
    }

    fn sequence(&mut self, close: char, depth: usize, mut item: impl FnMut(&mut Self) -> Result<()>) -> Result<()> {
        if depth == JSON_NESTING {
            return Err(Error::limit(format!("this dictionary is nested more than {JSON_NESTING} levels deep")));
        }
        self.0 = self.0[1..].trim_ascii_start();
        while !self.take(close) {
            item(self)?;
            if !self.take(',') && !self.0.starts_with(close) {
                return Err(self.unexpected());
            }
        }
        Ok(())
    }

    /// An inner dictionary's keys are named `outer.inner`.
    fn dictionary(&mut self, outer: Option<&str>, depth: usize, attributes: &mut Vec<Attribute<'t>>) -> Result<()> {
        self.sequence('}', depth, |literal| {
            let key = match literal.value(depth + 1)? {
                Cell::Text(key) if outer.is_none() => key,
                key => format!("{}{}", outer.unwrap_or_default(), key.text()).into(),
            };
            if !literal.take(':') {
                return Err(literal.unexpected());
            }
            if literal.0.starts_with('{') {
                return literal.dictionary(Some(&format!("{key}.")), depth + 1, attributes);
            }
            literal.value(depth + 1).map(|cell| attributes.push(Attribute::new(key, cell)))
        })
    }

    fn value(&mut self, depth: usize) -> Result<Cell<'t>> {
        let mut items = Vec::new();
        match self.0.chars().next() {
            Some(quote @ ('\'' | '"')) => return self.text(quote).map(Cell::Text),
            Some('[') => self.sequence(']', depth, |literal| literal.value(depth + 1).map(|item| items.push(item)))?,
            Some('(') => self.sequence(')', depth, |literal| literal.value(depth + 1).map(|item| items.push(item)))?,
            _ => return self.word(depth),
        }
        Ok(Cell::List(items))
    }

    fn word(&mut self, depth: usize) -> Result<Cell<'t>> {
        let end = self.0.find(|next: char| !next.is_ascii_alphanumeric() && !"+-._".contains(next));
        let (word, rest) = self.0.split_at(end.filter(|&end| end > 0).ok_or_else(|| self.unexpected())?);
        self.0 = rest.trim_ascii_start();
        // NumPy prints its numbers as `np.float64(0.5)`.
        if word.starts_with("np.") && self.0.starts_with('(') {
            let mut inner = Cell::EMPTY;
            self.sequence(')', depth, |literal| literal.value(depth + 1).map(|cell| inner = cell))?;
            return Ok(inner);
        }
        Ok(match word {
            "None" => Cell::EMPTY,
            "True" | "np.True_" => Cell::Text("true".into()),
            "False" | "np.False_" => Cell::Text("false".into()),
            _ => numbers::plain(word).map_or(Cell::Text(word.into()), Cell::Number),
        })
    }

    fn text(&mut self, quote: char) -> Result<Cow<'t, str>> {
        let (mut text, mut rest) = (Cow::Borrowed(""), &self.0[1..]);
        loop {
            let (plain, after) = rest.split_at(rest.find([quote, '\\']).ok_or_else(|| self.unexpected())?);
            text += plain;
            if let Some(after) = after.strip_prefix(quote) {
                self.0 = after.trim_ascii_start();
                return Ok(text);
            }
            let (character, length) = escape(&after[1..]).ok_or_else(|| self.unexpected())?;
            text.to_mut().push(character);
            rest = &after[1 + length..];
        }
    }
}

/// The character that the escape after a backslash stands for, and the length of the escape.
fn escape(text: &str) -> Option<(char, usize)> {
    let digits = match text.chars().next()? {
        'n' => return Some(('\n', 1)),
        'r' => return Some(('\r', 1)),
        't' => return Some(('\t', 1)),
        'x' => 2,
        'u' => 4,
        'U' => 8,
        other => return Some((other, other.len_utf8())),
    };
    Some((char::from_u32(u32::from_str_radix(text.get(1..=digits)?, 16).ok()?)?, 1 + digits))
}
