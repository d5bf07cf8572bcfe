//! The little of XML that GraphML needs. No entity is known but XML's own, so none is ever expanded or fetched.

use quick_xml::escape::resolve_xml_entity;
use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use crate::error::{Error, Result};
use crate::limits::NESTING;
use crate::load::stream::Stream;
use crate::source::quoted;

pub struct Xml<'b> {
    reader: Reader<Stream<'b>>,
    buffer: Vec<u8>,
    depth: usize,
}

pub struct Element(BytesStart<'static>);

enum Item {
    Start(Element),
    End,
}

fn malformed(cause: impl std::fmt::Display) -> Error {
    Error::data(format!("this is not valid XML: {}", quoted(&cause.to_string())))
}

impl Element {
    pub fn is(&self, name: &str) -> bool {
        self.0.local_name().as_ref() == name
    }

    pub fn attribute(&self, name: &str) -> Result<Option<String>> {
        let Some(attribute) = self.0.try_get_attribute(name).map_err(malformed)? else { return Ok(None) };
        Ok(Some(attribute.normalized_value(XmlVersion::Implicit1_0).map_err(malformed)?.into_owned()))
    }

    pub fn required(&self, name: &str) -> Result<String> {
        let missing = || Error::data(format!("this <{}> has no `{name}`", quoted(self.0.local_name().as_ref())));
        self.attribute(name)?.filter(|value| !value.is_empty()).ok_or_else(missing)
    }
}

impl<'b> Xml<'b> {
    pub fn new(stream: Stream<'b>) -> Self {
        let mut reader = Reader::from_reader(stream);
        reader.config_mut().expand_empty_elements = true;
        Xml { reader, buffer: Vec::new(), depth: 0 }
    }

    pub fn placed(&mut self, error: Error) -> Error {
        self.reader.get_mut().placed(error)
    }

    /// Enters the next child of the current element, or leaves that element.
    pub fn child(&mut self) -> Result<Option<Element>> {
        Ok(match self.next(None)? {
            Item::Start(element) => Some(element),
            Item::End => None,
        })
    }

    /// Leaves the current element, and returns its text if it holds nothing else.
    pub fn text(&mut self) -> Result<Option<String>> {
        let (mut text, mut is_plain, depth) = (String::new(), true, self.depth);
        while self.depth >= depth {
            is_plain &= matches!(self.next(Some(&mut text))?, Item::End);
        }
        Ok(is_plain.then_some(text))
    }

    fn next(&mut self, mut text: Option<&mut String>) -> Result<Item> {
        let mut keep = |part: &str| text.iter_mut().for_each(|text| text.push_str(part));
        loop {
            self.buffer.clear();
            match self.reader.read_event_into(&mut self.buffer).map_err(malformed)? {
                Event::Start(_) if self.depth == NESTING => {
                    return Err(Error::limit(format!("this is nested more than {NESTING} levels deep")));
                }
                Event::Start(start) => {
                    self.depth += 1;
                    return Ok(Item::Start(Element(start.into_owned())));
                }
                Event::Eof if self.depth > 0 => return Err(malformed("the file ends before its elements do")),
                Event::End(_) | Event::Eof => {
                    self.depth = self.depth.saturating_sub(1);
                    return Ok(Item::End);
                }
                Event::Text(part) => keep(&part.xml10_content()),
                Event::CData(part) => keep(&part.xml10_content()),
                Event::GeneralRef(reference) => match reference.resolve_char_ref().map_err(malformed)? {
                    Some(character) => keep(character.encode_utf8(&mut [0; 4])),
                    None => keep(resolve_xml_entity(&reference).ok_or_else(|| {
                        Error::data(format!("the entity `&{};` is not expanded", quoted(&reference)))
                            .hint("write its text in its place")
                    })?),
                },
                _ => {}
            }
        }
    }
}
