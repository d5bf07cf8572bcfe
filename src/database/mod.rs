//! Loaded relations, with their schema, their indexes, their statistics and the node set.
//!
//! The rows never change once they are loaded. Everything else is built from them at first use, kept in
//! the `cache`, and shared by all queries and threads. The engine stores its derived relations in the
//! same structures: `Tuples`, and a `Table` that adds their indexes.

mod bit_set;
mod buffer;
mod cache;
mod csr;
mod distinct;
mod graph;
mod groups;
mod id_map;
mod index;
mod index_key;
mod keys;
mod node_names;
mod origin;
mod provenance;
mod rows;
mod schema;
mod set;
mod statistics;
mod table;
#[cfg(test)]
mod tests;
mod tuples;
mod union;

use std::collections::BTreeMap;
use std::sync::Arc;

pub(crate) use bit_set::{BitSet, IDS_PER_STEP, SparseBitSet};
pub(crate) use cache::Cache;
pub(crate) use distinct::{column_values, without_repeats};
pub(crate) use groups::Groups;
pub(crate) use id_map::IdMap;
pub(crate) use index::{Adjacency, Index};
pub(crate) use index_key::IndexKey;
pub(crate) use keys::Keys;
pub(crate) use node_names::{NodeNames, last_part};
pub(crate) use origin::{Origin, Origins};
pub(crate) use provenance::{Caution, ManifestEntry, Provenance, SourceFile, Trigger};
pub(crate) use rows::Rows;
pub use schema::Schema;
pub(crate) use set::{IdSet, Set, for_each_bit};
pub(crate) use statistics::ColumnStatistics;
pub(crate) use table::Table;
pub(crate) use tuples::{Form, Morsel, Tuples};
pub(crate) use union::UnionBuilder;

use crate::error::Warning;
use crate::logic::Signature;
use crate::value::{Dictionary, Id, Name};

/// A graph in memory. Load it once and ask it any number of queries, from any thread.
///
/// The first query that needs an index builds it, and later ones use it, so that a local question costs
/// only what it touches.
#[derive(Debug, Default)]
pub struct Database {
    pub(crate) dictionary: Arc<Dictionary>,
    pub(crate) relations: BTreeMap<Signature, Relation>,
    /// The ids of node tables, which are nodes even if no edge ends at them.
    pub(crate) listed_nodes: Vec<Id>,
    pub(crate) node_origins: Origins,
    pub(crate) provenance: Provenance,
    pub(crate) cache: Cache,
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
