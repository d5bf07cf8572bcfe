//! A quick first look at scanned rows, so that a selective rule interprets only those that may match.

use super::condition::Test;
use super::plan::{Lookup, Probe, Step};
use crate::engine::rules::{Arg, Expr};
use crate::engine::store::{Marks, Set};
use crate::logic::Comparator;
use crate::value::Id;

/// A test of one cell. It never drops a row that the plan would keep, or warn about.
pub enum Sieve<'a> {
    Open,
    Equal(usize, Id),
    Member(usize, Set<'a>),
    Marked(usize, &'a Marks),
    /// Drops this many ids from the first on. They are integers that fail a comparison.
    Outside {
        column: usize,
        first: Id,
        count: Id,
    },
}

impl<'a> Sieve<'a> {
    /// From a constant of the scanned atom, or else the plan's first step. `marks` must be clear.
    pub fn of(args: &[Arg], step: Option<&'a Step>, integers: Id, rows: usize, marks: &'a mut Marks) -> Sieve<'a> {
        if let Some((column, id)) = args.iter().enumerate().find_map(|(column, arg)| Some((column, arg.constant()?))) {
            return Sieve::Equal(column, id);
        }
        let column_of = |var| args.iter().position(|&arg| arg == Arg::Var(var));
        match step {
            Some(Step::Check {
                probe: Probe { lookup: Lookup::Groups(groups), key },
                member: Some(var),
                wanted: true,
            }) if key.is_empty() => {
                let Some(column) = column_of(*var) else { return Sieve::Open };
                match groups.get(&[]) {
                    Set::Sorted(&[id]) => Sieve::Equal(column, id),
                    set @ Set::Sorted(ids) if ids.len() < rows => {
                        marks.add(set);
                        Sieve::Marked(column, marks)
                    }
                    set => Sieve::Member(column, set),
                }
            }
            Some(&Step::Test(Test::Order(
                Expr::Arg(Arg::Var(var)),
                comparator,
                Expr::Arg(Arg::Constant(bound)),
                _,
            ))) if bound < integers => {
                let Some(column) = column_of(var) else { return Sieve::Open };
                let (first, end) = match comparator {
                    Comparator::Less => (bound, integers),
                    Comparator::LessOrEqual => (bound + 1, integers),
                    Comparator::Greater => (0, bound + 1),
                    _ => (0, bound),
                };
                Sieve::Outside { column, first, count: end - first }
            }
            _ => Sieve::Open,
        }
    }

    #[inline]
    pub fn next<'r>(&self, rows: &mut impl Iterator<Item = &'r [Id]>) -> Option<&'r [Id]> {
        match *self {
            Sieve::Open => rows.next(),
            Sieve::Equal(column, id) => rows.find(|row| row[column] == id),
            Sieve::Member(column, set) => rows.find(|row| set.contains(row[column])),
            Sieve::Marked(column, marks) => rows.find(|row| marks.contains(row[column])),
            Sieve::Outside { column, first, count } => rows.find(|row| row[column].wrapping_sub(first) >= count),
        }
    }
}
