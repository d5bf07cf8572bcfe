//! One search without an index: it passes over the edge lists until nothing new is marked.
//!
//! A pass reads memory in order and costs a small part of building an adjacency array, and most
//! graphs are shallow. Where the passes have cost as much as the array would, the search builds
//! the array after all, from the edges that can still matter.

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
    let mut is_settled = false;
    while !is_settled && budget > 0 {
        is_settled = true;
        // The states are numbered from the last to the first.
        for (number, (from, to, step)) in region.moves.iter().enumerate().rev() {
            if std::mem::replace(&mut seen[number], states[*from].len) == states[*from].len {
                continue;
            }
            is_settled = false;
            if budget == 0 {
                break;
            }
            let before = states[*to].len;
            let mut cost = words;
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
                budget = budget.saturating_sub(cost);
                passes[number].iter_mut().for_each(|pass| pass.is_backwards ^= true);
            }
        }
    }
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
                match self.is_backwards {
                    false if table.arity() == 2 => {
                        mark(cells.as_chunks::<2>().0.iter().map(|row| &row[..]), shape, sources, &mut marks)
                    }
                    false => mark(rows.clone(), shape, sources, &mut marks),
                    true => mark(rows.clone().rev(), shape, sources, &mut marks),
                }
                if self.is_mostly_spent {
                    let is_live = |row: &&[Id]| !is_marked(&marks, row[shape.values[0]]) && shape.admits(row);
                    rows.filter(is_live).for_each(|row| live.extend([row[shape.key[0]], row[shape.values[0]]]));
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

#[inline]
fn mark<'a>(rows: impl Iterator<Item = &'a [Id]>, shape: &Shape, sources: Option<&[u64]>, marks: &mut [u64]) {
    let (from, to) = (shape.key[0], shape.values[0]);
    for row in rows {
        let (source, target) = (row[from], row[to]);
        // One branch, which is seldom taken, and not two that no one could predict.
        if is_marked(sources.unwrap_or(marks), source) & !is_marked(marks, target) && shape.admits(row) {
            marks[target as usize / 64] |= 1 << (target % 64);
        }
    }
}

/// Judged by a sample of the edges.
fn is_mostly_spent(source: &Source, marks: &[u64]) -> bool {
    let Source { table, shape, .. } = source;
    let (mut sampled, mut live) = (0, 0);
    for piece in table.pieces(table.len() / 256 + 1) {
        if let Piece::Rows(row) = piece {
            sampled += 1;
            live += usize::from(!is_marked(marks, row[shape.values[0]]) && shape.admits(row));
        }
    }
    live * 8 < sampled
}
