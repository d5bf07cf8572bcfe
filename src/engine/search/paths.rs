//! The tree of the least among the cheapest paths, with a parent pointer for each.
//!
//! Once the least costs are known, an edge is *tight* if it adds just the difference between those of
//! its ends. The cheapest paths are those along tight edges. They are ordered as values are: by their
//! length, and then step by step. So the tree grows by one length at a time, and numbers the paths of each
//! length in their order. Comparing two longer ones then takes only their parents' numbers and their last
//! steps. The cost is a pass over the edges and a sort of the tight ones.

use std::cmp::Ordering;

use super::costs::{Costs, Seed};
use super::graph::Graph;
use super::transition::Extension;
use super::vertex_map::{Vertex, VertexMap};
use crate::cancel::Cancel;
use crate::engine::interner::LocalInterner;
use crate::engine::rules::{Arg, Expr};
use crate::error::Result;
use crate::value::{Id, Value, View};

pub struct PathTree<'g> {
    graph: &'g Graph<'g>,
    costs: &'g Costs<'g>,
    /// By their numbers.
    paths: Vec<Path<'g>>,
    /// One more than the number of each vertex's path.
    numbers: VertexMap<u32>,
    /// The paths of the next length, each with a vertex that it leads to.
    candidates: Vec<(Path<'g>, Vertex)>,
}

#[derive(Clone, Copy)]
enum Path<'g> {
    Seed(Id),
    /// The edge's row starts with the new node.
    Step {
        parent: u32,
        extension: &'g Extension,
        edge: &'g [Id],
    },
}

/// The least cost of each vertex that may lie on a wanted path.
pub trait LeastCosts: Fn(Vertex) -> Option<f64> {}

impl<F: Fn(Vertex) -> Option<f64>> LeastCosts for F {}

impl<'g> PathTree<'g> {
    pub fn new(graph: &'g Graph<'g>, costs: &'g Costs<'g>) -> Self {
        PathTree { graph, costs, paths: Vec::new(), numbers: VertexMap::new(graph), candidates: Vec::new() }
    }

    /// Replaces the tree with that of a key.
    pub fn grow(&mut self, key: &[Id], seeds: &[Seed], least: impl LeastCosts, cancel: &Cancel) -> Result<()> {
        self.paths.clear();
        self.numbers.clear();
        self.candidates.clear();
        let Some(mut seeds) = self.tight_seeds(seeds, &least) else {
            self.costs.give_up();
            return Ok(());
        };

        let (mut length, mut level) = (0, Vec::new());
        while !self.candidates.is_empty() || !seeds.is_empty() {
            cancel.check()?;
            length = if self.candidates.is_empty() { seeds[seeds.len() - 1].0 } else { length + 2 };
            while let Some((_, path, vertex)) = seeds.pop_if(|(own, ..)| *own == length) {
                self.candidates.push((Path::Seed(path), vertex));
            }
            std::mem::swap(&mut level, &mut self.candidates);
            self.sort(&mut level);

            let first = self.paths.len();
            for (path, vertex) in level.drain(..) {
                if self.numbers.get(vertex) != 0 {
                    continue;
                }
                if self.paths[first..].last().is_none_or(|last| self.compare(*last, path).is_ne()) {
                    self.paths.push(path);
                }
                self.assign_last_path(key, vertex, &least);
            }
        }
        Ok(())
    }

