//! Dijkstra's algorithm for each key, for states that keep a least cost.
//!
//! Vertices are settled in the order of their costs, each once, so a search costs the edges that it
//! reaches times the logarithm of its frontier. With goals, it stops when all of those are settled.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use super::costs::{Costs, Seed};
use super::found::{self, Found, Reached};
use super::goals::Goals;
use super::graph::Graph;
use super::paths::PathTree;
use super::transition::Added;
use super::vertex_map::{Vertex, VertexMap};
use crate::cancel::Cancel;
use crate::engine::context::Context;
use crate::engine::interner::{LocalInterner, LocalValues};
use crate::error::Result;
use crate::parallel;
use crate::value::Id;

/// A cost's bits, which order as it does, then a state, then a node.
type Entry = u128;

/// Entries that arrive in order, as all do if the weights are equal, skip the heap.
#[derive(Default)]
struct Queue {
    in_order: VecDeque<Entry>,
    heap: BinaryHeap<Reverse<Entry>>,
}

struct Worker<'g> {
    graph: &'g Graph<'g>,
    costs: &'g Costs<'g>,
    goals: Option<&'g Goals>,
    /// The inverted bits of each vertex's least cost so far, so that zero is none.
    least: VertexMap<u64>,
    /// The cheapest first. Most are beaten before their turn comes.
    seeds: Vec<Seed>,
    queue: Queue,
    wanted: Vec<Id>,
    /// The settled vertices that are part of the result.
    outputs: Vec<Vertex>,
    paths: PathTree<'g>,
    local: LocalValues,
    reached: Vec<Reached>,
}

/// `None` if it gives up.
pub fn search(graph: &Graph<'_>, goals: Option<&Goals>, context: &mut Context<'_>) -> Result<Option<Found>> {
    let (Some(costs), cancel) = (&Costs::of(graph, &context.dictionary), context.cancel) else { return Ok(None) };
    let (threads, tasks) = graph.tasks(1);
    let mut workers: Vec<Worker<'_>> = (0..threads).map(|_| Worker::new(graph, costs, goals)).collect();
    parallel::share(&mut workers, &tasks, |worker, keys| keys.clone().try_for_each(|key| worker.search(key, cancel)))?;
    if costs.has_given_up() {
        return Ok(None);
    }
    let threads = workers.into_iter().map(|worker| (worker.reached, worker.local)).collect();
    Ok(Some(found::merge(threads, &mut context.dictionary)))
}

impl Queue {
    #[inline]
    fn push(&mut self, cost: f64, (state, node): Vertex) {
        let entry = Entry::from(cost.to_bits()) << 64 | Entry::from(state) << 32 | Entry::from(node);
        if self.in_order.back().is_none_or(|last| last >> 64 <= entry >> 64) {
            self.in_order.push_back(entry);
        } else {
            self.heap.push(Reverse(entry));
        }
    }

    fn has_none_below(&self, cost: f64) -> bool {
        let mut firsts = self.in_order.front().into_iter().chain(self.heap.peek().map(|top| &top.0));
        firsts.all(|first| (first >> 64) as u64 >= cost.to_bits())
    }

    #[inline]
    fn pop(&mut self) -> Option<(f64, Vertex)> {
        let entry = match (self.in_order.front(), self.heap.peek()) {
            (Some(first), top) if top.is_none_or(|top| *first <= top.0) => self.in_order.pop_front()?,
            _ => self.heap.pop()?.0,
        };
        Some((f64::from_bits((entry >> 64) as u64), ((entry >> 32) as u32, entry as Id)))
    }

    fn clear(&mut self) {
        self.in_order.clear();
        self.heap.clear();
    }
}

impl<'g> Worker<'g> {
    fn new(graph: &'g Graph<'g>, costs: &'g Costs<'g>, goals: Option<&'g Goals>) -> Self {
        let (seeds, queue, wanted, outputs, local) = Default::default();
        let (least, paths) = (VertexMap::new(graph), PathTree::new(graph, costs));
        let reached = Reached::for_states(graph.product);
        Worker { graph, costs, goals, least, seeds, queue, wanted, outputs, paths, local, reached }
    }

