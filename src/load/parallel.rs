//! Parses the pieces of one file on all threads.
//!
//! The cuts depend on the file alone, and the results are taken in order. So rows, ids and the error
//! that is reported are the same for any number of threads.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, RwLock};

use rayon::prelude::*;

use super::batch::Batch;
use super::blocks::{Block, Blocks, Cut};
use super::builder::Builder;
use crate::error::Result;

const NOT_POISONED: &str = "no reader panics";

/// Pieces that are parsed, and wait for those before them.
struct Waiting<T> {
    next: usize,
    parsed: BTreeMap<usize, (Batch, Result<T>)>,
}

impl<T> Waiting<T> {
    fn take_next(&mut self) -> Option<(Batch, Result<T>)> {
        self.parsed.remove(&self.next).inspect(|_| self.next += 1)
    }
}

impl Blocks {
    /// Parses all that is left into the builder, and returns what else each block gave.
    pub fn parse<T: Send + Sync>(
        &mut self,
        builder: &mut Builder,
        cut: Cut<'_>,
        parse: impl Fn(&Block, &mut Batch) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        self.peek()?;
        let is_small = self.decoder.at_end();
        let mut refill =
            |block: &mut Block| if self.is_finished() { Ok(false) } else { self.next(block, cut).map(|()| true) };
        builder.parse_pieces(is_small, &mut refill, &parse)
    }
}

impl Builder {
    /// Parses each of `pieces` into the builder, and returns what else it gave.
    pub fn parse_each<P: Sync, T: Send + Sync>(
        &mut self,
        pieces: &[P],
        parse: impl Fn(&P, &mut Batch) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        let mut numbers = 0..pieces.len();
        let mut refill = |number: &mut usize| Ok(numbers.next().inspect(|&next| *number = next).is_some());
        self.parse_pieces(pieces.len() < 2, &mut refill, &|&number, batch| parse(&pieces[number], batch))
    }

    /// One thread at a time calls `refill`, which says whether there was another piece, and then parses that.
    pub fn parse_pieces<P: Default, T: Send + Sync>(
        &mut self,
        is_small: bool,
        refill: &mut (dyn FnMut(&mut P) -> Result<bool> + Send),
        parse: &(dyn Fn(&P, &mut Batch) -> Result<T> + Sync),
    ) -> Result<Vec<T>> {
        let batches = self.batches.clone();
        let unread = Mutex::new((refill, 0));
        let waiting = Mutex::new(Waiting { next: 0, parsed: BTreeMap::new() });
        let output = RwLock::new((self, Ok(Vec::new())));
        let has_failed = AtomicBool::new(false);

        let take_piece = |piece: &mut P| {
            let (refill, taken) = &mut *unread.lock().expect(NOT_POISONED);
            if has_failed.load(Ordering::Relaxed) {
                return None;
            }
            let read = match refill(piece) {
                Ok(false) => return None,
                read => read.map(drop).inspect_err(|_| has_failed.store(true, Ordering::Relaxed)),
            };
            *taken += 1;
            Some((*taken - 1, read))
        };
        let add_waiting = || {
            let (builder, results) = &mut *output.write().expect(NOT_POISONED);
            let next = || waiting.lock().expect(NOT_POISONED).take_next();
            while let (Ok(list), Some((batch, result))) = (&mut *results, next()) {
                match result.and_then(|result| builder.add_sealed(batch, &mut []).map(|()| result)) {
                    Ok(result) => list.push(result),
                    Err(error) => *results = Err(error),
                }
            }
            has_failed.fetch_or(results.is_err(), Ordering::Relaxed);
        };
        let work = |_: usize| {
            let mut piece = P::default();
            while let Some((number, read)) = take_piece(&mut piece) {
                let mut batch = batches.empty();
                let result = read.and_then(|()| parse(&piece, &mut batch));
                batch.seal(&output.read().expect(NOT_POISONED).0.dictionary);
                let mut waiting = waiting.lock().expect(NOT_POISONED);
                waiting.parsed.insert(number, (batch, result));
                if waiting.next == number {
                    drop(waiting);
                    add_waiting();
                }
            }
        };

        if is_small {
            work(0);
        } else {
            (0..rayon::current_num_threads()).into_par_iter().with_max_len(1).for_each(work);
        }
        output.into_inner().expect(NOT_POISONED).1
    }
}
