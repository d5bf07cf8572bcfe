//! Formats values for clingo, and tests their kinds by its order: numbers, constants, strings, functions.

use std::fmt::Display;

use crate::emit::text::joined;
use crate::value::{Name, Value};

/// The least function.
pub const ABOVE_STRINGS: &str = "(#inf,)";

pub fn is_number(term: &str) -> String {
    format!("{term} <= {}", i32::MAX)
}

pub fn is_text(term: &str) -> String {
    format!("\"\" <= {term}, {term} < {ABOVE_STRINGS}")
}

pub fn call(name: &str, arguments: impl IntoIterator<Item = impl Display>) -> String {
    match joined(arguments, ", ").as_str() {
        "" => name.to_owned(),
        arguments => format!("{name}({arguments})"),
    }
}

/// A compound whose name is no identifier, or that would look like a constant, is `_term(NAME, ...)`.
pub fn compound(name: &Name, arguments: Vec<String>) -> String {
    let is_identifier = !name.is_iri() && name.to_string() == name.as_str() && name.as_str() != "not";
    if is_identifier && !arguments.is_empty() {
        return call(name.as_str(), arguments);
    }
    call("_term", [value(&name.clone().into())].into_iter().chain(arguments))
}

pub fn value(value: &Value) -> String {
    let string = |text: &str| format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\"").replace('\n', "\\n"));
    match value {
        Value::Unbound => "_unbound".to_owned(),
        Value::Number(number) => number.to_string(),
        Value::Text(text) => string(text),
        Value::Iri(iri) => format!("_iri({})", string(iri)),
        Value::Compound(own) => compound(&own.name, own.arguments.iter().map(self::value).collect()),
    }
}