    fn search(&mut self, number: usize, cancel: &Cancel) -> Result<()> {
        let key = &self.graph.key(number)[..];
        if let Some(goals) = self.goals {
            goals.of_key(key, &mut self.wanted);
            if self.wanted.is_empty() {
                return Ok(());
            }
        }
        self.costs.seeds(self.graph, number, key, &mut self.seeds);
        self.seeds.sort_unstable_by(|a, b| a.cost.total_cmp(&b.cost));
        let last_cost = self.settle(key, cancel)?;

        // The bits of an unvisited vertex are those of NaN, which is below no cost.
        let least = |vertex| Some(f64::from_bits(!self.least.get(vertex))).filter(|&cost| cost <= last_cost);
        if self.costs.has_paths() && !self.outputs.is_empty() && !self.costs.has_given_up() {
            self.paths.grow(key, &self.seeds, least, cancel)?;
        }
        let mut interner = LocalInterner::new(self.costs.dictionary, &mut self.local);
        for vertex @ (state, node) in self.outputs.drain(..) {
            cancel.check()?;
            let path = if self.costs.has_paths() { self.paths.intern(vertex, &mut interner) } else { None };
            if let Some(value) = least(vertex).and_then(|cost| self.costs.value(cost, path, &mut interner)) {
                let columns = &self.graph.product.states[state as usize].columns;
                self.reached[state as usize].push_row(columns, key, node, value);
            }
        }
        self.least.clear();
        Ok(())
    }

    /// Settles vertices until all that matter are, and gives the cost up to which it did.
    fn settle(&mut self, key: &[Id], cancel: &Cancel) -> Result<f64> {
        let (graph, costs) = (self.graph, self.costs);
        let most_outputs = match self.goals {
            Some(_) => self.wanted.len(),
            None if graph.product.stops_early => 1,
            None => usize::MAX,
        };
        // The vertices that tie with the last output are settled too, so that their order cannot matter.
        let (mut last_cost, mut next_seed) = (f64::INFINITY, 0);
        loop {
            while let Some(&seed) = self.seeds.get(next_seed).filter(|seed| self.queue.has_none_below(seed.cost)) {
                self.offer((seed.state as u32, seed.node), seed.cost);
                next_seed += 1;
            }
            let Some((cost, vertex @ (state, node))) = self.queue.pop() else { break };
            if cost > last_cost || costs.has_given_up() {
                break;
            }
            if self.least.get(vertex) != !cost.to_bits() {
                continue;
            }

            cancel.check()?;
            self.reached[state as usize].tuples += 1;
            let is_wanted = || self.goals.is_none() || self.wanted.binary_search(&node).is_ok();
            if graph.product.states[state as usize].is_output && is_wanted() {
                self.outputs.push(vertex);
                if self.outputs.len() == most_outputs {
                    last_cost = cost;
                }
            }
            for arc in &graph.arcs[state as usize] {
                // Unless the edges have weights of their own, all lead to the same cost.
                if arc.step.added != Added::Column {
                    if let Some(cost) = costs.after(arc.step, &[], cost) {
                        arc.for_each_edge(key, node, |edge| self.offer((arc.to as u32, edge[0]), cost));
                    }
                    continue;
                }
                arc.for_each_edge(key, node, |edge| {
                    if let Some(cost) = costs.after(arc.step, edge, cost) {
                        self.offer((arc.to as u32, edge[0]), cost);
                    }
                });
            }
        }
        self.queue.clear();
        Ok(last_cost)
    }

    #[inline]
    fn offer(&mut self, vertex: Vertex, cost: f64) {
        if self.least.insert_if(vertex, !cost.to_bits(), |known| !cost.to_bits() > known) {
            self.queue.push(cost, vertex);
        }
    }
}
