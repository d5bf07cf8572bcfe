//! The meaning of a query, computed from the graph semantics by following paths one edge at a time.
//!
//! It has no automata and no Datalog, uses nothing of the product, and is meant to be plain, not fast.

mod aggregate;
mod bindings;
mod cycles;
mod functions;
mod goal;
mod matches;
mod rules;
mod shape;
mod statements;
mod store;
mod walk;

use std::collections::BTreeSet;

pub use matches::PATH_CHOICE;
pub use rules::{Scope, WRONG_ARITY, can_do_without_data};

use super::case::{Case, Fact, Kind, Value};
use goal::Body;
use store::Store;

/// Why a case has no answers to compare.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    /// The language makes the query an error, for this reason.
    Refused(&'static str),
    /// The language does not say whether the query is legal, or what it means.
    Unspecified,
    /// The query meets an error as it runs, which a plan may also miss.
    Fault,
    /// The evaluation does not end, or not soon.
    TooMuchWork,
}

/// The right answers to a case.
pub struct Expected {
    /// Where `via` leaves a choice of paths, the cell is a compound named [`PATH_CHOICE`].
    pub answers: BTreeSet<Fact>,
    /// The same answers in their order, if the query has a `return`.
    pub ordered: Option<Vec<Fact>>,
    bodies: Vec<Body>,
    store: Store,
}

/// Answers a case within about `work` steps.
pub fn evaluate(case: &Case, work: usize) -> Result<Expected, Stop> {
    let bodies = goal::bodies(&case.query.statements);
    rules::check(case, &bodies)?;
    let mut store = Store::new(&case.graph, work);
    statements::define_all(&bodies, &mut store)?;
    let mut answers = statements::result(&bodies, case.query.select, &store)?;
    let mut ordered = None;
    if let (Some(Body { kind: Kind::Return(shape), .. }), None) = (bodies.last(), case.query.select) {
        answers = ordered.insert(shape::ranked(answers, shape)).iter().cloned().collect();
    }
    store.allow(usize::MAX);
    Ok(Expected { answers, ordered, bodies, store })
}

impl Expected {
    /// Whether `found` is the expected cell, or one of the paths that it stands for.
    pub fn admits(&self, expected: &Value, found: &Value) -> bool {
        match expected.arguments_of(PATH_CHOICE) {
            Some(choice) => matches::is_among(found, choice, &self.bodies, &self.store),
            None => expected == found,
        }
    }
}
