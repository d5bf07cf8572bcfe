//! From RDF terms to values.

use std::collections::HashMap;

use oxrdf::{TermRef, Triple};

use crate::error::{Error, Result};
use crate::load::batch::Batch;
use crate::load::numbers;
use crate::source::quoted;
use crate::value::{Id, Number};

const XSD: &str = "http://www.w3.org/2001/XMLSchema#";

/// The parser labels a blank node that has no label with a random number of 128 bits, in hexadecimal.
const SHORTEST_RANDOM_LABEL: usize = 24;

/// A term, borrowed from the text or from the parser.
#[derive(Clone, Copy)]
pub enum Term<'t> {
    Iri(&'t str),
    Blank(&'t str),
    Text(&'t str),
    Tagged { text: &'t str, language: &'t str },
    Typed { text: &'t str, datatype: &'t str },
}

/// Reads the terms of one file.
pub struct Terms {
    file_number: i64,
    /// Numbers in place of random labels, so that every run gives the same answers.
    unlabelled: Option<HashMap<String, i64>>,
}

impl Terms {
    pub fn new(file_number: usize) -> Self {
        Terms { file_number: file_number as i64, unlabelled: None }
    }

    pub fn renaming_unlabelled(file_number: usize) -> Self {
        Terms { unlabelled: Some(HashMap::new()), ..Terms::new(file_number) }
    }

    pub fn add_triple(&mut self, triple: &Triple, batch: &mut Batch) -> Result<()> {
        let (subject, object) = (term(triple.subject.as_ref().into())?, term(triple.object.as_ref())?);
        self.add(subject, closed(triple.predicate.as_str())?, object, batch);
        Ok(())
    }

    pub fn add(&mut self, subject: Term<'_>, predicate: &str, object: Term<'_>, batch: &mut Batch) {
        let table = batch.plain_table(predicate, true, 2);
        // Blank nodes are numbered alike whichever relations are wanted.
        let [subject_number, object_number] = [subject, object].map(|term| self.unlabelled_number(term));
        if batch.wants(table) {
            let row = [self.value(subject, subject_number, batch), self.value(object, object_number, batch)];
            batch.push(table, &row);
        }
    }

    fn unlabelled_number(&mut self, term: Term<'_>) -> Option<i64> {
        let (Term::Blank(label), Some(numbers)) = (term, &mut self.unlabelled) else { return None };
        let is_random = label.len() >= SHORTEST_RANDOM_LABEL && label.bytes().all(|byte| byte.is_ascii_hexdigit());
        let next = numbers.len() as i64 + 1;
        is_random.then(|| *numbers.entry(label.to_owned()).or_insert(next))
    }

    fn value(&self, term: Term<'_>, unlabelled_number: Option<i64>, batch: &mut Batch) -> Id {
        let (name, arguments) = match term {
            Term::Iri(iri) => return batch.iri(iri),
            Term::Text(text) => return batch.text(text),
            Term::Blank(label) => {
                let name = match unlabelled_number {
                    Some(number) => batch.number(number.into()),
                    None => batch.text(label),
                };
                ("blank", [batch.number(self.file_number.into()), name])
            }
            Term::Tagged { text, language } => ("lang", [batch.text(text), batch.text(language)]),
            Term::Typed { text, datatype } => {
                let xsd_name = datatype.strip_prefix(XSD);
                if xsd_name == Some("string") {
                    return batch.text(text);
                }
                if let Some(number) = xsd_name.and_then(|name| number(text.trim_ascii(), name)) {
                    return batch.number(number);
                }
                ("literal", [batch.text(text), batch.iri(datatype)])
            }
        };
        batch.compound(name, &arguments)
    }
}

fn term(term: TermRef<'_>) -> Result<Term<'_>> {
    Ok(match term {
        TermRef::NamedNode(node) => Term::Iri(closed(node.as_str())?),
        TermRef::BlankNode(node) => Term::Blank(node.as_str()),
        TermRef::Literal(literal) => match literal.language() {
            Some(language) => Term::Tagged { text: literal.value(), language },
            None => Term::Typed { text: literal.value(), datatype: closed(literal.datatype().as_str())? },
        },
    })
}

/// An IRI that lacks its `>` would swallow what follows, up to the next one.
fn closed(iri: &str) -> Result<&str> {
    if memchr::memchr2(b'<', b'\n', iri.as_bytes()).is_some() {
        return Err(Error::data(format!("the IRI `{}` is not closed with `>`", quoted(iri))));
    }
    Ok(iri)
}

fn number(text: &str, xsd_name: &str) -> Option<Number> {
    match xsd_name {
        "decimal" | "double" | "float" => numbers::declared(text),
        "integer" | "long" | "int" | "short" | "byte" | "unsignedLong" | "unsignedInt" | "unsignedShort"
        | "unsignedByte" | "nonNegativeInteger" | "positiveInteger" | "nonPositiveInteger" | "negativeInteger" => {
            text.parse::<i64>().ok().map(Number::from)
        }
        _ => None,
    }
}

pub fn syntax_error(cause: &oxttl::TurtleSyntaxError) -> Error {
    Error::data(quoted(cause.message()))
}
