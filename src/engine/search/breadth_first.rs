//! One breadth-first search of the product graph for each key.
//!
//! Each state has a queue of the nodes that were reached in it, and each transition remembers how
//! far along that queue it has got. A search costs the edges that leave the vertices which it
//! reaches. Threads take different keys, and reuse their memory from one key to the next. With just
//! one key, they share each large frontier instead, which they take in the order of its ids.

use std::collections::VecDeque;
use std::ops::Range;

use rayon::prelude::*;

use super::found::{Found, Reached};
use super::graph::{Graph, IndexedTransition};
use super::transition::TransitionKind;
use super::visited::Visited;
use crate::cancel::Cancel;
use crate::database::{Adjacency, BitSet};
use crate::error::Result;
use crate::parallel;
use crate::value::Id;

/// The keys that are searched alone, to see what a search costs.
const SAMPLED_KEYS: usize = 16;

/// A frontier is large if it has one in this many ids, and at least `FEWEST_SWEPT`.
const IDS_PER_SWEPT: usize = 256;
const FEWEST_SWEPT: usize = if cfg!(test) { 3 } else { 2048 };

struct Searcher<'g> {
    graph: &'g Graph<'g>,
    visited: Vec<Visited>,
    /// For each state and each transition that leaves it, how many of the state's nodes have taken it.
    taken: Vec<Vec<usize>>,
    /// The states with nodes that have yet to leave.
    waiting: VecDeque<usize>,
    is_waiting: Vec<bool>,
    /// The states that have nodes.
    touched: Vec<usize>,
    reached: Vec<Reached>,
    /// The edges looked at so far.
    work: usize,
}

pub fn search(graph: &Graph<'_>, cancel: &Cancel) -> Result<Found> {
    let (threads, tasks) = graph.tasks(1);
    let mut searchers: Vec<Searcher<'_>> = (0..threads).map(|_| Searcher::new(graph)).collect();
    parallel::share(&mut searchers, &tasks, |searcher, keys| {
        keys.clone().try_for_each(|key| searcher.search(key, cancel))
    })?;
    Ok(searchers.into_iter().map(|searcher| searcher.reached).collect())
}

/// About how many edges the search of one key looks at. The graph must have a key.
pub fn sampled_work(graph: &Graph<'_>, cancel: &Cancel) -> Result<usize> {
    if let Some(&work) = graph.sampled_work.get() {
        return Ok(work);
    }
    let (mut searcher, mut sampled, edges) = (Searcher::new(graph), 0, graph.edges());
    while sampled < SAMPLED_KEYS && searcher.work <= edges {
        // The bits in reverse spread even the first few samples over all keys.
        let fraction = usize::from((sampled as u8 + 1).reverse_bits());
        searcher.search(graph.keys() * fraction / 256, cancel)?;
        sampled += 1;
    }
    Ok(*graph.sampled_work.get_or_init(|| searcher.work / sampled))
}

impl<'g> Searcher<'g> {
    fn new(graph: &'g Graph<'g>) -> Self {
        Searcher {
            graph,
            visited: graph.arcs.iter().map(|_| Visited::new(graph.universe)).collect(),
            taken: graph.arcs.iter().map(|arcs| vec![0; arcs.len()]).collect(),
            waiting: VecDeque::new(),
            is_waiting: vec![false; graph.arcs.len()],
            touched: Vec::new(),
            reached: Reached::for_states(graph.product),
            work: 0,
        }
    }

    fn search(&mut self, number: usize, cancel: &Cancel) -> Result<()> {
        let graph = self.graph;
        let key = &graph.key(number)[..];
        for (state, nodes) in graph.starts(number, key) {
            self.enter(state, |searcher| searcher.visited[state].visit(nodes));
        }

        while let Some(state) = self.waiting.pop_front() {
            // Whole frontiers move at once, so what is visited up to here does not depend on their order.
            if graph.product.stops_early && self.visited[0].len() > 0 {
                break;
            }
            cancel.check()?;
            self.is_waiting[state] = false;
            for (position, arc) in graph.arcs[state].iter().enumerate() {
                let start = self.taken[state][position];
                self.enter(arc.to, |searcher| {
                    let positions = start..searcher.visited[state].len();
                    searcher.taken[state][position] = searcher.take(arc, key, state, positions);
                });
            }
        }

        self.waiting.clear();
        for state in self.touched.drain(..) {
            let (visited, reached) = (&mut self.visited[state], &mut self.reached[state]);
            reached.tuples += visited.len() as u64;
            if graph.product.states[state].is_output {
                reached.push(key, visited.to_set());
            }
            visited.clear();
            self.taken[state].fill(0);
            self.is_waiting[state] = false;
        }
        Ok(())
    }

