//! Runs work on a pool of threads, within the limits that the user set.

mod interrupts;
mod job;
mod watchdog;

use std::num::NonZeroUsize;
use std::time::Duration;

use clap::Args;
use graphlog::Database;
use rayon::{ThreadPool, ThreadPoolBuilder};

use super::allocator::{pad_heaps, use_huge_pages};
use super::report::{Failure, Outcome, Status};
use crate::resources::memory::{self, parse_size};
use crate::resources::{Budget, STACK_BYTES};
pub use job::{Job, lock};
use watchdog::{GRACE, MonitoredJob, Watchdog};

/// Under `ulimit -v`, there is one thread for this much. Each reserves a stack and a heap.
const ADDRESS_SPACE_PER_THREAD: u64 = 512 << 20;

const MOST_THREADS: u64 = 1024;

type Work<'w> = Box<dyn FnOnce(&Job) -> Outcome + Send + 'w>;

#[derive(Args, Clone, Copy)]
#[command(next_help_heading = "Limits")]
pub struct Limits {
    /// Threads to work on [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..=MOST_THREADS))]
    threads: Option<u64>,
    /// Stop with status 3 after this long
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds)]
    timeout: Option<Duration>,
    /// Stop with status 3 above this much memory, such as 512M or 4G [default: 80% of what is free]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    max_memory: Option<u64>,
}

pub struct Supervisor {
    limits: Limits,
    watchdog: Watchdog,
    pool: ThreadPool,
    address_space: Option<u64>,
}

impl Limits {
    /// Lets the indexes take half of the memory that the data leaves. The other half is for the queries' own relations.
    pub fn share_with_indexes(&self, data: &mut Database) {
        if let Some(cap) = Budget::new(None, self.max_memory).memory_cap() {
            let left = cap.saturating_sub(memory::in_use().resident);
            data.keep_indexes_within(usize::try_from(left / 2).unwrap_or(usize::MAX));
        }
    }

    /// Runs the one job of a command.
    pub fn supervise(&self, work: impl FnOnce(&Job) -> Outcome + Send) -> Outcome {
        Supervisor::new(self)?.run(work)
    }
}

impl Supervisor {
    pub fn new(limits: &Limits) -> Outcome<Self> {
        let address_space = memory::address_space();
        let threads = limits.threads.unwrap_or_else(|| {
            let cores = std::thread::available_parallelism().map_or(1, NonZeroUsize::get) as u64;
            cores.min(address_space.unwrap_or(u64::MAX) / ADDRESS_SPACE_PER_THREAD).max(1)
        });
        pad_heaps();
        let builder = ThreadPoolBuilder::new().num_threads(threads as usize).stack_size(STACK_BYTES);
        let pool = builder.start_handler(|_| use_huge_pages()).build().map_err(|cause| {
            Failure::new(Status::Limit, format!("cannot start {threads} threads: {cause}")).hint("lower --threads")
        })?;
        Ok(Supervisor { limits: *limits, watchdog: Watchdog::start()?, pool, address_space })
    }

    /// Runs `session` on one of the pool's threads. Its jobs then start and end without waking another thread,
    /// which would take longer than a small query does.
    pub fn enter<T: Send>(&self, session: impl FnOnce() -> T + Send) -> T {
        self.pool.install(session)
    }

    /// Runs `work` within the limits. If it has to stop and does not, the process ends.
    pub fn run<T: Send>(&self, work: impl FnOnce(&Job) -> Outcome<T> + Send) -> Outcome<T> {
        self.run_with_grace(&Job::default(), self.limits.timeout, GRACE, work)
    }

    /// Like [`run`](Supervisor::run), for a server, which must outlive the job. Another thread may cancel `job`.
    pub fn serve<T: Send>(
        &self,
        job: &Job,
        default_timeout: Duration,
        work: impl FnOnce(&Job) -> Outcome<T> + Send,
    ) -> Outcome<T> {
        self.run_with_grace(job, self.limits.timeout.or(Some(default_timeout)), Duration::MAX, work)
    }

    /// Like [`run`](Supervisor::run), for a process that has loaded data to lose. It ends only if
    /// Ctrl-C comes again after the grace, or if the memory keeps growing.
    pub fn run_patiently<T: Send>(&self, work: impl FnOnce(&Job) -> Outcome<T> + Send) -> Outcome<T> {
        interrupts::listen();
        self.run_with_grace(&Job::default(), self.limits.timeout, Duration::MAX, |job| {
            // A step that cannot be cancelled must still keep the next one from starting.
            let value = work(job)?;
            if job.cancel().is_cancelled() { Err(Failure::new(Status::Interrupted, "stopped")) } else { Ok(value) }
        })
    }

    fn run_with_grace<T: Send>(
        &self,
        job: &Job,
        timeout: Option<Duration>,
        grace: Duration,
        work: impl FnOnce(&Job) -> Outcome<T> + Send,
    ) -> Outcome<T> {
        let mut value = None;
        self.run_boxed(job, timeout, grace, Box::new(|job| work(job).map(|given| value = Some(given))))?;
        Ok(value.expect("work that succeeds gives its value"))
    }

    /// It is not generic, so that the pool's and the watchdog's code is compiled once for all commands.
    fn run_boxed(&self, job: &Job, timeout: Option<Duration>, grace: Duration, work: Work<'_>) -> Outcome {
        let budget = Budget::new(timeout, self.limits.max_memory);
        let monitored = MonitoredJob::new(job.clone(), budget, self.address_space, grace);
        self.watchdog.guard(monitored, || self.pool.install(|| work(job)))
    }
}

fn parse_seconds(text: &str) -> Result<Duration, String> {
    let seconds = text.strip_suffix('s').unwrap_or(text).parse().ok().filter(|&seconds: &f64| seconds > 0.0);
    let duration = seconds.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    duration.ok_or_else(|| "expected a positive number of seconds, such as 30 or 0.5".to_owned())
}
