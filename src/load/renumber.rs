//! Gives cells their final ids, once all files are read.
//!
//! Until then every natural below [`NATURALS`] is its own id. Only at the end is it known how many of
//! them are used densely enough to stay so; the other ids are moved down to follow them.

use rayon::prelude::*;

use super::batch::NATURALS;
use crate::cancel::Cancel;
use crate::error::Result;
use crate::value::{Dictionary, Id, Pending, View};

/// Fewer cells than this are not worth waking another thread for.
pub const PARALLEL_CELLS: usize = 1 << 19;

/// Integers stay their own ids while there are at most this many ids for each cell that uses one.
const IDS_PER_CELL: usize = 4;

/// `chunks` are all the cells, and no natural in them reaches `naturals_end`.
pub fn renumber(
    chunks: &mut [&mut [Id]],
    dictionary: &mut Dictionary,
    naturals_end: Id,
    cancel: &Cancel,
) -> Result<()> {
    let cells: usize = chunks.iter().map(|chunk| chunk.len()).sum();
    let has_listed = dictionary.len() > NATURALS as usize;
    let integers = if !has_listed && is_dense(naturals_end as usize, cells) {
        naturals_end
    } else {
        dense_naturals(chunks, naturals_end)
    };
    dictionary.narrow_integers(integers);
    if integers < naturals_end {
        let together = if cells < PARALLEL_CELLS { 1 } else { 2 * rayon::current_num_threads() };
        for chunks in chunks.chunks_mut(together) {
            cancel.check()?;
            renumber_sparse(chunks, dictionary);
        }
    } else if has_listed {
        map_chunks(chunks, cells >= PARALLEL_CELLS, |chunk| {
            chunk.iter_mut().for_each(|cell| *cell -= if *cell < NATURALS { 0 } else { NATURALS - integers });
        });
    }

    Ok(())
}

fn is_dense(ids: usize, cells: usize) -> bool {
    ids <= IDS_PER_CELL * cells + 1024
}

/// A bound of at most `end`, below which the naturals are used densely enough to be their own ids.
fn dense_naturals(chunks: &[&mut [Id]], end: Id) -> Id {
    let cells_below = |bound: Id| {
        chunks.iter().map(|chunk| chunk.iter().map(|&cell| u32::from(cell < bound)).sum::<u32>() as usize).sum()
    };
    let mut bound = end;
    while !is_dense(bound as usize, 0) {
        let cells = cells_below(bound);
        if is_dense(bound as usize, cells) {
            break;
        }
        bound = (bound / 2).min((IDS_PER_CELL * cells) as Id);
    }
    bound
}

/// Gives the cells their final ids, where some naturals are too large to be their own.
fn renumber_sparse(chunks: &mut [&mut [Id]], dictionary: &mut Dictionary) {
    let (integers, first_ticket) = (dictionary.integers(), dictionary.len() as Id);
    let lists = map_chunks(chunks, chunks.len() > 1, |chunk| {
        let mut sparse = Pending::new(first_ticket);
        for cell in chunk.iter_mut().filter(|cell| **cell >= integers) {
            *cell = match cell.checked_sub(NATURALS) {
                Some(position) => integers + position,
                None => sparse.push(View::Number(i64::from(*cell).into())),
            };
        }
        sparse.look_up(dictionary);
        sparse
    });
    for (chunk, mut sparse) in chunks.iter_mut().zip(lists) {
        dictionary.intern_all(&mut sparse);
        chunk.iter_mut().for_each(|cell| *cell = sparse.id(*cell));
    }
}

fn map_chunks<T: Send>(chunks: &mut [&mut [Id]], in_parallel: bool, map: impl Fn(&mut [Id]) -> T + Sync) -> Vec<T> {
    if in_parallel {
        chunks.par_iter_mut().map(|chunk| map(chunk)).collect()
    } else {
        chunks.iter_mut().map(|chunk| map(chunk)).collect()
    }
}
