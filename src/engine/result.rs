//! A relation of the result, and a view of its rows in the order of values.
//!
//! Ids say nothing of order. So the distinct values of the result are sorted once, and the rows are
//! then ordered by the *ranks* of their values, which are plain integers. A factorised result is never
//! written out as rows: only its keys are sorted, and each set by itself.

use std::ops::Range;

use rayon::prelude::*;

use crate::cancel::Cancel;
use crate::database::{Form, Groups, IdMap, IdSet, Index, IndexKey, Set, Tuples, column_values};
use crate::datalog::Output;
use crate::logic::SortKey;
use crate::value::{Dictionary, Id};

/// One relation of the result, in the compact form that the engine left it in.
#[derive(Debug)]
pub struct ResultRelation {
    pub output: Output,
    /// Without repeats.
    pub(super) table: Tuples,
    /// The table's column for each of the output's, and then for each key that is computed.
    pub(super) columns: Vec<usize>,
    /// The positions in `columns` that decide the order before the order of values does.
    pub(super) keys: Vec<SortKey<usize>>,
}

/// The rows of an [`ResultRelation`] in the order of values. Threads may read ranges of it at once.
///
/// It is a list of runs. The rows of a run share their first columns, and hold the others as ranks.
pub struct Sorted<'a> {
    result: &'a ResultRelation,
    /// The ids that occur, by rank.
    ids: Vec<Id>,
    runs: Runs<'a>,
    /// The slots of the runs in their order, each with the position after its last row.
    order: Vec<(usize, usize)>,
}

enum Runs<'a> {
    /// The table's own groups, whose set column is the output's last.
    Sets(&'a Groups, Vec<IdSet>),
    /// By the first column.
    Rows(Index),
    /// One run: the ranks of all rows, and the numbers of the rows in the order of the keys.
    Keyed(Vec<Id>, Vec<u32>),
}

impl ResultRelation {
    pub fn len(&self) -> usize {
        self.table.len()
    }

    pub fn sorted(&self, dictionary: &Dictionary) -> Sorted<'_> {
        let ids = self.ids_by_rank(dictionary);
        let universe = ids.iter().max().map_or(0, |&id| id as usize + 1);
        let mut ranks = IdMap::new(universe);
        ids.iter().zip(0..).for_each(|(&id, rank)| *ranks.entry(id) = rank);
        let rank = |id: Id| ranks.get(id);

