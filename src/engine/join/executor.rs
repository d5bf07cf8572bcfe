//! The join executor: runs the joins of one round on the threads, and unites what they derive.
//!
//! The outermost loop of each plan is cut into morsels. Each thread takes morsels until none is left,
//! and derives into buffers of its own, which are merged at the end. Threads share nothing that changes.

use std::collections::BTreeMap;

use super::condition::Evaluator;
use super::intersect::Intersector;
use super::plan::{Driver, Plan};
use super::recursive::RecursiveRelations;
use super::run::{Runner, Share};
use super::sink::Sink;
use crate::database::{Groups, IdSet, Tuples, UnionBuilder};
use crate::engine::context::{Context, Failures};
use crate::engine::interner::{LocalInterner, LocalValues, MergedIds};
use crate::engine::rules::{Limit, RelationId};
use crate::engine::top::TopRows;
use crate::error::Result;
use crate::parallel;
use crate::value::Id;

/// What each loop of a plan is taken to multiply its work by.
const FAN_OUT: usize = 8;

/// One plan to run.
pub struct Job<'a> {
    pub plan: &'a Plan,
    /// The table that the plan scans, if it scans one.
    pub scanned: Option<&'a Tuples>,
    pub head: RelationId,
}

/// The threads' buffers, which last from round to round.
#[derive(Default)]
pub struct Executor {
    workers: Vec<Worker>,
}

#[derive(Default)]
struct Worker {
    local: LocalValues,
    failures: Failures,
    unions: [UnionBuilder; 2],
    intersectors: Vec<Intersector>,
    groups: BTreeMap<RelationId, Groups>,
    /// Chunks of rows, each with the position of its task.
    rows: Vec<(usize, Vec<Id>)>,
    first: Option<TopRows>,
}

/// What the threads make of their matches.
#[derive(Clone, Copy)]
enum Output<'a> {
    Groups,
    Rows,
    Top(&'a Limit),
}

