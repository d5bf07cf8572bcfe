//! Scratch space for building one set after another, at a cost that depends on their sizes alone.

use super::set::{IdSet, Set, for_each_bit};
use crate::value::Id;

/// Up to this many ids are sorted, not marked.
const SORTED_DIRECTLY: usize = if cfg!(test) { 3 } else { 24 };

/// A bit for each id, and above them a bit for each word that is in use.
#[derive(Debug, Default)]
pub struct Marks {
    words: Vec<u64>,
    used: Vec<u64>,
}

/// A union in the making.
#[derive(Debug, Default)]
pub struct Gather {
    few: Vec<Id>,
    marks: Marks,
    has_marks: bool,
    /// The only set so far, if it is bits.
    only: Option<IdSet>,
}

impl Marks {
    #[inline]
    pub fn insert(&mut self, id: Id) {
        let position = id as usize / 64;
        if position >= self.words.len() {
            self.grow(position + 1);
        }
        self.words[position] |= 1 << (id % 64);
        self.used[position / 64] |= 1 << (position % 64);
    }

    #[inline]
    pub fn insert_all(&mut self, ids: &[Id]) {
        ids.iter().for_each(|&id| self.insert(id));
    }

    #[inline]
    pub fn contains(&self, id: Id) -> bool {
        self.words.get(id as usize / 64).is_some_and(|word| word >> (id % 64) & 1 == 1)
    }

    #[inline]
    pub fn add(&mut self, set: Set<'_>) {
        let Set::Bits { first, words } = set else { return set.for_each(|id| self.insert(id)) };
        let end = first + words.len();
        if end > self.words.len() {
            self.grow(end);
        }
        self.words[first..end].iter_mut().zip(words).for_each(|(own, other)| *own |= other);
        let mut position = first;
        while position < end {
            let run = (64 - position % 64).min(end - position);
            self.used[position / 64] |= u64::MAX >> (64 - run) << (position % 64);
            position += run;
        }
    }

    #[cold]
    fn grow(&mut self, words: usize) {
        self.words.resize(words.next_multiple_of(64), 0);
        self.used.resize(words.div_ceil(64), 0);
    }

    pub fn cost_of_clearing(&self) -> usize {
        self.used.len()
    }

    pub fn clear(&mut self) {
        self.drain_words(|_, _| {});
    }

    /// Visits the words in use, each with its position, and clears them.
    pub fn drain_words(&mut self, mut visit: impl FnMut(usize, u64)) {
        for (block, used) in self.used.iter_mut().enumerate().filter(|(_, used)| **used != 0) {
            for_each_bit(block, std::mem::take(used), |position| {
                visit(position as usize, std::mem::take(&mut self.words[position as usize]));
            });
        }
    }

    /// The marked ids, which are then unmarked. `buffer` is empty before and after.
    fn take(&mut self, buffer: &mut Vec<Id>) -> IdSet {
        let Some(low) = self.used.iter().position(|&used| used != 0) else { return IdSet::default() };
        let high = self.used.iter().rposition(|&used| used != 0).unwrap_or(low);
        let start = low * 64 + self.used[low].trailing_zeros() as usize;
        let end = high * 64 + 64 - self.used[high].leading_zeros() as usize;
        if Set::len(Set::Bits { first: 0, words: &self.used[low..=high] }) * 2 >= end - start {
            let words = self.words[start..end].to_vec();
            self.words[start..end].fill(0);
            self.used[low..=high].fill(0);
            return IdSet::from_words(start, words);
        }
        self.drain_words(|position, word| for_each_bit(position, word, |id| buffer.push(id)));
        let set = IdSet::sorted(buffer);
        buffer.clear();
        set
    }
}

impl Gather {
    #[inline]
    pub fn add(&mut self, set: Set<'_>) {
        match set {
            _ if self.has_marks => self.marks.add(set),
            _ if self.only.is_some() => self.marks().add(set),
            Set::Bits { first, words } if self.few.is_empty() => {
                self.only = Some(IdSet::Bits { first: first as u32, words: words.to_vec() });
            }
            Set::Sorted(&[id]) | Set::Listed(&[id]) if self.few.len() < SORTED_DIRECTLY => self.few.push(id),
            Set::Sorted(ids) if self.few.is_empty() => self.few.extend_from_slice(ids),
            Set::Sorted(ids) | Set::Listed(ids) if self.few.len() + ids.len() <= SORTED_DIRECTLY => {
                self.few.extend_from_slice(ids);
            }
            _ => self.marks().add(set),
        }
    }

    /// For a caller with many ids to add.
    pub fn marks(&mut self) -> &mut Marks {
        self.has_marks = true;
        self.only.take().inspect(|only| self.marks.add(only.as_set()));
        self.few.drain(..).for_each(|id| self.marks.insert(id));
        &mut self.marks
    }

    /// All that was added since the last call. It is never `Listed`.
    pub fn take(&mut self) -> IdSet {
        if let Some(mut only) = self.only.take() {
            only.tighten();
            return only;
        }
        if std::mem::take(&mut self.has_marks) {
            return self.marks.take(&mut self.few);
        }
        if self.few.len() <= SORTED_DIRECTLY {
            self.few.sort_unstable();
            self.few.dedup();
        }
        let set = IdSet::sorted(&self.few);
        self.few.clear();
        set
    }
}
