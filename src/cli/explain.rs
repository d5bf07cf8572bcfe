//! `graphlog explain`

use std::mem::ManuallyDrop;

use clap::Args;
use graphlog::View;

use super::common::{Common, usage};
use super::input::evaluate;
use super::report::{Outcome, warn};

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
    /// Run the query, and add how `watch` keeps each relation current: incrementally, or by evaluating it afresh
    #[arg(long, conflicts_with = "analyze")]
    watch: bool,
    #[command(flatten)]
    common: Common,
}

impl Explain {
    pub fn execute(&self) -> Outcome {
        let Common { input, limits, .. } = &self.common;
        limits.supervise(|job| {
            let query = input.query()?;
            let destination = self.common.destination(&query)?;
            let needs_data = self.analyze || self.watch || input.has_data();
            let mut data = needs_data.then(|| input.load(job, &query, false)).transpose()?;
            if let Some(data) = data.take_if(|_| self.watch) {
                let (data, options) = (ManuallyDrop::into_inner(data), input.translate_options());
                let mut view = job.phase("evaluating", || View::new(&query, data, &options, job.cancel()))?;
                warn(view.warnings());
                return destination
                    .write_text(job, &job.phase("preparing for changes", || view.explain(job.cancel()))?);
            }
            let program = input.translate(job, &query, data.as_deref())?;
            let answers = match &data {
                Some(data) if self.analyze => Some(ManuallyDrop::new(evaluate(job, &program, data, None)?)),
                _ => None,
            };
            destination.write_text(job, &program.explain(answers.as_deref()))
        })
    }
}
