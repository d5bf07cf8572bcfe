//! Interprets a join plan over one morsel of its driver.
//!
//! Each step calls the next for each of its matches, so the stack is as deep as the plan is long, and
//! no intermediate result is stored. Once the head is decided, the remaining steps stop at their first match.

use std::ops::Range;

use smallvec::SmallVec;

use super::condition::Evaluator;
use super::intersect::Intersector;
use super::plan::{Driver, Lookup, Plan, Probe, Step};
use super::prefetch::GROUP;
use super::recursive::RecursiveRelations;
use super::scan_filter::ScanFilter;
use super::sink::Sink;
use crate::cancel::Cancel;
use crate::database::{Morsel, Set, SparseBitSet, UnionBuilder};
use crate::engine::rules::{Arg, Var};
use crate::error::{Error, Result};
use crate::value::Id;

/// A thread's share of a plan's driver.
pub enum Share<'a> {
    Once,
    /// With the set column of its table.
    Morsel(Morsel<'a>, usize),
    Slots(Range<usize>),
}

pub struct Runner<'a> {
    pub plan: &'a Plan,
    pub recursive: &'a RecursiveRelations,
    pub cancel: &'a Cancel,
    pub evaluator: Evaluator<'a>,
    pub sink: Sink<'a>,
    pub union_builder: &'a mut UnionBuilder,
    /// One for each step.
    pub intersectors: &'a mut [Intersector],
}

/// Why the loops of a join are left.
enum Stop {
    /// The head has its match.
    Found,
    Error(Error),
}

type Flow = Result<(), Stop>;

/// The sets of the held variables, innermost first. None is empty.
#[derive(Clone, Copy)]
struct Held<'s> {
    var: Var,
    set: Set<'s>,
    outer: Option<&'s Held<'s>>,
}

const NOTHING_HELD: Held<'static> = Held { var: Var::MAX, set: Set::EMPTY, outer: None };

impl<'s> Held<'s> {
    #[inline]
    fn get(&self, var: Var) -> Set<'s> {
        let mut held = self;
        while let (true, Some(outer)) = (held.var != var, held.outer) {
            held = outer;
        }
        held.set
    }
}

impl<'a> Runner<'a> {
    pub fn run(mut self, share: &Share<'_>) -> Result<()> {
        let flow = self.drive(share);
        self.sink.flush();
        self.intersectors.iter_mut().for_each(Intersector::forget);
        match flow.and_then(|()| self.check_cancel()) {
            Err(Stop::Error(error)) => Err(error.at(self.plan.span)),
            _ => Ok(()),
        }
    }

    fn drive(&mut self, share: &Share<'_>) -> Flow {
        match (&self.plan.driver, share) {
            (Driver::Scan { args, .. }, Share::Morsel(Morsel::Rows(cells), _)) => self.scan_rows(args, cells),
            (Driver::Scan { args, .. }, Share::Morsel(Morsel::Pages(rows, numbers), _)) => {
                let mut cells = Vec::new();
                rows.list_pages(numbers, &mut cells);
                self.scan_rows(args, &cells)
            }
            (Driver::Scan { args, .. }, Share::Morsel(Morsel::Part(key, set), column)) => {
                self.scan_group(args, *column, key, *set)
            }
            (Driver::Scan { args, .. }, Share::Morsel(Morsel::Groups(groups, slots), column)) => slots
                .clone()
                .try_for_each(|slot| self.scan_group(args, *column, groups.keys().key(slot), groups.set(slot))),
            (Driver::Clustered { index, key, held }, Share::Slots(slots)) => slots.clone().try_for_each(|slot| {
                self.evaluator.registers[*key] = index.key(slot)[0];
                self.hold(0, *held, index.as_set(index.rows_at(slot)), &NOTHING_HELD)
            }),
            _ => self.step(0, &NOTHING_HELD),
        }
    }

