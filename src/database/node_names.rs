//! Names nodes by one of their properties, for people to read.

use foldhash::HashMap;

use super::{Database, Relation};
use crate::error::{Error, ErrorKind, Result};
use crate::source::{nearest, quoted};
use crate::value::{Dictionary, Id, Value};

pub struct NodeNames<'d> {
    dictionary: &'d Dictionary,
    /// For each node that has the property, its least value.
    names: HashMap<Id, Id>,
}

impl<'d> NodeNames<'d> {
    pub fn new(data: &'d Database, property: &str) -> Result<Self> {
        let mut names = HashMap::default();
        for row in find_property(data, property)?.rows() {
            let name = names.entry(row[0]).or_insert(row[1]);
            if data.dictionary.compare(row[1], *name).is_lt() {
                *name = row[1];
            }
        }
        Ok(NodeNames { dictionary: &data.dictionary, names })
    }

    pub fn of(&self, node: &Value) -> Option<Value> {
        let name = self.names.get(&self.dictionary.find(node)?)?;
        Some(without_tag(self.dictionary.value(*name)))
    }
}

/// The loaded relation of two columns with this name, or with an IRI that ends in it.
fn find_property<'d>(data: &'d Database, wanted: &str) -> Result<&'d Relation> {
    let candidates =
        || data.relations.iter().filter(|(relation, _)| relation.arity == 2).map(|(key, rows)| (&key.name, rows));
    let exact = candidates().find(|(name, _)| name.as_str() == wanted || name.to_string() == wanted);
    let mut similar = candidates().filter(|(name, _)| name.is_iri() && last_part(name.as_str()) == wanted);
    let refuse = |message: &str, hint: String| {
        Err(Error::new(ErrorKind::Usage, format!("{message} `{}`", quoted(wanted))).hint(hint))
    };
    match (exact, similar.next(), similar.next()) {
        (Some((_, relation)), ..) | (None, Some((_, relation)), None) => Ok(relation),
        (None, Some((name, _)), Some(_)) => {
            refuse("several properties end in", format!("give the whole IRI, such as {}", quoted(name.as_str())))
        }
        (None, None, _) => match nearest(wanted, candidates().map(|(name, _)| name.as_str())) {
            Some(name) => refuse("the data has no property", format!("the nearest name is `{}`", quoted(name))),
            None => refuse("the data has no property", "a property is a relation of two columns".to_owned()),
        },
    }
}

/// What follows the last `/` or `#` of an IRI.
pub fn last_part(iri: &str) -> &str {
    iri.rsplit(['/', '#']).find(|part| !part.is_empty()).unwrap_or(iri)
}

/// The text of an RDF literal, without its language or datatype.
fn without_tag(name: Value) -> Value {
    match &name {
        Value::Compound(literal)
            if literal.arguments.len() == 2 && matches!(literal.name.as_str(), "lang" | "literal") =>
        {
            literal.arguments[0].clone()
        }
        _ => name,
    }
}
