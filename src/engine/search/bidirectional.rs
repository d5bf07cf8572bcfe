//! Breadth-first search from both ends, for each pair of a key and a goal.
//!
//! Each side has visited all the vertices within some distance of its end, and the side with the
//! fewest edges at its frontier goes one step further. When they meet, the two distances add up to the least. In a
//! graph that branches, each side visits about the square root of what one search would. Every
//! transition must add 1 to the cost or nothing. Without costs, each counts as a step.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::costs::{Costs, Seed};
use super::found::{self, Found, Reached};
use super::goals::Goals;
use super::graph::{Graph, IndexedTransition};
use super::paths::PathTree;
use super::transition::{Added, Transition, TransitionKind};
use super::vertex_map::{Vertex, VertexMap};
use crate::cancel::Cancel;
use crate::database::IdSet;
use crate::engine::context::Context;
use crate::engine::interner::{LocalInterner, LocalValues};
use crate::error::Result;
use crate::logic::Comparator;
use crate::parallel;
use crate::value::{Dictionary, Id, Number, View};

/// Without costs, more pairs than this are better served by a search that many of them share.
const FEW_PAIRS: usize = if cfg!(test) { 4 } else { 64 };

/// With costs, a key that has more goals than this is better served by one search for all of them.
const GOALS_PER_KEY: usize = 8;

/// A forward frontier of up to this size is not worth a backward index that only this query would use.
const CHEAP_FRONTIER: usize = if cfg!(test) { 1 } else { 2048 };

/// What all the searches share.
struct Search<'g> {
    graph: &'g Graph<'g>,
    goals: &'g Goals,
    costs: Option<&'g Costs<'g>>,
    /// The upper bounds on the cost, which are the same for each step.
    bounds: &'g [(Comparator, Id)],
    /// For each state, the transitions that lead to it, by their positions in the product.
    incoming: Vec<Vec<usize>>,
    /// Each transition in reverse, indexed when it is first taken.
    reversed: Vec<OnceLock<IndexedTransition<'g>>>,
    cheap_frontier: usize,
    most_steps: usize,
    /// Whether a goal was not reached, but might be by a path that the graph lacks.
    is_undecided: AtomicBool,
    cancel: &'g Cancel,
}

/// The search from one end.
struct Side {
    is_forward: bool,
    /// One more than each vertex's distance from this end.
    distances: VertexMap<u32>,
    /// The distance of the frontier, and its position among the visited vertices.
    radius: u32,
    frontier: usize,
    /// The edges at the frontier, once they are counted.
    edges: Option<usize>,
}

struct Worker<'g> {
    search: &'g Search<'g>,
    forward: Side,
    backward: Side,
    seeds: Vec<Seed>,
    paths: Option<PathTree<'g>>,
    local: LocalValues,
    reached: Vec<Reached>,
}

pub fn suits(graph: &Graph<'_>, goals: &Goals, dictionary: &Dictionary) -> bool {
    let steps = || graph.product.transitions.iter().map(|(.., step)| step);
    let has_jumps = steps().any(|step| matches!(step.kind, TransitionKind::Jump(_)));
    if !graph.product.is_recursive || has_jumps {
        return false;
    }
    if !graph.product.has_costs() {
        return goals.pairs <= FEW_PAIRS;
    }

    let Some(bounds) = common_bounds(graph) else { return false };
    let adds_one_or_nothing = |step: &Transition| match step.added {
        Added::Nothing => step.bounds.is_empty(),
        Added::Constant(weight) => dictionary.view(weight) == View::Number(Number::from(1)) && step.bounds == bounds,
        Added::Column => false,
    };
    steps().all(adds_one_or_nothing) && goals.pairs <= GOALS_PER_KEY * graph.keys()
}

/// The bounds of the first transition that adds to the cost, if there is one.
fn common_bounds<'g>(graph: &Graph<'g>) -> Option<&'g [(Comparator, Id)]> {
    let mut steps = graph.product.transitions.iter().map(|(.., step)| step);
    steps.find(|step| step.added != Added::Nothing).map(|step| &step.bounds[..])
}

