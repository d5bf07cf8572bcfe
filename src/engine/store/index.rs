//! A table's rows, clustered by some of their columns. With one key column it is an adjacency array.

use smallvec::SmallVec;

use super::cluster::cluster;
use super::{Keys, Set, Table};
use crate::cancel::Cancel;
use crate::engine::parallel;
use crate::error::{Error, Result};
use crate::value::Id;

/// What an index holds: of the rows that have the `constants`, the `values` under each `key`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Shape {
    pub constants: Vec<(usize, Id)>,
    pub key: Vec<usize>,
    /// At least one column.
    pub values: Vec<usize>,
}

#[derive(Debug)]
pub struct Index {
    /// Without them, the key is one id and is its own slot.
    keys: Option<Keys>,
    /// The first row of each slot, and then the number of rows.
    starts: Vec<u32>,
    width: usize,
    cells: Vec<Id>,
    /// Whether each slot's rows ascend, without repeats.
    is_sorted: bool,
}

impl Shape {
    /// Whole tuples: all other columns under the first.
    pub fn by_first(arity: usize) -> Shape {
        Shape { constants: Vec::new(), key: vec![0], values: (1..arity).collect() }
    }

    /// Whole tuples: one column under all the others.
    pub fn grouped(arity: usize, set_column: usize) -> Shape {
        let key = (0..arity).filter(|&column| column != set_column).collect();
        Shape { constants: Vec::new(), key, values: vec![set_column] }
    }

    #[inline]
    pub fn admits(&self, row: &[Id]) -> bool {
        self.constants.iter().all(|&(column, id)| row[column] == id)
    }

    #[inline]
    pub fn key_of(&self, row: &[Id]) -> SmallVec<[Id; 4]> {
        self.key.iter().map(|&column| row[column]).collect()
    }
}

impl Index {
    /// An unsorted index, by counting sort. Every id of the table is below `universe`.
    pub fn build(table: &Table, shape: &Shape, universe: usize, cancel: &Cancel) -> Result<Index> {
        if u32::try_from(table.len()).is_err() {
            return Err(Error::limit(format!("a relation of more than {} rows cannot be indexed", u32::MAX)));
        }
        let width = shape.values.len();
        let index = |keys, (starts, cells)| Index { keys, starts, width, cells, is_sorted: false };
        if shape.key.len() == 1 && universe <= 64 * table.len() {
            return Ok(index(None, cluster(table, shape, universe, cancel)?));
        }
        let (mut keys, mut numbered) = (Keys::new(shape.key.len()), Vec::new());
        let mut key = vec![0; shape.key.len()];
        for piece in table.pieces(parallel::share_of(table.weight(), 1)) {
            cancel.check()?;
            table.for_each_row_of(&piece, |row| {
                if shape.admits(row) {
                    key.iter_mut().zip(&shape.key).for_each(|(id, &column)| *id = row[column]);
                    numbered.push(keys.insert(&key) as Id);
                    shape.values.iter().for_each(|&column| numbered.push(row[column]));
                }
            });
        }
        let clustered =
            cluster(&Table::of_chunks(1 + width, [numbered], false), &Shape::by_first(1 + width), keys.len(), cancel)?;
        Ok(index(Some(keys), clustered))
    }

    /// Sorts the rows of each slot by their ids after `rename`, and drops the repeats.
    pub fn sort(&mut self, rename: impl Fn(Id) -> Id + Sync, cancel: &Cancel) -> Result<()> {
        let (width, slots) = (self.width, self.slots());
        let step = parallel::piece_weight(self.len());
        let mut tasks = Vec::new();
        let (mut starts, mut cells) = (&mut self.starts[..], &mut self.cells[..]);
        while starts.len() > 1 {
            let first = starts[0] as usize;
            let taken = starts.partition_point(|&start| (start as usize) < first + step).min(starts.len() - 1);
            let length = (starts[taken] as usize - first) * width;
            let split = (starts.split_at_mut(taken), cells.split_at_mut(length));
            tasks.push((split.0.0, split.1.0));
            (starts, cells) = (split.0.1, split.1.1);
        }
        let kept = parallel::map(tasks, step, |(starts, cells)| {
            cancel.check()?;
            cells.iter_mut().for_each(|id| *id = rename(*id));
            Ok((starts.len(), starts[0], sort_slots(starts, cells, width)))
        })?;
        let (mut slot, mut rows) = (0, 0);
        for (taken, first, kept) in kept {
            if rows < first {
                let source = first as usize * width..(first + kept) as usize * width;
                self.cells.copy_within(source, rows as usize * width);
                self.starts[slot..slot + taken].iter_mut().for_each(|start| *start -= first - rows);
            }
            (slot, rows) = (slot + taken, rows + kept);
        }
        self.starts[slots] = rows;
        self.cells.truncate(rows as usize * width);
        self.is_sorted = true;
        Ok(())
    }

