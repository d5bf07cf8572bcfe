//! `graphlog schema`

use std::path::PathBuf;

use clap::Args;

use super::destination::Destination;
use super::flags::ReadingFlags;
use super::input::load;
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
    /// Write the description to this file
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    reading: ReadingFlags,
    #[command(flatten)]
    limits: Limits,
}

impl Schema {
    pub fn execute(&self) -> Outcome {
        self.limits.supervise(|job| {
            let destination = Destination::new(self.output.as_deref(), &self.data)?;
            let data = load(job, &self.data, &self.reading, None)?;
            destination.write_text(job, &job.phase("describing", || data.schema().to_string()))
        })
    }
}
