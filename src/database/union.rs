//! Builds the union of many sets, and then the next union, with the same memory.
//!
//! A small union is a list that is sorted at the end. A large one is marked in a sparse bit set. The
//! bits are allocated only once sorting has cost as much as they would, so a union costs in
//! proportion to what is added to it, however large the ids are.

use super::bit_set::SparseBitSet;
use super::set::{IdSet, Set};
use crate::value::Id;

/// Up to this many ids are sorted, even if there are bits to mark them in.
const SORTED_DIRECTLY: usize = if cfg!(test) { 3 } else { 24 };

#[derive(Debug, Default)]
pub struct UnionBuilder {
    /// The members so far, with repeats, unless they are in `bits` or `only`.
    list: Vec<Id>,
    /// Whether `list` is a copy of one sorted set.
    is_sorted: bool,
    /// The ids that long lists have held, in all unions so far.
    spent: usize,
    bits: SparseBitSet,
    uses_bits: bool,
    /// The only set so far, if it is bits.
    only: Option<IdSet>,
}

impl UnionBuilder {
    #[inline]
    pub fn add(&mut self, set: Set<'_>) {
        match set {
            _ if self.uses_bits => self.bits.add(set),
            _ if self.only.is_some() => self.bits().add(set),
            Set::Bits { first, words } if self.list.is_empty() => {
                self.only = Some(IdSet::Bits { first: first as u32, words: words.to_vec() });
            }
            Set::Sorted(&[id]) | Set::Listed(&[id]) if self.list.len() < SORTED_DIRECTLY => {
                self.list.push(id);
                self.is_sorted = false;
            }
            Set::Sorted(ids) if self.list.is_empty() => {
                self.list.extend_from_slice(ids);
                self.is_sorted = true;
            }
            Set::Sorted(ids) | Set::Listed(ids) if self.stays_listed(ids) => {
                self.list.extend_from_slice(ids);
                self.is_sorted = false;
            }
            _ => self.bits().add(set),
        }
    }

    #[inline]
    fn stays_listed(&mut self, ids: &[Id]) -> bool {
        let Some(&last) = ids.last() else { return true };
        if self.list.len() + ids.len() <= SORTED_DIRECTLY {
            return true;
        }
        self.spent += ids.len();
        self.spent < self.bits.overhead(last)
    }

    /// Whether the union has grown large, so that a caller may as well add to its [`bits`](Self::bits).
    #[inline]
    pub fn uses_bits(&self) -> bool {
        self.uses_bits
    }

    /// For a caller with many ids to add.
    #[inline]
    pub fn bits(&mut self) -> &mut SparseBitSet {
        if !self.uses_bits {
            self.move_to_bits();
        }
        &mut self.bits
    }

    fn move_to_bits(&mut self) {
        self.uses_bits = true;
        if let Some(only) = self.only.take() {
            self.bits.add(only.as_set());
        }
        self.bits.insert_all(&self.list);
        self.list.clear();
    }

    /// All that was added since the last call. It is never `Listed`.
    pub fn take(&mut self) -> IdSet {
        if let Some(mut only) = self.only.take() {
            only.tighten();
            return only;
        }
        if std::mem::take(&mut self.uses_bits) {
            return self.bits.take(&mut self.list);
        }

        if !self.is_sorted {
            self.list.sort_unstable();
            self.list.dedup();
        }
        let set = IdSet::sorted(&self.list);
        self.list.clear();
        set
    }
}
