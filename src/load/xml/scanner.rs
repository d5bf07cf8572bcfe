//! Checks one block of XML after another, and lists its tags with their texts unescaped.

use std::ops::Range;

use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use super::element::{Element, Handler, local_name, malformed};
use super::entities::Entities;
use crate::error::{Error, Result};
use crate::limits::NESTING;
use crate::load::blocks::{Block, Blocks};
use crate::load::input::Input;

/// The tags of one block.
#[derive(Default)]
pub struct Tags {
    pub block: Block,
    /// Each with its offset in the block.
    tags: Vec<(Tag, usize)>,
    /// The names and values of all attributes.
    attributes: Vec<[Range<usize>; 2]>,
    /// What the ranges lie in.
    texts: String,
    /// What is wrong after the last tag, and its offset.
    pub fault: Option<(Error, usize)>,
}

enum Tag {
    Start { name: Range<usize>, attributes: Range<usize> },
    End { text: Range<usize>, has_children: bool },
}

impl Tags {
    #[inline]
    fn keep(&mut self, text: &str) -> Range<usize> {
        self.texts.push_str(text);
        self.texts.len() - text.len()..self.texts.len()
    }

    pub fn hand_to(&self, handler: &mut dyn Handler, input: &Input) -> Result<()> {
        let placed = |error: Error, offset| error.in_file(&input.name, Some(self.block.line_at(offset)));
        let text = |range: &Range<usize>| &self.texts[range.clone()];
        let all: Vec<(&str, &str)> = self.attributes.iter().map(|[name, value]| (text(name), text(value))).collect();
        for (tag, offset) in &self.tags {
            let handled = match tag {
                Tag::Start { name, attributes } => {
                    handler.start(&Element { name: text(name), attributes: &all[attributes.clone()] })
                }
                Tag::End { text: inside, has_children } => handler.end(text(inside), *has_children),
            };
            handled.map_err(|error| placed(error, *offset))?;
        }
        self.fault.clone().map_or(Ok(()), |(error, offset)| Err(placed(error, offset)))
    }
}

#[derive(Default)]
pub struct Scanner {
    entities: Entities,
    open: Vec<Open>,
    /// Of the open elements, one after another.
    names: String,
    texts: String,
    has_root: bool,
    /// Of the event in hand, in its block.
    offset: usize,
}

struct Open {
    name_start: usize,
    text_start: usize,
    has_children: bool,
}

impl Scanner {
    /// Refills `tags` from the next block.
    pub fn scan(&mut self, text: &mut Blocks, tags: &mut Tags) -> Result<()> {
        let mut block = std::mem::take(&mut tags.block);
        text.next(&mut block, &before_last_tag)?;
        tags.tags.clear();
        tags.attributes.clear();
        tags.texts.clear();
        tags.fault = self.block(&block, tags).err().map(|error| (error, self.offset));
        tags.block = block;
        Ok(())
    }

    fn block(&mut self, block: &Block, tags: &mut Tags) -> Result<()> {
        let mut reader = Reader::from_str(&block.text);
        // An element may end in another block than it began in.
        (reader.config_mut().check_end_names, reader.config_mut().allow_unmatched_ends) = (false, true);
        loop {
            self.offset = reader.buffer_position() as usize;
            match reader.read_event().map_err(malformed)? {
                Event::Start(tag) => self.start(&tag, tags)?,
                Event::Empty(tag) => self.start(&tag, tags).and_then(|()| self.end(tag.name().0, tags))?,
                Event::End(tag) => self.end(tag.name().0, tags)?,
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
                Event::Eof if block.is_last && !self.open.is_empty() => {
                    self.offset = block.text.trim_end().len();
                    return Err(malformed("the file ends before its elements do"));
                }
                Event::Eof => return Ok(()),
                _ => {}
            }
        }
    }

    fn start(&mut self, tag: &BytesStart<'_>, tags: &mut Tags) -> Result<()> {
        if self.open.len() == NESTING {
            return Err(Error::too_deep());
        }
        match self.open.last_mut() {
            Some(parent) => parent.has_children = true,
            None if self.has_root => return Err(malformed("more follows after the root element")),
            None => self.has_root = true,
        }
        let (name, first) = (tag.name().0, tags.attributes.len());
        self.open.push(Open { name_start: self.names.len(), text_start: self.texts.len(), has_children: false });
        self.names.push_str(name);
        for attribute in tag.attributes().with_checks(false) {
            let attribute = attribute.map_err(malformed)?;
            // Only the first attributes are compared, so that a huge tag takes linear time.
            let mut earlier = tags.attributes[first..].iter().take(16);
            if earlier.any(|[name, _]| tags.texts[name.clone()] == *attribute.key.0) {
                return Err(malformed(format_args!("the attribute {} is there twice", attribute.key.0)));
            }
            let value = if attribute.value.bytes().any(|byte| byte == b'&' || byte < b' ') {
                let value =
                    attribute.normalized_value_with(XmlVersion::Implicit1_0, 2, |name| self.entities.escaped(name));
                value.map_err(|cause| self.entities.explained(&attribute.value, malformed(cause)))?
            } else {
                attribute.value
            };
            let kept = [tags.keep(attribute.key.0), tags.keep(&value)];
            tags.attributes.push(kept);
        }
        let start = Tag::Start { name: tags.keep(local_name(name)), attributes: first..tags.attributes.len() };
        tags.tags.push((start, self.offset));
        Ok(())
    }

    fn end(&mut self, name: &str, tags: &mut Tags) -> Result<()> {
        let open = self.open.pop().ok_or_else(|| malformed(format_args!("</{name}> closes nothing")))?;
        if self.names[open.name_start..] != *name {
            return Err(malformed(format_args!("expected </{}>, not </{name}>", &self.names[open.name_start..])));
        }
        let end = Tag::End { text: tags.keep(&self.texts[open.text_start..]), has_children: open.has_children };
        tags.tags.push((end, self.offset));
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
