//! A relation of the result, and a view of its rows in the order of values.
//!
//! Ids say nothing of order. So the distinct values of the result are sorted once, and the rows are
//! then ordered by the *ranks* of their values, which are plain integers. A factorised result with
//! large sets is never written out as rows: only its keys are sorted, and each set by itself.

use std::ops::Range;

use foldhash::HashMap;
use rayon::prelude::*;

use crate::cancel::Cancel;
use crate::database::{Form, Groups, IdMap, IdSet, Index, IndexKey, Set, Tuples, column_values};
use crate::datalog::Output;
use crate::logic::SortKey;
use crate::parallel;
use crate::value::{Dictionary, Id};

/// Sets that are smaller than this on average are sorted faster as rows, which lie one after another.
const LARGE_SET: usize = if cfg!(test) { 2 } else { 16 };

/// One relation of the result, in the compact form that the engine left it in.
#[derive(Clone, Debug)]
pub struct ResultRelation {
    pub output: Output,
    /// Without repeats.
    pub(super) table: Tuples,
    /// The table's column for each of the output's, and then for each key that is computed.
    pub(super) columns: Vec<usize>,
    /// The positions in `columns` that decide the order before the order of values does.
    pub(super) keys: Vec<SortKey<usize>>,
    /// For each of the output's columns, what stands in place of each value once the rows are in order.
    /// It is empty if the values stand for themselves.
    pub shown_as: Vec<HashMap<Id, Id>>,
}

/// The rows of a [`ResultRelation`] in the order of values. Threads may read ranges of it at once.
///
/// It is a list of runs. The rows of a run share their first columns.
pub struct Sorted<'a> {
    result: &'a ResultRelation,
    /// The ids that occur, by rank.
    ids: Vec<Id>,
    runs: Runs,
    /// The slots of the runs in their order, each with the position after its last row.
    order: Vec<(usize, usize)>,
}

enum Runs {
    /// The ranks of each group's key, one key after another, and those of its set, which is the last column.
    Sets(Vec<Id>, Vec<IdSet>),
    /// Rows of ranks, by their first cell. Any sort keys stand before the columns, counted from the top if descending.
    Rows(Box<Index>),
}

impl ResultRelation {
    pub fn len(&self) -> usize {
        self.table.len()
    }

    pub fn sorted(&self, dictionary: &Dictionary) -> Sorted<'_> {
        let ids = self.ids_by_rank(dictionary);
        if self.columns.len() == 1 && self.keys.is_empty() {
            // Each value is a row, so its rank is its position.
            let ranks = IdSet::sorted(&Vec::from_iter(0..ids.len() as Id));
            let order = vec![(0, ids.len())];
            return Sorted { result: self, ids, runs: Runs::Sets(Vec::new(), vec![ranks]), order };
        }
        let universe = ids.iter().max().map_or(0, |&id| id as usize + 1);
        let mut ranks = IdMap::new(universe);
        ids.iter().zip(0..).for_each(|(&id, rank)| *ranks.entry(id) = rank);
        let rank = |id: Id| ranks.get(id);

