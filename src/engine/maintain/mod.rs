//! Keeps the result of a program current while its facts change.
//!
//! `upkeep` decides which strata are *maintained*, and `prepare` builds their state: each relation in indexes
//! that can be changed, and the `plans` of its rules, which the engine's own join executor runs. `update` then
//! passes a change up through the strata, and `groups` recomputes the aggregates that it touches. The other
//! strata are computed afresh by the ordinary schedule, if one of their inputs has changed.

mod groups;
mod plans;
mod prepare;
mod relation;
mod state;
mod update;
mod upkeep;

use std::collections::BTreeMap;
use std::time::Instant;

pub use prepare::{Prepared, prepare};
pub use upkeep::Upkeep;

use super::context::Context;
use super::rules::{RelationId, Renamed, Rules};
use super::schedule::{Schedule, Steps};
use super::{Difference, Evaluation, ResultRelation};
use crate::cancel::Cancel;
use crate::database::{Database, Delta, Edit, FactSet, Import, Table, Tuples, by_set};
use crate::error::{Result, Warning};
use crate::value::{Dictionary, Id, Value};
use state::State;
use update::Update;

pub struct Maintained {
    rules: Rules,
    steps: Steps,
    /// For each stratum.
    is_maintained: Vec<bool>,
    leaves: BTreeMap<FactSet, RelationId>,
    state: State,
    dictionary: Dictionary,
    /// Its size before the first update.
    first_values: usize,
    /// One without rows for each output.
    results: Vec<ResultRelation>,
    /// The maintained relations that the other strata read, each with its table unless that is out of date.
    inputs: BTreeMap<RelationId, Option<Table>>,
    /// The outputs among those other strata.
    recomputed: BTreeMap<RelationId, Table>,
}

impl Maintained {
    /// The values that updates have brought, among them those of tuples that have gone again.
    pub fn later_values(&self) -> usize {
        self.dictionary.len() - self.first_values
    }

    /// Applies the edits, which must give no rows to a set that had none. It fails at the deadline. After any
    /// failure, only [`answers`](Maintained::answers) is still right, and gives those from before the edits.
    pub fn apply(&mut self, edits: &[Edit], deadline: Instant, cancel: &Cancel) -> Result<(Difference, Vec<Warning>)> {
        let unit = self.dictionary.intern(&Value::Unbound);
        let sets = by_set(edits.iter().filter(|edit| self.leaves.contains_key(&edit.set)), unit, &mut self.dictionary);
        let mut context = Context::new(&self.rules, std::mem::take(&mut self.dictionary), cancel);
        let mut update = Update { state: &mut self.state, context: &mut context, deadline };
        let strata = self.steps.strata.iter().zip(&self.is_maintained).filter(|(_, is_maintained)| **is_maintained);
        let updated =
            update.run(sets.iter().map(|(set, edits)| (self.leaves[*set], edits)), strata.map(|(stratum, _)| stratum));
        let mut warnings: Vec<Warning> = context.failures.warnings().collect();
        self.dictionary = context.dictionary;
        updated?;

        let mut deltas = self.recompute_if_stale(&mut warnings, cancel)?;
        for (id, relation) in self.state.relations.iter_mut().enumerate() {
            if let Some(delta) = relation.as_mut().and_then(|relation| relation.take_changes()) {
                deltas.insert(id, delta);
            }
        }
        Ok((self.difference(&deltas), warnings))
    }

    /// Gives the changes of the outputs that are not maintained.
    fn recompute_if_stale(
        &mut self,
        warnings: &mut Vec<Warning>,
        cancel: &Cancel,
    ) -> Result<BTreeMap<RelationId, Delta>> {
        let mut is_stale = false;
        for (&input, table) in &mut self.inputs {
            if self.state.relation(input).has_changes() {
                (*table, is_stale) = (None, true);
            }
        }
        let mut deltas = BTreeMap::new();
        if is_stale {
            let tables = self.recompute(warnings, cancel)?;
            for (&output, new) in &tables {
                let old = Table::new(Tuples::clone(&self.recomputed[&output]), self.dictionary.len());
                deltas.insert(output, Delta::between(&old, new, cancel)?);
            }
            self.recomputed = tables.into_iter().map(|(output, table)| (output, table.for_query())).collect();
        }
        Ok(deltas)
    }

    /// The outputs of the strata that are not maintained.
    fn recompute(&mut self, warnings: &mut Vec<Warning>, cancel: &Cancel) -> Result<BTreeMap<RelationId, Table>> {
        let mut context = Context::new(&self.rules, std::mem::take(&mut self.dictionary), cancel);
        for (&input, table) in &mut self.inputs {
            let table = table.get_or_insert_with(|| context.table_of(self.state.relation(input).tuples()));
            context.catalog.put(input, table.for_query());
        }
        // Whatever comes from the database is maintained, so these strata need none.
        let no_data = Database::default();
        let mut schedule = Schedule::new(context, &self.steps, &no_data);
        let outcome = schedule.run(&self.steps, |position| !self.is_maintained[position]);
        let Context { dictionary, catalog, failures, .. } = schedule.context;
        self.dictionary = dictionary;
        outcome?;

        warnings.extend(failures.warnings());
        let outputs =
            self.rules.outputs.iter().map(|output| output.relation).filter(|&id| self.state.relations[id].is_none());
        outputs.map(|output| Ok((output, catalog.table(output).distinct(cancel)?))).collect()
    }

    /// It has a dictionary of its own, so that it outlives later changes at little cost.
    fn difference(&self, deltas: &BTreeMap<RelationId, Delta>) -> Difference {
        let mut dictionary = Dictionary::with_integers(self.dictionary.integers());
        let mut import = Import::new(&self.dictionary, &mut dictionary);
        let mut side = |cells: fn(&Delta) -> &Vec<Id>| {
            let results = self.results.iter().zip(&self.rules.outputs).map(|(result, output)| {
                result.with_rows(
                    deltas.get(&output.relation).into_iter().flat_map(cells).map(|&id| import.id(id)).collect(),
                )
            });
            results.collect()
        };
        let (removed, added) = (side(|delta| &delta.removed), side(|delta| &delta.added));
        Difference::new(dictionary, removed, added)
    }

    /// As they were after the last edits that were applied whole.
    pub fn answers(&self) -> Evaluation {
        let result = |(result, output): (&ResultRelation, &Renamed)| {
            let table = match &self.state.relations[output.relation] {
                Some(relation) => relation.tuples_before_changes(),
                None => Tuples::clone(&self.recomputed[&output.relation]),
            };
            ResultRelation { table, ..result.clone() }
        };
        Evaluation::of_results(
            self.dictionary.clone(),
            self.results.iter().zip(&self.rules.outputs).map(result).collect(),
        )
    }
}
