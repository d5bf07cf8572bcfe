//! Builds the edge table: the order of the items, and the variables that each passes on (the
//! thesis, sections 4.2, 4.3 and 4.6).

use super::cost::Known;
use super::order::depth_first;
use super::{BodyPlan, EdgePlan, Item, Join, Method, Planner};
use crate::logic::{Comparator, Comparison, Signature, Term, Variable, Variables, bind_by_equations};
use crate::options::Constrain;
use crate::query::{Body, Definition, Edge, Role};
use crate::value::Value;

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
        let mut draft = Draft { planner: self, rows: Vec::new(), bound: Vec::new(), is_growing: Vec::new(), cycle };
        let counts_matches = definition.counts_matches();
        let needed =
            if counts_matches { definition.variables() } else { definition.head.variables().cloned().collect() };
        let join = draft.join(&definition.body, needed, Surroundings { counts_matches, ..Surroundings::default() });
        BodyPlan { rows: draft.rows, join }
    }

    /// The items in evaluation order, each with what is known before it, and why it comes there.
    fn order<'q>(&self, body: &'q Body, needed: &Variables, known: &mut Known) -> Vec<(Item<'q>, Known, String)> {
        let edges = depth_first(&body.edges).into_iter().map(Item::Edge);
        let mut waiting: Vec<Item<'q>> = edges.chain(body.lookups.iter().map(Item::Lookup)).collect();
        let mentions: Vec<Variable> = waiting.iter().flat_map(|item| item.variables()).collect();
        let shared = mentions.iter().filter(|variable| mentions.iter().filter(|other| other == variable).count() > 1);
        let kept: Variables = shared.chain(needed).cloned().collect();
        let mut order = Vec::new();
        while !waiting.is_empty() {
            let (next, reason) = self.choose_next(&waiting, known, &kept);
            let item = waiting.remove(next);
            order.push((item, known.clone(), reason));
            // Estimates cost a sample of the data, so make none that nothing would read.
            if !waiting.is_empty() || !body.negations.is_empty() {
                self.learn(item, known);
            }
        }
        order
    }

    /// Ties go to the first of `waiting`, which is in depth-first order.
    fn choose_next(&self, waiting: &[Item<'_>], known: &Known, kept: &Variables) -> (usize, String) {
        let cheapest = |cost: &dyn Fn(Item<'_>) -> f64| {
            let costs = waiting.iter().map(|&item| cost(item)).enumerate();
            costs.min_by(|(_, one), (_, other)| one.total_cmp(other)).unwrap_or_default()
        };
        if !self.options.optimize || waiting.len() == 1 {
            return (0, String::new());
        }
        if let Some(statistics) = &self.statistics {
            let (next, cost) = cheapest(&|item| self.cost(statistics, item, known, kept));
            return (next, format!("comes here as the cheapest item left, at an estimated {cost:.0} steps"));
        }
        let is_anchored =
            |item: Item<'_>| item.is_anchored(&self.selective) || !known.anchored.is_disjoint(&item.variables());
        // An item that only narrows what is bound should do so before a search starts from that.
        let only_narrows = |item: Item<'_>| item.variables().intersection(kept).all(|v| known.sizes.contains_key(v));
        let (next, _) = cheapest(&|item| {
            if !is_anchored(item) {
                2.0
            } else if only_narrows(item) {
                0.0
            } else {
                1.0
            }
        });
        (next, if next == 0 { String::new() } else { "comes early, because a constant restricts it".to_owned() })
    }
}

impl<'q> Draft<'_, 'q> {
    fn join(&mut self, body: &'q Body, mut needed: Variables, mut around: Surroundings) -> Join {
        let optimize = self.planner.options.optimize;
        let mut join = Join { shared: &body.variables() & &around.bound, ..Join::default() };
        let own = body.always_bound();
        let restrictable: Variables =
            Item::all(body).flat_map(|item| &item.restrictable() & &item.always_bound()).collect();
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
        for (item, _, reason) in &order {
            let restricted = &item.restrictable() & &item.always_bound();
            let own_filters =
                filters.extract_if(.., |filter| filter.variables().all(|v| restricted.contains(v))).collect();
            let mut row = self.row(*item, own_filters, &around);
            row.cost_bounds =
                join.comparisons.iter().filter(|bound| optimize && bounds_cost(bound, *item)).cloned().collect();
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
        for (row, (_, known, _)) in self.rows[first..].iter_mut().zip(&order) {
            self.planner.drop_idle_constraints(row, known, &is_semijoin);
            self.planner.choose_direction(row, known);
        }
        join.rows = (first..self.rows.len()).filter(|&row| !self.rows[row].is_semijoin).collect();

        around.bound.extend(own.iter().cloned());
        bind_by_equations(&body.comparisons, &mut around.bound);
        for negation in &body.negations {
            let inner = Surroundings { negated: true, counts_matches: false, ..around.clone() };
            join.negations.push(self.join(negation, &negation.variables() & &around.bound, inner));
        }
        join.reads_outer = around.negated && join.negations.iter().any(|negation| !negation.shared.is_subset(&own));
        join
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
        let usable = || around.rows.iter().copied().rev().filter(|&row| !(must_be_complete && self.is_growing[row]));
        let supplier =
            |variable: Variable| Some((variable.clone(), usable().find(|&row| self.bound[row].contains(&variable))?));
        let constrained: Vec<(Variable, usize)> = candidates.into_iter().filter_map(supplier).collect();

        let levels = item.uses().into_iter().map(|used| self.planner.dependencies.level(&used.relation));
        let reads_cycle = self.cycle.is_some() && levels.into_iter().any(|level| level == self.cycle);
        self.is_growing.push(reads_cycle || constrained.iter().any(|&(_, row)| self.is_growing[row]));
        self.bound.push(item.always_bound());

        EdgePlan {
            item,
            method,
            reversed: false,
            negated: around.negated,
            constrained,
            filters,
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
            if !self.planner.options.optimize || edge.is_some_and(|edge| edge.shortest.is_some()) {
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

impl Method {
    /// The first of a row's reasons.
    pub(super) fn because(self, why: &str) -> String {
        format!("{}: {why}", self.name())
    }

    pub fn name(self) -> &'static str {
        match self {
            Method::Subgoal => "subgoal",
            Method::Automaton => "M-NFA",
            Method::Expression => "RE",
        }
    }
}

fn only_variable(comparison: &Comparison) -> Option<&Variable> {
    let first = comparison.variables().next()?;
    comparison.variables().all(|variable| variable == first).then_some(first)
}

/// Whether the comparison keeps the cost of a shortest edge under a number.
fn bounds_cost(comparison: &Comparison, item: Item<'_>) -> bool {
    let (cost, limit) = match comparison.comparator {
        Comparator::Less | Comparator::LessOrEqual => (&comparison.left, &comparison.right),
        Comparator::Greater | Comparator::GreaterOrEqual => (&comparison.right, &comparison.left),
        _ => return false,
    };
    let shortest = item.edge().and_then(|edge| edge.shortest.as_ref());
    shortest.is_some_and(|shortest| cost.as_term() == Some(&shortest.cost.term()))
        && matches!(limit.as_term(), Some(Term::Constant(Value::Number(_))))
}