        let (runs, mut order) = match self.table.form() {
            Form::Groups { groups, .. }
                if self.is_sorted_by_sets()
                    && (self.len() >= LARGE_SET * groups.keys().len() || u32::try_from(self.len()).is_err()) =>
            {
                self.sorted_sets(groups, rank)
            }
            _ => self.sorted_rows(rank, ids.len()),
        };
        for run in 1..order.len() {
            order[run].1 += order[run - 1].1;
        }
        Sorted { result: self, ids, runs, order }
    }

    /// The runs, and their slots in order, each with its number of rows.
    fn sorted_sets(&self, groups: &Groups, rank: impl Fn(Id) -> Id + Sync) -> (Runs, Vec<(usize, usize)>) {
        let (slots, width) = (0..groups.keys().len(), groups.keys().width());
        let keys: Vec<Id> = slots.clone().flat_map(|slot| self.key_of(groups, slot)).map(&rank).collect();
        let sets: Vec<IdSet> = slots.into_par_iter().map(|slot| ranked(groups.set(slot), &rank)).collect();
        let mut order: Vec<_> = sets.iter().map(|set| set.as_set().len()).enumerate().collect();
        order.par_sort_unstable_by_key(|&(slot, _)| &keys[slot * width..][..width]);
        (Runs::Sets(keys, sets), order)
    }

    /// Like `sorted_sets`. There are `ranks` ranks in all.
    fn sorted_rows(&self, rank: impl Fn(Id) -> Id + Sync, ranks: usize) -> (Runs, Vec<(usize, usize)>) {
        let key_columns = self.keys.iter().map(|sort| self.columns[sort.key]);
        let columns: Vec<usize> = key_columns.chain(self.columns.iter().copied()).collect();
        let width = columns.len();
        let morsels = self.table.morsels(parallel::morsel_weight(self.table.weight()));
        let chunks = morsels.par_iter().map(|morsel| {
            let mut cells = Vec::new();
            self.table.for_each_row_of(morsel, |row| cells.extend(columns.iter().map(|&column| row[column])));
            for cell in cells.iter_mut() {
                *cell = rank(*cell);
            }
            for (position, _) in self.keys.iter().enumerate().filter(|(_, sort)| sort.descending) {
                cells.chunks_exact_mut(width).for_each(|row| row[position] = ranks as Id - 1 - row[position]);
            }
            cells.shrink_to_fit();
            cells
        });
        let rows = Tuples::of_chunks(width, chunks.collect::<Vec<_>>(), true);

        let positions: Vec<usize> = (0..width).collect();
        let (key, values) = positions.split_at(usize::from(width > 1));
        let index = Index::sorted(&rows, &IndexKey::new(key, values), ranks, &Cancel::new())
            .expect("evaluation refuses a result that is too long to sort");
        let lengths = (0..index.slots()).map(|slot| (slot, index.rows_at(slot).len() / index.width()));
        let mut order: Vec<_> = lengths.filter(|&(_, rows)| rows > 0).collect();
        order.sort_unstable_by_key(|&(slot, _)| index.key(slot).first().copied());
        (Runs::Rows(Box::new(index)), order)
    }

    /// Whether [`sorted`](ResultRelation::sorted) can put the rows in order.
    pub(super) fn can_be_sorted(&self) -> bool {
        self.is_sorted_by_sets() || u32::try_from(self.len()).is_ok()
    }

    /// Whether the rows of each of the table's sets stand together in the order.
    fn is_sorted_by_sets(&self) -> bool {
        self.keys.is_empty() && self.table.set_column() == self.columns.last().copied()
    }

    /// Its rows in no order, with the output's columns and then those of any computed sort keys.
    pub fn tuples(&self) -> Tuples {
        if self.columns.iter().copied().eq(0..self.table.arity()) {
            return self.table.clone();
        }
        let mut cells = Vec::new();
        self.table.for_each_row(|row| cells.extend(self.columns.iter().map(|&column| row[column])));
        Tuples::of_chunks(self.columns.len(), [cells], true)
    }

    /// Just the rows at these positions of its order.
    pub fn slice(&self, positions: Range<usize>, dictionary: &Dictionary) -> ResultRelation {
        let (mut cells, width) = (Vec::new(), self.columns.len());
        if !positions.is_empty() {
            let sorted = self.sorted(dictionary);
            sorted.for_each_cells(positions, width, |ranks| {
                cells.extend(ranks.iter().map(|&rank| sorted.ids[rank as usize]))
            });
        }
        ResultRelation { table: Tuples::of_chunks(width, [cells], true), columns: (0..width).collect(), ..self.clone() }
    }

    /// The same relation with other rows, which are distinct and laid out as its `table` is.
    pub(super) fn with_rows(&self, cells: Vec<Id>) -> ResultRelation {
        ResultRelation { table: Tuples::of_chunks(self.table.arity(), [cells], true), ..self.clone() }
    }

    /// Reads whatever of it still lies in a file, so that damage is found before any row is shown.
    pub fn read_through(&self, dictionary: &Dictionary) {
        let has_saved_rows =
            matches!(self.table.form(), Form::Rows { parts, .. } if parts.iter().any(|rows| rows.saved().is_some()));
        if has_saved_rows || dictionary.has_saved_values() {
            for column in 0..self.table.arity() {
                self.table_values(column).as_set().for_each(|id| _ = dictionary.any_part(id, &|_| false));
            }
        }
    }

    /// The values that are shown in one of the output's columns.
    pub fn values_in(&self, column: usize) -> Vec<Id> {
        let mut ids = self.table_values(self.columns[column]).as_set().to_vec();
        if let Some(shown_as) = self.shown_as.get(column) {
            for id in ids.iter_mut() {
                *id = shown_as[id];
            }
        }
        ids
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
        dictionary.sort(&mut ids);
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
    for id in ranks.iter_mut() {
        *id = rank(*id);
    }
    IdSet::unordered(&mut ranks)
}

impl Sorted<'_> {
    /// The id of each rank.
    pub fn ids(&self) -> &[Id] {
        &self.ids
    }

    /// Visits the rows at these positions, in order.
    pub fn for_each(&self, positions: Range<usize>, mut visit: impl FnMut(&[Id])) {
        let mut row = Vec::new();
        self.for_each_ranked(positions, |ranks| {
            row.clear();
            row.extend(ranks.iter().map(|&rank| self.ids[rank as usize]));
            row.iter_mut().zip(&self.result.shown_as).for_each(|(id, shown_as)| *id = shown_as[id]);
            visit(&row);
        });
    }

    /// Like `for_each`, with the rank of each value in place of its id, and without regard to `shown_as`.
    pub fn for_each_ranked(&self, positions: Range<usize>, visit: impl FnMut(&[Id])) {
        self.for_each_cells(positions, self.result.output.signature.arity, visit);
    }

    /// Visits the ranks in the first so many `columns`.
    fn for_each_cells(&self, positions: Range<usize>, columns: usize, mut visit: impl FnMut(&[Id])) {
        let sort_keys = self.result.keys.len();
        let width = sort_keys + self.result.columns.len();
        let shown = sort_keys..sort_keys + columns;
        let mut row = vec![0; width];
        let first = self.order.partition_point(|&(_, end)| end <= positions.start);
        let mut start = first.checked_sub(1).map_or(0, |run| self.order[run].1);
        for &(slot, end) in &self.order[first..] {
            if start >= positions.end {
                break;
            }
            let wanted = positions.start.saturating_sub(start)..positions.end.min(end) - start;
            match &self.runs {
                Runs::Sets(keys, sets) => {
                    row[..width - 1].copy_from_slice(&keys[slot * (width - 1)..][..width - 1]);
                    sets[slot].as_set().for_each_at(wanted, |rank| {
                        row[width - 1] = rank;
                        visit(&row[shown.clone()]);
                    });
                }
                Runs::Rows(index) => {
                    let shared = width - index.width();
                    row[..shared].copy_from_slice(&index.key(slot));
                    for ranks in index.rows_at(slot).chunks_exact(index.width()).take(wanted.end).skip(wanted.start) {
                        row[shared..].iter_mut().zip(ranks).for_each(|(cell, &rank)| *cell = rank);
                        visit(&row[shown.clone()]);
                    }
                }
            }
            start = end;
        }
    }
}
