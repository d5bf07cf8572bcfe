//! Runs work on a pool of threads, while the calling thread watches the clock, the memory and
//! Ctrl-C, and shows progress.

use std::cell::LazyCell;
use std::io::{self, Write};
use std::num::NonZeroUsize;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, MutexGuard, Once, PoisonError};
use std::time::{Duration, Instant};

use clap::Args;
use graphlog::{Cancel, Database, ErrorKind};
use indicatif::{ProgressBar, ProgressStyle};
use rayon::{ThreadPool, ThreadPoolBuilder};
use tempfile::NamedTempFile;

use super::draft;
use super::memory::{self, format_size, parse_size};
use super::report::{Failure, Outcome, Status, has_terminal};

/// Room for walks over the most deeply nested query, also in a debug build.
pub const STACK: usize = 32 << 20;

/// Under `ulimit -v`, there is one thread for this much. Each reserves a stack and a heap.
const ADDRESS_SPACE_PER_THREAD: u64 = 512 << 20;

const MOST_THREADS: u64 = 1024;

/// The time between two looks at the limits.
const TICK: Duration = Duration::from_millis(10);

/// How long stopped work may take to end by itself.
const GRACE: Duration = Duration::from_millis(750);

/// Quicker work shows no progress.
const QUIET: Duration = Duration::from_millis(500);

/// Whether Ctrl-C was pressed since the last look.
static INTERRUPTED: AtomicBool = AtomicBool::new(false);

#[derive(Args)]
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

pub struct Supervisor<'a> {
    limits: &'a Limits,
    pool: ThreadPool,
    address_space: Option<u64>,
}

/// What running work shares with its supervisor.
#[derive(Clone, Default)]
pub struct Job {
    cancel: Cancel,
    phase: Arc<Mutex<Option<Phase>>>,
}

struct Phase {
    name: &'static str,
    is_quiet: bool,
    progress: Option<ProgressBar>,
}

/// Why the supervisor stops a job.
#[derive(Clone, Copy)]
enum Reason {
    Time(Duration),
    Memory(u64),
    AddressSpace(u64),
    /// The system gave no more memory.
    Refused,
    Interrupt,
}

impl Limits {
    /// The most memory that the process may take, if that is known.
    pub fn memory_cap(&self) -> Option<u64> {
        self.max_memory.or_else(memory::usual_cap)
    }

    /// Lets the indexes take half of the memory that the data leaves. The other half is for the queries' own relations.
    pub fn share_with_indexes(&self, data: &mut Database) {
        if let Some(cap) = self.memory_cap() {
            data.keep_indexes_within(usize::try_from(cap.saturating_sub(memory::held()) / 2).unwrap_or(usize::MAX));
        }
    }

    /// Runs the one job of a command.
    pub fn supervise(&self, work: impl FnOnce(&Job) -> Outcome + Send) -> Outcome {
        Supervisor::new(self)?.run(work)
    }
}

impl<'a> Supervisor<'a> {
    pub fn new(limits: &'a Limits) -> Outcome<Self> {
        let address_space = memory::address_space();
        let threads = limits.threads.unwrap_or_else(|| {
            let cores = std::thread::available_parallelism().map_or(1, NonZeroUsize::get) as u64;
            cores.min(address_space.unwrap_or(u64::MAX) / ADDRESS_SPACE_PER_THREAD).max(1)
        });
        let pool =
            ThreadPoolBuilder::new().num_threads(threads as usize).stack_size(STACK).build().map_err(|cause| {
                Failure::new(Status::Limit, format!("cannot start {threads} threads: {cause}")).hint("lower --threads")
            })?;
        Ok(Supervisor { limits, pool, address_space })
    }

    /// Runs `work` within the limits. If it has to stop and does not, the process ends.
    pub fn run<T: Send>(&self, work: impl FnOnce(&Job) -> Outcome<T> + Send) -> Outcome<T> {
        self.run_with_grace(&Job::default(), self.limits.timeout, GRACE, work)
    }

