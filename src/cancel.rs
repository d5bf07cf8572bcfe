//! Stopping work from another thread.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::error::{Error, ErrorKind, Result};
use crate::source::{Source, Span};

/// A switch that stops loading or evaluation soon after it is thrown. Clones share the switch.
///
/// ```
/// use graphlog::{Database, ErrorKind, EvaluateOptions, Query};
///
/// let endless = Query::parse("define n(X) { X = 0 } define n(Y) { n(X), Y = X + 1 }")?;
/// let program = endless.translate(None, &Default::default())?;
/// let options = EvaluateOptions::default();
/// let cancel = options.cancel.clone();
/// std::thread::spawn(move || {
///     std::thread::sleep(std::time::Duration::from_millis(20));
///     cancel.cancel();
/// });
/// let stopped = program.evaluate(&Database::default(), &options).unwrap_err();
/// assert_eq!(stopped.kind(), ErrorKind::Cancelled);
/// # Ok::<(), graphlog::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Cancel(Arc<Shared>);

#[derive(Debug, Default)]
struct Shared {
    is_thrown: AtomicBool,
    position: Mutex<Position>,
}

/// The query that is being evaluated, and the part of it.
#[derive(Debug, Default)]
struct Position {
    source: Option<Arc<Source>>,
    span: Option<Span>,
    /// The edges whose paths are listed.
    listings: Vec<Span>,
}

impl Cancel {
    /// A switch that has not been thrown.
    pub fn new() -> Self {
        Cancel::default()
    }

    /// Asks the work to stop. It then fails with [`ErrorKind::Cancelled`].
    pub fn cancel(&self) {
        self.0.is_thrown.store(true, Ordering::Relaxed);
    }

    /// Whether [`cancel`](Cancel::cancel) was called.
    pub fn is_cancelled(&self) -> bool {
        self.0.is_thrown.load(Ordering::Relaxed)
    }

    /// The error that the work would fail with if it stopped now, for a caller that cannot wait for
    /// that. During an evaluation, it marks the part of the query that is being computed.
    pub fn error(&self) -> Error {
        match &*self.position() {
            position @ Position { source: Some(source), span: Some(span), .. } => {
                position.advise(stopped().at(*span).within(source))
            }
            _ => stopped(),
        }
    }

    pub(crate) fn check(&self) -> Result<()> {
        if self.is_cancelled() { Err(stopped()) } else { Ok(()) }
    }

    /// Runs `work`, whose spans lie in `source`.
    pub(crate) fn within<T>(
        &self,
        source: &Arc<Source>,
        listings: Vec<Span>,
        work: impl FnOnce() -> Result<T>,
    ) -> Result<T> {
        *self.position() = Position { source: Some(source.clone()), span: None, listings };
        let result = work();
        let last = std::mem::take(&mut *self.position());
        result.map_err(|error| if error.kind() == ErrorKind::Cancelled { last.advise(error) } else { error })
    }

    pub(crate) fn working_on(&self, span: Option<Span>) {
        self.position().span = span;
    }

    fn position(&self) -> MutexGuard<'_, Position> {
        self.0.position.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Position {
    fn advise(&self, stopped: Error) -> Error {
        let is_here =
            |listing: &Span| self.span.is_some_and(|span| (span.start, span.end) == (listing.start, listing.end));
        if self.listings.iter().any(is_here) {
            return stopped.hint("there can be very many paths, so bound their length, as in @length(P) <= 6");
        }
        stopped
    }
}

fn stopped() -> Error {
    Error::new(ErrorKind::Cancelled, "the work was stopped")
}
