//! Computes the strata in order, drops each table after its last reader, and keeps the accounts.

use std::collections::{BTreeMap, BTreeSet};
use std::time::{Duration, Instant};

use super::catalog::Catalog;
use super::context::{Context, Failures};
use super::rules::{self, Definition, RelationId, Stratum};
use super::search::{self, Region};
use super::{Answered, Derived, Evaluation, RENAMED, fixpoint, merged, stored, summary};
use crate::cancel::Cancel;
use crate::database::Database;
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
/// whose relation was growing.
pub fn evaluate(program: &Program, database: &Database, cancel: &Cancel) -> Result<Evaluation> {
    let mut dictionary = Dictionary::extending(database.dictionary.clone());
    let rules = &rules::lower(program, database, &mut dictionary)?;
    let strata = rules::strata(rules);
    let mut readers = vec![0; rules.relations.len()];
    let read = strata.iter().flat_map(|stratum| &stratum.relations).flat_map(|&id| rules.relations[id].reads());
    read.chain(rules.outputs.iter().map(|output| output.relation)).for_each(|relation| readers[relation] += 1);
    let catalog = Catalog::new(rules.relations.len(), cancel);
    let mut schedule = Schedule {
        context: Context { rules, cancel, dictionary, catalog, failures: Failures::default() },
        database,
        readers,
        accounts: vec![Account { tuples: 0, time: Duration::ZERO, method: "not needed" }; rules.relations.len()],
        summed: merged::summed(rules, &strata),
        warnings: Vec::new(),
    };
    let regions = search::regions(rules, &strata);
    let in_regions: BTreeSet<usize> = regions.values().flat_map(|region| &region.strata).copied().collect();
    for (position, stratum) in strata.iter().enumerate() {
        match regions.get(&position) {
            Some(region) => schedule.search(region, &strata)?,
            None if in_regions.contains(&position) => {}
            None => schedule.compute(stratum)?,
        }
    }
    schedule.finish(program)
}

impl Schedule<'_> {
    fn search(&mut self, region: &Region, strata: &[Stratum]) -> Result<()> {
        let started = Instant::now();
        let mut strata = region.strata.iter().map(|&position| &strata[position]);
        let growing =
            strata.clone().max_by_key(|stratum| stratum.is_recursive).map_or(0, |stratum| stratum.relations[0]);
        match search::compute(region, &mut self.context).map_err(|error| self.blame(error, growing))? {
            Some((method, tuples)) => self.settle(&tuples, started, method),
            None => strata.try_for_each(|stratum| self.compute(stratum))?,
        }
        Ok(())
    }

    fn compute(&mut self, stratum: &Stratum) -> Result<()> {
        let started = Instant::now();
        let first = stratum.relations[0];
        self.context.cancel.working_on(self.context.rules.relations[first].span());
        let method = self.context.cancel.check().and_then(|()| self.fill_catalog(stratum));
        let method = method.map_err(|error| self.blame(error, first))?;
        let tuples =
            stratum.relations.iter().map(|&relation| (relation, self.context.catalog.table(relation).len() as u64));
        self.settle(&tuples.collect::<Vec<_>>(), started, method);
        Ok(())
    }

    fn blame(&self, error: Error, relation: RelationId) -> Error {
        self.context.rules.relations[relation].span().into_iter().fold(error, Error::at)
    }

    fn fill_catalog(&mut self, stratum: &Stratum) -> Result<&'static str> {
        let (context, id) = (&mut self.context, stratum.relations[0]);
        let relation = &context.rules.relations[id];
        let (table, method) = match &relation.definition {
            Definition::Rules { .. } | Definition::Renamed(_) => return fixpoint::compute(stratum, context),
            Definition::Summary(summary) => (summary::compute(summary, context)?, "aggregate"),
            Definition::Stored(source) => {
                let mut table =
                    stored::table(source, relation.arity, self.database, &mut context.dictionary, context.cancel)?;
                if let Some(&span) = self.summed.get(&id) {
                    let rows = table.len();
                    table = context.catalog.distinct(table, context.dictionary.len())?;
                    self.warnings
                        .extend((table.len() < rows).then(|| merged::warning(source, rows - table.len(), span)));
                }
                (table, "stored")
            }
        };
        context.put(id, table);
        Ok(method)
    }

    /// Books the tuples of relations that were computed together, and releases what they read.
    fn settle(&mut self, computed: &[(RelationId, u64)], started: Instant, method: &'static str) {
        let elapsed = started.elapsed();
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
        let Schedule { context: Context { rules, dictionary, catalog, failures, .. }, accounts, mut warnings, .. } =
            self;
        let mut results = Vec::new();
        for (output, source) in program.outputs().into_iter().zip(&rules.outputs) {
            let table = catalog.distinct(catalog.table(source.relation).clone(), dictionary.len())?;
            results.push(Answered { output, table, columns: source.columns.clone() });
        }
        if !results.iter().all(Answered::can_be_sorted) {
            return Err(Error::limit(format!("the result has more than {} rows", u32::MAX)));
        }
        let profile = rules.defined.iter().map(|(signature, relation)| {
            let source = rules.source_of(*relation).relation;
            let Account { tuples, time, method } = accounts[source];
            let (time, method) = if source == *relation { (time, method) } else { (Duration::ZERO, RENAMED) };
            Derived { signature: signature.clone(), tuples, time, method }
        });
        let counted = rules.relations.iter().zip(&accounts).filter(|(relation, _)| relation.is_counted);
        let derived_tuples = counted.map(|(_, account)| account.tuples).sum();
        warnings.extend(failures.warnings());
        Ok(Evaluation { dictionary, results, profile: profile.collect(), derived_tuples, warnings })
    }
}