    /// Like [`run`](Supervisor::run), for a server, which must outlive the job. Another thread may cancel `job`.
    pub fn serve<T: Send>(
        &self,
        job: &Job,
        usual_timeout: Duration,
        work: impl FnOnce(&Job) -> Outcome<T> + Send,
    ) -> Outcome<T> {
        self.run_with_grace(job, self.limits.timeout.or(Some(usual_timeout)), Duration::MAX, work)
    }

    /// Like [`run`](Supervisor::run), for a process that has loaded data to lose. It ends only if
    /// Ctrl-C comes again after the grace, or if the memory keeps growing.
    pub fn run_patiently<T: Send>(&self, work: impl FnOnce(&Job) -> Outcome<T> + Send) -> Outcome<T> {
        listen_for_interrupts();
        self.run_with_grace(&Job::default(), self.limits.timeout, Duration::MAX, |job| {
            // A step that cannot be cancelled must still keep the next one from starting.
            let value = work(job)?;
            if job.cancel.is_cancelled() { Err(Failure::new(Status::Interrupted, "stopped")) } else { Ok(value) }
        })
    }

    fn run_with_grace<T: Send>(
        &self,
        job: &Job,
        timeout: Option<Duration>,
        grace: Duration,
        work: impl FnOnce(&Job) -> Outcome<T> + Send,
    ) -> Outcome<T> {
        INTERRUPTED.store(false, Ordering::Relaxed);
        let (sender, receiver) = mpsc::channel();
        let started = Instant::now();
        // Most jobs end before the first look at the memory, and need not find out how much there is.
        let cap = LazyCell::new(|| self.limits.memory_cap());
        let shows_progress = has_terminal();
        let mut stopped: Option<(Reason, Instant, Option<&str>)> = None;
        let outcome = self.pool.in_place_scope(|scope| {
            scope.spawn(move |_| drop(sender.send(work(job))));
            loop {
                match receiver.recv_timeout(TICK) {
                    Err(RecvTimeoutError::Timeout) => {}
                    received => return received,
                }
                let (resident, reserved) = memory::in_use();
                if shows_progress && started.elapsed() > QUIET {
                    job.show_progress(started.elapsed(), resident);
                }
                let end_now = |reason, phase| -> ! {
                    job.set_phase(None);
                    draft::remove();
                    std::process::exit(self.failure(reason, phase).at(job.cancel.error()).report().into())
                };
                if memory::was_refused() {
                    end_now(self.address_space.map_or(Reason::Refused, Reason::AddressSpace), job.phase_name());
                } else if let Some((reason, since, phase)) = stopped {
                    let runs_away = self.limits.max_memory.is_none() && cap.is_some_and(|cap| resident > cap + cap / 8);
                    let insists = INTERRUPTED.swap(false, Ordering::Relaxed) && since.elapsed() > GRACE;
                    if since.elapsed() > grace || runs_away || insists {
                        end_now(reason, phase);
                    }
                } else if let Some(reason) =
                    self.reason_to_stop(timeout.filter(|&it| started.elapsed() > it), *cap, resident, reserved)
                {
                    stopped = Some((reason, Instant::now(), job.phase_name()));
                    job.cancel.cancel();
                }
            }
        });
        match (outcome.expect("the scope passes on a panic of the work"), stopped) {
            (Err(Failure::Library(_, error)), Some((reason, _, phase))) if error.kind() == ErrorKind::Cancelled => {
                Err(self.failure(reason, phase).at(error))
            }
            (Err(_), Some((reason, _, phase))) => Err(self.failure(reason, phase)),
            (outcome, _) => outcome,
        }
    }

    fn reason_to_stop(
        &self,
        passed_timeout: Option<Duration>,
        cap: Option<u64>,
        resident: u64,
        reserved: u64,
    ) -> Option<Reason> {
        let interrupt = INTERRUPTED.swap(false, Ordering::Relaxed).then_some(Reason::Interrupt);
        interrupt
            .or(passed_timeout.map(Reason::Time))
            .or(cap.filter(|&cap| resident > cap).map(Reason::Memory))
            .or(self.address_space.filter(|&space| reserved > space / 10 * 9).map(Reason::AddressSpace))
    }

