//! An index in compressed sparse row (CSR) form: the rows of a table, gathered by their key.
//!
//! Each key has a *slot*. The rows of all slots lie one after another in `cells`, and `starts` says
//! where each slot begins. A key of one column is its own slot, which makes the index an adjacency
//! array; other keys, and those of a table that is small beside the range of ids, are numbered by a
//! hash table. Building takes a counting sort, in linear time. A look-up takes constant time.

use std::sync::OnceLock;

use smallvec::SmallVec;

use super::buffer::Buffer;
use super::csr::{Csr, build_csr};
use super::index_key::IndexKey;
use super::keys::Keys;
use super::set::Set;
use super::tuples::Tuples;
use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::parallel;
use crate::value::Id;

/// A key is its own slot if there are at most this many ids for each row.
const SLOTS_PER_ROW: usize = 64;

#[derive(Debug)]
pub struct Index {
    /// The slot of each key. `None` if the key is one id, which is then the slot.
    keys: Option<Keys>,
    /// The first row of each slot, and then the number of rows.
    starts: Buffer,
    width: usize,
    cells: Buffer,
    /// Whether each slot's rows ascend, without repeats.
    is_sorted: bool,
    longest_slot: OnceLock<usize>,
}

/// An index with its buffers resolved, for a loop that looks up one id after another.
#[derive(Clone, Copy)]
pub struct Adjacency<'a> {
    keys: Option<&'a Keys>,
    starts: &'a [u32],
    width: usize,
    cells: &'a [Id],
}

impl Index {
    /// The rows of a slot keep their order and their repeats. Every id of `tuples` is below `universe`.
    pub fn unsorted(tuples: &Tuples, key: &IndexKey, universe: usize, cancel: &Cancel) -> Result<Index> {
        let (keys, csr) = gather(tuples, key, universe, cancel)?;
        Ok(Index::new(keys, csr, key, false))
    }

    /// The rows of a slot ascend, without repeats.
    pub fn sorted(tuples: &Tuples, key: &IndexKey, universe: usize, cancel: &Cancel) -> Result<Index> {
        let (keys, mut csr) = gather(tuples, key, universe, cancel)?;
        sort(&mut csr, key.values.len(), cancel)?;
        Ok(Index::new(keys, csr, key, true))
    }

    fn new(keys: Option<Keys>, Csr { starts, cells }: Csr, key: &IndexKey, is_sorted: bool) -> Index {
        let (starts, cells) = (starts.into(), cells.into());
        Index { keys, starts, width: key.values.len(), cells, is_sorted, longest_slot: OnceLock::new() }
    }

    /// The number of rows.
    pub fn len(&self) -> usize {
        self.starts[self.slots()] as usize
    }

    pub fn is_sorted(&self) -> bool {
        self.is_sorted
    }

    /// The memory that it takes.
    pub fn bytes(&self) -> usize {
        size_of::<Id>() * (self.starts.len() + self.cells.len()) + self.keys.as_ref().map_or(0, Keys::bytes)
    }

    /// The most rows that a slot has.
    pub fn longest_slot(&self) -> usize {
        let lengths = || self.starts.windows(2).map(|ends| ends[1] - ends[0]);
        *self.longest_slot.get_or_init(|| lengths().max().unwrap_or(0) as usize)
    }

    /// The number of cells in a row.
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

    #[inline(always)]
    pub fn adjacency(&self) -> Adjacency<'_> {
        Adjacency { keys: self.keys.as_ref(), starts: &self.starts, width: self.width, cells: &self.cells }
    }

    /// The slot's rows, one after another.
    #[inline(always)]
    pub fn rows_at(&self, slot: usize) -> &[Id] {
        self.adjacency().rows_at(slot)
    }

    #[inline(always)]
    pub fn rows(&self, key: &[Id]) -> &[Id] {
        match &self.keys {
            None => self.rows_at(key[0] as usize),
            Some(keys) => self.adjacency().hashed_rows(keys, key),
        }
    }

    /// Rows of this index, which must have one column, as a set.
    #[inline]
    pub fn as_set<'a>(&self, rows: &'a [Id]) -> Set<'a> {
        if self.is_sorted { Set::Sorted(rows) } else { Set::Listed(rows) }
    }
}

