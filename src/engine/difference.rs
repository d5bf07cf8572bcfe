//! The answers that came and went between two evaluations of one query.

use std::sync::Arc;

use super::{Evaluation, ResultRelation};
use crate::cancel::Cancel;
use crate::database::{Import, IndexKey, Table, Tuples, column_values, factorised};
use crate::error::Result;
use crate::value::{Dictionary, Id};

/// Both have the same relations, in the same order.
#[derive(Debug)]
pub struct Difference {
    pub removed: Evaluation,
    pub added: Evaluation,
}

impl Difference {
    pub(super) fn new(dictionary: Dictionary, removed: Vec<ResultRelation>, added: Vec<ResultRelation>) -> Difference {
        let dictionary = Arc::new(dictionary);
        let evaluation = |results| Evaluation::of_results(Dictionary::extending(dictionary.clone()), results);
        Difference { removed: evaluation(removed), added: evaluation(added) }
    }

    /// All the answers come.
    pub fn from_nothing(new: &Evaluation) -> Difference {
        let none = new.results.iter().map(|result| result.with_rows(Vec::new())).collect();
        Difference::new(new.dictionary.clone(), none, new.results.clone())
    }
}

pub fn difference(old: &Evaluation, new: &Evaluation, cancel: &Cancel) -> Result<Difference> {
    // The data decides which relations a `show` has, so one may be on just one side.
    let mut relations: Vec<&ResultRelation> = new.results.iter().chain(&old.results).collect();
    relations.sort_by_key(|result| &result.output.signature);
    relations.dedup_by_key(|result| &result.output.signature);

    let mut dictionary = new.dictionary.clone();
    let shared = old.dictionary.shared_ids(&dictionary);
    let mut import = Import::new(&old.dictionary, &mut dictionary);
    let (mut removed, mut added) = (Vec::new(), Vec::new());
    for relation in relations {
        let width = relation.columns.len();
        let tuples = |evaluation: &Evaluation| {
            let is_it = |result: &&ResultRelation| {
                result.output.signature == relation.output.signature && result.columns.len() == width
            };
            evaluation
                .results
                .iter()
                .find(is_it)
                .map_or_else(|| Tuples::of_chunks(width, [], true), ResultRelation::tuples)
        };
        let mut before = tuples(old);
        if has_id_from(&before, shared, cancel)? {
            before = Tuples::of_chunks(width, import.tuples(&before, None, cancel)?, true);
        }

        // Tables that are factorised alike are subtracted a set at a time.
        let after = tuples(new);
        if let Some(set_column) = after.set_column() {
            before = factorised(before, set_column, import.target.len(), cancel)?;
        }

        let [before, after] = [before, after].map(|tuples| Table::new(tuples, import.target.len()));
        let result = |cells| ResultRelation {
            table: Tuples::of_chunks(width, [cells], true),
            columns: (0..width).collect(),
            shown_as: Vec::new(),
            ..relation.clone()
        };
        removed.push(result(before.without(&after, cancel)?));
        added.push(result(after.without(&before, cancel)?));
    }
    Ok(Difference::new(dictionary, removed, added))
}

fn has_id_from(tuples: &Tuples, first: Id, cancel: &Cancel) -> Result<bool> {
    for column in 0..tuples.arity() {
        let values = column_values(tuples, &IndexKey::new(&[], &[column]), cancel)?;
        if values.as_set().try_for_each(|id| if id < first { Ok(()) } else { Err(()) }).is_err() {
            return Ok(true);
        }
    }
    Ok(false)
}
