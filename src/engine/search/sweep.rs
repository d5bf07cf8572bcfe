//! One search without an index: it passes over the edge lists until nothing new is marked.
//!
//! A pass reads memory in order and costs a small part of building an adjacency array, and most
//! graphs are shallow. Where the passes have cost as much as the array would, the search builds
//! the array after all, from the edges that can still matter.

use std::cell::Cell;

use super::found::{Found, Reached};
use super::graph::{Graph, Source, Sources};
use super::moves::Way;
use super::per_key;
use super::region::{Region, State};
use crate::cancel::Cancel;
use crate::engine::context::Context;
use crate::engine::parallel;
use crate::engine::store::{Form, Groups, IdSet, Piece, Set, Shape, Table};
use crate::error::Result;
use crate::value::Id;

/// With fewer edges, an index costs next to nothing.
const FEWEST_EDGES: usize = if cfg!(test) { 8 } else { 1024 };

/// The passes over all edges that cost as much as an index.
const PASSES: usize = if cfg!(test) { 2 } else { 14 };

/// A pass that marks a node for each this many edges has done work that an index would not save.
const FRUITFUL: usize = if cfg!(test) { 4 } else { 32 };

/// One move's edges.
struct Pass {
    source: Source,
    /// Marks run far in one pass if it goes the way that the edges are listed.
    is_backwards: bool,
    /// Whether nearly all edges end at marked nodes, so that the others are worth copying.
    is_mostly_spent: bool,
}

/// The nodes of one state.
#[derive(Clone)]
struct Marked {
    words: Vec<u64>,
    len: usize,
}

pub fn suits(region: &Region, sources: &Sources) -> bool {
    let edges = || sources.edges.iter().flatten();
    region.key_width() == 0
        && !region.stops_early
        && edges().all(|source| matches!(source.table.form(), Form::Rows { .. }))
        && edges().map(|source| source.table.len()).sum::<usize>() >= FEWEST_EDGES
}

pub fn search(region: &Region, sources: Sources, context: &mut Context<'_>) -> Result<(&'static str, Found)> {
    let words = context.dictionary.len().div_ceil(64);
    let mut states: Vec<Marked> = region.states.iter().map(|_| Marked { words: vec![0; words], len: 0 }).collect();
    for (state, seeds) in &sources.seeds {
        seeds.table.for_each_row(|row| states[*state].insert(row[0]));
    }
    let pass = |source| Pass { source, is_backwards: false, is_mostly_spent: false };
    let mut passes: Vec<Option<Pass>> = sources.edges.into_iter().map(|source| source.map(pass)).collect();
    let mut budget = PASSES * distinct_rows(&passes);
    // For each move, the size of its source when it was last taken.
    let mut seen = vec![0; passes.len()];
    let mut take = |number: usize, budget: &mut usize| -> Result<bool> {
        let (from, to, step) = &region.moves[number];
        if std::mem::replace(&mut seen[number], states[*from].len) == states[*from].len {
            return Ok(false);
        }
        let (before, mut cost) = (states[*to].len, words);
        match (&mut passes[number], &step.way) {
            (Some(pass), _) => {
                cost += pass.source.table.len();
                pass.run(&mut states, *from, *to, context.cancel)?;
            }
            (None, Way::Jump(target)) => states[*to].insert(*target),
            (None, _) => {
                let source = states[*from].words.clone();
                states[*to].unite(&source);
            }
        }
        if (states[*to].len - before) * FRUITFUL < cost {
            *budget = budget.saturating_sub(cost);
            passes[number].iter_mut().for_each(|pass| pass.is_backwards ^= true);
        }
        Ok(true)
    };
    // Each stratum is settled before the next starts. The moves are listed from the last one back.
    let numbers: Vec<usize> = (0..region.moves.len()).rev().collect();
    let stratum = |number: usize| region.states[region.moves[number].1].stratum;
    for moves in numbers.chunk_by(|&a, &b| stratum(a) == stratum(b)) {
        let mut idle = 0;
        for &number in moves.iter().cycle() {
            if budget == 0 || idle == moves.len() {
                break;
            }
            idle = if take(number, &mut budget)? { 0 } else { idle + 1 };
        }
    }
    let is_settled = region.moves.iter().zip(seen).all(|((from, ..), seen)| seen == states[*from].len);
    if is_settled {
        let reached = |(marked, state): (Marked, &State)| {
            let mut reached = Reached::default();
            reached.tuples = marked.len as u64;
            if state.is_output {
                reached.push(&[], IdSet::from_words(0, marked.words));
            }
            reached
        };
        return Ok(("passes over the edges", vec![states.into_iter().zip(&region.states).map(reached).collect()]));
    }
    let seeds = states.into_iter().map(Marked::into_seeds).enumerate().collect();
    let edges = passes.into_iter().map(|pass| pass.map(|pass| pass.source)).collect();
    let graph = Graph::index(region, Sources { seeds, edges }, context)?;
    Ok(("passes over the edges, then a search", per_key::search(&graph, context.cancel)?))
}

