//! What a function is given, and what it gives back.

use regex::Regex;
use smallvec::SmallVec;

use crate::value::{Id, Name, Number, Value, View};

/// The arguments of one call. They borrow from the dictionary that gives the values their ids.
pub struct Call<'a> {
    pub arguments: &'a [View<'a>],
    /// Looks up a part of a compound argument.
    pub view: &'a dyn Fn(Id) -> View<'a>,
    /// The regular expression among the arguments, if there is one and it parses.
    pub regex: Option<&'a Regex>,
}

/// The items of a list. Most lists are short, and then need no allocation.
pub type Ids = SmallVec<[Id; 16]>;

pub type Outcome = Result<Output, Fault>;

/// A function's value, which has no id yet.
#[derive(Debug, PartialEq)]
pub enum Output {
    /// The text `true` or `false`.
    Truth(bool),
    Number(Number),
    Text(String),
    Iri(String),
    /// The argument at this position.
    Argument(usize),
    /// A part of an argument.
    Part(Id),
    /// A `list` of texts.
    Texts(Vec<String>),
    /// A `list` of values that have ids.
    List(Ids),
    /// A `list` of `item(Position, Value)`.
    Numbered(Ids),
}

/// Why a call has no value.
#[derive(Debug, PartialEq)]
pub enum Fault {
    /// The function does not take such an argument. The match fails, with a warning.
    Unfit,
    /// The match fails without a warning.
    NoValue,
    /// Stops the run, as it does in arithmetic.
    Overflow,
    /// Stops the run with this message.
    Stop(String),
}

impl<'a> Call<'a> {
    pub(super) fn text(&self, position: usize) -> Result<&'a str, Fault> {
        if let View::Text(text) = self.arguments[position] { Ok(text) } else { Err(Fault::Unfit) }
    }

    pub(super) fn number(&self, position: usize) -> Result<Number, Fault> {
        if let View::Number(number) = self.arguments[position] { Ok(number) } else { Err(Fault::Unfit) }
    }

    /// An integer, or `None` if the call has no such argument.
    pub(super) fn optional_integer(&self, position: usize) -> Result<Option<i64>, Fault> {
        if position >= self.arguments.len() {
            return Ok(None);
        }
        self.number(position)?.as_i64().map(Some).ok_or(Fault::Unfit)
    }

    /// The arguments of `value`, if it is a compound of this name.
    pub(super) fn parts(&self, value: View<'a>, wanted: &str) -> Option<&'a [Id]> {
        match value {
            View::Compound { name, arguments } if (self.view)(name) == View::Text(wanted) => Some(arguments),
            _ => None,
        }
    }

    pub(super) fn owned(&self, value: View<'a>) -> Value {
        match value {
            View::Unbound => Value::Unbound,
            View::Number(number) => Value::Number(number),
            View::Text(text) => Value::Text(text.into()),
            View::Iri(iri) => Value::Iri(iri.into()),
            View::Compound { name, arguments } => {
                let name = match (self.view)(name) {
                    View::Iri(iri) => Name::iri(iri),
                    View::Text(text) => Name::text(text),
                    other => unreachable!("{other:?} names a compound"),
                };
                Value::compound(name, arguments.iter().map(|&part| self.owned((self.view)(part))).collect())
            }
        }
    }
}

impl Output {
    pub(super) fn integer(integer: impl Into<i64>) -> Output {
        Output::Number(Number::from(integer.into()))
    }

    pub(super) fn float(float: f64) -> Outcome {
        let fault = if float.is_nan() { Fault::Unfit } else { Fault::Overflow };
        Number::from_f64(float).map(Output::Number).ok_or(fault)
    }
}