    /// The number of rows.
    pub fn len(&self) -> usize {
        self.starts[self.slots()] as usize
    }

    /// The most rows that a slot has.
    pub fn longest_slot(&self) -> usize {
        self.starts.windows(2).map(|ends| ends[1] - ends[0]).max().unwrap_or(0) as usize
    }

    pub fn width(&self) -> usize {
        self.width
    }

    /// The number of slots, some of which may have no rows.
    pub fn slots(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline]
    pub fn key(&self, slot: usize) -> SmallVec<[Id; 4]> {
        match &self.keys {
            Some(keys) => SmallVec::from_slice(keys.key(slot)),
            None => SmallVec::from_buf_and_len([slot as Id; 4], 1),
        }
    }

    /// The slot's rows, one after another.
    #[inline]
    pub fn rows_at(&self, slot: usize) -> &[Id] {
        match self.starts.get(slot..slot + 2) {
            Some(&[start, end]) => &self.cells[start as usize * self.width..end as usize * self.width],
            _ => &[],
        }
    }

    #[inline(always)]
    pub fn rows(&self, key: &[Id]) -> &[Id] {
        match &self.keys {
            None => self.rows_at(key[0] as usize),
            Some(keys) => self.hashed_rows(keys, key),
        }
    }

    #[inline(never)]
    fn hashed_rows(&self, keys: &Keys, key: &[Id]) -> &[Id] {
        keys.find(key).map_or(&[], |slot| self.rows_at(slot))
    }

    /// Rows of this index, which must have one column, as a set.
    #[inline]
    pub fn as_set<'a>(&self, rows: &'a [Id]) -> Set<'a> {
        if self.is_sorted { Set::Sorted(rows) } else { Set::Listed(rows) }
    }
}

/// Sorts the slots that fill `cells`, moves their distinct rows to the front, and counts those.
fn sort_slots(starts: &mut [u32], cells: &mut [Id], width: usize) -> u32 {
    let (first, mut kept) = (starts[0], 0);
    for slot in 0..starts.len() {
        let start = (starts[slot] - first) as usize * width;
        let end = starts.get(slot + 1).map_or(cells.len(), |next| (next - first) as usize * width);
        starts[slot] = first + (kept / width) as u32;
        let rows = &mut cells[start..end];
        let length = match width {
            _ if rows.len() <= width => rows.len(),
            1 => sort_rows::<1>(rows),
            2 => sort_rows::<2>(rows),
            3 => sort_rows::<3>(rows),
            _ => sort_wide_rows(rows, width),
        };
        if kept < start {
            cells.copy_within(start..start + length, kept);
        }
        kept += length;
    }
    (kept / width) as u32
}

fn sort_rows<const WIDTH: usize>(cells: &mut [Id]) -> usize {
    let rows = cells.as_chunks_mut::<WIDTH>().0;
    rows.sort_unstable();
    let mut kept = 1;
    for at in 1..rows.len() {
        rows[kept] = rows[at];
        kept += usize::from(rows[kept] != rows[kept - 1]);
    }
    kept * WIDTH
}

fn sort_wide_rows(cells: &mut [Id], width: usize) -> usize {
    let mut rows: Vec<&[Id]> = cells.chunks_exact(width).collect();
    rows.sort_unstable();
    rows.dedup();
    let sorted = rows.concat();
    cells[..sorted.len()].copy_from_slice(&sorted);
    sorted.len()
}
