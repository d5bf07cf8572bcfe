//! The little of XML that the readers need: elements, attributes and text. Nothing outside the file is read.

mod entities;

use std::borrow::Cow;

use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};
use smallvec::SmallVec;

use super::blocks::{Block, Blocks};
use super::input::Input;
use crate::error::{Error, Result};
use crate::limits::NESTING;
use crate::source::quoted;
pub use entities::Entities;

pub trait Handler {
    fn start(&mut self, element: &Element<'_>) -> Result<()>;

    /// `text` is all that stands in the element itself, between any children.
    fn end(&mut self, text: &str, has_children: bool) -> Result<()>;
}

pub struct Element<'e> {
    /// Without its prefix.
    pub name: &'e str,
    pub attributes: SmallVec<[(&'e str, Cow<'e, str>); 6]>,
}

impl Element<'_> {
    pub fn attribute(&self, name: &str) -> Option<&str> {
        self.attributes.iter().find(|attribute| attribute.0 == name).map(|attribute| &*attribute.1)
    }

    pub fn required(&self, name: &str) -> Result<&str> {
        let missing = || Error::data(format!("this <{}> has no `{name}`", quoted(self.name)));
        self.attribute(name).filter(|value| !value.is_empty()).ok_or_else(missing)
    }
}

pub fn local_name(name: &str) -> &str {
    name.bytes().position(|byte| byte == b':').map_or(name, |colon| &name[colon + 1..])
}

pub fn malformed(cause: impl std::fmt::Display) -> Error {
    Error::data(format!("this is not valid XML: {}", quoted(&cause.to_string())))
}

/// The local name of the first element, if the text starts as XML does.
pub fn root_name(start: &str) -> Option<String> {
    let mut reader = Reader::from_str(start);
    loop {
        match reader.read_event().ok()? {
            Event::Start(root) | Event::Empty(root) => return Some(local_name(root.name().0).to_owned()),
            Event::Text(text) if !text.trim().is_empty() => return None,
            Event::Eof => return None,
            _ => {}
        }
    }
}

/// Hands all elements to `handler`, and gives its errors their lines.
pub fn parse(input: &Input, text: &mut Blocks, handler: &mut impl Handler) -> Result<()> {
    let (mut parser, mut block) = (Parser::default(), Block::default());
    while !text.is_finished() {
        text.next(&mut block, &before_last_tag)?;
        let mut reader = Reader::from_str(&block.text);
        // An element may end in another block than it began in.
        (reader.config_mut().check_end_names, reader.config_mut().allow_unmatched_ends) = (false, true);
        loop {
            let start = reader.buffer_position() as usize;
            let placed = |error: Error| error.in_file(&input.name, Some(block.line_at(start)));
            match reader.read_event().map_err(|cause| placed(malformed(cause)))? {
                Event::Eof => break,
                event => parser.take(event, handler).map_err(placed)?,
            }
        }
    }
    if !parser.open.is_empty() {
        let last_line = block.line_at(block.text.trim_end().len());
        return Err(malformed("the file ends before its elements do").in_file(&input.name, Some(last_line)));
    }
    Ok(())
}

/// Where the last tag starts that is not in a comment or the like.
fn before_last_tag(text: &str) -> Option<usize> {
    let bytes = text.as_bytes();
    let mut at = 0;
    while let Some(found) = memchr::memchr2(b'!', b'?', &bytes[at..]).map(|offset| at + offset) {
        at = found + 1;
        if found > 0 && bytes[found - 1] == b'<' {
            let mut reader = Reader::from_str(&text[found - 1..]);
            if reader.read_event().is_err() {
                return Some(found - 1).filter(|&cut| cut > 0);
            }
            at = found - 1 + reader.buffer_position() as usize;
            if !bytes[at..].contains(&b'<') {
                return Some(found - 1).filter(|&cut| cut > 0);
            }
        }
    }
    memchr::memrchr(b'<', bytes).filter(|&cut| cut > 0)
}

#[derive(Default)]
struct Parser {
    entities: Entities,
    open: Vec<Open>,
    /// Of the open elements, one after another.
    names: String,
    texts: String,
    has_root: bool,
}

struct Open {
    name_start: usize,
    text_start: usize,
    has_children: bool,
}

impl Parser {
    fn take(&mut self, event: Event<'_>, handler: &mut impl Handler) -> Result<()> {
        match event {
            Event::Start(tag) => self.start(&tag, handler)?,
            Event::Empty(tag) => self.start(&tag, handler).and_then(|()| self.end(tag.name().0, handler))?,
            Event::End(tag) => self.end(tag.name().0, handler)?,
            Event::Text(text) if self.open.is_empty() && !text.trim().is_empty() => {
                return Err(malformed("there is text outside the root element"));
            }
            Event::Text(text) => self.texts.push_str(&text.xml10_content()),
            Event::CData(text) => self.texts.push_str(&text.xml10_content()),
            Event::GeneralRef(reference) => match reference.resolve_char_ref().map_err(malformed)? {
                Some(character) => self.texts.push(character),
                None => self.texts.push_str(self.entities.text(&reference)?),
            },
            Event::DocType(declarations) => self.entities.declare(&declarations)?,
            _ => {}
        }
        Ok(())
    }

    fn start(&mut self, tag: &BytesStart<'_>, handler: &mut impl Handler) -> Result<()> {
        if self.open.len() == NESTING {
            return Err(Error::limit(format!("this is nested more than {NESTING} levels deep")));
        }
        match self.open.last_mut() {
            Some(parent) => parent.has_children = true,
            None if self.has_root => return Err(malformed("more follows after the root element")),
            None => self.has_root = true,
        }
        let name = tag.name().0;
        self.open.push(Open { name_start: self.names.len(), text_start: self.texts.len(), has_children: false });
        self.names.push_str(name);
        let mut element = Element { name: local_name(name), attributes: SmallVec::new() };
        for attribute in tag.attributes() {
            let attribute = attribute.map_err(malformed)?;
            let value = if attribute.value.bytes().any(|byte| byte == b'&' || byte < b' ') {
                let value =
                    attribute.normalized_value_with(XmlVersion::Implicit1_0, 2, |name| self.entities.escaped(name));
                value.map_err(|cause| self.entities.explained(&attribute.value, malformed(cause)))?
            } else {
                attribute.value
            };
            element.attributes.push((attribute.key.0, value));
        }
        handler.start(&element)
    }

    fn end(&mut self, name: &str, handler: &mut impl Handler) -> Result<()> {
        let open = self.open.pop().ok_or_else(|| malformed(format_args!("</{name}> closes nothing")))?;
        if self.names[open.name_start..] != *name {
            return Err(malformed(format_args!("expected </{}>, not </{name}>", &self.names[open.name_start..])));
        }
        handler.end(&self.texts[open.text_start..], open.has_children)?;
        self.names.truncate(open.name_start);
        self.texts.truncate(open.text_start);
        // The indentation of a million children need not be kept.
        let text_start = self.open.last().map_or(0, |parent| parent.text_start);
        if self.texts.len() - text_start < 256 && self.texts[text_start..].trim_ascii().is_empty() {
            self.texts.truncate(text_start);
        }
        Ok(())
    }
}
