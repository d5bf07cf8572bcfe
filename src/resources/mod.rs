//! The stack, time and memory that running work may take. The command and the Python package both enforce these
//! limits, by polling a [`Budget`] from a second thread and cancelling the work once it is exceeded.
//!
//! This module is no part of the public API, and may change in any release.

pub mod memory;

use std::cell::OnceCell;
use std::fmt;
use std::time::{Duration, Instant};

/// The stack of a worker thread. It has room for walks over the most deeply nested query, also in a debug build.
pub const STACK_BYTES: usize = 32 << 20;

/// The time between two checks of a budget.
pub const POLL_INTERVAL: Duration = Duration::from_millis(10);

/// The limits of one piece of work, whose clock starts when the budget is made.
pub struct Budget {
    started: Instant,
    timeout: Option<Duration>,
    max_memory: Option<u64>,
    /// Read from the system at first use, since most work ends before the first check.
    default_cap: OnceCell<Option<u64>>,
}

/// A limit that was passed. `Display` names it, as in "time limit of 2 s".
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Exceeded {
    Time(Duration),
    Memory(u64),
}

impl Budget {
    /// `max_memory` bounds the whole process. Without it, the bound is 80% of what is free.
    pub fn new(timeout: Option<Duration>, max_memory: Option<u64>) -> Budget {
        Budget { started: Instant::now(), timeout, max_memory, default_cap: OnceCell::new() }
    }

    pub fn elapsed(&self) -> Duration {
        self.started.elapsed()
    }

    /// The most memory that the process may hold, if that is known.
    pub fn memory_cap(&self) -> Option<u64> {
        self.max_memory.or_else(|| *self.default_cap.get_or_init(memory::default_cap))
    }

    pub fn has_default_memory_cap(&self) -> bool {
        self.max_memory.is_none()
    }

    /// The limit that is passed now, if the process holds `resident` bytes.
    pub fn exceeded(&self, resident: u64) -> Option<Exceeded> {
        match self.timeout {
            Some(timeout) if self.elapsed() > timeout => Some(Exceeded::Time(timeout)),
            _ => self.memory_cap().filter(|&cap| resident > cap).map(Exceeded::Memory),
        }
    }
}

impl fmt::Display for Exceeded {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Exceeded::Time(timeout) => write!(f, "time limit of {} s", timeout.as_secs_f64()),
            Exceeded::Memory(cap) => write!(f, "memory limit of {}", memory::format_size(*cap)),
        }
    }
}
