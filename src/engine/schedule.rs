//! Computes the strata in order, picks the method of each, and records what each cost.
//!
//! Every relation counts the strata that have yet to read it. At zero its table leaves the catalog, so
//! the peak of memory is that of the relations which are alive together.

use std::collections::{BTreeMap, BTreeSet};
use std::time::{Duration, Instant};

use super::context::Context;
use super::first_answers::Slices;
use super::rules::{self, Definition, RelationId, Rules, Slicing, Stratum};
use super::search::{self, ProductSearch};
use super::{
    Account, Derived, Evaluation, RENAMED, ResultRelation, aggregation, components, fixpoint, path_enumeration,
    recursive_sum, repeats, stored, top,
};
use crate::cancel::Cancel;
use crate::database::{Database, Tuples};
use crate::datalog::Program;
use crate::error::{Error, Result, Warning};
use crate::source::Span;
use crate::value::Dictionary;

pub(super) struct Schedule<'a> {
    pub context: Context<'a>,
    database: &'a Database,
    /// For each relation, the strata and outputs that have yet to read it.
    readers: Vec<usize>,
    accounts: Vec<Account>,
    summed: BTreeMap<RelationId, Span>,
    warnings: Vec<Warning>,
}

/// The strata in their order, and the searches among them by the position of their last stratum.
pub(super) struct Steps {
    pub strata: Vec<Stratum>,
    pub searches: BTreeMap<usize, ProductSearch>,
}

/// Runs a checked program on the current rayon pool. With a `limit`, it may stop once it has more than
/// that many of the first answers. If it is cancelled, the error marks the rule whose relation was recursive.
pub fn evaluate(program: &Program, database: &Database, limit: Option<usize>, cancel: &Cancel) -> Result<Evaluation> {
    let mut dictionary = Dictionary::extending(stored::dictionary(program, database));
    let mut rules = rules::lower(program, database, &mut dictionary)?;
    let slicing = limit.and_then(|limit| Some((rules::slice_result(&mut rules)?, limit)));
    let (rules, steps) = (&rules, Steps::of(&rules));

    let is_sliced = steps.reading(slicing.as_ref().map(|(slicing, _)| slicing.slice), rules);
    let is_partly_sliced = |product: &ProductSearch| {
        product.strata.iter().any(|&position| is_sliced[position] != is_sliced[product.strata[0]])
    };
    if steps.searches.values().any(is_partly_sliced) {
        // Each slice would repeat the whole search.
        return evaluate(program, database, None, cancel);
    }

    let mut schedule = Schedule::new(Context::new(rules, dictionary, cancel), &steps, database);
    schedule.run(&steps, |position| !is_sliced[position])?;
    let is_complete = match &slicing {
        Some((slicing, limit)) => schedule.run_slices(&steps, &is_sliced, slicing, *limit)?,
        None => true,
    };
    database.cache.evict();
    schedule.finish(program, is_complete)
}

impl Steps {
    pub fn of(rules: &Rules) -> Steps {
        let strata = rules::strata(rules);
        Steps { searches: search::searches(rules, &strata), strata }
    }

    /// For each stratum, whether it depends on the relation.
    fn reading(&self, relation: Option<RelationId>, rules: &Rules) -> Vec<bool> {
        let mut reached = BTreeSet::from_iter(relation);
        let reads_it = |stratum: &Stratum| {
            let mut reads = stratum.relations.iter().flat_map(|&id| rules.relations[id].reads());
            let depends = !reached.is_empty() && reads.any(|read| reached.contains(&read));
            if depends {
                reached.extend(&stratum.relations);
            }
            depends
        };
        self.strata.iter().map(reads_it).collect()
    }
}

