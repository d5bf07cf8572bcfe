//! `graphlog check`

use std::path::{Path, PathBuf};

use clap::Args;
use graphlog::{Database, Rules, Violation};

use super::destination::Destination;
use super::flags::ReadingFlags;
use super::input::load;
use super::report::{Failure, Outcome, Status, warn};
use super::supervisor::{Job, Limits};

#[derive(Args)]
#[command(after_help = r#"A file of rules:
  declare part -[holds(integer)]-> part
  forbid "a part holds itself" { X -[holds+]-> X }

Examples:
  graphlog check rules.gl part.csv holds.csv"#)]
pub struct Check {
    /// A .gl file with `declare` and `forbid` statements
    rules: PathBuf,
    /// Files, folders, NAME=FILE, or - for standard input
    #[arg(required = true)]
    data: Vec<PathBuf>,
    #[command(flatten)]
    reading: ReadingFlags,
    #[command(flatten)]
    limits: Limits,
}

impl Check {
    pub fn execute(&self) -> Outcome {
        self.limits.supervise(|job| {
            let rules = read_rules(&self.rules)?;
            let mut options = self.reading.options();
            options.for_rules(&rules);
            let data = load(job, &self.data, options)?;
            let verdict = job.phase("checking", || rules.check(&data, job.cancel()))?;
            warn(&verdict.warnings);
            print_violations(job, &verdict.violations)?;
            match verdict.violations.len() {
                0 => Ok(()),
                1 => Err(Failure::new(Status::Fault, "the data breaks a rule")),
                broken => Err(Failure::new(Status::Fault, format!("the data breaks {broken} rules"))),
            }
        })
    }
}

pub fn read_rules(path: &Path) -> Outcome<Rules> {
    if path.is_dir() || Database::is_data_file(path) {
        return Err(Failure::usage(format!("{} is data, not rules", path.display())).hint("name a .gl file of rules"));
    }
    Ok(Rules::from_file(path)?)
}

pub fn print_violations(job: &Job, violations: &[Violation]) -> Outcome {
    let text: String = violations.iter().map(|violation| format!("{violation}\n")).collect();
    match Destination::StandardOutput.write_text(job, &text) {
        // The exit status must tell of the violations even if nobody reads them.
        Err(Failure::ClosedPipe) => Ok(()),
        outcome => outcome,
    }
}
