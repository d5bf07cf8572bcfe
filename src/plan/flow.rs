//! Estimates how far a label spreads through the graph, from the statistics of its steps.

use std::sync::Arc;

use super::Planner;
use super::statistics::Statistics;
use crate::database::ColumnStatistics;
use crate::logic::{Signature, Term};
use crate::query::{Column, Direction, Path, Reads, Step};

/// The rows assumed of a relation that is defined from constants.
const SELECTIVE_ROWS: f64 = 10.0;

/// The share of rows assumed to pass a comparison.
pub const PASSING: f64 = 0.3;

/// The length assumed of paths in a tree.
const DEPTH: f64 = 10.0;

/// How a label spreads through the graph.
#[derive(Clone, Debug)]
pub struct Flow {
    /// The nodes at which a path can start, and end.
    pub starts: f64,
    pub ends: f64,
    /// From one start: the ends reached, and the edges followed.
    pub reach: f64,
    pub work: f64,
    /// The edges that there are to follow.
    pub edges: f64,
    /// The columns that its paths start and end in, where that is one column.
    pub first: Option<Arc<ColumnStatistics>>,
    pub last: Option<Arc<ColumnStatistics>>,
}

impl Planner<'_> {
    pub(super) fn flow(&self, statistics: &Statistics<'_>, path: &Path) -> Flow {
        self.flow_from(statistics, path, f64::MAX)
    }

    /// `arrivals` is the number of nodes at which the part of the label before this one can end.
    fn flow_from(&self, statistics: &Statistics<'_>, path: &Path, arrivals: f64) -> Flow {
        let nodes = statistics.nodes();
        let staying = Flow { starts: nodes, ends: nodes, reach: 1.0, work: 0.0, edges: 0.0, first: None, last: None };
        match path {
            Path::Step(step) => self.step_flow(statistics, step).unwrap_or(staying),
            Path::Sequence(parts) => {
                let Some((first, later)) = parts.split_first() else { return staying };
                later.iter().fold(self.flow_from(statistics, first, arrivals), |before, part| {
                    let next = self.flow_from(statistics, part, before.ends);
                    before.then(next)
                })
            }
            Path::Choice(branches) => {
                let flows = branches.iter().map(|branch| self.flow_from(statistics, branch, arrivals));
                flows.reduce(|one, other| one.or(other, arrivals)).unwrap_or(staying)
            }
            Path::Repeat { path, min, max } => {
                let repeated = self.flow(statistics, path).repeated(*max, nodes);
                // The reach of several laps is a high guess already, so it is not assumed for every arrival.
                let arrivals = if *max == Some(1) { arrivals } else { f64::MAX };
                if *min == 0 { staying.or(repeated, arrivals) } else { repeated }
            }
        }
    }

    fn step_flow(&self, statistics: &Statistics<'_>, step: &Step) -> Option<Flow> {
        let nodes = statistics.nodes();
        let (edges, first, last) = match &step.reads {
            Reads::Node | Reads::Shape(_) | Reads::Turn { .. } => return None,
            Reads::AnyEdge { .. } | Reads::NamedEdge { .. } => (statistics.all_rows(), None, None),
            Reads::Apart { .. } => (nodes * nodes, None, None),
            Reads::Relation { .. } => {
                let relation = step.relation()?;
                let column = |direction: Direction| {
                    statistics.column(&Column { relation: relation.clone(), position: direction.start_column() })
                };
                let rows = self.matching(statistics, &relation, &step.arguments);
                let rows = rows * PASSING.powi(step.conditions.len() as i32);
                (rows, Some(column(step.direction)), Some(column(step.direction.reversed())))
            }
        };
        let [starts, ends] = [&first, &last]
            .map(|column| column.as_ref().map_or(nodes, |column| column.distinct_count()).min(edges).max(1.0));
        Some(Flow { starts, ends, reach: (edges / starts).min(ends), work: edges / starts, edges, first, last })
    }

    /// The rows of a relation whose last columns match `terms`.
    pub(super) fn matching(&self, statistics: &Statistics<'_>, relation: &Signature, terms: &[Term]) -> f64 {
        if self.is_selective(relation) {
            return SELECTIVE_ROWS;
        }
        let selectivity = |(position, term): (usize, &Term)| {
            Some(statistics.selectivity(&Column { relation: relation.clone(), position }, term.as_constant()?))
        };
        statistics.rows(relation) * (relation.arity - terms.len()..).zip(terms).filter_map(selectivity).product::<f64>()
    }
}

impl Flow {
    fn then(self, next: Flow) -> Flow {
        // Paths tend to arrive at the common values, which may have far more edges than the average.
        let skew = match (&self.last, &next.first) {
            (Some(arrival), Some(departure)) => {
                (departure.join_selectivity(arrival) * departure.distinct_count()).max(1.0)
            }
            _ => 1.0,
        };
        Flow {
            starts: self.starts,
            ends: next.ends,
            reach: (self.reach * next.reach * skew).min(next.ends),
            work: self.work + (self.reach * next.work * skew).min(next.edges),
            edges: self.edges + next.edges,
            first: self.first,
            last: next.last,
        }
    }

    /// Of a branch's starts and the `arrivals`, the smaller set is assumed to lie within the larger, as in a join.
    fn or(self, other: Flow, arrivals: f64) -> Flow {
        let starts = self.starts.max(other.starts);
        let share = |branch: &Flow| (branch.starts / starts.min(arrivals)).min(1.0);
        let per_start = |own: f64, others: f64| own * share(&self) + others * share(&other);
        let larger = if self.edges >= other.edges { &self } else { &other };
        Flow {
            starts,
            ends: self.ends.max(other.ends),
            reach: per_start(self.reach, other.reach),
            work: per_start(self.work, other.work),
            edges: self.edges + other.edges,
            first: larger.first.clone(),
            last: larger.last.clone(),
        }
    }

    /// A graph that branches both ways has a giant component. Any other is like a tree. The fewer of
    /// the `nodes` a label touches, the less likely one of its paths is to end where another starts.
    fn repeated(self, max: Option<u32>, nodes: f64) -> Flow {
        let goes_on = (self.starts.max(self.ends) / nodes).sqrt().min(1.0);
        let branches_both_ways = goes_on * self.reach.min(self.reach * self.starts / self.ends) > 1.2;
        let closure = if branches_both_ways { self.ends } else { (self.reach * DEPTH).min(self.ends) };
        let reach_within = |laps: Option<u32>| match laps {
            Some(laps) => (1..=laps).map(|lap| self.reach.max(1.0).powi(lap as i32)).sum::<f64>().min(closure),
            None => closure,
        };
        // No edge is followed from the nodes that only the last lap reaches.
        let expanded = 1.0 + reach_within(max.map(|max| max.saturating_sub(1)));
        Flow { reach: reach_within(max), work: (self.work * expanded).min(self.edges), ..self }
    }
}
