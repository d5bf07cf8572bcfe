//! Interning in bulk. Threads list values and look them up at once; one thread then adds the new
//! ones in order, so that ids do not depend on the number of threads.
//!
//! A look-up in a large dictionary misses the cache three times: at the slot, the entry and the text.
//! Values go through each step in groups, so that those waits overlap.

use super::entries::Entries;
use super::positions::{Positions, hash};
use super::{Dictionary, Id, View};

const GROUP: usize = 64;

/// The size of the table that catches a value listed shortly before.
const RECENT: usize = 1 << 12;

const UNKNOWN: Id = Id::MAX;

/// Values on their way into a dictionary. Until they have ids, *tickets* stand for them: `first` plus a position in
/// the list. A value that is pushed twice may get two tickets, which then get the same id.
#[derive(Debug, Default)]
pub struct Pending {
    /// Tickets below this are ids already.
    first: Id,
    entries: Entries,
    hashes: Vec<u32>,
    /// The last position for each remainder of a hash. It may be stale.
    recent: Vec<u32>,
    ids: Vec<Id>,
    /// The positions that the look-up did not find.
    unknown: Vec<u32>,
}

impl Pending {
    /// A list whose tickets start at `first`. No integer that is its own id may be pushed.
    pub fn new(first: Id) -> Self {
        Pending { first, ..Pending::default() }
    }

    pub fn len(&self) -> usize {
        self.hashes.len()
    }

    /// Empties the list, and keeps its memory.
    pub fn clear(&mut self) {
        self.entries.clear();
        self.hashes.clear();
        self.ids.clear();
        self.unknown.clear();
    }

    /// A ticket for a value. The parts of a compound are tickets too.
    #[inline(always)]
    pub fn push(&mut self, view: View<'_>) -> Id {
        if self.recent.is_empty() {
            self.recent = vec![UNKNOWN; RECENT];
        }
        let hash = hash(view);
        let recent = &mut self.recent[hash as usize % RECENT];
        if self.hashes.get(*recent as usize) != Some(&hash) || !self.entries.holds(*recent, view) {
            self.hashes.push(hash);
            *recent = self.entries.push(view);
        }
        self.first + *recent
    }

    /// Finds the values that `dictionary` has already. It must extend no other.
    pub fn look_up(&mut self, dictionary: &Dictionary) {
        debug_assert!(dictionary.base.is_none() && self.ids.is_empty());
        for hashes in self.hashes.chunks(GROUP) {
            dictionary.positions.prefetch(hashes.iter().copied());
            let start = self.ids.len();
            self.ids.extend(hashes.iter().map(|&hash| dictionary.positions.find(hash, |_| true).unwrap_or(UNKNOWN)));
            dictionary.entries.prefetch(&self.ids[start..]);
            for (position, id) in (start as u32..).zip(&mut self.ids[start..]) {
                // A value that only shares its hash with the one found is left to the interning.
                if *id != UNKNOWN && dictionary.entries.holds_simple(*id, &self.entries, position) {
                    *id += dictionary.first;
                } else {
                    self.unknown.push(position);
                }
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
    /// Gives an id to each value that [`Pending::look_up`] did not find.
    pub fn intern_all(&mut self, pending: &mut Pending) {
        debug_assert_eq!(pending.ids.len(), pending.len());
        let mut parts = Vec::new();
        for group in pending.unknown.chunks(GROUP) {
            self.positions.prefetch(group.iter().map(|&position| pending.hashes[position as usize]));
            for &position in group {
                pending.ids[position as usize] = match pending.entries.view(position) {
                    View::Compound { name, arguments } => {
                        parts.clear();
                        parts.extend(arguments.iter().map(|&ticket| pending.id(ticket)));
                        self.intern_view(View::Compound { name: pending.id(name), arguments: &parts })
                    }
                    view => self.intern_listed(pending.hashes[position as usize], view),
                };
            }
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
}
