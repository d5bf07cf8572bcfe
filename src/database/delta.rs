//! The difference between two sets of rows.
//!
//! Both are indexed by their first column, and the sorted rows of each slot are merged. Only the slots of
//! the rows in question are read, so a few rows cost little however large a saved table is.

use super::index::Index;
use super::index_key::IndexKey;
use super::set::IdSet;
use super::table::Table;
use crate::cancel::Cancel;
use crate::error::Result;
use crate::value::Id;

/// Whole rows, one after another. The added ones were not there before, and the removed ones were.
#[derive(Clone, Debug, Default)]
pub struct Delta {
    pub added: Vec<Id>,
    pub removed: Vec<Id>,
}

impl Delta {
    /// What turns `old` into `new`. Their ids are of one dictionary.
    pub fn between(old: &Table, new: &Table, cancel: &Cancel) -> Result<Delta> {
        Ok(Delta { added: new.without(old, cancel)?, removed: old.without(new, cancel)? })
    }

    pub fn is_empty(&self) -> bool {
        self.added.is_empty() && self.removed.is_empty()
    }
}

impl Table {
    /// The distinct rows that `other` does not have.
    pub fn without(&self, other: &Table, cancel: &Cancel) -> Result<Vec<Id>> {
        let column = self.set_column().filter(|&column| other.set_column() == Some(column));
        let (Some(column), Some(ours), Some(theirs)) =
            (column, self.groups(false), column.and_then(|_| other.groups(true)))
        else {
            return self.filtered(other, false, cancel);
        };
        // Factorised tables are subtracted a set at a time.
        let mut cells = Vec::new();
        for (key, set) in ours.iter() {
            cancel.check()?;
            let mut left = IdSet::from(set);
            left.subtract(theirs.get(key));
            left.as_set().for_each(|id| cells.extend(key[..column].iter().chain([&id]).chain(&key[column..])));
        }
        Ok(cells)
    }

    /// The distinct rows that `other` has too.
    pub fn within(&self, other: &Table, cancel: &Cancel) -> Result<Vec<Id>> {
        self.filtered(other, true, cancel)
    }

    fn filtered(&self, other: &Table, wanted: bool, cancel: &Cancel) -> Result<Vec<Id>> {
        let mut cells = Vec::new();
        if self.is_empty() {
            return Ok(cells);
        }
        let key = IndexKey::by_end(self.arity(), 0);
        let (ours, theirs) = (self.index(&key, true, cancel)?, other.index(&key, true, cancel)?);
        for slot in (0..ours.slots()).filter(|&slot| !ours.rows_at(slot).is_empty()) {
            cancel.check()?;
            let first = ours.key(slot)[0];
            filter_slot(&ours, slot, theirs.rows(&[first]), wanted, |rest| {
                cells.push(first);
                cells.extend(rest[..self.arity() - 1].iter().copied());
            });
        }
        Ok(cells)
    }
}

/// Visits the slot's rows for which being among the sorted `others` is as `wanted`.
fn filter_slot(index: &Index, slot: usize, others: &[Id], wanted: bool, mut visit: impl FnMut(&[Id])) {
    let mut others = others.chunks_exact(index.width()).peekable();
    for row in index.rows_at(slot).chunks_exact(index.width()) {
        while others.next_if(|&other| other < row).is_some() {}
        if others.peek().is_some_and(|other| other.iter().eq(row)) == wanted {
            visit(row);
        }
    }
}
