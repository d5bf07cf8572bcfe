//! The result of a run.

use std::fmt;
use std::ops::Range;

use rayon::prelude::*;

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

/// One relation of a result, column by column and in its order.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct AnswerColumns {
    /// The values that occur, each once and in ascending order.
    pub values: Vec<Value>,
    /// For each column, the position of each row's value among them.
    pub cells: Vec<Vec<u32>>,
    /// The number of rows.
    pub rows: usize,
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

    /// The number of answers in each of the [`relations`](Answers::relations).
    pub fn lengths(&self) -> impl ExactSizeIterator<Item = usize> {
        self.evaluation.results.iter().map(|result| result.len())
    }

    /// Just the answers at these positions of their order.
    pub fn slice(&self, mut positions: Range<usize>) -> Answers {
        let mut evaluation = self.evaluation.clone();
        for result in &mut evaluation.results {
            let rows = result.len();
            *result = result.slice(positions.start.min(rows)..positions.end.min(rows), &self.evaluation.dictionary);
            positions = positions.start.saturating_sub(rows)..positions.end.saturating_sub(rows);
        }
        Answers { evaluation }
    }

    /// Each of the [`relations`](Answers::relations) in a form that makes no [`Value`] for each cell, and without
    /// [labels](crate::Program::label_answers).
    pub fn columns(&self) -> Vec<AnswerColumns> {
        let dictionary = &self.evaluation.dictionary;
        let relations = self.evaluation.results.iter().map(|result| {
            let (sorted, rows) = (result.sorted(dictionary), result.len());
            let column = |column: usize| {
                let mut cells = vec![0; rows];
                cells.par_chunks_mut(64 * BATCH).zip((0..rows).into_par_iter().step_by(64 * BATCH)).for_each(
                    |(cells, start)| {
                        let mut at = 0;
                        sorted.for_each_ranked(start..start + cells.len(), |ranks| {
                            cells[at] = ranks[column];
                            at += 1;
                        });
                    },
                );
                cells
            };
            let values = sorted.ids().par_iter().map(|&id| dictionary.value(id)).collect();
            AnswerColumns { values, cells: (0..result.output.columns.len()).map(column).collect(), rows }
        });
        relations.collect()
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
