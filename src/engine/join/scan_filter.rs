//! Predicate pushdown into the scan: a tight loop skips the rows that fail the plan's first test.
//!
//! Only the rows that pass are interpreted, so a selective rule costs little more than reading its table.

use super::condition::Test;
use super::plan::{Lookup, Probe, Step};
use crate::database::{Set, SparseBitSet};
use crate::engine::rules::{Arg, Expr};
use crate::logic::Comparator;
use crate::value::Id;

/// A test of one cell. It never drops a row that the plan would keep, or warn about.
pub enum ScanFilter<'a> {
    Open,
    Equal(usize, Id),
    Member(usize, Set<'a>),
    Marked(usize, &'a SparseBitSet),
    /// Drops this many ids from the first on. They are integers that fail a comparison.
    Outside {
        column: usize,
        first: Id,
        count: Id,
    },
}

impl<'a> ScanFilter<'a> {
    /// From a constant of the scanned atom, or else the plan's first step. `marks` must be clear.
    pub fn of(
        args: &[Arg],
        step: Option<&'a Step>,
        integers: Id,
        rows: usize,
        marks: &'a mut SparseBitSet,
    ) -> ScanFilter<'a> {
        if let Some((column, id)) = args.iter().enumerate().find_map(|(column, arg)| Some((column, arg.constant()?))) {
            return ScanFilter::Equal(column, id);
        }
        let column_of = |var| args.iter().position(|&arg| arg == Arg::Var(var));
        match step {
            Some(Step::Check {
                probe: Probe { lookup: Lookup::Groups(groups), key },
                member: Some(var),
                wanted: true,
            }) if key.is_empty() => {
                let Some(column) = column_of(*var) else { return ScanFilter::Open };
                match groups.get(&[]) {
                    Set::Sorted(&[id]) => ScanFilter::Equal(column, id),
                    set @ Set::Sorted(ids @ &[.., last]) if ids.len() + marks.overhead(last) < rows => {
                        marks.add(set);
                        ScanFilter::Marked(column, marks)
                    }
                    set => ScanFilter::Member(column, set),
                }
            }
            Some(&Step::Test(Test::Order(
                Expr::Arg(Arg::Var(var)),
                comparator,
                Expr::Arg(Arg::Constant(bound)),
                _,
            ))) if bound < integers => {
                let Some(column) = column_of(var) else { return ScanFilter::Open };
                let (first, end) = match comparator {
                    Comparator::Less => (bound, integers),
                    Comparator::LessOrEqual => (bound + 1, integers),
                    Comparator::Greater => (0, bound + 1),
                    _ => (0, bound),
                };
                ScanFilter::Outside { column, first, count: end - first }
            }
            _ => ScanFilter::Open,
        }
    }

    #[inline]
    pub fn next<'r>(&self, rows: &mut impl Iterator<Item = &'r [Id]>) -> Option<&'r [Id]> {
        match *self {
            ScanFilter::Open => rows.next(),
            ScanFilter::Equal(column, id) => rows.find(|row| row[column] == id),
            ScanFilter::Member(column, set) => rows.find(|row| set.contains(row[column])),
            ScanFilter::Marked(column, marks) => rows.find(|row| marks.contains(row[column])),
            ScanFilter::Outside { column, first, count } => rows.find(|row| row[column].wrapping_sub(first) >= count),
        }
    }
}
