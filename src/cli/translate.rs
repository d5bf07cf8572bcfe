//! `graphlog translate`

use std::path::PathBuf;

use clap::Args;

use super::destination::Destination;
use super::input::Input;
use super::report::Outcome;
use super::supervisor::Limits;

/// Print the program that a query translates to
#[derive(Args)]
#[command(
    override_usage = "graphlog translate [OPTIONS] QUERY [DATA]...\n       \
                      graphlog translate [OPTIONS] -e TEXT [DATA]...",
    after_help = "Examples:
  graphlog translate -e 'main -[calls+]-> F'
  graphlog translate callers.gl calls.csv -o callers.dl"
)]
pub struct Translate {
    /// Write the program to this file
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    limits: Limits,
}

impl Translate {
    pub fn execute(&self) -> Outcome {
        self.limits.supervise(|job| {
            let destination = Destination::new(self.output.as_deref(), self.input.paths())?;
            let query = self.input.query()?;
            let data = self.input.load_if_named(job, Some(&query))?;
            let program = self.input.translate(job, &query, data.as_deref())?;
            destination.write_text(job, &program.to_string())
        })
    }
}