impl<'a> Adjacency<'a> {
    /// The rows under a key of one column.
    #[inline(always)]
    pub fn of(&self, id: Id) -> &'a [Id] {
        match self.keys {
            None => self.rows_at(id as usize),
            Some(keys) => self.hashed_rows(keys, &[id]),
        }
    }

    #[inline(always)]
    pub fn width(&self) -> usize {
        self.width
    }

    #[inline(always)]
    fn rows_at(&self, slot: usize) -> &'a [Id] {
        match self.starts.get(slot..slot + 2) {
            Some(&[start, end]) => &self.cells[start as usize * self.width..end as usize * self.width],
            _ => &[],
        }
    }

    #[inline(never)]
    fn hashed_rows(&self, keys: &Keys, key: &[Id]) -> &'a [Id] {
        keys.find(key).map_or(&[], |slot| self.rows_at(slot))
    }
}

/// Gathers the rows by their keys, which it numbers first unless they are their own slots.
fn gather(tuples: &Tuples, index_key: &IndexKey, universe: usize, cancel: &Cancel) -> Result<(Option<Keys>, Csr)> {
    if u32::try_from(tuples.len()).is_err() {
        return Err(Error::limit(format!("a relation of more than {} rows cannot be indexed", u32::MAX)));
    }
    if index_key.columns.len() == 1 && universe <= SLOTS_PER_ROW * tuples.len() {
        return Ok((None, build_csr(tuples, index_key, universe, cancel)?));
    }

    let (mut keys, mut numbered) = (Keys::new(index_key.columns.len()), Vec::new());
    let mut key = vec![0; index_key.columns.len()];
    for morsel in tuples.morsels(parallel::share_of(tuples.weight(), 1)) {
        cancel.check()?;
        tuples.for_each_row_of(&morsel, |row| {
            if index_key.admits(row) {
                key.iter_mut().zip(&index_key.columns).for_each(|(id, &column)| *id = row[column]);
                numbered.push(keys.insert(&key) as Id);
                index_key.values.iter().for_each(|&column| numbered.push(row[column]));
            }
        });
    }

    let arity = 1 + index_key.values.len();
    let numbered = Tuples::of_chunks(arity, [numbered], false);
    let csr = build_csr(&numbered, &IndexKey::by_column(arity, 0), keys.len(), cancel)?;
    Ok((Some(keys), csr))
}

/// Sorts the rows of each slot and drops the repeats.
fn sort(csr: &mut Csr, width: usize, cancel: &Cancel) -> Result<()> {
    let slots = csr.starts.len() - 1;
    let step = parallel::morsel_weight(csr.starts[slots] as usize);

    // Each task is a run of slots with about `step` rows.
    let mut tasks = Vec::new();
    let (mut starts, mut cells) = (&mut csr.starts[..], &mut csr.cells[..]);
    while starts.len() > 1 {
        let first = starts[0] as usize;
        let taken = starts.partition_point(|&start| (start as usize) < first + step).min(starts.len() - 1);
        let length = (starts[taken] as usize - first) * width;
        let (own_starts, later_starts) = starts.split_at_mut(taken);
        let (own_cells, later_cells) = cells.split_at_mut(length);
        tasks.push((own_starts, own_cells));
        (starts, cells) = (later_starts, later_cells);
    }
    let kept = parallel::map(tasks, step, |(starts, cells)| {
        cancel.check()?;
        Ok((starts.len(), starts[0], sort_slots(starts, cells, width)))
    })?;

    // Close the gaps that repeats left between the runs.
    let (mut slot, mut rows) = (0, 0);
    for (taken, first, kept) in kept {
        if rows < first {
            let source = first as usize * width..(first + kept) as usize * width;
            csr.cells.copy_within(source, rows as usize * width);
            csr.starts[slot..slot + taken].iter_mut().for_each(|start| *start -= first - rows);
        }
        (slot, rows) = (slot + taken, rows + kept);
    }
    csr.starts[slots] = rows;
    csr.cells.truncate(rows as usize * width);
    Ok(())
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
