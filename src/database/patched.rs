//! An index that can be changed: an immutable one, and a hash table of the slots that differ from it.
//!
//! A slot is copied when it is first changed, and then changed in place, so a change costs at most the length
//! of its slot. The immutable index may be the database's own. Once the copies are about as large as it is,
//! both are merged into a new one, which bounds the memory.

use std::sync::Arc;

use foldhash::HashMap;
use smallvec::SmallVec;

use super::index::Index;
use super::index_key::IndexKey;
use super::set::{IdSet, Set};
use super::table::Table;
use super::tuples::Tuples;
use crate::cancel::Cancel;
use crate::error::Result;
use crate::value::Id;

/// What a copied slot costs beside its rows, in cells.
const SLOT_OVERHEAD: usize = 20;

/// Copies of fewer cells are never merged.
const FEWEST_MERGED: usize = if cfg!(test) { 64 } else { 1 << 16 };

pub type Key = SmallVec<[Id; 4]>;

/// Invariant: the key's constants, columns and values cover whole tuples, so no two tuples share a row.
#[derive(Debug)]
pub struct PatchedIndex {
    pub key: IndexKey,
    arity: usize,
    base: Arc<Index>,
    patches: HashMap<Key, Slot>,
    /// Whether slots are read as sets, which may then be bits.
    has_sets: bool,
    /// About the cells that the patches take.
    patched_cells: usize,
}

#[derive(Debug)]
enum Slot {
    Set(IdSet),
    /// They ascend.
    Rows(Vec<Id>),
}

impl PatchedIndex {
    /// For [`rows`](PatchedIndex::rows). With `has_sets`, it has one value column, and is for [`set`](PatchedIndex::set).
    pub fn new(table: &Table, key: IndexKey, has_sets: bool, cancel: &Cancel) -> Result<PatchedIndex> {
        let base = table.index(&key, true, cancel)?;
        Ok(PatchedIndex { key, arity: table.arity(), base, patches: HashMap::default(), has_sets, patched_cells: 0 })
    }

    #[inline]
    pub fn set(&self, key: &[Id]) -> Set<'_> {
        match self.patches.get(key) {
            Some(Slot::Set(set)) => set.as_set(),
            _ => Set::Sorted(self.rows(key)),
        }
    }

    #[inline]
    pub fn rows(&self, key: &[Id]) -> &[Id] {
        match self.patches.get(key) {
            Some(Slot::Rows(rows)) => rows,
            _ => self.base.rows(key),
        }
    }

    /// The number of rows under the key.
    pub fn count(&self, key: &[Id]) -> usize {
        if self.has_sets { self.set(key).len() } else { self.rows(key).len() / self.key.values.len() }
    }

    /// The first row that agrees with the tuple in its key, and in so many of the first value columns.
    pub fn find(&self, tuple: &[Id], values: usize) -> Option<&[Id]> {
        let (rows, width) = (self.rows(&self.key.key_of(tuple)), self.key.values.len());
        let wanted: Key = self.key.values[..values].iter().map(|&column| tuple[column]).collect();
        rows[position(rows, width, &wanted)..].get(..width).filter(|row| row.starts_with(&wanted))
    }

    /// The tuple must not be there.
    pub fn insert(&mut self, tuple: &[Id]) {
        self.change(tuple, true);
    }

    pub fn remove(&mut self, tuple: &[Id]) {
        self.change(tuple, false);
    }

    fn change(&mut self, tuple: &[Id], is_present: bool) {
        if !self.key.admits(tuple) {
            return;
        }
        let (key, row): (Key, Key) =
            (self.key.key_of(tuple), self.key.values.iter().map(|&column| tuple[column]).collect());
        let unpatched = self.base.rows(&key);
        let slot = self.patches.entry(key.clone()).or_insert_with(|| {
            self.patched_cells += SLOT_OVERHEAD + unpatched.len();
            if self.has_sets { Slot::Set(IdSet::sorted(unpatched)) } else { Slot::Rows(unpatched.to_vec()) }
        });

        match slot {
            Slot::Set(set) if is_present => set.insert(row[0]),
            Slot::Set(set) => set.remove(row[0]),
            Slot::Rows(rows) => {
                let at = position(rows, row.len(), &row);
                if is_present {
                    rows.splice(at..at, row.iter().copied());
                } else if rows[at..].starts_with(&row) {
                    rows.drain(at..at + row.len());
                }
            }
        }

        let is_as_before = match slot {
            Slot::Set(IdSet::Sorted(ids)) => ids[..] == *unpatched,
            Slot::Rows(rows) => rows[..] == *unpatched,
            Slot::Set(_) => false,
        };
        if is_as_before {
            self.patches.remove(&key);
            self.patched_cells -= SLOT_OVERHEAD + unpatched.len();
        }
    }

    /// Appends the whole tuples under the key.
    pub fn list(&self, key: &[Id], cells: &mut Vec<Id>) {
        let mut tuple: Key = SmallVec::from_elem(0, self.arity);
        self.key.constants.iter().for_each(|&(column, id)| tuple[column] = id);
        self.key.columns.iter().zip(key).for_each(|(&column, &id)| tuple[column] = id);
        let tuple = &mut tuple[..];
        let mut push = |row: &[Id]| {
            self.key.values.iter().zip(row).for_each(|(&column, &id)| tuple[column] = id);
            // For so few ids, a loop beats the call of `memcpy`.
            for &id in tuple.iter() {
                cells.push(id);
            }
        };
        if self.has_sets {
            self.set(key).for_each(|id| push(&[id]));
        } else {
            self.rows(key).chunks_exact(self.key.values.len()).for_each(push);
        }
    }

    /// The cells of all its tuples.
    pub fn all(&self) -> Vec<Id> {
        let mut cells = Vec::with_capacity(self.base.len() * self.arity);
        for slot in (0..self.base.slots()).filter(|&slot| !self.base.rows_at(slot).is_empty()) {
            self.list(&self.base.key(slot), &mut cells);
        }
        self.patches.keys().filter(|key| self.base.rows(key).is_empty()).for_each(|key| self.list(key, &mut cells));
        cells
    }

    /// Merges the patches into a new immutable index, if they have grown large. Every id is below `universe`.
    pub fn merge_if_due(&mut self, universe: usize, cancel: &Cancel) -> Result<()> {
        if self.patched_cells > FEWEST_MERGED + self.base.len() * self.base.width() {
            let tuples = Tuples::of_chunks(self.arity, [self.all()], true);
            self.base = Arc::new(Index::sorted(&tuples, &self.key, universe, cancel)?);
            (self.patches, self.patched_cells) = (HashMap::default(), 0);
        }
        Ok(())
    }
}

/// The first cell of the first row that does not come before those that start with `prefix`.
fn position(rows: &[Id], width: usize, prefix: &[Id]) -> usize {
    let (mut start, mut end) = (0, rows.len() / width);
    while start < end {
        let middle = start.midpoint(end);
        if rows[middle * width..][..prefix.len()] < *prefix { start = middle + 1 } else { end = middle }
    }
    start * width
}
