//! Bottom-up evaluation of Datalog. The engine knows nothing of GraphLog.
//!
//! `rules` numbers the program and orders its strata. `schedule` then computes one stratum after another
//! into the `catalog`: by a `search` where the rules walk a graph, and otherwise by the `join`s of a
//! semi-naive `fixpoint`. Loaded relations and their indexes belong to the database. The engine holds
//! only what it derives. `docs/engine.md` describes the methods and when each is chosen.

mod aggregation;
mod arithmetic;
mod catalog;
mod components;
mod context;
mod difference;
mod first_answers;
mod fixpoint;
mod interner;
mod join;
mod maintain;
mod min_max;
mod path_enumeration;
mod recursive_sum;
mod repeats;
mod result;
mod rules;
mod schedule;
mod search;
mod stamp;
mod stored;
mod subsumption;
mod tarjan;
#[cfg(test)]
mod tests;
mod top;

use std::time::Duration;

pub use difference::{Difference, difference};
pub use maintain::{Maintained, Prepared, Upkeep, prepare};
pub use result::ResultRelation;
pub use schedule::evaluate;

use crate::error::Warning;
use crate::logic::Signature;
use crate::value::Dictionary;

/// What a run of a program gave.
#[derive(Clone, Debug)]
pub struct Evaluation {
    /// The database's values, and those that the program added.
    pub dictionary: Dictionary,
    /// One for each of the program's outputs, in their order.
    pub results: Vec<ResultRelation>,
    /// One for each relation that has rules.
    pub profile: Vec<Derived>,
    /// Tuples that rules and goals derived. A relation that only renames another derives none.
    pub derived_tuples: u64,
    /// Whether the results have all the answers, and not only the first.
    pub is_complete: bool,
    pub warnings: Vec<Warning>,
    /// One for each of the engine's own relations.
    accounts: Vec<Account>,
}

/// What it took to compute a relation.
#[derive(Clone, Copy, Debug)]
struct Account {
    tuples: u64,
    time: Duration,
    method: &'static str,
}

impl Evaluation {
    /// All that [`prepare`] needs of it: the shapes of the results and the accounts of the relations, without rows.
    pub fn outline(&self) -> Evaluation {
        let results = self.results.iter().map(|result| result.with_rows(Vec::new())).collect();
        Evaluation { accounts: self.accounts.clone(), ..Evaluation::of_results(Dictionary::default(), results) }
    }

    /// Results that come from no run of their own.
    fn of_results(dictionary: Dictionary, results: Vec<ResultRelation>) -> Evaluation {
        let (profile, warnings, accounts) = Default::default();
        Evaluation { dictionary, results, profile, derived_tuples: 0, is_complete: true, warnings, accounts }
    }
}

/// The method of a relation that is only another name for one, and reports that one's tuples.
pub const RENAMED: &str = "renamed";

/// The method of a relation whose rules are each joined once.
pub const JOIN: &str = "join";

/// The work that went into one relation.
#[derive(Clone, Debug)]
pub struct Derived {
    pub signature: Signature,
    pub tuples: u64,
    /// Its share of the time of the relations that were computed with it.
    pub time: Duration,
    /// How the engine computed it, in a few words.
    pub method: &'static str,
}
