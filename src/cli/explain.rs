//! `graphlog explain`

use std::mem::ManuallyDrop;

use clap::Args;

use super::common::{Common, usage};
use super::input::evaluate;
use super::report::Outcome;

/// Show how a query would be answered, and why
#[derive(Args)]
#[command(
    override_usage = usage("explain"),
    after_help = "Examples:
  graphlog explain callers.gl
  graphlog explain --analyze -e 'F -[calls+]-> log' calls.csv"
)]
pub struct Explain {
    /// Run the query, and add the tuples and the time of each edge
    #[arg(long)]
    analyze: bool,
    #[command(flatten)]
    common: Common,
}

impl Explain {
    pub fn execute(&self) -> Outcome {
        let Common { input, limits, .. } = &self.common;
        limits.supervise(|job| {
            let query = input.query()?;
            let destination = self.common.destination(&query)?;
            let needs_data = self.analyze || input.has_data();
            let data = needs_data.then(|| input.load(job, Some(&query))).transpose()?;
            let program = input.translate(job, &query, data.as_deref())?;
            let answers = match &data {
                Some(data) if self.analyze => Some(ManuallyDrop::new(evaluate(job, &program, data, None)?)),
                _ => None,
            };
            destination.write_text(job, &program.explain(answers.as_deref()))
        })
    }
}
