//! The sizes of a query's relations: the database's statistics, and guesses for the defined ones.

use std::collections::HashSet;
use std::sync::Arc;

use crate::database::{ColumnStatistics, Database};
use crate::logic::Signature;
use crate::query::{Column, Query};
use crate::value::Value;

pub struct Statistics<'d> {
    data: &'d Database,
    defined: HashSet<Signature>,
}

impl<'d> Statistics<'d> {
    pub fn new(data: &'d Database, query: &Query) -> Self {
        Statistics { data, defined: query.defines().map(|define| define.head.signature()).collect() }
    }

    /// The rows of all loaded relations.
    pub fn all_rows(&self) -> f64 {
        self.data.relations.values().map(|relation| relation.len()).sum::<usize>().max(1) as f64
    }

    /// A guess that needs no pass over the data.
    pub fn nodes(&self) -> f64 {
        (self.data.dictionary.len() as f64).clamp(1.0, self.all_rows())
    }

    /// Nothing is known of a defined relation, so it is taken to be like the whole graph.
    pub fn rows(&self, relation: &Signature) -> f64 {
        if !self.defined.contains(relation) {
            self.data.rows_in(relation) as f64
        } else if relation.arity < 2 {
            self.nodes() / 2.0
        } else {
            self.all_rows()
        }
    }

    pub fn column(&self, column: &Column) -> Arc<ColumnStatistics> {
        if self.data.is_loaded(&column.relation) && !self.defined.contains(&column.relation) {
            self.data.statistics(&column.relation, column.position)
        } else {
            Arc::new(ColumnStatistics::uniform(self.rows(&column.relation), self.nodes() / 2.0))
        }
    }

    /// The share of a relation's rows that hold `value` in this column.
    pub fn selectivity(&self, column: &Column, value: &Value) -> f64 {
        self.share_of(&self.column(column), value)
    }

    pub fn share_of(&self, column: &ColumnStatistics, value: &Value) -> f64 {
        self.data.dictionary.find(value).map_or(1.0 / column.distinct_count(), |id| column.selectivity(id))
    }
}
