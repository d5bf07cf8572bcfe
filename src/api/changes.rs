//! The answers that came and went.

use std::io::{self, Write};

use super::Answers;
use crate::cancel::Cancel;
use crate::engine::{self, Difference};
use crate::error::{Result, Warning};
use crate::output::{self, WriteOptions};

/// How the answers to one query differ between two states of the data.
#[derive(Debug)]
#[non_exhaustive]
pub struct Changes {
    /// The answers that went.
    pub removed: Answers,
    /// The answers that came.
    pub added: Answers,
    /// What looked wrong, and was not said of an earlier state.
    pub warnings: Vec<Warning>,
}

impl Changes {
    pub(super) fn of(Difference { removed, added }: Difference, warnings: Vec<Warning>) -> Changes {
        Changes { removed: Answers { evaluation: removed }, added: Answers { evaluation: added }, warnings }
    }

    /// Whether the answers are the same.
    pub fn is_empty(&self) -> bool {
        self.removed.is_empty() && self.added.is_empty()
    }

    /// Writes the removed answers with `-`, and then the added ones with `+`. The sign is a first column, or stands
    /// before each fact. A table is written as facts.
    pub fn write(&self, out: &mut dyn Write, options: &WriteOptions) -> io::Result<()> {
        output::write_changes(&self.removed.evaluation, &self.added.evaluation, out, options)
    }
}

impl Answers {
    /// How these answers differ from `earlier` ones to the same query.
    ///
    /// ```
    /// use graphlog::{Cancel, Database, Query};
    ///
    /// let query = Query::parse("main -[calls+]-> F")?;
    /// let answer = |facts| {
    ///     let data = Database::from_facts(facts)?;
    ///     query.translate(Some(&data), &Default::default())?.evaluate(&data, &Default::default())
    /// };
    /// let changes = answer("calls(main, log).")?.changes_since(&answer("calls(main, init).")?, &Cancel::new())?;
    /// assert_eq!(changes.added.iter().next().unwrap().to_string(), "answer(log).");
    /// assert_eq!(changes.removed.len(), 1);
    /// # Ok::<(), graphlog::Error>(())
    /// ```
    pub fn changes_since(&self, earlier: &Answers, cancel: &Cancel) -> Result<Changes> {
        Ok(Changes::of(engine::difference(&earlier.evaluation, &self.evaluation, cancel)?, Vec::new()))
    }

    /// All of them as added ones.
    pub fn as_changes(&self) -> Changes {
        Changes::of(Difference::from_nothing(&self.evaluation), Vec::new())
    }
}
