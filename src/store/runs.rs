//! A *run*: distinct rows that are sorted by one of their ends, in compressed sparse row form.
//!
//! A dense run has a slot for every id up to its largest key, so a page of it is a plain slice of the file.
//! A sparse one lists its keys, and a page of it costs a binary search.

use std::ops::Range;
use std::sync::Arc;

use super::array::{Array, StoreFile};
use super::output::Output;
use super::records::{RowsRecord, RunRecord};
use crate::database::{Buffer, Index, IndexKey, PAGE_SLOTS, Page, Tuples};
use crate::error::{Error, Result};
use crate::value::Id;

/// The rows of a sample. One is kept only where there are at least four times as many rows.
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
        self.read(number * PAGE_SLOTS..(number + 1) * PAGE_SLOTS).unwrap_or_default()
    }

    /// All pages as a single one.
    pub fn whole(&self) -> Page {
        self.read(0..self.universe).unwrap_or_default()
    }

    /// The slots of these keys. `None` if they are empty or damaged.
    fn read(&self, wanted: Range<usize>) -> Option<Page> {
        let first = wanted.start;
        let starts = match &self.keys {
            None if first + 1 >= self.starts.len() => return None,
            None => self.starts.buffer(first..self.starts.len().min(wanted.end + 1))?,
            Some(keys) => self.spread_starts(keys, wanted)?,
        };
        let (start, end) = (starts[0] as usize, starts[starts.len() - 1] as usize);
        if count_pairs(&starts, |a, b| a > b) > 0 {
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
        let limit = Id::try_from(self.universe).unwrap_or(Id::MAX);
        if page.cells.iter().fold(false, |is_beyond, &id| is_beyond | (id >= limit)) {
            return self.cells.reject("it holds an id without a value");
        }
        if !self.rows_ascend(&page) {
            return self.cells.reject("its rows are out of order");
        }
        Some(page)
    }

    /// The starts of the wanted keys, with a slot for every id.
    fn spread_starts(&self, keys: &Array, wanted: Range<usize>) -> Option<Buffer> {
        let first = wanted.start;
        let low = keys.lower_bound(first as u64)?;
        let candidates = keys.get(low..keys.len().min(low + wanted.len()))?;
        let own = &candidates[..candidates.iter().take_while(|&&key| (key as usize) < wanted.end).count()];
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

    /// Whether the rows of each slot ascend. For speed, it counts the places in the whole page where a row is not
    /// below the next, and compares that with the number of such places at the ends of slots.
    fn rows_ascend(&self, Page { starts, cells }: &Page) -> bool {
        let (width, starts, cells) = (self.width, &starts[..], &cells[..]);
        let rows = cells.len() / width;
        if rows < 2 {
            return true;
        }
        let falls_before = |row: usize| match width {
            1 => cells[row - 1] >= cells[row],
            _ => cells[(row - 1) * width..][..width].iter().ge(&cells[row * width..][..width]),
        };
        let falls = match width {
            1 => count_pairs(cells, |a, b| a >= b),
            _ => (1..rows).filter(|&row| falls_before(row)).count(),
        };

        // Empty slots come at random, so a branch on them would be mispredicted.
        let mut falls_at_ends = 0;
        for slot in starts.windows(2) {
            let end = (slot[1] - starts[0]) as usize;
            falls_at_ends += usize::from((slot[0] < slot[1]) & (end < rows) & falls_before(end.clamp(1, rows - 1)));
        }
        falls == falls_at_ends
    }
}

/// How many words pass the test together with the next. The loop has no exit, so that it is vectorised.
fn count_pairs(words: &[u32], test: impl Fn(u32, u32) -> bool) -> usize {
    let next = words.get(1..).unwrap_or_default();
    words.iter().zip(next).map(|(&a, &b)| u32::from(test(a, b))).sum::<u32>() as usize
}
