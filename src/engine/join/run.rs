//! Runs a plan over one piece of its driver.

use std::ops::Range;

use smallvec::SmallVec;

use super::collect::Sink;
use super::condition::Machine;
use super::growing::Growing;
use super::narrow::Narrower;
use super::plan::{Driver, Lookup, Plan, Probe, Step};
use super::sieve::Sieve;
use crate::cancel::Cancel;
use crate::engine::rules::{Arg, Var};
use crate::engine::store::{Gather, Marks, Piece, Set};
use crate::error::{Error, Result};
use crate::value::Id;

/// A thread's share of a plan's driver.
pub enum Share<'a> {
    Once,
    /// With the set column of its table.
    Piece(Piece<'a>, usize),
    Slots(Range<usize>),
}

pub struct Runner<'a> {
    pub plan: &'a Plan,
    pub growing: &'a Growing,
    pub cancel: &'a Cancel,
    pub machine: Machine<'a>,
    pub sink: Sink<'a>,
    pub gather: &'a mut Gather,
    /// One for each step.
    pub narrowers: &'a mut [Narrower],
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
        self.narrowers.iter_mut().for_each(Narrower::forget);
        match flow.and_then(|()| self.check_cancel()) {
            Err(Stop::Error(error)) => Err(error.at(self.plan.span)),
            _ => Ok(()),
        }
    }

    fn drive(&mut self, share: &Share<'_>) -> Flow {
        match (&self.plan.driver, share) {
            (Driver::Scan { args, .. }, Share::Piece(Piece::Rows(cells), _)) => self.scan_rows(args, cells),
            (Driver::Scan { args, .. }, Share::Piece(Piece::Part(key, set), column)) => {
                self.scan_group(args, *column, key, *set)
            }
            (Driver::Scan { args, .. }, Share::Piece(Piece::Groups(groups, slots), column)) => slots
                .clone()
                .try_for_each(|slot| self.scan_group(args, *column, groups.keys().key(slot), groups.set(slot))),
            (Driver::Clustered { index, key, held }, Share::Slots(slots)) => slots.clone().try_for_each(|slot| {
                self.machine.registers[*key] = index.key(slot)[0];
                self.hold(0, *held, index.as_set(index.rows_at(slot)), &NOTHING_HELD)
            }),
            _ => self.step(0, &NOTHING_HELD),
        }
    }

    fn scan_rows(&mut self, args: &[Arg], cells: &[Id]) -> Flow {
        let mut rows = cells.chunks_exact(args.len());
        let (integers, mut marks) = (self.machine.scratch.dictionary.integers(), Marks::default());
        let sieve = Sieve::of(args, self.plan.steps.first(), integers, rows.len(), &mut marks);
        while let Some(row) = sieve.next(&mut rows) {
            if self.load(args, row) {
                self.step(0, &NOTHING_HELD)?;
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
                self.machine.registers[var] = id;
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
                Some(Step::Test(test)) if !self.machine.passes(test).map_err(Stop::Error)? => return Ok(()),
                Some(Step::Test(_)) => at += 1,
                Some(step) => break self.join(step, at, held),
                None => {
                    let registers = &self.machine.registers;
                    let last = std::slice::from_ref(&registers[plan.last]);
                    self.sink.add(
                        registers,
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
            Step::Each(var) => held.get(*var).try_for_each(|id| {
                self.machine.registers[*var] = id;
                self.step(at + 1, held)
            }),
            Step::Hold(probe, var) => self.hold(at + 1, *var, self.set(probe), held),
            Step::Rows(probe, vars) => self.rows(probe).chunks_exact(vars.len()).try_for_each(|row| {
                vars.iter().zip(row).for_each(|(&var, &id)| self.machine.registers[var] = id);
                self.step(at + 1, held)
            }),
            Step::Check { probe, member, wanted } => {
                let set = self.set(probe);
                let holds = member.map_or_else(|| !set.is_empty(), |var| set.contains(self.machine.registers[var]));
                if holds == *wanted { self.step(at + 1, held) } else { Ok(()) }
            }
            Step::Narrow { probe, var, wanted } => {
                let by = self.set(probe);
                let narrowed = self.narrowers[at].narrow(held.get(*var), by, *wanted);
                let flow = self.hold(at + 1, *var, narrowed.as_set(), held);
                self.narrowers[at].recycle(narrowed);
                flow
            }
            Step::Image { probe, from, to } => {
                self.gather_image(probe, *from, held.get(*from));
                let image = self.gather.take();
                self.hold(at + 1, *to, image.as_set(), held)
            }
            Step::Test(_) => unreachable!("tests run in line"),
        }
    }

    fn gather_image(&mut self, probe: &'a Probe, from: Var, sources: Set<'_>) {
        if let (Lookup::Index(index), [_], true) = (&probe.lookup, &probe.key[..], sources.weight() > 4) {
            let marks = self.gather.marks();
            return sources.for_each(|id| marks.insert_all(index.rows(&[id])));
        }
        sources.for_each(|id| {
            self.machine.registers[from] = id;
            self.gather.add(self.set(probe));
        });
    }

    #[inline(always)]
    fn with_key<R>(&self, probe: &Probe, find: impl FnOnce(&[Id]) -> R) -> R {
        let registers = &self.machine.registers;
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
            Lookup::Growing(arrangement) => self.growing.set(*arrangement, key),
        })
    }

    fn rows(&self, probe: &'a Probe) -> &'a [Id] {
        self.with_key(probe, |key| match &probe.lookup {
            Lookup::Index(index) => index.rows(key),
            Lookup::Growing(arrangement) => self.growing.rows(*arrangement, key),
            Lookup::Groups(_) => unreachable!("groups have one value column"),
        })
    }
}
