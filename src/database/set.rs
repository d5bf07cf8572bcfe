//! Sets of ids that adapt to their density, as the containers of a Roaring bitmap do.
//!
//! A sparse set is a list. A dense one is a window of bits, from its least to its greatest member, and
//! takes at most a few times the memory of the list. Union and difference cost the length of the
//! lists, or a word for each 64 ids of the windows.

use std::ops::Range;

use smallvec::SmallVec;

use crate::value::Id;

/// A shorter list never becomes bits.
const FEWEST_BITS: usize = if cfg!(test) { 4 } else { 16 };

/// A borrowed set.
#[derive(Clone, Copy, Debug)]
pub enum Set<'a> {
    Sorted(&'a [Id]),
    /// In no order, so that `contains` is slow. Only an unsorted index has repeats in it.
    Listed(&'a [Id]),
    /// Bit `b` of `words[w]` stands for the id `64 * (first + w) + b`.
    Bits {
        first: usize,
        words: &'a [u64],
    },
}

/// An owned set, in the forms of [`Set`].
#[derive(Clone, Debug)]
pub enum IdSet {
    Sorted(SmallVec<[Id; 4]>),
    Listed(Box<[Id]>),
    Bits { first: u32, words: Vec<u64> },
}

/// Visits the ids that one word of bits stands for.
#[inline]
pub fn for_each_bit(position: usize, mut word: u64, mut visit: impl FnMut(Id)) {
    while word != 0 {
        visit(position as Id * 64 + word.trailing_zeros());
        word &= word - 1;
    }
}

impl<'a> Set<'a> {
    pub const EMPTY: Set<'static> = Set::Sorted(&[]);

    pub fn len(self) -> usize {
        match self {
            Set::Sorted(ids) | Set::Listed(ids) => ids.len(),
            Set::Bits { words, .. } => words.iter().map(|word| word.count_ones() as usize).sum(),
        }
    }

    /// A guess at `len` that costs nothing.
    pub fn weight(self) -> usize {
        match self {
            Set::Sorted(ids) | Set::Listed(ids) => ids.len(),
            Set::Bits { words, .. } => words.len() * 8,
        }
    }

    #[inline]
    pub fn is_empty(self) -> bool {
        match self {
            Set::Sorted(ids) | Set::Listed(ids) => ids.is_empty(),
            Set::Bits { words, .. } => words.iter().all(|&word| word == 0),
        }
    }

    #[inline]
    pub fn contains(self, id: Id) -> bool {
        match self {
            Set::Sorted(ids) => ids.binary_search(&id).is_ok(),
            Set::Listed(ids) => ids.contains(&id),
            Set::Bits { first, words } => {
                words.get((id as usize / 64).wrapping_sub(first)).is_some_and(|word| word >> (id % 64) & 1 == 1)
            }
        }
    }

    /// Whether both are bits, and this one has all of the other's.
    pub fn covers_bits(self, other: Set<'_>) -> bool {
        let (Set::Bits { first, words }, Set::Bits { first: start, words: others }) = (self, other) else {
            return false;
        };
        let facing = start.checked_sub(first).and_then(|skipped| words.get(skipped..skipped + others.len()));
        facing
            .is_some_and(|words| words.iter().zip(others).fold(0, |lacking, (own, other)| lacking | other & !own) == 0)
    }

    #[inline]
    pub fn try_for_each<E>(self, mut visit: impl FnMut(Id) -> Result<(), E>) -> Result<(), E> {
        match self {
            Set::Sorted(ids) | Set::Listed(ids) => ids.iter().try_for_each(|&id| visit(id)),
            Set::Bits { first, words } => {
                for (position, mut word) in (first as Id..).zip(words.iter().copied()) {
                    while word != 0 {
                        visit(position * 64 + word.trailing_zeros())?;
                        word &= word - 1;
                    }
                }
                Ok(())
            }
        }
    }

    #[inline]
    pub fn for_each(self, mut visit: impl FnMut(Id)) {
        match self {
            Set::Sorted(ids) | Set::Listed(ids) => ids.iter().for_each(|&id| visit(id)),
            Set::Bits { first, words } => {
                (first..).zip(words).for_each(|(position, &word)| for_each_bit(position, word, &mut visit));
            }
        }
    }

    /// Visits the members at these positions of the order in which `for_each` visits them.
    #[inline]
    pub fn for_each_at(self, positions: Range<usize>, mut visit: impl FnMut(Id)) {
        let (first, words) = match self {
            Set::Sorted(ids) | Set::Listed(ids) => return ids[positions].iter().for_each(|&id| visit(id)),
            Set::Bits { first, words } => (first, words),
        };
        let mut seen = 0;
        for (position, &word) in (first..).zip(words) {
            if seen >= positions.end {
                break;
            } else if seen + word.count_ones() as usize <= positions.start {
                seen += word.count_ones() as usize;
                continue;
            }
            for_each_bit(position, word, |id| {
                if positions.contains(&seen) {
                    visit(id);
                }
                seen += 1;
            });
        }
    }

    pub fn to_vec(self) -> Vec<Id> {
        let mut ids = Vec::with_capacity(self.len());
        self.for_each(|id| ids.push(id));
        ids
    }

    /// Disjoint parts of about this weight. Some may be empty.
    pub fn split(self, weight: usize) -> Vec<Set<'a>> {
        match self {
            Set::Sorted(ids) => ids.chunks(weight).map(Set::Sorted).collect(),
            Set::Listed(ids) => ids.chunks(weight).map(Set::Listed).collect(),
            Set::Bits { first, words } => {
                let step = weight.div_ceil(8);
                (first..)
                    .step_by(step)
                    .zip(words.chunks(step))
                    .map(|(first, words)| Set::Bits { first, words })
                    .collect()
            }
        }
    }

    /// The words that the set would take as bits. It must be neither `Listed` nor an empty list.
    fn window(self) -> Range<usize> {
        match self {
            Set::Sorted(ids) | Set::Listed(ids) => ids[0] as usize / 64..ids[ids.len() - 1] as usize / 64 + 1,
            Set::Bits { first, words } => first..first + words.len(),
        }
    }
}

