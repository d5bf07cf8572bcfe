//! N-Triples and N-Quads. A line without escapes is read in place; any other goes to the parser.

use memchr::{memchr2, memchr3};
use oxttl::{NQuadsParser, NTriplesParser};

use super::terms::{Term, Terms, syntax_error};
use crate::error::Result;
use crate::load::batch::Batch;
use crate::load::blocks::{Blocks, after_last_line};
use crate::load::builder::Builder;
use crate::load::format::Format;
use crate::load::input::Input;

pub fn read(input: &Input, text: &mut Blocks, builder: &mut Builder) -> Result<String> {
    let has_graphs = input.format == Format::NQuads;
    text.parse(builder, &after_last_line, |block, batch| {
        let mut terms = Terms::new(input.number);
        for (number, line) in block.numbered_lines() {
            match statement(line, has_graphs) {
                Some((subject, predicate, object)) => terms.add(subject, predicate, object, batch),
                None => parse(line, has_graphs, &mut terms, batch)
                    .map_err(|error| error.in_file(&input.name, Some(number)))?,
            }
        }
        Ok(())
    })?;
    Ok(format!("{}, each triple an edge", if has_graphs { "N-Quads" } else { "N-Triples" }))
}

fn parse(line: &str, has_graphs: bool, terms: &mut Terms, batch: &mut Batch) -> Result<()> {
    let mut add =
        |triple: Result<oxrdf::Triple, _>| terms.add_triple(&triple.map_err(|cause| syntax_error(&cause))?, batch);
    if has_graphs {
        NQuadsParser::new().lenient().for_slice(line).try_for_each(|quad| add(quad.map(Into::into)))
    } else {
        NTriplesParser::new().lenient().for_slice(line).try_for_each(add)
    }
}

fn statement(mut line: &str, may_name_graph: bool) -> Option<(Term<'_>, &str, Term<'_>)> {
    let (subject, predicate) = (node(&mut line)?, iri(&mut line)?);
    let object = if line.starts_with('"') { literal(&mut line)? } else { node(&mut line)? };
    if may_name_graph && line != "." {
        node(&mut line)?;
    }
    (line == ".").then_some((subject, predicate, object))
}

fn node<'t>(line: &mut &'t str) -> Option<Term<'t>> {
    let Some(rest) = line.strip_prefix("_:") else { return iri(line).map(Term::Iri) };
    *line = rest;
    word(line, |byte| byte.is_ascii_alphanumeric() || byte == b'_').map(Term::Blank)
}

#[inline]
fn iri<'t>(line: &mut &'t str) -> Option<&'t str> {
    let inside = line.strip_prefix('<')?;
    let (iri, rest) = inside.split_at(memchr3(b'>', b'\\', b'<', inside.as_bytes())?);
    *line = rest.strip_prefix('>')?.trim_ascii_start();
    Some(iri)
}

fn literal<'t>(line: &mut &'t str) -> Option<Term<'t>> {
    let inside = line.strip_prefix('"')?;
    let (text, rest) = inside.split_at(memchr2(b'"', b'\\', inside.as_bytes())?);
    let rest = rest.strip_prefix('"')?;
    if let Some(tag) = rest.strip_prefix('@') {
        *line = tag;
        word(line, |byte| byte.is_ascii_lowercase()).map(|language| Term::Tagged { text, language })
    } else if let Some(datatype) = rest.strip_prefix("^^") {
        *line = datatype;
        iri(line).map(|datatype| Term::Typed { text, datatype })
    } else {
        *line = rest.trim_ascii_start();
        Some(Term::Text(text))
    }
}

/// Takes ASCII bytes that a blank follows.
fn word<'t>(line: &mut &'t str, keep: impl Fn(u8) -> bool) -> Option<&'t str> {
    let (word, rest) = line.split_at(line.bytes().take_while(|&byte| keep(byte)).count());
    *line = rest.strip_prefix([' ', '\t'])?.trim_ascii_start();
    Some(word).filter(|word| !word.is_empty())
}
