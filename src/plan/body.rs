//! Builds the edge table: the order of the items, and the variables that each passes on (the
//! thesis, sections 4.2, 4.3 and 4.6).

use super::cost::Known;
use super::extrema::{extremal_variable, is_upper_bound, minimized_costs};
use super::mutual::{Mutual, mutual};
use super::{BodyPlan, EdgePlan, Item, Join, Method, Planner};
use crate::logic::{Comparison, Signature, Variable, Variables, bind_by_equations};
use crate::options::{Constrain, Translation};
use crate::query::{Body, Definition, Edge, Role};

/// A table under construction.
struct Draft<'p, 'q> {
    planner: &'p Planner<'p>,
    rows: Vec<EdgePlan<'q>>,
    /// For each row: the variables that it always binds.
    bound: Vec<Variables>,
    /// For each row: whether it depends on the relation being defined, and so is not complete.
    is_growing: Vec<bool>,
    /// The level that the relation being defined shares with the rest of its cycle.
    cycle: Option<usize>,
    /// The rows that constrain no other, because they are never computed whole.
    partial: Vec<usize>,
    extremal: Option<&'q Variable>,
    minimized_costs: Variables,
}

/// What a body inherits from the one around it.
#[derive(Clone, Default)]
struct Surroundings {
    known: Known,
    bound: Variables,
    /// The rows that may constrain its own.
    rows: Vec<usize>,
    negated: bool,
    counts_matches: bool,
}

impl Planner<'_> {
    /// The table of a definition of `relation`, or of the part of it that is in demand.
    pub fn body_plan<'q>(&self, definition: &'q Definition, relation: &Signature) -> BodyPlan<'q> {
        let cycle = self.dependencies.level(relation).filter(|_| definition.role == Role::Define);
        let (rows, bound, is_growing, partial) = Default::default();
        let (extremal, minimized_costs) = (extremal_variable(definition), minimized_costs(definition));
        let mut draft = Draft { planner: self, rows, bound, is_growing, cycle, partial, extremal, minimized_costs };
        let counts_matches = definition.counts_matches();
        let needed =
            if counts_matches { definition.variables() } else { definition.head.variables().cloned().collect() };
        let join = draft.join(&definition.body, needed, Surroundings { counts_matches, ..Surroundings::default() });
        BodyPlan { rows: draft.rows, join }
    }
}