/// `None` if it gives up, as it also does if the seeds of a key differ in their costs.
///
/// The graph may lack paths of over `most_steps` edges. It then gives up unless it finds a shorter one, or any without costs.
pub fn search(graph: &Graph<'_>, goals: &Goals, most_steps: usize, context: &mut Context<'_>) -> Result<Option<Found>> {
    let costs = match graph.product.has_costs().then(|| Costs::of(graph, &context.dictionary)) {
        Some(None) => return Ok(None),
        costs => costs.flatten(),
    };
    let search = &Search { most_steps, ..Search::new(graph, goals, costs.as_ref(), context.cancel) };
    let (threads, tasks) = graph.tasks(1);
    let mut workers: Vec<Worker<'_>> = (0..threads).map(|_| Worker::new(search)).collect();
    parallel::share(&mut workers, &tasks, |worker, keys| keys.clone().try_for_each(|key| worker.search_key(key)))?;
    if search.has_given_up() {
        return Ok(None);
    }
    let threads = workers.into_iter().map(|worker| (worker.reached, worker.local)).collect();
    Ok(Some(found::merge(threads, &mut context.dictionary)))
}

impl<'g> Search<'g> {
    fn new(graph: &'g Graph<'g>, goals: &'g Goals, costs: Option<&'g Costs<'g>>, cancel: &'g Cancel) -> Self {
        let transitions = &graph.product.transitions;
        let mut incoming = vec![Vec::new(); graph.arcs.len()];
        for (position, (_, to, _)) in transitions.iter().enumerate() {
            incoming[*to].push(position);
        }
        let is_reused =
            goals.pairs > GOALS_PER_KEY || graph.sources.iter().flatten().any(|edges| edges.table.is_kept());
        Search {
            graph,
            goals,
            costs,
            bounds: common_bounds(graph).unwrap_or_default(),
            incoming,
            reversed: transitions.iter().map(|_| OnceLock::new()).collect(),
            cheap_frontier: if is_reused { 0 } else { CHEAP_FRONTIER },
            most_steps: usize::MAX,
            is_undecided: AtomicBool::new(false),
            cancel,
        }
    }

    fn has_given_up(&self) -> bool {
        self.is_undecided.load(Relaxed) || self.costs.is_some_and(Costs::has_given_up)
    }

    fn is_step(&self, transition: &Transition) -> bool {
        self.costs.is_none() || transition.added != Added::Nothing
    }

    /// No lock is held while an index is built, since that runs on the same pool as the searches.
    fn reversed(&self, position: usize) -> Result<&IndexedTransition<'g>> {
        if let Some(known) = self.reversed[position].get() {
            return Ok(known);
        }
        let (from, _, step) = &self.graph.product.transitions[position];
        let edges = self.graph.sources[position].as_ref().map(|edges| edges.reversed(step.guards.len()));
        let reversed = IndexedTransition::new(*from, step, edges.as_ref(), self.cancel)?;
        Ok(self.reversed[position].get_or_init(|| reversed))
    }

    /// Visits the vertices next to one, through the transitions that are `steps` or else the others.
    #[inline]
    fn for_each_neighbour(
        &self,
        key: &[Id],
        (state, node): Vertex,
        (is_forward, steps): (bool, bool),
        mut visit: impl FnMut(Vertex),
    ) -> Result<()> {
        if is_forward {
            for arc in self.graph.arcs[state as usize].iter().filter(|arc| self.is_step(arc.step) == steps) {
                arc.for_each_edge(key, node, |edge| visit((arc.to as u32, edge[0])));
            }
            return Ok(());
        }
        for &position in &self.incoming[state as usize] {
            if self.is_step(&self.graph.product.transitions[position].2) == steps {
                let arc = self.reversed(position)?;
                arc.for_each_edge(key, node, |edge| visit((arc.to as u32, edge[0])));
            }
        }
        Ok(())
    }
}

