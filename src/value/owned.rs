//! Values as trees that own their parts, and the order of values.

use std::cmp::Ordering;
use std::sync::Arc;

use super::number::Number;

/// A node, an argument of an edge, or a cell of an answer.
///
/// Values are ordered as the variants are listed. `Display` formats one as a fact file would.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Value {
    /// The mark `_` of a variable that nothing bound.
    Unbound,
    /// An integer or a float.
    Number(Number),
    /// Text, ordered by code point.
    Text(Arc<str>),
    /// An IRI, without its angle brackets.
    Iri(Arc<str>),
    /// A name applied to values, such as `city(ct)`.
    Compound(Arc<Compound>),
}

/// A name applied to values. Ordered by name, then by number of arguments, then by arguments.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Compound {
    pub(crate) name: Name,
    pub(crate) arguments: Vec<Value>,
}

/// The name of a relation or of a compound value: a text or an IRI.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Name {
    is_iri: bool,
    text: Arc<str>,
}

impl Value {
    /// A name applied to values, such as `city(ct)`.
    pub fn compound(name: Name, arguments: Vec<Value>) -> Value {
        Value::Compound(Arc::new(Compound { name, arguments }))
    }
}

impl From<i64> for Value {
    fn from(integer: i64) -> Value {
        Value::Number(integer.into())
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Value {
        Value::Text(text.into())
    }
}

impl From<&str> for Name {
    fn from(text: &str) -> Name {
        Name::text(text)
    }
}

impl From<Name> for Value {
    fn from(name: Name) -> Value {
        if name.is_iri { Value::Iri(name.text) } else { Value::Text(name.text) }
    }
}

impl Compound {
    /// The name before the parenthesis.
    pub fn name(&self) -> &Name {
        &self.name
    }

    /// The values inside the parentheses.
    pub fn arguments(&self) -> &[Value] {
        &self.arguments
    }
}

impl Ord for Compound {
    fn cmp(&self, other: &Self) -> Ordering {
        (&self.name, self.arguments.len(), &self.arguments).cmp(&(&other.name, other.arguments.len(), &other.arguments))
    }
}

impl PartialOrd for Compound {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Name {
    pub(crate) fn text(text: impl Into<Arc<str>>) -> Name {
        Name { is_iri: false, text: text.into() }
    }

    /// The name that is this IRI, without its angle brackets.
    pub fn iri(text: impl Into<Arc<str>>) -> Name {
        Name { is_iri: true, text: text.into() }
    }

    /// The name without quotes or angle brackets.
    pub fn as_str(&self) -> &str {
        &self.text
    }

    /// Whether the name is an IRI, not a text.
    pub fn is_iri(&self) -> bool {
        self.is_iri
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn kinds_of_values_are_ordered() {
        let call = |name: &str, arguments: &[i64]| {
            Value::compound(Name::text(name), arguments.iter().map(|&n| n.into()).collect())
        };
        let ascending = [
            Value::Unbound,
            Value::from(-1),
            Value::Number(Number::from_f64(0.5).unwrap()),
            Value::from("Z"),
            Value::from("a"),
            Value::Iri("a:a".into()),
            call("f", &[9]),
            call("f", &[1, 1]),
            call("g", &[0]),
        ];
        assert!(ascending.is_sorted_by(|a, b| a < b));
    }
}
