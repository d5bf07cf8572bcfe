//! The slots of an index on one end of saved rows, made a page at a time when they are first looked up.
//!
//! If the index holds whole rows, a page is the file's own memory. Otherwise it is a copy with just the
//! rows and columns that the index key asks for. Either way a local question reads only what it touches.

use std::sync::{Arc, OnceLock};

use super::csr::sort_slots;
use super::index_key::IndexKey;
use super::saved::{PAGE_SLOTS, Page, SavedRows};
use crate::value::Id;

/// Room for pages is allocated this many at a time.
const GROUP: usize = 128;

type Group = Box<[OnceLock<Page>; GROUP]>;

#[derive(Debug)]
pub struct Pages {
    saved: Arc<dyn SavedRows>,
    arity: usize,
    /// Its one column is an end.
    key: IndexKey,
    groups: Box<[OnceLock<Group>]>,
}

impl Pages {
    /// Every id is below `universe`.
    pub fn new(saved: Arc<dyn SavedRows>, arity: usize, key: IndexKey, universe: usize) -> Pages {
        let groups = (0..universe.div_ceil(PAGE_SLOTS * GROUP)).map(|_| OnceLock::new()).collect();
        Pages { saved, arity, key, groups }
    }

    #[inline]
    pub fn rows_of(&self, id: usize) -> &[Id] {
        let number = id / PAGE_SLOTS;
        let Some(group) = self.groups.get(number / GROUP) else { return &[] };
        let group = group.get_or_init(|| Box::new([const { OnceLock::new() }; GROUP]));
        group[number % GROUP].get_or_init(|| self.make(number)).rows_of(id, self.key.values.len())
    }

    #[cold]
    fn make(&self, number: usize) -> Page {
        let end = self.key.columns[0];
        let page = self.saved.page(end, number);
        if page.cells.is_empty() || self.key == IndexKey::by_end(self.arity, end) {
            return page;
        }

        let mut rows = Vec::new();
        page.list(number, end, self.arity, &mut rows);
        let mut starts = vec![0; PAGE_SLOTS + 1];
        let mut cells = Vec::with_capacity(rows.len() / self.arity * self.key.values.len());
        for row in rows.chunks_exact(self.arity).filter(|row| self.key.admits(row)) {
            starts[row[end] as usize % PAGE_SLOTS + 1] += 1;
            cells.extend(self.key.values.iter().map(|&column| row[column]));
        }
        for slot in 0..PAGE_SLOTS {
            starts[slot + 1] += starts[slot];
        }

        starts[PAGE_SLOTS] = sort_slots(&mut starts[..PAGE_SLOTS], &mut cells, self.key.values.len());
        cells.truncate(starts[PAGE_SLOTS] as usize * self.key.values.len());
        Page { starts: starts.into(), cells: cells.into() }
    }
}