impl Side {
    fn new(graph: &Graph<'_>, is_forward: bool) -> Side {
        Side { is_forward, distances: VertexMap::new(graph), radius: 0, frontier: 0, edges: None }
    }

    fn distance(&self, vertex: Vertex) -> Option<u32> {
        self.distances.get(vertex).checked_sub(1)
    }

    fn frontier_size(&self) -> usize {
        self.distances.visited().len() - self.frontier
    }

    /// What the next step costs. One hub can have more edges than all the other side's frontier.
    fn frontier_edges(&mut self, search: &Search<'_>) -> Result<usize> {
        if let Some(known) = self.edges {
            return Ok(known);
        }
        let mut edges = 0;
        for &(state, node) in &self.distances.visited()[self.frontier..] {
            if self.is_forward {
                edges += search.graph.arcs[state as usize].iter().map(|arc| arc.degree(node)).sum::<usize>();
                continue;
            }
            for &position in &search.incoming[state as usize] {
                edges += search.reversed(position)?.degree(node);
            }
        }
        Ok(*self.edges.insert(edges))
    }

    /// Adds a vertex to the frontier. Once the sides have met, only those where they meet matter.
    #[inline]
    fn visit(&mut self, vertex: Vertex, other: &Side, has_met: &mut bool) {
        let meets = other.distance(vertex).is_some();
        if meets || !*has_met {
            self.distances.visit(vertex, self.radius + 1);
        }
        *has_met |= meets;
    }

    /// Adds to the frontier what it leads to at no cost.
    fn close(&mut self, search: &Search<'_>, key: &[Id], other: &Side, has_met: &mut bool) -> Result<()> {
        let mut next = self.frontier;
        while let Some(&vertex) = self.distances.visited().get(next).filter(|_| search.costs.is_some()) {
            search.for_each_neighbour(key, vertex, (self.is_forward, false), |to| self.visit(to, other, has_met))?;
            next += 1;
        }
        Ok(())
    }

    /// Moves the frontier one step on, and says whether the sides have met. It stops at the first
    /// vertex where they do, unless it must find `all` of those.
    fn advance(&mut self, search: &Search<'_>, key: &[Id], other: &Side, all: bool) -> Result<bool> {
        let (old_frontier, mut has_met) = (self.frontier..self.distances.visited().len(), false);
        (self.radius, self.frontier, self.edges) = (self.radius + 1, old_frontier.end, None);
        for position in old_frontier {
            search.cancel.check()?;
            let vertex = self.distances.visited()[position];
            search
                .for_each_neighbour(key, vertex, (self.is_forward, true), |to| self.visit(to, other, &mut has_met))?;
            if has_met && !all {
                return Ok(true);
            }
        }
        self.close(search, key, other, &mut has_met)?;
        Ok(has_met)
    }

    /// Forgets the visited vertices, and counts them as tuples of their states. The frontier is left
    /// out, since how much of it was visited depends on the order of the edges.
    fn finish(&mut self, reached: &mut [Reached]) {
        for &(state, _) in self.distances.visited()[..self.frontier].iter() {
            reached[state as usize].tuples += 1;
        }
        self.distances.clear();
        (self.radius, self.frontier, self.edges) = (0, 0, None);
    }
}

impl<'g> Worker<'g> {
    fn new(search: &'g Search<'g>) -> Self {
        let graph = search.graph;
        Worker {
            search,
            forward: Side::new(graph, true),
            backward: Side::new(graph, false),
            seeds: Vec::new(),
            paths: search.costs.filter(|costs| costs.has_paths()).map(|costs| PathTree::new(graph, costs)),
            local: LocalValues::default(),
            reached: Reached::for_states(graph.product),
        }
    }

