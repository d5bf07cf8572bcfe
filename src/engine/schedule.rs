//! Computes the strata in order, picks the method of each, and records what each cost.
//!
//! Every relation counts the strata that have yet to read it. At zero its table leaves the catalog, so
//! the peak of memory is that of the relations which are alive together.

use std::collections::{BTreeMap, BTreeSet};
use std::time::{Duration, Instant};

use super::catalog::Catalog;
use super::context::{Context, Failures};
use super::rules::{self, Definition, RelationId, Stratum};
use super::search::{self, ProductSearch};
use super::{
    Derived, Evaluation, RENAMED, ResultRelation, aggregation, components, fixpoint, recursive_sum, repeats, stored,
    top,
};
use crate::cancel::Cancel;
use crate::database::{Database, Tuples};
use crate::datalog::Program;
use crate::error::{Error, Result, Warning};
use crate::source::Span;
use crate::value::Dictionary;

struct Schedule<'a> {
    context: Context<'a>,
    database: &'a Database,
    /// For each relation, the strata and outputs that have yet to read it.
    readers: Vec<usize>,
    accounts: Vec<Account>,
    summed: BTreeMap<RelationId, Span>,
    warnings: Vec<Warning>,
}

#[derive(Clone, Copy)]
struct Account {
    tuples: u64,
    time: Duration,
    method: &'static str,
}

/// Runs a checked program on the current rayon pool. If it is cancelled, the error marks the rule
/// whose relation was recursive.
pub fn evaluate(program: &Program, database: &Database, cancel: &Cancel) -> Result<Evaluation> {
    let mut dictionary = Dictionary::extending(stored::dictionary(program, database));
    let rules = &rules::lower(program, database, &mut dictionary)?;
    let strata = rules::strata(rules);
    let mut readers = vec![0; rules.relations.len()];
    let read = strata.iter().flat_map(|stratum| &stratum.relations).flat_map(|&id| rules.relations[id].reads());
    read.chain(rules.outputs.iter().map(|output| output.relation)).for_each(|relation| readers[relation] += 1);
    let catalog = Catalog::new(rules.relations.len());
    let mut schedule = Schedule {
        context: Context { rules, cancel, dictionary, catalog, failures: Failures::default() },
        database,
        readers,
        accounts: vec![Account { tuples: 0, time: Duration::ZERO, method: "not needed" }; rules.relations.len()],
        summed: repeats::summed(rules, &strata),
        warnings: Vec::new(),
    };
    let searches = search::searches(rules, &strata);
    let in_searches: BTreeSet<usize> = searches.values().flat_map(|product| &product.strata).copied().collect();
    for (position, stratum) in strata.iter().enumerate() {
        match searches.get(&position) {
            Some(product) => schedule.search(product, &strata)?,
            None if in_searches.contains(&position) => {}
            None => schedule.compute(stratum)?,
        }
    }
    database.cache.evict();
    schedule.finish(program)
}

