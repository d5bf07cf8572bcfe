//! The slots of an index on one end of saved rows, made a page at a time when they are first looked up.
//!
//! If the index holds whole rows, a page is the file's own memory. Otherwise it is a copy with just the
//! rows and columns that the index key asks for. Either way a local question reads only what it touches.
//! Once a good part of the pages has been asked for, all are made as one, which is quicker to make and to use.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

use super::csr::sort_slots;
use super::index_key::IndexKey;
use super::saved::{PAGE_SLOTS, Page, SavedRows};
use crate::value::Id;

/// Room for pages is allocated this many at a time.
const GROUP: usize = 128;

/// All pages are made as one when one in this many has been made, and at least `FEWEST_BEFORE_WHOLE`.
const PAGES_PER_MADE: usize = 32;
const FEWEST_BEFORE_WHOLE: usize = if cfg!(test) { 3 } else { 32 };

type Group = Box<[OnceLock<Page>; GROUP]>;

#[derive(Debug)]
pub struct Pages {
    saved: Arc<dyn SavedRows>,
    arity: usize,
    /// Its one column is an end.
    key: IndexKey,
    groups: Box<[OnceLock<Group>]>,
    made: AtomicUsize,
    whole: OnceLock<Page>,
}

impl Pages {
    /// Every id is below `universe`.
    pub fn new(saved: Arc<dyn SavedRows>, arity: usize, key: IndexKey, universe: usize) -> Pages {
        let groups = (0..universe.div_ceil(PAGE_SLOTS * GROUP)).map(|_| OnceLock::new()).collect();
        Pages { saved, arity, key, groups, made: AtomicUsize::new(0), whole: OnceLock::new() }
    }

    #[inline(always)]
    pub fn rows_of(&self, id: usize) -> &[Id] {
        match self.whole.get() {
            Some(whole) => whole.rows_at(id, self.key.values.len()),
            None => self.rows_in_page(id),
        }
    }

    #[inline(never)]
    fn rows_in_page(&self, id: usize) -> &[Id] {
        let number = id / PAGE_SLOTS;
        let Some(group) = self.groups.get(number / GROUP) else { return &[] };
        let group = group.get_or_init(|| Box::new([const { OnceLock::new() }; GROUP]));
        group[number % GROUP].get_or_init(|| self.make(number)).rows_of(id, self.key.values.len())
    }

    #[cold]
    fn make(&self, number: usize) -> Page {
        let end = self.key.columns[0];
        // Just one thread sees this count. The others go on with pages meanwhile.
        let enough = FEWEST_BEFORE_WHOLE.max(self.groups.len() * GROUP / PAGES_PER_MADE);
        if self.made.fetch_add(1, Relaxed) == enough
            && let Some(whole) = self.saved.whole(end)
        {
            _ = self.whole.set(self.project(whole, 0));
        }
        self.project(self.saved.page(end, number), number * PAGE_SLOTS)
    }

    /// Keeps the rows and columns that the key asks for. The page's first slot is that of the id `first`.
    fn project(&self, page: Page, first: usize) -> Page {
        let (IndexKey { constants, values, .. }, end) = (&self.key, self.key.columns[0]);
        if page.cells.is_empty() || self.key == IndexKey::by_end(self.arity, end) {
            return page;
        }

        let (width, slots) = ((self.arity - 1).max(1), page.starts.len() - 1);
        let mut starts = Vec::with_capacity(slots + 1);
        let (mut cells, mut rows) = (Vec::with_capacity(page.cells.len() / width * values.len()), 0);
        for slot in 0..slots {
            starts.push(rows);
            for others in page.rows_at(slot, width).chunks_exact(width) {
                let cell = |column| {
                    if column == end { (first + slot) as Id } else { others[column - usize::from(column > end)] }
                };
                if constants.iter().all(|&(column, id)| cell(column) == id) {
                    values.iter().for_each(|&column| cells.push(cell(column)));
                    rows += 1;
                }
            }
        }

        let distinct = sort_slots(&mut starts, &mut cells, values.len());
        starts.push(distinct);
        cells.truncate(distinct as usize * values.len());
        Page { starts: starts.into(), cells: cells.into() }
    }
}
