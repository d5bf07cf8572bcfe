//! Where one thread puts the heads of its matches.
//!
//! Consecutive matches with one key are united into one set, and the known tuples are subtracted from
//! that set at once. So the relation is looked up once for each run of matches, not for each tuple.

use super::condition::Evaluator;
use crate::database::{Groups, Key, Set, UnionBuilder};
use crate::engine::top::TopRows;
use crate::value::Id;

pub enum Sink<'a> {
    /// Whole rows, with any repeats.
    Rows {
        cells: &'a mut Vec<Id>,
        set_column: usize,
    },
    /// Only the first rows, for a `limit`.
    Top {
        first: &'a mut TopRows,
        set_column: usize,
    },
    Groups(Collector<'a>),
}

/// Gathers the sets of consecutive matches with one key, and keeps what is not `known`.
pub struct Collector<'a> {
    known: Option<&'a Groups>,
    new: &'a mut Groups,
    union_builder: &'a mut UnionBuilder,
    /// The key of what is in `union_builder`, and what is known under it.
    key: Vec<Id>,
    known_set: Option<Set<'a>>,
}

impl<'a> Sink<'a> {
    pub fn groups(known: Option<&'a Groups>, new: &'a mut Groups, union_builder: &'a mut UnionBuilder) -> Self {
        Sink::Groups(Collector { known, key: vec![0; new.keys().width()], new, union_builder, known_set: None })
    }

    /// Takes a row for each member of `set`, with the values of the `key` registers.
    #[inline]
    pub fn add(&mut self, evaluator: &Evaluator<'_>, key: &[usize], set: Set<'_>) {
        let registers = &evaluator.registers;
        match self {
            Sink::Top { first, set_column } => {
                let mut row: Key = key.iter().map(|&var| registers[var]).collect();
                row.insert(*set_column, 0);
                set.for_each(|id| {
                    row[*set_column] = id;
                    first.offer(&row, &evaluator.interner);
                });
            }
            Sink::Groups(collector) => collector.add(registers, key, set),
            Sink::Rows { cells, set_column } => set.for_each(|id| {
                let (before, after) = key.split_at(*set_column);
                for &var in before.iter() {
                    cells.push(registers[var]);
                }
                cells.push(id);
                for &var in after.iter() {
                    cells.push(registers[var]);
                }
            }),
        }
    }

    /// Whether a row whose first sort key has the variable's value could still be among the first.
    #[inline]
    pub fn may_keep(&self, evaluator: &Evaluator<'_>, var: usize) -> bool {
        match self {
            Sink::Top { first, .. } => first.may_keep(evaluator.registers[var], &evaluator.interner),
            _ => true,
        }
    }

    pub fn flush(&mut self) {
        if let Sink::Groups(collector) = self {
            collector.flush();
        }
    }
}

impl Collector<'_> {
    #[inline]
    fn add(&mut self, registers: &[Id], key: &[usize], set: Set<'_>) {
        let known = match self.known_set {
            Some(known) if key.iter().zip(&self.key).all(|(&var, &id)| registers[var] == id) => known,
            _ => {
                self.flush();
                key.iter().zip(&mut self.key).for_each(|(&var, id)| *id = registers[var]);
                *self.known_set.insert(self.known.map_or(Set::EMPTY, |known| known.get(&self.key)))
            }
        };
        if !known.covers_bits(set) {
            self.union_builder.add(set);
        }
    }

    fn flush(&mut self) {
        let Some(known) = self.known_set.take() else { return };
        let mut set = self.union_builder.take();
        set.subtract(known);
        if !set.as_set().is_empty() {
            self.new.add(&self.key, set);
        }
    }
}