impl Schedule<'_> {
    fn search(&mut self, product: &ProductSearch, strata: &[Stratum]) -> Result<()> {
        let started = Instant::now();
        let mut strata = product.strata.iter().map(|&position| &strata[position]);
        if let Some(budget) = search::budget_for_joins(product, &self.context)
            && self.try_joins(strata.clone(), budget)?
        {
            return Ok(());
        }

        let largest =
            strata.clone().max_by_key(|stratum| stratum.is_recursive).map_or(0, |stratum| stratum.relations[0]);
        match search::compute(product, &mut self.context).map_err(|error| self.blame(error, largest))? {
            Some((method, tuples)) => self.record(&tuples, started.elapsed(), method),
            None => strata.try_for_each(|stratum| self.compute(stratum))?,
        }
        Ok(())
    }

    /// Computes the strata by joins, unless they derive more tuples than the budget.
    fn try_joins<'s>(&mut self, strata: impl Iterator<Item = &'s Stratum> + Clone, mut budget: usize) -> Result<bool> {
        let mut times = Vec::new();
        for stratum in strata.clone() {
            let started = Instant::now();
            fixpoint::compute_within(stratum, &mut budget, &mut self.context)
                .map_err(|error| self.blame(error, stratum.relations[0]))?;
            if budget == 0 {
                return Ok(false);
            }
            times.push(started.elapsed());
        }

        for (stratum, time) in strata.zip(times) {
            self.record(&self.tuples_of(stratum), time, fixpoint::method(stratum));
        }
        Ok(true)
    }

    fn tuples_of(&self, stratum: &Stratum) -> Vec<(RelationId, u64)> {
        let tuples = |&relation: &RelationId| (relation, self.context.catalog.table(relation).len() as u64);
        stratum.relations.iter().map(tuples).collect()
    }

    fn compute(&mut self, stratum: &Stratum) -> Result<()> {
        let started = Instant::now();
        let first = stratum.relations[0];
        self.context.cancel.working_on(self.context.rules.relations[first].span());
        let method = self.context.cancel.check().and_then(|()| self.fill_catalog(stratum));
        let method = method.map_err(|error| self.blame(error, first))?;
        self.record(&self.tuples_of(stratum), started.elapsed(), method);
        Ok(())
    }

    fn blame(&self, error: Error, relation: RelationId) -> Error {
        self.context.rules.relations[relation].span().into_iter().fold(error, Error::at)
    }

    fn fill_catalog(&mut self, stratum: &Stratum) -> Result<&'static str> {
        let (context, id) = (&mut self.context, stratum.relations[0]);
        let relation = &context.rules.relations[id];
        match &relation.definition {
            Definition::Rules { .. } | Definition::Renamed(_) => fixpoint::compute(stratum, context),
            Definition::Aggregation(aggregation) => {
                let tuples = aggregation::compute(aggregation, context)?;
                context.put(id, tuples);
                Ok("aggregate")
            }
            Definition::RecursiveSum(cycle) => {
                let tuples = recursive_sum::compute(cycle, context)?;
                context.put(id, tuples);
                Ok("sums in topological order")
            }
            Definition::Top(kept) => {
                let tuples = top::compute(kept, context)?;
                context.put(id, tuples);
                Ok("top rows")
            }
            Definition::Components(components) => {
                let tuples = components::compute(components, context)?;
                context.put(id, tuples);
                Ok("strongly connected components")
            }
            Definition::Stored(source) => {
                let mut table = stored::table(source, relation.arity, self.database, context)?;
                if let Some(&span) = self.summed.get(&id) {
                    let rows = table.len();
                    table = table.distinct(context.cancel)?;
                    if table.len() < rows {
                        self.warnings.push(repeats::warning(source, rows - table.len(), span));
                    }
                }
                context.catalog.put(id, table);
                Ok("stored")
            }
        }
    }

    /// Records the tuples of relations that were computed together, and releases what they read.
    fn record(&mut self, computed: &[(RelationId, u64)], elapsed: Duration, method: &'static str) {
        let shares: u64 = computed.iter().map(|(_, tuples)| tuples + 1).sum();
        for &(relation, tuples) in computed {
            self.accounts[relation] =
                Account { tuples, time: elapsed.mul_f64((tuples + 1) as f64 / shares as f64), method };
            for read in self.context.rules.relations[relation].reads() {
                self.readers[read] -= 1;
                if self.readers[read] == 0 {
                    self.context.catalog.release(read);
                }
            }
        }
    }

    fn finish(self, program: &Program) -> Result<Evaluation> {
        let Schedule {
            context: Context { rules, dictionary, catalog, failures, cancel }, accounts, mut warnings, ..
        } = self;
        let mut results = Vec::new();
        for ((output, source), keys) in program.outputs().into_iter().zip(&rules.outputs).zip(&rules.orders) {
            let table = Tuples::clone(&*catalog.table(source.relation).distinct(cancel)?);
            results.push(ResultRelation {
                output,
                table,
                columns: source.columns.clone(),
                keys: keys.clone(),
                shown_as: Vec::new(),
            });
        }
        if !results.iter().all(ResultRelation::can_be_sorted) {
            return Err(Error::limit(format!("the result has more than {} rows", u32::MAX)));
        }
        let profile = rules.defined.iter().map(|(signature, relation)| {
            let source = rules.source_of(*relation).relation;
            let stand_in =
                rules.stand_ins.iter().find(|(closure, _)| *closure == source && accounts[source].tuples == 0);
            let Account { tuples, time, method } = accounts[stand_in.map_or(source, |(_, members)| *members)];
            let (time, method) = if source == *relation { (time, method) } else { (Duration::ZERO, RENAMED) };
            Derived { signature: signature.clone(), tuples, time, method }
        });
        let counted = rules.relations.iter().zip(&accounts).filter(|(relation, _)| relation.is_counted);
        let derived_tuples = counted.map(|(_, account)| account.tuples).sum();
        warnings.extend(failures.warnings());
        Ok(Evaluation { dictionary, results, profile: profile.collect(), derived_tuples, warnings })
    }
}
