//! Shares work among the threads of the current pool, where there is enough of it.
//!
//! Work is cut into *morsels*, which the threads take one after another. Amounts of work are counted
//! in tuples. Small jobs stay on the calling thread, since waking another would take longer.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use rayon::prelude::*;

use crate::error::Result;

/// Fewer tuples than this are handled sooner than another thread wakes.
const LEAST_SHARED: usize = if cfg!(test) { 8 } else { 4096 };

/// The most tuples between two looks at the cancel switch.
const LARGEST_MORSEL: usize = 1 << 16;

/// Whether work on this many tuples is worth sharing.
pub fn pays(work: usize) -> bool {
    threads_for(work) > 1
}

pub fn threads_for(work: usize) -> usize {
    if work < LEAST_SHARED { 1 } else { rayon::current_num_threads().min(2 * work / LEAST_SHARED) }
}

/// How many of `total` tuples to hand out at a time, if each takes little work.
pub fn morsel_weight(total: usize) -> usize {
    share_of(total, threads_for(total))
}

/// How many of `total` tuples to hand out at a time, so that `threads` finish together.
pub fn share_of(total: usize, threads: usize) -> usize {
    if threads == 1 { LARGEST_MORSEL } else { (total / (16 * threads)).clamp(1, LARGEST_MORSEL) }
}

/// Maps the tasks in order, on several threads if `work` pays for them.
pub fn map<T: Send, R: Send>(tasks: Vec<T>, work: usize, run: impl Fn(T) -> Result<R> + Sync + Send) -> Result<Vec<R>> {
    if tasks.len() > 1 && pays(work * tasks.len()) {
        return tasks.into_par_iter().map(run).collect();
    }
    tasks.into_iter().map(run).collect()
}

/// Lets each worker take tasks until none is left. Of several errors it gives the earliest task's.
pub fn share<W: Send, T: Sync>(
    workers: &mut [W],
    tasks: &[T],
    run: impl Fn(&mut W, &T) -> Result<()> + Sync,
) -> Result<()> {
    if let [worker] = workers {
        return tasks.iter().try_for_each(|task| run(worker, task));
    }
    let next = AtomicUsize::new(0);
    let failures = workers.par_iter_mut().filter_map(|worker| {
        loop {
            let position = next.fetch_add(1, Relaxed);
            if let Err(error) = run(worker, tasks.get(position)?) {
                next.store(tasks.len(), Relaxed);
                return Some((position, error));
            }
        }
    });
    failures.min_by_key(|(position, _)| *position).map_or(Ok(()), |(_, error)| Err(error))
}
