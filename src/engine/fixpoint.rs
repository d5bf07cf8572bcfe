//! Semi-naive evaluation of any stratum.
//!
//! A derived tuple is first a *candidate*. If its relation does not have it yet, it joins the *delta* of
//! the next round, and after that round it is simply known. Each rule has a plan for each of its
//! recursive atoms, which scans that atom's delta and looks the others up. So every combination of
//! tuples is joined about once, and a round costs in proportion to its delta. The stratum is finished
//! when a round has no delta.

use std::collections::BTreeMap;

use super::context::Context;
use super::join::{self, Executor, Job, Plan, RecursiveRelations, Target};
use super::min_max::MinMaxRelation;
use super::rules::{Condition, Expr, Limit, Relation, RelationId, Rule, Stratum};
use super::subsumption::Subsumption;
use crate::database::{Groups, Keys, Tuples, without_repeats};
use crate::error::{Error, Result};
use crate::logic::Comparator;
use crate::source::Span;

/// The rounds without a new group after which improvements are suspected of having no end. A bound
/// such as `D < 900` can start a new chain of them, so rules with one get more.
const PATIENCE: usize = 16;
const PATIENCE_WITH_BOUNDS: usize = 1024;

const FEWEST_SORTED_KEYS: usize = if cfg!(test) { 4 } else { 256 };

/// Computes the relations of the stratum into the catalog, and says how.
pub fn compute(stratum: &Stratum, context: &mut Context<'_>) -> Result<&'static str> {
    let mut unlimited = usize::MAX;
    compute_within(stratum, &mut unlimited, context)?;
    Ok(method(stratum))
}

pub fn method(stratum: &Stratum) -> &'static str {
    if stratum.is_recursive { "semi-naive rounds" } else { super::JOIN }
}

/// Takes the derived tuples from `budget`. If that leaves none, the stratum may be unfinished.
pub fn compute_within(stratum: &Stratum, budget: &mut usize, context: &mut Context<'_>) -> Result<()> {
    if !stratum.is_recursive {
        let relation = stratum.relations[0];
        let tuples = compute_once(&context.rules.relations[relation], context)?;
        *budget = budget.saturating_sub(tuples.weight());
        context.put(relation, tuples);
        return Ok(());
    }

    let has_extrema = |&relation: &RelationId| context.rules.relations[relation].extrema().is_some();
    let (extremal, plain): (Vec<_>, Vec<_>) = stratum.relations.iter().partition(|relation| has_extrema(relation));
    Fixpoint::new(stratum, context)?.run(budget, &mut |_| {}, context)?;
    if !extremal.is_empty() && !plain.is_empty() && *budget > 0 {
        // They have passed on values that were later beaten. Only the best ones belong in them.
        Fixpoint::new(&Stratum { relations: plain, is_recursive: true }, context)?.run(budget, &mut |_| {}, context)?;
    }
    Ok(())
}

/// Computes a recursive stratum, and shows `watch` the new tuples of each round. A relation with `min` or `max`
/// takes only the tuples that it has in `best`, so that no tuple rests on one that is beaten later.
pub fn compute_in_rounds(
    stratum: &Stratum,
    best: BTreeMap<RelationId, Keys>,
    watch: Watch<'_>,
    context: &mut Context<'_>,
) -> Result<()> {
    let mut unlimited = usize::MAX;
    Fixpoint { best, ..Fixpoint::new(stratum, context)? }.run(&mut unlimited, watch, context)
}

type Watch<'w> = &'w mut dyn FnMut(&[(RelationId, Tuples)]);

fn compute_once(relation: &Relation, context: &mut Context<'_>) -> Result<Tuples> {
    if let Some(limit) = &relation.limit {
        return derive_first(relation, limit, context);
    }
    let rules: Vec<&Rule> = relation.rules().iter().collect();
    let table = derive(&rules, relation.arity, set_column(relation, context), context)?;
    let Some(extrema) = relation.extrema() else {
        return without_repeats(table, context.dictionary.len(), context.cancel);
    };
    let mut best = MinMaxRelation::new(extrema);
    best.improve(&table, false, &context.dictionary);
    Ok(best.finish())
}

