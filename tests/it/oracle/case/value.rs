//! Values, whose derived order is the language's order of values.

use std::cmp::Ordering;
use std::rc::Rc;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Value {
    Unbound,
    Number(Number),
    Text(Rc<str>),
    Iri(Rc<str>),
    Compound(Rc<Fact>),
}

/// A name applied to values: a row of a relation, or a compound value.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Fact {
    pub name: Rc<str>,
    /// Stands before the values because it sorts before them.
    arity: usize,
    pub values: Vec<Value>,
}

/// The cases keep to numbers that a float holds exactly, so integers need no type of their own.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Number(pub f64);

impl Fact {
    pub fn new(name: &str, values: Vec<Value>) -> Fact {
        Fact { name: name.into(), arity: values.len(), values }
    }
}

impl Value {
    pub fn number(number: impl Into<f64>) -> Value {
        // Adding zero turns -0 into 0.
        Value::Number(Number(number.into() + 0.0))
    }

    pub fn text(text: &str) -> Value {
        Value::Text(text.into())
    }

    pub fn compound(name: &str, values: Vec<Value>) -> Value {
        Value::Compound(Rc::new(Fact::new(name, values)))
    }

    pub fn as_number(&self) -> Option<f64> {
        match self {
            Value::Number(number) => Some(number.0),
            _ => None,
        }
    }

    /// The arguments, if this is a compound with that name.
    pub fn arguments_of(&self, name: &str) -> Option<&[Value]> {
        match self {
            Value::Compound(compound) if *compound.name == *name => Some(&compound.values),
            _ => None,
        }
    }
}

impl From<&graphlog::Value> for Value {
    fn from(value: &graphlog::Value) -> Value {
        match value {
            graphlog::Value::Unbound => Value::Unbound,
            graphlog::Value::Number(number) => Value::number(number.as_f64()),
            graphlog::Value::Text(text) => Value::text(text),
            graphlog::Value::Iri(iri) => Value::Iri(Rc::from(&**iri)),
            graphlog::Value::Compound(compound) => {
                Value::compound(compound.name().as_str(), compound.arguments().iter().map(Value::from).collect())
            }
            other => panic!("{other} is a kind of value that the reference does not know"),
        }
    }
}

impl Eq for Number {}

impl Ord for Number {
    fn cmp(&self, other: &Number) -> Ordering {
        self.0.total_cmp(&other.0)
    }
}

impl PartialOrd for Number {
    fn partial_cmp(&self, other: &Number) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}