impl<'q> Draft<'_, 'q> {
    fn join(&mut self, body: &'q Body, mut needed: Variables, mut around: Surroundings) -> Join {
        let optimize = self.planner.options.optimize;
        let mut join = Join { shared: &body.variables() & &around.bound, ..Join::default() };
        let own = body.always_bound();
        let mutuals = self.mutual_edges(body, &around.known);
        let mutual_of = |item: Item<'_>| mutuals.iter().find(|(edge, _)| item.edge() == Some(edge)).map(|pair| pair.1);
        let restrictable_in = |item: Item<'_>| match mutual_of(item) {
            Some(_) => Variables::new(),
            None => &item.restrictable() & &item.always_bound(),
        };
        let restrictable: Variables = Item::all(body).flat_map(restrictable_in).collect();
        let is_filter = |comparison: &Comparison| {
            optimize && only_variable(comparison).is_some_and(|variable| restrictable.contains(variable))
        };
        let (mut filters, comparisons): (Vec<Comparison>, _) = body.comparisons.iter().cloned().partition(is_filter);
        join.comparisons = comparisons;
        around.known.filtered.extend(filters.iter().filter_map(only_variable).cloned());
        needed.extend(join.comparisons.iter().flat_map(Comparison::variables).cloned());
        needed.extend(body.negations.iter().flat_map(Body::variables));

        let first = self.rows.len();
        let order = self.planner.order(body, &needed, &mut around.known);
        for (item, known, reason) in &order {
            let restricted = restrictable_in(*item);
            let own_filters =
                filters.extract_if(.., |filter| filter.variables().all(|v| restricted.contains(v))).collect();
            let mut row = self.row(*item, own_filters, &around);
            row.bindings = self.planner.bindings(*item, body);
            if let Some(shortest) = item.edge().and_then(|edge| edge.shortest.as_ref()).filter(|_| optimize) {
                let bounds = join.comparisons.iter().filter(|bound| is_upper_bound(bound, &shortest.cost));
                row.cost_bounds = bounds.cloned().collect();
            }
            if let Some(Mutual { reversed, method }) = mutual_of(*item) {
                (row.reversed, row.method, row.constrained) = (reversed, method, Vec::new());
                row.reasons[0] = method.because("another edge leads back, so their ends lie in one component");
                self.partial.push(self.rows.len());
            } else if self.keeps_only_extremes(&row, known) {
                self.partial.push(self.rows.len());
            }
            if !reason.is_empty() {
                row.reasons.push(reason.clone());
            }
            around.rows.push(self.rows.len());
            self.rows.push(row);
        }
        // A row that lists a compared variable's values lets the join compare each of them just once.
        let compared: Variables = join.comparisons.iter().flat_map(Comparison::variables).cloned().collect();
        let may_semijoin = |passed: &Variable| optimize && !around.counts_matches && !compared.contains(passed);
        self.keep_variables(first, &needed, may_semijoin);
        let is_semijoin: Vec<bool> = self.rows.iter().map(|row| row.is_semijoin).collect();
        join.rows = (first..self.rows.len()).filter(|&row| !is_semijoin[row]).collect();
        let extremal = self.extremal.filter(|&variable| {
            let readers = join.rows.iter().filter(|&&row| self.rows[row].kept.contains(variable)).count();
            let is_negated = body.negations.iter().any(|negation| negation.variables().contains(variable));
            optimize && !around.negated && readers == 1 && !compared.contains(variable) && !is_negated
        });
        for (row, (item, known, _)) in self.rows[first..].iter_mut().zip(&order) {
            if mutual_of(*item).is_none() {
                self.planner.drop_idle_constraints(row, known, &is_semijoin);
                self.planner.choose_direction(row, known, extremal);
            }
        }

        let (bound, _) = body.bindings();
        join.sometimes_bound = &body.positive_variables() - &bound;
        around.bound.extend(bound);
        bind_by_equations(&body.comparisons, &mut around.bound);
        let is_complete = around.rows.iter().all(|&row| !self.is_growing[row]);
        for negation in &body.negations {
            let inner = Surroundings { negated: true, counts_matches: false, ..around.clone() };
            let mut inner = self.join(negation, &negation.variables() & &around.bound, inner);
            if optimize && is_complete && !around.negated && inner.rows.len() > 1 && inner.shared.len() > 1 {
                inner.reads_outer |= self.planner.gains_from_outer_matches(body, negation);
            }
            join.negations.push(inner);
        }
        join.reads_outer = around.negated && join.negations.iter().any(|negation| !negation.shared.is_subset(&own));
        join
    }

    /// The edges that are to be answered from components. From a constant, two searches are cheaper.
    fn mutual_edges(&self, body: &'q Body, known: &Known) -> Vec<(&'q Edge, Mutual)> {
        let Planner { options, selective, .. } = self.planner;
        let mut anchored = known.anchored.clone();
        anchored.extend(Item::all(body).filter(|item| item.is_anchored(selective)).flat_map(Item::variables));
        let is_free = |edge: &&Edge| anchored.is_disjoint(&edge.end_variables()) && !self.reads_cycle(Item::Edge(edge));
        let edges = body.edges.iter().filter(|_| options.optimize && options.translation == Translation::Auto);
        edges.filter(is_free).filter_map(|edge| Some((edge, mutual(edge, body)?))).collect()
    }

    /// Whether the row is a search that is likely to keep only the head's `min` or `max`.
    fn keeps_only_extremes(&self, row: &EdgePlan<'_>, known: &Known) -> bool {
        let variables = row.item.variables();
        let is_anchored = row.item.is_anchored(&self.planner.selective) || !known.anchored.is_disjoint(&variables);
        let is_closure = self.planner.options.optimize && row.item.edge().is_some_and(|edge| edge.path.has_closure());
        is_closure && !is_anchored && self.extremal.is_some_and(|variable| variables.contains(variable))
    }

    fn reads_cycle(&self, item: Item<'_>) -> bool {
        let mut levels = item.uses().into_iter().map(|used| self.planner.dependencies.level(&used.relation));
        self.cycle.is_some() && levels.any(|level| level == self.cycle)
    }

    /// A variable is constrained by the latest earlier row that always binds it.
    fn row(&mut self, item: Item<'q>, filters: Vec<Comparison>, around: &Surroundings) -> EdgePlan<'q> {
        let candidates = match (self.planner.options.constrain, item.edge()) {
            (Constrain::None, _) => Variables::new(),
            (Constrain::Nodes, Some(edge)) => edge.end_variables(),
            _ => item.restrictable(),
        };
        let (method, why) = self.planner.method(item, around.counts_matches);
        // Restricting a negated or shortest edge by a relation that is still growing would be recursion
        // through it. A short label is cheaper to compute once, outside the cycle.
        let is_short =
            |edge: &Edge| self.planner.options.optimize && method != Method::Subgoal && !edge.path.has_closure();
        let must_be_complete =
            around.negated || item.edge().is_some_and(|edge| edge.shortest.is_some() || is_short(edge));
        let is_usable = |row: &usize| !(self.partial.contains(row) || must_be_complete && self.is_growing[*row]);
        let usable = || around.rows.iter().copied().rev().filter(is_usable);
        let binds = |row: usize, variable: &Variable| {
            let mut computed = self.rows[row].bindings.iter().flat_map(Comparison::variables);
            self.bound[row].contains(variable) || computed.any(|computed| computed == variable)
        };
        let supplier = |variable: Variable| Some((variable.clone(), usable().find(|&row| binds(row, &variable))?));
        let constrained: Vec<(Variable, usize)> = candidates.into_iter().filter_map(supplier).collect();

        self.is_growing.push(self.reads_cycle(item) || constrained.iter().any(|&(_, row)| self.is_growing[row]));
        self.bound.push(item.always_bound());

        EdgePlan {
            item,
            method,
            reversed: false,
            negated: around.negated,
            constrained,
            filters,
            bindings: Vec::new(),
            cost_bounds: Vec::new(),
            kept: Variables::new(),
            is_semijoin: false,
            reasons: vec![method.because(why)],
        }
    }

    /// Decides what the rows from `first` on keep. A row that keeps one variable, and restricts a
    /// later row by it, is a semijoin: the later one then need not keep that variable for its sake.
    fn keep_variables(&mut self, first: usize, needed: &Variables, may_semijoin: impl Fn(&Variable) -> bool) {
        let rows = first..self.rows.len();
        let variables: Vec<Variables> = self.rows.iter().map(|row| row.item.variables()).collect();
        let mut restricted_rows = vec![None; rows.end];
        for index in rows.clone() {
            let is_wanted = |variable: &&Variable| {
                let mut others = rows.clone().filter(|&other| other != index && restricted_rows[other].is_none());
                needed.contains(variable) || others.any(|other| variables[other].contains(variable))
            };
            let mut kept: Variables = variables[index].iter().filter(is_wanted).cloned().collect();
            let edge = self.rows[index].item.edge();
            // A shortest edge has one cost for each binding of all its variables.
            let cost = edge.and_then(|edge| edge.shortest.as_ref()).map(|shortest| &shortest.cost);
            if !self.planner.options.optimize || cost.is_some_and(|cost| !self.minimized_costs.contains(cost)) {
                kept.extend(self.bound[index].iter().cloned());
            }
            if let Some(only) =
                kept.first().filter(|only| may_semijoin(only) && kept.len() == 1 && edge.is_none_or(|edge| !edge.shown))
            {
                let passed = (only.clone(), index);
                restricted_rows[index] = rows
                    .clone()
                    .find(|&later| self.rows[later].constrained.contains(&passed) && self.bound[later].contains(only));
            }
            self.rows[index].kept = kept;
        }
        // A subgoal that stands in the join gains nothing from a semijoin.
        for index in rows.rev() {
            let restricted = restricted_rows[index].map(|restricted: usize| &self.rows[restricted]);
            self.rows[index].is_semijoin =
                restricted.is_some_and(|row| row.is_semijoin || row.method != Method::Subgoal);
            if self.rows[index].is_semijoin {
                self.rows[index]
                    .reasons
                    .push("a semijoin: it only restricts a later edge, so the final join leaves it out".to_owned());
            }
        }
    }
}

fn only_variable(comparison: &Comparison) -> Option<&Variable> {
    let first = comparison.variables().next()?;
    comparison.variables().all(|variable| variable == first).then_some(first)
}
