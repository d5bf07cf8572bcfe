//! A translated query.

use std::collections::BTreeSet;
use std::fmt;
use std::sync::Arc;

use super::Answers;
use super::explain::{explain_datalog, explain_query};
use crate::cancel::Cancel;
use crate::database::Database;
use crate::draw::QueryText;
use crate::error::{Result, Warning};
use crate::options::TranslateOptions;
use crate::source::Source;
use crate::translate::Report;
use crate::value::Name;
use crate::{datalog, engine, query};

/// A Datalog program. `Display` prints exactly what [`evaluate`](Program::evaluate) runs.
#[derive(Clone, Debug)]
pub struct Program {
    pub(crate) source: Arc<Source>,
    pub(crate) written: QueryText,
    pub(crate) datalog: datalog::Program,
    /// A Datalog file has none, unless it was rewritten.
    pub(crate) report: Option<Arc<Report>>,
    /// The only loaded relations that can matter, unless all of them can.
    pub(crate) reads: Option<BTreeSet<Name>>,
    pub(crate) unoptimized: Option<Arc<Unoptimized>>,
    pub(crate) warnings: Vec<Warning>,
}

/// What an optimised program was made from.
#[derive(Debug)]
pub(crate) enum Unoptimized {
    /// With options that do not optimise.
    Query(Box<query::Query>, TranslateOptions),
    Datalog(datalog::Program),
}

/// How to evaluate a program.
///
/// Work runs on the current [rayon](https://docs.rs/rayon) pool, which sets the number of threads.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct EvaluateOptions {
    /// Stops the evaluation when thrown. The error then marks the edge that was being computed.
    pub cancel: Cancel,
    /// Only this many of the first answers are needed. The evaluation may then stop early, with some more
    /// than that. See [`Answers::is_complete`].
    pub limit: Option<usize>,
}

impl Program {
    /// What looked wrong in the query, such as a label that the data lacks.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// Runs the program on the built-in engine.
    pub fn evaluate(&self, data: &Database, options: &EvaluateOptions) -> Result<Answers> {
        data.provenance.check_not_skipped(self.reads.as_ref())?;
        let edges = self.report.iter().flat_map(|report| &report.edges);
        let listings = edges.filter(|edge| edge.lists_paths).map(|edge| edge.span).collect();
        let evaluate = || engine::evaluate(&self.datalog, data, options.limit, &options.cancel);
        let evaluated = options.cancel.within(&self.source, listings, evaluate);
        if let Ok(evaluation) = &evaluated {
            evaluation.results.iter().for_each(|result| result.read_through(&evaluation.dictionary));
        }
        data.check_damage()?;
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

    /// The rules of a Datalog file before any rewrite. A query has none.
    pub(super) fn written_rules(&self) -> Option<&datalog::Program> {
        match self.unoptimized.as_deref() {
            Some(Unoptimized::Datalog(written)) => Some(written),
            _ => self.report.is_none().then_some(&self.datalog),
        }
    }
}

impl fmt::Display for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.datalog.fmt(f)
    }
}