/// The heads of rules that read only finished relations, perhaps with repeats.
pub fn derive(rules: &[&Rule], arity: usize, set_column: usize, context: &mut Context<'_>) -> Result<Tuples> {
    let (mut recursive, mut plans) = (RecursiveRelations::default(), Vec::new());
    for rule in rules {
        if !reads_nothing(rule, context) {
            plans.push(join::plan(rule, Target { set_column, ..Target::default() }, context, &mut recursive)?);
        }
    }
    let jobs: Vec<_> = plans.iter().map(|plan| Job { plan, scanned: plan.scanned(), head: 0 }).collect();
    if arity > 1 && plans.iter().all(Plan::only_filters) {
        return Executor::default().collect_rows(&jobs, arity, &recursive, context);
    }
    let mut found = BTreeMap::new();
    Executor::default().collect_groups(&jobs, &recursive, &mut found, context)?;
    Ok(Tuples::of_groups(found.remove(&0).unwrap_or_else(|| Groups::new(arity - 1)), set_column))
}

/// Heads of the relation's rules, among them all the first ones.
fn derive_first(relation: &Relation, limit: &Limit, context: &mut Context<'_>) -> Result<Tuples> {
    let (set_column, mut plans) = (set_column(relation, context), Vec::new());
    for rule in relation.rules().iter().filter(|rule| !reads_nothing(rule, context)) {
        let sorted_by = rule.head[limit.keys[0].key].var().filter(|_| limit.groups.is_empty());
        let target = Target { set_column, delta: None, sorted_by };
        plans.push(join::plan(rule, target, context, &mut RecursiveRelations::default())?);
    }
    let jobs: Vec<_> = plans.iter().map(|plan| Job { plan, scanned: plan.scanned(), head: 0 }).collect();
    Executor::default().collect_first(&jobs, limit, context)
}

fn reads_nothing(rule: &Rule, context: &Context<'_>) -> bool {
    rule.atoms.iter().any(|atom| context.catalog.has(atom.relation) && context.catalog.table(atom.relation).is_empty())
}

/// The column whose values the rules can most often pass on as whole sets; of equals, the last.
fn set_column(relation: &Relation, context: &Context<'_>) -> usize {
    if let Some(column) = relation.extrema().and_then(|extrema| extrema.iter().rposition(Option::is_some)) {
        return column;
    }
    let mut scores = vec![0; relation.arity];
    for rule in relation.rules() {
        let uses = rule.uses();
        let is_recursive = rule.atoms.iter().any(|atom| !context.catalog.has(atom.relation));
        let is_set_already = |var| {
            let mut finished = rule.atoms.iter().filter(|atom| context.catalog.has(atom.relation));
            finished.any(|atom| {
                context.catalog.table(atom.relation).set_column().is_some_and(|at| atom.args[at].var() == Some(var))
            })
        };
        for (score, var) in scores.iter_mut().zip(&rule.head).filter_map(|(score, arg)| Some((score, arg.var()?))) {
            let passes_whole = usize::from(uses[var] == 1);
            *score += if is_recursive {
                16 + 16 * passes_whole
            } else {
                1 + passes_whole + 2 * usize::from(is_set_already(var))
            };
        }
    }
    (0..relation.arity).max_by_key(|&column| scores[column]).unwrap_or_default()
}

struct Fixpoint<'s> {
    stratum: &'s Stratum,
    recursive: RecursiveRelations,
    min_max: BTreeMap<RelationId, MinMaxRelation>,
    /// The tuples that such a relation will end with, if they are known.
    best: BTreeMap<RelationId, Keys>,
    /// The plans that read the new tuples of each relation; under `None`, of none.
    plans: BTreeMap<Option<RelationId>, Vec<RulePlan>>,
    /// A rule that computes new values from those of the stratum.
    computing_rule: Option<Span>,
    patience: usize,
    rounds_without_new_group: usize,
}

