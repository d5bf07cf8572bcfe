//! RDF/XML.

use oxrdfxml::RdfXmlParser;
use quick_xml::Reader;
use quick_xml::events::Event;

use super::terms::Terms;
use crate::error::{Error, Result};
use crate::limits::NESTING;
use crate::load::blocks::Blocks;
use crate::load::builder::Builder;
use crate::load::decode::line_of_fault;
use crate::load::input::Input;
use crate::load::xml::{Entities, malformed};
use crate::source::quoted;

pub fn read(input: &Input, text: &mut Blocks, builder: &mut Builder) -> Result<String> {
    let placed =
        |error: Error, text: &str, offset: u64| error.in_file(&input.name, Some(line_of_fault(text, offset as usize)));
    let text = {
        let original = text.whole()?;
        let mut reader = Reader::from_str(&original);
        without_entities(&original, &mut reader).map_err(|error| placed(error, &original, reader.buffer_position()))?
    };
    let (mut terms, mut batch) = (Terms::renaming_unlabelled(input.number), builder.batch());
    let mut triples = RdfXmlParser::new().lenient().for_slice(&text);
    while let Some(triple) = triples.next() {
        let triple = triple.map_err(|cause| Error::data(quoted(&cause.to_string())));
        let added = triple.and_then(|triple| terms.add_triple(&triple, &mut batch));
        added.map_err(|error| placed(error, &text, triples.buffer_position()))?;
        builder.add_if_full(&mut batch)?;
    }
    builder.add(batch)?;
    Ok("RDF/XML, each triple an edge".into())
}

/// The same document, line for line, with its entities written out and without its declarations. The RDF
/// parser would expand them without a limit, and not at all in namespaces. It would also accept a file that is cut
/// short, which is refused here.
fn without_entities(text: &str, reader: &mut Reader<&[u8]>) -> Result<String> {
    let (mut entities, mut plain, mut depth) = (Entities::default(), String::with_capacity(text.len()), 0);
    loop {
        let start = reader.buffer_position() as usize;
        let event = reader.read_event().map_err(malformed)?;
        let markup = &text[start..reader.buffer_position() as usize];
        match &event {
            Event::Start(_) if depth == NESTING => {
                return Err(Error::too_deep());
            }
            Event::Start(_) => depth += 1,
            Event::End(_) => depth = depth.saturating_sub(1),
            Event::DocType(declarations) => entities.declare(declarations)?,
            Event::Eof if depth > 0 => return Err(Error::data("the file ends before its elements do")),
            Event::Eof => return Ok(plain),
            _ => {}
        }
        match event {
            // The text is UTF-8 by now, whatever its declaration says.
            Event::Decl(_) | Event::DocType(_) => plain.extend(markup.matches('\n')),
            Event::Start(_) | Event::Empty(_) | Event::GeneralRef(_) => entities.expand(markup, &mut plain)?,
            _ => plain.push_str(markup),
        }
    }
}
