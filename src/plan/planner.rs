//! The planner's knowledge. Its decisions are made in the files beside this one.

use std::collections::HashSet;

use super::item::selective_relations;
use super::statistics::Statistics;
use crate::database::Database;
use crate::logic::{Dependencies, Signature};
use crate::options::TranslateOptions;
use crate::query::Query;

/// What is known of a query and its data when its definitions are planned.
pub struct Planner<'a> {
    pub(super) options: &'a TranslateOptions,
    pub(super) statistics: Option<Statistics<'a>>,
    pub(super) dependencies: Dependencies,
    pub(super) selective: HashSet<Signature>,
}

impl<'a> Planner<'a> {
    pub fn new(query: &Query, data: Option<&'a Database>, options: &'a TranslateOptions) -> Self {
        let statistics = data.filter(|_| options.optimize).map(|data| Statistics::new(data, query));
        let dependencies = query.dependencies();
        let selective = selective_relations(query, &dependencies);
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
