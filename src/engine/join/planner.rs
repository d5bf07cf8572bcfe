//! Turns a rule into the steps of a join, and gets the indexes that they probe.
//!
//! The atoms come in the order that `order` chose. After each, everything that can only drop matches is
//! placed at once, and a held variable is enumerated as late as possible.

use super::condition::{Items, Test};
use super::order::order;
use super::plan::{Driver, Lookup, Plan, Probe, Step, Target};
use super::prefetch::Prefetch;
use super::recursive::RecursiveRelations;
use crate::cancel::Cancel;
use crate::database::IndexKey;
use crate::engine::catalog::Catalog;
use crate::engine::context::Context;
use crate::engine::rules::{Arg, Atom, Condition, Rule, Var};
use crate::error::Result;
use crate::value::{Dictionary, Id};

/// A table dwarfs others if it has this many times their rows.
const DWARFS: usize = if cfg!(test) { 1 } else { 8 };

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum State {
    Open,
    Held,
    /// By the step before this position.
    Bound(usize),
}

struct Planner<'p> {
    rule: &'p Rule,
    catalog: &'p Catalog,
    cancel: &'p Cancel,
    recursive: &'p mut RecursiveRelations,
    /// What is yet to be placed. An atom comes with whether it must hold.
    atoms: Vec<(&'p Atom, bool)>,
    conditions: Vec<&'p Condition>,
    states: Vec<State>,
    registers: Vec<Id>,
    steps: Vec<Step>,
    first_match_from: usize,
}

pub fn plan(rule: &Rule, target: Target, context: &Context<'_>, recursive: &mut RecursiveRelations) -> Result<Plan> {
    let positives = order(rule, target, context)?.into_iter().map(|at| (&rule.atoms[at], true));
    let mut planner = Planner {
        rule,
        catalog: &context.catalog,
        cancel: context.cancel,
        recursive,
        atoms: positives.chain(rule.negated.iter().map(|atom| (atom, false))).collect(),
        conditions: rule.conditions.iter().collect(),
        states: vec![State::Open; rule.variables],
        registers: vec![0; rule.variables],
        steps: Vec::new(),
        first_match_from: 0,
    };
    let mut key: Vec<Var> = rule.head.iter().map(|&arg| planner.register(arg)).collect();
    let last = key.remove(target.set_column);
    let driver = planner.driver(&key, target)?;
    let mut sorted_by = target.sorted_by;
    loop {
        planner.place_filters()?;
        // Each thread has a cutoff of its own. It follows all conditions, so that their warnings do not depend on it.
        let is_ready = |var: &mut Var| planner.states[*var] != State::Open && planner.conditions.is_empty();
        if let Some(var) = sorted_by.take_if(is_ready) {
            planner.enumerate(var);
            planner.push(Step::Cutoff(var), &[], false);
        }
        if rule.head.iter().filter_map(Arg::var).all(|var| planner.states[var] != State::Open) {
            let last_if_needed = planner.is_mentioned(last).then_some(last);
            key.iter().copied().chain(last_if_needed).for_each(|var| planner.enumerate(var));
            planner.place_filters()?;
        }
        let Some(next) = planner.atoms.iter().position(|&(_, holds)| holds) else { break };
        let (atom, _) = planner.atoms.remove(next);
        planner.expand(atom)?;
    }
    let last_is_held = planner.states.get(last) == Some(&State::Held);
    let Planner { steps, first_match_from, registers, .. } = planner;
    let prefetches = prefetches(&driver, &steps, &context.dictionary);
    let has_variable_head = rule.head.iter().any(|arg| arg.var().is_some());
    Ok(Plan {
        driver,
        steps,
        prefetches,
        first_match_from,
        has_variable_head,
        key,
        set_column: target.set_column,
        last,
        last_is_held,
        registers,
        span: rule.span,
    })
}

fn prefetches(driver: &Driver, steps: &[Step], dictionary: &Dictionary) -> Vec<Prefetch> {
    let scanned = match driver {
        Driver::Scan { args, .. } => args.iter().map(Arg::var).collect(),
        _ => Vec::new(),
    };
    let looped = steps.iter().map(|step| match step {
        Step::Each(var) => vec![Some(*var)],
        Step::Rows(_, vars) => vars.iter().copied().map(Some).collect(),
        _ => Vec::new(),
    });
    let loops = std::iter::once(scanned).chain(looped).enumerate();
    loops.map(|(next, columns)| Prefetch::of(&columns, &steps[next..], dictionary)).collect()
}

