//! Ids, and the value behind one.

use crate::value::number::Number;

/// A value's number in a dictionary.
pub type Id = u32;

/// One level of a value, borrowed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum View<'a> {
    Unbound,
    Number(Number),
    Text(&'a str),
    Iri(&'a str),
    /// The name is a text or an IRI.
    Compound {
        name: Id,
        arguments: &'a [Id],
    },
}
