//! Cheap estimates of the sizes of relations.

use std::cell::RefCell;
use std::collections::{HashMap, HashSet};

use crate::database::{Database, Relation};
use crate::logic::Signature;
use crate::query::{Column, Query};
use crate::value::Id;

/// The rows looked at to estimate the distinct values of a column.
const SAMPLE: usize = 1024;

pub struct Statistics<'d> {
    data: &'d Database,
    defined: HashSet<Signature>,
    distinct: RefCell<HashMap<Column, f64>>,
}

impl<'d> Statistics<'d> {
    pub fn new(data: &'d Database, query: &Query) -> Self {
        let defined = query.defines().map(|define| define.head.signature()).collect();
        Statistics { data, defined, distinct: RefCell::default() }
    }

    /// The rows of all loaded relations.
    pub fn all_rows(&self) -> f64 {
        self.data.relations.values().map(Relation::len).sum::<usize>().max(1) as f64
    }

    /// A guess that needs no pass over the data.
    pub fn nodes(&self) -> f64 {
        (self.data.dictionary.len() as f64).clamp(1.0, self.all_rows())
    }

    /// Nothing is known of a defined relation, so it is taken to be like the whole graph.
    pub fn rows(&self, relation: &Signature) -> f64 {
        match self.data.relations.get(relation) {
            _ if self.defined.contains(relation) && relation.arity < 2 => self.nodes() / 2.0,
            _ if self.defined.contains(relation) => self.all_rows(),
            loaded => loaded.map_or(0, Relation::len) as f64,
        }
    }

    /// At least 1.
    pub fn distinct(&self, column: Column) -> f64 {
        match self.data.relations.get(&column.relation) {
            Some(relation) if !self.defined.contains(&column.relation) => {
                let mut known = self.distinct.borrow_mut();
                *known.entry(column).or_insert_with_key(|column| estimate_distinct(relation, column).max(1.0))
            }
            _ => (self.nodes() / 2.0).max(1.0),
        }
    }
}

/// Chao's estimate, from the values that a sample holds once and twice.
fn estimate_distinct(relation: &Relation, column: &Column) -> f64 {
    let (rows, arity) = (relation.len(), column.relation.arity);
    let mut positions: Vec<usize> = if rows <= SAMPLE {
        (0..rows).collect()
    } else {
        // Evenly spaced rows of a sorted file would all differ, so scatter them.
        let scattered = |index: u64| (index * index * index).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 20;
        (0..SAMPLE as u64).map(|index| scattered(index) as usize % rows).collect()
    };
    positions.sort_unstable();
    let mut positions = positions.into_iter().peekable();
    let (mut sample, mut first): (Vec<Id>, usize) = (Vec::new(), 0);
    for chunk in relation.edges.chunks().iter().chain(relation.properties.chunks()) {
        let end = first + chunk.len() / arity;
        while let Some(row) = positions.next_if(|&row| row < end) {
            sample.push(chunk[(row - first) * arity + column.position]);
        }
        first = end;
    }
    sample.sort_unstable();
    let counts: Vec<usize> = sample.chunk_by(Id::eq).map(<[Id]>::len).collect();
    let seen = |times: usize| counts.iter().filter(|&&count| count == times).count() as f64;
    let unseen = if rows <= SAMPLE { 0.0 } else { seen(1) * (seen(1) - 1.0) / (2.0 * (seen(2) + 1.0)) };
    (counts.len() as f64 + unseen).min(rows as f64)
}
