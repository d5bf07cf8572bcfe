//! `graphlog store`

use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use clap::{Args, Subcommand};
use graphlog::{Database, Store, StoreOptions, Version};

use super::check::{print_violations, read_rules};
use super::destination::Destination;
use super::flags::ReadingFlags;
use super::input::load;
use super::report::{Outcome, harmless, warn};
use super::supervisor::{Job, Limits};
use crate::resources::memory::format_size;

#[derive(Args)]
#[command(after_help = "Examples:
  graphlog store add calls.gldb calls.csv
  graphlog store replace calls.gldb nightly/ -m 'after the merge'
  graphlog run -e 'main -[calls+]-> F' calls.gldb@1")]
pub struct StoreCommand {
    #[command(subcommand)]
    action: Action,
}

#[derive(Subcommand)]
enum Action {
    /// Write a version with these facts too, and make the store if there is none
    Add(WithData),
    /// Write a version without these facts
    Remove(WithData),
    /// Write a version with only these facts; just the difference takes room
    Replace(WithData),
    /// Write a version with rules that it and all later ones must meet
    Rules {
        #[command(flatten)]
        write: Write,
        /// A .gl file with `declare` and `forbid` statements; without one, print the current rules
        rules: Option<PathBuf>,
    },
    /// List the versions
    Log(Target),
    /// Test every checksum, and exit with 1 if the store is damaged
    Verify(Target),
    /// Write the store anew, which makes its newest version the fastest to read
    Compact {
        #[command(flatten)]
        target: Target,
        /// Drop these versions for good, such as 3 or 1-40,52
        #[arg(long, value_name = "VERSIONS", value_delimiter = ',', value_parser = parse_versions)]
        drop: Vec<RangeInclusive<u64>>,
        /// Drop all but the newest N versions for good
        #[arg(long, value_name = "N", conflicts_with = "drop", value_parser = clap::value_parser!(u64).range(1..))]
        keep_last: Option<u64>,
    },
}

#[derive(Args)]
struct Target {
    /// The store
    #[arg(value_name = "DB.gldb")]
    store: PathBuf,
    #[command(flatten)]
    limits: Limits,
}

#[derive(Args)]
#[command(next_help_heading = None)]
struct Write {
    /// A note for `store log`
    #[arg(short, long, value_name = "TEXT", default_value = "", hide_default_value = true, allow_hyphen_values = true)]
    message: String,
    #[command(flatten)]
    target: Target,
}

#[derive(Args)]
struct WithData {
    #[command(flatten)]
    write: Write,
    /// Files, folders, NAME=FILE, or - for standard input
    #[arg(required = true, help_heading = None)]
    data: Vec<PathBuf>,
    #[command(flatten)]
    reading: ReadingFlags,
}

type WriteData = fn(&Store, &Database, &StoreOptions) -> graphlog::Result<Version>;

impl StoreCommand {
    pub fn execute(&self) -> Outcome {
        match &self.action {
            Action::Add(command) => command.execute(Store::add),
            Action::Remove(command) => command.execute(Store::remove),
            Action::Replace(command) => command.execute(Store::replace),
            Action::Rules { write, rules: Some(path) } => write.target.run(|job, store| {
                let rules = read_rules(path)?;
                write.commit(job, |options| store.set_rules(&rules, options))
            }),
            Action::Rules { write, rules: None } => {
                write.target.run(|_, store| Ok(store.rules(None)?.map(|rules| rules.to_string()).unwrap_or_default()))
            }
            Action::Log(target) => target.run(|_, store| Ok(log(&store.versions()?))),
            Action::Verify(target) => target.run(|job, store| {
                let versions = job.phase("verifying", || store.verify(job.cancel()))?;
                Ok(format!("no damage in {}", counted(versions)))
            }),
            Action::Compact { target, drop, keep_last } => target.run(|job, store| {
                let (before, versions) = (size(store.path()), store.versions()?);
                let mut dropped = drop.clone();
                if let Some(last) = keep_last.and_then(|kept| versions.iter().rev().nth(kept as usize)) {
                    dropped.push(0..=last.number);
                }
                job.phase("compacting", || store.compact(&dropped, job.cancel()))?;
                Ok(format!("{} in {}, from {before}", counted(store.versions()?.len()), size(store.path())))
            }),
        }
    }
}

impl Target {
    /// Prints the text that `work` gives.
    fn run(&self, work: impl FnOnce(&Job, &Store) -> Outcome<String> + Send) -> Outcome {
        let store = Store::new(&self.store)?;
        self.limits.supervise(|job| {
            let text = work(job, &store)?;
            // A write that has happened must be reported, even if the time ran out just then.
            Destination::StandardOutput.write_text(&Job::default(), &text)
        })
    }
}

impl Write {
    /// Gives the number of the new version.
    fn commit(&self, job: &Job, write: impl FnOnce(&StoreOptions) -> graphlog::Result<Version>) -> Outcome<String> {
        let mut options = StoreOptions::default();
        (options.message, options.cancel) = (self.message.clone(), job.cancel().clone());
        match job.phase("saving", || write(&options)) {
            Ok(version) => {
                warn(&version.warnings);
                Ok(version.number.to_string())
            }
            Err(error) => print_violations(job, error.violations()).and(Err(error.into())),
        }
    }
}

impl WithData {
    fn execute(&self, write: WriteData) -> Outcome {
        self.write.target.run(|job, store| {
            let data = load(job, &self.data, self.reading.options())?;
            self.write.commit(job, |options| write(store, &data, options))
        })
    }
}

fn log(versions: &[Version]) -> String {
    let mut rows = vec![["version", "time", "command", "facts", "added", "removed", "message"].map(str::to_owned)];
    for Version { number, time, command, message, facts, added, removed, .. } in versions {
        let time = jiff::Timestamp::try_from(*time).map(|time| time.to_string()).unwrap_or_default();
        let [number, facts, added, removed] = [number, facts, added, removed].map(u64::to_string);
        rows.push([number, time, harmless(command), facts, added, removed, harmless(message)]);
    }
    let widths: [usize; 6] = std::array::from_fn(|column| rows.iter().map(|row| row[column].len()).max().unwrap_or(0));
    let line = |row: &[String; 7]| {
        let padded: String = row.iter().zip(widths).map(|(cell, width)| format!("{cell:width$}  ")).collect();
        (padded + &row[6]).trim_end().to_owned() + "\n"
    };
    rows.iter().map(line).collect()
}

fn counted(versions: usize) -> String {
    format!("{versions} version{}", if versions == 1 { "" } else { "s" })
}

fn size(path: &Path) -> String {
    format_size(path.metadata().map_or(0, |file| file.len()))
}

fn parse_versions(text: &str) -> Result<RangeInclusive<u64>, &'static str> {
    let (first, last) = text.split_once('-').unwrap_or((text, text));
    match (first.trim().parse(), last.trim().parse()) {
        (Ok(first), Ok(last)) if first <= last => Ok(first..=last),
        _ => Err("expected the number of a version, or a range such as 1-40"),
    }
}
