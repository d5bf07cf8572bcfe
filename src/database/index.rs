//! An index in compressed sparse row (CSR) form: the rows of a table, gathered by their key.
//!
//! Each key has a *slot*. The rows of all slots lie one after another in `cells`, and `starts` says
//! where each slot begins. A key of one column is its own slot, which makes the index an adjacency
//! array; other keys, and those of a table that is small beside the range of ids, are numbered by a
//! hash table. Building takes a counting sort, in linear time. A look-up takes constant time.
//!
//! An index on an end of saved rows is not built: it has its slots in [`Pages`].

use std::sync::{Arc, OnceLock};

use smallvec::SmallVec;

use super::buffer::Buffer;
use super::csr::{Csr, build_csr, sort_csr};
use super::index_key::IndexKey;
use super::keys::Keys;
use super::paged::Pages;
use super::saved::SavedRows;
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
    access: Access,
    /// The first row of each slot, and then the number of rows.
    starts: Buffer,
    slots: usize,
    len: usize,
    width: usize,
    cells: Buffer,
    /// Whether each slot's rows ascend, without repeats.
    is_sorted: bool,
    longest_slot: OnceLock<usize>,
}

#[derive(Debug)]
enum Access {
    /// The key is one id, which is the slot.
    Direct,
    Hashed(Keys),
    /// As `Direct`, but the index's own buffers are empty.
    Paged(Pages),
}

/// An index with its buffers resolved, for a loop that looks up one id after another.
#[derive(Clone, Copy)]
pub struct Adjacency<'a> {
    access: &'a Access,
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
        sort_csr(&mut csr, key.values.len(), cancel)?;
        Ok(Index::new(keys, csr, key, true))
    }

    fn new(keys: Option<Keys>, Csr { starts, cells }: Csr, key: &IndexKey, is_sorted: bool) -> Index {
        let slots = starts.len() - 1;
        Index {
            access: keys.map_or(Access::Direct, Access::Hashed),
            slots,
            len: starts[slots] as usize,
            starts: starts.into(),
            width: key.values.len(),
            cells: cells.into(),
            is_sorted,
            longest_slot: OnceLock::new(),
        }
    }

    /// A sorted index of the `saved` tuples, whose key is one of their ends.
    pub fn paged(saved: &Arc<dyn SavedRows>, tuples: &Tuples, key: &IndexKey, universe: usize) -> Index {
        Index {
            access: Access::Paged(Pages::new(saved.clone(), tuples.arity(), key.clone(), universe)),
            starts: Buffer::default(),
            slots: universe,
            len: tuples.len(),
            width: key.values.len(),
            cells: Buffer::default(),
            is_sorted: true,
            longest_slot: tuples.len().into(),
        }
    }

    /// The number of rows. A paged index may have fewer.
    pub fn len(&self) -> usize {
        self.len
    }

    pub fn is_sorted(&self) -> bool {
        self.is_sorted
    }

    /// The memory that it takes.
    pub fn bytes(&self) -> usize {
        let buffers = size_of::<Id>() * (self.starts.len() + self.cells.len());
        match &self.access {
            Access::Direct => buffers,
            Access::Hashed(keys) => buffers + keys.bytes(),
            Access::Paged(_) => size_of::<Id>() * self.len * self.width,
        }
    }

    /// No slot has more rows than this.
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
        self.slots
    }

    #[inline]
    pub fn key(&self, slot: usize) -> SmallVec<[Id; 4]> {
        match &self.access {
            Access::Hashed(keys) => SmallVec::from_slice(keys.key(slot)),
            _ => SmallVec::from_buf_and_len([slot as Id; 4], 1),
        }
    }

    #[inline(always)]
    pub fn adjacency(&self) -> Adjacency<'_> {
        Adjacency { access: &self.access, starts: &self.starts, width: self.width, cells: &self.cells }
    }

    /// The slot's rows, one after another.
    #[inline(always)]
    pub fn rows_at(&self, slot: usize) -> &[Id] {
        self.adjacency().rows_at(slot)
    }

    #[inline(always)]
    pub fn rows(&self, key: &[Id]) -> &[Id] {
        match &self.access {
            Access::Hashed(keys) => self.adjacency().hashed_rows(keys, key),
            _ => self.rows_at(key[0] as usize),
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
        match self.access {
            Access::Hashed(keys) => self.hashed_rows(keys, &[id]),
            _ => self.rows_at(id as usize),
        }
    }

    #[inline(always)]
    pub fn width(&self) -> usize {
        self.width
    }

    /// Reads into the cache where the rows of these keys start. The reads do not wait for each other.
    #[inline]
    pub fn prefetch(&self, ids: impl Iterator<Item = Id>) {
        if let Access::Direct = self.access {
            std::hint::black_box(ids.filter_map(|id| self.starts.get(id as usize)).fold(0, |all, start| all ^ start));
        }
    }

    #[inline(always)]
    fn rows_at(&self, slot: usize) -> &'a [Id] {
        match (self.starts.get(slot..slot + 2), self.access) {
            (Some(&[start, end]), _) => &self.cells[start as usize * self.width..end as usize * self.width],
            (_, Access::Paged(pages)) => pages.rows_of(slot),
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
