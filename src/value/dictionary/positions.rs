//! A hash table from values to their positions in a list.
//!
//! Each slot keeps its value's hash. So the table grows without reading a value, and the slot of a
//! coming look-up can be fetched early, which a general table does not offer.

use std::hash::{BuildHasher, Hasher};

use foldhash::quality::FixedState;

use super::view::View;

/// Marks an empty slot. Zeros would come from untouched pages, each of which faults at its first read and again at
/// its first write.
const FREE: u64 = u64::MAX;

/// A table with fewer slots grows fourfold, not twofold, since rehashing costs more than its memory does.
const SMALL_SLOTS: usize = 1 << 18;

#[inline(always)]
pub fn hash(view: View<'_>) -> u32 {
    let state = FixedState::default();
    let hash = match view {
        View::Text(text) | View::Iri(text) => {
            let mut hasher = state.build_hasher();
            hasher.write(text.as_bytes());
            hasher.finish()
        }
        View::Number(number) => state.hash_one(number),
        other => state.hash_one(other),
    };
    hash as u32
}

/// Linear probing from the high bits of the hash, so that growing is one pass in order.
#[derive(Clone, Debug, Default)]
pub struct Positions {
    /// The hash in the high half and the position in the low half.
    slots: Vec<u64>,
    len: usize,
}

impl Positions {
    #[inline]
    fn home(&self, hash: u32) -> usize {
        ((u64::from(hash) * self.slots.len() as u64) >> 32) as usize
    }

    #[inline(always)]
    pub fn find(&self, hash: u32, mut is_it: impl FnMut(u32) -> bool) -> Option<u32> {
        let mut at = self.home(hash);
        loop {
            let slot = *self.slots.get(at).filter(|&&slot| slot != FREE)?;
            if (slot >> 32) as u32 == hash && is_it(slot as u32) {
                return Some(slot as u32);
            }
            at = (at + 1) & (self.slots.len() - 1);
        }
    }

    /// Adds a position that the table does not hold.
    #[inline]
    pub fn insert(&mut self, hash: u32, position: u32) {
        if 3 * self.len >= 2 * self.slots.len() {
            self.grow();
        }
        self.place(u64::from(hash) << 32 | u64::from(position));
        self.len += 1;
    }

    /// Reads the slots of these hashes into the cache. The reads do not wait for each other.
    pub fn prefetch(&self, hashes: impl Iterator<Item = u32>) {
        let slots = hashes.filter_map(|hash| self.slots.get(self.home(hash)));
        std::hint::black_box(slots.fold(0, |all, slot| all ^ slot));
    }

    #[inline]
    fn place(&mut self, slot: u64) {
        let mut at = self.home((slot >> 32) as u32);
        while self.slots[at] != FREE {
            at = (at + 1) & (self.slots.len() - 1);
        }
        self.slots[at] = slot;
    }

    #[cold]
    fn grow(&mut self) {
        let factor = if self.slots.len() < SMALL_SLOTS { 4 } else { 2 };
        let larger = vec![FREE; (factor * self.slots.len()).max(64)];
        let old = std::mem::replace(&mut self.slots, larger);
        old.into_iter().filter(|&slot| slot != FREE).for_each(|slot| self.place(slot));
    }
}
