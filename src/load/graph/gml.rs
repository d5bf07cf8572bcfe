//! GML: nested lists of keys and values, such as `graph [ node [ id 1 label "a" ] ]`.

use std::borrow::Cow;

use super::writer::{Attribute, GraphWriter};
use crate::error::{Error, Result};
use crate::limits::NESTING;
use crate::load::blocks::Blocks;
use crate::load::builder::Builder;
use crate::load::decode::line_of_fault;
use crate::load::input::Input;
use crate::load::numbers;
use crate::load::table::{Cell, Direction};
use crate::source::quoted;

/// NetworkX writes a list as a key that is repeated, and puts this first if there is just one item.
const LIST_MARK: &str = "_networkx_list_start";

struct Parser<'t, 'w> {
    rest: &'t str,
    depth: usize,
    writer: GraphWriter<'w>,
    attributes: Vec<Attribute<'t>>,
    is_directed: bool,
    is_multigraph: bool,
}

pub fn read(input: &Input, text: &mut Blocks, builder: &mut Builder) -> Result<String> {
    let text = text.whole()?;
    let writer = GraphWriter::new(input, "edge", &[], builder);
    let mut parser =
        Parser { rest: &text, depth: 0, writer, attributes: Vec::new(), is_directed: false, is_multigraph: false };
    parser
        .file()
        .map_err(|error| error.in_file(&input.name, Some(line_of_fault(&text, text.len() - parser.rest.len()))))?;
    parser.writer.finish("GML", Direction::of(parser.is_directed))
}

impl<'t> Parser<'t, '_> {
    fn file(&mut self) -> Result<()> {
        let mut graphs = 0;
        if self.peek() == Some(b'<') {
            return Err(Error::data("this is XML, not the Graph Modelling Language")
                .hint("name it .xml to read it as a document"));
        }
        while self.peek().is_some() {
            if self.word("a key")? != "graph" {
                self.value("".into())?;
                continue;
            }
            graphs += 1;
            if graphs > 1 {
                return Err(Error::data("a second graph starts here, and its ids would be mixed up with the first's"));
            }
            self.list(Self::graph_member)?;
        }
        if graphs == 0 && !self.attributes.is_empty() { Err(self.expected("`graph [`")) } else { Ok(()) }
    }

    fn graph_member(&mut self, key: &'t str) -> Result<()> {
        self.attributes.clear();
        if key != "node" && key != "edge" {
            self.value(key.into())?;
            let is_set = self.attributes.first().is_some_and(|flag| matches!(&*flag.cell.text(), "1" | "true"));
            self.is_directed |= key == "directed" && is_set;
            self.is_multigraph |= key == "multigraph" && is_set;
            return Ok(());
        }
        self.list(|parser, key| parser.value(key.into()))?;
        let required = |parser: &mut Self, name: &str| {
            parser.take(name).ok_or_else(|| Error::data(format!("this {key} has no `{name}`")))
        };
        if key == "node" {
            let id = required(self, "id")?;
            return self.writer.node(&id, &self.attributes);
        }
        let ends = [required(self, "source")?, required(self, "target")?];
        let id_keys: &[&str] = if self.is_multigraph { &["id", "key"] } else { &["id"] };
        for &name in id_keys {
            let id = self.take(name);
            self.attributes.extend(id.and_then(|id| self.writer.kept(name, id)));
        }
        self.writer.edge(ends, None, &self.attributes)
    }

    fn take(&mut self, name: &str) -> Option<Cell<'t>> {
        let at = self.attributes.iter().position(|attribute| attribute.name == name)?;
        Some(self.attributes.remove(at).cell)
    }

    /// Adds the next value to the attributes. The keys of an inner list are named `outer.inner`.
    fn value(&mut self, name: Cow<'t, str>) -> Result<()> {
        let cell = match self.peek() {
            Some(b'[') => return self.list(|parser, key| parser.value(format!("{name}.{key}").into())),
            Some(b'"') => {
                let (text, rest) =
                    self.rest[1..].split_once('"').ok_or_else(|| Error::data("this text has no closing quote"))?;
                self.rest = rest;
                if text == LIST_MARK { Cell::List(Vec::new()) } else { Cell::Text(unescaped(text)) }
            }
            _ => {
                let word = self.word("a value")?;
                numbers::declared(word).map_or(Cell::Text(word.into()), Cell::Number)
            }
        };
        match self.attributes.last_mut().filter(|last| last.name == name).map(|last| &mut last.cell) {
            Some(Cell::List(items)) => items.push(cell),
            Some(first) => *first = Cell::List(vec![first.clone(), cell]),
            None => self.attributes.push(Attribute::new(name, cell)),
        }
        Ok(())
    }

    fn list(&mut self, mut member: impl FnMut(&mut Self, &'t str) -> Result<()>) -> Result<()> {
        if self.peek() != Some(b'[') {
            return Err(self.expected("`[`"));
        }
        if self.depth == NESTING {
            return Err(Error::too_deep());
        }
        (self.rest, self.depth) = (&self.rest[1..], self.depth + 1);
        while self.peek() != Some(b']') {
            let key = self.word("a key or `]`")?;
            if !key.starts_with(|first: char| first.is_alphabetic() || first == '_') {
                return Err(Error::data(format!("this is not valid GML: `{}` is no key", quoted(key))));
            }
            member(self, key)?;
        }
        (self.rest, self.depth) = (&self.rest[1..], self.depth - 1);
        Ok(())
    }

    /// The next byte outside white space and comments.
    #[inline]
    fn peek(&mut self) -> Option<u8> {
        loop {
            self.rest = self.rest.trim_ascii_start();
            match self.rest.bytes().next() {
                Some(b'#') => self.rest = self.rest.split_once('\n').map_or("", |(_, rest)| rest),
                next => return next,
            }
        }
    }

    #[inline]
    fn word(&mut self, what: &str) -> Result<&'t str> {
        let length = self.rest.bytes().take_while(|&byte| byte > b' ' && !matches!(byte, b'[' | b']' | b'"')).count();
        if length == 0 {
            return Err(self.expected(what));
        }
        let word;
        (word, self.rest) = self.rest.split_at(length);
        Ok(word)
    }

    fn expected(&self, what: &str) -> Error {
        Error::data(match self.rest.chars().next() {
            Some(found) => format!("this is not valid GML: expected {what}, not `{}`", quoted(&found.to_string())),
            None => format!("this is not valid GML: it ends where {what} should be"),
        })
    }
}

