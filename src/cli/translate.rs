//! `graphlog translate`

use std::fs;
use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};
use graphlog::{Bundle, Database, Target};

use super::common::{Common, usage};
use super::destination::Destination;
use super::report::{Failure, Outcome};
use super::supervisor::Job;

#[derive(Args)]
#[command(
    override_usage = usage("translate"),
    after_help = "Examples:
  graphlog translate -e 'main -[calls+]-> F'
  graphlog translate callers.gl calls.csv -o callers.dl
  graphlog translate callers.gl calls.csv --to postgres
  graphlog translate callers.gl calls.csv --to spark --bundle callers"
)]
pub struct Translate {
    /// The engine to write the program for
    #[arg(long, value_name = "TARGET", default_value = "datalog", ignore_case = true)]
    to: TargetName,
    /// Write the program and its data into this folder, and print the command that runs them
    #[arg(long, value_name = "DIR", conflicts_with = "output")]
    bundle: Option<PathBuf>,
    #[command(flatten)]
    common: Common,
}

#[derive(Clone, Copy, ValueEnum)]
enum TargetName {
    Datalog,
    Souffle,
    Clingo,
    Duckdb,
    #[value(alias = "postgresql")]
    Postgres,
    Spark,
}

impl Translate {
    pub fn execute(&self) -> Outcome {
        let target = match self.to {
            TargetName::Datalog => Target::Datalog,
            TargetName::Souffle => Target::Souffle,
            TargetName::Clingo => Target::Clingo,
            TargetName::Duckdb => Target::DuckDb,
            TargetName::Postgres => Target::Postgres,
            TargetName::Spark => Target::Spark,
        };
        let Common { input, limits, .. } = &self.common;
        limits.supervise(|job| {
            let query = input.query()?;
            let destination = self.common.destination(&query)?;
            let data = input.load_if_named(job, &query)?;
            let program = input.translate(job, &query, data.as_deref())?;
            let Some(folder) = &self.bundle else {
                let text = job.phase("translating", || program.emit(target, data.as_deref()))?;
                return destination.write_text(job, &text);
            };
            let bundle =
                job.phase("bundling", || program.bundle(target, data.as_deref().unwrap_or(&Database::default())))?;
            write_bundle(job, &bundle, folder, &input.files(&query))?;
            destination.write_text(job, &format!("cd {} && {}", shell_word(folder), bundle.command))
        })
    }
}

/// Replaces only the files of an earlier bundle, which is known by the first line of its program.
fn write_bundle(job: &Job, bundle: &Bundle, folder: &Path, inputs: &[PathBuf]) -> Outcome {
    fs::create_dir_all(folder)
        .map_err(|cause| Failure::io(format_args!("cannot create {}", folder.display()), &cause))?;
    let old = fs::read_to_string(folder.join(&bundle.program_file)).unwrap_or_default();
    let is_bundle = old.lines().next() == bundle.files[&bundle.program_file].lines().next();
    let mut destinations = Vec::new();
    for name in bundle.files.keys() {
        let path = folder.join(name);
        destinations.push(Destination::new(Some(&path), inputs)?);
        if path.exists() && !is_bundle {
            let message = format!("{} is not from an earlier bundle, and would be lost", path.display());
            return Err(Failure::usage(message).hint("name a new or empty folder"));
        }
    }
    let mut files = destinations.iter().zip(bundle.files.values());
    files.try_for_each(|(destination, text)| destination.write(job, |out| out.write_all(text.as_bytes())))
}

fn shell_word(path: &Path) -> String {
    let text = path.to_string_lossy();
    let text = if text.starts_with('-') { format!("./{text}") } else { text.into_owned() };
    let is_plain = text.chars().all(|letter| letter.is_alphanumeric() || "_-./".contains(letter));
    if is_plain { text } else { format!("'{}'", text.replace('\'', "'\\''")) }
}
