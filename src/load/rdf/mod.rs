//! RDF. A triple is an edge labelled by its predicate, in whichever graph it stands.

mod lines;
mod terms;
mod xml;

use oxrdfio::{RdfFormat, RdfParseError, RdfParser};

use super::blocks::{Blocks, after_last_line};
use super::builder::Builder;
use super::input::Input;
use super::stream::Stream;
use crate::error::{Error, Result};
use crate::source::quoted;
use terms::Terms;

pub fn read(input: &Input, format: RdfFormat, text: &mut Blocks, builder: &mut Builder<'_>) -> Result<String> {
    match format {
        RdfFormat::NTriples | RdfFormat::NQuads => {
            text.parse(builder, &after_last_line, |block, batch| lines::parse(input, format, block, batch))?;
        }
        RdfFormat::RdfXml => {
            let document = xml::checked(input, text.whole()?)?;
            read_document(input, format, Stream::new(document, text), builder)?;
        }
        _ => read_document(input, format, Stream::new(String::new(), text), builder)?,
    }
    Ok(format!("{}, each triple an edge", format.name()))
}

/// Real dumps hold relative and slightly malformed IRIs, which are taken as they are written.
fn parser(format: RdfFormat) -> RdfParser {
    RdfParser::from_format(format).lenient()
}

fn syntax_error(cause: &dyn std::fmt::Display) -> Error {
    // The place is given in this crate's way instead.
    let message = cause.to_string();
    let without_place = message.strip_prefix("Parser error").and_then(|rest| rest.split_once(": "));
    Error::data(quoted(without_place.map_or(&message, |(_, message)| message)))
}

fn read_document(input: &Input, format: RdfFormat, mut stream: Stream<'_>, builder: &mut Builder<'_>) -> Result<()> {
    let mut terms = Terms::renaming_unlabelled(input.number);
    let mut batch = builder.batch();
    let read = parser(format).for_reader(&mut stream).try_for_each(|quad| {
        let quad = quad.map_err(|cause| {
            let place = if let RdfParseError::Syntax(fault) = &cause { fault.location() } else { None };
            match place {
                Some(place) => syntax_error(&cause).in_file(&input.name, Some(place.start.line as usize + 1)),
                None => syntax_error(&cause),
            }
        })?;
        terms.add_quad(&quad, &mut batch)?;
        builder.add_if_full(&mut batch)
    });
    read.map_err(|error| stream.placed(error))?;
    builder.add(batch)
}
