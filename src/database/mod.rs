//! Loaded relations with their schema. A database never changes once it is built.

mod origin;
mod provenance;
mod rows;
mod schema;

use std::collections::BTreeMap;
use std::sync::Arc;

pub(crate) use origin::{Origin, Origins};
pub(crate) use provenance::{Provenance, SourceFile};
pub(crate) use rows::Rows;
pub use schema::Schema;

use crate::error::Warning;
use crate::logic::Signature;
use crate::value::{Dictionary, Id, Name};

/// A graph in memory. Load it once and ask it any number of queries, from any thread.
#[derive(Debug, Default)]
pub struct Database {
    pub(crate) dictionary: Arc<Dictionary>,
    pub(crate) relations: BTreeMap<Signature, Relation>,
    /// The ids of node tables, which are nodes even if no edge ends at them.
    pub(crate) listed_nodes: Vec<Id>,
    pub(crate) node_origins: Origins,
    pub(crate) provenance: Provenance,
}

#[derive(Debug)]
pub(crate) struct Relation {
    /// The name of each column, where a header gave one.
    pub columns: Vec<Option<String>>,
    /// Facts of the graph. With two or more columns they are edges, which `_` follows. Their first
    /// two columns are nodes.
    pub edges: Arc<Rows>,
    /// Properties of nodes, which are not edges and whose values are not nodes. Their first column
    /// holds listed nodes. Only a relation of two columns has any.
    pub properties: Arc<Rows>,
    pub edge_origins: Origins,
    pub property_origins: Origins,
}

impl Database {
    /// What looked wrong in the files.
    pub fn warnings(&self) -> &[Warning] {
        &self.provenance.warnings
    }

    /// What there is to ask: the relations with their columns, counts and sample rows.
    pub fn schema(&self) -> Schema {
        Schema::of(self)
    }

    /// The names of the loaded relations, in order and without repeats.
    pub fn labels(&self) -> Vec<Name> {
        let mut names: Vec<Name> = self.relations.keys().map(|signature| signature.name.clone()).collect();
        names.dedup();
        names
    }

    /// The relations with this name, by rising arity.
    pub(crate) fn named(&self, name: &Name) -> impl Iterator<Item = (&Signature, &Relation)> {
        let with_arity = |arity| Signature { name: name.clone(), arity };
        self.relations.range(with_arity(0)..=with_arity(usize::MAX))
    }
}

impl Relation {
    /// The number of rows, counting equal ones apart.
    pub fn len(&self) -> usize {
        self.edges.len() + self.properties.len()
    }

    pub fn rows(&self) -> impl Iterator<Item = &[Id]> {
        self.edges.iter().chain(self.properties.iter())
    }
}