impl Default for IdSet {
    fn default() -> Self {
        IdSet::Sorted(SmallVec::new())
    }
}

impl From<Set<'_>> for IdSet {
    fn from(set: Set<'_>) -> IdSet {
        match set {
            Set::Sorted(ids) => IdSet::sorted(ids),
            Set::Listed(ids) => IdSet::listed(ids),
            Set::Bits { first, words } => IdSet::Bits { first: first as u32, words: words.to_vec() },
        }
    }
}

impl IdSet {
    /// The set of these distinct ids, which it does not sort unless they are very few.
    pub fn listed(ids: &[Id]) -> IdSet {
        if ids.len() > 4 {
            return IdSet::bits_if_dense(ids).unwrap_or_else(|| IdSet::Listed(ids.into()));
        }
        let mut ids = SmallVec::from_slice(ids);
        ids.sort_unstable();
        IdSet::Sorted(ids)
    }

    /// The set of these ascending ids.
    pub fn sorted(ids: &[Id]) -> IdSet {
        if is_dense(ids) {
            IdSet::bits(ids, Set::Sorted(ids).window())
        } else {
            IdSet::Sorted(SmallVec::from_slice(ids))
        }
    }

    /// The set of these distinct ids, which it sorts only if they are sparse.
    pub fn unordered(ids: &mut [Id]) -> IdSet {
        IdSet::bits_if_dense(ids).unwrap_or_else(|| {
            ids.sort_unstable();
            IdSet::Sorted(SmallVec::from_slice(ids))
        })
    }

    fn bits_if_dense(ids: &[Id]) -> Option<IdSet> {
        if ids.len() < FEWEST_BITS {
            return None;
        }
        let (low, high) = ids.iter().fold((Id::MAX, 0), |(low, high), &id| (low.min(id), high.max(id)));
        let window = low as usize / 64..high as usize / 64 + 1;
        (2 * window.len() <= ids.len()).then(|| IdSet::bits(ids, window))
    }

    /// The set of these words, the first of which is word number `first`.
    pub fn from_words(first: usize, words: Vec<u64>) -> IdSet {
        let mut set = IdSet::Bits { first: first as u32, words };
        set.tighten();
        set
    }

