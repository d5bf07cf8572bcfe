//! What running work shares with its supervisor: the switch that stops it, and the phase that it is in.

use std::io::{self, Write};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use graphlog::Cancel;
use indicatif::{ProgressBar, ProgressStyle};
use tempfile::NamedTempFile;

use super::interrupts;
use crate::cli::draft;
use crate::resources::memory::format_size;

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
        interrupts::listen();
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

    /// Takes the progress off the terminal.
    pub(super) fn end_phase(&self) {
        self.set_phase(None);
    }

    fn set_phase(&self, next: Option<Phase>) {
        let mut phase = lock(&self.phase);
        if let Some(Phase { progress: Some(progress), .. }) = &*phase {
            progress.finish_and_clear();
        }
        *phase = next;
    }

    pub(super) fn show_progress(&self, elapsed: Duration, resident: u64) {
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

/// Locks `mutex`, even if a thread has panicked while it held the lock.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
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
