//! Top-N: keeps the first rows of each group, for `limit`.
//!
//! A group buffers rows until it has twice its limit, then sorts them and drops the second half. From
//! then on, a row that comes after the last one kept costs one comparison. So time is linear in the input,
//! and memory in the output.

use std::cmp::Ordering;

use super::context::Context;
use super::rules::Top;
use crate::database::{Keys, Tuples};
use crate::error::Result;
use crate::parallel;
use crate::value::{Dictionary, Id};

#[derive(Default)]
struct Group {
    cells: Vec<Id>,
    /// Whether the cells start with `limit` distinct rows in their order.
    is_full: bool,
}

struct Selection<'a> {
    top: &'a Top,
    dictionary: &'a Dictionary,
    width: usize,
    limit: usize,
}

pub fn compute(top: &Top, context: &Context<'_>) -> Result<Tuples> {
    let (width, limit) = (top.input.columns.len(), usize::try_from(top.limit).unwrap_or(usize::MAX));
    let selection = Selection { top, dictionary: &context.dictionary, width, limit };
    let table = context.catalog.table(top.input.relation);
    let (mut keys, mut groups) = (Keys::new(top.groups.len()), Vec::<Group>::new());
    let (mut row, mut key) = (vec![0; width], vec![0; top.groups.len()]);
    for morsel in table.morsels(parallel::share_of(table.weight(), 1)).into_iter().filter(|_| limit > 0) {
        context.cancel.check()?;
        table.for_each_row_of(&morsel, |stored| {
            row.iter_mut().zip(&top.input.columns).for_each(|(cell, &column)| *cell = stored[column]);
            key.iter_mut().zip(&top.groups).for_each(|(cell, &column)| *cell = row[column]);
            let slot = keys.insert(&key);
            if slot == groups.len() {
                groups.push(Group::default());
            }
            selection.offer(&row, &mut groups[slot]);
        });
    }

    let mut cells = Vec::new();
    for mut group in groups {
        selection.trim(&mut group);
        cells.append(&mut group.cells);
    }
    Ok(Tuples::of_chunks(width, [cells], true))
}

impl Selection<'_> {
    fn offer(&self, row: &[Id], group: &mut Group) {
        if group.is_full && self.compare(row, &group.cells[(self.limit - 1) * self.width..]).is_ge() {
            return;
        }
        group.cells.extend_from_slice(row);
        if group.cells.len() / self.width >= self.limit.saturating_mul(2) {
            self.trim(group);
        }
    }

    fn trim(&self, group: &mut Group) {
        let mut rows: Vec<&[Id]> = group.cells.chunks_exact(self.width).collect();
        rows.sort_by(|one, other| self.compare(one, other));
        rows.dedup();
        rows.truncate(self.limit);
        *group = Group { is_full: rows.len() == self.limit, cells: rows.concat() };
    }

    fn compare(&self, one: &[Id], other: &[Id]) -> Ordering {
        let Some(sort) = self.top.keys.iter().find(|sort| one[sort.key] != other[sort.key]) else {
            return Ordering::Equal;
        };
        let order = self.dictionary.compare(one[sort.key], other[sort.key]);
        if sort.descending { order.reverse() } else { order }
    }
}
