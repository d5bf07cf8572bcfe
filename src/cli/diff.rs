//! `graphlog diff`

use std::mem::ManuallyDrop;

use clap::Args;
use graphlog::Format;

use super::common::Common;
use super::flags::{ChangeFlags, format_of_file};
use super::input::{evaluate, load_for};
use super::report::{Failure, Outcome};

#[derive(Args)]
#[command(
    override_usage = "graphlog diff [OPTIONS] QUERY OLD NEW\n       graphlog diff [OPTIONS] -e TEXT OLD NEW",
    after_help = "Examples:
  graphlog diff callers.gl calls.gldb@1 calls.gldb
  graphlog diff -e 'main -[calls+]-> F' calls=monday.csv calls=tuesday.csv"
)]
pub struct Diff {
    #[command(flatten)]
    changes: ChangeFlags,
    /// Print only the number of answers that came or went
    #[arg(long, help_heading = "Output")]
    count: bool,
    #[command(flatten)]
    common: Common,
}

impl Diff {
    pub fn execute(&self) -> Outcome {
        let Common { input, limits, output } = &self.common;
        let [old, new] = input.data_paths() else {
            let failure = Failure::usage("diff compares just two states of the data, the old and the new");
            return Err(failure.hint("each is one version, file, folder or manifest"));
        };
        limits.supervise(|job| {
            let query = input.query()?;
            let destination = self.common.destination(&query)?;
            let by_extension: Option<Format> = match &output.path {
                Some(path) if self.changes.format.is_none() => format_of_file(path)?,
                _ => None,
            };
            let answer = |path| {
                let data = load_for(job, std::slice::from_ref(path), &input.reading, &query)?;
                evaluate(job, &input.translate(job, &query, Some(&data))?, &data, None).map(ManuallyDrop::new)
            };
            let (old, new) = (answer(old)?, answer(new)?);
            let changes = job.phase("comparing", || new.changes_since(&old, job.cancel()))?;
            if self.count {
                return destination.write_text(job, &(changes.added.len() + changes.removed.len()).to_string());
            }
            let mut options = self.changes.options(&changes.added, &destination);
            options.format = by_extension.unwrap_or(options.format);
            destination.write(job, |out| changes.write(out, &options))
        })
    }
}
