//! Top-N: keeps the first rows of each group, for `limit`.
//!
//! A group buffers rows until it has twice its limit, then sorts them and drops the second half. From
//! then on, a row that comes after the last one kept costs one comparison. So time is linear in the input,
//! and memory in the output. Each thread of the join that gives the rows keeps its own first ones, and
//! [`compute`] picks among those.

use std::cmp::Ordering;

use super::context::Context;
use super::interner::{LocalInterner, LocalValues};
use super::rules::{Limit, Top};
use crate::database::{Key, Keys, Tuples};
use crate::error::Result;
use crate::logic::SortKey;
use crate::parallel;
use crate::value::Id;

pub struct TopRows {
    limit: Limit,
    width: usize,
    keys: Keys,
    groups: Vec<Group>,
}

#[derive(Default)]
struct Group {
    cells: Vec<Id>,
    /// Whether the cells start with as many distinct rows as the limit has, in their order.
    is_full: bool,
}

pub fn compute(top: &Top, context: &Context<'_>) -> Result<Tuples> {
    let (mut first, mut local) = (TopRows::new(&top.limit), LocalValues::default());
    let values = LocalInterner::new(&context.dictionary, &mut local);
    let (table, mut row) = (context.catalog.table(top.input.relation), vec![0; first.width]);
    for morsel in table.morsels(parallel::share_of(table.weight(), 1)) {
        context.cancel.check()?;
        table.for_each_row_of(&morsel, |stored| {
            row.iter_mut().zip(&top.input.columns).for_each(|(cell, &column)| *cell = stored[column]);
            first.offer(&row, &values);
        });
    }

    (0..first.groups.len()).for_each(|slot| first.trim(slot, &values));
    Ok(Tuples::of_chunks(first.width, [first.into_cells()], true))
}

impl TopRows {
    pub fn new(limit: &Limit) -> TopRows {
        let (width, keys) = (limit.groups.len() + limit.keys.len(), Keys::new(limit.groups.len()));
        TopRows { limit: limit.clone(), width, keys, groups: Vec::new() }
    }

    pub fn offer(&mut self, row: &[Id], values: &LocalInterner<'_>) {
        if self.limit.rows == 0 {
            return;
        }
        let slot = self.keys.insert(&self.limit.groups.iter().map(|&column| row[column]).collect::<Key>());
        if slot == self.groups.len() {
            self.groups.push(Group::default());
        }
        if self.last_kept(slot).is_some_and(|last| self.compare(row, last, values).is_ge()) {
            return;
        }

        let cells = &mut self.groups[slot].cells;
        cells.extend_from_slice(row);
        if cells.len() / self.width >= self.limit.rows.saturating_mul(2) {
            self.trim(slot, values);
        }
    }

    /// Whether a row with this value for the first sort key could still be kept. The limit must have no groups.
    #[inline]
    pub fn may_keep(&self, id: Id, values: &LocalInterner<'_>) -> bool {
        let sort = &self.limit.keys[0];
        self.last_kept(0).is_none_or(|last| compare_by(sort, id, last[sort.key], values).is_le())
    }

    /// The rows that were kept. Until a group is trimmed, it may have repeats and up to twice its limit.
    pub fn into_cells(self) -> Vec<Id> {
        self.groups.into_iter().flat_map(|group| group.cells).collect()
    }

    #[inline]
    fn last_kept(&self, slot: usize) -> Option<&[Id]> {
        let group = self.groups.get(slot).filter(|group| group.is_full)?;
        Some(&group.cells[(self.limit.rows - 1) * self.width..])
    }

    fn trim(&mut self, slot: usize, values: &LocalInterner<'_>) {
        let mut rows: Vec<&[Id]> = self.groups[slot].cells.chunks_exact(self.width).collect();
        rows.sort_by(|one, other| self.compare(one, other, values));
        rows.dedup();
        rows.truncate(self.limit.rows);
        self.groups[slot] = Group { is_full: rows.len() == self.limit.rows, cells: rows.concat() };
    }

    fn compare(&self, one: &[Id], other: &[Id], values: &LocalInterner<'_>) -> Ordering {
        let differing = self.limit.keys.iter().find(|sort| one[sort.key] != other[sort.key]);
        differing.map_or(Ordering::Equal, |sort| compare_by(sort, one[sort.key], other[sort.key], values))
    }
}

#[inline]
fn compare_by(sort: &SortKey<usize>, one: Id, other: Id, values: &LocalInterner<'_>) -> Ordering {
    let order = values.compare(one, other);
    if sort.descending { order.reverse() } else { order }
}
