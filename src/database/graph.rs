//! The loaded graph as queries read it: a table for each relation, the node set, and all edges as one.
//!
//! The first query that needs one of them pays a pass over the rows. Later ones find it in the cache.

use std::sync::{Arc, PoisonError};

use super::bit_set::BitSet;
use super::cache::Contents;
use super::fact_set::FactSet;
use super::groups::Groups;
use super::rows::Rows;
use super::set::IdSet;
use super::statistics::ColumnStatistics;
use super::table::Table;
use super::tuples::Tuples;
use super::union::UnionBuilder;
use super::{Database, Relation};
use crate::cancel::Cancel;
use crate::error::Result;
use crate::logic::Signature;
use crate::parallel;
use crate::value::{Dictionary, Id, View};

impl Database {
    /// Limits the memory of the indexes that are kept from one query to the next. Those that were
    /// used longest ago are dropped first, and built again when a query needs them. By default all
    /// are kept.
    pub fn keep_indexes_within(&mut self, bytes: usize) {
        self.cache.limit = Some(bytes);
        self.cache.evict();
    }

    /// Whether the data has this relation, even without a row.
    pub(crate) fn is_loaded(&self, relation: &Signature) -> bool {
        self.relations.contains_key(relation)
    }

    /// The number of a relation's rows, counting equal ones apart.
    pub(crate) fn rows_in(&self, relation: &Signature) -> usize {
        self.relations.get(relation).map_or(0, |loaded| loaded.len())
    }

    /// The facts of a relation with at least one column. It is empty if the relation is not loaded.
    pub(crate) fn table(&self, relation: &Signature) -> Table {
        let universe = self.dictionary.len();
        let Some(loaded) = self.relations.get(relation) else {
            return Table::new(Tuples::of_chunks(relation.arity, [], true), universe);
        };
        let tuples = match (&loaded.edges, &loaded.properties) {
            (only, other) | (other, only) if other.is_empty() => Tuples::of_facts(only),
            (edges, properties) => Tuples::of_rows(relation.arity, vec![edges.clone(), properties.clone()], false),
        };
        self.cache.table(Contents::Relation(relation.clone()), universe, || Ok(tuples)).expect("nothing is built")
    }

    /// The facts of one set with at least one column. If they are all of a relation's, this is its table.
    pub(crate) fn table_of_set(&self, set: &FactSet) -> Table {
        let rows = self.rows_of(set).cloned().unwrap_or_else(|| Arc::new(Rows::new(set.arity())));
        match set.relation() {
            Some(relation) if rows.len() == self.rows_in(relation) => self.table(relation),
            _ => Table::new(Tuples::of_facts(&rows), self.dictionary.len()),
        }
    }

    /// The rows of all its sets of facts.
    pub(crate) fn all_rows(&self) -> usize {
        self.relations.values().map(Relation::len).sum::<usize>()
            + self.listed_nodes.as_ref().map_or(0, |rows| rows.len())
    }

    pub(crate) fn statistics(&self, relation: &Signature, column: usize) -> Arc<ColumnStatistics> {
        self.table(relation).statistics(column)
    }

    /// The ends of all edges, the values of one-column relations, and the ids of node tables.
    pub(crate) fn nodes(&self, cancel: &Cancel) -> Result<Table> {
        self.cache.table(Contents::Nodes, self.dictionary.len(), || {
            let tables: Vec<Tuples> = self.rows_with_nodes().map(Tuples::of_facts).collect();
            let rows = tables.iter().map(Tuples::len).sum();
            let mut morsels = Vec::new();
            for table in &tables {
                morsels.extend(table.morsels(parallel::morsel_weight(rows)).into_iter().map(|morsel| (table, morsel)));
            }
            let mut unions: Vec<_> = (0..parallel::threads_for(rows)).map(|_| UnionBuilder::default()).collect();
            parallel::share(&mut unions, &morsels, |union, (table, morsel)| {
                let bits = union.bits();
                table.for_each_row_of(morsel, |row| row.iter().take(2).for_each(|&id| bits.insert(id)));
                cancel.check()
            })?;

            let mut nodes = Groups::new(0);
            unions.iter_mut().for_each(|union| nodes.add(&[], union.take()));
            Ok(Tuples::of_groups(nodes, 0))
        })
    }

    pub(crate) fn is_node(&self, id: Id, cancel: &Cancel) -> Result<bool> {
        if self.cache.is_single_use || self.is_saved() {
            return Ok(self.rows_with_nodes().any(|rows| rows.has_end(id)));
        }
        Ok(!self.nodes(cancel)?.select(&[(0, id)], cancel)?.is_empty())
    }

    /// Whether its rows lie in a file, which is read only as far as it is needed.
    pub(crate) fn is_saved(&self) -> bool {
        self.damage.is_some()
    }

