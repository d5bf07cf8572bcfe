//! A map from ids to small values, for the state that a search keeps for each node.
//!
//! It is a hash table while it has been used little, and an array from then on. The array is
//! allocated only after the table has cost about as much, so a search that stays local allocates
//! nothing of the size of the graph, and one that does not gets the speed of an array.

use foldhash::HashMap;

use crate::value::Id;

/// The table becomes an array when it has been written to once for this many ids.
const IDS_PER_WRITE: usize = if cfg!(test) { 4 } else { 32 };

/// An id without an entry has the default value.
#[derive(Clone, Debug)]
pub struct IdMap<T> {
    hashed: HashMap<Id, T>,
    /// Empty until it replaces `hashed`.
    array: Vec<T>,
    universe: usize,
    writes: usize,
}

impl<T: Copy + Default> IdMap<T> {
    /// A map for the ids below `universe`.
    pub fn new(universe: usize) -> Self {
        IdMap { hashed: HashMap::default(), array: Vec::new(), universe, writes: 0 }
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
        if self.writes * IDS_PER_WRITE < self.universe {
            self.writes += 1;
            return self.hashed.entry(id).or_default();
        }

        self.array = vec![T::default(); self.universe];
        for (id, value) in std::mem::take(&mut self.hashed) {
            self.array[id as usize] = value;
        }
        &mut self.array[id as usize]
    }
}
