//! A set of values, described by their kinds: the abstract domain of the type inference.

use std::collections::BTreeMap;

use crate::logic::Signature;
use crate::value::{Name, Value};

pub const UNBOUND: u8 = 1;
pub const INTEGER: u8 = 2;
pub const FLOAT: u8 = 4;
/// The empty text, which stands for a missing cell.
pub const EMPTY: u8 = 8;
/// Any other text.
pub const FILLED: u8 = 16;
pub const IRI: u8 = 32;
/// Integers that a float would round, in a column that may also hold fractions. It comes only with `NUMBER`.
pub const WIDE: u8 = 64;
pub const NUMBER: u8 = INTEGER | FLOAT;
pub const ANY_NUMBER: u8 = NUMBER | WIDE;
pub const TEXT: u8 = EMPTY | FILLED;

/// A set of values, described by their kinds. The default is the empty set.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Kinds {
    /// A union of the constants above.
    pub simple: u8,
    /// The kinds of the arguments of each sort of compound. None of them is empty.
    pub compounds: BTreeMap<Signature, Vec<Kinds>>,
}

impl Kinds {
    pub fn simple(simple: u8) -> Kinds {
        Kinds { simple, ..Kinds::default() }
    }

    pub fn compound(name: &Name, arguments: Vec<Kinds>) -> Kinds {
        Kinds { simple: 0, compounds: [(Signature { name: name.clone(), arity: arguments.len() }, arguments)].into() }
    }

    pub fn of(value: &Value) -> Kinds {
        match value {
            Value::Unbound => Kinds::simple(UNBOUND),
            // A column with one fraction is a column of any numbers.
            Value::Number(number) => Kinds::simple(if number.as_i64().is_some() { INTEGER } else { NUMBER }),
            Value::Text(text) => Kinds::simple(if text.is_empty() { EMPTY } else { FILLED }),
            Value::Iri(_) => Kinds::simple(IRI),
            Value::Compound(compound) => {
                Kinds::compound(&compound.name, compound.arguments.iter().map(Kinds::of).collect())
            }
        }
    }

    pub fn is_empty(&self) -> bool {
        self.is_only(0)
    }

    pub fn has(&self, simple: u8) -> bool {
        self.simple & simple != 0
    }

    pub fn is_only(&self, simple: u8) -> bool {
        self.simple & !simple == 0 && self.compounds.is_empty()
    }

    pub fn add(&mut self, other: &Kinds) {
        self.simple |= other.simple;
        for (signature, arguments) in &other.compounds {
            match self.compounds.get_mut(signature) {
                Some(own) => own.iter_mut().zip(arguments).for_each(|(own, other)| own.add(other)),
                None => {
                    self.compounds.insert(signature.clone(), arguments.clone());
                }
            }
        }
    }

    pub fn common(&self, other: &Kinds) -> Kinds {
        let compounds = self.compounds.iter().filter_map(|(signature, own)| {
            let pairs = own.iter().zip(other.compounds.get(signature)?);
            let arguments: Vec<Kinds> = pairs.map(|(own, other)| own.common(other)).collect();
            (!arguments.iter().any(Kinds::is_empty)).then(|| (signature.clone(), arguments))
        });
        Kinds { simple: self.simple & other.simple, compounds: compounds.collect() }
    }

    fn arguments(&self) -> impl Iterator<Item = &Kinds> {
        self.compounds.values().flatten()
    }

    pub fn depth(&self) -> usize {
        self.arguments().map(|argument| argument.depth() + 1).max().unwrap_or(0)
    }

    pub fn size(&self) -> usize {
        1 + self.arguments().map(Kinds::size).sum::<usize>()
    }
}
