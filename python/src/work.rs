//! Runs work on a pool of threads without the GIL, while the caller watches the clock, the memory and Ctrl-C.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use graphlog::resources::{Budget, Exceeded, POLL_INTERVAL, STACK_BYTES, memory};
use graphlog::{Cancel, ErrorKind};
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::errors::raised;

/// The `timeout` in seconds, and the `max_memory` in bytes by which the process may grow.
#[derive(Clone, Copy, Default, FromPyObject)]
pub struct Limits(Option<f64>, Option<u64>);

impl Limits {
    fn budget(self) -> Budget {
        let Limits(seconds, growth) = self;
        let timeout = seconds.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
        Budget::new(timeout, growth.map(|growth| memory::in_use().resident.saturating_add(growth)))
    }

    /// Names the size that the caller gave, and not the size of the process that follows from it.
    fn describe(self, exceeded: Exceeded) -> String {
        let limit = match (exceeded, self) {
            (Exceeded::Memory(_), Limits(_, Some(growth))) => Exceeded::Memory(growth),
            _ => exceeded,
        };
        format!("the {limit} was reached")
    }
}

enum Stop {
    Limit(Exceeded),
    Signal(PyErr),
}

/// A forked process has none of its parent's threads, so it needs a pool of its own.
fn pool() -> PyResult<Arc<ThreadPool>> {
    static POOL: Mutex<Option<(u32, Arc<ThreadPool>)>> = Mutex::new(None);
    let mut known = POOL.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some((_, pool)) = known.as_ref().filter(|(process, _)| *process == std::process::id()) {
        return Ok(pool.clone());
    }
    let pool = ThreadPoolBuilder::new()
        .stack_size(STACK_BYTES)
        .build()
        .map_err(|cause| PyRuntimeError::new_err(cause.to_string()))?;
    // Dropping the parent's pool would signal threads that this process does not have.
    std::mem::forget(known.take());
    Ok(known.insert((std::process::id(), Arc::new(pool))).1.clone())
}

fn reason_to_stop(budget: &Budget) -> Option<Stop> {
    match Python::attach(|py| py.check_signals()) {
        Err(signal) => Some(Stop::Signal(signal)),
        Ok(()) => budget.exceeded(memory::in_use().resident).map(Stop::Limit),
    }
}

pub fn run<T: Send>(
    py: Python<'_>,
    limits: Limits,
    work: impl FnOnce(&Cancel) -> graphlog::Result<T> + Send,
) -> PyResult<T> {
    let (pool, cancel) = (pool()?, &Cancel::new());
    let mut stop = None;
    let outcome = py.detach(|| {
        let budget = limits.budget();
        let (sender, receiver) = mpsc::channel();
        pool.in_place_scope(|scope| {
            scope.spawn(move |_| drop(sender.send(work(cancel))));
            loop {
                match receiver.recv_timeout(POLL_INTERVAL) {
                    Err(RecvTimeoutError::Timeout) if stop.is_none() => {
                        stop = reason_to_stop(&budget);
                        if stop.is_some() {
                            cancel.cancel();
                        }
                    }
                    Err(RecvTimeoutError::Timeout) => {}
                    received => return received,
                }
            }
        })
    });
    match (outcome.expect("the scope passes on a panic of the work"), stop) {
        (_, Some(Stop::Signal(signal))) => Err(signal),
        (Err(error), Some(Stop::Limit(limit))) if error.kind() == ErrorKind::Cancelled => {
            let hint =
                error.help().unwrap_or("narrow the query, or allow more with timeout= and max_memory=").to_owned();
            Err(raised(py, &error.reworded(&limits.describe(limit), Some(&hint))))
        }
        (outcome, _) => outcome.map_err(|error| raised(py, &error)),
    }
}
