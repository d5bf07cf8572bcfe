//! A *run*: distinct rows that are sorted by one of their ends, in compressed sparse row form.
//!
//! A dense run has a slot for every id up to its largest key, so a page of it is a plain slice of the file.
//! A sparse one lists its keys, and a page of it costs a binary search.

use std::sync::Arc;

use super::array::{Array, StoreFile};
use super::output::Output;
use super::records::{RowsRecord, RunRecord};
use crate::database::{Buffer, Index, IndexKey, PAGE_SLOTS, Page, Tuples};
use crate::error::{Error, Result};
use crate::value::Id;

/// The rows of a sample, which is kept of at least four times as many.
const SAMPLED_ROWS: usize = if cfg!(test) { 4 } else { 4096 };

#[derive(Debug)]
pub struct Run {
    keys: Option<Array>,
    starts: Array,
    cells: Array,
    /// The columns other than the key.
    width: usize,
    universe: usize,
}

/// Writes a run for each end of the distinct tuples, if there are any. Every id is below `universe`.
pub fn write_rows(tuples: &Tuples, universe: usize, output: &mut Output) -> Result<Option<RowsRecord>> {
    if tuples.is_empty() {
        return Ok(None);
    }
    let rows = u32::try_from(tuples.len())
        .map_err(|_| Error::limit(format!("a relation of more than {} rows cannot be saved", u32::MAX)))?;
    let mut runs = Vec::new();
    for end in 0..tuples.arity().min(2) {
        let index = Index::sorted(tuples, &IndexKey::by_end(tuples.arity(), end), universe, &output.cancel)?;
        runs.push(write_run(&index, tuples.arity() > 1, output)?);
    }
    let sample = (tuples.len() >= 4 * SAMPLED_ROWS).then(|| output.array(&tuples.sample(SAMPLED_ROWS))).transpose()?;
    Ok(Some(RowsRecord { rows, runs, sample }))
}

fn write_run(index: &Index, has_cells: bool, output: &mut Output) -> Result<RunRecord> {
    let filled = (0..index.slots()).filter(|&slot| !index.rows_at(slot).is_empty());
    let mut keys: Vec<Id> = filled.map(|slot| index.key(slot)[0]).collect();
    keys.sort_unstable();
    let end = keys.last().map_or(0, |last| last + 1);
    let is_dense = end as usize <= 2 * keys.len();
    if is_dense {
        keys = (0..end).collect();
    }

    let (mut starts, mut cells) = (vec![0], Vec::with_capacity(index.len() * index.width()));
    for &key in &keys {
        cells.extend_from_slice(index.rows(&[key]));
        starts.push((cells.len() / index.width()) as u32);
    }
    Ok(RunRecord {
        keys: (!is_dense).then(|| output.array(&keys)).transpose()?,
        starts: output.array(&starts)?,
        cells: output.array(if has_cells { &cells } else { &[] })?,
    })
}

impl Run {
    /// One for each end of rows that have `arity` columns.
    pub fn all(file: &Arc<StoreFile>, record: &RowsRecord, arity: usize, universe: usize) -> Result<Vec<Run>> {
        if record.runs.len() != arity.min(2) {
            return Err(file.fault("a relation lacks one of its indexes"));
        }
        let open = |run: &RunRecord| {
            let keys = run.keys.map(|keys| file.array(keys)).transpose()?;
            let (starts, cells, width) = (file.array(run.starts)?, file.array(run.cells)?, arity - 1);
            let slots = keys.as_ref().map_or(starts.len().saturating_sub(1), Array::len);
            if starts.len() != slots + 1 || slots > universe || cells.len() != record.rows as usize * width {
                return Err(file.fault("the arrays of an index do not fit each other"));
            }
            Ok(Run { keys, starts, cells, width, universe })
        };
        record.runs.iter().map(open).collect()
    }

