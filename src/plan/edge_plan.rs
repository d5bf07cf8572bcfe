//! What the planner decides about one definition.

use super::item::Item;
use crate::logic::{Comparison, Variable, Variables};

/// The plan of one definition, which the thesis calls its edge table: a row for each item, in evaluation order.
#[derive(Debug)]
pub struct BodyPlan<'q> {
    pub rows: Vec<EdgePlan<'q>>,
    pub join: Join,
}

#[derive(Debug)]
pub struct EdgePlan<'q> {
    pub item: Item<'q>,
    pub method: Method,
    /// Whether the search starts at the sink.
    pub reversed: bool,
    pub negated: bool,
    /// Each variable that an earlier row restricts, with that row.
    pub constrained: Vec<(Variable, usize)>,
    /// Comparisons on one variable, applied where that gets its value.
    pub filters: Vec<Comparison>,
    /// Comparisons that compute further variables from its own, which it can then pass on too.
    pub bindings: Vec<Comparison>,
    /// Upper bounds on the cost of a shortest edge, at which its search can stop.
    pub cost_bounds: Vec<Comparison>,
    /// The variables that the rest of the definition needs from it.
    pub kept: Variables,
    /// Whether it only restricts one variable of a later row, so that the final join can omit it.
    pub is_semijoin: bool,
    pub reasons: Vec<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    /// Its atom stands in the join.
    Subgoal,
    /// The M-NFA translation.
    Automaton,
    /// The RE translation.
    Expression,
}

/// How the rows of one body make its matches.
#[derive(Debug, Default)]
pub struct Join {
    pub rows: Vec<usize>,
    pub comparisons: Vec<Comparison>,
    /// The variables that some matches leave unbound, which the comparisons read only through `@default`.
    pub sometimes_bound: Variables,
    pub negations: Vec<Join>,
    /// For a negation, the variables that it shares with the body around it.
    pub shared: Variables,
    /// For a negation, whether its matches extend those of the body around it. They must if negations
    /// inside it read variables that only that body binds, and otherwise do if that makes them fewer.
    pub reads_outer: bool,
}

impl Method {
    /// The first of a row's reasons.
    pub(super) fn because(self, why: &str) -> String {
        format!("{}: {why}", self.name())
    }

    pub fn name(self) -> &'static str {
        match self {
            Method::Subgoal => "subgoal",
            Method::Automaton => "M-NFA",
            Method::Expression => "RE",
        }
    }
}
