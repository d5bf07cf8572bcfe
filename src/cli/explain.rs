//! `graphlog explain`

use std::mem::ManuallyDrop;
use std::path::PathBuf;

use clap::Args;

use super::destination::Destination;
use super::input::{Input, evaluate};
use super::report::Outcome;
use super::supervisor::Limits;

/// Show how a query would be answered, and why
#[derive(Args)]
#[command(
    override_usage = "graphlog explain [OPTIONS] QUERY [DATA]...\n       graphlog explain [OPTIONS] -e TEXT [DATA]...",
    after_help = "Examples:
  graphlog explain callers.gl
  graphlog explain --analyze -e 'F -[calls+]-> log' calls.csv"
)]
pub struct Explain {
    /// Run the query, and add the tuples and the time of each edge
    #[arg(long)]
    analyze: bool,
    /// Write the explanation to this file
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    limits: Limits,
}

impl Explain {
    pub fn execute(&self) -> Outcome {
        self.limits.supervise(|job| {
            let destination = Destination::new(self.output.as_deref(), self.input.paths())?;
            let query = self.input.query()?;
            let needs_data = self.analyze || self.input.has_data();
            let data = needs_data.then(|| self.input.load(job, Some(&query))).transpose()?;
            let program = self.input.translate(job, &query, data.as_deref())?;
            let answers = match &data {
                Some(data) if self.analyze => Some(ManuallyDrop::new(evaluate(job, &program, data)?)),
                _ => None,
            };
            destination.write_text(job, &program.explain(answers.as_deref()))
        })
    }
}
