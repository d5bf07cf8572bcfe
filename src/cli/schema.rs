//! `graphlog schema`

use std::path::PathBuf;

use clap::Args;

use super::common::OutputFlag;
use super::destination::Destination;
use super::flags::ReadingFlags;
use super::input::{data_files, load};
use super::report::Outcome;
use super::supervisor::Limits;

/// List the relations of some data, with their columns, counts and sample rows
#[derive(Args)]
#[command(after_help = "Examples:
  graphlog schema nodes.csv edges.csv
  graphlog schema follows=export.txt.gz")]
pub struct Schema {
    /// Files, folders, NAME=FILE, or - for standard input
    #[arg(required = true)]
    data: Vec<PathBuf>,
    #[command(flatten)]
    output: OutputFlag,
    #[command(flatten)]
    reading: ReadingFlags,
    #[command(flatten)]
    limits: Limits,
}

impl Schema {
    pub fn execute(&self) -> Outcome {
        self.limits.supervise(|job| {
            let destination = Destination::new(self.output.path.as_deref(), &data_files(&self.data, &self.reading))?;
            let data = load(job, &self.data, &self.reading, None)?;
            destination.write_text(job, &job.phase("describing", || data.schema().to_string()))
        })
    }
}
