//! An edge-centric search, which needs no index: it scans the edge lists until no new node is marked.
//!
//! A scan reads memory in order and costs a small part of building an adjacency array, and most graphs
//! are so shallow that a few scans finish the search. A scan that marks few nodes is charged to a
//! budget, which is the cost of that array. When the budget is spent, the edges that can still matter
//! are indexed after all, and a breadth-first search finishes. So it costs at most about twice the index.

use std::cell::Cell;

use super::breadth_first;
use super::found::{Found, Reached};
use super::graph::{Graph, Source, Sources};
use super::product::{ProductSearch, State};
use super::transition::TransitionKind;
use crate::database::{BitSet, Groups, IdSet, IndexKey, Morsel, Tuples};
use crate::engine::context::Context;
use crate::error::Result;
use crate::parallel;
use crate::value::Id;

/// With fewer edges, an index costs next to nothing.
const FEWEST_EDGES: usize = if cfg!(test) { 8 } else { 1024 };

/// The scans of all edges that cost as much as an index.
const SCANS: usize = if cfg!(test) { 2 } else { 14 };

/// A scan is free of charge if it marks one node for every so many edges: an index would not save that work.
const FRUITFUL: usize = if cfg!(test) { 4 } else { 32 };

/// One transition's edges.
struct Scan {
    source: Source,
    /// A scan in the direction in which a path is listed marks all of it, so a scan that marks little turns round.
    is_backwards: bool,
    /// Whether nearly all edges end at marked nodes, so that the others are worth copying.
    is_mostly_spent: bool,
}

/// The nodes of one state.
#[derive(Clone)]
struct Marked {
    bits: BitSet,
    len: usize,
}

pub fn suits(product: &ProductSearch, sources: &Sources) -> bool {
    let edges = || sources.edges.iter().flatten();
    product.key_width() == 0
        && !product.stops_early
        && edges().all(|source| source.table.set_column().is_none() && !source.table.is_kept())
        && edges().map(|source| source.table.len()).sum::<usize>() >= FEWEST_EDGES
}

pub fn search(product: &ProductSearch, sources: Sources, context: &mut Context<'_>) -> Result<(&'static str, Found)> {
    let (context, universe) = (&*context, context.dictionary.len());
    let mut states: Vec<Marked> =
        product.states.iter().map(|_| Marked { bits: BitSet::new(universe), len: 0 }).collect();
    for (state, seeds) in &sources.seeds {
        seeds.table.for_each_row(|row| states[*state].insert(row[0]));
    }
    let scan = |source| Scan { source, is_backwards: false, is_mostly_spent: false };
    let mut scans: Vec<Option<Scan>> = sources.edges.into_iter().map(|source| source.map(scan)).collect();
    let mut budget = SCANS * distinct_rows(&scans);
    // For each transition, the size of its source when it was last taken.
    let mut seen = vec![0; scans.len()];
    let mut take = |number: usize, budget: &mut usize| -> Result<bool> {
        let (from, to, step) = &product.transitions[number];
        if std::mem::replace(&mut seen[number], states[*from].len) == states[*from].len {
            return Ok(false);
        }
        let (before, mut cost) = (states[*to].len, universe / 64);
        match (&mut scans[number], &step.kind) {
            (Some(scan), _) => {
                cost += scan.source.table.len();
                scan.run(&mut states, *from, *to, context)?;
            }
            (None, TransitionKind::Jump(target)) => states[*to].insert(*target),
            (None, _) => {
                let source = states[*from].bits.clone();
                states[*to].unite(&source);
            }
        }
        if (states[*to].len - before) * FRUITFUL < cost {
            *budget = budget.saturating_sub(cost);
            if let Some(scan) = &mut scans[number] {
                scan.is_backwards = !scan.is_backwards;
            }
        }
        Ok(true)
    };
    // Each stratum is settled before the next starts. The transitions are listed from the last one back.
    let numbers: Vec<usize> = (0..product.transitions.len()).rev().collect();
    let stratum = |number: usize| product.states[product.transitions[number].1].stratum;
    for transitions in numbers.chunk_by(|&a, &b| stratum(a) == stratum(b)) {
        let mut idle = 0;
        for &number in transitions.iter().cycle() {
            if budget == 0 || idle == transitions.len() {
                break;
            }
            idle = if take(number, &mut budget)? { 0 } else { idle + 1 };
        }
    }
    let is_settled = product.transitions.iter().zip(seen).all(|((from, ..), seen)| seen == states[*from].len);
    if is_settled {
        let reached = |(marked, state): (Marked, &State)| {
            let mut reached = Reached::default();
            reached.tuples = marked.len as u64;
            if state.is_output {
                reached.push(&[], IdSet::from_words(0, marked.bits.words));
            }
            reached
        };
        return Ok(("edge scans", vec![states.into_iter().zip(&product.states).map(reached).collect()]));
    }
    let seeds = states.into_iter().map(|marked| marked.into_seeds(context)).enumerate().collect();
    let edges = scans.into_iter().map(|scan| scan.map(|scan| scan.source)).collect();
    let graph = Graph::index(product, &Sources { seeds, edges }, context)?;
    Ok(("edge scans, then breadth-first search", breadth_first::search(&graph, context.cancel)?))
}

