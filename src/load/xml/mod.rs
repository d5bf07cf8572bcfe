//! The little of XML that the readers need: elements, attributes and text. Nothing outside the file is read.

mod element;
mod entities;
mod scanner;

use quick_xml::Reader;
use quick_xml::events::Event;

use super::blocks::Blocks;
use super::input::Input;
use crate::error::Result;
pub use element::{Element, Handler, local_name, malformed};
pub use entities::Entities;
use scanner::{Scanner, Tags};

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
pub fn parse(input: &Input, text: &mut Blocks, handler: &mut (dyn Handler + Send)) -> Result<()> {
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
