//! What a database needs of rows that lie in a file.
//!
//! Saved rows are distinct, and sorted once by each end. They are read a *page* at a time: the rows
//! whose end lies in one range of [`PAGE_SLOTS`] ids. Reading cannot fail. A damaged page reads as
//! empty, and [`Damage`] keeps the error, which the API looks at before it hands out any result.

use std::fmt::Debug;
use std::panic::RefUnwindSafe;
use std::sync::{Arc, OnceLock};

use super::buffer::Buffer;
use crate::error::{Error, Result};
use crate::value::Id;

pub const PAGE_SLOTS: usize = if cfg!(test) { 4 } else { 128 };

/// Rows with at least one column. An *end* is column 0, or column 1 if there is one.
pub trait SavedRows: Debug + Send + Sync + RefUnwindSafe {
    /// Each row holds its other columns. With no others, it holds the end again.
    fn page(&self, end: usize, number: usize) -> Page;

    /// All pages by one end as a single one, if the file holds them so.
    fn whole(&self, end: usize) -> Option<Page>;

    /// The pages by column 0 that may have rows, in ascending order.
    fn page_numbers(&self) -> Vec<usize>;

    /// The cells of some rows that were drawn at random, if the rows are too many to read them all.
    fn sample(&self) -> Option<Buffer>;

    /// Whether the column may hold a number that is no integer.
    fn has_fractions(&self, column: usize) -> bool;
}

/// A piece of an index in compressed sparse row form. The rows of each slot ascend, without repeats.
#[derive(Clone, Debug, Default)]
pub struct Page {
    /// Where each slot starts and the last one ends, in rows from any origin. Empty slots at the end may be missing.
    pub starts: Buffer,
    pub cells: Buffer,
}

/// The first damage that was found in a file.
#[derive(Clone, Debug, Default)]
pub struct Damage(Arc<OnceLock<Error>>);

impl Page {
    /// The rows under `id`, which lies in this page.
    #[inline(always)]
    pub fn rows_of(&self, id: usize, width: usize) -> &[Id] {
        self.rows_at(id % PAGE_SLOTS, width)
    }

    #[inline(always)]
    pub fn rows_at(&self, slot: usize, width: usize) -> &[Id] {
        let starts = &self.starts[..];
        match starts.get(slot..slot + 2) {
            Some(&[start, end]) => {
                &self.cells[(start - starts[0]) as usize * width..(end - starts[0]) as usize * width]
            }
            _ => &[],
        }
    }

    /// Appends whole rows of this arity. This is page `number` by column `end`.
    pub fn list(&self, number: usize, end: usize, arity: usize, cells: &mut Vec<Id>) {
        if arity == 1 {
            return cells.extend_from_slice(&self.cells);
        }
        cells.reserve(self.cells.len() / (arity - 1) * arity);
        for id in (number * PAGE_SLOTS..).take(self.starts.len().saturating_sub(1)) {
            let rows = self.rows_of(id, arity - 1);
            if (arity, end) == (2, 0) {
                cells.extend(rows.iter().flat_map(|&other| [id as Id, other]));
                continue;
            }
            for others in rows.chunks_exact(arity - 1) {
                cells.extend(others[..end].iter().copied());
                cells.push(id as Id);
                cells.extend(others[end..].iter().copied());
            }
        }
    }
}

impl Damage {
    pub fn note(&self, error: Error) {
        _ = self.0.set(error);
    }

    pub fn check(&self) -> Result<()> {
        self.0.get().cloned().map_or(Ok(()), Err)
    }
}
