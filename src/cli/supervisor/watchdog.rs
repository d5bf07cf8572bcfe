//! A thread that checks the clock, the memory and Ctrl-C for each running job, stops it, and shows its progress.

use std::sync::mpsc::{self, Receiver, Sender};
use std::sync::{Arc, Mutex, Weak};
use std::time::{Duration, Instant};

use graphlog::ErrorKind;

use super::interrupts;
use super::job::{Job, lock};
use crate::cli::allocator;
use crate::cli::draft;
use crate::cli::report::{Failure, Outcome, Status, has_terminal};
use crate::resources::memory::{self, Usage, format_size};
use crate::resources::{Budget, Exceeded, POLL_INTERVAL};

/// How long stopped work may take to end by itself.
pub const GRACE: Duration = Duration::from_millis(750);

/// Quicker work shows no progress.
const QUIET: Duration = Duration::from_millis(500);

/// Its thread ends when it is dropped.
pub struct Watchdog(Sender<Weak<Shared>>);

/// It is empty once the job has ended.
type Shared = Mutex<Option<MonitoredJob>>;

/// One job and its limits.
pub struct MonitoredJob {
    job: Job,
    budget: Budget,
    address_space: Option<u64>,
    /// If the job goes on for this long after it was told to stop, the process ends.
    grace: Duration,
    stopped: Option<Stop>,
}

#[derive(Clone, Copy)]
struct Stop {
    reason: Reason,
    since: Instant,
    phase: Option<&'static str>,
}

/// Why a job is stopped.
#[derive(Clone, Copy)]
enum Reason {
    Budget(Exceeded),
    AddressSpace(u64),
    /// The system gave no more memory.
    Refused,
    Interrupt,
}

impl Watchdog {
    pub fn start() -> Outcome<Watchdog> {
        let (sender, receiver) = mpsc::channel();
        std::thread::Builder::new()
            .spawn(move || poll_all(&receiver))
            .map_err(|cause| Failure::new(Status::Limit, format!("cannot start a thread: {cause}")))?;
        Ok(Watchdog(sender))
    }

    /// Runs the job's `work`. If the job was stopped, a failure says why.
    pub fn guard<T>(&self, monitored: MonitoredJob, work: impl FnOnce() -> Outcome<T>) -> Outcome<T> {
        interrupts::take();
        let shared = Arc::new(Mutex::new(Some(monitored)));
        self.0.send(Arc::downgrade(&shared)).expect("the thread lives as long as the watchdog");
        let outcome = work();

        let monitored = lock(&shared).take().expect("nothing else takes the job");
        match (outcome, monitored.stopped) {
            (Err(Failure::Library(_, error)), Some(stop)) if error.kind() == ErrorKind::Cancelled => {
                Err(monitored.failure(stop.reason, stop.phase).at(error))
            }
            (Err(_), Some(stop)) => Err(monitored.failure(stop.reason, stop.phase)),
            (outcome, _) => outcome,
        }
    }
}

fn poll_all(new_jobs: &Receiver<Weak<Shared>>) {
    // Jobs that start during the sleep are picked up after it, so a series of short jobs costs no wake-ups.
    while let Ok(first) = new_jobs.recv() {
        let mut jobs = vec![first];
        while !jobs.is_empty() {
            std::thread::sleep(POLL_INTERVAL);
            for shared in jobs.iter().filter_map(Weak::upgrade) {
                if let Some(monitored) = &mut *lock(&shared) {
                    monitored.poll();
                }
            }
            jobs.retain(|monitored| monitored.strong_count() > 0);
            jobs.extend(new_jobs.try_iter());
        }
    }
}

impl MonitoredJob {
    pub fn new(job: Job, budget: Budget, address_space: Option<u64>, grace: Duration) -> MonitoredJob {
        MonitoredJob { job, budget, address_space, grace, stopped: None }
    }

    fn poll(&mut self) {
        let usage = memory::in_use();
        if allocator::was_refused() {
            self.end_process(self.address_space.map_or(Reason::Refused, Reason::AddressSpace), self.job.phase_name());
        }
        if self.budget.elapsed() > QUIET && has_terminal() {
            self.job.show_progress(self.budget.elapsed(), usage.resident);
        }

        if let Some(Stop { reason, since, phase }) = self.stopped {
            // An eighth above the default cap is 90% of what was free, so the machine is about to run out.
            let is_running_out = self.budget.has_default_memory_cap()
                && self.budget.memory_cap().is_some_and(|cap| usage.resident > cap + cap / 8);
            let is_interrupted_again = interrupts::take() && since.elapsed() > GRACE;
            if since.elapsed() > self.grace || is_running_out || is_interrupted_again {
                self.end_process(reason, phase);
            }
        } else if let Some(reason) = self.reason_to_stop(usage) {
            self.stopped = Some(Stop { reason, since: Instant::now(), phase: self.job.phase_name() });
            self.job.cancel().cancel();
        }
    }

    fn reason_to_stop(&self, usage: Usage) -> Option<Reason> {
        if interrupts::take() {
            return Some(Reason::Interrupt);
        }
        if let Some(limit) = self.budget.exceeded(usage.resident) {
            return Some(Reason::Budget(limit));
        }
        self.address_space.filter(|&space| usage.reserved > space / 10 * 9).map(Reason::AddressSpace)
    }

    fn end_process(&self, reason: Reason, phase: Option<&str>) -> ! {
        self.job.end_phase();
        draft::remove();
        std::process::exit(self.failure(reason, phase).at(self.job.cancel().error()).report().into())
    }

    fn failure(&self, reason: Reason, phase: Option<&str>) -> Failure {
        let when = phase.map(|phase| format!(" while {phase}")).unwrap_or_default();
        let reached = |limit: String| Failure::new(Status::Limit, format!("the {limit} was reached{when}"));
        match reason {
            Reason::Budget(limit) => reached(limit.to_string()).hint(match limit {
                Exceeded::Time(_) => "narrow the query, or allow more with --timeout",
                Exceeded::Memory(_) if self.budget.has_default_memory_cap() => {
                    "that is 80% of what was free; narrow the query, or set another limit with --max-memory"
                }
                Exceeded::Memory(_) => "narrow the query, or allow more with --max-memory",
            }),
            Reason::AddressSpace(space) => reached(format!("system's memory limit of {}", format_size(space)))
                .hint("narrow the query, or allow more with ulimit -v"),
            Reason::Refused => reached("system's memory limit".to_owned()).hint("narrow the query"),
            Reason::Interrupt => Failure::new(Status::Interrupted, format!("interrupted{when}")),
        }
    }
}