    /// The set of these words, each with its position. They ascend, and there is at least one.
    pub fn from_scattered_words(words: &[(usize, u64)]) -> IdSet {
        let window = words[0].0..words[words.len() - 1].0 + 1;
        if window.len() > 2 * words.len() {
            let mut ids = Vec::new();
            words.iter().for_each(|&(position, word)| for_each_bit(position, word, |id| ids.push(id)));
            return IdSet::sorted(&ids);
        }
        let mut all = vec![0; window.len()];
        words.iter().for_each(|&(position, word)| all[position - window.start] = word);
        IdSet::Bits { first: window.start as u32, words: all }
    }

    fn bits(ids: &[Id], window: Range<usize>) -> IdSet {
        let mut words = vec![0; window.len()];
        ids.iter().for_each(|&id| words[id as usize / 64 - window.start] |= 1 << (id % 64));
        IdSet::Bits { first: window.start as u32, words }
    }

    #[inline]
    pub fn as_set(&self) -> Set<'_> {
        match self {
            IdSet::Sorted(ids) => Set::Sorted(ids),
            IdSet::Listed(ids) => Set::Listed(ids),
            IdSet::Bits { first, words } => Set::Bits { first: *first as usize, words },
        }
    }

    /// Leaves the form `Listed`.
    pub fn sort(&mut self) {
        if let IdSet::Listed(ids) = self {
            *self = IdSet::unordered(ids);
        }
    }

    #[inline]
    pub fn insert(&mut self, id: Id) {
        match self {
            IdSet::Bits { first, words } => match words.get_mut((id / 64).wrapping_sub(*first) as usize) {
                Some(word) => *word |= 1 << (id % 64),
                None => self.unite(Set::Sorted(&[id])),
            },
            // Density is looked at only when the list has to grow.
            IdSet::Sorted(ids) if ids.len() < ids.capacity() => {
                if let Err(position) = ids.binary_search(&id) {
                    ids.insert(position, id);
                }
            }
            _ => self.unite(Set::Sorted(&[id])),
        }
    }

    /// Unlike `subtract`, it leaves a window of bits as wide as it is.
    pub fn remove(&mut self, id: Id) {
        let IdSet::Bits { first, words } = self else { return self.subtract(Set::Sorted(&[id])) };
        if let Some(word) = words.get_mut((id / 64).wrapping_sub(*first) as usize) {
            *word &= !(1 << (id % 64));
        }
    }

    pub fn unite(&mut self, other: Set<'_>) {
        self.sort();
        match (&mut *self, other) {
            (_, Set::Sorted([]) | Set::Listed([])) => {}
            (_, Set::Listed(ids)) => ids.iter().for_each(|&id| self.insert(id)),
            (IdSet::Bits { first, words }, _) => {
                let (own, wanted) = (*first as usize..*first as usize + words.len(), other.window());
                let both = own.start.min(wanted.start)..own.end.max(wanted.end);
                if both.len() > 4 * (own.len() + other.weight()) + 64 {
                    let mut ids = SmallVec::from_vec(self.as_set().to_vec());
                    merge(&mut ids, &other.to_vec());
                    *self = IdSet::sorted(&ids);
                    return;
                }
                if both != own {
                    words.splice(..0, std::iter::repeat_n(0, own.start - both.start));
                    words.resize(both.len(), 0);
                    *first = both.start as u32;
                }
                if let Set::Bits { words: others, .. } = other {
                    words[wanted.start - both.start..].iter_mut().zip(others).for_each(|(own, other)| *own |= other);
                } else {
                    other.for_each(|id| words[id as usize / 64 - both.start] |= 1 << (id % 64));
                }
            }
            (IdSet::Sorted(ids), Set::Sorted(others)) => {
                merge(ids, others);
                if is_dense(ids) {
                    *self = IdSet::sorted(ids);
                }
            }
            (_, Set::Bits { first, words }) => {
                let list = std::mem::replace(self, IdSet::Bits { first: first as u32, words: words.to_vec() });
                self.unite(list.as_set());
            }
            (IdSet::Listed(_), _) => unreachable!("it has just been sorted"),
        }
    }

    pub fn subtract(&mut self, other: Set<'_>) {
        self.sort();
        match (&mut *self, other) {
            (_, Set::Sorted([])) | (IdSet::Listed(_), _) => {}
            (IdSet::Sorted(ids), _) => {
                let (list, mut kept) = (ids.as_mut_slice(), 0);
                for position in 0..list.len() {
                    list[kept] = list[position];
                    kept += usize::from(!other.contains(list[position]));
                }
                ids.truncate(kept);
            }
            (IdSet::Bits { first, words }, Set::Bits { first: start, words: others }) => {
                let own = words.iter_mut().skip(start.saturating_sub(*first as usize));
                let others = others.iter().skip((*first as usize).saturating_sub(start));
                own.zip(others).for_each(|(own, other)| *own &= !other);
                self.tighten();
            }
            (IdSet::Bits { first, words }, _) => {
                other.for_each(|id| {
                    if let Some(word) = words.get_mut((id / 64).wrapping_sub(*first) as usize) {
                        *word &= !(1 << (id % 64));
                    }
                });
                self.tighten();
            }
        }
    }

    /// Narrows the window to the bits that are set, and gives up bits where they are few.
    pub fn tighten(&mut self) {
        let IdSet::Bits { first, words } = self else { return };
        let start = words.iter().position(|&word| word != 0).unwrap_or(words.len());
        let end = words.iter().rposition(|&word| word != 0).map_or(start, |last| last + 1);
        let used = words[start..end].iter().filter(|&&word| word != 0).count();
        if used * 8 <= end - start {
            *self = IdSet::Sorted(SmallVec::from_vec(self.as_set().to_vec()));
        } else if end - start < words.len() {
            *first += start as u32;
            *words = words[start..end].to_vec();
        }
    }
}

