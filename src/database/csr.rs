//! Builds compressed sparse rows (CSR) by a parallel counting sort on one column.
//!
//! One pass counts the rows of each key, and a second writes each row to its place. Rows with equal
//! keys keep their order. Where those writes would all miss the cache, the rows are first partitioned
//! by the high bits of the key, as in a radix sort. The time is linear in the rows and the keys.
//! The rows of each key can then be sorted in place.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use super::index_key::IndexKey;
use super::tuples::{Morsel, Tuples};
use crate::cancel::Cancel;
use crate::error::Result;
use crate::parallel;
use crate::value::Id;

/// Rows and keys beyond which scattering rows straight to their places misses the cache each time.
const CACHED: (usize, usize) = if cfg!(test) { (24, 16) } else { (1 << 21, 1 << 16) };

/// The buckets that such rows are first dealt into, as a power of two.
const BUCKET_BITS: u32 = if cfg!(test) { 2 } else { 8 };

pub struct Csr {
    /// The first row of each key, and then the number of rows.
    pub starts: Vec<u32>,
    /// The value columns of the rows, one row after another.
    pub cells: Vec<Id>,
}

/// The key has one column, whose ids are below `keys`.
pub fn build_csr(tuples: &Tuples, index_key: &IndexKey, keys: usize, cancel: &Cancel) -> Result<Csr> {
    if tuples.len() <= CACHED.0 || keys <= CACHED.1 {
        return scatter(tuples, index_key, keys, 0, cancel);
    }
    let shift = keys.next_power_of_two().ilog2() - BUCKET_BITS;
    let with_key = IndexKey { values: [&index_key.columns[..], &index_key.values].concat(), ..index_key.clone() };
    let Csr { starts: bounds, mut cells } = scatter(tuples, &with_key, keys.div_ceil(1 << shift), shift, cancel)?;
    let (width, mut starts) = (index_key.values.len(), vec![0; keys + 1]);
    let mut rest = &mut cells[..];
    let buckets = bounds.windows(2).zip(starts[1..].chunks_mut(1 << shift)).map(|(bounds, ends)| {
        let (rows, later) = std::mem::take(&mut rest).split_at_mut((bounds[1] - bounds[0]) as usize * (1 + width));
        rest = later;
        (bounds[0], rows, ends)
    });
    parallel::map(buckets.collect(), tuples.len(), |(first, rows, ends)| {
        cancel.check().map(|()| sort_bucket(first, rows, ends, width, (1 << shift) - 1))
    })?;
    for bounds in bounds.windows(2) {
        let (first, rows) = (bounds[0] as usize, (bounds[1] - bounds[0]) as usize);
        cells.copy_within(first * (1 + width)..first * (1 + width) + rows * width, first * width);
    }
    cells.truncate(starts[keys] as usize * width);
    cells.shrink_to_fit();
    Ok(Csr { starts, cells })
}

/// Sorts rows that start with their key, and leaves their values at the front. `first` rows come before.
fn sort_bucket(first: u32, cells: &mut [Id], ends: &mut [u32], width: usize, mask: Id) {
    let rows = cells.to_vec();
    rows.iter().step_by(1 + width).for_each(|key| ends[(key & mask) as usize] += 1);
    let mut total = 0;
    ends.iter_mut().for_each(|end| total += std::mem::replace(end, total));
    for row in rows.chunks_exact(1 + width) {
        let end = &mut ends[(row[0] & mask) as usize];
        match row[1..] {
            [value] => cells[*end as usize] = value,
            ref values => cells[*end as usize * width..][..width].copy_from_slice(values),
        }
        *end += 1;
    }
    ends.iter_mut().for_each(|end| *end += first);
}

/// Sorts by the key without its last `shift` bits. Each thread counts the rows of its own
/// morsels, and then writes them to places of its own.
fn scatter(tuples: &Tuples, index_key: &IndexKey, slots: usize, shift: u32, cancel: &Cancel) -> Result<Csr> {
    let morsels = tuples.morsels(parallel::morsel_weight(tuples.weight()));
    let threads = parallel::threads_for(tuples.len()).min(1 + 2 * tuples.len() / (slots + 1));
    let shares: Vec<&[Morsel<'_>]> = morsels.chunks(morsels.len().div_ceil(threads).max(1)).collect();
    let (key, admits_all) = (index_key.columns[0], index_key.constants.is_empty());
    let mut cursors = parallel::map(shares.clone(), tuples.len(), |share| {
        let mut counts = vec![0u32; slots + 1];
        for morsel in share {
            cancel.check()?;
            let counts = &mut counts[1..];
            tuples.for_each_row_of(morsel, move |row| {
                counts[(row[key] >> shift) as usize] += u32::from(admits_all || index_key.admits(row));
            });
        }
        Ok(counts)
    })?;
    let mut rows = 0;
    match &mut cursors[..] {
        [only] => only.iter_mut().for_each(|cursor| rows += std::mem::replace(cursor, rows)),
        all => {
            (1..=slots).for_each(|slot| all.iter_mut().for_each(|own| rows += std::mem::replace(&mut own[slot], rows)))
        }
    }
    let cells: Vec<AtomicU32> =
        vec![0; rows as usize * index_key.values.len()].into_iter().map(AtomicU32::new).collect();
    let mut ends = parallel::map(shares.into_iter().zip(cursors).collect(), tuples.len(), |(share, mut cursors)| {
        for morsel in share {
            cancel.check()?;
            let placer = Placer { tuples, morsel, index_key, shift, cursors: &mut cursors[1..], cells: &cells };
            match index_key.values[..] {
                [a] => placer.place([a]),
                [a, b] => placer.place([a, b]),
                ref columns => placer.place(columns),
            }
        }
        Ok(cursors)
    })?;
    // The last thread's rows end where those of the next slot start.
    let starts = ends.pop().unwrap_or_else(|| vec![0; slots + 1]);
    Ok(Csr { starts, cells: cells.into_iter().map(AtomicU32::into_inner).collect() })
}

struct Placer<'a> {
    tuples: &'a Tuples,
    morsel: &'a Morsel<'a>,
    index_key: &'a IndexKey,
    shift: u32,
    cursors: &'a mut [u32],
    cells: &'a [AtomicU32],
}

impl Placer<'_> {
    /// Generic, so that the loop over an array of columns is unrolled.
    fn place(self, columns: impl AsRef<[usize]>) {
        let Placer { tuples, morsel, index_key, shift, cursors, cells } = self;
        let (key, admits_all) = (index_key.columns[0], index_key.constants.is_empty());
        tuples.for_each_row_of(morsel, move |row| {
            if admits_all || index_key.admits(row) {
                let (cursor, columns) = (&mut cursors[(row[key] >> shift) as usize], columns.as_ref());
                let place = &cells[*cursor as usize * columns.len()..][..columns.len()];
                *cursor += 1;
                place.iter().zip(columns).for_each(|(cell, &column)| cell.store(row[column], Relaxed));
            }
        });
    }
}

/// Sorts the rows of each slot and drops the repeats.
pub fn sort_csr(csr: &mut Csr, width: usize, cancel: &Cancel) -> Result<()> {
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
pub fn sort_slots(starts: &mut [u32], cells: &mut [Id], width: usize) -> u32 {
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