    pub fn page_numbers(&self) -> Vec<usize> {
        let Some(keys) = &self.keys else { return (0..(self.starts.len() - 1).div_ceil(PAGE_SLOTS)).collect() };
        let mut numbers: Vec<usize> =
            keys.all().unwrap_or_default().iter().map(|&key| key as usize / PAGE_SLOTS).collect();
        numbers.dedup();
        numbers
    }

    /// It is empty where the run is damaged.
    pub fn page(&self, number: usize) -> Page {
        self.read_page(number * PAGE_SLOTS).unwrap_or_default()
    }

    /// `None` if the page is empty or damaged.
    fn read_page(&self, first: usize) -> Option<Page> {
        let starts = match &self.keys {
            None if first + 1 >= self.starts.len() => return None,
            None => self.starts.buffer(first..self.starts.len().min(first + PAGE_SLOTS + 1))?,
            Some(keys) => self.spread_starts(keys, first)?,
        };
        let (start, end) = (starts[0] as usize, starts[starts.len() - 1] as usize);
        if !starts.is_sorted() {
            return self.starts.reject("it does not ascend");
        }
        if self.width == 0 {
            if starts.windows(2).any(|slot| slot[1] - slot[0] > 1) {
                return self.starts.reject("a row repeats");
            }
            let filled = starts.windows(2).zip(first as Id..).filter(|(slot, _)| slot[0] < slot[1]);
            let cells: Vec<Id> = filled.map(|(_, key)| key).collect();
            return Some(Page { starts, cells: cells.into() });
        }

        let page = Page { starts, cells: self.cells.buffer(start * self.width..end * self.width)? };
        if page.cells.iter().fold(0, |largest, &id| largest.max(id)) as usize >= self.universe {
            return self.cells.reject("it holds an id without a value");
        }
        if !self.rows_ascend(&page) {
            return self.cells.reject("its rows are out of order");
        }
        Some(page)
    }

    /// The starts of the page whose first key is `first`, with a slot for every id.
    fn spread_starts(&self, keys: &Array, first: usize) -> Option<Buffer> {
        let low = keys.lower_bound(first as u64)?;
        let candidates = keys.get(low..keys.len().min(low + PAGE_SLOTS))?;
        let own = &candidates[..candidates.iter().take_while(|&&key| (key as usize) < first + PAGE_SLOTS).count()];
        let (&least, &greatest) = own.first().zip(own.last())?;
        if !own.is_sorted_by(|a, b| a < b) || (least as usize) < first || greatest as usize >= self.universe {
            return keys.reject("its keys are out of order");
        }

        let listed = self.starts.get(low..low + own.len() + 1)?;
        let mut starts = Vec::with_capacity(greatest as usize - first + 2);
        for (&key, &start) in own.iter().zip(listed) {
            starts.resize(key as usize - first + 1, start);
        }
        starts.push(listed[own.len()]);
        Some(starts.into())
    }

    /// Counts the places where a row is not below the next. Each must be the end of a slot.
    fn rows_ascend(&self, Page { starts, cells }: &Page) -> bool {
        let (width, cells) = (self.width, &cells[..]);
        let rows = cells.len() / width;
        let falls_before = |row: usize| match width {
            1 => cells[row - 1] >= cells[row],
            _ => cells[(row - 1) * width..][..width].iter().ge(&cells[row * width..][..width]),
        };
        let falls = match width {
            // This form is vectorised.
            1 => cells.iter().zip(cells.get(1..).unwrap_or_default()).map(|(a, b)| u32::from(a >= b)).sum::<u32>()
                as usize,
            _ => (1..rows).filter(|&row| falls_before(row)).count(),
        };
        let ends = starts.windows(2).filter(|slot| slot[0] < slot[1]).map(|slot| (slot[1] - starts[0]) as usize);
        falls == ends.filter(|&end| end < rows).map(|end| usize::from(falls_before(end))).sum::<usize>()
    }
}
