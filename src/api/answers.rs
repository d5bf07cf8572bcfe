//! The result of a run.

use std::fmt;

use crate::engine::Evaluation;
use crate::error::Warning;
use crate::value::{Name, Separated, Value};

/// Rows turned into values at a time while iterating.
const BATCH: usize = 1024;

/// The answers to a query. They stay in a compact form until they are read.
#[derive(Debug)]
pub struct Answers {
    pub(crate) evaluation: Evaluation,
}

/// One row of a result. `Display` prints it as a fact.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Answer {
    /// The relation that the row belongs to; `answer` for a bare body.
    pub relation: Name,
    /// The row's cells.
    pub values: Vec<Value>,
}

impl Answers {
    /// The number of answers.
    pub fn len(&self) -> usize {
        self.evaluation.results.iter().map(|result| result.len()).sum()
    }

    /// Whether these are all the answers. Only a [`limit`](crate::EvaluateOptions::limit) can leave out later ones.
    pub fn is_complete(&self) -> bool {
        self.evaluation.is_complete
    }

    /// Whether nothing matched.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The name and the column headings of each relation of the result, also of an empty one.
    pub fn relations(&self) -> impl ExactSizeIterator<Item = (&Name, &[String])> {
        self.evaluation.results.iter().map(|result| (&result.output.signature.name, result.output.columns.as_slice()))
    }

    /// The answers, sorted by relation and then by the order of values.
    ///
    /// ```
    /// use graphlog::{Database, Query, Value};
    ///
    /// let data = Database::from_facts("road(bern, thun, 28). road(bern, biel, 35).")?;
    /// let program = Query::parse("bern -[road(Km)]-> Town")?.translate(Some(&data), &Default::default())?;
    /// let answers = program.evaluate(&data, &Default::default())?;
    /// assert_eq!(answers.iter().next().unwrap().values, [Value::from(28), Value::from("thun")]);
    /// # Ok::<(), graphlog::Error>(())
    /// ```
    pub fn iter(&self) -> impl Iterator<Item = Answer> {
        let dictionary = &self.evaluation.dictionary;
        self.evaluation.results.iter().flat_map(move |result| {
            let sorted = result.sorted(dictionary);
            (0..result.len()).step_by(BATCH).flat_map(move |start| {
                let mut batch = Vec::new();
                sorted.for_each(start..result.len().min(start + BATCH), |row| {
                    let values = row.iter().map(|&id| dictionary.value(id)).collect();
                    batch.push(Answer { relation: result.output.signature.name.clone(), values });
                });
                batch
            })
        })
    }

    /// The number of tuples that the program derived on the way: a measure of work that does not
    /// depend on the machine.
    pub fn derived_tuples(&self) -> u64 {
        self.evaluation.derived_tuples
    }

    /// What looked wrong during the run, such as a comparison of a number with a text.
    pub fn warnings(&self) -> &[Warning] {
        &self.evaluation.warnings
    }
}

impl fmt::Display for Answer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.values.is_empty() {
            return write!(f, "{}.", self.relation);
        }
        write!(f, "{}({}).", self.relation, Separated(&self.values, ", "))
    }
}