/// The rows that indexes would be built of. Moves with the same edges would share one.
fn distinct_rows(scans: &[Option<Scan>]) -> usize {
    let mut distinct: Vec<&Source> = Vec::new();
    for scan in scans.iter().flatten() {
        if !distinct.iter().any(|source| source.is_same(&scan.source)) {
            distinct.push(&scan.source);
        }
    }
    distinct.iter().map(|source| source.table.len()).sum()
}

impl Marked {
    fn insert(&mut self, id: Id) {
        self.len += usize::from(self.bits.insert(id));
    }

    fn unite(&mut self, other: &BitSet) {
        self.bits.unite(other);
        self.len = self.bits.as_set().len();
    }

    fn into_seeds(self, context: &Context<'_>) -> Source {
        let nodes = Groups::of_set(IdSet::from_words(0, self.bits.words));
        Source { table: context.table_of(Tuples::of_groups(nodes, 0)), index_key: IndexKey::grouped(1, 0) }
    }
}

impl Scan {
    /// Each thread marks a copy of its own, so that none waits for another's cache.
    fn run(&mut self, states: &mut [Marked], from: usize, to: usize, context: &Context<'_>) -> Result<()> {
        let Source { table, index_key, .. } = &self.source;
        let threads = parallel::threads_for(table.len() / 16);
        let mut morsels = table.morsels(parallel::share_of(table.len(), threads));
        if self.is_backwards {
            morsels.reverse();
        }
        let shares: Vec<&[Morsel<'_>]> = morsels.chunks(morsels.len().div_ceil(threads).max(1)).collect();
        let results = parallel::map(shares, table.len(), |share| {
            let (mut marks, mut live) = (states[to].bits.clone(), Vec::new());
            let sources = (from != to).then_some(&states[from].bits.words[..]);
            for morsel in share {
                context.cancel.check()?;
                let Morsel::Rows(cells) = morsel else { continue };
                let rows = cells.chunks_exact(table.arity());
                let is_plain = table.arity() == 2 && index_key.constants.is_empty();
                let (from, to, pairs) = (index_key.columns[0], index_key.values[0], cells.as_chunks::<2>().0.iter());
                let (is_backwards, words) = (self.is_backwards, &mut marks.words[..]);
                match (is_plain, from, to) {
                    (true, 0, 1) => mark(pairs.map(|&[a, b]| (a, b, true)), is_backwards, sources, words),
                    (true, 1, 0) => mark(pairs.map(|&[a, b]| (b, a, true)), is_backwards, sources, words),
                    _ => mark(
                        rows.clone().map(|row| (row[from], row[to], index_key.admits(row))),
                        is_backwards,
                        sources,
                        words,
                    ),
                }
                if self.is_mostly_spent {
                    let is_live = |row: &&[Id]| !marks.contains(row[to]) && index_key.admits(row);
                    rows.filter(is_live).for_each(|row| live.extend([row[from], row[to]]));
                }
            }
            Ok((marks, live))
        })?;
        for (marks, _) in results.iter() {
            states[to].unite(marks);
        }
        if self.is_mostly_spent {
            let table = context.table_of(Tuples::of_chunks(2, results.into_iter().map(|(_, live)| live), false));
            self.source = Source { table, index_key: IndexKey::grouped(2, 1) };
        }
        self.is_mostly_spent = is_mostly_spent(&self.source, &states[to].bits);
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
fn is_mostly_spent(source: &Source, marks: &BitSet) -> bool {
    let Source { table, index_key, .. } = source;
    let is_live = |row: &[Id]| !marks.contains(row[index_key.values[0]]) && index_key.admits(row);
    let sample: Vec<bool> = table.sample(256).chunks_exact(table.arity()).map(is_live).collect();
    sample.iter().filter(|&&is_live| is_live).count() * 4 < sample.len()
}
