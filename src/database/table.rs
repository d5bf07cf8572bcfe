//! A relation's tuples, together with the indexes and statistics that were asked of them so far.
//!
//! Each is built at first use and then shared by all clones of the table, on any thread. The tuples
//! never change, so nothing is ever out of date. The lock is not held while something is built:
//! building runs on the thread pool, whose threads may pick up another query that needs the lock.
//! Two threads may therefore build the same index, and then the first to finish is kept.
//!
//! A *kept* table outlives the query. It builds whatever makes later queries local, where any other
//! table prefers one scan to an index that would be used once.

use std::ops::Deref;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use foldhash::HashMap;

use super::distinct::{column_values, without_repeats};
use super::groups::Groups;
use super::index::Index;
use super::index_key::IndexKey;
use super::statistics::ColumnStatistics;
use super::tuples::{Form, Tuples};
use crate::cancel::Cancel;
use crate::error::Result;
use crate::value::Id;

/// A selection of fewer rows is cheaper to make again than to keep.
const FEWEST_KEPT_ROWS: usize = if cfg!(test) { 3 } else { 256 };

/// Fewer saved rows are indexed as any others are, since a paged index has a slot for every id.
const FEWEST_PAGED_ROWS: usize = if cfg!(test) { 3 } else { 1024 };

#[derive(Clone, Debug)]
pub struct Table(Arc<Shared>);

#[derive(Debug)]
struct Shared {
    tuples: Tuples,
    /// Above every id in the tuples.
    universe: usize,
    is_kept: bool,
    built: Mutex<Built>,
}

#[derive(Debug, Default)]
struct Built {
    indexes: HashMap<IndexKey, Arc<Index>>,
    columns: HashMap<IndexKey, Arc<Groups>>,
    statistics: HashMap<usize, Arc<ColumnStatistics>>,
    sorted_groups: Option<Arc<Groups>>,
    /// By their constants. Those on the same columns are disjoint, so together no larger than the table.
    selections: HashMap<Vec<(usize, Id)>, Table>,
    /// The inner `None` says that the table itself has no repeats.
    distinct: Option<Option<Table>>,
}

impl Deref for Table {
    type Target = Tuples;

    fn deref(&self) -> &Tuples {
        &self.0.tuples
    }
}

impl Table {
    /// A table for one query. Every id of `tuples` is below `universe`.
    pub fn new(tuples: Tuples, universe: usize) -> Table {
        Table(Arc::new(Shared { tuples, universe, is_kept: false, built: Mutex::default() }))
    }

    /// A table for many queries.
    pub(super) fn kept(tuples: Tuples, universe: usize) -> Table {
        Table(Arc::new(Shared { tuples, universe, is_kept: true, built: Mutex::default() }))
    }

    /// A table of other tuples that lives as long as this one.
    fn alike(&self, tuples: Tuples) -> Table {
        if self.is_kept() { Table::kept(tuples, self.0.universe) } else { Table::new(tuples, self.0.universe) }
    }

    /// A table for a query to read. The indexes of one that is not kept go when the query is done with it.
    pub fn for_query(&self) -> Table {
        if self.is_kept() {
            return self.clone();
        }
        let table = Table::new(Tuples::clone(self), self.0.universe);
        table.built().statistics.clone_from(&self.built().statistics);
        table
    }

    pub fn is_kept(&self) -> bool {
        self.0.is_kept
    }

    /// Whether an index on one of its ends reads from a file just the pages that it is asked for.
    pub fn is_paged(&self) -> bool {
        self.saved().is_some() && self.len() >= FEWEST_PAGED_ROWS
    }

