//! Dijkstra's algorithm for each key, for states that keep a least cost. Each group is settled once.
//!
//! Costs are floats here, which add as numbers do as long as they are below 2^53. At a weight that
//! is negative or no number, or at a larger cost, the search gives up and leaves the product to joins.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::found::{Found, Reached};
use super::graph::Graph;
use super::transition::{Added, Transition};
use crate::cancel::Cancel;
use crate::database::IdMap;
use crate::engine::context::Context;
use crate::engine::interner::{LocalInterner, LocalValues};
use crate::engine::min_max::is_missing;
use crate::error::Result;
use crate::logic::{Aggregate, Comparator};
use crate::parallel;
use crate::value::{Dictionary, Id, Number, View};

const EXACT_BELOW: f64 = (1u64 << f64::MANTISSA_DIGITS) as f64;

/// How values become costs and back.
enum Scale {
    Numbers,
    /// Where values are only passed on, any will do: the cost is their rank, the best first.
    Ranks {
        ids: Vec<Id>,
        ranks: IdMap<u32>,
    },
}

/// A cost's bits, which order as it does, then a state, then a node.
type Entry = u128;

/// Entries that arrive in order, as all do if the weights are equal, skip the heap.
#[derive(Default)]
struct Queue {
    in_order: VecDeque<Entry>,
    heap: BinaryHeap<Reverse<Entry>>,
}

struct Worker {
    /// For each state and node, the inverted bits of its least cost so far, so that zero is none.
    least: Vec<IdMap<u64>>,
    touched: Vec<(u32, Id)>,
    /// Each a cost, a state and a node, the cheapest last. Most are beaten before their turn comes.
    seeds: Vec<(f64, usize, Id)>,
    queue: Queue,
    local: LocalValues,
    reached: Vec<Reached>,
}

struct Search<'g> {
    graph: &'g Graph<'g>,
    dictionary: &'g Dictionary,
    cancel: &'g Cancel,
    scale: Scale,
    has_given_up: AtomicBool,
}

pub fn search(graph: &Graph<'_>, context: &mut Context<'_>) -> Result<Option<Found>> {
    let (dictionary, cancel) = (&context.dictionary, context.cancel);
    let search = Search { graph, dictionary, cancel, scale: Scale::of(graph, dictionary), has_given_up: false.into() };
    let (threads, tasks) = graph.tasks(1);
    let worker = |_| {
        let (touched, seeds, queue, local) = Default::default();
        Worker {
            least: vec![IdMap::new(graph.universe); graph.arcs.len()],
            touched,
            seeds,
            queue,
            local,
            reached: Reached::for_states(graph.product),
        }
    };
    let mut workers: Vec<Worker> = (0..threads).map(worker).collect();
    parallel::share(&mut workers, &tasks, |worker, keys| keys.clone().try_for_each(|key| search.run(key, worker)))?;
    if search.has_given_up.into_inner() {
        return Ok(None);
    }
    let first = dictionary.len();
    for worker in &mut workers {
        if let Some(merged) = worker.local.merge(first, &mut context.dictionary) {
            worker.reached.iter_mut().for_each(|reached| merged.rename(&mut reached.rows));
        }
    }
    Ok(Some(workers.into_iter().map(|worker| worker.reached).collect()))
}

impl Scale {
    fn of(graph: &Graph<'_>, dictionary: &Dictionary) -> Scale {
        if graph.product.transitions.iter().any(|(.., step)| step.added != Added::Nothing || !step.bounds.is_empty()) {
            return Scale::Numbers;
        }
        let mut ids = Vec::new();
        for number in 0..graph.keys() {
            graph.starts(number, &graph.key(number)).for_each(|(_, rows)| ids.extend(rows.iter().skip(1).step_by(2)));
        }
        ids.sort_unstable();
        ids.dedup();
        ids.sort_by(|&a, &b| dictionary.compare(a, b));
        if graph.product.states[0].columns.cost.is_some_and(|(_, aggregate)| aggregate == Aggregate::Max) {
            ids.reverse();
        }
        let mut ranks = IdMap::new(dictionary.len());
        ids.iter().zip(0..).for_each(|(&id, rank)| *ranks.entry(id) = rank);
        Scale::Ranks { ids, ranks }
    }
}