    fn failure(&self, reason: Reason, phase: Option<&str>) -> Failure {
        let when = phase.map(|phase| format!(" while {phase}")).unwrap_or_default();
        let reached = |limit: String| Failure::new(Status::Limit, format!("the {limit} was reached{when}"));
        match reason {
            Reason::Time(timeout) => reached(format!("time limit of {} s", timeout.as_secs_f64()))
                .hint("narrow the query, or allow more with --timeout"),
            Reason::Memory(cap) if self.limits.max_memory.is_none() => {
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

impl Job {
    /// The switch that is thrown when the job must stop.
    pub fn cancel(&self) -> &Cancel {
        &self.cancel
    }

    /// Runs a step that prints nothing, so that a terminal may show its progress.
    pub fn phase<T>(&self, name: &'static str, step: impl FnOnce() -> T) -> T {
        self.during(Phase { name, is_quiet: false, progress: None }, step)
    }

    /// Runs a step whose output may reach the terminal, so that progress must stay off it.
    pub fn quiet_phase<T>(&self, name: &'static str, step: impl FnOnce() -> T) -> T {
        self.during(Phase { name, is_quiet: true, progress: None }, step)
    }

    fn during<T>(&self, phase: Phase, step: impl FnOnce() -> T) -> T {
        self.set_phase(Some(phase));
        let result = step();
        self.set_phase(None);
        result
    }

    /// Creates a temporary file that is removed even if the process is interrupted or must end at once.
    pub fn with_draft(&self, create: impl FnOnce() -> io::Result<NamedTempFile>) -> io::Result<NamedTempFile> {
        listen_for_interrupts();
        let file = create()?;
        draft::register(file.path());
        Ok(file)
    }

    /// A writer that fails once the job is stopped.
    pub fn stoppable<'a>(&'a self, out: &'a mut dyn Write) -> impl Write {
        Stoppable { out, job: self }
    }

    pub fn phase_name(&self) -> Option<&'static str> {
        lock(&self.phase).as_ref().map(|phase| phase.name)
    }

    fn set_phase(&self, next: Option<Phase>) {
        let mut phase = lock(&self.phase);
        if let Some(Phase { progress: Some(progress), .. }) = &*phase {
            progress.finish_and_clear();
        }
        *phase = next;
    }

    fn show_progress(&self, elapsed: Duration, resident: u64) {
        if let Some(Phase { name, is_quiet: false, progress }) = &mut *lock(&self.phase) {
            let stopping = if self.cancel.is_cancelled() { ", stopping (Ctrl-C now ends graphlog)" } else { "" };
            let message = format!("{name}: {:.1} s, {}{stopping}", elapsed.as_secs_f64(), format_size(resident));
            let style = || ProgressStyle::with_template("{msg}").expect("the template is valid");
            progress.get_or_insert_with(|| ProgressBar::no_length().with_style(style())).set_message(message);
            // At the end of the line, the echo of a key would wrap it and leave a stale copy.
            let _ = io::stderr().write_all(b"\r");
        }
    }
}

/// From now on Ctrl-C stops the job, not the process.
fn listen_for_interrupts() {
    static LISTENING: Once = Once::new();
    LISTENING.call_once(|| {
        // If this fails, Ctrl-C keeps its usual meaning.
        let _ = ctrlc::set_handler(|| INTERRUPTED.store(true, Ordering::Relaxed));
    });
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

fn parse_seconds(text: &str) -> Result<Duration, String> {
    let seconds = text.strip_suffix('s').unwrap_or(text).parse().ok().filter(|&seconds: &f64| seconds > 0.0);
    let duration = seconds.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    duration.ok_or_else(|| "expected a positive number of seconds, such as 30 or 0.5".to_owned())
}

struct Stoppable<'a> {
    out: &'a mut dyn Write,
    job: &'a Job,
}

impl Stoppable<'_> {
    fn check(&self) -> io::Result<()> {
        if self.job.cancel().is_cancelled() { Err(io::Error::other("the work was stopped")) } else { Ok(()) }
    }
}

impl Write for Stoppable<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.check()?;
        self.out.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.check()?;
        self.out.flush()
    }
}