    /// Whether one is a clone of the other.
    pub fn is_same(&self, other: &Table) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }

    fn built(&self) -> MutexGuard<'_, Built> {
        self.0.built.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// An index that is sorted if that is asked for, and may be otherwise.
    pub fn index(&self, key: &IndexKey, sorted: bool, cancel: &Cancel) -> Result<Arc<Index>> {
        let has_constant_end = key.constants.iter().any(|&(column, _)| column < 2);
        let is_paged = self.is_paged() && matches!(key.columns[..], [0 | 1]) && !has_constant_end;
        if self.is_kept() && !key.constants.is_empty() && !is_paged {
            let without_constants = IndexKey::new(&key.columns, &key.values);
            return self.select(&key.constants, cancel)?.index(&without_constants, sorted, cancel);
        }
        if let Some(index) = self.built().indexes.get(key).filter(|index| index.is_sorted() || !sorted) {
            return Ok(index.clone());
        }

        let build = if sorted { Index::sorted } else { Index::unsorted };
        let index = Arc::new(match self.saved().filter(|_| is_paged) {
            Some(saved) => Index::paged(saved, self, key, self.0.universe),
            None => build(self, key, self.0.universe, cancel)?,
        });
        let mut built = self.built();
        let stored = built.indexes.entry(key.clone()).or_insert_with(|| index.clone());
        if sorted && !stored.is_sorted() {
            *stored = index;
        }
        Ok(stored.clone())
    }

    /// A table that has all the rows with these constants, and perhaps others. A kept table finds
    /// just those through an index. Any other returns itself, to be filtered while it is scanned.
    pub fn select(&self, constants: &[(usize, Id)], cancel: &Cancel) -> Result<Table> {
        let Some(&(column, id)) = constants.first().filter(|_| self.is_kept()) else { return Ok(self.clone()) };
        if let Some(selection) = self.built().selections.get(constants) {
            return Ok(selection.clone());
        }

        let (arity, mut cells) = (self.arity(), Vec::new());
        if arity == 1 && self.is_paged() {
            cells.extend(self.index(&IndexKey::by_end(1, 0), false, cancel)?.rows(&[id]));
        } else if arity == 1 {
            if self.column(&IndexKey::new(&[], &[0]), cancel)?.get(&[]).contains(id) {
                cells.push(id);
            }
        } else {
            let index = self.index(&IndexKey::by_column(arity, column), false, cancel)?;
            for others in index.rows(&[id]).chunks_exact(arity - 1) {
                let start = cells.len();
                cells.extend(others[..column].iter().chain([&id]).chain(&others[column..]));
                if constants.iter().any(|&(column, id)| cells[start + column] != id) {
                    cells.truncate(start);
                }
            }
        }

        let selection = self.alike(Tuples::of_chunks(arity, [cells], self.is_distinct()));
        if selection.len() >= FEWEST_KEPT_ROWS {
            self.built().selections.insert(constants.to_vec(), selection.clone());
        }
        Ok(selection)
    }

    /// The table's own groups, if it has that form. If they must be `sorted`, which makes `contains`
    /// quick, they may be a copy.
    pub fn groups(&self, sorted: bool) -> Option<Arc<Groups>> {
        let Form::Groups { groups, .. } = self.form() else { return None };
        if !sorted {
            return Some(groups.clone());
        }
        if let Some(known) = &self.built().sorted_groups {
            return Some(known.clone());
        }

        let mut groups = groups.clone();
        if groups.has_listed_sets() {
            Arc::make_mut(&mut groups).sort_sets();
        }
        Some(self.built().sorted_groups.insert(groups).clone())
    }

    /// The values of one column as a single group, for a key without columns.
    pub fn column(&self, key: &IndexKey, cancel: &Cancel) -> Result<Arc<Groups>> {
        if self.is_kept() && !key.constants.is_empty() {
            return self.select(&key.constants, cancel)?.column(&IndexKey::new(&[], &key.values), cancel);
        }
        if let Some(column) = self.built().columns.get(key) {
            return Ok(column.clone());
        }

        let groups = Arc::new(Groups::of_set(column_values(self, key, cancel)?));
        Ok(self.built().columns.entry(key.clone()).or_insert(groups).clone())
    }

    pub fn statistics(&self, column: usize) -> Arc<ColumnStatistics> {
        if let Some(statistics) = self.built().statistics.get(&column) {
            return statistics.clone();
        }
        let statistics = Arc::new(ColumnStatistics::of(self, column));
        self.built().statistics.entry(column).or_insert(statistics).clone()
    }

    /// The same rows without repeats.
    pub fn distinct(&self, cancel: &Cancel) -> Result<Table> {
        if self.is_distinct() {
            return Ok(self.clone());
        }
        if !self.is_kept() {
            return Ok(self.alike(without_repeats(Tuples::clone(self), self.0.universe, cancel)?));
        }

        let known = self.built().distinct.clone();
        let distinct = match known {
            Some(known) => known,
            None => {
                let distinct = without_repeats(Tuples::clone(self), self.0.universe, cancel)?;
                let distinct = (distinct.len() < self.len()).then(|| self.alike(distinct));
                self.built().distinct.insert(distinct).clone()
            }
        };
        Ok(distinct.unwrap_or_else(|| self.clone()))
    }

    /// The memory of all that was built from the tuples.
    pub(super) fn built_bytes(&self) -> usize {
        let built = self.built();
        let indexes: usize = built.indexes.values().map(|index| index.bytes()).sum();
        let columns: usize = built.columns.values().map(|column| size_of::<Id>() * column.get(&[]).weight()).sum();
        let copies = built.selections.values().chain(built.distinct.iter().flatten());
        indexes + columns + copies.map(|copy| copy.bytes() + copy.built_bytes()).sum::<usize>()
    }
}