    /// Their first two columns hold nodes.
    fn rows_with_nodes(&self) -> impl Iterator<Item = &Arc<Rows>> {
        self.fact_sets().filter(|(set, _)| set.has_nodes()).map(|(_, rows)| rows)
    }

    /// Whether some fact or node table holds the value with this id.
    pub(crate) fn has_value(&self, id: Id) -> bool {
        let integers = self.dictionary.integers();
        if id >= integers && !self.has_unused_values {
            return true;
        }
        let all_rows = || self.fact_sets().map(|(_, rows)| rows).filter(|rows| rows.arity() > 0);
        if id >= integers || self.is_saved() {
            // An integer that is only a part of a compound does not count, as below.
            let is_it =
                |&cell: &Id| cell == id || (id >= integers && self.dictionary.any_part(cell, &|part| part == id));
            let has_it = |rows: &Arc<Rows>| {
                let (table, mut is_found) = (Tuples::of_facts(rows), false);
                table.morsels(parallel::share_of(table.len(), 1)).iter().any(|morsel| {
                    table.for_each_row_of(morsel, |row| is_found |= row.iter().any(is_it));
                    is_found
                })
            };
            return all_rows().any(|rows| rows.has_end(id))
                || all_rows().filter(|rows| rows.arity() > 2 || id >= integers).any(has_it);
        }

        let mut chunks = all_rows().flat_map(|rows| rows.chunks()).map(|chunk| &chunk[..]);
        if self.cache.is_single_use {
            return chunks.any(|cells| cells.contains(&id));
        }
        let occurring = self.cache.integers.get_or_init(|| {
            let mut bits = BitSet::new(integers as usize);
            chunks.flatten().filter(|&&id| id < integers).for_each(|&id| _ = bits.insert(id));
            IdSet::from_words(0, bits.words)
        });
        occurring.as_set().contains(id)
    }

    /// Whether a column of a loaded relation may hold a number that is no integer.
    pub(crate) fn has_fractions(&self, relation: &Signature, column: usize) -> bool {
        let has_them = |rows: &Rows| match rows.saved() {
            Some(saved) => saved.has_fractions(column),
            None => rows.iter().any(|row| self.dictionary.is_fraction(row[column])),
        };
        let mut known = self.cache.fractions.lock().unwrap_or_else(PoisonError::into_inner);
        *known.entry((relation.clone(), column)).or_insert_with(|| {
            let has_other_values = self.dictionary.len() > self.dictionary.integers() as usize;
            let loaded = self.relations.get(relation).filter(|_| has_other_values);
            loaded.is_some_and(|loaded| has_them(&loaded.edges) || has_them(&loaded.properties))
        })
    }

    /// The dictionary that the ids of [`edges`](Database::edges) with up to `arity` columns lie in. It
    /// extends the database's own.
    pub(crate) fn label_dictionary(&self, arity: usize) -> Arc<Dictionary> {
        let has_whole_labels = arity == 4;
        let base = if has_whole_labels { self.label_dictionary(3) } else { self.dictionary.clone() };
        let dictionary = self.cache.label_dictionaries[usize::from(has_whole_labels)].get_or_init(|| {
            let mut dictionary = Dictionary::extending(base);
            for (signature, loaded) in &self.relations {
                let name = dictionary.intern(&signature.name.clone().into());
                if has_whole_labels && signature.arity > 2 {
                    for row in loaded.edges.iter() {
                        dictionary.intern_view(View::Compound { name, arguments: &row[2..] });
                    }
                }
            }
            Arc::new(dictionary)
        });
        dictionary.clone()
    }

    /// The edges of all relations: two ends, the relation's name, and as a fourth column the whole label.
    pub(crate) fn edges(&self, arity: usize, cancel: &Cancel) -> Result<Table> {
        let dictionary = self.label_dictionary(arity);
        self.cache.table(Contents::Edges(arity), dictionary.len(), || {
            let mut chunks = Vec::new();
            for (signature, loaded) in self.relations.iter().filter(|(signature, _)| signature.arity >= 2) {
                let name = dictionary.find(&signature.name.clone().into()).expect("all names have ids");
                let label = |arguments: &[Id]| match arguments {
                    [] => name,
                    _ => dictionary.find_view(View::Compound { name, arguments }).expect("all labels have ids"),
                };
                for chunk in loaded.edges.chunks() {
                    cancel.check()?;
                    let mut cells = Vec::with_capacity(chunk.len() / signature.arity * arity);
                    for row in chunk.chunks_exact(signature.arity) {
                        cells.extend([row[0], row[1], name]);
                        if arity == 4 {
                            cells.push(label(&row[2..]));
                        }
                    }
                    chunks.push(cells);
                }
            }
            Ok(Tuples::of_chunks(arity, chunks, false))
        })
    }
}
