//! Interning in bulk. Threads list values and look them up at once; one thread then adds the new
//! ones in order, so that ids do not depend on the number of threads.

use super::entries::Entries;
use super::positions::{Positions, hash};
use super::{Dictionary, Id, View};

/// Look-ups whose cache misses overlap.
const GROUP: usize = 64;

/// A dictionary with fewer entries stays in the cache by itself.
const CACHED_ENTRIES: usize = 1 << 16;

const UNKNOWN: Id = Id::MAX;

/// Values on their way into a dictionary, repeats and all. Each has a ticket in place of its id.
#[derive(Debug)]
pub struct Pending {
    /// Tickets below this are ids already.
    first: Id,
    entries: Entries,
    hashes: Vec<u32>,
    ids: Vec<Id>,
}

impl Pending {
    /// A list whose tickets start at `first`. No integer that is its own id may be pushed.
    pub fn new(first: Id) -> Self {
        Pending { first, entries: Entries::default(), hashes: Vec::new(), ids: Vec::new() }
    }

    pub fn len(&self) -> usize {
        self.hashes.len()
    }

    /// The ticket of a value. The parts of a compound are tickets too.
    #[inline]
    pub fn push(&mut self, view: View<'_>) -> Id {
        self.hashes.push(hash(view));
        self.first + self.entries.push(view)
    }

    /// Finds the values that `dictionary` has already, to spare [`Dictionary::intern_all`] the work.
    pub fn look_up(&mut self, dictionary: &Dictionary) {
        self.ids.reserve_exact(self.hashes.len());
        for hashes in self.hashes.chunks(GROUP) {
            dictionary.warm(hashes);
            for &hash in hashes {
                let found = match self.entries.view(self.ids.len() as u32) {
                    View::Compound { .. } => None,
                    view => dictionary.find_listed(hash, view),
                };
                self.ids.push(found.unwrap_or(UNKNOWN));
            }
        }
    }

    /// The id for a ticket, once the values are interned.
    #[inline]
    pub fn id(&self, ticket: Id) -> Id {
        if ticket < self.first { ticket } else { self.ids[(ticket - self.first) as usize] }
    }
}

impl Dictionary {
    /// Gives every pending value its id. The dictionary must extend no other.
    pub fn intern_all(&mut self, pending: &mut Pending) {
        debug_assert!(self.base.is_none());
        pending.ids.resize(pending.len(), UNKNOWN);
        let mut parts = Vec::new();
        for position in 0..pending.len() {
            if pending.ids[position] != UNKNOWN {
                continue;
            }
            pending.ids[position] = match pending.entries.view(position as u32) {
                View::Compound { name, arguments } => {
                    parts.clear();
                    parts.extend(arguments.iter().map(|&ticket| pending.id(ticket)));
                    self.intern_view(View::Compound { name: pending.id(name), arguments: &parts })
                }
                view => self.intern_listed(pending.hashes[position], view),
            };
        }
    }

    /// Lets only the integers below `integers` be their own ids. The ids of listed values move down
    /// by the difference; the other integers have none until they are interned.
    pub fn narrow_integers(&mut self, integers: Id) {
        debug_assert!(self.base.is_none() && integers <= self.integers);
        let wide = self.integers;
        (self.integers, self.first) = (integers, integers);
        if self.entries.parts.is_empty() {
            return;
        }
        for at in 0..self.entries.parts.len() {
            self.entries.parts[at] = match self.entries.parts[at] {
                listed if listed >= wide => listed - wide + integers,
                integer => self.intern_view(View::Number(i64::from(integer).into())),
            };
        }
        // A compound's hash comes from the ids of its parts.
        self.positions = Positions::default();
        for position in 0..self.entries.len() as u32 {
            self.positions.insert(hash(self.entries.view(position)), position);
        }
    }

    fn warm(&self, hashes: &[u32]) {
        if self.entries.len() < CACHED_ENTRIES {
            return;
        }
        self.positions.warm(hashes);
        let mut likely = [UNKNOWN; GROUP];
        for (position, &hash) in likely.iter_mut().zip(hashes) {
            *position = self.positions.find(hash, |_| true).unwrap_or(UNKNOWN);
        }
        self.entries.warm(&likely);
    }
}
