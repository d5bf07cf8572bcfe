//! The facts of a database as disjoint sets of rows, which is how they are saved and changed.

use crate::logic::Signature;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum FactSet {
    Edges(Signature),
    Properties(Signature),
    /// The ids of node tables.
    ListedNodes,
}

impl FactSet {
    pub fn relation(&self) -> Option<&Signature> {
        match self {
            FactSet::Edges(relation) | FactSet::Properties(relation) => Some(relation),
            FactSet::ListedNodes => None,
        }
    }

    pub fn arity(&self) -> usize {
        self.relation().map_or(1, |relation| relation.arity)
    }

    /// The cells in a row. A fact without columns is the one cell 0.
    pub fn width(&self) -> usize {
        self.arity().max(1)
    }

    /// Whether its first two columns hold nodes.
    pub fn has_nodes(&self) -> bool {
        !matches!(self, FactSet::Properties(_)) && self.arity() > 0
    }
}