    /// Runs `visit`, and wakes the state if that brought it new nodes.
    #[inline]
    fn enter(&mut self, state: usize, visit: impl FnOnce(&mut Self)) {
        let before = self.visited[state].len();
        visit(self);
        if self.visited[state].len() == before {
            return;
        }

        if before == 0 {
            self.touched.push(state);
        }
        if !std::mem::replace(&mut self.is_waiting[state], true) {
            self.waiting.push_back(state);
        }
    }

    /// Takes the transition from the state's nodes at these positions, and says how far it got.
    fn take(&mut self, arc: &IndexedTransition<'_>, key: &[Id], state: usize, positions: Range<usize>) -> usize {
        let edges = arc.edges.as_ref().map(|index| index.adjacency());
        let (universe, has_one_key) = (self.graph.universe, self.graph.keys() == 1);
        let swept_from = FEWEST_SWEPT.max(universe / IDS_PER_SWEPT);
        let sweeping = |nodes: usize| edges.filter(|edges| nodes >= swept_from && has_one_key && edges.width() == 1);
        if let Ok([from, to]) = self.visited.get_disjoint_mut([state, arc.to]) {
            if let Some(edges) = sweeping(positions.len()) {
                self.work += positions.len();
                to.visit_marked(&sweep(edges, &from.nodes()[positions.clone()], universe));
                return positions.end;
            }
            if matches!(arc.step.kind, TransitionKind::Stay) {
                self.work += positions.len();
                to.visit(&from.nodes()[positions.clone()]);
                return positions.end;
            }
            let nodes = from.nodes()[positions.clone()].iter();
            self.work += nodes.map(|&node| follow(arc, edges, key, node, to)).sum::<usize>();
            return positions.end;
        }

        // A loop runs on to the nodes that it finds, so a long path costs no rounds.
        let (visited, mut position) = (&mut self.visited[state], positions.start);
        let end = if self.graph.product.stops_early { positions.end } else { usize::MAX };
        while position < visited.len().min(end) {
            let frontier = position..visited.len().min(end);
            if let Some(edges) = sweeping(frontier.len()) {
                (position, self.work) = (frontier.end, self.work + frontier.len());
                visited.visit_marked(&sweep(edges, &visited.nodes()[frontier], universe));
                continue;
            }
            self.work += follow(arc, edges, key, visited.nodes()[position], visited);
            position += 1;
        }
        position
    }
}

/// The targets of all the nodes' edges. In the order of ids, the index is read from front to back.
fn sweep(edges: Adjacency<'_>, nodes: &[Id], universe: usize) -> BitSet {
    // There are so many that a bit set sorts them faster than comparisons do.
    let mut marked = BitSet::new(universe);
    for &node in nodes.iter() {
        marked.insert(node);
    }
    let nodes = marked.as_set().to_vec();

    let mark = |share: &[Id]| {
        let mut targets = BitSet::new(universe);
        share.iter().flat_map(|&node| edges.of(node)).for_each(|&target| _ = targets.insert(target));
        targets
    };
    let unite = |mut all: BitSet, other: BitSet| {
        all.unite(&other);
        all
    };
    nodes
        .par_chunks(nodes.len().div_ceil(parallel::threads_for(8 * nodes.len())))
        .map(mark)
        .reduce_with(unite)
        .unwrap_or_default()
}

/// Visits the targets of the node's edges, and says what that cost.
#[inline(always)]
fn follow(
    arc: &IndexedTransition<'_>,
    edges: Option<Adjacency<'_>>,
    key: &[Id],
    node: Id,
    visited: &mut Visited,
) -> usize {
    match edges {
        Some(edges) if edges.width() == 1 => {
            let targets = edges.of(node);
            visited.visit(targets);
            1 + targets.len()
        }
        Some(edges) if edges.width() == 2 && !arc.is_searched => {
            let (edges, wanted) = (edges.of(node).as_chunks().0, key[arc.step.guards[0]]);
            edges.iter().filter(|&&[guard, _]| guard == wanted).for_each(|&[_, target]| visited.visit_one(target));
            1
        }
        _ => {
            arc.for_each_edge(key, node, |target| visited.visit_one(target[0]));
            1
        }
    }
}