struct RulePlan {
    head: RelationId,
    plan: Plan,
    subsumption: Option<Subsumption>,
    /// What the subsumption has left of this round's delta.
    pruned: Option<Tuples>,
}

impl<'s> Fixpoint<'s> {
    fn new(stratum: &'s Stratum, context: &mut Context<'_>) -> Result<Self> {
        let (recursive, min_max, plans) = Default::default();
        let mut fixpoint = Fixpoint {
            stratum,
            recursive,
            min_max,
            best: BTreeMap::new(),
            plans,
            computing_rule: None,
            patience: PATIENCE,
            rounds_without_new_group: 0,
        };
        let members = stratum.relations.iter().map(|&id| (id, &context.rules.relations[id]));
        let members: Vec<(RelationId, &Relation)> = members.collect();
        for &id in stratum.relations.iter() {
            context.catalog.release(id);
        }
        for &(id, relation) in &members {
            fixpoint.recursive.add(id, relation.arity, set_column(relation, context), relation.extrema().is_none());
            if let Some(extrema) = relation.extrema() {
                fixpoint.min_max.insert(id, MinMaxRelation::new(extrema));
            }
        }
        for (id, relation) in members {
            for rule in relation.rules() {
                if !reads_nothing(rule, context) {
                    fixpoint.plan(id, rule, context)?;
                }
            }
        }
        Ok(fixpoint)
    }

    fn plan(&mut self, head: RelationId, rule: &Rule, context: &mut Context<'_>) -> Result<()> {
        let is_member = |relation: &RelationId| self.stratum.relations.binary_search(relation).is_ok();
        let recursive = (0..rule.atoms.len()).filter(|&at| is_member(&rule.atoms[at].relation));
        let mut deltas: Vec<Option<usize>> = recursive.map(Some).collect();
        let computes = |condition: &Condition| {
            let is_computed = |side: &Expr| !matches!(side, Expr::Arg(_));
            matches!(condition, Condition::Compare(left, _, right, _) if is_computed(left) || is_computed(right))
        };
        if deltas.is_empty() {
            deltas.push(None);
        } else if rule.conditions.iter().any(computes) {
            self.computing_rule = Some(rule.span);
        }
        let is_bound = |condition: &Condition| matches!(condition, Condition::Compare(_, comparator, ..) if ![Comparator::Equal, Comparator::NotEqual].contains(comparator));
        if deltas != [None] && rule.conditions.iter().any(is_bound) {
            self.patience = PATIENCE_WITH_BOUNDS;
        }
        for delta in deltas {
            let target =
                Target { set_column: self.recursive.set_column(head).unwrap_or_default(), delta, sorted_by: None };
            let plan = join::plan(rule, target, context, &mut self.recursive)?;
            let atom = delta.map(|at| &rule.atoms[at]);
            let plain_atom = atom.filter(|atom| !self.min_max.contains_key(&atom.relation));
            let subsumption = plain_atom.and_then(|atom| Subsumption::of(rule, atom));
            let readers = self.plans.entry(atom.map(|atom| atom.relation)).or_default();
            readers.push(RulePlan { head, plan, subsumption, pruned: None });
        }
        Ok(())
    }

