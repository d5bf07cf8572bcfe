//! The little of XML that the readers need: elements, attributes and text. Nothing outside the file is read.

mod entities;
mod scanner;

use quick_xml::Reader;
use quick_xml::events::Event;

use super::blocks::Blocks;
use super::input::Input;
use crate::error::{Error, Result};
use crate::source::quoted;
pub use entities::Entities;
use scanner::{Scanner, Tags};

pub trait Handler {
    fn start(&mut self, element: &Element<'_>) -> Result<()>;

    /// `text` is all that stands in the element itself, between any children.
    fn end(&mut self, text: &str, has_children: bool) -> Result<()>;
}

pub struct Element<'e> {
    /// Without its prefix.
    pub name: &'e str,
    pub attributes: &'e [(&'e str, &'e str)],
}

impl Element<'_> {
    pub fn attribute(&self, name: &str) -> Option<&str> {
        self.attributes.iter().find(|attribute| attribute.0 == name).map(|attribute| attribute.1)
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

/// Hands all elements to `handler`, and gives its errors their lines. While it takes those of one block,
/// another thread scans the next.
pub fn parse(input: &Input, text: &mut Blocks, handler: &mut (impl Handler + Send)) -> Result<()> {
    let mut scanner = Scanner::default();
    let (mut ready, mut next) = (Tags::default(), Tags::default());
    scanner.scan(text, &mut ready)?;
    while !ready.block.is_last && ready.fault.is_none() {
        let (handled, scanned) = rayon::join(|| ready.hand_to(handler, input), || scanner.scan(text, &mut next));
        handled.and(scanned)?;
        std::mem::swap(&mut ready, &mut next);
    }
    ready.hand_to(handler, input)
}
