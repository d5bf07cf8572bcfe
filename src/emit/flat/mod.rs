//! The relational lowering: Datalog whose columns each hold only integers, floats or text.
//!
//! A column of mixed kinds or of compound terms is spread over several plain ones (see `layout`),
//! so that matching a pattern, joining and ordering are all plain comparisons. No column is NULL.

mod answers;
mod layout;
mod lower;
mod pack;
mod rule;
mod scalar;
mod stored;

pub use answers::{Answer, Piece, Spelling};
pub use layout::{Part, kind};
pub use lower::lower;
pub use pack::pack;
pub use scalar::{Condition, EXACT, Scalar, Sort};
pub use stored::{Field, Holds, Mixtures, Stored};

use crate::logic::Aggregate;
use crate::source::Span;

/// A place in [`Program::relations`].
pub type RelationId = usize;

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
    /// At least one has no fold.
    pub columns: Vec<Column>,
    pub rules: Vec<Rule>,
    /// For a table, which has no rules.
    pub stored: Option<Stored<'n>>,
}

#[derive(Clone, PartialEq)]
pub struct Column {
    pub name: String,
    pub sort: Sort,
    /// Columns under `min` or `max` are compared together, from left to right.
    pub fold: Option<Aggregate>,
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

#[derive(Clone, PartialEq)]
pub struct Atom {
    pub relation: RelationId,
    /// What each column must equal. A variable gets its value where it first stands alone.
    pub arguments: Vec<Option<Scalar>>,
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
}

impl Fault {
    pub fn message(self) -> &'static str {
        match self {
            Fault::Weight => "graphlog: a weight is negative or no number",
            Fault::Summand => "graphlog: only numbers can be summed",
            Fault::Overflow => "graphlog: integer overflow",
            Fault::Inexact => "graphlog: a number is too large or too small to be exact on this engine",
        }
    }
}

impl<'n> Program<'n> {
    /// The tables that the answers need.
    pub fn tables(&self) -> Vec<(RelationId, &Stored<'n>)> {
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

    pub fn fold(&self) -> Option<Aggregate> {
        self.columns.iter().find_map(|column| column.fold)
    }

    /// Holds if the row `better` beats the row `worse` of the same group.
    pub fn beats(&self, better: &[Scalar], worse: &[Scalar]) -> Condition {
        use crate::logic::Comparator::{Equal, Greater, Less};
        let mut tied = Vec::new();
        let mut ways = Vec::new();
        for ((column, better), worse) in self.columns.iter().zip(better).zip(worse) {
            let Some(fold) = column.fold else { continue };
            let wins = Condition::compare(better, if fold == Aggregate::Min { Less } else { Greater }, worse);
            ways.push(tied.iter().cloned().chain([wins]).collect());
            tied.push(Condition::compare(better, Equal, worse));
        }
        Condition::any(ways)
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
