//! Finds the columns that hold only nodes.
//!
//! The empty path exists at every node, whatever the label. So where a path is known to be at a
//! node, a rewrite may change which label the empty path belongs to.

use std::collections::HashSet;

use crate::database::Database;
use crate::logic::{HeadTerm, Term};
use crate::query::{Body, Column, Edge, Path, Query, Reads};

pub struct Closed {
    /// The end columns that may hold something else: a property's value, or what the query puts there.
    open: HashSet<Column>,
}

impl Closed {
    pub fn new(query: &Query, data: Option<&Database>) -> Closed {
        let read = query.definitions.iter().flat_map(|definition| definition.body.uses()).map(|used| used.relation);
        let seconds = read.map(|relation| Column { relation, position: 1 });
        let mut closed = Closed { open: seconds.filter(|column| column.may_hold_properties(data)).collect() };
        for relation in &query.asserted {
            closed.open.extend([0, 1].map(|position| Column { relation: relation.clone(), position }));
        }
        loop {
            let known = closed.open.len();
            for define in query.defines() {
                for (position, term) in define.head.terms.iter().enumerate().take(2) {
                    if !matches!(term, HeadTerm::Plain(term) if closed.is_node(term, &define.body)) {
                        closed.open.insert(Column { relation: define.head.signature(), position });
                    }
                }
            }
            if closed.open.len() == known {
                break;
            }
        }
        closed
    }

    /// Whether one of a relation's end columns holds only nodes.
    pub fn holds(&self, column: &Column) -> bool {
        !self.open.contains(column)
    }

    /// Whether each path of at least one step starts at a node.
    pub fn starts_at_nodes(&self, path: &Path) -> bool {
        path.first_steps().iter().all(|step| match (&step.reads, step.relation()) {
            (Reads::Relation { .. }, Some(relation)) => {
                self.holds(&Column { relation, position: step.direction.start_column() })
            }
            _ => true,
        })
    }

    /// Whether each step of the label starts and ends at a node.
    pub fn stays_at_nodes(&self, path: &Path) -> bool {
        let mut steps = path.steps().into_iter().map(|step| Path::Step(step.clone()));
        steps.all(|step| self.starts_at_nodes(&step) && self.starts_at_nodes(&step.reversed()))
    }

    fn is_node(&self, term: &Term, body: &Body) -> bool {
        let is_source = |edge: &Edge| {
            let stays_at_nodes = !edge.path.is_nullable() || edge.domain.iter().all(|column| self.holds(column));
            edge.from == *term && stays_at_nodes && self.starts_at_nodes(&edge.path)
        };
        let in_atoms = body.lookups.iter().flat_map(|lookup| {
            let ends = lookup.written().terms.iter().take(2).enumerate().filter(|(_, end)| *end == term);
            ends.map(|(position, _)| Column { relation: lookup.relation.clone(), position })
        });
        body.edges.iter().any(|edge| is_source(edge) || is_source(&edge.reversed()))
            || in_atoms.into_iter().any(|column| self.holds(&column))
    }
}
