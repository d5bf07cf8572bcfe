//! Finds the few edges that a search between two given nodes needs, by scans and without an index.
//!
//! A ball of nodes grows around each end, by one step for each scan of the edges, until the two touch. With radii `k`
//! and `j`, the edges that were followed hold every path of up to `k + j` edges between the ends. The balls ignore
//! the automaton, so its shortest match may be longer. Then the search finds none, and all edges are indexed after all.

use super::graph::{Source, Sources};
use super::product::ProductSearch;
use super::transition::{Added, TransitionKind};
use crate::database::{BitSet, Tuples};
use crate::engine::context::Context;
use crate::error::Result;
use crate::parallel;
use crate::value::Id;

/// With fewer edges, an index costs little.
const FEWEST_EDGES: usize = if cfg!(test) { 8 } else { 1 << 16 };

/// A deeper graph is better served by an index.
const MOST_SCANS: usize = 12;

/// So is one in which this many scans fail to double a frontier, as in a road map.
const MOST_SLOW_SCANS: usize = 3;

/// So are balls that hold more than one in this many edges.
const EDGES_PER_FOLLOWED: usize = if cfg!(test) { 1 } else { 8 };

pub struct Neighbourhood {
    pub sources: Sources,
    /// It holds all the paths with up to this many edges.
    pub most_steps: usize,
}

struct Ball {
    nodes: BitSet,
    frontier: Vec<Id>,
}

/// `None` if the search is of another kind, or its ends are far apart.
pub fn find(product: &ProductSearch, sources: &Sources, context: &Context<'_>) -> Result<Option<Neighbourhood>> {
    let Some((scanned, last)) = scanned_and_last(product, sources) else { return Ok(None) };
    let edges: usize = scanned.iter().map(|source| source.table.len()).sum();
    if edges < FEWEST_EDGES {
        return Ok(None);
    }

    let [mut forward, mut backward] = [(); 2].map(|()| Ball::new(context.dictionary.len()));
    for (_, seeds) in &sources.seeds {
        seeds.table.for_each_row(|row| forward.add(row[0]));
    }
    for source in last {
        source.table.for_each_row(|row| backward.add(row[source.index_key.columns[0]]));
    }

    let (mut followed, mut rows, mut slow_scans) = (vec![Vec::new(); scanned.len()], 0, 0);
    for scans in 1..=MOST_SCANS {
        let is_forward = forward.frontier.len() <= backward.frontier.len();
        let (ball, other) = if is_forward { (&mut forward, &backward) } else { (&mut backward, &forward) };
        let (old_size, frontier, mut touches) = (ball.frontier.len(), ball.take_frontier(), false);
        for (source, followed) in scanned.iter().zip(&mut followed) {
            let (from, to) = (source.index_key.columns[0], source.index_key.values[0]);
            let (near, far) = if is_forward { (from, to) } else { (to, from) };
            for chunk in rows_at(source, near, &frontier, context)? {
                for row in chunk.chunks_exact(source.table.arity()) {
                    ball.add(row[far]);
                    touches |= other.nodes.contains(row[far]);
                    rows += 1;
                }
                followed.push(chunk);
            }
        }

        if rows * EDGES_PER_FOLLOWED > edges {
            break;
        }
        if touches || ball.frontier.is_empty() {
            let most_steps = if ball.frontier.is_empty() { usize::MAX } else { scans };
            return Ok(Some(Neighbourhood { sources: restricted(sources, &scanned, followed, context), most_steps }));
        }
        slow_scans += usize::from(ball.frontier.len() < 2 * old_size);
        if slow_scans == MOST_SLOW_SCANS {
            break;
        }
    }
    Ok(None)
}

/// The distinct edges on the way, and those of the transitions into the goal. `None` unless there is one search, which
/// stops at its goal, and counts each edge on the way if it has a cost. An index that will be kept is worth building.
fn scanned_and_last<'s>(product: &ProductSearch, sources: &'s Sources) -> Option<(Vec<&'s Source>, Vec<&'s Source>)> {
    if product.key_width() > 0 || !product.stops_early || !product.is_recursive {
        return None;
    }
    let (mut scanned, mut last): (Vec<&Source>, _) = (Vec::new(), Vec::new());
    for ((_, to, step), source) in product.transitions.iter().zip(&sources.edges) {
        match (source, step.added) {
            (Some(source), Added::Nothing) if *to == 0 => last.push(source),
            (None, _) if *to != 0 && matches!(step.kind, TransitionKind::Stay) => {}
            (Some(source), added)
                if *to != 0
                    && !source.table.is_kept()
                    && (matches!(added, Added::Constant(_)) || !product.has_costs()) =>
            {
                if !scanned.iter().any(|known| known.is_same(source)) {
                    scanned.push(source);
                }
            }
            _ => return None,
        }
    }
    // The edges into the goal must stay whole.
    let are_apart = last.iter().all(|last| !scanned.iter().any(|source| source.is_same(last)));
    are_apart.then_some((scanned, last))
}

/// The source's rows that have one of the nodes in this column, in chunks.
fn rows_at(source: &Source, column: usize, nodes: &BitSet, context: &Context<'_>) -> Result<Vec<Vec<Id>>> {
    let Source { table, index_key } = source;
    let weight = parallel::morsel_weight(table.weight());
    parallel::map(table.morsels(weight), weight, |morsel| {
        context.cancel.check()?;
        let mut cells = Vec::new();
        table.for_each_row_of(&morsel, |row| {
            if nodes.contains(row[column]) && index_key.admits(row) {
                cells.extend_from_slice(row);
            }
        });
        Ok(cells)
    })
}

/// The sources, with only the `followed` rows of the `scanned` ones.
fn restricted(all: &Sources, scanned: &[&Source], followed: Vec<Vec<Vec<Id>>>, context: &Context<'_>) -> Sources {
    let mut sources = Sources { seeds: all.seeds.clone(), edges: all.edges.clone() };
    for (whole, chunks) in scanned.iter().zip(followed) {
        let table = context.table_of(Tuples::of_chunks(whole.table.arity(), chunks, false));
        for source in sources.edges.iter_mut().flatten().filter(|source| source.is_same(whole)) {
            source.table = table.clone();
        }
    }
    sources
}

impl Ball {
    fn new(universe: usize) -> Ball {
        Ball { nodes: BitSet::new(universe.max(1)), frontier: Vec::new() }
    }

    fn add(&mut self, node: Id) {
        if self.nodes.insert(node) {
            self.frontier.push(node);
        }
    }

    fn take_frontier(&mut self) -> BitSet {
        let mut frontier = BitSet::new(self.nodes.capacity());
        for node in self.frontier.drain(..) {
            frontier.insert(node);
        }
        frontier
    }
}
