//! Interns tuples of one width: each distinct one gets the next *slot*, from zero.
//!
//! The tuples lie one after another in a flat array, and a hash table holds only their slots. Keys of
//! one column that turn out to be dense are looked up in an array instead. Either way, finding or
//! adding a key takes constant time on average.

use hashbrown::HashTable;

use crate::value::Id;

/// From this many keys of one column on, an array may replace the hash table.
const FEWEST_DIRECT: usize = if cfg!(test) { 4 } else { 256 };

#[derive(Clone, Debug)]
pub struct Keys {
    width: usize,
    len: usize,
    cells: Vec<Id>,
    slots: Slots,
}

#[derive(Clone, Debug)]
enum Slots {
    Hashed(HashTable<u32>),
    /// For each id, one more than its slot, or zero.
    Direct(Vec<u32>),
}

#[inline]
fn hash(key: &[Id]) -> u64 {
    key.iter().fold(0x243f_6a88_85a3_08d3, |state: u64, &id| {
        let product = u128::from(state ^ u64::from(id)) * 0x9e37_79b9_7f4a_7c15;
        product as u64 ^ (product >> 64) as u64
    })
}

/// For so few ids, a loop beats the `memcmp` that `==` calls.
#[inline]
fn same(a: &[Id], b: &[Id]) -> bool {
    a.iter().zip(b).all(|(a, b)| a == b)
}

impl Keys {
    pub fn new(width: usize) -> Self {
        Keys::with_capacity(width, 0)
    }

    pub fn with_capacity(width: usize, keys: usize) -> Self {
        Keys {
            width,
            len: 0,
            cells: Vec::with_capacity(width * keys),
            slots: Slots::Hashed(HashTable::with_capacity(keys)),
        }
    }

    pub fn width(&self) -> usize {
        self.width
    }

    pub fn len(&self) -> usize {
        self.len
    }

    /// About the memory that it takes.
    pub fn bytes(&self) -> usize {
        let slots = match &self.slots {
            Slots::Hashed(slots) => slots.allocation_size(),
            Slots::Direct(slots) => size_of_val(&slots[..]),
        };
        size_of_val(&self.cells[..]) + slots
    }

    #[inline]
    pub fn key(&self, slot: usize) -> &[Id] {
        &self.cells[slot * self.width..][..self.width]
    }

    #[inline(always)]
    pub fn find(&self, key: &[Id]) -> Option<usize> {
        match &self.slots {
            Slots::Direct(slots) => (*slots.get(key[0] as usize)? as usize).checked_sub(1),
            Slots::Hashed(_) if self.width == 0 => (self.len > 0).then_some(0),
            Slots::Hashed(slots) => self.find_hashed(slots, key),
        }
    }

    fn find_hashed(&self, slots: &HashTable<u32>, key: &[Id]) -> Option<usize> {
        slots.find(hash(key), |&slot| same(self.key(slot as usize), key)).map(|&slot| slot as usize)
    }

    /// The key's slot, which is the former `len` if the key is new.
    #[inline]
    pub fn insert(&mut self, key: &[Id]) -> usize {
        self.find(key).unwrap_or_else(|| self.push(key))
    }

    /// Adds a key that is known to be new.
    pub fn push(&mut self, key: &[Id]) -> usize {
        let slot = self.len;
        self.len += 1;
        self.cells.extend(key.iter().copied());
        match &mut self.slots {
            Slots::Direct(slots) => {
                if slots.len() <= key[0] as usize {
                    slots.resize(key[0] as usize + 1, 0);
                }
                slots[key[0] as usize] = self.len as u32;
            }
            Slots::Hashed(slots) => {
                let rehash = |&slot: &u32| hash(&self.cells[slot as usize * self.width..][..self.width]);
                slots.insert_unique(hash(key), slot as u32, rehash);
                if self.width == 1 && self.len >= FEWEST_DIRECT && self.len.is_power_of_two() {
                    self.go_direct_if_dense();
                }
            }
        }
        slot
    }

    fn go_direct_if_dense(&mut self) {
        let end = self.cells.iter().max().map_or(0, |&id| id as usize + 1);
        if end <= self.len * 32 {
            let mut slots = vec![0; end];
            self.cells.iter().zip(1..).for_each(|(&id, slot)| slots[id as usize] = slot);
            self.slots = Slots::Direct(slots);
        }
    }
}
