//! Decides how a query is evaluated: rewrites, the order of its edges, and what each passes on.

mod body;
mod cost;
mod direction;
mod item;
mod order;
mod rewrite;
mod statistics;

use std::collections::HashSet;

pub use direction::pin_directions;
pub use item::Item;
pub use rewrite::{Rewrite, rewrite};

use crate::database::Database;
use crate::logic::{Comparison, Dependencies, Signature, Variable, Variables};
use crate::options::TranslateOptions;
use crate::query::Query;
use statistics::Statistics;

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
    pub negations: Vec<Join>,
    /// For a negation, the variables that it shares with the body around it.
    pub shared: Variables,
    /// For a negation, whether negations inside it read variables that only the body around it binds.
    pub reads_outer: bool,
}

/// What is known of a query and its data when its definitions are planned.
pub struct Planner<'a> {
    options: &'a TranslateOptions,
    statistics: Option<Statistics<'a>>,
    dependencies: Dependencies,
    selective: HashSet<Signature>,
}

impl<'a> Planner<'a> {
    pub fn new(query: &Query, data: Option<&'a Database>, options: &'a TranslateOptions) -> Self {
        let statistics = data.filter(|_| options.optimize).map(|data| Statistics::new(data, query));
        let dependencies = query.dependencies();
        let selective = item::selective_relations(query, &dependencies);
        Planner { options, statistics, dependencies, selective }
    }

    pub fn dependencies(&self) -> &Dependencies {
        &self.dependencies
    }

    /// Whether the relation is defined from constants, and so is likely to be small.
    pub fn is_selective(&self, relation: &Signature) -> bool {
        self.selective.contains(relation)
    }

    pub fn mark_selective(&mut self, relation: Signature) {
        self.selective.insert(relation);
    }
}