    fn scan_rows(&mut self, args: &[Arg], cells: &[Id]) -> Flow {
        let (integers, mut marks) = (self.evaluator.interner.dictionary.integers(), SparseBitSet::default());
        let filter = ScanFilter::of(args, self.plan.steps.first(), integers, cells.len() / args.len(), &mut marks);
        let prefetch = Some(&self.plan.prefetches[0]).filter(|it| !it.is_idle() && matches!(filter, ScanFilter::Open));
        for group in cells.chunks(if prefetch.is_some() { GROUP * args.len() } else { usize::MAX }) {
            if let Some(prefetch) = prefetch {
                prefetch.run(group, args.len(), self.evaluator.interner.dictionary);
            }
            let mut rows = group.chunks_exact(args.len());
            while let Some(row) = filter.next(&mut rows) {
                if self.load(args, row) {
                    self.step(0, &NOTHING_HELD)?;
                }
            }
        }
        Ok(())
    }

    fn scan_group(&mut self, args: &[Arg], set_column: usize, key: &[Id], set: Set<'_>) -> Flow {
        if !self.load(&args[..set_column], key) || !self.load(&args[set_column + 1..], &key[set_column..]) {
            return Ok(());
        }
        match args[set_column] {
            Arg::Var(var) => self.hold(0, var, set, &NOTHING_HELD),
            Arg::Constant(id) if !set.contains(id) => Ok(()),
            _ => self.step(0, &NOTHING_HELD),
        }
    }

    #[inline]
    fn load(&mut self, args: &[Arg], row: &[Id]) -> bool {
        args.iter().zip(row).all(|(arg, &id)| match *arg {
            Arg::Var(var) => {
                self.evaluator.registers[var] = id;
                true
            }
            Arg::Constant(wanted) => id == wanted,
            Arg::Any => true,
        })
    }

    #[inline]
    fn check_cancel(&self) -> Flow {
        if self.cancel.is_cancelled() { self.cancel.check().map_err(Stop::Error) } else { Ok(()) }
    }

    #[inline]
    fn hold(&mut self, next: usize, var: Var, set: Set<'_>, outer: &Held<'_>) -> Flow {
        if set.is_empty() { Ok(()) } else { self.step(next, &Held { var, set, outer: Some(outer) }) }
    }

    /// Runs the steps from `at` on. Tests run in line, so that a row that fails one costs no call.
    #[inline]
    fn step(&mut self, mut at: usize, held: &Held<'_>) -> Flow {
        let (plan, from) = (self.plan, at);
        let flow = loop {
            match plan.steps.get(at) {
                Some(Step::Test(test)) if !self.evaluator.passes(test).map_err(Stop::Error)? => return Ok(()),
                Some(Step::Cutoff(var)) if !self.sink.may_keep(&self.evaluator, *var) => return Ok(()),
                Some(Step::Test(_) | Step::Cutoff(_)) => at += 1,
                Some(step) => break self.join(step, at, held),
                None => {
                    let last = std::slice::from_ref(&self.evaluator.registers[plan.last]);
                    self.sink.add(
                        &self.evaluator,
                        &plan.key,
                        if plan.last_is_held { held.get(plan.last) } else { Set::Sorted(last) },
                    );
                    break Err(Stop::Found);
                }
            }
        };
        match flow {
            Err(Stop::Found) if from <= plan.first_match_from && plan.has_variable_head => Ok(()),
            flow => flow,
        }
    }

