//! A database with some facts added and removed. The old one stays as it is, and shares its unchanged rows.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::bit_set::BitSet;
use super::buffer::Buffer;
use super::cache::Cache;
use super::delta::Delta;
use super::fact_set::FactSet;
use super::import::Import;
use super::keys::Keys;
use super::rows::Rows;
use super::table::Table;
use super::tuples::Tuples;
use super::{Database, Relation};
use crate::cancel::Cancel;
use crate::error::Result;
use crate::logic::Signature;
use crate::parallel;
use crate::value::{Dictionary, Id, Name, Value};

/// A last chunk with fewer cells takes in new rows, so that many small changes leave few chunks.
const SMALL_CHUNK: usize = 1 << 14;

/// Says whether a row is to be there, whether or not it is now.
#[derive(Clone, Debug)]
pub struct Edit {
    pub set: FactSet,
    pub row: Vec<Value>,
    pub is_present: bool,
}

/// The last word on each row of one set.
pub struct SetEdits {
    pub rows: Keys,
    pub is_present: Vec<bool>,
}

/// The edits by their sets. `unit` is the one cell of a fact without columns.
pub fn by_set<'e>(
    edits: impl IntoIterator<Item = &'e Edit>,
    unit: Id,
    dictionary: &mut Dictionary,
) -> BTreeMap<&'e FactSet, SetEdits> {
    let mut sets = BTreeMap::new();
    for Edit { set, row, is_present } in edits {
        let mut ids: Vec<Id> = row.iter().map(|value| dictionary.intern(value)).collect();
        ids.resize(set.width(), unit);
        let own = sets.entry(set).or_insert_with(|| SetEdits { rows: Keys::new(set.width()), is_present: Vec::new() });
        let slot = own.rows.insert(&ids);
        own.is_present.resize(own.rows.len(), false);
        own.is_present[slot] = *is_present;
    }
    sets
}

impl Database {
    /// The edits that add or remove one fact. A relation that came only from node tables gets a property.
    pub(crate) fn edits_for(&self, name: &Name, row: &[Value], is_present: bool, edits: &mut Vec<Edit>) {
        let signature = Signature { name: name.clone(), arity: row.len() };
        let relation = self.relations.get(&signature);
        let has_properties = relation.is_some_and(|relation| !relation.property_origins.is_empty());
        let has_edges = !has_properties || relation.is_some_and(|relation| !relation.edge_origins.is_empty());

        let mut push = |set, row: &[Value]| edits.push(Edit { set, row: row.to_vec(), is_present });
        if has_properties && !(is_present && has_edges) {
            push(FactSet::Properties(signature.clone()), row);
        }
        if has_edges {
            push(FactSet::Edges(signature), row);
        } else if is_present {
            push(FactSet::ListedNodes, &row[..1]);
        }
    }

