//! Intersects two sets at about the cost of the smaller, which keeps cyclic joins from blowing up.

use crate::engine::store::{Marks, Set};
use crate::value::Id;

/// A binary search costs as much as this many tests of a bit.
const SEARCH_COST: usize = 8;

/// The state of one `Narrow` step. A list that it keeps narrowing by is marked as bits.
#[derive(Debug, Default)]
pub struct Narrower {
    buffer: Vec<Id>,
    /// The address and length of the list that was last narrowed by. It is borrowed from an index,
    /// so until `forget` the same address means the same list.
    list: (usize, usize),
    /// What searching that list has cost so far.
    spent: usize,
    marks: Marks,
    is_marked: bool,
}

pub struct Narrowed {
    ids: Vec<Id>,
    len: usize,
    is_sorted: bool,
}

impl Narrowed {
    pub fn as_set(&self) -> Set<'_> {
        if self.is_sorted { Set::Sorted(&self.ids[..self.len]) } else { Set::Listed(&self.ids[..self.len]) }
    }

    /// Writes every id and advances only past those to keep, so that no branch depends on the data.
    #[inline]
    fn filter(mut ids: Vec<Id>, set: Set<'_>, keeps: impl Fn(Id) -> bool) -> Narrowed {
        if ids.len() < set.len() {
            ids.resize(set.len(), 0);
        }
        let (mut len, kept) = (0, &mut ids[..]);
        set.for_each(|id| {
            kept[len] = id;
            len += usize::from(keeps(id));
        });
        Narrowed { ids, len, is_sorted: !matches!(set, Set::Listed(_)) }
    }
}

impl Narrower {
    /// The members of `set` for which being in `by` is as `wanted`.
    pub fn narrow(&mut self, set: Set<'_>, by: Set<'_>, wanted: bool) -> Narrowed {
        let buffer = std::mem::take(&mut self.buffer);
        let turn_round = match set {
            Set::Sorted(ids) => by.weight() * SEARCH_COST < ids.len(),
            Set::Bits { .. } => by.weight() < set.weight(),
            Set::Listed(_) => false,
        };
        if wanted && turn_round {
            return Narrowed::filter(buffer, by, |id| set.contains(id));
        }
        if let Set::Sorted(list) = by {
            if self.list != (list.as_ptr().addr(), list.len()) {
                self.forget();
                self.list = (list.as_ptr().addr(), list.len());
            }
            self.spent += set.weight() * SEARCH_COST;
            if !self.is_marked && self.spent > 2 * list.len() + self.marks.cost_of_clearing() {
                self.marks.add(by);
                self.is_marked = true;
            }
            if self.is_marked {
                return Narrowed::filter(buffer, set, |id| self.marks.contains(id) == wanted);
            }
        }
        Narrowed::filter(buffer, set, |id| by.contains(id) == wanted)
    }

    pub fn recycle(&mut self, narrowed: Narrowed) {
        self.buffer = narrowed.ids;
    }

    pub fn forget(&mut self) {
        if self.is_marked {
            self.marks.clear();
        }
        (self.list, self.spent, self.is_marked) = ((0, 0), 0, false);
    }
}
