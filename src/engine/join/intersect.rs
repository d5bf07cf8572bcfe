//! Intersects or subtracts two sets at about the cost of the smaller one.
//!
//! The members of one set are looked up in the other, by binary search if that is a list. A list that
//! serves many times in a row is marked in a bit set, once the searches have cost as much as marking does.

use crate::database::{Set, SparseBitSet};
use crate::value::Id;

/// A binary search costs as much as this many tests of a bit.
const SEARCH_COST: usize = 8;

/// The state of one `Intersect` step. A list that it keeps narrowing by is marked as bits.
#[derive(Debug, Default)]
pub struct Intersector {
    buffer: Vec<Id>,
    /// The address and length of the list that was last kept by. It is borrowed from an index,
    /// so until `forget` the same address means the same list.
    list: (usize, usize),
    /// What searching that list has cost so far.
    spent: usize,
    marks: SparseBitSet,
    is_marked: bool,
}

pub struct Kept {
    ids: Vec<Id>,
    len: usize,
    is_sorted: bool,
}

impl Kept {
    pub fn as_set(&self) -> Set<'_> {
        if self.is_sorted { Set::Sorted(&self.ids[..self.len]) } else { Set::Listed(&self.ids[..self.len]) }
    }

    /// Writes every id and advances only past those to keep, so that no branch depends on the data.
    #[inline]
    fn filter(mut ids: Vec<Id>, set: Set<'_>, keeps: impl Fn(Id) -> bool) -> Kept {
        if ids.len() < set.len() {
            ids.resize(set.len(), 0);
        }
        let (mut len, kept) = (0, &mut ids[..]);
        set.for_each(|id| {
            kept[len] = id;
            len += usize::from(keeps(id));
        });
        Kept { ids, len, is_sorted: !matches!(set, Set::Listed(_)) }
    }
}

impl Intersector {
    /// The members of `set` for which being in `by` is as `wanted`.
    pub fn intersect(&mut self, set: Set<'_>, by: Set<'_>, wanted: bool) -> Kept {
        let buffer = std::mem::take(&mut self.buffer);
        let turn_round = match set {
            Set::Sorted(ids) => by.weight() * SEARCH_COST < ids.len(),
            Set::Bits { .. } => by.weight() < set.weight(),
            Set::Listed(_) => false,
        };
        if wanted && turn_round {
            return Kept::filter(buffer, by, |id| set.contains(id));
        }
        if let Set::Sorted(list) = by {
            if self.list != (list.as_ptr().addr(), list.len()) {
                self.forget();
                self.list = (list.as_ptr().addr(), list.len());
            }
            self.spent += set.weight() * SEARCH_COST;
            if !self.is_marked && self.spent > 2 * list.len() + self.marks.overhead(list.last().copied().unwrap_or(0)) {
                self.marks.add(by);
                self.is_marked = true;
            }
            if self.is_marked {
                return Kept::filter(buffer, set, |id| self.marks.contains(id) == wanted);
            }
        }
        Kept::filter(buffer, set, |id| by.contains(id) == wanted)
    }

    pub fn recycle(&mut self, kept: Kept) {
        self.buffer = kept.ids;
    }

    pub fn forget(&mut self) {
        if self.is_marked {
            self.marks.clear();
        }
        (self.list, self.spent, self.is_marked) = ((0, 0), 0, false);
    }
}