impl Planner<'_> {
    fn register(&mut self, arg: Arg) -> Var {
        match arg {
            Arg::Var(var) => var,
            Arg::Constant(id) => {
                self.registers.push(id);
                self.registers.len() - 1
            }
            Arg::Any => unreachable!("`_` has no value"),
        }
    }

    fn is_bound(&self, var: Var) -> bool {
        matches!(self.states[var], State::Bound(_))
    }

    fn is_mentioned(&self, var: Var) -> bool {
        self.atoms.iter().any(|(atom, _)| atom.column_of(var).is_some())
            || self.conditions.iter().any(|condition| condition.vars().contains(&var))
    }

    fn set_column(&self, atom: &Atom) -> Option<usize> {
        self.recursive.set_column(atom.relation).or_else(|| self.catalog.table(atom.relation).set_column())
    }

    /// Adds a step that gives these variables their values, or their sets.
    fn push(&mut self, step: Step, vars: &[Var], holds: bool) {
        self.steps.push(step);
        vars.iter()
            .for_each(|&var| self.states[var] = if holds { State::Held } else { State::Bound(self.steps.len()) });
        if vars.iter().any(|&var| self.rule.head.contains(&Arg::Var(var))) {
            self.first_match_from = self.steps.len();
        }
    }

    fn enumerate(&mut self, var: Var) {
        if self.states.get(var) == Some(&State::Held) {
            self.push(Step::Each(var), &[var], false);
        }
    }

    fn driver(&mut self, head_key: &[Var], target: Target) -> Result<Driver> {
        if self.rule.atoms.is_empty() {
            return Ok(Driver::Once);
        }
        let (atom, _) = self.atoms.remove(0);
        for var in atom.vars() {
            self.states[var] = State::Bound(0);
        }
        let set_column = self.set_column(atom);
        let expands = self.rule.atoms.iter().flat_map(Atom::vars).any(|var| self.states[var] == State::Open);
        if let (None, None, &[a, b]) = (target.delta, set_column, &atom.vars().collect::<Vec<_>>()[..])
            && let (key, held) = if head_key.contains(&b) && !head_key.contains(&a) { (b, a) } else { (a, b) }
            && (expands && head_key.contains(&key) || self.meets_as_many_rows(atom))
        {
            let columns = |var| Vec::from_iter(atom.column_of(var));
            let index_key = IndexKey { constants: atom.constants(), columns: columns(key), values: columns(held) };
            self.states[held] = State::Held;
            return Ok(Driver::Clustered {
                index: self.catalog.table(atom.relation).index(&index_key, true, self.cancel)?,
                key,
                held,
            });
        }
        if let Some(var) = set_column.and_then(|column| atom.args[column].var()) {
            self.states[var] = State::Held;
        }
        let table = match target.delta {
            Some(_) => None,
            None => Some(self.catalog.table(atom.relation).select(&atom.constants(), self.cancel)?),
        };
        Ok(Driver::Scan { table, args: atom.args.clone() })
    }

    /// Whether another table of about its size has all the atom's variables. Intersecting the two
    /// key by key reads memory in order, where a probe for each row would miss the cache.
    fn meets_as_many_rows(&self, atom: &Atom) -> bool {
        let rows = self.catalog.table(atom.relation).len();
        self.atoms.iter().any(|(other, _)| {
            let table = self.catalog.table(other.relation);
            table.set_column().is_none()
                && 4 * table.len() >= rows
                && atom.vars().all(|var| other.column_of(var).is_some())
        })
    }

    /// Places all that can only drop matches, with as few loops as possible before it.
    fn place_filters(&mut self) -> Result<()> {
        loop {
            let unbound = |atom: &Atom| atom.vars().filter(|&var| !self.is_bound(var)).collect::<Vec<_>>();
            let is_closed = |atom: &Atom| atom.vars().all(|var| self.states[var] != State::Open);
            let closed = self.atoms.iter().enumerate().filter(|(_, (atom, _))| is_closed(atom));
            let atom = closed.map(|(at, (atom, _))| (at, unbound(atom))).min_by_key(|(_, held)| held.len());
            match (atom, self.ready_condition(&|var| self.is_bound(var))) {
                (Some((at, held)), None)
                    if held.len() == 1 && self.is_too_large_to_regroup(self.atoms[at].0, held[0]) =>
                {
                    self.enumerate(held[0]);
                }
                (Some((at, held)), condition) if held.is_empty() || held.len() == 1 && condition.is_none() => {
                    let (atom, wanted) = self.atoms.remove(at);
                    self.filter(atom, held.first().copied(), wanted)?;
                }
                (_, Some(at)) => {
                    let condition = self.conditions.remove(at);
                    let new: Vec<Var> = condition.vars().into_iter().filter(|&var| !self.is_bound(var)).collect();
                    for &var in new.iter() {
                        self.enumerate(var);
                    }
                    let new: Vec<Var> = new.into_iter().filter(|&var| !self.is_bound(var)).collect();
                    let is_bound = |var| self.is_bound(var);
                    let items = Items::of(condition, &is_bound).filter(|_| !new.is_empty());
                    let step = items.map_or_else(|| Step::Test(Test::of(condition, &is_bound)), Step::Items);
                    self.push(step, &new, false);
                }
                (Some((_, held)), None) => self.enumerate(held[0]),
                (None, None) => {
                    let Some(at) = self.ready_condition(&|var| self.states[var] != State::Open) else { return Ok(()) };
                    for var in self.conditions[at].vars() {
                        self.enumerate(var);
                    }
                }
            }
        }
    }

    /// Whether an intersection on `var` would need a new index of a factorised table that dwarfs the rule's others.
    /// It is then cheaper to test each value in the sets that the table has.
    fn is_too_large_to_regroup(&self, atom: &Atom, var: Var) -> bool {
        let is_finished = |atom: &Atom| self.catalog.has(atom.relation) && !self.recursive.is_maintained(atom.relation);
        if !self.rule.all_atoms().all(is_finished) {
            return false;
        }
        let table = self.catalog.table(atom.relation);
        let others = self.rule.atoms.iter().filter(|&other| other != atom);
        table.set_column().is_some_and(|column| atom.args[column].var().is_some_and(|own| own != var))
            && table.len() > DWARFS * others.map(|other| self.catalog.table(other.relation).len()).sum::<usize>()
    }

    /// Tests come first, then `@weight`, then bindings. `@weight` stops the run, so it and the
    /// bindings wait until the match is otherwise complete.
    fn ready_condition(&self, is_bound: &impl Fn(Var) -> bool) -> Option<usize> {
        let is_weight = |condition: &Condition| matches!(condition, Condition::Weight(..));
        let must_wait = self.conditions.iter().any(|condition| is_weight(condition))
            && self.atoms.iter().any(|(atom, holds)| *holds || atom.vars().all(|var| self.states[var] != State::Open));
        let rank = |condition: &Condition| {
            if is_weight(condition) {
                1
            } else if condition.vars().into_iter().all(|var| self.states[var] != State::Open) {
                0
            } else {
                2
            }
        };
        let ready = (0..self.conditions.len()).filter(|&at| self.conditions[at].is_ready(is_bound));
        let first = ready.min_by_key(|&at| rank(self.conditions[at]))?;
        let weight_is_near =
            |condition: &&Condition| is_weight(condition) && condition.is_ready(&|var| self.states[var] != State::Open);
        let rank = rank(self.conditions[first]);
        (rank == 0 || !must_wait && (rank == 1 || !self.conditions.iter().any(weight_is_near))).then_some(first)
    }

    /// Places an atom whose variables are all bound, but for one that may be held.
    fn filter(&mut self, atom: &Atom, held: Option<Var>, wanted: bool) -> Result<()> {
        if let Some(var) = held {
            let probe = self.probe(atom, &Vec::from_iter(atom.column_of(var)), true)?;
            let probe = if wanted { self.steadier(probe, var) } else { probe };
            self.push(Step::Intersect { probe, var, wanted }, &[var], true);
            return Ok(());
        }
        let own =
            self.set_column(atom).filter(|&column| atom.args[column].var().is_some() || !atom.args.contains(&Arg::Any));
        let column = own.or_else(|| atom.args.iter().rposition(|arg| arg.var().is_some()));
        let column = self.set_column(atom).filter(|&column| atom.args[column] == Arg::Any).or(column).unwrap_or(0);
        let probe = self.probe(atom, &[column], true)?;
        let member = (atom.args[column] != Arg::Any).then(|| self.register(atom.args[column]));
        self.push(Step::Check { probe, member, wanted }, &[], false);
        Ok(())
    }

    /// Of two sets to intersect, the one to narrow by should be the one whose key changes less
    /// often, because it can stay marked. If that is the held one, this holds the other instead.
    fn steadier(&mut self, probe: Probe, var: Var) -> Probe {
        let depth = |probe: &Probe| {
            let depth = |&var: &Var| if let Some(State::Bound(depth)) = self.states.get(var) { *depth } else { 0 };
            probe.key.iter().map(depth).max()
        };
        let source = self.steps.iter().rfind(|step| {
            matches!(step, Step::Hold(_, held) | Step::Intersect { var: held, .. } | Step::Image { to: held, .. } if *held == var)
        });
        match source {
            Some(Step::Hold(earlier @ Probe { lookup: Lookup::Index(_), .. }, _)) if depth(earlier) < depth(&probe) => {
                let earlier = earlier.clone();
                self.push(Step::Hold(probe, var), &[var], true);
                earlier
            }
            _ => probe,
        }
    }

    /// Places an atom that has a new variable.
    fn expand(&mut self, atom: &Atom) -> Result<()> {
        let with = |state| atom.vars().filter(|&var| self.states[var] == state).collect::<Vec<_>>();
        let (new, held) = (with(State::Open), with(State::Held));
        let columns: Vec<usize> = new.iter().filter_map(|&var| atom.column_of(var)).collect();
        if let (&[to], &[from]) = (&new[..], &held[..])
            && !self.is_mentioned(from)
            && !self.rule.head.contains(&Arg::Var(from))
        {
            let probe = self.probe(atom, &columns, false)?;
            self.push(Step::Image { probe, from, to }, &[to], true);
            return Ok(());
        }
        for var in held {
            self.enumerate(var);
        }
        let probe = self.probe(atom, &columns, true)?;
        match new[..] {
            [var] => self.push(Step::Hold(probe, var), &new, true),
            _ => self.push(Step::Rows(probe, new.clone()), &new, false),
        }
        Ok(())
    }

    /// Looks up the `values` columns by all the other columns that are not `_`.
    fn probe(&mut self, atom: &Atom, values: &[usize], sorted: bool) -> Result<Probe> {
        let others = || (0..atom.args.len()).filter(|column| !values.contains(column));
        let is_native = self.set_column(atom).is_some_and(|column| values == [column])
            && others().all(|column| atom.args[column] != Arg::Any);
        let index_key = if is_native {
            IndexKey::grouped(atom.args.len(), values[0])
        } else {
            IndexKey {
                constants: atom.constants().into_iter().filter(|(column, _)| !values.contains(column)).collect(),
                columns: others().filter(|&column| atom.args[column].var().is_some()).collect(),
                values: values.to_vec(),
            }
        };
        let key = index_key.columns.iter().map(|&column| self.register(atom.args[column])).collect();
        let is_searched = values.iter().any(|&column| match atom.args[column] {
            Arg::Var(var) => self.states[var] != State::Open,
            other => other != Arg::Any,
        });
        let lookup = if self.recursive.is_maintained(atom.relation) {
            let table = self.catalog.table(atom.relation);
            Lookup::Recursive(self.recursive.arrange_table(atom.relation, index_key, table, self.cancel)?)
        } else if self.recursive.set_column(atom.relation).is_some() {
            Lookup::Recursive(self.recursive.arrange(atom.relation, index_key))
        } else if is_native && let Some(groups) = self.catalog.table(atom.relation).groups(is_searched) {
            Lookup::Groups(groups)
        } else if index_key.columns.is_empty() && values.len() == 1 {
            Lookup::Groups(self.catalog.table(atom.relation).column(&index_key, self.cancel)?)
        } else {
            Lookup::Index(self.catalog.table(atom.relation).index(&index_key, sorted, self.cancel)?)
        };
        Ok(Probe { lookup, key })
    }
}