impl<'a> Schedule<'a> {
    pub fn new(context: Context<'a>, steps: &Steps, database: &'a Database) -> Schedule<'a> {
        let rules = context.rules;
        let mut readers = vec![0; rules.relations.len()];
        let read =
            steps.strata.iter().flat_map(|stratum| &stratum.relations).flat_map(|&id| rules.relations[id].reads());
        read.chain(rules.outputs.iter().map(|output| output.relation)).for_each(|relation| readers[relation] += 1);
        Schedule {
            context,
            database,
            readers,
            accounts: vec![Account { tuples: 0, time: Duration::ZERO, method: "not needed" }; rules.relations.len()],
            summed: repeats::summed(rules, &steps.strata),
            warnings: Vec::new(),
        }
    }

    /// Keeps the relation's table in the catalog after its last reader.
    pub fn keep(&mut self, relation: RelationId) {
        self.readers[relation] += 1;
    }

    /// Computes the strata at the wanted positions.
    pub fn run(&mut self, steps: &Steps, is_wanted: impl Fn(usize) -> bool) -> Result<()> {
        let in_searches: BTreeSet<usize> =
            steps.searches.values().flat_map(|product| &product.strata).copied().collect();
        for position in (0..steps.strata.len()).filter(|&position| is_wanted(position)) {
            match steps.searches.get(&position) {
                Some(product) => self.search(product, &steps.strata)?,
                None if in_searches.contains(&position) => {}
                None => self.compute(&steps.strata[position])?,
            }
        }
        Ok(())
    }

    /// Computes the sliced strata for one slice after another, and says whether the last had all values.
    fn run_slices(&mut self, steps: &Steps, is_sliced: &[bool], slicing: &Slicing, limit: usize) -> Result<bool> {
        let mut slices = Slices::new(slicing, &self.context)?;
        let sliced = steps.strata.iter().zip(is_sliced).filter(|(_, is_sliced)| **is_sliced);
        let sliced: Vec<RelationId> = sliced.flat_map(|(stratum, _)| stratum.relations.clone()).collect();
        // What the rounds share gets a reader that never comes, so it stays with its indexes.
        let readers: Vec<usize> =
            self.readers.iter().enumerate().map(|(id, readers)| readers + usize::from(!sliced.contains(&id))).collect();

        let (result, mut answers) = (self.context.rules.outputs[0].relation, 0);
        loop {
            self.readers.clone_from(&readers);
            for &relation in sliced.iter() {
                self.context.catalog.release(relation);
            }
            let slice = slices.next(answers > 0, &self.context.dictionary);
            self.context.put(slicing.slice, slice);
            self.run(steps, |position| is_sliced[position])?;

            answers = self.context.catalog.table(result).distinct(self.context.cancel)?.len();
            let tuples = sliced.iter().map(|&relation| self.accounts[relation].tuples).sum();
            if slices.has_taken_all() || answers > limit && !slices.is_rest_cheap(tuples) {
                return Ok(slices.has_taken_all());
            }
        }
    }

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
        if let Some(tuples) =
            path_enumeration::compute(stratum, &mut self.context).map_err(|error| self.blame(error, first))?
        {
            self.record(&tuples, started.elapsed(), "depth-first enumeration");
            return Ok(());
        }
        let method = self.context.cancel.check().and_then(|()| self.fill_catalog(stratum));
        let method = method.map_err(|error| self.blame(error, first))?;
        self.record(&self.tuples_of(stratum), started.elapsed(), method);
        Ok(())
    }

    fn blame(&self, error: Error, relation: RelationId) -> Error {
        match self.context.rules.relations[relation].span() {
            Some(span) => error.at(span),
            None => error,
        }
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
                    let rows = table.len() + stored::merged_rows(source, self.database);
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

    fn finish(self, program: &Program, is_complete: bool) -> Result<Evaluation> {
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
            let time = time + time_of_inputs(source, rules, &accounts);
            let (time, method) = if source == *relation { (time, method) } else { (Duration::ZERO, RENAMED) };
            Derived { signature: signature.clone(), tuples, time, method }
        });
        let counted = rules.relations.iter().zip(&accounts).filter(|(relation, _)| relation.is_counted);
        let derived_tuples = counted.map(|(_, account)| account.tuples).sum();
        let profile = profile.collect();
        warnings.extend(failures.warnings());
        Ok(Evaluation { dictionary, results, profile, derived_tuples, is_complete, warnings, accounts })
    }
}

/// What the joins took that feed an aggregate or a limit. Their relations have no names under which to report it.
fn time_of_inputs(relation: RelationId, rules: &Rules, accounts: &[Account]) -> Duration {
    let relation = &rules.relations[relation];
    if !matches!(relation.definition, Definition::Aggregation(_) | Definition::Top(_)) {
        return Duration::ZERO;
    }
    let has_name = |input: RelationId| rules.defined.iter().any(|&(_, named)| named == input);
    relation.reads().into_iter().filter(|&input| !has_name(input)).map(|input| accounts[input].time).sum()
}