    /// It takes one pass over the rows of each set that is edited.
    pub(crate) fn edited<'e>(&self, edits: impl IntoIterator<Item = &'e Edit>, cancel: &Cancel) -> Result<Database> {
        let mut dictionary = Dictionary::continuing(&self.dictionary);
        let sets = by_set(edits, 0, &mut dictionary);
        let mut edited = self.with_dictionary(dictionary);
        for (set, edits) in sets {
            let old = self.rows_of(set);
            if old.is_some() || edits.is_present.contains(&true) {
                let rows = edited_rows(old.map(|rows| &**rows), set, &edits, edited.dictionary.len(), cancel)?;
                edited.put_rows(set, rows);
            }
            edited.has_unused_values |= edits.is_present.contains(&false);
        }
        self.check_damage().map(|()| edited)
    }

    /// The edits that would give it the facts of `other`. `None` if their relations or columns differ.
    pub(crate) fn edits_towards(&self, other: &Database, cancel: &Cancel) -> Result<Option<Vec<Edit>>> {
        let sets = |data: &Database| data.fact_sets().map(|(set, _)| set).collect::<Vec<_>>();
        let has_same_columns =
            self.relations.values().zip(other.relations.values()).all(|(a, b)| a.columns == b.columns);
        if sets(self) != sets(other) || !has_same_columns {
            return Ok(None);
        }

        let mut dictionary = Dictionary::extending(self.dictionary.clone());
        let mut import = Import::new(&other.dictionary, &mut dictionary);
        let mut edits = Vec::new();
        for ((set, ours), (_, theirs)) in self.fact_sets().zip(other.fact_sets()) {
            let theirs = Tuples::of_chunks(set.width(), import.facts(theirs, None, cancel)?, false);
            let [old, new] =
                [Tuples::of_facts(ours), theirs].map(|tuples| Table::new(tuples, import.target.len().max(1)));
            let Delta { added, removed } = Delta::between(&old, &new, cancel)?;
            for (cells, is_present) in [(added, true), (removed, false)] {
                let values = |ids: &[Id]| ids[..set.arity()].iter().map(|&id| import.target.value(id)).collect();
                edits.extend(cells.chunks_exact(set.width()).map(|ids| Edit {
                    set: set.clone(),
                    row: values(ids),
                    is_present,
                }));
            }
        }
        other.check_damage().map(|()| Some(edits))
    }

    /// The same facts with a new dictionary, which has only their values.
    pub(crate) fn without_unused_values(&self, cancel: &Cancel) -> Result<Database> {
        let mut dictionary = Dictionary::with_integers(self.dictionary.integers());
        let mut import = Import::new(&self.dictionary, &mut dictionary);
        let copy = |(set, rows)| Ok((set, import.facts(rows, None, cancel)?));
        let sets: Vec<(FactSet, _)> = self.fact_sets().map(copy).collect::<Result<_>>()?;

        let mut copy = Database { has_unused_values: false, damage: None, ..self.with_dictionary(dictionary) };
        for (set, chunks) in sets {
            copy.put_rows(&set, Rows::from_chunks(set.arity(), chunks));
        }
        self.check_damage().map(|()| copy)
    }

    fn with_dictionary(&self, dictionary: Dictionary) -> Database {
        let mut cache = Cache::new(self.cache.is_single_use);
        cache.limit = self.cache.limit;
        Database {
            dictionary: Arc::new(dictionary),
            relations: self.relations.clone(),
            listed_nodes: self.listed_nodes.clone(),
            node_origins: self.node_origins.clone(),
            provenance: self.provenance.clone(),
            cache,
            has_unused_values: self.has_unused_values,
            damage: self.damage.clone(),
        }
    }

    fn put_rows(&mut self, set: &FactSet, rows: Rows) {
        let rows = Arc::new(rows);
        let Some(signature) = set.relation() else { return self.listed_nodes = Some(rows) };
        let relation = self.relations.entry(signature.clone()).or_insert_with(|| Relation::empty(signature.arity));
        if matches!(set, FactSet::Edges(_)) { relation.edges = rows } else { relation.properties = rows }
    }
}

/// Drops every row that is edited, and appends those that are to be there.
fn edited_rows(old: Option<&Rows>, set: &FactSet, edits: &SetEdits, universe: usize, cancel: &Cancel) -> Result<Rows> {
    let SetEdits { rows, is_present } = edits;
    let mut firsts = BitSet::new(universe.max(1));
    (0..rows.len()).for_each(|slot| _ = firsts.insert(rows.key(slot)[0]));
    let is_edited = |row: &[Id]| firsts.contains(row[0]) && rows.find(row).is_some();

    let old_chunks = old.map_or(&[][..], Rows::chunks);
    let mut chunks = parallel::map(old_chunks.iter().collect(), old.map_or(0, Rows::len), |chunk| {
        cancel.check()?;
        if !chunk.chunks_exact(set.width()).any(is_edited) {
            return Ok(chunk.clone());
        }
        let mut cells = Vec::with_capacity(chunk.len());
        chunk.chunks_exact(set.width()).filter(|row| !is_edited(row)).for_each(|row| cells.extend(row.iter().copied()));
        Ok(Buffer::from(cells))
    })?;

    chunks.retain(|chunk| !chunk.is_empty());
    let mut last = chunks.pop_if(|last| last.len() < SMALL_CHUNK).map(|last| last.to_vec()).unwrap_or_default();
    last.extend((0..rows.len()).filter(|&slot| is_present[slot]).flat_map(|slot| rows.key(slot)));
    chunks.push(last.into());
    Ok(Rows::from_chunks(set.arity(), chunks))
}
