//! `graphlog schema`

use std::path::{Path, PathBuf};

use clap::Args;

use super::common::OutputFlag;
use super::destination::Destination;
use super::flags::ReadingFlags;
use super::input::{data_files, load};
use super::report::Outcome;
use super::supervisor::Limits;

#[derive(Args)]
#[command(after_help = "Examples:
  graphlog schema nodes.csv edges.csv
  graphlog schema --manifest feed/ -o feed/graphlog.toml
  graphlog schema follows=export.txt.gz")]
pub struct Schema {
    /// Files, folders, NAME=FILE, or - for standard input
    #[arg(required = true)]
    data: Vec<PathBuf>,
    /// Print a graphlog.toml that says how each file was read, to edit and then give as the data
    #[arg(long)]
    manifest: bool,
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
            let data = load(job, &self.data, self.reading.options())?;
            if self.manifest {
                let folder = self.output.path.as_deref().and_then(Path::parent).unwrap_or(Path::new(""));
                return destination.write_text(job, &data.manifest(folder));
            }
            let schema = job.phase("describing", || data.schema());
            data.check_damage()?;
            destination.write_text(job, &schema.to_string())
        })
    }
}
