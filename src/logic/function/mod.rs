//! The functions that are spelled with `@`. `table` has one row for each, which the parser, the engine,
//! completion and the manual all read.

mod call;
mod lists;
mod numbers;
mod table;
mod text;
mod time;

use std::fmt;
use std::hash::{Hash, Hasher};
use std::ops::RangeInclusive;

pub use call::{Call, Fault, Ids, Outcome, Output};
use table::{Kind, Row};
pub use text::compile_regex;

/// A row of the table. Two are equal if their names are.
#[derive(Clone, Copy)]
pub struct Function(&'static Row);

impl Function {
    pub const CONCAT: Function = Function(&table::CONCAT);
    pub const DEFAULT: Function = Function(&table::DEFAULT);
    pub const ERROR: Function = Function(&table::ERROR);
    pub const ITEM: Function = Function(&table::ITEM);
    pub const LENGTH: Function = Function(&table::LENGTH);
    pub const NODES: Function = Function(&table::NODES);
    pub const NUMBERED: Function = Function(&table::NUMBERED);
    pub const PREVIOUS: Function = Function(&table::PREVIOUS);
    pub const ARGUMENTS: Function = Function(&table::ARGUMENTS);
    pub const TRY: Function = Function(&table::TRY);
    pub const USES: Function = Function(&table::USES);

    pub fn all() -> impl Iterator<Item = Function> {
        table::ROWS.iter().map(Function)
    }

    /// `name` has its `@`.
    pub fn named(name: &str) -> Option<Function> {
        Function::all().find(|function| function.name() == name)
    }

    pub fn name(self) -> &'static str {
        self.0.name
    }

    /// How a call is written, such as `@round(X[, Digits])`.
    pub fn usage(self) -> String {
        format!("{}({})", self.0.name, self.0.parameters)
    }

    pub fn summary(self) -> &'static str {
        self.0.summary
    }

    pub fn arities(self) -> RangeInclusive<usize> {
        let count = |parameters: &str| parameters.split(',').count();
        let parameters = self.0.parameters;
        if let Some(required) = parameters.strip_suffix(", ...") {
            return count(required)..=usize::MAX;
        }
        count(parameters.split_once('[').map_or(parameters, |(required, _)| required))..=count(parameters)
    }

    pub fn is_test(self) -> bool {
        self.0.kind == Kind::Test
    }

    pub fn is_monotone(self) -> bool {
        self.0.kind == Kind::Monotone
    }

    /// Whether its last argument is a regular expression.
    pub fn takes_regex(self) -> bool {
        self.0.parameters.ends_with("Regex")
    }

    pub fn apply(self, call: &Call<'_>) -> Outcome {
        (self.0.meaning)(call)
    }
}

impl PartialEq for Function {
    fn eq(&self, other: &Function) -> bool {
        self.name() == other.name()
    }
}

impl Eq for Function {}

impl Hash for Function {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.name().hash(state);
    }
}

impl fmt::Debug for Function {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

impl fmt::Display for Function {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}
