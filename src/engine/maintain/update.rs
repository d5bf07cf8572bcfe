//! Passes a change through the maintained strata, by *levels of support*.
//!
//! Every change to a relation runs the forward joins that read it, just before or just after it is made. That
//! finds each match that is lost, whose head becomes a *suspect*, and each that is gained, whose head becomes a
//! *candidate*. A stratum then settles its own suspects and candidates with backward joins.
//!
//! Invariant: each tuple of a recursive relation has a match whose tuples of the same stratum all have lower
//! levels. So no cycle holds itself up, and a suspect with such a match can stay without a look at the rest of
//! its cycle. One without is removed, and comes back at a new level if any match is left. An update therefore
//! costs the edges around the tuples whose support changes, also inside a giant cycle.

use std::time::Instant;

use foldhash::HashSet;

use super::groups;
use super::plans::Forward;
use super::state::{Queues, State};
use crate::database::{Key, SetEdits, Tuples};
use crate::engine::context::Context;
use crate::engine::join::{Executor, Job, Plan, RecursiveRelations};
use crate::engine::min_max::{MinMaxRelation, is_missing};
use crate::engine::rules::{RelationId, Stratum};
use crate::error::{Error, Result};
use crate::value::Id;

/// The tuples that are joined between two looks at the clock.
const STEP: usize = 4096;

/// A round takes the best one in this many candidates for a `min` or `max`. As in Dijkstra's algorithm, few
/// values are then passed on and beaten later.
const CANDIDATES_PER_TAKEN: usize = 8;

pub struct Update<'u, 'a> {
    pub state: &'u mut State,
    pub context: &'u mut Context<'a>,
    pub deadline: Instant,
}

impl Update<'_, '_> {
    pub fn run<'e>(
        &mut self,
        edits: impl Iterator<Item = (RelationId, &'e SetEdits)>,
        strata: impl Iterator<Item = &'e Stratum>,
    ) -> Result<()> {
        for (leaf, SetEdits { rows, is_present }) in edits {
            let Some(relation) = &self.state.relations[leaf] else { continue };
            let changed = |wanted: bool| -> Vec<Id> {
                let rows = (0..rows.len()).filter(|&slot| is_present[slot] == wanted).map(|slot| rows.key(slot));
                rows.filter(|row| relation.get(row).is_some() != wanted).flatten().copied().collect()
            };
            let (removed, added) = (changed(false), changed(true));
            self.change(leaf, &removed, false)?;
            self.change(leaf, &added, true)?;
        }
        for stratum in strata {
            match self.state.groupings[stratum.relations[0]] {
                Some(_) => self.regroup(stratum.relations[0])?,
                None => self.settle(stratum)?,
            }
        }
        Ok(())
    }

    fn settle(&mut self, Stratum { relations, is_recursive }: &Stratum) -> Result<()> {
        loop {
            // Candidates wait, since they might rest on a suspect.
            if let Some(&relation) = relations.iter().find(|&&id| !self.state.queues[id].suspects.is_empty()) {
                self.drop_unsupported(relation, *is_recursive)?;
            } else if relations.iter().any(|&id| !self.state.queues[id].candidates.is_empty()) {
                relations.iter().try_for_each(|&relation| self.admit(relation, *is_recursive))?;
            } else {
                return Ok(());
            }
        }
    }

    fn drop_unsupported(&mut self, id: RelationId, is_recursive: bool) -> Result<()> {
        let suspects = std::mem::take(&mut self.state.queues[id].suspects);
        let relation = self.state.relation(id);
        let (arity, has_best) = (relation.arity, relation.best.is_some());
        let mut unsupported: HashSet<&[Id]> =
            suspects.chunks_exact(arity).filter(|tuple| relation.level(tuple).is_some()).collect();
        let asked: Vec<Id> = unsupported.iter().copied().flatten().copied().collect();

        self.for_each_match(id, &asked, |state, head, premises, mut cells| {
            let Some(level) = state.relation(id).level(head).filter(|_| unsupported.contains(head)) else { return };
            let is_lower = |&premise: &RelationId| {
                let relation = state.relation(premise);
                let tuple = cells.split_off(..relation.arity).expect("a match has a tuple for each premise");
                relation.level(tuple).is_some_and(|own| own < level)
            };
            if premises.iter().all(is_lower) {
                unsupported.remove(head);
            }
        })?;

        let removed: Vec<Id> = unsupported.into_iter().flatten().copied().collect();
        self.change(id, &removed, false)?;
        if is_recursive || has_best {
            self.state.queues[id].candidates.extend(removed);
        }
        Ok(())
    }