impl Executor {
    /// Adds to `found` the tuples that the jobs derive and their recursive heads do not have.
    pub fn collect_groups(
        &mut self,
        jobs: &[Job<'_>],
        recursive: &RecursiveRelations,
        found: &mut BTreeMap<RelationId, Groups>,
        context: &mut Context<'_>,
    ) -> Result<()> {
        self.run(jobs, recursive, Output::Groups, context, |worker, merged| {
            while let Some((relation, mut groups)) = worker.groups.pop_first() {
                if let Some(merged) = &merged {
                    groups = renamed(&groups, merged);
                }
                match found.get_mut(&relation) {
                    Some(all) => all.absorb(groups),
                    None if groups.keys().len() > 0 => _ = found.insert(relation, groups),
                    None => {}
                }
            }
        })
    }

    /// The rows that jobs with heads of this arity derive, with any repeats.
    pub fn collect_rows(
        &mut self,
        jobs: &[Job<'_>],
        arity: usize,
        recursive: &RecursiveRelations,
        context: &mut Context<'_>,
    ) -> Result<Tuples> {
        let mut chunks = Vec::new();
        self.run(jobs, recursive, Output::Rows, context, |worker, merged| {
            if let Some(merged) = merged {
                for (_, chunk) in worker.rows.iter_mut() {
                    merged.rename(chunk);
                }
            }
            chunks.append(&mut worker.rows);
        })?;
        chunks.sort_unstable_by_key(|(position, _)| *position);
        Ok(Tuples::of_chunks(arity, chunks.into_iter().map(|(_, chunk)| chunk), false))
    }

    /// Rows that the jobs derive, among them all the first ones.
    pub fn collect_first(&mut self, jobs: &[Job<'_>], limit: &Limit, context: &mut Context<'_>) -> Result<Tuples> {
        let mut chunks = Vec::new();
        self.run(jobs, &RecursiveRelations::default(), Output::Top(limit), context, |worker, merged| {
            let mut cells = worker.first.take().map(TopRows::into_cells).unwrap_or_default();
            if let Some(merged) = merged {
                merged.rename(&mut cells);
            }
            chunks.push(cells);
        })?;
        Ok(Tuples::of_chunks(limit.groups.len() + limit.keys.len(), chunks, false))
    }

    fn run(
        &mut self,
        jobs: &[Job<'_>],
        recursive: &RecursiveRelations,
        output: Output<'_>,
        context: &mut Context<'_>,
        mut finish: impl FnMut(&mut Worker, Option<MergedIds>),
    ) -> Result<()> {
        let work = jobs.iter().map(|job| job.weight().saturating_mul(FAN_OUT.pow(job.plan.loops().min(4) as u32)));
        let threads = parallel::threads_for(work.fold(0, usize::saturating_add).min(usize::MAX / 2));
        if self.workers.len() < threads {
            self.workers.resize_with(threads, Worker::default);
        }
        let shares = jobs.iter().flat_map(|job| job.shares(threads).into_iter().map(move |share| (job, share)));
        let tasks: Vec<_> = shares.enumerate().collect();
        let (dictionary, cancel) = (&context.dictionary, context.cancel);
        parallel::share(&mut self.workers[..threads], &tasks, |worker, (position, (job, share))| {
            let Worker { local, failures, unions: [union_builder, collected], intersectors, groups, rows, first } =
                worker;
            let (plan, mut cells) = (job.plan, Vec::new());
            let set_column = plan.set_column;
            let sink = match output {
                Output::Rows => Sink::Rows { cells: &mut cells, set_column },
                Output::Top(limit) => Sink::Top { first: first.get_or_insert_with(|| TopRows::new(limit)), set_column },
                Output::Groups => {
                    let new = groups.entry(job.head).or_insert_with(|| Groups::new(plan.key.len()));
                    Sink::groups(recursive.known(job.head), new, collected)
                }
            };
            if intersectors.len() < plan.steps.len() {
                intersectors.resize_with(plan.steps.len(), Intersector::default);
            }
            let evaluator = Evaluator {
                registers: plan.registers.clone(),
                interner: LocalInterner::new(dictionary, local),
                failures,
            };
            Runner { plan, recursive, cancel, evaluator, sink, union_builder, intersectors }.run(share)?;
            cells.shrink_to_fit();
            if !cells.is_empty() {
                rows.push((*position, cells));
            }
            Ok(())
        })?;
        let first = context.dictionary.len();
        for worker in &mut self.workers[..threads] {
            context.failures.take_from(&mut worker.failures);
            let merged = worker.local.merge(first, &mut context.dictionary);
            finish(worker, merged);
        }
        Ok(())
    }
}

impl<'a> Job<'a> {
    fn weight(&self) -> usize {
        match &self.plan.driver {
            Driver::Clustered { index, .. } => index.len(),
            _ => self.scanned.map_or(1, Tuples::weight),
        }
    }

    fn shares(&self, threads: usize) -> Vec<Share<'a>> {
        match (&self.plan.driver, self.scanned) {
            (Driver::Clustered { index, .. }, _) => {
                let step = parallel::share_of(index.slots(), threads);
                (0..index.slots())
                    .step_by(step)
                    .map(|start| Share::Slots(start..index.slots().min(start + step)))
                    .collect()
            }
            (_, Some(table)) => {
                let morsels = table.morsels(parallel::share_of(table.weight(), threads));
                morsels
                    .into_iter()
                    .map(|morsel| Share::Morsel(morsel, table.set_column().unwrap_or_default()))
                    .collect()
            }
            (_, None) => vec![Share::Once],
        }
    }
}

fn renamed(groups: &Groups, merged: &MergedIds) -> Groups {
    let mut renamed = Groups::new(groups.keys().width());
    let (mut new_key, mut ids) = (Vec::new(), Vec::new());
    for (key, set) in groups.iter() {
        new_key.clear();
        new_key.extend(key.iter().map(|&id| merged.id(id)));
        ids.clear();
        set.for_each(|id| ids.push(merged.id(id)));
        renamed.push(&new_key, IdSet::unordered(&mut ids));
    }
    renamed
}
