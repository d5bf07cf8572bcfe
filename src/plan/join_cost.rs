//! Estimates the work of a whole body: its searches, and the join of all that they and its atoms give.
//!
//! Rewrites are compared by this. The join is taken to add one operand at a time, always the one that
//! leaves the fewest matches, and costs the matches after each step.

use std::collections::HashMap;
use std::sync::Arc;

use super::cost::{Known, sources};
use super::statistics::Statistics;
use super::{Item, Planner};
use crate::database::ColumnStatistics;
use crate::logic::{Term, Variable, Variables};
use crate::query::{Body, Column, Edge, Path};

/// Testing pairs against a closure costs about this many passes over its edges.
const PASSES_FOR_PAIRS: f64 = 4.0;

/// A negation joins the body around it only if that looks this much cheaper.
const NEGATION_GAIN: f64 = 2.0;

/// What an item brings to the join.
#[derive(Clone)]
struct Operand {
    rows: f64,
    /// The rows that are left once earlier items have restricted it.
    restricted_rows: f64,
    columns: Vec<(Variable, Arc<ColumnStatistics>)>,
}

/// The items of one body, without its negations.
struct Estimate {
    /// For the searches, and for reading the atoms' relations.
    work: f64,
    operands: Vec<Operand>,
}

impl Planner<'_> {
    /// `needed` are the variables that the head reads.
    pub(super) fn body_cost(&self, statistics: &Statistics<'_>, body: &Body, needed: &Variables) -> f64 {
        let (mut needed, mut known) = (needed.clone(), Known::default());
        needed.extend(body.comparisons.iter().flat_map(|comparison| comparison.variables()).cloned());
        needed.extend(body.negations.iter().flat_map(Body::variables));
        let outer = self.estimate(statistics, body, &needed, &mut known, &[]);

        let mut cost = outer.work + join_cost(&outer.operands);
        for negation in &body.negations {
            let inner = self.estimate(statistics, negation, &body.always_bound(), &mut known.clone(), &outer.operands);
            let [alone, joined] = negation_costs(&outer, &inner);
            cost += inner.work + alone.min(joined * NEGATION_GAIN);
        }
        cost
    }

    /// Whether the negation is cheaper to test for each match of the body than to compute alone.
    pub(super) fn gains_from_outer_matches(&self, body: &Body, negation: &Body) -> bool {
        let Some(statistics) = &self.statistics else { return true };
        let mut known = Known::default();
        let outer = self.estimate(statistics, body, &body.variables(), &mut known, &[]);
        let inner = self.estimate(statistics, negation, &body.always_bound(), &mut known, &outer.operands);
        let [alone, joined] = negation_costs(&outer, &inner);
        joined * NEGATION_GAIN < alone
    }

    fn estimate(
        &self,
        statistics: &Statistics<'_>,
        body: &Body,
        needed: &Variables,
        known: &mut Known,
        outer: &[Operand],
    ) -> Estimate {
        let kept = &shared_variables(body) | needed;
        let mut estimate = Estimate { work: 0.0, operands: Vec::new() };
        for (item, before, _) in self.order(body, needed, known) {
            let mut operand = self.operand(statistics, item, &before);
            let mut work = operand.restricted_rows;
            if let Some(edge) = item.edge().filter(|edge| !matches!(edge.path, Path::Step(_))) {
                work = self.cost(statistics, item, &before, &kept);
                if let Some(pairs) = tested_pairs(edge, outer.iter().chain(&estimate.operands)) {
                    work = work.min(PASSES_FOR_PAIRS * self.flow(statistics, &edge.path).edges + pairs);
                }
                operand.restricted_rows = operand.restricted_rows.min(work);
            }
            estimate.work += work;
            estimate.operands.push(operand);
        }
        estimate
    }

    fn operand(&self, statistics: &Statistics<'_>, item: Item<'_>, known: &Known) -> Operand {
        let edge = match item {
            Item::Edge(edge) => edge,
            Item::Lookup(lookup) => {
                let terms = &lookup.written().terms;
                let column = |position| statistics.column(&Column { relation: lookup.relation.clone(), position });
                let rows = self.matching(statistics, &lookup.relation, terms);
                return Operand::new(rows, rows, terms.iter().zip((0..terms.len()).map(column)));
            }
        };

        let flow = self.flow(statistics, &edge.path);
        let mut rows = flow.starts * flow.reach;
        let ends =
            [(&edge.from, flow.starts, &flow.first), (&edge.to, flow.ends, &flow.last)].map(|(end, count, column)| {
                let column = column.clone().unwrap_or_else(|| Arc::new(ColumnStatistics::uniform(rows, count)));
                if let Some(value) = end.as_constant() {
                    rows *= statistics.share_of(&column, value);
                }
                (end, column)
            });
        let from_sources = sources(&edge.from, &flow, known) * flow.reach;
        let backward = self.flow(statistics, &edge.path.reversed());
        let from_sinks = sources(&edge.to, &backward, known) * backward.reach;
        Operand::new(rows, rows.min(from_sources).min(from_sinks), ends.into_iter())
    }
}

