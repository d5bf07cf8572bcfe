//! Remembers the verdict of a test for each value, so that it runs once however many rows hold that value.
//!
//! It is a table of two bits for each id, which all threads share. Two threads may both decide a value,
//! and then write the same bits.

use std::sync::OnceLock;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use crate::value::Id;

const IDS_PER_WORD: usize = 32;
const DECIDED: u64 = 0b01;
const PASSED: u64 = 0b10;

#[derive(Debug, Default)]
pub struct Memo(OnceLock<Box<[AtomicU64]>>);

impl Memo {
    #[inline]
    pub fn get(&self, id: Id) -> Option<bool> {
        let bits = self.0.get()?.get(id as usize / IDS_PER_WORD)?.load(Relaxed) >> shift(id);
        (bits & DECIDED != 0).then_some(bits & PASSED != 0)
    }

    /// `values` is the length of the dictionary. Ids from there on are local to a thread, and are not kept.
    pub fn set(&self, id: Id, passed: bool, values: usize) {
        let words = self.0.get_or_init(|| (0..values.div_ceil(IDS_PER_WORD)).map(|_| AtomicU64::new(0)).collect());
        if let Some(word) = words.get(id as usize / IDS_PER_WORD).filter(|_| (id as usize) < values) {
            word.fetch_or(if passed { DECIDED | PASSED } else { DECIDED } << shift(id), Relaxed);
        }
    }
}

fn shift(id: Id) -> usize {
    id as usize % IDS_PER_WORD * 2
}
