//! A thread that looks at the clock, the memory and Ctrl-C for each running job, stops it, and shows its progress.

use std::cell::OnceCell;
use std::sync::mpsc::{self, Receiver, Sender};
use std::sync::{Arc, Mutex, Weak};
use std::time::{Duration, Instant};

use graphlog::ErrorKind;

use super::interrupts;
use super::job::{Job, lock};
use crate::cli::draft;
use crate::cli::memory::{self, format_size};
use crate::cli::report::{Failure, Outcome, Status, has_terminal};

/// The time between two looks at the limits.
const TICK: Duration = Duration::from_millis(10);

/// How long stopped work may take to end by itself.
pub const GRACE: Duration = Duration::from_millis(750);

/// Quicker work shows no progress.
const QUIET: Duration = Duration::from_millis(500);

/// Its thread ends when it is dropped.
pub struct Watchdog(Sender<Weak<Shared>>);

/// It is empty once the job has ended.
type Shared = Mutex<Option<Watch>>;

/// One job and its limits.
pub struct Watch {
    job: Job,
    started: Instant,
    timeout: Option<Duration>,
    max_memory: Option<u64>,
    /// Most jobs end before the first look at the memory, and need not find out how much there is.
    usual_cap: OnceCell<Option<u64>>,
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
    Time(Duration),
    Memory(u64),
    AddressSpace(u64),
    /// The system gave no more memory.
    Refused,
    Interrupt,
}

impl Watchdog {
    pub fn start() -> Outcome<Watchdog> {
        let (sender, receiver) = mpsc::channel();
        std::thread::Builder::new()
            .spawn(move || look_at_all(&receiver))
            .map_err(|cause| Failure::new(Status::Limit, format!("cannot start a thread: {cause}")))?;
        Ok(Watchdog(sender))
    }

    /// Runs the job's `work`. If the job was stopped, a failure says why.
    pub fn guard<T>(&self, watch: Watch, work: impl FnOnce() -> Outcome<T>) -> Outcome<T> {
        interrupts::take();
        let shared = Arc::new(Mutex::new(Some(watch)));
        self.0.send(Arc::downgrade(&shared)).expect("the thread lives as long as the watchdog");
        let outcome = work();

        let watch = lock(&shared).take().expect("nothing else takes the watch");
        match (outcome, watch.stopped) {
            (Err(Failure::Library(_, error)), Some(stop)) if error.kind() == ErrorKind::Cancelled => {
                Err(watch.failure(stop.reason, stop.phase).at(error))
            }
            (Err(_), Some(stop)) => Err(watch.failure(stop.reason, stop.phase)),
            (outcome, _) => outcome,
        }
    }
}

fn look_at_all(new_watches: &Receiver<Weak<Shared>>) {
    // While it sleeps through a tick, the start of a job wakes nobody.
    while let Ok(first) = new_watches.recv() {
        let mut watches = vec![first];
        while !watches.is_empty() {
            std::thread::sleep(TICK);
            for shared in watches.iter().filter_map(Weak::upgrade) {
                if let Some(watch) = &mut *lock(&shared) {
                    watch.look();
                }
            }
            watches.retain(|watch| watch.strong_count() > 0);
            watches.extend(new_watches.try_iter());
        }
    }
}

impl Watch {
    pub fn new(
        job: Job,
        timeout: Option<Duration>,
        max_memory: Option<u64>,
        address_space: Option<u64>,
        grace: Duration,
    ) -> Watch {
        let (started, usual_cap) = (Instant::now(), OnceCell::new());
        Watch { job, started, timeout, max_memory, usual_cap, address_space, grace, stopped: None }
    }

    fn look(&mut self) {
        let (resident, reserved) = memory::in_use();
        if memory::was_refused() {
            self.end_process(self.address_space.map_or(Reason::Refused, Reason::AddressSpace), self.job.phase_name());
        }
        if self.started.elapsed() > QUIET && has_terminal() {
            self.job.show_progress(self.started.elapsed(), resident);
        }

        if let Some(Stop { reason, since, phase }) = self.stopped {
            let runs_away = self.max_memory.is_none() && self.memory_cap().is_some_and(|cap| resident > cap + cap / 8);
            let insists = interrupts::take() && since.elapsed() > GRACE;
            if since.elapsed() > self.grace || runs_away || insists {
                self.end_process(reason, phase);
            }
        } else if let Some(reason) = self.reason_to_stop(resident, reserved) {
            self.stopped = Some(Stop { reason, since: Instant::now(), phase: self.job.phase_name() });
            self.job.cancel().cancel();
        }
    }

    fn memory_cap(&self) -> Option<u64> {
        self.max_memory.or_else(|| *self.usual_cap.get_or_init(memory::usual_cap))
    }

    fn reason_to_stop(&self, resident: u64, reserved: u64) -> Option<Reason> {
        let interrupt = interrupts::take().then_some(Reason::Interrupt);
        interrupt
            .or(self.timeout.filter(|&timeout| self.started.elapsed() > timeout).map(Reason::Time))
            .or(self.memory_cap().filter(|&cap| resident > cap).map(Reason::Memory))
            .or(self.address_space.filter(|&space| reserved > space / 10 * 9).map(Reason::AddressSpace))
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
            Reason::Time(timeout) => reached(format!("time limit of {} s", timeout.as_secs_f64()))
                .hint("narrow the query, or allow more with --timeout"),
            Reason::Memory(cap) if self.max_memory.is_none() => {
                reached(format!("memory limit of {}", format_size(cap)))
                    .hint("that is 80% of what was free; narrow the query, or set another limit with --max-memory")
            }
            Reason::Memory(cap) => reached(format!("memory limit of {}", format_size(cap)))
                .hint("narrow the query, or allow more with --max-memory"),
            Reason::AddressSpace(space) => reached(format!("system's memory limit of {}", format_size(space)))
                .hint("narrow the query, or allow more with ulimit -v"),
            Reason::Refused => reached("system's memory limit".to_owned()).hint("narrow the query"),
            Reason::Interrupt => Failure::new(Status::Interrupted, format!("interrupted{when}")),
        }
    }
}
