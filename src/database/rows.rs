//! Rows of ids in the order in which they were read or derived: a row store, in chunks.
//!
//! Appending a chunk and scanning are all that it does. Look-ups go through a table's indexes. Rows
//! that lie in a file are copied into chunks only for a reader that cannot take them page by page.

use std::sync::{Arc, OnceLock};

use super::buffer::Buffer;
use super::saved::{PAGE_SLOTS, SavedRows};
use crate::value::Id;

/// Saved rows are copied into chunks of this many pages.
const PAGES_PER_CHUNK: usize = 64;

/// Rows of one width, in no order. Equal rows may repeat: finding them would cost more than most
/// queries do, so it is left to the few readers that care.
#[derive(Clone, Debug, Default)]
pub struct Rows {
    arity: usize,
    len: usize,
    /// Each holds whole rows, one after another. Threads fill and read chunks independently.
    chunks: OnceLock<Vec<Buffer>>,
    saved: Option<Arc<dyn SavedRows>>,
}

impl Rows {
    pub fn new(arity: usize) -> Self {
        Rows { arity, ..Rows::default() }
    }

    /// Takes chunks of whole rows. With no columns, each cell stands for one row.
    pub fn from_chunks(arity: usize, chunks: impl IntoIterator<Item = impl Into<Buffer>>) -> Self {
        let mut chunks: Vec<Buffer> = chunks.into_iter().map(Into::into).collect();
        let len = chunks.iter().map(|chunk| chunk.len()).sum::<usize>() / arity.max(1);
        chunks.retain(|_| arity > 0);
        Rows { arity, len, chunks: chunks.into(), saved: None }
    }

    /// The arity must not be zero.
    pub fn from_saved(arity: usize, len: usize, saved: Arc<dyn SavedRows>) -> Self {
        Rows { arity, len, chunks: OnceLock::new(), saved: Some(saved) }
    }

    pub fn arity(&self) -> usize {
        self.arity
    }

    pub fn len(&self) -> usize {
        self.len
    }

    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    pub fn saved(&self) -> Option<&Arc<dyn SavedRows>> {
        self.saved.as_ref()
    }

    pub fn chunks(&self) -> &[Buffer] {
        self.chunks.get_or_init(|| {
            let numbers = self.saved.iter().flat_map(|saved| saved.page_numbers()).collect::<Vec<_>>();
            let chunk = |numbers: &[usize]| {
                let mut cells = Vec::new();
                self.list_pages(numbers, &mut cells);
                Buffer::from(cells)
            };
            numbers.chunks(PAGES_PER_CHUNK).map(chunk).collect()
        })
    }

    /// Appends the saved rows of these pages.
    pub fn list_pages(&self, numbers: &[usize], cells: &mut Vec<Id>) {
        if let Some(saved) = &self.saved {
            numbers.iter().for_each(|&number| saved.page(0, number).list(number, 0, self.arity, cells));
        }
    }

    /// Whether one of the first two columns holds the id. Only saved rows tell without a scan.
    pub fn has_end(&self, id: Id) -> bool {
        let Some(saved) = &self.saved else {
            let has_it = |chunk: &Buffer| {
                chunk.contains(&id) && chunk.chunks_exact(self.arity).any(|row| row[..self.arity.min(2)].contains(&id))
            };
            return self.chunks().iter().any(has_it);
        };
        let id = id as usize;
        (0..self.arity.min(2)).any(|end| !saved.page(end, id / PAGE_SLOTS).rows_of(id, 1).is_empty())
    }

    pub fn iter(&self) -> impl Iterator<Item = &[Id]> {
        let without_columns = std::iter::repeat_n(&[][..], if self.arity == 0 { self.len } else { 0 });
        self.chunks().iter().flat_map(|chunk| chunk.chunks_exact(self.arity.max(1))).chain(without_columns)
    }
}
