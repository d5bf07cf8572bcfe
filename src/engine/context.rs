//! What all parts of one evaluation share: the rules, the finished tables, the values and the warnings.
//!
//! Threads only read it. Whatever they produce is merged into it between two parallel steps.

use std::collections::BTreeMap;

use super::catalog::Catalog;
use super::rules::{RelationId, Rules};
use crate::cancel::Cancel;
use crate::database::{Table, Tuples};
use crate::error::Warning;
use crate::logic::Function;
use crate::source::Span;
use crate::value::Dictionary;

pub struct Context<'a> {
    pub rules: &'a Rules,
    pub cancel: &'a Cancel,
    pub dictionary: Dictionary,
    pub catalog: Catalog,
    pub failures: Failures,
}

/// Why a comparison could not be decided.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Failure {
    NotANumber,
    DivisionByZero,
    Incomparable,
    NotAList,
    /// An argument that the function of this name does not take.
    Unfit(&'static str),
    /// This drops no match, but may order them wrongly.
    MixedTimeStamps,
}

/// One failure for each place in the text, whichever thread met it first.
#[derive(Debug, Default)]
pub struct Failures(BTreeMap<(usize, usize), Failure>);

impl Failures {
    pub fn note(&mut self, span: Span, failure: Failure) {
        let noted = self.0.entry((span.start, span.end)).or_insert(failure);
        *noted = failure.min(*noted);
    }

    pub fn take_from(&mut self, other: &mut Failures) {
        while let Some(((start, end), failure)) = other.0.pop_first() {
            self.note(Span::new(start, end), failure);
        }
    }

    pub fn warnings(&self) -> impl Iterator<Item = Warning> {
        self.0.iter().map(|(&(start, end), failure)| {
            let span = Span::new(start, end);
            let (cause, hint) = match failure {
                Failure::Unfit(name) => {
                    let usage = Function::named(name).map(|it| format!("{} is {}", it.usage(), it.summary()));
                    let message = format!("some matches were dropped for an argument that `{name}` does not take");
                    return Warning::new(message).at(span).hint(usage.unwrap_or_default());
                }
                Failure::MixedTimeStamps => {
                    let warning = Warning::new("time stamps in different zones or spellings were compared as texts");
                    return warning.at(span).hint("@time(A) < @time(B) compares the moments");
                }
                Failure::NotAList => ("`in` with a value that is no list", "a list is written list(a, b)"),
                Failure::NotANumber => ("arithmetic on a value that is not a number", "an empty cell is a text"),
                Failure::DivisionByZero => ("division by zero", "rule it out with `!= 0`"),
                Failure::Incomparable => (
                    "a comparison of values that cannot be compared",
                    "`<` and its kin compare two numbers, two texts, or two literals of one datatype",
                ),
            };
            Warning::new(format!("some matches were dropped for {cause}")).at(span).hint(hint)
        })
    }
}

impl<'a> Context<'a> {
    /// One without tables.
    pub fn new(rules: &'a Rules, dictionary: Dictionary, cancel: &'a Cancel) -> Context<'a> {
        Context {
            rules,
            cancel,
            dictionary,
            catalog: Catalog::new(rules.relations.len()),
            failures: Failures::default(),
        }
    }

    /// A table that lasts no longer than this evaluation.
    pub fn table_of(&self, tuples: Tuples) -> Table {
        Table::new(tuples, self.dictionary.len())
    }

    pub fn put(&mut self, relation: RelationId, tuples: Tuples) {
        self.catalog.put(relation, self.table_of(tuples));
    }
}
