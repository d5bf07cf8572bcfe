//! The physical plan of a join: a driver, and steps that run as nested loops inside it.
//!
//! Each step runs once for every way through the steps before it. A variable has its value in a
//! register, or is *held*: it stands for a whole set of values that no step has enumerated yet.

use std::sync::Arc;

use super::condition::{Items, Test};
use super::prefetch::Prefetch;
use crate::database::{Groups, Index, Table, Tuples};
use crate::engine::rules::{Arg, Var};
use crate::source::Span;
use crate::value::Id;

/// What a rule is planned for.
#[derive(Clone, Copy, Debug, Default)]
pub struct Target {
    /// The column of the head whose values are collected as sets.
    pub set_column: usize,
    /// The atom that reads the delta of a recursive relation.
    pub delta: Option<usize>,
    /// If only the first rows are kept: the variable of the first sort key.
    pub sorted_by: Option<Var>,
}

#[derive(Debug)]
pub struct Plan {
    pub(super) driver: Driver,
    pub(super) steps: Vec<Step>,
    /// For the driver, and then for each step.
    pub(super) prefetches: Vec<Prefetch>,
    /// The steps from here on cannot change the head, so their first match is enough.
    pub(super) first_match_from: usize,
    /// Without one, the first match of the driver is enough too.
    pub(super) has_variable_head: bool,
    /// The register of each column of the head but the set column.
    pub(super) key: Vec<Var>,
    pub(super) set_column: usize,
    pub(super) last: Var,
    pub(super) last_is_held: bool,
    /// The rule's variables, then its constants.
    pub(super) registers: Vec<Id>,
    pub(super) span: Span,
}

/// The outermost loop, which threads share.
#[derive(Debug)]
pub(super) enum Driver {
    /// For a body without atoms.
    Once,
    /// Scans a table, or without one the delta of a recursive relation. It holds the variable of a set column.
    Scan { table: Option<Table>, args: Vec<Arg> },
    /// Scans an index, so that equal keys of the head come together.
    Clustered { index: Arc<Index>, key: Var, held: Var },
}

#[derive(Debug)]
pub(super) enum Step {
    /// Gives a held variable each of its values.
    Each(Var),
    Hold(Probe, Var),
    /// Gives several variables their values, row by row.
    Rows(Probe, Vec<Var>),
    /// Whether the set has the member, or without one any member, must be as `wanted`.
    Check {
        probe: Probe,
        member: Option<Var>,
        wanted: bool,
    },
    /// Keeps those values of a held variable that are in the set, or else those that are not.
    Intersect {
        probe: Probe,
        var: Var,
        wanted: bool,
    },
    /// Holds `to` as the union of the sets that the values of `from` lead to.
    Image {
        probe: Probe,
        from: Var,
        to: Var,
    },
    /// Matches a pattern, which has new variables, against each item of a list.
    Items(Items),
    Test(Test),
    /// Drops a match whose first sort key already puts it past the limit.
    Cutoff(Var),
}

#[derive(Clone, Debug)]
pub(super) struct Probe {
    pub lookup: Lookup,
    pub key: Vec<Var>,
}

#[derive(Clone, Debug)]
pub(super) enum Lookup {
    Index(Arc<Index>),
    Groups(Arc<Groups>),
    /// An arrangement of a relation of the stratum that is being computed.
    Recursive(usize),
}

impl Plan {
    /// Whether it gives one row for each scanned row that passes its tests, and no sets. A plan that would give one
    /// for each morsel does not count, since its repeats would depend on the number of threads.
    pub fn only_filters(&self) -> bool {
        let scans_sets = self.scanned().is_some_and(|table| table.set_column().is_some());
        self.has_variable_head && !scans_sets && !self.last_is_held && self.loops() == 0
    }

    /// The number of steps that may multiply the work of a scanned row.
    pub(super) fn loops(&self) -> usize {
        self.steps.iter().filter(|step| !matches!(step, Step::Check { .. } | Step::Test(_) | Step::Cutoff(_))).count()
    }

    /// The finished relation that it scans.
    pub fn scanned(&self) -> Option<&Tuples> {
        if let Driver::Scan { table, .. } = &self.driver { table.as_deref() } else { None }
    }
}
