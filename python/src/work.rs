//! Runs work on a pool of threads without the GIL, while the caller watches the clock, the memory and Ctrl-C.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use graphlog::{Cancel, ErrorKind};
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::errors::raised;

/// Room for walks over the most deeply nested query.
const STACK: usize = 32 << 20;

/// The time between two looks at the limits.
const TICK: Duration = Duration::from_millis(10);

/// Seconds, and bytes by which the process may grow.
#[derive(Clone, Copy, Default, FromPyObject)]
pub struct Limits(Option<f64>, Option<u64>);

enum Stop {
    Limit(String),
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
        .stack_size(STACK)
        .build()
        .map_err(|cause| PyRuntimeError::new_err(cause.to_string()))?;
    std::mem::forget(known.take());
    Ok(known.insert((std::process::id(), Arc::new(pool))).1.clone())
}

pub fn run<T: Send>(
    py: Python<'_>,
    limits: Limits,
    work: impl FnOnce(&Cancel) -> graphlog::Result<T> + Send,
) -> PyResult<T> {
    let (pool, cancel, started) = (pool()?, &Cancel::new(), Instant::now());
    let Limits(seconds, bytes) = limits;
    // Most work ends before the first look, and need not find out how much memory there is.
    let mut cap = bytes.map(|bytes| graphlog::cli::memory_in_use().saturating_add(bytes));
    let mut stop = None;
    let mut look = || {
        cap = cap.or_else(graphlog::cli::usual_memory_cap);
        if let Err(signal) = Python::attach(|py| py.check_signals()) {
            Some(Stop::Signal(signal))
        } else if let Some(seconds) = seconds.filter(|&seconds| started.elapsed().as_secs_f64() > seconds) {
            Some(Stop::Limit(format!("the time limit of {seconds} s was reached")))
        } else if cap.is_some_and(|cap| graphlog::cli::memory_in_use() > cap) {
            Some(Stop::Limit("the memory limit was reached".to_owned()))
        } else {
            None
        }
    };

    let outcome = py.detach(|| {
        let (sender, receiver) = mpsc::channel();
        pool.in_place_scope(|scope| {
            scope.spawn(move |_| drop(sender.send(work(cancel))));
            loop {
                match receiver.recv_timeout(TICK) {
                    Err(RecvTimeoutError::Timeout) if stop.is_none() => stop = look().inspect(|_| cancel.cancel()),
                    Err(RecvTimeoutError::Timeout) => {}
                    received => return received,
                }
            }
        })
    });
    match (outcome.expect("the scope passes on a panic of the work"), stop) {
        (_, Some(Stop::Signal(signal))) => Err(signal),
        (Err(error), Some(Stop::Limit(message))) if error.kind() == ErrorKind::Cancelled => {
            let hint =
                error.help().unwrap_or("narrow the query, or allow more with timeout= and max_memory=").to_owned();
            Err(raised(py, &error.reworded(&message, Some(&hint))))
        }
        (outcome, _) => outcome.map_err(|error| raised(py, &error)),
    }
}
