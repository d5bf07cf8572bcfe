//! A parallel counting sort of rows by one column. Rows with equal keys keep their order.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use super::{Piece, Shape, Table};
use crate::cancel::Cancel;
use crate::engine::parallel;
use crate::error::Result;
use crate::value::Id;

/// Rows and keys beyond which scattering rows straight to their places misses the cache each time.
const CACHED: (usize, usize) = if cfg!(test) { (24, 16) } else { (1 << 21, 1 << 16) };

/// The buckets that such rows are first dealt into, as a power of two.
const BUCKET_BITS: u32 = if cfg!(test) { 2 } else { 8 };

/// The first row of each key and then the number of rows; and the rows' values.
type Clustered = (Vec<u32>, Vec<Id>);

/// The shape has one key column, whose ids are below `keys`.
pub fn cluster(table: &Table, shape: &Shape, keys: usize, cancel: &Cancel) -> Result<Clustered> {
    if table.len() <= CACHED.0 || keys <= CACHED.1 {
        return scatter(table, shape, keys, 0, cancel);
    }
    let shift = keys.next_power_of_two().ilog2() - BUCKET_BITS;
    let with_key = Shape { values: [&shape.key[..], &shape.values].concat(), ..shape.clone() };
    let (bounds, mut cells) = scatter(table, &with_key, keys.div_ceil(1 << shift), shift, cancel)?;
    let (width, mut starts) = (shape.values.len(), vec![0; keys + 1]);
    let mut rest = &mut cells[..];
    let buckets = bounds.windows(2).zip(starts[1..].chunks_mut(1 << shift)).map(|(bounds, ends)| {
        let (rows, later) = std::mem::take(&mut rest).split_at_mut((bounds[1] - bounds[0]) as usize * (1 + width));
        rest = later;
        (bounds[0], rows, ends)
    });
    parallel::map(buckets.collect(), table.len(), |(first, rows, ends)| {
        cancel.check().map(|()| sort_bucket(first, rows, ends, width, (1 << shift) - 1))
    })?;
    for bounds in bounds.windows(2) {
        let (first, rows) = (bounds[0] as usize, (bounds[1] - bounds[0]) as usize);
        cells.copy_within(first * (1 + width)..first * (1 + width) + rows * width, first * width);
    }
    cells.truncate(starts[keys] as usize * width);
    cells.shrink_to_fit();
    Ok((starts, cells))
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

/// Clusters by the key without its last `shift` bits. Each thread counts the rows of its own
/// pieces, and then writes them to places of its own.
fn scatter(table: &Table, shape: &Shape, slots: usize, shift: u32, cancel: &Cancel) -> Result<Clustered> {
    let pieces = table.pieces(parallel::piece_weight(table.weight()));
    let threads = parallel::threads_for(table.len()).min(1 + 2 * table.len() / (slots + 1));
    let shares: Vec<&[Piece<'_>]> = pieces.chunks(pieces.len().div_ceil(threads).max(1)).collect();
    let (key, admits_all) = (shape.key[0], shape.constants.is_empty());
    let mut cursors = parallel::map(shares.clone(), table.len(), |share| {
        let mut counts = vec![0u32; slots + 1];
        for piece in share {
            cancel.check()?;
            let counts = &mut counts[1..];
            table.for_each_row_of(piece, move |row| {
                counts[(row[key] >> shift) as usize] += u32::from(admits_all || shape.admits(row));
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
    let cells: Vec<AtomicU32> = vec![0; rows as usize * shape.values.len()].into_iter().map(AtomicU32::new).collect();
    let mut ends = parallel::map(shares.into_iter().zip(cursors).collect(), table.len(), |(share, mut cursors)| {
        for piece in share {
            cancel.check()?;
            let placer = Placer { table, piece, shape, shift, cursors: &mut cursors[1..], cells: &cells };
            match shape.values[..] {
                [a] => placer.place([a]),
                [a, b] => placer.place([a, b]),
                ref columns => placer.place(columns),
            }
        }
        Ok(cursors)
    })?;
    // The last thread's rows end where those of the next slot start.
    let starts = ends.pop().unwrap_or_else(|| vec![0; slots + 1]);
    Ok((starts, cells.into_iter().map(AtomicU32::into_inner).collect()))
}

struct Placer<'a> {
    table: &'a Table,
    piece: &'a Piece<'a>,
    shape: &'a Shape,
    shift: u32,
    cursors: &'a mut [u32],
    cells: &'a [AtomicU32],
}

impl Placer<'_> {
    /// Generic, so that the loop over an array of columns is unrolled.
    fn place(self, columns: impl AsRef<[usize]>) {
        let Placer { table, piece, shape, shift, cursors, cells } = self;
        let (key, admits_all) = (shape.key[0], shape.constants.is_empty());
        table.for_each_row_of(piece, move |row| {
            if admits_all || shape.admits(row) {
                let (cursor, columns) = (&mut cursors[(row[key] >> shift) as usize], columns.as_ref());
                let place = &cells[*cursor as usize * columns.len()..][..columns.len()];
                *cursor += 1;
                place.iter().zip(columns).for_each(|(cell, &column)| cell.store(row[column], Relaxed));
            }
        });
    }
}
