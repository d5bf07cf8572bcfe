//! Estimates of the work that an item takes, given the variables that earlier items bind.

use std::collections::HashMap;

use super::flow::{Flow, PASSING};
use super::statistics::Statistics;
use super::{Item, Planner};
use crate::logic::{Comparison, Term, Variable, Variables};
use crate::query::{Edge, Path};

/// Fewer searches than this repeat too little to be worth a relation that they share.
const MANY_SOURCES: f64 = 100.0;

/// Searches that cross each edge this often dwarf the cost of listing their sources, however little that rules out.
const COSTLY_PASSES: f64 = 1000.0;

/// So do those of a label with this many steps, which may cross an edge once in each state.
const COSTLY_STEPS: usize = 16;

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
        let Flow { starts, work, edges, .. } = self.flow(statistics, &edge.path);
        let is_costly = starts * work > COSTLY_PASSES * edges || edge.path.size() >= COSTLY_STEPS;
        edge.from
            .variables()
            .filter_map(|variable| known.sizes.get(variable))
            .any(|size| is_costly || *size < PASSING * starts)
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

    /// Adds what is known once the item and its [`bindings`](Item::bindings) are evaluated.
    pub(super) fn learn(&self, item: Item<'_>, bindings: &[Comparison], known: &mut Known) {
        let mut bound = item.always_bound();
        bound.extend(bindings.iter().flat_map(Comparison::variables).cloned());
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
}

/// The values that a search would start from.
pub fn sources(source: &Term, flow: &Flow, known: &Known) -> f64 {
    let is_filtered = source.variables().any(|variable| known.filtered.contains(variable));
    known.size_of(source).unwrap_or(f64::MAX).min(flow.starts * if is_filtered { PASSING } else { 1.0 })
}