    /// Computes again each group of an aggregate that has a suspect or a candidate.
    fn regroup(&mut self, id: RelationId) -> Result<()> {
        let Queues { mut suspects, candidates } = std::mem::take(&mut self.state.queues[id]);
        suspects.extend(candidates);
        let (relation, mut groups) = (self.state.relation(id), HashSet::default());
        let arity = relation.arity;
        let touched: Vec<&[Id]> =
            suspects.chunks_exact(arity).filter(|tuple| groups.insert(relation.group_of(tuple))).collect();
        if touched.is_empty() {
            return Ok(());
        }

        let mut old = Vec::new();
        for tuple in touched.iter() {
            relation.list_group(tuple, &mut old);
        }
        let new = match self.context.rules.relations[id].extrema() {
            Some(_) => self.derived(id, touched.into_iter())?,
            None => groups::compute(id, &groups, self.state, self.context)?,
        };
        let without = |cells: &[Id], others: &[Id]| -> Vec<Id> {
            let others: HashSet<&[Id]> = others.chunks_exact(arity).collect();
            cells.chunks_exact(arity).filter(|tuple| !others.contains(tuple)).flatten().copied().collect()
        };
        self.change(id, &without(&old, &new), false)?;
        self.change(id, &without(&new, &old), true)
    }

    /// Adds the candidates that have a match, each with the best value that its group has now.
    fn admit(&mut self, id: RelationId, is_recursive: bool) -> Result<()> {
        let candidates = std::mem::take(&mut self.state.queues[id].candidates);
        let arity = self.state.relation(id).arity;
        let mut hopeful: Vec<&[Id]> = candidates.chunks_exact(arity).filter(|tuple| self.is_gain(id, tuple)).collect();
        let mut bound = None;
        if let Some((column, better)) = self.state.relation(id).best.filter(|_| is_recursive && !hopeful.is_empty()) {
            let taken = hopeful.len() / CANDIDATES_PER_TAKEN;
            let order = |a: &&[Id], b: &&[Id]| self.context.dictionary.compare(a[column], b[column]);
            hopeful.select_nth_unstable_by(taken, |a, b| if better.is_lt() { order(a, b) } else { order(b, a) });
            self.state.queues[id].candidates.extend(hopeful.drain(taken + 1..).flatten());
            bound = Some((column, better, hopeful[taken][column]));
        }

        let (mut removed, mut added) = (Vec::new(), Vec::new());
        for tuple in self.derived(id, hopeful.into_iter())?.chunks_exact(arity) {
            // Its value may be worse than its candidate's was, and then it waits for its turn.
            let is_early = |&(column, better, bound): &(usize, _, Id)| {
                self.context.dictionary.compare(bound, tuple[column]) == better
            };
            if bound.as_ref().is_some_and(is_early) {
                self.state.queues[id].candidates.extend_from_slice(tuple);
            } else if self.is_gain(id, tuple) {
                removed.extend(self.state.relation(id).get(tuple).into_iter().flat_map(|(beaten, _)| beaten));
                added.extend_from_slice(tuple);
            }
        }
        self.change(id, &removed, false)?;
        self.change(id, &added, true)
    }

    /// Whether the tuple's group is new, or has a worse value.
    fn is_gain(&self, id: RelationId, tuple: &[Id]) -> bool {
        let (relation, dictionary) = (self.state.relation(id), &self.context.dictionary);
        match (relation.get(tuple), relation.best) {
            (_, Some((column, _))) if is_missing(tuple[column], dictionary) => false,
            (Some((current, _)), Some((column, better))) => {
                dictionary.compare(tuple[column], current[column]) == better
            }
            (current, _) => current.is_none(),
        }
    }

