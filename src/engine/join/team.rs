//! Shares the joins of one round among threads, and unites what they find.

use std::collections::BTreeMap;

use super::collect::Sink;
use super::condition::Machine;
use super::growing::Growing;
use super::narrow::Narrower;
use super::plan::{Driver, Plan};
use super::run::{Runner, Share};
use crate::engine::context::{Context, Failures};
use crate::engine::parallel;
use crate::engine::rules::RelationId;
use crate::engine::scratch::{Made, Published, Scratch};
use crate::engine::store::{Gather, Groups, IdSet, Table};
use crate::error::Result;
use crate::value::Id;

/// What each loop of a plan is taken to multiply its work by.
const FAN_OUT: usize = 8;

/// One plan to run.
pub struct Job<'a> {
    pub plan: &'a Plan,
    /// The table that the plan scans, if it scans one.
    pub scanned: Option<&'a Table>,
    pub head: RelationId,
}

/// The threads' buffers, which last from round to round.
#[derive(Default)]
pub struct Team {
    workers: Vec<Worker>,
}

#[derive(Default)]
struct Worker {
    made: Made,
    failures: Failures,
    gathers: [Gather; 2],
    narrowers: Vec<Narrower>,
    groups: BTreeMap<RelationId, Groups>,
    /// Chunks of rows, each with the position of its task.
    rows: Vec<(usize, Vec<Id>)>,
}

impl Team {
    /// Adds to `found` the tuples that the jobs derive and their growing heads do not have.
    pub fn collect_groups(
        &mut self,
        jobs: &[Job<'_>],
        growing: &Growing,
        found: &mut BTreeMap<RelationId, Groups>,
        context: &mut Context<'_>,
    ) -> Result<()> {
        self.run(jobs, growing, false, context, |worker, published| {
            while let Some((relation, mut groups)) = worker.groups.pop_first() {
                if let Some(published) = &published {
                    groups = renamed(&groups, published);
                }
                match found.get_mut(&relation) {
                    Some(all) => all.absorb(groups),
                    None => found.extend((groups.keys().len() > 0).then_some((relation, groups))),
                }
            }
        })
    }

    /// The rows that jobs with heads of this arity derive, with any repeats.
    pub fn collect_rows(&mut self, jobs: &[Job<'_>], arity: usize, context: &mut Context<'_>) -> Result<Table> {
        let mut chunks = Vec::new();
        self.run(jobs, &Growing::default(), true, context, |worker, published| {
            published.iter().for_each(|ids| worker.rows.iter_mut().for_each(|(_, chunk)| ids.rename(chunk)));
            chunks.append(&mut worker.rows);
        })?;
        chunks.sort_unstable_by_key(|(position, _)| *position);
        Ok(Table::of_chunks(arity, chunks.into_iter().map(|(_, chunk)| chunk), false))
    }

    fn run(
        &mut self,
        jobs: &[Job<'_>],
        growing: &Growing,
        wants_rows: bool,
        context: &mut Context<'_>,
        mut finish: impl FnMut(&mut Worker, Option<Published>),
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
            let Worker { made, failures, gathers: [gather, collected], narrowers, groups, rows } = worker;
            let (plan, mut cells) = (job.plan, Vec::new());
            let sink = if wants_rows {
                Sink::Rows { cells: &mut cells, set_column: plan.set_column }
            } else {
                let new = groups.entry(job.head).or_insert_with(|| Groups::new(plan.key.len()));
                Sink::groups(growing.known(job.head), new, collected)
            };
            if narrowers.len() < plan.steps.len() {
                narrowers.resize_with(plan.steps.len(), Narrower::default);
            }
            let machine =
                Machine { registers: plan.registers.clone(), scratch: Scratch::new(dictionary, made), failures };
            Runner { plan, growing, cancel, machine, sink, gather, narrowers }.run(share)?;
            cells.shrink_to_fit();
            rows.extend((!cells.is_empty()).then_some((*position, cells)));
            Ok(())
        })?;
        let first = context.dictionary.len();
        for worker in &mut self.workers[..threads] {
            context.failures.take_from(&mut worker.failures);
            let published = worker.made.publish(first, &mut context.dictionary);
            finish(worker, published);
        }
        Ok(())
    }
}

impl<'a> Job<'a> {
    fn weight(&self) -> usize {
        match &self.plan.driver {
            Driver::Clustered { index, .. } => index.len(),
            _ => self.scanned.map_or(1, Table::weight),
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
                let pieces = table.pieces(parallel::share_of(table.weight(), threads));
                pieces.into_iter().map(|piece| Share::Piece(piece, table.set_column().unwrap_or_default())).collect()
            }
            (_, None) => vec![Share::Once],
        }
    }
}

fn renamed(groups: &Groups, published: &Published) -> Groups {
    let mut renamed = Groups::new(groups.keys().width());
    let (mut new_key, mut ids) = (Vec::new(), Vec::new());
    for (key, set) in groups.iter() {
        new_key.clear();
        new_key.extend(key.iter().map(|&id| published.id(id)));
        ids.clear();
        set.for_each(|id| ids.push(published.id(id)));
        renamed.push(&new_key, IdSet::unordered(&mut ids));
    }
    renamed
}
