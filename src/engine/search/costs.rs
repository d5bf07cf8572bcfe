//! The costs of a search as floats, and the values that they stand for.
//!
//! Floats add as numbers do as long as they are below 2^53. At a weight that is negative or no number,
//! or at a larger cost, the search *gives up* and leaves its strata to joins.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::graph::Graph;
use super::transition::{Added, Transition};
use crate::database::IdMap;
use crate::engine::interner::LocalInterner;
use crate::engine::min_max::is_missing;
use crate::logic::{Aggregate, Comparator};
use crate::value::{Dictionary, Id, Number, View};

const EXACT_BELOW: f64 = (1u64 << f64::MANTISSA_DIGITS) as f64;

pub struct Costs<'d> {
    pub dictionary: &'d Dictionary,
    scale: Scale,
    has_given_up: AtomicBool,
}

/// How values become costs and back.
enum Scale {
    Numbers,
    /// Compounds of this name, with a number and a path.
    Pairs(Id),
    /// Where values are only passed on, any will do: the cost is their rank, the best first.
    Ranks {
        ids: Vec<Id>,
        ranks: IdMap<u32>,
    },
}

/// Where a key's search starts.
#[derive(Clone, Copy)]
pub struct Seed {
    pub state: usize,
    pub node: Id,
    pub cost: f64,
    pub path: Option<Id>,
}

impl<'d> Costs<'d> {
    /// `None` if the transitions disagree on what a cost is.
    pub fn of(graph: &Graph<'_>, dictionary: &'d Dictionary) -> Option<Self> {
        let steps = || graph.product.transitions.iter().map(|(.., step)| step).filter(|step| !step.passes_cost_on());
        let scale = match steps().next() {
            Some(first) if steps().any(|step| step.pair != first.pair) => return None,
            Some(first) => first.pair.map_or(Scale::Numbers, Scale::Pairs),
            None => Scale::ranks(graph, dictionary),
        };
        Some(Costs { dictionary, scale, has_given_up: false.into() })
    }

    pub fn has_paths(&self) -> bool {
        matches!(self.scale, Scale::Pairs(_))
    }

    pub fn give_up(&self) {
        self.has_given_up.store(true, Relaxed);
    }

    #[inline]
    pub fn has_given_up(&self) -> bool {
        self.has_given_up.load(Relaxed)
    }

    /// Fills `seeds` with those of a key.
    pub fn seeds(&self, graph: &Graph<'_>, number: usize, key: &[Id], seeds: &mut Vec<Seed>) {
        seeds.clear();
        for (state, rows) in graph.starts(number, key) {
            for &[node, id] in rows.as_chunks().0.iter().filter(|[_, id]| !is_missing(*id, self.dictionary)) {
                let (cost, path) = match (&self.scale, self.dictionary.view(id)) {
                    (Scale::Ranks { ranks, .. }, _) => (ranks.get(id).into(), None),
                    (Scale::Numbers, _) => (self.number(id), None),
                    (Scale::Pairs(pair), View::Compound { name, arguments: &[cost, path] }) if name == *pair => {
                        (self.number(cost), Some(path))
                    }
                    (Scale::Pairs(_), _) => (self.exact(f64::INFINITY), None),
                };
                seeds.push(Seed { state, node, cost, path });
            }
        }
    }

    /// The cost after taking an edge, unless that is out of bounds.
    #[inline]
    pub fn after(&self, step: &Transition, edge: &[Id], cost: f64) -> Option<f64> {
        let cost = match step.added {
            Added::Nothing => cost,
            Added::Constant(weight) => self.exact(cost + self.number(weight)),
            Added::Column => self.exact(cost + self.number(edge[1])),
        };
        self.is_within(&step.bounds, cost).then_some(cost)
    }

    #[inline]
    pub fn is_within(&self, bounds: &[(Comparator, Id)], cost: f64) -> bool {
        bounds.iter().all(|&(comparator, bound)| {
            let bound = self.number(bound);
            cost < bound || cost == bound && comparator == Comparator::LessOrEqual
        })
    }

    /// The value of a state's cost column. It needs a path if the search [has those](Costs::has_paths).
    #[inline]
    pub fn value(&self, cost: f64, path: Option<Id>, interner: &mut LocalInterner<'_>) -> Option<Id> {
        match &self.scale {
            Scale::Ranks { ids, .. } => Some(ids[cost as usize]),
            Scale::Numbers => Some(interner.number(Number::from_f64(cost)?)),
            Scale::Pairs(name) => {
                let cost = interner.number(Number::from_f64(cost)?);
                let pair = path.and_then(|path| interner.compound(*name, &[cost, path]));
                if pair.is_none() {
                    self.give_up();
                }
                pair
            }
        }
    }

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
            self.give_up();
        }
        cost
    }
}

impl Scale {
    fn ranks(graph: &Graph<'_>, dictionary: &Dictionary) -> Scale {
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
