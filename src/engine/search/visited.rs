//! The nodes that a search has visited in one state, as a queue and as a set.
//!
//! The set is a hash table until the searches so far have cost as much as a bit for each node would,
//! and bits from then on. It is emptied through the queue. So a search costs what it visits, and
//! never the size of the graph.

use foldhash::HashSet;

use crate::database::{BitSet, IDS_PER_STEP, IdSet, for_each_bit};
use crate::value::Id;

pub struct Visited {
    /// In the order of their discovery. What lies past `len` is spare room.
    queue: Vec<Id>,
    len: usize,
    /// Without room until it replaces `hashed`.
    bits: BitSet,
    hashed: HashSet<Id>,
    /// The nodes that may still be hashed before the bits are allocated.
    hashes_left: usize,
    universe: usize,
}

impl Visited {
    pub fn new(universe: usize) -> Visited {
        let (queue, bits, hashed) = Default::default();
        Visited { queue, len: 0, bits, hashed, hashes_left: universe / IDS_PER_STEP, universe }
    }

    #[inline(always)]
    pub fn nodes(&self) -> &[Id] {
        &self.queue[..self.len]
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.len
    }

    /// Writes each node down, and advances only past a new one, so that no branch depends on the data.
    #[inline(always)]
    pub fn visit(&mut self, nodes: &[Id]) {
        if self.queue.len() < self.len + nodes.len() {
            self.make_room(nodes.len());
        }
        if self.bits.capacity() == 0 {
            return self.visit_hashed(nodes);
        }

        let (queue, mut len) = (&mut self.queue[..], self.len);
        for &node in nodes {
            queue[len] = node;
            len += usize::from(self.bits.insert(node));
        }
        self.len = len;
    }

    #[inline(always)]
    pub fn visit_one(&mut self, node: Id) {
        if !self.bits.contains(node) {
            self.visit(&[node]);
        }
    }

    /// Visits the members in the order of their ids.
    pub fn visit_marked(&mut self, nodes: &BitSet) {
        let mut new = Vec::new();
        for (position, &word) in nodes.words.iter().enumerate() {
            for_each_bit(position, word & !self.bits.words.get(position).unwrap_or(&0), |node| new.push(node));
        }
        self.visit(&new);
    }

    #[cold]
    fn make_room(&mut self, nodes: usize) {
        self.queue.resize(2 * (self.len + nodes), 0);
    }

    #[cold]
    fn visit_hashed(&mut self, nodes: &[Id]) {
        let Some(left) = self.hashes_left.checked_sub(nodes.len()) else {
            self.bits = BitSet::new(self.universe);
            for node in std::mem::take(&mut self.hashed) {
                self.bits.insert(node);
            }
            return self.visit(nodes);
        };

        self.hashes_left = left;
        for &node in nodes {
            self.queue[self.len] = node;
            self.len += usize::from(self.hashed.insert(node));
        }
    }

    pub fn to_set(&self) -> IdSet {
        let is_dense = self.bits.capacity() > 0 && self.len >= self.bits.words.len().max(8);
        if is_dense { IdSet::from_words(0, self.bits.words.clone()) } else { IdSet::listed(self.nodes()) }
    }

    pub fn clear(&mut self) {
        if self.bits.capacity() == 0 {
            self.hashed.clear();
        } else {
            self.bits.clear(&self.queue[..self.len]);
        }
        self.len = 0;
    }
}
