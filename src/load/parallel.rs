//! Parses the blocks of one file on all threads.
//!
//! The cuts depend on the text alone, and the results are taken in order. So rows, ids and the error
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

/// Blocks that are parsed, and wait for those before them.
struct Waiting<'a, T> {
    next: usize,
    parsed: BTreeMap<usize, (Batch<'a>, Result<T>)>,
}

impl<'a, T> Waiting<'a, T> {
    fn take_next(&mut self) -> Option<(Batch<'a>, Result<T>)> {
        self.parsed.remove(&self.next).inspect(|_| self.next += 1)
    }
}

impl Blocks {
    /// Parses all that is left into the builder, and returns what else each block gave.
    pub fn parse<'a, T: Send + Sync>(
        &mut self,
        builder: &mut Builder<'a>,
        cut: Cut<'_>,
        parse: impl Fn(&Block, &mut Batch<'a>) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        self.peek()?;
        let is_small = self.decoder.at_end();
        let batches = builder.batches.clone();
        let unread = Mutex::new((self, 0));
        let waiting = Mutex::new(Waiting { next: 0, parsed: BTreeMap::new() });
        let output = RwLock::new((builder, Ok(Vec::new())));
        let has_failed = AtomicBool::new(false);

        let take_block = |block: &mut Block| {
            let (blocks, taken) = &mut *unread.lock().expect(NOT_POISONED);
            if blocks.is_finished() || has_failed.load(Ordering::Relaxed) {
                return None;
            }
            *taken += 1;
            Some((*taken - 1, blocks.next(block, cut).inspect_err(|_| has_failed.store(true, Ordering::Relaxed))))
        };
        let add_waiting = || {
            let (builder, results) = &mut *output.write().expect(NOT_POISONED);
            let next = || waiting.lock().expect(NOT_POISONED).take_next();
            while let (Ok(list), Some((batch, result))) = (&mut *results, next()) {
                match result.and_then(|result| builder.add_sealed(batch).map(|()| result)) {
                    Ok(result) => list.push(result),
                    Err(error) => *results = Err(error),
                }
            }
            has_failed.fetch_or(results.is_err(), Ordering::Relaxed);
        };
        let work = |_: usize| {
            let mut block = Block::default();
            while let Some((number, read)) = take_block(&mut block) {
                let mut batch = batches.empty();
                let result = read.and_then(|()| parse(&block, &mut batch));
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