/// GML spells characters as HTML does. An ampersand that starts no such name stays.
fn unescaped(text: &str) -> Cow<'_, str> {
    let Some((before, after)) = text.split_once('&') else { return text.into() };
    let mut plain = before.to_owned();
    for part in after.split('&') {
        match part.split_once(';').and_then(|(name, rest)| Some((character(name)?, rest))) {
            Some((character, rest)) => plain.extend([character].into_iter().chain(rest.chars())),
            None => plain.extend(["&", part]),
        }
    }
    plain.into()
}

fn character(name: &str) -> Option<char> {
    /// The names of the characters from U+00C0 on.
    const LETTERS: &str = "Agrave Aacute Acirc Atilde Auml Aring AElig Ccedil Egrave Eacute Ecirc Euml Igrave Iacute \
        Icirc Iuml ETH Ntilde Ograve Oacute Ocirc Otilde Ouml times Oslash Ugrave Uacute Ucirc Uuml Yacute THORN szlig \
        agrave aacute acirc atilde auml aring aelig ccedil egrave eacute ecirc euml igrave iacute icirc iuml eth ntilde \
        ograve oacute ocirc otilde ouml divide oslash ugrave uacute ucirc uuml yacute thorn yuml";
    let code = match (name.strip_prefix("#x"), name.strip_prefix('#')) {
        (Some(digits), _) => u32::from_str_radix(digits, 16).ok()?,
        (_, Some(digits)) => digits.parse().ok()?,
        _ => match quick_xml::escape::resolve_xml_entity(name) {
            Some(text) => return text.chars().next(),
            None => 0xC0 + LETTERS.split(' ').position(|letter| letter == name)? as u32,
        },
    };
    char::from_u32(code)
}
