//! Semi-naive evaluation of Datalog. The engine knows nothing of GraphLog.

use std::ops::Range;
use std::time::Duration;

use crate::cancel::Cancel;
use crate::database::Database;
use crate::datalog::{Output, Program};
use crate::error::{Error, Result, Warning};
use crate::logic::Signature;
use crate::value::{Dictionary, Id};

/// What a run of a program gave.
#[derive(Debug)]
pub struct Evaluation {
    /// The database's values, and those that the program added.
    pub dictionary: Dictionary,
    /// One for each of the program's outputs, in their order.
    pub results: Vec<Answered>,
    /// One for each relation that has rules.
    pub profile: Vec<Derived>,
    /// Tuples that rules and goals derived. A relation that only renames another derives none.
    pub derived_tuples: u64,
    pub warnings: Vec<Warning>,
}

/// The work that went into one relation.
#[derive(Debug)]
pub struct Derived {
    pub signature: Signature,
    pub tuples: u64,
    /// Its share of the time of the relations that were computed with it.
    pub time: Duration,
    /// How the engine computed it, in a few words.
    pub method: &'static str,
}

/// One relation of the result, in the compact form that the engine left it in.
#[derive(Debug)]
pub struct Answered {
    pub output: Output,
    rows: Vec<Vec<Id>>,
}

/// The rows of an [`Answered`] in the order of values. Threads may read ranges of it at once.
pub struct Sorted<'a> {
    rows: Vec<&'a Vec<Id>>,
}

impl Answered {
    pub fn len(&self) -> usize {
        self.rows.len()
    }

    pub fn sorted(&self, dictionary: &Dictionary) -> Sorted<'_> {
        let mut rows: Vec<_> = self.rows.iter().collect();
        rows.sort_by_key(|row| row.iter().map(|&id| dictionary.value(id)).collect::<Vec<_>>());
        Sorted { rows }
    }
}

impl Sorted<'_> {
    /// Visits the rows at these positions, in order.
    pub fn for_each(&self, positions: Range<usize>, mut visit: impl FnMut(&[Id])) {
        self.rows[positions].iter().for_each(|row| visit(row));
    }
}

/// Runs a checked program on the current rayon pool. If it is cancelled, the error marks the rule
/// whose relation was growing.
pub fn evaluate(_program: &Program, _database: &Database, _cancel: &Cancel) -> Result<Evaluation> {
    Err(Error::data("there is no engine yet"))
}