    fn join(&mut self, step: &'a Step, at: usize, held: &Held<'_>) -> Flow {
        self.check_cancel()?;
        match step {
            Step::Each(var) => match held.get(*var) {
                Set::Sorted(ids) | Set::Listed(ids) if ids.len() > 1 && !self.plan.prefetches[at + 1].is_idle() => {
                    self.for_each_row(std::slice::from_ref(var), ids, at + 1, held)
                }
                set => set.try_for_each(|id| {
                    self.evaluator.registers[*var] = id;
                    self.step(at + 1, held)
                }),
            },
            Step::Hold(probe, var) => self.hold(at + 1, *var, self.set(probe), held),
            Step::Rows(probe, vars) => self.for_each_row(vars, self.rows(probe), at + 1, held),
            Step::Check { probe, member, wanted } => {
                let set = self.set(probe);
                let holds = member.map_or_else(|| !set.is_empty(), |var| set.contains(self.evaluator.registers[var]));
                if holds == *wanted { self.step(at + 1, held) } else { Ok(()) }
            }
            Step::Intersect { probe, var, wanted } => {
                let by = self.set(probe);
                let kept = self.intersectors[at].intersect(held.get(*var), by, *wanted);
                let flow = self.hold(at + 1, *var, kept.as_set(), held);
                self.intersectors[at].recycle(kept);
                flow
            }
            Step::Image { probe, from, to } => {
                self.unite_image(probe, *from, held.get(*from));
                let image = self.union_builder.take();
                self.hold(at + 1, *to, image.as_set(), held)
            }
            Step::Items(items) => self.evaluator.list(items).map_err(Stop::Error)?.into_iter().try_for_each(|item| {
                if self.evaluator.takes(items, item).map_err(Stop::Error)? { self.step(at + 1, held) } else { Ok(()) }
            }),
            Step::Test(_) | Step::Cutoff(_) => unreachable!("tests run in line"),
        }
    }

    /// Gives the variables the values of each row, and runs the steps from `next` on.
    fn for_each_row(&mut self, vars: &[Var], cells: &[Id], next: usize, held: &Held<'_>) -> Flow {
        let prefetch = &self.plan.prefetches[next];
        for group in cells.chunks(GROUP * vars.len()) {
            if group.len() > vars.len() && !prefetch.is_idle() {
                prefetch.run(group, vars.len(), self.evaluator.interner.dictionary);
            }
            for row in group.chunks_exact(vars.len()) {
                vars.iter().zip(row).for_each(|(&var, &id)| self.evaluator.registers[var] = id);
                self.step(next, held)?;
            }
        }
        Ok(())
    }

    fn unite_image(&mut self, probe: &'a Probe, from: Var, sources: Set<'_>) {
        if let (Lookup::Index(index), [_]) = (&probe.lookup, &probe.key[..]) {
            let (adjacency, union) = (index.adjacency(), &mut *self.union_builder);
            return sources.for_each(|id| {
                if union.uses_bits() {
                    union.bits().insert_all(adjacency.of(id));
                } else {
                    union.add(index.as_set(adjacency.of(id)));
                }
            });
        }
        sources.for_each(|id| {
            self.evaluator.registers[from] = id;
            self.union_builder.add(self.set(probe));
        });
    }

    #[inline(always)]
    fn with_key<R>(&self, probe: &Probe, find: impl FnOnce(&[Id]) -> R) -> R {
        let registers = &self.evaluator.registers;
        let (pair, gathered): (_, SmallVec<[Id; 4]>);
        find(match probe.key[..] {
            [] => &[],
            [var] => std::slice::from_ref(&registers[var]),
            [a, b] => {
                pair = [registers[a], registers[b]];
                &pair
            }
            _ => {
                gathered = probe.key.iter().map(|&var| registers[var]).collect();
                &gathered
            }
        })
    }

    #[inline(always)]
    fn set(&self, probe: &'a Probe) -> Set<'a> {
        self.with_key(probe, |key| match &probe.lookup {
            Lookup::Index(index) => index.as_set(index.rows(key)),
            Lookup::Groups(groups) => groups.get(key),
            Lookup::Recursive(arrangement) => self.recursive.set(*arrangement, key),
        })
    }

    fn rows(&self, probe: &'a Probe) -> &'a [Id] {
        self.with_key(probe, |key| match &probe.lookup {
            Lookup::Index(index) => index.rows(key),
            Lookup::Recursive(arrangement) => self.recursive.rows(*arrangement, key),
            Lookup::Groups(_) => unreachable!("groups have one value column"),
        })
    }
}
