//! Parses the pieces of one file on all threads.
//!
//! The cuts depend on the file alone, and the results are taken in order. So rows, ids and the error
//! that is reported are the same for any number of threads.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, RwLock};

use rayon::prelude::*;

use super::batch::Batch;
use super::blocks::{Block, Blocks, Cut};
use super::builder::Builder;
use crate::error::Result;

const NOT_POISONED: &str = "no reader panics";

/// Holds the pieces that were parsed out of turn, until those before them are parsed too.
struct ReorderBuffer<T> {
    /// The number of the piece that the first slot is for.
    next: usize,
    slots: VecDeque<Option<T>>,
}

impl<T> ReorderBuffer<T> {
    fn insert(&mut self, number: usize, piece: T) {
        let at = number - self.next;
        if at >= self.slots.len() {
            self.slots.resize_with(at + 1, || None);
        }
        self.slots[at] = Some(piece);
    }

    fn take_next(&mut self) -> Option<T> {
        let piece = self.slots.front_mut()?.take()?;
        self.slots.pop_front();
        self.next += 1;
        Some(piece)
    }
}

fn on_each_thread(work: &(dyn Fn() + Sync)) {
    (0..rayon::current_num_threads()).into_par_iter().with_max_len(1).for_each(|_| work());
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
        let mut refill = |number: &mut usize| {
            let Some(next) = numbers.next() else { return Ok(false) };
            *number = next;
            Ok(true)
        };
        self.parse_pieces(pieces.len() < 2, &mut refill, &|&number, batch| parse(&pieces[number], batch))
    }

    /// Parses the pieces that `refill` yields into the builder, and returns what else each gave.
    ///
    /// One thread at a time calls `refill`, which says whether there was another piece. That thread parses it into
    /// a batch. The thread that finishes the earliest outstanding piece adds it, and all that waited for it.
    pub fn parse_pieces<P: Default, T: Send + Sync>(
        &mut self,
        is_small: bool,
        refill: &mut (dyn FnMut(&mut P) -> Result<bool> + Send),
        parse: &(dyn Fn(&P, &mut Batch) -> Result<T> + Sync),
    ) -> Result<Vec<T>> {
        let batches = self.batches.clone();
        let unread = Mutex::new((refill, 0));
        let waiting = Mutex::new(ReorderBuffer::<(Batch, Result<T>)> { next: 0, slots: VecDeque::new() });
        let output = RwLock::new((self, Ok(Vec::new())));
        let has_failed = AtomicBool::new(false);

        let take_piece = |piece: &mut P| {
            let (refill, taken) = &mut *unread.lock().expect(NOT_POISONED);
            if has_failed.load(Ordering::Relaxed) {
                return None;
            }
            let read = match refill(piece) {
                Ok(false) => return None,
                Ok(true) => Ok(()),
                Err(error) => {
                    has_failed.store(true, Ordering::Relaxed);
                    Err(error)
                }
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
        let work = || {
            let mut piece = P::default();
            while let Some((number, read)) = take_piece(&mut piece) {
                let mut batch = batches.empty();
                let result = read.and_then(|()| parse(&piece, &mut batch));
                batch.seal(&output.read().expect(NOT_POISONED).0.dictionary);
                let mut waiting = waiting.lock().expect(NOT_POISONED);
                waiting.insert(number, (batch, result));
                if waiting.next == number {
                    drop(waiting);
                    add_waiting();
                }
            }
        };

        if is_small {
            work();
        } else {
            on_each_thread(&work);
        }
        output.into_inner().expect(NOT_POISONED).1
    }
}
