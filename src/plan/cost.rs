//! Estimates of the work that an item takes, given the variables that earlier items bind.

use std::collections::HashMap;

use super::statistics::Statistics;
use super::{Item, Planner};
use crate::logic::{Signature, Term, Variable, Variables};
use crate::query::{Column, Direction, Edge, Path, Reads, Step};

/// The rows assumed of a relation that is defined from constants.
const SELECTIVE_ROWS: f64 = 10.0;

/// The share of rows assumed to pass a comparison.
const PASSING: f64 = 0.3;

/// The length assumed of paths in a tree.
const DEPTH: f64 = 10.0;

/// Fewer searches than this repeat too little to be worth a relation that they share.
const MANY_SOURCES: f64 = 100.0;

/// What the items so far say of the variables.
#[derive(Clone, Debug, Default)]
pub struct Known {
    /// The bound variables, each with an estimate of its number of values.
    pub sizes: HashMap<Variable, f64>,
    /// Those that follow from a constant.
    pub anchored: Variables,
    /// Those that a comparison restricts.
    pub filtered: Variables,
}

/// How a label spreads through the graph.
#[derive(Clone, Copy, Debug)]
pub struct Flow {
    /// The nodes at which a path can start, and end.
    pub starts: f64,
    pub ends: f64,
    /// From one start: the ends reached, and the edges followed.
    pub reach: f64,
    pub work: f64,
    /// The edges that there are to follow.
    pub edges: f64,
}

impl Known {
    /// The number of values of a term, if all of it is bound.
    pub fn size_of(&self, term: &Term) -> Option<f64> {
        let sizes = term.variables().map(|variable| self.sizes.get(variable).copied());
        if term.has_anonymous() { None } else { sizes.product() }
    }

    fn narrow<'v>(&mut self, variables: impl IntoIterator<Item = &'v Variable>, size: f64) {
        for variable in variables {
            let known = self.sizes.entry(variable.clone()).or_insert(size);
            *known = known.min(size).max(1.0);
        }
    }
}