    fn search_key(&mut self, number: usize) -> Result<()> {
        let Search { graph, goals, costs, .. } = *self.search;
        let (key, mut wanted, mut met) = (&graph.key(number)[..], Vec::new(), Vec::new());
        goals.of_key(key, &mut wanted);
        self.take_seeds(number, key);
        let Some(first_cost) = self.seeds.first().map(|seed| seed.cost) else { return Ok(()) };
        if let Some(costs) = costs
            && self.seeds.iter().any(|seed| seed.cost != first_cost || seed.cost.fract() != 0.0)
        {
            costs.give_up();
        }

        for &goal in wanted.iter().take_while(|_| !self.search.has_given_up()) {
            if let Some(cost) = self.meet(key, goal, first_cost)? {
                match costs {
                    Some(costs) => self.push_row(key, goal, [first_cost, cost], costs)?,
                    None => met.push(goal),
                }
            }
            self.forward.finish(&mut self.reached);
            self.backward.finish(&mut self.reached);
        }
        if !met.is_empty() {
            self.reached[goals.state].push(key, IdSet::sorted(&met));
        }
        Ok(())
    }

    fn take_seeds(&mut self, number: usize, key: &[Id]) {
        if let Some(costs) = self.search.costs {
            return costs.seeds(self.search.graph, number, key, &mut self.seeds);
        }
        self.seeds.clear();
        for (state, nodes) in self.search.graph.starts(number, key) {
            self.seeds.extend(nodes.iter().map(|&node| Seed { state, node, cost: 0.0, path: None }));
        }
    }

    /// The least cost at the goal, if the seeds lead there within the bounds.
    fn meet(&mut self, key: &[Id], goal: Id, first_cost: f64) -> Result<Option<f64>> {
        let Worker { search, forward, backward, .. } = self;
        let mut has_met = false;
        backward.visit((search.goals.state as u32, goal), forward, &mut has_met);
        backward.close(search, key, forward, &mut has_met)?;
        for seed in self.seeds.iter() {
            forward.visit((seed.state as u32, seed.node), backward, &mut has_met);
        }
        forward.close(search, key, backward, &mut has_met)?;

        let mut cost = first_cost;
        while !has_met {
            cost += 1.0;
            let is_in_bounds = search.costs.is_none_or(|costs| costs.is_within(search.bounds, cost));
            let is_too_long = search.costs.is_some() && cost - first_cost > search.most_steps as f64;
            if forward.frontier_size() == 0 || backward.frontier_size() == 0 || !is_in_bounds || is_too_long {
                search.is_undecided.fetch_or(search.most_steps < usize::MAX, Relaxed);
                return Ok(None);
            }
            let goes_forward = forward.frontier_size() <= search.cheap_frontier
                || forward.frontier_edges(search)? <= backward.frontier_edges(search)?;
            has_met = if goes_forward {
                forward.advance(search, key, backward, false)?
            } else {
                backward.advance(search, key, forward, self.paths.is_some())?
            };
        }
        Ok(Some(cost))
    }

    fn push_row(&mut self, key: &[Id], goal: Id, [first_cost, cost]: [f64; 2], costs: &Costs<'_>) -> Result<()> {
        let Worker { search, forward, backward, .. } = self;
        let state = search.goals.state;
        let mut interner = LocalInterner::new(costs.dictionary, &mut self.local);
        let mut path = None;
        if let Some(paths) = &mut self.paths {
            // From the forward frontier on, a cheapest path runs through what the backward side visited.
            let least = |vertex: Vertex| match backward.distance(vertex) {
                Some(left) => Some(cost - f64::from(left)),
                None => forward
                    .distance(vertex)
                    .filter(|&gone| gone < forward.radius)
                    .map(|gone| first_cost + f64::from(gone)),
            };
            paths.grow(key, &self.seeds, least, search.cancel)?;
            path = paths.intern((state as u32, goal), &mut interner);
        }
        if let Some(value) = costs.value(cost, path, &mut interner) {
            self.reached[state].push_row(&search.graph.product.states[state].columns, key, goal, value);
        }
        Ok(())
    }
}