impl Operand {
    fn new<'t>(
        rows: f64,
        restricted_rows: f64,
        terms: impl Iterator<Item = (&'t Term, Arc<ColumnStatistics>)>,
    ) -> Self {
        let mut operand = Operand { rows, restricted_rows, columns: Vec::new() };
        for (term, column) in terms {
            for variable in term.variables() {
                if operand.has(variable) {
                    operand.rows /= column.distinct_count();
                    operand.restricted_rows /= column.distinct_count();
                } else {
                    operand.columns.push((variable.clone(), column.clone()));
                }
            }
        }
        operand
    }

    fn has(&self, variable: &Variable) -> bool {
        self.columns.iter().any(|(own, _)| own == variable)
    }
}

/// The variables that more than one item has.
pub fn shared_variables(body: &Body) -> Variables {
    let (mut seen, mut shared) = (Variables::new(), Variables::new());
    for variable in Item::all(body).flat_map(Item::variables) {
        if !seen.insert(variable.clone()) {
            shared.insert(variable);
        }
    }
    shared
}

/// If the edge is a closure that is only tested, for its loops or for the rows of one operand: their number.
fn tested_pairs<'o>(edge: &Edge, earlier: impl Iterator<Item = &'o Operand>) -> Option<f64> {
    let (from, to) = (edge.from.as_variable()?, edge.to.as_variable()?);
    if !edge.path.has_closure() || !edge.path.variables().is_empty() {
        return None;
    }
    if from == to {
        return Some(0.0);
    }
    let covering = earlier.filter(|operand| operand.has(from) && operand.has(to));
    covering.map(|operand| operand.restricted_rows).min_by(f64::total_cmp)
}

/// The join of a negation alone, and together with the body around it.
fn negation_costs(outer: &Estimate, inner: &Estimate) -> [f64; 2] {
    [join_cost(&inner.operands), join_cost(&[&outer.operands[..], &inner.operands].concat())]
}

fn join_cost(operands: &[Operand]) -> f64 {
    (0..operands.len()).map(|first| cost_from(first, operands)).min_by(f64::total_cmp).unwrap_or_default()
}

fn cost_from(first: usize, operands: &[Operand]) -> f64 {
    let mut waiting: Vec<&Operand> = operands.iter().collect();
    let mut bound: HashMap<&Variable, &ColumnStatistics> = HashMap::new();
    let (mut next, mut matches, mut cost) = (first, operands[first].restricted_rows, 0.0);
    loop {
        cost += matches;
        for (variable, column) in &waiting.remove(next).columns {
            bound.entry(variable).or_insert(column);
        }

        let matches_each = |operand: &&Operand| {
            let shared = operand.columns.iter().filter_map(|(variable, own)| Some((own, bound.get(variable)?)));
            operand.rows * shared.map(|(own, earlier)| own.join_selectivity(earlier)).product::<f64>()
        };
        let best = waiting.iter().map(matches_each).enumerate().min_by(|one, other| one.1.total_cmp(&other.1));
        let Some((position, factor)) = best else { return cost };
        (next, matches) = (position, matches * factor);
    }
}
