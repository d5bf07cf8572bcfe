//! `graphlog watch`: prints the answers, and then how they change with the files or with a stream of facts.

mod files;
mod stream;

use std::mem::ManuallyDrop;
use std::path::{Path, PathBuf};
use std::time::Instant;

use clap::Args;
use graphlog::{Changes, View, WriteOptions};
use serde::Serialize;

use super::allocator::return_freed_memory;
use super::common::usage;
use super::destination::Destination;
use super::flags::{ChangeFlags, StatsFlag, StatsFormat};
use super::input::{Input, is_standard_input, load_for};
use super::report::{Failure, Outcome, Status, say, warn};
use super::supervisor::{Job, Limits, Supervisor};
use files::Follower;
use stream::Stream;

/// A slower batch may have been evaluated afresh, and so have freed the old data.
const SLOW_SECONDS: f64 = 0.01;

#[derive(Args)]
#[command(
    override_usage = usage("watch"),
    after_help = "An empty line ends each batch of output. The limits hold for each batch.

Examples:
  graphlog watch -e 'X -[calls+]-> X' calls.csv
  echo '+ calls(log, main).' | graphlog watch -e 'X -[calls+]-> X' calls.csv --changes -"
)]
pub struct Watch {
    /// Read lines such as `+ calls(a, b).` from this file, or - for standard input; an empty line ends a batch
    #[arg(long = "changes", value_name = "FILE")]
    stream: Option<PathBuf>,
    #[command(flatten)]
    changes: ChangeFlags,
    /// Print only the new number of answers
    #[arg(long, help_heading = "Output")]
    count: bool,
    #[command(flatten)]
    stats: StatsFlag,
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    limits: Limits,
}

struct Watcher<'a> {
    command: &'a Watch,
    /// Ending the process frees it faster than dropping it would.
    view: ManuallyDrop<View>,
    options: WriteOptions,
    batches: usize,
}

#[derive(Serialize)]
struct Stats {
    batch: usize,
    update_seconds: f64,
    /// After the first answers were printed, for the sake of later batches.
    prepare_seconds: f64,
    added: usize,
    removed: usize,
    answers: usize,
}

impl Watch {
    pub fn execute(&self) -> Outcome {
        let input = &self.input;
        match &self.stream {
            Some(path) if path == Path::new("-") && input.reads_standard_input() => {
                return Err(Failure::usage("standard input cannot hold both the changes and something else"));
            }
            None if !input.has_data() || input.data_paths().iter().any(|path| is_standard_input(path)) => {
                return Err(
                    Failure::usage("watch follows files").hint("name some, or give changes with --changes FILE")
                );
            }
            _ => {}
        }
        let stream = self.stream.as_deref().map(Stream::open).transpose()?;
        // Made before the first load, it notices whatever is saved during that.
        let mut follower = Follower::new(input);

        let supervisor = Supervisor::new(&self.limits)?;
        let query = supervisor.run(|_| input.query())?;
        let mut watcher = supervisor.run(|job| {
            let data = ManuallyDrop::into_inner(load_for(job, input.data_paths(), &input.reading, &query)?);
            let started = Instant::now();
            let view = job.phase("evaluating", || View::new(&query, data, &input.translate_options(), job.cancel()))?;
            warn(view.warnings());
            let changes = view.answers().as_changes();
            let options = self.changes.options(&changes.added, &Destination::StandardOutput);
            let mut watcher = Watcher { command: self, view: ManuallyDrop::new(view), options, batches: 0 };
            watcher.report(job, changes, started).map(|()| watcher)
        })?;

        if let Some(stream) = stream {
            return watcher.read(stream, &supervisor);
        }
        loop {
            follower.wait_for_change();
            let outcome = supervisor.run(|job| {
                let data = ManuallyDrop::into_inner(load_for(job, input.data_paths(), &input.reading, &query)?);
                if !follower.accepts_load() {
                    return Ok(());
                }
                watcher.update(job, |view| view.replace(data, job.cancel()))
            });
            carry_on(outcome, "the answers stay as they were until the data is saved again")?;
        }
    }
}

impl Watcher<'_> {
    /// A faulty batch does not stop the run, but the run then ends with a failure.
    fn read(&mut self, mut stream: Stream, supervisor: &Supervisor) -> Outcome {
        let mut faulty = 0;
        while let Some(lines) = stream.next_batch()? {
            let outcome = supervisor.run(|job| {
                let batch = lines.parse()?;
                self.update(job, |view| view.apply(&batch, job.cancel()))
            });
            if !carry_on(outcome, "no part of this batch was applied")? {
                faulty += 1;
                // Whoever waits for the end of this batch must not wait for ever.
                self.print(&Job::default(), None)?;
            }
        }
        match faulty {
            0 => Ok(()),
            1 => Err(Failure::new(Status::Fault, "1 batch was not applied")),
            _ => Err(Failure::new(Status::Fault, format!("{faulty} batches were not applied"))),
        }
    }

    fn update(&mut self, job: &Job, change: impl FnOnce(&mut View) -> graphlog::Result<Changes>) -> Outcome {
        let started = Instant::now();
        let changes = job.phase("updating", || change(&mut self.view))?;
        self.report(job, changes, started)
    }

    fn report(&mut self, job: &Job, changes: Changes, started: Instant) -> Outcome {
        let update_seconds = started.elapsed().as_secs_f64();
        warn(&changes.warnings);
        // The batch is applied, so its changes must get out even if a limit has been reached since.
        self.print(&Job::default(), Some(&changes))?;
        let (added, removed) = (changes.added.len(), changes.removed.len());
        drop(changes);

        let started = Instant::now();
        // Later on, the view prepares by itself, and without holding up a batch.
        if self.batches == 1 {
            job.phase("preparing for changes", || self.view.prepare(job.cancel()))?;
        }
        if update_seconds > SLOW_SECONDS || self.batches == 1 {
            return_freed_memory();
        }
        let (prepare_seconds, answers) = (started.elapsed().as_secs_f64(), self.view.len());
        let stats = Stats { batch: self.batches, update_seconds, prepare_seconds, added, removed, answers };
        match self.command.stats.format {
            Some(StatsFormat::Json) => say(serde_json::to_string(&stats).expect("numbers can be serialised")),
            Some(StatsFormat::Text) => say(format_args!(
                "batch {}: update {update_seconds:.6} s, prepare {prepare_seconds:.3} s, +{added} -{removed}, answers: {answers}",
                self.batches
            )),
            None => {}
        }
        Ok(())
    }

    fn print(&mut self, job: &Job, changes: Option<&Changes>) -> Outcome {
        self.batches += 1;
        Destination::StandardOutput.write(job, |out| {
            match changes {
                _ if self.command.count => writeln!(out, "{}", self.view.len())?,
                Some(changes) => changes.write(out, &self.options)?,
                None => {}
            }
            writeln!(out)
        })?;
        self.options.header = false;
        Ok(())
    }
}

/// Reports a fault in the data, after which watching goes on. It says whether there was none.
fn carry_on(outcome: Outcome, consequence: &str) -> Outcome<bool> {
    match outcome {
        Err(failure @ Failure::Library(Status::Fault | Status::Usage, _)) => {
            failure.report();
            say(format_args!("note: {consequence}"));
            Ok(false)
        }
        other => other.map(|()| true),
    }
}