/// The rows that indexes would be built of. Moves with the same edges would share one.
fn distinct_rows(passes: &[Option<Pass>]) -> usize {
    let mut distinct: Vec<&Source> = Vec::new();
    for pass in passes.iter().flatten() {
        if !distinct.iter().any(|source| source.is_same(&pass.source)) {
            distinct.push(&pass.source);
        }
    }
    distinct.iter().map(|source| source.table.len()).sum()
}

impl Marked {
    fn insert(&mut self, id: Id) {
        self.len += usize::from(!is_marked(&self.words, id));
        self.words[id as usize / 64] |= 1 << (id % 64);
    }

    fn unite(&mut self, words: &[u64]) {
        self.words.iter_mut().zip(words).for_each(|(own, other)| *own |= other);
        self.len = Set::Bits { first: 0, words: &self.words }.len();
    }

    fn into_seeds(self) -> Source {
        let mut groups = Groups::new(0);
        groups.push(&[], IdSet::from_words(0, self.words));
        Source { table: Table::of_groups(groups, 0), shape: Shape::grouped(1, 0), relation: None }
    }
}

#[inline]
fn is_marked(words: &[u64], id: Id) -> bool {
    words[id as usize / 64] >> (id % 64) & 1 == 1
}

impl Pass {
    /// Each thread marks a copy of its own, so that none waits for another's cache.
    fn run(&mut self, states: &mut [Marked], from: usize, to: usize, cancel: &Cancel) -> Result<()> {
        let Source { table, shape, .. } = &self.source;
        let threads = parallel::threads_for(table.len() / 16);
        let mut pieces = table.pieces(parallel::share_of(table.len(), threads));
        if self.is_backwards {
            pieces.reverse();
        }
        let shares: Vec<&[Piece<'_>]> = pieces.chunks(pieces.len().div_ceil(threads).max(1)).collect();
        let results = parallel::map(shares, table.len(), |share| {
            let (mut marks, mut live) = (states[to].words.clone(), Vec::new());
            let sources = (from != to).then_some(&states[from].words[..]);
            for piece in share {
                cancel.check()?;
                let Piece::Rows(cells) = piece else { continue };
                let rows = cells.chunks_exact(table.arity());
                let is_plain = table.arity() == 2 && shape.constants.is_empty();
                let (from, to, pairs) = (shape.key[0], shape.values[0], cells.as_chunks::<2>().0.iter());
                let (is_backwards, marks) = (self.is_backwards, &mut marks[..]);
                match (is_plain, from, to) {
                    (true, 0, 1) => mark(pairs.map(|&[a, b]| (a, b, true)), is_backwards, sources, marks),
                    (true, 1, 0) => mark(pairs.map(|&[a, b]| (b, a, true)), is_backwards, sources, marks),
                    _ => mark(
                        rows.clone().map(|row| (row[from], row[to], shape.admits(row))),
                        is_backwards,
                        sources,
                        marks,
                    ),
                }
                if self.is_mostly_spent {
                    let is_live = |row: &&[Id]| !is_marked(marks, row[to]) && shape.admits(row);
                    rows.filter(is_live).for_each(|row| live.extend([row[from], row[to]]));
                }
            }
            Ok((marks, live))
        })?;
        results.iter().for_each(|(marks, _)| states[to].unite(marks));
        if self.is_mostly_spent {
            let table = Table::of_chunks(2, results.into_iter().map(|(_, live)| live), false);
            self.source = Source { table, shape: Shape::grouped(2, 1), relation: None };
        }
        self.is_mostly_spent = is_mostly_spent(&self.source, &states[to].words);
        Ok(())
    }
}

/// Takes each edge, a source and a target, that is allowed. Without `sources`, they are the `marks`.
#[inline(never)]
fn mark(
    edges: impl DoubleEndedIterator<Item = (Id, Id, bool)>,
    is_backwards: bool,
    sources: Option<&[u64]>,
    marks: &mut [u64],
) {
    let marks = Cell::from_mut(marks).as_slice_of_cells();
    // One branch, which is seldom taken, and not two that no one could predict.
    let take = |source_word: u64, (source, target, is_allowed): (Id, Id, bool)| {
        let word = &marks[target as usize / 64];
        if source_word >> (source % 64) & !word.get() >> (target % 64) & u64::from(is_allowed) == 1 {
            word.set(word.get() | 1 << (target % 64));
        }
    };
    match (sources, is_backwards) {
        (Some(sources), _) => edges.for_each(|edge| take(sources[edge.0 as usize / 64], edge)),
        (None, false) => edges.for_each(|edge| take(marks[edge.0 as usize / 64].get(), edge)),
        (None, true) => edges.rev().for_each(|edge| take(marks[edge.0 as usize / 64].get(), edge)),
    }
}

/// Judged by a sample of the edges.
fn is_mostly_spent(source: &Source, marks: &[u64]) -> bool {
    let Source { table, shape, .. } = source;
    let is_live = |row: &[Id]| !is_marked(marks, row[shape.values[0]]) && shape.admits(row);
    let sample: Vec<bool> = table.sample(256).map(is_live).collect();
    sample.iter().filter(|&&is_live| is_live).count() * 4 < sample.len()
}
