//! One breadth-first search for each key. Its marks are reused, so it costs only what it visits.

use std::collections::VecDeque;
use std::ops::Range;

use super::found::{Found, Reached};
use super::graph::{Graph, Transition};
use crate::cancel::Cancel;
use crate::engine::parallel;
use crate::engine::store::IdSet;
use crate::error::Result;
use crate::value::Id;

pub struct Searcher<'g> {
    graph: &'g Graph<'g>,
    visits: Vec<Visits>,
    /// For each state and each arc that leaves it, how many of the state's nodes have taken it.
    taken: Vec<Vec<usize>>,
    /// The states with nodes that have yet to leave, and all that have nodes.
    waiting: VecDeque<usize>,
    touched: Vec<usize>,
    reached: Vec<Reached>,
    /// The edges looked at so far.
    pub work: usize,
}

/// The nodes reached in one state.
#[derive(Default)]
struct Visits {
    marks: Vec<u64>,
    /// In the order of their discovery. What lies past `len` is spare room.
    nodes: Vec<Id>,
    len: usize,
    is_waiting: bool,
}

pub fn search(graph: &Graph<'_>, cancel: &Cancel) -> Result<Found> {
    let (threads, tasks) = graph.tasks(1);
    let mut searchers: Vec<Searcher<'_>> = (0..threads).map(|_| Searcher::new(graph)).collect();
    parallel::share(&mut searchers, &tasks, |searcher, keys| {
        keys.clone().try_for_each(|key| searcher.search(key, cancel))
    })?;
    Ok(searchers.into_iter().map(|searcher| searcher.reached).collect())
}

impl Visits {
    /// Writes each node down, and advances only past a new one, so that no branch depends on the data.
    #[inline(always)]
    fn visit(&mut self, nodes: &[Id]) {
        if self.nodes.len() < self.len + nodes.len() {
            self.make_room(nodes.len());
        }
        let (marks, list, mut len) = (&mut self.marks[..], &mut self.nodes[..], self.len);
        for &node in nodes {
            let (word, bit) = (&mut marks[node as usize / 64], 1 << (node % 64));
            list[len] = node;
            len += usize::from(*word & bit == 0);
            *word |= bit;
        }
        self.len = len;
    }

    #[inline(always)]
    fn visit_one(&mut self, node: Id) {
        let (word, bit) = (&mut self.marks[node as usize / 64], 1 << (node % 64));
        if *word & bit == 0 {
            *word |= bit;
            if self.nodes.len() == self.len {
                self.make_room(1);
            }
            self.nodes[self.len] = node;
            self.len += 1;
        }
    }

    #[cold]
    fn make_room(&mut self, nodes: usize) {
        self.nodes.resize(2 * (self.len + nodes), 0);
    }

    fn to_set(&self) -> IdSet {
        if self.len >= self.marks.len().max(8) {
            IdSet::from_words(0, self.marks.clone())
        } else {
            IdSet::listed(&self.nodes[..self.len])
        }
    }

    fn clear(&mut self) {
        if self.len * 8 >= self.marks.len() {
            self.marks.fill(0);
        } else {
            self.nodes[..self.len].iter().for_each(|&node| self.marks[node as usize / 64] = 0);
        }
        (self.len, self.is_waiting) = (0, false);
    }
}

impl<'g> Searcher<'g> {
    pub fn new(graph: &'g Graph<'g>) -> Self {
        Searcher {
            graph,
            visits: graph.arcs.iter().map(|_| Visits::default()).collect(),
            taken: graph.arcs.iter().map(|arcs| vec![0; arcs.len()]).collect(),
            waiting: VecDeque::new(),
            touched: Vec::new(),
            reached: Reached::for_states(graph.region),
            work: 0,
        }
    }

    pub fn search(&mut self, number: usize, cancel: &Cancel) -> Result<()> {
        let graph = self.graph;
        let key = &graph.key(number)[..];
        for (state, nodes) in graph.starts(number, key) {
            self.enter(state, |searcher| searcher.visits[state].visit(nodes));
        }
        while let Some(state) = self.waiting.pop_front() {
            // Whole frontiers move at once, so what is visited up to here does not depend on their order.
            if graph.region.stops_early && self.visits[0].len > 0 {
                break;
            }
            cancel.check()?;
            self.visits[state].is_waiting = false;
            for (position, arc) in graph.arcs[state].iter().enumerate() {
                let start = self.taken[state][position];
                self.enter(arc.to, |searcher| {
                    searcher.taken[state][position] = searcher.take(arc, key, state, start..searcher.visits[state].len);
                });
            }
        }
        self.waiting.clear();
        for state in self.touched.drain(..) {
            let (visits, reached) = (&mut self.visits[state], &mut self.reached[state]);
            reached.tuples += visits.len as u64;
            if graph.region.states[state].is_output {
                reached.push(key, visits.to_set());
            }
            visits.clear();
            self.taken[state].fill(0);
        }
        Ok(())
    }

    /// Runs `visit`, and wakes the state if that brought it new nodes.
    #[inline]
    fn enter(&mut self, state: usize, visit: impl FnOnce(&mut Self)) {
        let before = self.visits[state].len;
        if self.visits[state].marks.is_empty() {
            self.visits[state].marks = vec![0; self.graph.universe.div_ceil(64)];
        }
        visit(self);
        let visits = &mut self.visits[state];
        if visits.len > before {
            self.touched.extend((before == 0).then_some(state));
            self.waiting.extend((!std::mem::replace(&mut visits.is_waiting, true)).then_some(state));
        }
    }

    /// Takes the arc from the state's nodes at these positions, and says how far it got.
    fn take(&mut self, arc: &Transition<'_>, key: &[Id], state: usize, positions: Range<usize>) -> usize {
        let Ok([from, to]) = self.visits.get_disjoint_mut([state, arc.to]) else {
            let (visits, mut position) = (&mut self.visits[state], positions.start);
            // A loop runs on to the nodes that it finds, so a long path costs no rounds.
            let end = if self.graph.region.stops_early { positions.end } else { usize::MAX };
            while position < visits.len.min(end) {
                self.work += follow(arc, key, visits.nodes[position], visits);
                position += 1;
            }
            return position;
        };
        self.work += from.nodes[positions.clone()].iter().map(|&node| follow(arc, key, node, to)).sum::<usize>();
        positions.end
    }
}

/// Visits the targets of the node's edges, and says what that cost.
#[inline(always)]
fn follow(arc: &Transition<'_>, key: &[Id], node: Id, visits: &mut Visits) -> usize {
    match &arc.edges {
        Some(index) if index.width() == 1 => {
            let targets = index.rows(&[node]);
            visits.visit(targets);
            1 + targets.len()
        }
        Some(index) if index.width() == 2 && !arc.is_sorted => {
            let (edges, wanted) = (index.rows(&[node]).as_chunks().0, key[arc.step.guards[0]]);
            edges.iter().filter(|&&[guard, _]| guard == wanted).for_each(|&[_, target]| visits.visit_one(target));
            1
        }
        _ => {
            arc.for_each_edge(key, node, |target| visits.visit_one(target[0]));
            1
        }
    }
}