    /// Candidates are proposed in the order of their parents. If paths grow at the end, only siblings need sorting.
    fn sort(&self, level: &mut [(Path<'g>, Vertex)]) {
        let parent = |(path, _): &(Path<'g>, Vertex)| match path {
            Path::Step { parent, extension, .. } if extension.at_end => Some(*parent),
            _ => None,
        };
        let is_by_parent = level.iter().all(|candidate| parent(candidate).is_some());
        for run in level.chunk_by_mut(|one, other| !is_by_parent || parent(one) == parent(other)) {
            run.sort_by(|(one, _), (other, _)| self.compare(*one, *other));
        }
    }

    /// The seeds that start a cheapest path, each with its number of arguments, the shortest last.
    /// `None` unless all are paths of one name, which all transitions extend at the same end.
    fn tight_seeds(&self, seeds: &[Seed], least: &impl LeastCosts) -> Option<Vec<(usize, Id, Vertex)>> {
        let mut extensions = self.graph.product.transitions.iter().filter_map(|(.., step)| step.extension.as_ref());
        let first = extensions.next();
        if extensions.any(|other| first.is_some_and(|first| first.at_end != other.at_end)) {
            return None;
        }

        let (mut tight, mut common_name) = (Vec::new(), None);
        for seed in seeds {
            let (path, vertex) = (seed.path?, (seed.state as u32, seed.node));
            let View::Compound { name, arguments } = self.costs.dictionary.view(path) else { return None };
            if *common_name.get_or_insert(name) != name || arguments.len().is_multiple_of(2) {
                return None;
            }
            if least(vertex) == Some(seed.cost) {
                tight.push((arguments.len(), path, vertex));
            }
        }
        tight.sort_unstable_by(|one, other| other.cmp(one));
        Some(tight)
    }

    /// Gives the newest path to the vertex and to those that it leads to without a step, and
    /// proposes the paths that are one step longer.
    fn assign_last_path(&mut self, key: &[Id], vertex: Vertex, least: &impl LeastCosts) {
        let PathTree { graph, costs, paths, numbers, candidates } = self;
        let (number, mut next) = (paths.len() as u32 - 1, numbers.visited().len());
        numbers.visit(vertex, number + 1);
        while let Some(&(state, node)) = numbers.visited().get(next) {
            next += 1;
            let Some(cost) = least((state, node)) else { continue };
            for arc in &graph.arcs[state as usize] {
                let tight_target = |edge: &[Id]| {
                    let target = (arc.to as u32, edge[0]);
                    least(target).filter(|&least| costs.after(arc.step, edge, cost) == Some(least)).map(|_| target)
                };
                match &arc.step.extension {
                    Some(extension) => arc.for_each_row(key, node, |edge| {
                        if let Some(target) = tight_target(edge) {
                            candidates.push((Path::Step { parent: number, extension, edge }, target));
                        }
                    }),
                    None => arc.for_each_edge(key, node, |edge| {
                        if let Some(target) = tight_target(edge) {
                            numbers.visit(target, number + 1);
                        }
                    }),
                }
            }
        }
    }

    /// Compares two paths of one length.
    fn compare(&self, one: Path<'g>, other: Path<'g>) -> Ordering {
        let dictionary = self.costs.dictionary;
        match (one, other) {
            (Path::Seed(one), Path::Seed(other)) => dictionary.compare(one, other),
            (Path::Step { parent, extension, edge }, Path::Step { parent: p, extension: x, edge: e }) => {
                let labels = || self.compare_labels((&extension.label, edge), (&x.label, e));
                let nodes = || dictionary.compare(edge[0], e[0]);
                if extension.at_end {
                    parent.cmp(&p).then_with(labels).then_with(nodes)
                } else {
                    nodes().then_with(labels).then(parent.cmp(&p))
                }
            }
            _ => self.values(one).cmp(&self.values(other)),
        }
    }

    /// Each label comes with the row that its variables are read from.
    fn compare_labels(&self, one: (&Expr, &[Id]), other: (&Expr, &[Id])) -> Ordering {
        match (one.0, other.0) {
            (Expr::Arg(a), Expr::Arg(b)) => self.costs.dictionary.compare(cell(*a, one.1), cell(*b, other.1)),
            (Expr::Compound(f, ours), Expr::Compound(g, theirs)) if f == g && ours.len() == theirs.len() => {
                let mut orders = ours.iter().zip(theirs).map(|(a, b)| self.compare_labels((a, one.1), (b, other.1)));
                orders.find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
            }
            _ => self.label_value(one.0, one.1).cmp(&self.label_value(other.0, other.1)),
        }
    }

    fn label_value(&self, label: &Expr, edge: &[Id]) -> Value {
        let dictionary = self.costs.dictionary;
        match label {
            Expr::Arg(arg) => dictionary.value(cell(*arg, edge)),
            Expr::Compound(name, parts) => {
                let arguments = parts.iter().map(|part| self.label_value(part, edge)).collect();
                Value::compound(dictionary.name(*name), arguments)
            }
            _ => unreachable!("a label is a term"),
        }
    }

    fn values(&self, path: Path<'g>) -> Vec<Value> {
        let value = |id: Id| self.costs.dictionary.value(id);
        self.arguments(path, value, |label, edge| self.label_value(label, edge)).1
    }

    /// The name of a path's compound, and its nodes and labels in order.
    fn arguments<T>(
        &self,
        mut path: Path<'g>,
        node: impl Fn(Id) -> T,
        mut label: impl FnMut(&Expr, &[Id]) -> T,
    ) -> (Id, Vec<T>) {
        let (mut arguments, mut grows_at_end) = (Vec::new(), false);
        let seed = loop {
            match path {
                Path::Seed(seed) => break seed,
                Path::Step { parent, extension, edge } => {
                    arguments.extend([node(edge[0]), label(&extension.label, edge)]);
                    (path, grows_at_end) = (self.paths[parent as usize], extension.at_end);
                }
            }
        };

        let View::Compound { name, arguments: start } = self.costs.dictionary.view(seed) else {
            unreachable!("the seeds were checked")
        };
        if grows_at_end {
            arguments.extend(start.iter().rev().map(|&id| node(id)));
            arguments.reverse();
        } else {
            arguments.extend(start.iter().map(|&id| node(id)));
        }
        (name, arguments)
    }

    /// The path to a vertex as a value. `None` if it has none, or if that would be nested too deeply.
    pub fn intern(&self, vertex: Vertex, interner: &mut LocalInterner<'_>) -> Option<Id> {
        let path = self.paths[self.numbers.get(vertex).checked_sub(1)? as usize];
        let (name, arguments) = self.arguments(path, Some, |label, edge| intern_label(label, edge, interner));
        interner.compound(name, &arguments.into_iter().collect::<Option<Vec<Id>>>()?)
    }
}

fn intern_label(label: &Expr, edge: &[Id], interner: &mut LocalInterner<'_>) -> Option<Id> {
    match label {
        Expr::Arg(arg) => Some(cell(*arg, edge)),
        Expr::Compound(name, parts) => {
            let parts = parts.iter().map(|part| intern_label(part, edge, interner));
            let arguments: smallvec::SmallVec<[Id; 4]> = parts.collect::<Option<_>>()?;
            interner.compound(*name, &arguments)
        }
        _ => unreachable!("a label is a term"),
    }
}

fn cell(arg: Arg, edge: &[Id]) -> Id {
    match arg {
        Arg::Var(position) => edge[position],
        Arg::Constant(id) => id,
        Arg::Any => unreachable!("a checked rule never reads `_`"),
    }
}