        let (runs, mut order): (_, Vec<(usize, usize)>) = match self.table.form() {
            _ if !self.keys.is_empty() => (self.by_keys(rank), vec![(0, self.len())]),
            Form::Groups { groups, set_column } if self.columns.last() == Some(set_column) => {
                let slots = 0..groups.keys().len();
                let sets: Vec<IdSet> = slots.into_par_iter().map(|slot| ranked(groups.set(slot), rank)).collect();
                let mut order: Vec<_> = sets.iter().map(|set| set.as_set().len()).enumerate().collect();
                let key = |slot: usize| self.key_of(groups, slot).map(rank);
                order.par_sort_unstable_by(|a, b| key(a.0).cmp(key(b.0)));
                (Runs::Sets(groups, sets), order)
            }
            _ => {
                let (key, values) = self.columns.split_at(usize::from(self.columns.len() > 1));
                let index = Index::renamed(&self.table, &IndexKey::new(key, values), universe, rank, &Cancel::new())
                    .expect("evaluation refuses a result that is too long to sort");
                let rows = (0..index.slots()).map(|slot| (slot, index.rows_at(slot).len() / index.width()));
                let mut order: Vec<_> = rows.filter(|&(_, rows)| rows > 0).collect();
                order.par_sort_unstable_by_key(|&(slot, _)| index.key(slot).first().map(|&id| rank(id)));
                (Runs::Rows(index), order)
            }
        };
        (1..order.len()).for_each(|run| order[run].1 += order[run - 1].1);
        Sorted { result: self, ids, runs, order }
    }

    fn by_keys(&self, rank: impl Fn(Id) -> Id) -> Runs<'_> {
        let width = self.columns.len();
        let mut ranks = Vec::with_capacity(self.len() * width);
        for morsel in self.table.morsels(self.table.weight().max(1)) {
            self.table
                .for_each_row_of(&morsel, |row| ranks.extend(self.columns.iter().map(|&column| rank(row[column]))));
        }
        let sort_key = |number: u32| {
            let row = &ranks[number as usize * width..][..width];
            let keys = self.keys.iter().map(|sort| if sort.descending { !row[sort.key] } else { row[sort.key] });
            keys.chain(row.iter().copied())
        };
        let mut numbers: Vec<u32> = (0..self.len() as u32).collect();
        numbers.par_sort_unstable_by(|&a, &b| sort_key(a).cmp(sort_key(b)));
        Runs::Keyed(ranks, numbers)
    }

    /// Whether [`sorted`](ResultRelation::sorted) can put the rows in order.
    pub(super) fn can_be_sorted(&self) -> bool {
        (self.keys.is_empty() && self.table.set_column() == self.columns.last().copied())
            || u32::try_from(self.len()).is_ok()
    }

    /// The distinct values in one of the output's columns.
    pub fn values_in(&self, column: usize) -> Vec<Id> {
        self.table_values(self.columns[column]).as_set().to_vec()
    }

    fn table_values(&self, column: usize) -> IdSet {
        let index_key = IndexKey::new(&[], &[column]);
        column_values(&self.table, &index_key, &Cancel::new()).expect("nothing cancels it")
    }

    fn ids_by_rank(&self, dictionary: &Dictionary) -> Vec<Id> {
        let mut ids = IdSet::default();
        for column in 0..self.table.arity() {
            ids.unite(self.table_values(column).as_set());
        }
        let mut ids = ids.as_set().to_vec();
        ids.par_sort_unstable_by(|&a, &b| dictionary.compare(a, b));
        ids
    }

    /// A group's key, in the order of the output's columns.
    fn key_of<'a>(&'a self, groups: &'a Groups, slot: usize) -> impl Iterator<Item = Id> + 'a {
        let (key, last) = (groups.keys().key(slot), self.columns.len() - 1);
        self.columns[..last].iter().map(move |&column| key[column - usize::from(column > self.columns[last])])
    }
}

fn ranked(set: Set<'_>, rank: impl Fn(Id) -> Id) -> IdSet {
    let mut ranks = set.to_vec();
    ranks.iter_mut().for_each(|id| *id = rank(*id));
    IdSet::unordered(&mut ranks)
}

impl Sorted<'_> {
    /// Visits the rows at these positions, in order.
    pub fn for_each(&self, positions: Range<usize>, mut visit: impl FnMut(&[Id])) {
        let (width, shown) = (self.result.columns.len(), self.result.output.signature.arity);
        let mut row = vec![0; width];
        let first = self.order.partition_point(|&(_, end)| end <= positions.start);
        let mut start = first.checked_sub(1).map_or(0, |run| self.order[run].1);
        for &(slot, end) in &self.order[first..] {
            if start >= positions.end {
                break;
            }
            let wanted = positions.start.saturating_sub(start)..positions.end.min(end) - start;
            match &self.runs {
                Runs::Sets(groups, sets) => {
                    row.iter_mut().zip(self.result.key_of(groups, slot)).for_each(|(cell, id)| *cell = id);
                    sets[slot].as_set().for_each_at(wanted, |rank| {
                        row[width - 1] = self.ids[rank as usize];
                        visit(&row[..shown]);
                    });
                }
                Runs::Keyed(ranks, numbers) => {
                    for &number in &numbers[wanted] {
                        let ranks = &ranks[number as usize * width..];
                        row.iter_mut().zip(ranks).for_each(|(cell, &rank)| *cell = self.ids[rank as usize]);
                        visit(&row[..shown]);
                    }
                }
                Runs::Rows(index) => {
                    let shared = width - index.width();
                    row[..shared].copy_from_slice(&index.key(slot));
                    for ranks in index.rows_at(slot).chunks_exact(index.width()).take(wanted.end).skip(wanted.start) {
                        row[shared..].iter_mut().zip(ranks).for_each(|(cell, &rank)| *cell = self.ids[rank as usize]);
                        visit(&row[..shown]);
                    }
                }
            }
            start = end;
        }
    }
}
