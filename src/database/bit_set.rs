//! Mutable sets of ids, as one bit for each id.
//!
//! A [`BitSet`] tests and inserts in constant time, and costs its whole range to create or to clear.
//! A [`SparseBitSet`] is two of them in levels: the upper one says which words of the lower one are
//! in use, so that listing and clearing skip 4,096 absent ids at a time.

use super::set::{IdSet, Set, for_each_bit};
use crate::value::Id;

/// Allocating bits for this many ids costs about as much as hashing or sorting one id.
pub const IDS_PER_STEP: usize = if cfg!(test) { 4 } else { 1024 };

/// Bit `b` of word `w` stands for the id `64 * w + b`.
#[derive(Clone, Debug, Default)]
pub struct BitSet {
    pub words: Vec<u64>,
}

#[derive(Debug, Default)]
pub struct SparseBitSet {
    ids: BitSet,
    used_words: BitSet,
}

impl BitSet {
    /// An empty set with room for the ids below `end`.
    pub fn new(end: usize) -> BitSet {
        BitSet { words: vec![0; end.div_ceil(64)] }
    }

    /// The ids below this one have room.
    pub fn capacity(&self) -> usize {
        self.words.len() * 64
    }

    #[inline(always)]
    pub fn contains(&self, id: Id) -> bool {
        self.words.get(id as usize / 64).is_some_and(|word| word >> (id % 64) & 1 == 1)
    }

    /// Whether the id is new. It must have room.
    #[inline(always)]
    pub fn insert(&mut self, id: Id) -> bool {
        let (word, bit) = (&mut self.words[id as usize / 64], 1 << (id % 64));
        let is_new = *word & bit == 0;
        *word |= bit;
        is_new
    }

    /// Both must have the same capacity.
    pub fn unite(&mut self, other: &BitSet) {
        self.words.iter_mut().zip(&other.words).for_each(|(own, other)| *own |= other);
    }

    /// Empties the set, given all its members.
    pub fn clear(&mut self, members: &[Id]) {
        if members.len() * 8 >= self.words.len() {
            self.words.fill(0);
        } else {
            members.iter().for_each(|&id| self.words[id as usize / 64] = 0);
        }
    }

    pub fn as_set(&self) -> Set<'_> {
        Set::Bits { first: 0, words: &self.words }
    }
}

impl SparseBitSet {
    #[inline]
    pub fn insert(&mut self, id: Id) {
        let word = id / 64;
        if word as usize >= self.ids.words.len() {
            self.grow(word as usize + 1);
        }
        self.ids.insert(id);
        self.used_words.insert(word);
    }

    #[inline]
    pub fn insert_all(&mut self, ids: &[Id]) {
        ids.iter().for_each(|&id| self.insert(id));
    }

    #[inline]
    pub fn contains(&self, id: Id) -> bool {
        self.ids.contains(id)
    }

    #[inline]
    pub fn add(&mut self, set: Set<'_>) {
        let Set::Bits { first, words } = set else { return set.for_each(|id| self.insert(id)) };
        let end = first + words.len();
        if end > self.ids.words.len() {
            self.grow(end);
        }
        self.ids.words[first..end].iter_mut().zip(words).for_each(|(own, other)| *own |= other);

        let mut position = first;
        while position < end {
            let run = (64 - position % 64).min(end - position);
            self.used_words.words[position / 64] |= u64::MAX >> (64 - run) << (position % 64);
            position += run;
        }
    }

    #[cold]
    fn grow(&mut self, words: usize) {
        self.ids.words.resize(words.next_multiple_of(64), 0);
        self.used_words.words.resize(words.div_ceil(64), 0);
    }

    /// What it costs, in steps, to make room for `id` and to clear the set afterwards.
    pub fn overhead(&self, id: Id) -> usize {
        (id as usize).saturating_sub(self.ids.capacity()) / IDS_PER_STEP + self.used_words.words.len()
    }

    pub fn clear(&mut self) {
        self.drain_words(|_, _| {});
    }

    /// Visits the words in use, each with its position, and clears them.
    pub fn drain_words(&mut self, mut visit: impl FnMut(usize, u64)) {
        for (block, used) in self.used_words.words.iter_mut().enumerate().filter(|(_, used)| **used != 0) {
            for_each_bit(block, std::mem::take(used), |position| {
                visit(position as usize, std::mem::take(&mut self.ids.words[position as usize]));
            });
        }
    }

    /// Moves the members out. `buffer` is empty before and after.
    pub fn take(&mut self, buffer: &mut Vec<Id>) -> IdSet {
        let used = &mut self.used_words.words;
        let Some(low) = used.iter().position(|&used| used != 0) else { return IdSet::default() };
        let high = used.iter().rposition(|&used| used != 0).unwrap_or(low);
        let start = low * 64 + used[low].trailing_zeros() as usize;
        let end = high * 64 + 64 - used[high].leading_zeros() as usize;

        let is_dense = Set::len(Set::Bits { first: 0, words: &used[low..=high] }) * 2 >= end - start;
        if is_dense {
            let words = self.ids.words[start..end].to_vec();
            self.ids.words[start..end].fill(0);
            used[low..=high].fill(0);
            return IdSet::from_words(start, words);
        }

        self.drain_words(|position, word| for_each_bit(position, word, |id| buffer.push(id)));
        let set = IdSet::sorted(buffer);
        buffer.clear();
        set
    }
}
