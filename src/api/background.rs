//! Prepares a view on a thread of its own, while its batches are answered by fresh evaluations.

use std::sync::mpsc::{self, Receiver, TryRecvError};
use std::sync::{Arc, Mutex, PoisonError};

use rayon::ThreadPoolBuilder;

use crate::cancel::Cancel;
use crate::database::{Database, Edit};
use crate::datalog::Program;
use crate::engine::{self, Evaluation, Prepared};
use crate::error::Result;
use crate::resources::{POLL_INTERVAL, STACK_BYTES};

/// Dropping it stops the work.
pub struct Preparation {
    /// The edits that were made after it started, in their order.
    pub missed: Vec<Edit>,
    /// The lock only makes it `Sync`.
    outcome: Mutex<Receiver<Result<Prepared>>>,
    cancel: Cancel,
}

impl Preparation {
    /// `None` if no thread can be started.
    pub fn start(program: Program, data: Arc<Database>, run: Evaluation) -> Option<Preparation> {
        let pool = ThreadPoolBuilder::new().num_threads(1).stack_size(STACK_BYTES).build().ok()?;
        let ((sender, receiver), cancel) = (mpsc::channel(), Cancel::new());
        let own_cancel = cancel.clone();
        pool.spawn(move || _ = sender.send(engine::prepare(&program, &data, &run, &own_cancel)));
        Some(Preparation { missed: Vec::new(), outcome: Mutex::new(receiver), cancel })
    }

    /// Gives the outcome once, if the work has ended.
    pub fn poll(&mut self) -> Option<Result<Prepared>> {
        match self.outcome.get_mut().unwrap_or_else(PoisonError::into_inner).try_recv() {
            Err(TryRecvError::Empty) => None,
            outcome => Some(outcome.expect("the thread sends its outcome, which is taken once")),
        }
    }

    /// The outer error is that of `cancel`.
    pub fn wait(&mut self, cancel: &Cancel) -> Result<Result<Prepared>> {
        loop {
            if let Some(outcome) = self.poll() {
                return Ok(outcome);
            }
            cancel.check()?;
            std::thread::sleep(POLL_INTERVAL);
        }
    }
}

impl Drop for Preparation {
    fn drop(&mut self) {
        self.cancel.cancel();
    }
}
