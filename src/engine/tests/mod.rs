//! The engine against a naive evaluator, on seeded programs, with one and with several threads.
//!
//! In test builds the engine's size thresholds are tiny, so that small graphs reach every method.

mod examples;
mod generate;
mod naive;
mod properties;

use std::collections::BTreeSet;
use std::sync::LazyLock;

use rayon::{ThreadPool, ThreadPoolBuilder};

use super::{Evaluation, evaluate};
use crate::cancel::Cancel;
use crate::database::Database;
use crate::datalog::{self, Program};
use crate::error::Result;
use crate::syntax::parse_datalog;
use crate::value::Value;

static POOLS: LazyLock<[ThreadPool; 2]> =
    LazyLock::new(|| [1, 3].map(|threads| ThreadPoolBuilder::new().num_threads(threads).build().unwrap()));

/// Stands among the methods if a limit spared some answers.
const STOPPED_EARLY: &str = "stopped early";

fn program(text: &str) -> Program {
    datalog::read(&parse_datalog(text).unwrap_or_else(|error| panic!("{error}\n{text}")))
}

fn run(rules: &str, facts: &str) -> Result<Evaluation> {
    POOLS[1].install(|| evaluate(&program(rules), &Database::from_facts(facts).unwrap(), None, &Cancel::new()))
}

/// The rows of the first result, read in ranges of a few rows.
fn rows(evaluation: &Evaluation) -> Vec<Vec<Value>> {
    let result = &evaluation.results[0];
    let (sorted, mut rows) = (result.sorted(&evaluation.dictionary), Vec::new());
    for start in (0..result.len()).step_by(7) {
        sorted.for_each(start..result.len().min(start + 7), |row| {
            rows.push(row.iter().map(|&id| evaluation.dictionary.value(id)).collect());
        });
    }
    rows
}

/// Checks the answers and the count of tuples, and gives the methods that were used.
fn check_against_naive(rules: &str, facts: &str) -> BTreeSet<&'static str> {
    let (query, database) = (program(rules), Database::from_facts(facts).unwrap());
    let expected = naive::answers(&query, &database);
    let mut single_use = Database::from_facts(facts).unwrap();
    single_use.cache.is_single_use = true;
    // The second run on the same database finds the indexes of the first.
    let runs = [(&single_use, 0), (&single_use, 1), (&database, 0), (&database, 1)];
    let evaluations = runs.map(|(database, pool)| {
        let pool = &POOLS[pool];
        let evaluation = pool.install(|| evaluate(&query, database, None, &Cancel::new()));
        let evaluation = evaluation.unwrap_or_else(|error| panic!("{error}\n{rules}\n{facts}"));
        let found = pool.install(|| rows(&evaluation));
        assert!(found == expected, "{rules}\n{facts}\nfound {found:?}\nexpected {expected:?}");
        evaluation
    });
    let limit = expected.len() / 4;
    let first = evaluate(&query, &single_use, Some(limit), &Cancel::new()).unwrap();
    let found = rows(&first);
    let is_enough = if first.is_complete { found.len() == expected.len() } else { found.len() > limit };
    assert!(is_enough && expected.starts_with(&found), "{rules}\n{facts}\nfirst {found:?}\nexpected {expected:?}");

    let alike =
        POOLS[1].install(|| evaluate(&query, &Database::from_facts(facts).unwrap(), None, &Cancel::new())).unwrap();
    for [one, other] in [[&evaluations[0], &evaluations[1]], [&evaluations[2], &alike]] {
        assert_eq!(one.derived_tuples, other.derived_tuples, "{rules}\n{facts}");
    }
    let methods = evaluations.iter().flat_map(|evaluation| &evaluation.profile).map(|derived| derived.method);
    methods.chain((found.len() < expected.len()).then_some(STOPPED_EARLY)).collect()
}