impl Planner<'_> {
    /// The edges followed by a search from the edge's source. `kept` are the variables carried along.
    pub(super) fn work(&self, statistics: &Statistics<'_>, edge: &Edge, known: &Known, kept: &Variables) -> f64 {
        let flow = self.flow(statistics, &edge.path);
        let sources = sources(&edge.from, &flow, known);
        // Sources that are not told apart share one search.
        let is_carried = edge.from.variables().any(|variable| kept.contains(variable));
        sources + if is_carried { sources * flow.work } else { flow.edges.min(sources * flow.work) }
    }

    /// The work of the item in its better direction.
    pub(super) fn cost(&self, statistics: &Statistics<'_>, item: Item<'_>, known: &Known, kept: &Variables) -> f64 {
        match item {
            Item::Edge(edge) => {
                self.work(statistics, edge, known, kept).min(self.work(statistics, &edge.reversed(), known, kept))
            }
            Item::Lookup(lookup) => {
                let terms = &lookup.written().terms;
                let rows = self.matching(statistics, &lookup.relation, terms);
                terms.iter().filter_map(|term| known.size_of(term)).fold(rows, f64::min)
            }
        }
    }

    /// Whether the values known of the edge's source rule out enough of its paths to be worth listing.
    pub(super) fn is_narrowed(&self, statistics: &Statistics<'_>, edge: &Edge, known: &Known) -> bool {
        let starts = self.flow(statistics, &edge.path).starts;
        edge.from.variables().filter_map(|variable| known.sizes.get(variable)).any(|size| *size < PASSING * starts)
    }

    /// Whether the label is a closure over several steps that searches from most of its sources, and
    /// joining those steps once gives fewer pairs than the steps have edges.
    pub(super) fn gains_by_joining_first(&self, statistics: &Statistics<'_>, edge: &Edge, known: &Known) -> bool {
        let Path::Repeat { path: lap, min: 0 | 1, max: None } = &edge.path else { return false };
        let flow = self.flow(statistics, lap);
        matches!(**lap, Path::Sequence(_))
            && !lap.has_closure()
            && lap.variables().is_empty()
            && sources(&edge.from, &flow, known) > MANY_SOURCES.max(PASSING * flow.starts)
            && flow.starts * flow.reach <= flow.edges
    }

    /// Adds what is known once the item is evaluated.
    pub(super) fn learn(&self, item: Item<'_>, known: &mut Known) {
        let bound = item.always_bound();
        if item.is_anchored(&self.selective) || !known.anchored.is_disjoint(&bound) {
            known.anchored.extend(bound.iter().cloned());
        }
        let Some(statistics) = &self.statistics else { return known.narrow(&bound, 1.0) };
        let matches = self.cost(statistics, item, known, &bound);
        for edge in item.edge().into_iter().flat_map(|edge| [edge.clone(), edge.reversed()]) {
            let flow = self.flow(statistics, &edge.path);
            known.narrow(edge.to.variables(), flow.ends.min(sources(&edge.from, &flow, known) * flow.reach));
        }
        known.narrow(&bound, matches);
    }

    pub(super) fn flow(&self, statistics: &Statistics<'_>, path: &Path) -> Flow {
        let nodes = statistics.nodes();
        let staying = Flow { starts: nodes, ends: nodes, reach: 1.0, work: 0.0, edges: 0.0 };
        let parts = path.parts().iter().map(|part| self.flow(statistics, part));
        match path {
            Path::Step(step) => self.step_flow(statistics, step).unwrap_or(staying),
            Path::Sequence(_) => parts.reduce(Flow::then).unwrap_or(staying),
            Path::Choice(_) => parts.reduce(Flow::or).unwrap_or(staying),
            Path::Repeat { path, min, max } => {
                let repeated = self.flow(statistics, path).repeated(*max, nodes);
                if *min == 0 { staying.or(repeated) } else { repeated }
            }
        }
    }

    fn step_flow(&self, statistics: &Statistics<'_>, step: &Step) -> Option<Flow> {
        let nodes = statistics.nodes();
        let (edges, starts, ends) = match &step.reads {
            Reads::Node | Reads::Shape(_) => return None,
            Reads::AnyEdge { .. } | Reads::NamedEdge { .. } => (statistics.all_rows(), nodes, nodes),
            Reads::Apart { .. } => (nodes * nodes, nodes, nodes),
            Reads::Relation { .. } => {
                let relation = step.relation()?;
                let distinct = |direction: Direction| {
                    statistics
                        .column(&Column { relation: relation.clone(), position: direction.start_column() })
                        .distinct_count()
                };
                let rows = self.matching(statistics, &relation, &step.arguments);
                let rows = rows * PASSING.powi(step.conditions.len() as i32);
                (rows, distinct(step.direction), distinct(step.direction.reversed()))
            }
        };
        let [starts, ends] = [starts, ends].map(|count| count.min(edges).max(1.0));
        Some(Flow { starts, ends, reach: (edges / starts).min(ends), work: edges / starts, edges })
    }

    /// The rows of a relation whose last columns match `terms`.
    fn matching(&self, statistics: &Statistics<'_>, relation: &Signature, terms: &[Term]) -> f64 {
        if self.is_selective(relation) {
            return SELECTIVE_ROWS;
        }
        let selectivity = |(position, term): (usize, &Term)| {
            Some(statistics.selectivity(&Column { relation: relation.clone(), position }, term.as_constant()?))
        };
        statistics.rows(relation) * (relation.arity - terms.len()..).zip(terms).filter_map(selectivity).product::<f64>()
    }
}

fn sources(source: &Term, flow: &Flow, known: &Known) -> f64 {
    let is_filtered = source.variables().any(|variable| known.filtered.contains(variable));
    known.size_of(source).unwrap_or(f64::MAX).min(flow.starts * if is_filtered { PASSING } else { 1.0 })
}

impl Flow {
    fn then(self, next: Flow) -> Flow {
        Flow {
            starts: self.starts,
            ends: next.ends,
            reach: (self.reach * next.reach).min(next.ends),
            work: self.work + (self.reach * next.work).min(next.edges),
            edges: self.edges + next.edges,
        }
    }

    fn or(self, other: Flow) -> Flow {
        let starts = self.starts.max(other.starts);
        let per_start = |own: f64, others: f64| (own * self.starts + others * other.starts) / starts;
        Flow {
            starts,
            ends: self.ends.max(other.ends),
            reach: per_start(self.reach, other.reach),
            work: per_start(self.work, other.work),
            edges: self.edges + other.edges,
        }
    }

    /// A graph that branches both ways has a giant component. Any other is like a tree. The fewer of
    /// the `nodes` a label touches, the less likely one of its paths is to end where another starts.
    fn repeated(self, max: Option<u32>, nodes: f64) -> Flow {
        let goes_on = (self.starts.max(self.ends) / nodes).sqrt().min(1.0);
        let branches_both_ways = goes_on * self.reach.min(self.reach * self.starts / self.ends) > 1.2;
        let closure = if branches_both_ways { self.ends } else { (self.reach * DEPTH).min(self.ends) };
        let reach = max.map_or(closure, |max| closure.min(self.reach.max(1.0).powi(max as i32) * f64::from(max)));
        Flow { reach, work: (self.work * (1.0 + reach)).min(self.edges), ..self }
    }
}
