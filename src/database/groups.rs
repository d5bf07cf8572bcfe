//! A factorised relation: a map from all columns but one to the set of that column's values.
//!
//! Joins pass these sets on whole, so a dense relation is stored and united 64 tuples to a word.
//! Finding a group is one look-up in `Keys`. The groups keep the order in which they arrived.

use rayon::prelude::*;

use super::keys::Keys;
use super::set::{IdSet, Set};
use crate::parallel;
use crate::value::Id;

/// Invariant: no set is empty.
#[derive(Clone, Debug)]
pub struct Groups {
    keys: Keys,
    sets: Vec<IdSet>,
}

impl Groups {
    pub fn new(key_width: usize) -> Self {
        Groups::with_capacity(key_width, 0)
    }

    pub fn with_capacity(key_width: usize, groups: usize) -> Self {
        Groups { keys: Keys::with_capacity(key_width, groups), sets: Vec::with_capacity(groups) }
    }

    /// A relation of one column.
    pub fn of_set(set: IdSet) -> Self {
        let mut groups = Groups::new(0);
        groups.push(&[], set);
        groups
    }

    pub fn keys(&self) -> &Keys {
        &self.keys
    }

    #[inline]
    pub fn set(&self, slot: usize) -> Set<'_> {
        self.sets[slot].as_set()
    }

    #[inline]
    pub fn get(&self, key: &[Id]) -> Set<'_> {
        self.keys.find(key).map_or(Set::EMPTY, |slot| self.set(slot))
    }

    pub fn iter(&self) -> impl Iterator<Item = (&[Id], Set<'_>)> {
        self.sets.iter().enumerate().map(|(slot, set)| (self.keys.key(slot), set.as_set()))
    }

    pub fn has_listed_sets(&self) -> bool {
        self.sets.iter().any(|set| matches!(set, IdSet::Listed(_)))
    }

    pub fn sort_sets(&mut self) {
        self.sets.par_iter_mut().with_min_len(64).for_each(IdSet::sort);
    }

    /// The same groups, by rising first column.
    pub fn in_key_order(mut self) -> Groups {
        let first = |slot: usize| self.keys.key(slot).first().copied().unwrap_or_default();
        let mut order: Vec<u64> = (0..self.sets.len()).map(|slot| u64::from(first(slot)) << 32 | slot as u64).collect();
        order.sort_unstable();
        let mut sorted = Groups::with_capacity(self.keys.width(), order.len());
        for slot in order.into_iter().map(|entry| entry as u32 as usize) {
            sorted.push(self.keys.key(slot), std::mem::take(&mut self.sets[slot]));
        }
        sorted
    }

    /// Adds a group whose key is known to be new.
    pub fn push(&mut self, key: &[Id], set: IdSet) {
        if !set.as_set().is_empty() {
            self.keys.push(key);
            self.sets.push(set);
        }
    }

    pub fn add(&mut self, key: &[Id], set: IdSet) {
        match self.keys.find(key) {
            Some(slot) => self.sets[slot].unite(set.as_set()),
            None => self.push(key, set),
        }
    }

    pub fn insert(&mut self, key: &[Id], id: Id) {
        self.set_mut(key).1.insert(id);
    }

    pub fn absorb(&mut self, other: Groups) {
        other.sets.into_iter().enumerate().for_each(|(slot, set)| self.add(other.keys.key(slot), set));
    }

    /// Adds a copy of `other`, whose `weight` decides whether threads share the work.
    pub fn unite(&mut self, other: &Groups, weight: usize) {
        if !parallel::pays(weight) {
            return other.iter().for_each(|(key, set)| self.set_mut(key).1.unite(set));
        }
        let take = |(key, _)| {
            let (slot, set) = self.set_mut(key);
            (slot, std::mem::take(set))
        };
        let mut taken: Vec<(usize, IdSet)> = other.iter().map(take).collect();
        taken.par_iter_mut().zip(&other.sets).for_each(|((_, set), other)| set.unite(other.as_set()));
        taken.into_iter().for_each(|(slot, set)| self.sets[slot] = set);
    }

    fn set_mut(&mut self, key: &[Id]) -> (usize, &mut IdSet) {
        let slot = self.keys.insert(key);
        if slot == self.sets.len() {
            self.sets.push(IdSet::default());
        }
        (slot, &mut self.sets[slot])
    }
}
