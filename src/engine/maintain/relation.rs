//! The tuples of one maintained relation, each with its level, and what has changed in the current batch.

use std::cmp::Ordering;

use foldhash::HashMap;

use crate::cancel::Cancel;
use crate::database::{BitSet, Delta, IndexKey, Key, PatchedIndex, Table, Tuples};
use crate::error::Result;
use crate::value::Id;

/// When a tuple of a recursive relation was derived. It is kept as one more cell of the tuple.
pub type Level = Id;

pub struct MaintainedRelation {
    pub arity: usize,
    /// The columns that tell its tuples apart: all but those with an aggregate.
    pub groups: Vec<usize>,
    /// Its one column with `min` or `max`, and how a better value compares to a worse one.
    pub best: Option<(usize, Ordering)>,
    /// Its value columns start with the other `groups`.
    index: PatchedIndex,
    has_levels: bool,
    /// If they are wanted, whether each tuple that has changed is there now.
    changes: Option<HashMap<Key, bool>>,
}

impl MaintainedRelation {
    /// The table may have one more column, with the levels. `first` is the one of the `groups` to look up by.
    pub fn new(table: &Table, arity: usize, groups: Vec<usize>, first: Option<usize>, cancel: &Cancel) -> Result<Self> {
        let others = (0..table.arity()).filter(|column| !groups.contains(column));
        let mut values: Vec<usize> =
            groups.iter().copied().filter(|&column| Some(column) != first).chain(others).collect();
        if values.is_empty() {
            values.push(0);
        }
        let index = PatchedIndex::new(table, IndexKey::new(first.as_slice(), &values), false, cancel)?;
        Ok(MaintainedRelation { arity, groups, best: None, index, has_levels: table.arity() > arity, changes: None })
    }

    pub fn track_changes(&mut self) {
        self.changes = Some(HashMap::default());
    }

    pub fn group_of(&self, tuple: &[Id]) -> Key {
        self.groups.iter().map(|&column| tuple[column]).collect()
    }

    /// The tuple of the same group, and its level. Without recursion, all levels are 0.
    pub fn get(&self, tuple: &[Id]) -> Option<(Key, Level)> {
        let row = self.index.find(tuple, self.groups.len().saturating_sub(1))?;
        let mut found = Key::from_slice(&tuple[..self.arity]);
        found.push(0);
        self.index.key.values.iter().zip(row).for_each(|(&column, &id)| found[column] = id);
        let level = found.pop()?;
        Some((found, level))
    }

    /// The level of just this tuple, if it is there.
    pub fn level(&self, tuple: &[Id]) -> Option<Level> {
        self.get(tuple).filter(|(found, _)| found[..] == *tuple).map(|(_, level)| level)
    }

    /// Appends all the tuples of the same group.
    pub fn list_group(&self, tuple: &[Id], cells: &mut Vec<Id>) {
        let mut near = Vec::new();
        self.index.list(&self.index.key.key_of(tuple), &mut near);
        let is_same = |other: &&[Id]| self.groups.iter().all(|&column| other[column] == tuple[column]);
        near.chunks_exact(self.arity).filter(is_same).for_each(|other| cells.extend_from_slice(other));
    }

    /// The tuple must not be there.
    pub fn insert(&mut self, tuple: &[Id], level: Level) {
        self.index.insert(&with_level(tuple, level));
        self.note(tuple, true);
    }

    /// The tuple must be there.
    pub fn remove(&mut self, tuple: &[Id]) {
        let level = if self.has_levels { self.level(tuple) } else { None };
        self.index.remove(&with_level(tuple, level.unwrap_or_default()));
        self.note(tuple, false);
    }

    fn note(&mut self, tuple: &[Id], is_present: bool) {
        if let Some(changes) = &mut self.changes
            && changes.remove(tuple).is_none()
        {
            changes.insert(Key::from_slice(tuple), is_present);
        }
    }

    pub fn has_changes(&self) -> bool {
        self.changes.as_ref().is_some_and(|changes| !changes.is_empty())
    }

    /// Ends the batch.
    pub fn take_changes(&mut self) -> Option<Delta> {
        let mut delta = Delta::default();
        for (tuple, is_present) in std::mem::take(self.changes.as_mut().filter(|changes| !changes.is_empty())?) {
            if is_present { delta.added.extend(tuple) } else { delta.removed.extend(tuple) }
        }
        Some(delta)
    }

    pub fn tuples(&self) -> Tuples {
        Tuples::of_chunks(self.arity, [self.cells_where(|_| true)], true)
    }

    pub fn tuples_before_changes(&self) -> Tuples {
        let Some(changes) = self.changes.as_ref().filter(|changes| !changes.is_empty()) else { return self.tuples() };
        let removed = changes.iter().filter(|(_, is_present)| !**is_present).flat_map(|(tuple, _)| tuple);

        // A bit for the first cell of each added tuple spares most tuples the look-up.
        let firsts = || changes.iter().filter(|(_, is_present)| **is_present).map(|(tuple, _)| tuple[0]);
        let mut is_first = BitSet::new(firsts().max().map_or(0, |last| last as usize + 1));
        for id in firsts() {
            is_first.insert(id);
        }
        let unchanged = self.cells_where(|tuple| !is_first.contains(tuple[0]) || !changes.contains_key(tuple));
        Tuples::of_chunks(self.arity, [unchanged, removed.copied().collect()], true)
    }

    /// The cells of the tuples that pass the test, without their levels.
    fn cells_where(&self, test: impl Fn(&[Id]) -> bool) -> Vec<Id> {
        let (mut cells, mut kept) = (self.index.all(), 0);
        for start in (0..cells.len()).step_by(self.arity + usize::from(self.has_levels)) {
            if test(&cells[start..start + self.arity]) {
                if kept < start {
                    cells.copy_within(start..start + self.arity, kept);
                }
                kept += self.arity;
            }
        }
        cells.truncate(kept);
        cells
    }

    pub fn merge_if_due(&mut self, universe: usize, cancel: &Cancel) -> Result<()> {
        self.index.merge_if_due(universe, cancel)
    }
}

fn with_level(tuple: &[Id], level: Level) -> Key {
    tuple.iter().copied().chain([level]).collect()
}