impl Queue {
    #[inline]
    fn push(&mut self, entry: Entry) {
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
    fn pop(&mut self) -> Option<Entry> {
        match (self.in_order.front(), self.heap.peek()) {
            (Some(first), top) if top.is_none_or(|top| *first <= top.0) => self.in_order.pop_front(),
            _ => self.heap.pop().map(|top| top.0),
        }
    }
}

impl Worker {
    #[inline]
    fn next(&mut self) -> Option<Entry> {
        while let Some((cost, state, node)) = self.seeds.pop_if(|(cost, ..)| self.queue.has_none_below(*cost)) {
            self.offer(state, node, cost);
        }
        self.queue.pop()
    }
    #[inline]
    fn offer(&mut self, state: usize, node: Id, cost: f64) {
        let least = self.least[state].entry(node);
        if !cost.to_bits() > *least {
            if *least == 0 {
                self.touched.push((state as u32, node));
            }
            *least = !cost.to_bits();
            self.queue.push(Entry::from(cost.to_bits()) << 64 | (state as Entry) << 32 | Entry::from(node));
        }
    }
}

impl Search<'_> {
    #[inline]
    fn number(&self, id: Id) -> f64 {
        match self.dictionary.view(id) {
            View::Number(number) if number.as_f64() >= 0.0 => self.exact(number.as_f64()),
            _ => self.exact(f64::INFINITY),
        }
    }

    #[inline]
    fn exact(&self, cost: f64) -> f64 {
        if cost >= EXACT_BELOW {
            self.has_given_up.store(true, Relaxed);
        }
        cost
    }

    fn is_within_bounds(&self, step: &Transition, cost: f64) -> bool {
        step.bounds.iter().all(|&(comparator, bound)| {
            let bound = self.number(bound);
            cost < bound || cost == bound && comparator == Comparator::LessOrEqual
        })
    }

    fn run(&self, number: usize, worker: &mut Worker) -> Result<()> {
        let (graph, key) = (self.graph, &self.graph.key(number)[..]);
        for (state, rows) in graph.starts(number, key) {
            for &[node, id] in rows.as_chunks().0.iter().filter(|[_, id]| !is_missing(*id, self.dictionary)) {
                let cost =
                    if let Scale::Ranks { ranks, .. } = &self.scale { ranks.get(id).into() } else { self.number(id) };
                worker.seeds.push((cost, state, node));
            }
        }
        worker.seeds.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
        // Once the only output is settled, just the entries that tie with it are, so that their order cannot matter.
        let mut last_cost = f64::INFINITY;
        while let Some(entry) = worker.next() {
            let (cost, state, node) =
                (f64::from_bits((entry >> 64) as u64), (entry >> 32) as u32 as usize, entry as Id);
            if worker.least[state].get(node) != !cost.to_bits() || cost > last_cost || self.has_given_up.load(Relaxed) {
                continue;
            }
            self.cancel.check()?;
            self.settle(key, state, node, cost, worker);
            if state == 0 && graph.product.stops_early {
                last_cost = cost;
            }
            for arc in &graph.arcs[state] {
                arc.for_each_edge(key, node, |edge| {
                    let cost = match arc.step.added {
                        Added::Nothing => cost,
                        Added::Constant(weight) => self.exact(cost + self.number(weight)),
                        Added::Column => self.exact(cost + self.number(edge[1])),
                    };
                    if self.is_within_bounds(arc.step, cost) {
                        worker.offer(arc.to, edge[0], cost);
                    }
                });
            }
        }
        worker.touched.drain(..).for_each(|(state, node)| *worker.least[state as usize].entry(node) = 0);
        Ok(())
    }

    fn settle(&self, key: &[Id], state: usize, node: Id, cost: f64, worker: &mut Worker) {
        let (reached, state) = (&mut worker.reached[state], &self.graph.product.states[state]);
        reached.tuples += 1;
        let (true, Some((cost_column, _))) = (state.is_output, state.columns.cost) else { return };
        let id = match (&self.scale, Number::from_f64(cost)) {
            (Scale::Numbers, Some(number)) => LocalInterner::new(self.dictionary, &mut worker.local).number(number),
            (Scale::Ranks { ids, .. }, _) => ids[cost as usize],
            (Scale::Numbers, None) => return,
        };
        let start = reached.rows.len();
        reached.rows.extend(std::iter::repeat_n(node, key.len() + 1 + usize::from(state.columns.node.is_some())));
        state.columns.key.iter().zip(key).for_each(|(column, &id)| reached.rows[start + column] = id);
        reached.rows[start + cost_column] = id;
    }
}