    /// The distinct tuples that the rules give now for the groups of these tuples.
    fn derived<'t>(&mut self, id: RelationId, tuples: impl Iterator<Item = &'t [Id]>) -> Result<Vec<Id>> {
        let (relation, mut groups) = (self.state.relation(id), HashSet::default());
        let asked: Vec<Id> =
            tuples.filter(|tuple| groups.insert(relation.group_of(tuple))).flatten().copied().collect();
        let mut heads: HashSet<Key> = HashSet::default();
        self.for_each_match(id, &asked, |_, head, _, _| _ = heads.insert(Key::from_slice(head)))?;

        let mut cells: Vec<Id> = heads.into_iter().flatten().collect();
        if let Some(extrema) = self.context.rules.relations[id].extrema() {
            let (mut best, heads) = (MinMaxRelation::new(extrema), std::mem::take(&mut cells));
            best.improve(&Tuples::of_chunks(extrema.len(), [heads], true), false, &self.context.dictionary);
            best.finish().for_each_row(|tuple| cells.extend_from_slice(tuple));
        }
        Ok(cells)
    }

    /// Visits the matches for the groups of `heads`: each with its head, and its premises and their cells.
    fn for_each_match(
        &mut self,
        id: RelationId,
        heads: &[Id],
        mut visit: impl FnMut(&State, &[Id], &[RelationId], &[Id]),
    ) -> Result<()> {
        let arity = self.state.relation(id).arity;
        for heads in heads.chunks(STEP * arity) {
            self.check_time()?;
            let given = Tuples::of_chunks(arity, [heads.to_vec()], true);
            for rule in 0..self.state.backward[id].len() {
                let State { executor, arrangements, backward, .. } = &mut *self.state;
                let matches = join(
                    executor,
                    &backward[id][rule].plan,
                    &given,
                    backward[id][rule].width,
                    arrangements,
                    self.context,
                )?;
                let premises = &self.state.backward[id][rule].premises;
                matches.for_each_row(|row| visit(self.state, &row[..arity], premises, &row[arity..]));
            }
        }
        Ok(())
    }

    /// Adds distinct tuples that are not there, or removes ones that are, and tells whatever reads them.
    fn change(&mut self, id: RelationId, cells: &[Id], is_present: bool) -> Result<()> {
        let arity = self.state.relation(id).arity;
        for cells in cells.chunks(STEP * arity) {
            self.check_time()?;
            let given = Tuples::of_chunks(arity, [cells.to_vec()], true);
            self.queue_heads(id, &given, is_present, |queues| &mut queues.suspects)?;

            let State { relations, arrangements, next_level, .. } = &mut *self.state;
            let relation = relations[id].as_mut().expect("the relation is maintained");
            for tuple in cells.chunks_exact(arity) {
                if is_present {
                    relation.insert(tuple, *next_level)
                } else {
                    relation.remove(tuple)
                }
                arrangements.change(id, |index| if is_present { index.insert(tuple) } else { index.remove(tuple) });
            }
            *next_level = next_level.checked_add(1).ok_or_else(|| Error::limit("the levels have run out"))?;

            let (universe, cancel) = (self.context.dictionary.len(), self.context.cancel);
            let mut merged = relation.merge_if_due(universe, cancel);
            arrangements
                .change(id, |index| merged = merged.clone().and_then(|()| index.merge_if_due(universe, cancel)));
            merged?;

            self.queue_heads(id, &given, !is_present, |queues| &mut queues.candidates)?;
            self.state.queue_groups(id, cells);
        }
        Ok(())
    }

    /// Queues the heads of the matches in which the given tuples are those of a negated atom, or else of another.
    fn queue_heads(
        &mut self,
        id: RelationId,
        given: &Tuples,
        is_negated: bool,
        queue: fn(&mut Queues) -> &mut Vec<Id>,
    ) -> Result<()> {
        let State { executor, arrangements, forward, queues, .. } = &mut *self.state;
        for Forward { head, plan, .. } in forward[id].iter().filter(|forward| forward.is_negated == is_negated) {
            let arity = self.context.rules.relations[*head].arity;
            let heads = join(executor, plan, given, arity, arrangements, self.context)?;
            heads.for_each_row(|tuple| queue(&mut queues[*head]).extend_from_slice(tuple));
        }
        Ok(())
    }

    fn check_time(&self) -> Result<()> {
        if Instant::now() > self.deadline {
            return Err(Error::limit("this update costs more than a fresh evaluation"));
        }
        self.context.cancel.check()
    }
}

fn join(
    executor: &mut Executor,
    plan: &Plan,
    given: &Tuples,
    width: usize,
    arrangements: &RecursiveRelations,
    context: &mut Context<'_>,
) -> Result<Tuples> {
    executor.collect_rows(&[Job { plan, scanned: Some(given), head: 0 }], width, arrangements, context)
}