/// Whether bits would take at most four times the memory of this ascending list.
fn is_dense(ids: &[Id]) -> bool {
    ids.len() >= FEWEST_BITS && Set::Sorted(ids).window().len() <= 2 * ids.len()
}

/// Merges from the back, so that a few ids join a long list at the cost of a block move.
fn merge(list: &mut SmallVec<[Id; 4]>, others: &[Id]) {
    let mut unread = list.len();
    list.resize(unread + others.len(), 0);
    let (mut written, is_interleaved) = (list.len(), unread < 8 * others.len());
    let ids = list.as_mut_slice();
    for &other in others.iter().rev() {
        if is_interleaved {
            while unread > 0 && ids[unread - 1] > other {
                (unread, written) = (unread - 1, written - 1);
                ids[written] = ids[unread];
            }
            if unread == 0 || ids[unread - 1] != other {
                written -= 1;
                ids[written] = other;
            }
            continue;
        }
        let below = ids[..unread].partition_point(|&id| id < other);
        let is_new = below == unread || ids[below] != other;
        written -= unread - below;
        ids.copy_within(below..unread, written);
        unread = below;
        if is_new {
            written -= 1;
            ids[written] = other;
        }
    }
    list.drain(unread..written);
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;
    use crate::random::Random;

    #[test]
    fn unions_and_differences_agree_with_a_tree() {
        for seed in 0..300 {
            let mut random = Random::new(seed);
            let (mut set, mut model) = (IdSet::default(), BTreeSet::new());
            for _ in 0..12 {
                let (start, span) = (random.pick(&[0, 100, 700, 90_000]), random.pick(&[10, 300, 20_000]));
                let ids: BTreeSet<Id> = (0..random.below(80)).map(|_| (start + random.below(span)) as Id).collect();
                let list: Vec<Id> = ids.iter().copied().collect();
                let other = if random.one_in(4) { IdSet::listed(&list) } else { IdSet::sorted(&list) };
                assert!(!set.as_set().covers_bits(other.as_set()) || ids.is_subset(&model));
                if random.one_in(3) {
                    set.subtract(other.as_set());
                    model = &model - &ids;
                } else {
                    set.unite(other.as_set());
                    model.extend(ids);
                }
                assert_eq!(set.as_set().to_vec(), Vec::from_iter(model.iter().copied()), "seed {seed}");
                assert!(list.iter().all(|id| set.as_set().contains(*id) == model.contains(id)));
            }
        }
    }
}
