//! `graphlog run`

use std::mem::ManuallyDrop;
use std::time::Instant;

use clap::builder::PossibleValue;
use clap::{Args, ValueEnum};
use graphlog::{Answers, DrawOptions, Format, GraphFormat, WriteOptions};
use serde::Serialize;

use super::common::{Common, usage};
use super::destination::Destination;
use super::flags::{FormatName, StatsFlag, StatsFormat, format_of_file, usual_format};
use super::input::evaluate;
use super::report::{Outcome, say};
use super::supervisor::Job;

#[derive(Args)]
#[command(
    override_usage = usage("run"),
    after_help = "Examples:
  graphlog run callers.gl calls.csv
  graphlog run -e 'main -[calls+]-> F' calls.csv -o reached.json"
)]
pub struct Run {
    /// [default: by the extension of -o; facts for several relations; table on a terminal; else tsv]
    #[arg(long, help_heading = "Output")]
    format: Option<RunFormat>,
    /// Print only the number of answers
    #[arg(long, help_heading = "Output")]
    count: bool,
    /// Print only the first N answers
    #[arg(long, value_name = "N", help_heading = "Output")]
    limit: Option<usize>,
    /// Show each node as this property of it, also in paths
    #[arg(long, value_name = "PROPERTY", help_heading = "Output")]
    label: Option<String>,
    /// In CSV, do not put ' before text that a spreadsheet would run as a formula
    #[arg(long, help_heading = "Output")]
    no_formula_guard: bool,
    #[command(flatten)]
    stats: StatsFlag,
    #[command(flatten)]
    common: Common,
}

/// A format of rows, or one of the answer graph.
#[derive(Clone, Copy)]
enum RunFormat {
    Rows(FormatName),
    Graph(&'static str, GraphFormat),
}

impl ValueEnum for RunFormat {
    fn value_variants<'a>() -> &'a [Self] {
        use {FormatName::*, RunFormat::*};
        &[
            Rows(Table),
            Rows(Facts),
            Rows(Csv),
            Rows(Tsv),
            Rows(Json),
            Rows(Jsonl),
            Graph("graphml", GraphFormat::GraphMl),
            Graph("gexf", GraphFormat::Gexf),
            Graph("dot", GraphFormat::Dot),
        ]
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        match self {
            RunFormat::Rows(name) => name.to_possible_value(),
            RunFormat::Graph(name, _) => Some(PossibleValue::new(name)),
        }
    }
}

#[derive(Default, Serialize)]
struct Stats {
    load_seconds: f64,
    translate_seconds: f64,
    evaluate_seconds: f64,
    write_seconds: f64,
    derived_tuples: u64,
    answers: usize,
}

impl Run {
    pub fn execute(&self) -> Outcome {
        let Common { input, limits, .. } = &self.common;
        limits.supervise(|job| {
            let named_format = self.named_format()?;
            let mut stats = Stats::default();
            let query = timed(&mut stats.translate_seconds, || input.query())?;
            let destination = self.common.destination(&query)?;
            let data = timed(&mut stats.load_seconds, || input.load(job, &query, self.label.is_some()))?;
            let program = timed(&mut stats.translate_seconds, || input.translate(job, &query, Some(&data)))?;
            let limit = self.limit.filter(|_| self.stats.format.is_none());
            // Ending the process frees the answers faster than dropping them would.
            let mut answers =
                ManuallyDrop::new(timed(&mut stats.evaluate_seconds, || evaluate(job, &program, &data, limit))?);
            timed(&mut stats.write_seconds, || {
                if let Some(RunFormat::Graph(_, format)) = self.format.filter(|_| !self.count) {
                    let mut options = DrawOptions::default();
                    options.label.clone_from(&self.label);
                    let first = self.limit.map(|limit| answers.slice(0..limit));
                    let graph = program.answer_graph(first.as_ref().unwrap_or(&answers), &data, &options)?;
                    return destination.write(job, |out| graph.write(out, format));
                }
                if let Some(property) = &self.label {
                    program.label_answers(&mut answers, &data, property)?;
                }
                self.write(job, &answers, named_format, &destination)
            })?;
            if let Some(format) = self.stats.format {
                Stats { derived_tuples: answers.derived_tuples(), answers: answers.len(), ..stats }.print(format);
            }
            Ok(())
        })
    }

    /// The format that `--format` or the output's extension asks for.
    fn named_format(&self) -> Outcome<Option<Format>> {
        match (self.format, &self.common.output.path) {
            (None, Some(path)) => format_of_file(path),
            (Some(RunFormat::Rows(name)), _) => Ok(Some(name.into())),
            _ => Ok(None),
        }
    }

    fn write(&self, job: &Job, answers: &Answers, format: Option<Format>, destination: &Destination) -> Outcome {
        if self.count {
            return destination.write_text(job, &answers.len().min(self.limit.unwrap_or(usize::MAX)).to_string());
        }
        let mut options = WriteOptions::default();
        options.format = format.unwrap_or_else(|| usual_format(answers, destination));
        options.limit = self.limit;
        options.guard_formulas = !self.no_formula_guard;
        destination.write(job, |out| answers.write(out, &options))
    }
}

impl Stats {
    fn print(&self, format: StatsFormat) {
        match format {
            StatsFormat::Json => say(serde_json::to_string(self).expect("numbers can be serialised")),
            StatsFormat::Text => {
                let Stats { load_seconds, translate_seconds, evaluate_seconds, write_seconds, .. } = self;
                say(format_args!(
                    "load {load_seconds:.3} s, translate {translate_seconds:.3} s, \
                     evaluate {evaluate_seconds:.3} s, write {write_seconds:.3} s\n\
                     derived tuples: {}, answers: {}",
                    self.derived_tuples, self.answers
                ));
            }
        }
    }
}

/// Adds the time that `step` takes to `seconds`.
fn timed<T>(seconds: &mut f64, step: impl FnOnce() -> T) -> T {
    let started = Instant::now();
    let result = step();
    *seconds += started.elapsed().as_secs_f64();
    result
}
