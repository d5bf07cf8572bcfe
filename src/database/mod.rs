//! Loaded relations, with their schema, their indexes, their statistics and the node set.
//!
//! The rows never change once they are loaded. Everything else is built from them at first use, kept in
//! the `cache`, and shared by all queries and threads. The engine stores its derived relations in the
//! same structures: `Tuples`, and a `Table` that adds their indexes.

mod bit_set;
mod buffer;
mod cache;
mod columns;
mod csr;
mod delta;
mod distinct;
mod edit;
mod fact_set;
mod graph;
mod groups;
mod id_map;
mod import;
mod index;
mod index_key;
mod keys;
mod node_names;
mod origin;
mod paged;
mod patched;
mod provenance;
mod rows;
mod saved;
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
pub(crate) use buffer::Buffer;
pub(crate) use cache::Cache;
pub(crate) use columns::ColumnNames;
pub(crate) use delta::Delta;
pub(crate) use distinct::{column_values, factorised, without_repeats};
pub(crate) use edit::{Edit, SetEdits, by_set};
pub(crate) use fact_set::FactSet;
pub(crate) use groups::Groups;
pub(crate) use id_map::IdMap;
pub(crate) use import::Import;
pub(crate) use index::{Adjacency, Index};
pub(crate) use index_key::IndexKey;
pub(crate) use keys::Keys;
pub(crate) use node_names::{NodeNames, last_part};
pub(crate) use origin::{Origin, Origins};
pub(crate) use patched::{Key, PatchedIndex};
pub(crate) use provenance::{Caution, ManifestEntry, Numbering, Provenance, SourceFile, Trigger};
pub(crate) use rows::Rows;
pub(crate) use saved::{Damage, PAGE_SLOTS, Page, SavedRows};
pub use schema::{RelationSchema, Schema};
pub(crate) use set::{IdSet, Set, for_each_bit};
pub(crate) use statistics::ColumnStatistics;
pub(crate) use table::Table;
pub(crate) use tuples::{Form, Morsel, Tuples};
pub(crate) use union::UnionBuilder;

use crate::error::{Result, Warning};
use crate::logic::Signature;
use crate::value::{Dictionary, Id, Name};

/// A graph, in memory or in a saved file. Load it once and ask it any number of queries, from any thread.
///
/// The first query that needs an index builds it, and later ones use it, so that a local question costs
/// only what it touches.
#[derive(Debug, Default)]
pub struct Database {
    pub(crate) dictionary: Arc<Dictionary>,
    pub(crate) relations: BTreeMap<Signature, Relation>,
    /// The ids of node tables, which are nodes even if no edge ends at them.
    pub(crate) listed_nodes: Option<Arc<Rows>>,
    pub(crate) node_origins: Origins,
    pub(crate) provenance: Provenance,
    pub(crate) cache: Cache,
    /// Whether the dictionary may list values that no fact holds any longer.
    pub(crate) has_unused_values: bool,
    /// What was found wrong in the file that its rows lie in, if they lie in one.
    pub(crate) damage: Option<Damage>,
}

#[derive(Clone, Debug)]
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
    /// The rows that were equal to others, and are no longer among them.
    pub merged_rows: usize,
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

    /// Fails if damage was found in the saved file that the facts lie in. A file is checked as far as it
    /// is read, and every method that can fail does this by itself.
    pub fn check_damage(&self) -> Result<()> {
        self.damage.as_ref().map_or(Ok(()), Damage::check)
    }

    /// Every set of facts that it has, with its rows. Each relation has edges, if only none.
    pub(crate) fn fact_sets(&self) -> impl Iterator<Item = (FactSet, &Arc<Rows>)> {
        let edges = self.relations.iter().map(|(signature, it)| (FactSet::Edges(signature.clone()), &it.edges));
        let with_properties = self.relations.iter().filter(|(_, relation)| !relation.properties.is_empty());
        let properties =
            with_properties.map(|(signature, it)| (FactSet::Properties(signature.clone()), &it.properties));
        edges.chain(properties).chain(self.listed_nodes.iter().map(|rows| (FactSet::ListedNodes, rows)))
    }

    pub(crate) fn rows_of(&self, set: &FactSet) -> Option<&Arc<Rows>> {
        match set {
            FactSet::Edges(relation) => Some(&self.relations.get(relation)?.edges),
            FactSet::Properties(relation) => Some(&self.relations.get(relation)?.properties),
            FactSet::ListedNodes => self.listed_nodes.as_ref(),
        }
    }

    /// The tables that one of its sets of facts came from.
    pub(crate) fn origins_of(&self, set: &FactSet) -> &Origins {
        match set {
            FactSet::Edges(relation) => &self.relations[relation].edge_origins,
            FactSet::Properties(relation) => &self.relations[relation].property_origins,
            FactSet::ListedNodes => &self.node_origins,
        }
    }

    /// The relations with this name, by rising arity.
    pub(crate) fn named(&self, name: &Name) -> impl Iterator<Item = (&Signature, &Relation)> {
        let with_arity = |arity| Signature { name: name.clone(), arity };
        self.relations.range(with_arity(0)..=with_arity(usize::MAX))
    }
}

impl Relation {
    /// One without rows, and without names for its columns.
    pub fn empty(arity: usize) -> Relation {
        Relation {
            columns: vec![None; arity],
            edges: Arc::new(Rows::new(arity)),
            properties: Arc::new(Rows::new(arity)),
            edge_origins: Origins::new(),
            property_origins: Origins::new(),
            merged_rows: 0,
        }
    }

    /// The number of rows, counting equal ones apart.
    pub fn len(&self) -> usize {
        self.edges.len() + self.properties.len()
    }

    pub fn rows(&self) -> impl Iterator<Item = &[Id]> {
        self.edges.iter().chain(self.properties.iter())
    }
}
