//! A flat program: relations of plain columns, and their rules.

use super::answers::Answer;
use super::input::InputTable;
use super::scalar::{Atom, Condition, RelationId, Scalar, Sort};
use crate::logic::Aggregate;
use crate::logic::Comparator::{Equal, Greater, Less};
use crate::source::Span;

pub struct Program<'n> {
    pub relations: Vec<Relation<'n>>,
    /// The derived relations that the answers need, in groups that recurse through each other.
    /// Each group comes after those that it reads.
    pub strata: Vec<Vec<RelationId>>,
    pub answers: Vec<Answer>,
}

#[derive(Default)]
pub struct Relation<'n> {
    /// Any text. It need not be unique.
    pub name: String,
    pub comment: Vec<String>,
    /// At least one has no aggregate.
    pub columns: Vec<Column>,
    pub rules: Vec<Rule>,
    /// For a table, which has no rules.
    pub stored: Option<InputTable<'n>>,
}

#[derive(Clone, PartialEq)]
pub struct Column {
    pub name: String,
    pub sort: Sort,
    /// Columns under `min` or `max` are compared together, from left to right. Those of a `limit` go by their ranks.
    pub aggregate: Option<Aggregate>,
}

#[derive(Clone, Default)]
pub struct Rule {
    pub head: Vec<Scalar>,
    pub atoms: Vec<Atom>,
    pub conditions: Vec<Condition>,
    pub checks: Vec<Check>,
    /// A name for each variable. It need not be unique.
    pub variables: Vec<String>,
    /// Whether no two matches can give the same row.
    pub is_distinct: bool,
    pub span: Span,
}

/// Stops the run unless it holds for each match.
#[derive(Clone)]
pub struct Check {
    pub condition: Condition,
    pub fault: Fault,
    /// How many of the rule's conditions come before the value that it checks.
    pub after: usize,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Fault {
    Weight,
    Summand,
    /// Only for an engine whose integers wrap. SQL stops by itself.
    Overflow,
    Inexact,
    /// Only SQL has these, inside the operation that meets the text.
    LetterCase,
    TimeFormat,
}

impl Fault {
    pub fn message(self) -> &'static str {
        match self {
            Fault::Weight => "graphlog: a weight is negative or no number",
            Fault::Summand => "graphlog: only numbers can be summed",
            Fault::Overflow => "graphlog: integer overflow",
            Fault::Inexact => "graphlog: a number is too large or too small to be exact on this engine",
            Fault::LetterCase => "graphlog: this engine changes the case of a letter in a text differently",
            Fault::TimeFormat => "graphlog: this engine reads only times in whole seconds, and in UTC",
        }
    }
}

impl<'n> Program<'n> {
    /// The tables that the answers need.
    pub fn tables(&self) -> Vec<(RelationId, &InputTable<'n>)> {
        let mut read: Vec<RelationId> =
            self.strata.iter().flatten().flat_map(|&id| self.relations[id].reads()).collect();
        read.sort_unstable();
        read.dedup();
        read.into_iter().filter_map(|id| Some((id, self.relations[id].stored.as_ref()?))).collect()
    }
}

impl Relation<'_> {
    /// The relation of each atom of its rules, negated or not.
    pub fn reads(&self) -> Vec<RelationId> {
        let negated = self.rules.iter().flat_map(|rule| &rule.conditions).flat_map(Condition::negated_atoms);
        self.rules.iter().flat_map(|rule| &rule.atoms).chain(negated).map(|atom| atom.relation).collect()
    }

    pub fn aggregate(&self) -> Option<Aggregate> {
        self.columns.iter().find_map(|column| column.aggregate)
    }

    /// Holds if the row `better` beats the row `worse` of the same group.
    pub fn beats(&self, better: &[Scalar], worse: &[Scalar]) -> Condition {
        let mut tied = Vec::new();
        let mut alternatives = Vec::new();
        for ((column, better), worse) in self.columns.iter().zip(better).zip(worse) {
            let Some(aggregate) = column.aggregate else { continue };
            let wins = Condition::compare(better, if aggregate == Aggregate::Min { Less } else { Greater }, worse);
            alternatives.push(tied.iter().cloned().chain([wins]).collect());
            tied.push(Condition::compare(better, Equal, worse));
        }
        Condition::any(alternatives)
    }

    /// A variable for each column, numbered from `first`.
    pub fn row(&self, first: usize) -> Vec<Scalar> {
        self.columns
            .iter()
            .enumerate()
            .map(|(position, column)| Scalar::Variable(first + position, column.sort))
            .collect()
    }
}
