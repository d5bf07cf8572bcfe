//! Bounds the distinct values in a column of a defined relation by those of the columns that they come from.

use std::cell::RefCell;
use std::collections::BTreeMap;

use crate::database::Database;
use crate::logic::{HeadTerm, Term};
use crate::query::{Body, Column, Path, Query};

/// Defines that a bound is followed through. This keeps the stack small.
const DEPTH: usize = 16;

/// Where one define gets the values of one column.
enum Source {
    Constant,
    /// Each value is in all of these. If there are none, nothing is known.
    Columns(Vec<Column>),
}

pub struct Lineage {
    sources: BTreeMap<Column, Vec<Source>>,
    bounds: RefCell<BTreeMap<Column, f64>>,
}

impl Lineage {
    pub fn of(query: &Query) -> Lineage {
        let mut sources: BTreeMap<Column, Vec<Source>> = BTreeMap::new();
        for define in query.defines() {
            for (position, term) in define.head.terms.iter().enumerate() {
                let source = match term {
                    HeadTerm::Plain(Term::Constant(_)) => Source::Constant,
                    HeadTerm::Plain(term @ Term::Variable(_)) => Source::Columns(columns_with(term, &define.body)),
                    _ => Source::Columns(Vec::new()),
                };
                sources.entry(Column { relation: define.head.signature(), position }).or_default().push(source);
            }
        }
        Lineage { sources, bounds: RefCell::default() }
    }

    /// Infinite where nothing is known.
    pub fn most_distinct(&self, column: &Column, data: &Database) -> f64 {
        self.bound(column, data, 0)
    }

    fn bound(&self, column: &Column, data: &Database, depth: usize) -> f64 {
        if let Some(&bound) = self.bounds.borrow().get(column) {
            return bound;
        }
        if depth == DEPTH {
            return f64::INFINITY;
        }
        // This is what a recursive define finds of itself.
        self.bounds.borrow_mut().insert(column.clone(), f64::INFINITY);
        let of_source = |source: &Source| match source {
            Source::Constant => 1.0,
            Source::Columns(columns) => {
                columns.iter().map(|it| self.bound(it, data, depth + 1)).fold(f64::INFINITY, f64::min)
            }
        };
        let mut bound: f64 = self.sources.get(column).into_iter().flatten().map(of_source).sum();
        if data.is_loaded(&column.relation) {
            bound += data.statistics(&column.relation, column.position).distinct_count();
        }
        self.bounds.borrow_mut().insert(column.clone(), bound);
        bound
    }
}

/// The columns of atoms and of single steps in which `term` stands.
fn columns_with(term: &Term, body: &Body) -> Vec<Column> {
    let mut columns = Vec::new();
    for lookup in &body.lookups {
        let has_it = |&position: &usize| lookup.alternatives.iter().all(|atom| atom.terms.get(position) == Some(term));
        columns.extend(
            (0..lookup.relation.arity)
                .filter(has_it)
                .map(|position| Column { relation: lookup.relation.clone(), position }),
        );
    }
    for edge in &body.edges {
        for (end, path) in [(&edge.from, edge.path.clone()), (&edge.to, edge.path.reversed())] {
            let first = if let Path::Sequence(parts) = &path { parts.first() } else { Some(&path) };
            if let Some(Path::Step(step)) = first.filter(|_| end == term) {
                columns.extend(
                    step.relation().map(|relation| Column { relation, position: step.direction.start_column() }),
                );
            }
        }
    }
    columns
}
