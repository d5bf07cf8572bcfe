//! A map from ids to small values, for the state that a search keeps for each node.
//!
//! The lowest ids are in an array, and the others in a hash table. The array grows to take in the table
//! only once that has cost about as much. So a search that stays local allocates nothing of the size of
//! the graph, and one that does not, or that keeps to the low ids, gets the speed of an array.

use foldhash::HashMap;

use crate::value::Id;

/// The array may have this many ids for each write to the hash table.
const IDS_PER_WRITE: usize = if cfg!(test) { 4 } else { 32 };

/// An id without an entry has the default value.
#[derive(Clone, Debug)]
pub struct IdMap<T> {
    hashed: HashMap<Id, T>,
    array: Vec<T>,
    universe: usize,
    /// Above every id in `hashed`.
    end: usize,
    writes: usize,
}

impl<T: Copy + Default> IdMap<T> {
    /// A map for the ids below `universe`.
    pub fn new(universe: usize) -> Self {
        IdMap { hashed: HashMap::default(), array: Vec::new(), universe, end: 0, writes: 0 }
    }

    #[inline(always)]
    pub fn get(&self, id: Id) -> T {
        match self.array.get(id as usize) {
            Some(&value) => value,
            None => self.get_hashed(id),
        }
    }

    #[inline(always)]
    pub fn entry(&mut self, id: Id) -> &mut T {
        if (id as usize) < self.array.len() { &mut self.array[id as usize] } else { self.hashed_entry(id) }
    }

    #[inline(never)]
    fn get_hashed(&self, id: Id) -> T {
        self.hashed.get(&id).copied().unwrap_or_default()
    }

    #[inline(never)]
    fn hashed_entry(&mut self, id: Id) -> &mut T {
        self.end = self.end.max(id as usize + 1);
        let length = self.end.next_power_of_two().min(self.universe);
        if self.writes * IDS_PER_WRITE < length {
            self.writes += 1;
            return self.hashed.entry(id).or_default();
        }

        // Unlike `resize`, this leaves the new pages untouched until they are used.
        let mut array = vec![T::default(); length];
        array[..self.array.len()].copy_from_slice(&self.array);
        self.array = array;
        for (id, value) in std::mem::take(&mut self.hashed) {
            self.array[id as usize] = value;
        }
        &mut self.array[id as usize]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_array_covers_only_the_ids_that_are_used_often() {
        let mut map = IdMap::new(1 << 20);
        for id in (0..100).chain([999_999]) {
            *map.entry(id) = id + 1;
        }
        assert_eq!((map.array.len(), map.hashed.len()), (128, 1));
        assert!((0..100).chain([999_999]).all(|id| map.get(id) == id + 1));
        assert_eq!([map.get(100), map.get(500)], [0, 0]);
    }
}