    fn run(mut self, budget: &mut usize, watch: Watch<'_>, context: &mut Context<'_>) -> Result<()> {
        let (mut executor, mut found) = (Executor::default(), BTreeMap::new());
        let first = self.plans.remove(&None).unwrap_or_default();
        let jobs = first.iter().map(|RulePlan { head, plan, .. }| Job { plan, scanned: plan.scanned(), head: *head });
        executor.collect_groups(&jobs.collect::<Vec<_>>(), &self.recursive, &mut found, context)?;

        while !found.is_empty() {
            let mut new = self.admit_plain(&mut found);
            if new.is_empty() {
                new = self.admit_min_max(&mut found, context)?;
            }
            *budget = budget.saturating_sub(new.iter().map(|(_, delta)| delta.weight()).sum());
            if *budget == 0 {
                return Ok(());
            }

            watch(&new);
            for (relation, delta) in new.iter() {
                self.recursive.extend(*relation, delta);
                for reader in self.plans.get_mut(&Some(*relation)).into_iter().flatten() {
                    reader.pruned = reader.subsumption.as_mut().map(|it| it.prune(delta, &context.dictionary));
                }
            }
            let jobs = new.iter().flat_map(|(relation, delta)| {
                let readers = self.plans.get(&Some(*relation)).into_iter().flatten();
                readers.map(move |it| Job {
                    plan: &it.plan,
                    scanned: it.pruned.as_ref().or(Some(delta)),
                    head: it.head,
                })
            });
            executor.collect_groups(&jobs.collect::<Vec<_>>(), &self.recursive, &mut found, context)?;
        }
        for &relation in &self.stratum.relations {
            let table =
                self.min_max.remove(&relation).map_or_else(|| self.recursive.finish(relation), MinMaxRelation::finish);
            context.put(relation, table);
        }
        Ok(())
    }

    fn table(&self, relation: RelationId, mut groups: Groups) -> (RelationId, Tuples) {
        // Small sets cost little but the cache misses of their keys, and sorted keys miss the cache less.
        let keys = groups.keys().len();
        if keys >= FEWEST_SORTED_KEYS && groups.iter().map(|(_, set)| set.weight()).sum::<usize>() < 32 * keys {
            groups = groups.in_key_order();
        }
        (relation, Tuples::of_groups(groups, self.recursive.set_column(relation).unwrap_or_default()))
    }

    /// Candidates for `min` and `max` wait until the plain relations are at rest, so that each of
    /// their rounds takes a value one group further.
    fn admit_plain(&self, found: &mut BTreeMap<RelationId, Groups>) -> Vec<(RelationId, Tuples)> {
        let plain = found.extract_if(.., |relation, _| !self.min_max.contains_key(relation));
        plain.map(|(relation, groups)| self.table(relation, groups)).collect()
    }

    /// Also detects endless improvement. Every later improvement follows from the values that improved
    /// in this round. So if each of those improves again, they lie on cycles that improve them for ever.
    fn admit_min_max(
        &mut self,
        found: &mut BTreeMap<RelationId, Groups>,
        context: &Context<'_>,
    ) -> Result<Vec<(RelationId, Tuples)>> {
        let quiet = self.rounds_without_new_group;
        let starts_watching = quiet >= self.patience && quiet.is_power_of_two();
        if starts_watching {
            self.min_max.values_mut().for_each(MinMaxRelation::stop_watching);
        }
        self.rounds_without_new_group += 1;
        let (mut new, mut has_improved) = (Vec::new(), false);
        while let Some((relation, groups)) = found.pop_first() {
            let (_, mut candidates) = self.table(relation, groups);
            let set_column = candidates.set_column().unwrap_or_default();
            if let Some(known) = self.best.get(&relation) {
                candidates = candidates.filtered(|row| known.find(row).is_some());
            }
            let Some(best) = self.min_max.get_mut(&relation) else { continue };
            let before = best.groups();
            let improved = best.improve(&candidates, starts_watching, &context.dictionary);
            if best.groups() > before {
                self.rounds_without_new_group = 0;
            }
            has_improved |= !improved.is_empty();
            let groups = best.rows_of(&improved, set_column);
            new.push(self.table(relation, groups));
        }
        let is_suspect = has_improved && self.rounds_without_new_group > self.patience;
        match self
            .computing_rule
            .filter(|_| is_suspect && self.min_max.values().all(MinMaxRelation::has_watched_all_improve))
        {
            Some(span) => Err(endless_improvement(span)),
            None => Ok(new),
        }
    }
}

fn endless_improvement(span: Span) -> Error {
    Error::query("this recursive `min` or `max` never settles: a cycle improves its value each time round", span)
        .hint("look for a cycle with a negative total under `min`, or a positive total under `max`")
}
