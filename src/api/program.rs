//! A translated query.

use std::collections::BTreeSet;
use std::fmt;
use std::sync::Arc;

use super::Answers;
use super::explain::{explain_datalog, explain_query};
use crate::cancel::Cancel;
use crate::database::Database;
use crate::draw::Written;
use crate::error::{Result, Warning};
use crate::source::Source;
use crate::translate::Report;
use crate::value::Name;
use crate::{datalog, engine};

/// A Datalog program. `Display` prints exactly what [`evaluate`](Program::evaluate) runs.
#[derive(Clone, Debug)]
pub struct Program {
    pub(crate) source: Arc<Source>,
    pub(crate) written: Written,
    pub(crate) datalog: datalog::Program,
    /// A Datalog file has none.
    pub(crate) report: Option<Arc<Report>>,
    /// The only loaded relations that can matter, unless all of them can.
    pub(crate) reads: Option<BTreeSet<Name>>,
    pub(crate) warnings: Vec<Warning>,
}

/// How to evaluate a program.
///
/// Work runs on the current [rayon](https://docs.rs/rayon) pool, which sets the number of threads.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct EvaluateOptions {
    /// Stops the evaluation when thrown. The error then marks the edge that was being computed.
    pub cancel: Cancel,
}

impl Program {
    /// What looked wrong in the query, such as a label that the data lacks.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// Runs the program on the built-in engine.
    pub fn evaluate(&self, data: &Database, options: &EvaluateOptions) -> Result<Answers> {
        data.provenance.check_not_skipped(self.reads.as_ref())?;
        let evaluated = options.cancel.within(&self.source, || engine::evaluate(&self.datalog, data, &options.cancel));
        let mut evaluation = evaluated.map_err(|error| error.within(&self.source))?;
        evaluation.warnings = evaluation.warnings.into_iter().map(|warning| warning.within(&self.source)).collect();
        Ok(Answers { evaluation })
    }

    /// Describes the order of the edges, and each rewrite and choice with its reason. With the
    /// answers of a run, it adds the tuples and the time of each edge.
    pub fn explain(&self, run: Option<&Answers>) -> String {
        let run = run.map(|answers| &answers.evaluation);
        match &self.report {
            Some(report) => explain_query(report, run),
            None => explain_datalog(&self.datalog, run),
        }
    }
}

impl fmt::Display for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.datalog.fmt(f)
    }
}
