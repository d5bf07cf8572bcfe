//! Chooses ever larger slices of the values that answers can start with, until enough answers are found.
//!
//! Each slice holds the least values, and is at least eight times the one before. So all the rounds
//! together cost little more than the last, which costs in proportion to the answers that are wanted.

use super::context::Context;
use super::rules::Slicing;
use crate::database::{IdSet, IndexKey, Tuples};
use crate::error::Result;
use crate::value::{Dictionary, Id};

const GROWTH: usize = if cfg!(test) { 2 } else { 8 };

/// If all the answers look like deriving no more tuples than this, they are found, to tell their number.
const CHEAP_TUPLES: u64 = if cfg!(test) { 0 } else { 1 << 20 };

pub struct Slices {
    /// The first `taken` are the least.
    values: Vec<Id>,
    taken: usize,
}

impl Slices {
    /// The sources must have been computed.
    pub fn new(slicing: &Slicing, context: &Context<'_>) -> Result<Slices> {
        let mut values = IdSet::default();
        for (atom, column) in &slicing.sources {
            let index_key = IndexKey { constants: atom.constants(), ..IndexKey::new(&[], &[*column]) };
            values.unite(context.catalog.table(atom.relation).column(&index_key, context.cancel)?.get(&[]));
        }
        Ok(Slices { values: values.as_set().to_vec(), taken: 0 })
    }

    /// The next slice, given whether the last one had any answers.
    pub fn next(&mut self, had_answers: bool, dictionary: &Dictionary) -> Tuples {
        let mut size = (self.taken * if had_answers { GROWTH } else { GROWTH * GROWTH }).max(1);
        if size * GROWTH / 2 >= self.values.len() {
            size = self.values.len();
        } else {
            self.values[self.taken..].select_nth_unstable_by(size - self.taken, |&a, &b| dictionary.compare(a, b));
        }
        self.taken = size;
        Tuples::of_chunks(1, [self.values[..size].to_vec()], true)
    }

    pub fn has_taken_all(&self) -> bool {
        self.taken == self.values.len()
    }

    /// Whether all values would cost little, judged by the tuples that the last slice derived.
    pub fn is_rest_cheap(&self, tuples: u64) -> bool {
        tuples.saturating_mul(self.values.len() as u64) <= CHEAP_TUPLES * self.taken as u64
    }
}
