//! Chooses the end at which each search starts, and the translation that it gets.

use super::cost::Known;
use super::item::starts_anchored;
use super::{EdgePlan, Item, Method, Planner};
use crate::database::Database;
use crate::logic::{Signature, Term, Variable, Variables};
use crate::options::Translation;
use crate::query::{Body, Direction, Edge, Path, Query, Reads, Step};

/// A search is reversed only if that looks this much cheaper, since answers sort best by their source.
const REVERSAL_GAIN: f64 = 1.5;

/// Between two bound ends of like cost, the sink is chosen if this many times fewer nodes can start a path there.
const FEWER_STARTS: f64 = 10.0;

/// Why an end is a good one to start from, the best first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Start {
    Constant,
    Anchored,
    Unneeded,
    Constrained,
    Filtered,
    Free,
}

impl Planner<'_> {
    /// Drops a constraint on an end that would let nearly everything through, unless it stands in for
    /// a row that is a semijoin.
    pub(super) fn drop_idle_constraints(&self, row: &mut EdgePlan<'_>, known: &Known, is_semijoin: &[bool]) {
        // Those of a subgoal only apply to the values that it passes on, and only if a search asks for them.
        if row.method == Method::Subgoal {
            return;
        }

        // A search of a few steps from a constant is no shorter for knowing where it may end.
        if let Some(edge) = row.item.edge().filter(|edge| self.options.optimize && !edge.path.has_closure())
            && edge.from.as_constant().or(edge.to.as_constant()).is_some()
        {
            let ends = &edge.end_variables() - &edge.path.variables();
            row.constrained.retain(|(variable, supplier)| is_semijoin[*supplier] || !ends.contains(variable));
        }

        // A label that matches without following an edge keeps its constraints, or it would start from every node.
        let constrained = row.item.edge().filter(|edge| !row.constrained.is_empty() && !edge.path.may_stay());
        let Some((statistics, edge)) = self.statistics.as_ref().zip(constrained) else { return };
        for edge in [edge.clone(), edge.reversed()].iter().filter(|edge| !self.is_narrowed(statistics, edge, known)) {
            let is_idle = |variable: &Variable| {
                !known.anchored.contains(variable) && edge.from.variables().any(|own| own == variable)
            };
            row.constrained.retain(|(variable, supplier)| is_semijoin[*supplier] || !is_idle(variable));
        }
    }

    /// `known` is what the rows before this one tell. Of `extremal`, only a `min` or `max` is needed.
    pub(super) fn choose_direction(&self, row: &mut EdgePlan<'_>, known: &Known, extremal: Option<&Variable>) {
        let Some(edge) = row.item.edge().filter(|_| row.method != Method::Subgoal) else { return };
        let mut known = known.clone();
        known.sizes.retain(|variable, _| row.constrained.iter().any(|(constrained, _)| constrained == variable));
        // The variables for each of whose values there is a search of its own.
        let mut carried = row.kept.clone();
        carried.retain(|variable| !(edge.is_plain() && extremal == Some(variable)));
        let reversed = edge.reversed();
        let [source, sink] = [edge, &reversed].map(|edge| self.start(edge, &known, &carried));
        let reason = if let Some(direction) = edge.pinned {
            row.reversed = direction == Direction::Backward;
            "a sum of weights that may be fractions is rounded, so it is always added up from this end".to_owned()
        } else if let Some(statistics) = self.statistics.as_ref().filter(|_| source.min(sink) != Start::Constant) {
            let [forward, backward] = [edge, &reversed].map(|edge| self.work(statistics, edge, &known, &carried));
            let estimates =
                format!("an estimated {forward:.0} steps from the source, against {backward:.0} from the sink");
            // The estimates assume that a path starts at each bound value. That is too many if the first step is rare.
            let starts = |edge: &Edge| self.flow(statistics, &edge.path).starts;
            let is_tie = source == Start::Constrained && source == sink && backward < forward * REVERSAL_GAIN;
            if is_tie && starts(&reversed) * FEWER_STARTS < starts(edge) {
                row.reversed = true;
                format!("few nodes have its last step, and there are {estimates}")
            } else {
                row.reversed = backward * REVERSAL_GAIN < forward;
                estimates
            }
        } else {
            row.reversed = sink < source;
            match source.min(sink) {
                Start::Constant => "it is a constant",
                Start::Anchored => "its values follow from a constant",
                Start::Unneeded => "nothing tells its values apart, so one search serves them all",
                Start::Constrained => "an earlier edge constrains it",
                Start::Filtered => "a comparison restricts it",
                Start::Free => "neither end is bound",
            }
            .to_owned()
        };
        row.reasons.push(format!("starts at the {}: {reason}", if row.reversed { "sink" } else { "source" }));

        let edge = if row.reversed { &reversed } else { edge };
        let is_carried = edge.from.variables().any(|variable| carried.contains(variable));
        // The engine tests given pairs on the automaton's components, and lists no closure for that.
        let is_free = self.options.translation == Translation::Auto
            && edge.is_plain()
            && is_carried
            && !has_one_supplier(row, edge);
        if self
            .statistics
            .as_ref()
            .is_some_and(|statistics| is_free && self.gains_by_joining_first(statistics, edge, &known))
        {
            row.method = Method::Expression;
            row.reasons[0] = row.method.because("many searches repeat the same steps, so those are joined once");
        }
    }

    fn start(&self, edge: &Edge, known: &Known, kept: &Variables) -> Start {
        let any = |holds: &dyn Fn(&Variable) -> bool| edge.from.variables().any(holds);
        let is_constrained = any(&|variable| known.sizes.contains_key(variable));
        if edge.from.as_constant().is_some() {
            Start::Constant
        } else if !self.options.optimize {
            if is_constrained { Start::Constrained } else { Start::Free }
        } else if is_constrained && any(&|variable| known.anchored.contains(variable))
            || starts_anchored(&edge.from, &edge.path, &self.selective)
        {
            Start::Anchored
        } else if !any(&|variable| kept.contains(variable)) {
            Start::Unneeded
        } else if is_constrained {
            Start::Constrained
        } else if any(&|variable| known.filtered.contains(variable)) {
            Start::Filtered
        } else {
            Start::Free
        }
    }

    /// Only the automaton can tell paths apart, as `show`, `shortest` and a sum over facts need.
    pub(super) fn method(&self, item: Item<'_>, counts_matches: bool) -> (Method, &'static str) {
        let Some(edge) = item.edge() else { return (Method::Subgoal, "it is an atom") };
        let is_one_step = matches!(&edge.path, Path::Step(step) if step.direction != Direction::Stay);
        match self.options.translation {
            _ if !edge.is_plain() => (Method::Automaton, "its paths matter, and not only their ends"),
            _ if self.options.optimize && is_one_step => (Method::Subgoal, "it has one step"),
            _ if counts_matches && edge.path.is_one_edge() => (Method::Automaton, "a sum must tell its facts apart"),
            Translation::Re => (Method::Expression, "it was asked for"),
            Translation::Mnfa => (Method::Automaton, "it was asked for"),
            Translation::Auto => (Method::Automaton, "it follows only the paths from its start"),
        }
    }
}

/// Whether one earlier row constrains both ends of the edge.
fn has_one_supplier(row: &EdgePlan<'_>, edge: &Edge) -> bool {
    let supplier = |end: &Term| {
        let constraint = row.constrained.iter().find(|(variable, _)| end.as_variable() == Some(variable));
        constraint.map(|&(_, supplier)| supplier)
    };
    supplier(&edge.from).is_some() && supplier(&edge.from) == supplier(&edge.to)
}

/// Fixes the direction of each weighted edge whose weights may be floats, because their sum depends
/// on its order. The choice looks only at the query as written, so no option can change an answer.
pub fn pin_directions(query: &mut Query, data: Option<&Database>) {
    let defined: Vec<Signature> = query.defines().map(|define| define.head.signature()).collect();
    let is_whole = |step: &Step, weight: &Variable| {
        let relation = step.relation().filter(|relation| !defined.contains(relation));
        let position = step.arguments.iter().position(|argument| argument.as_variable() == Some(weight));
        let (Some(data), Some(relation), Some(position)) = (data, relation, position) else { return false };
        !data.has_fractions(&relation, step.direction.ends() + position)
    };
    for definition in &mut query.definitions {
        let anchored = beside_constants(&definition.body);
        let is_anchored = |end: &Term| end.is_bound_by(&anchored);
        definition.body.for_each_edge(&mut |edge| {
            let Some(weight) = edge.shortest.as_ref().and_then(|shortest| shortest.weight.as_ref()) else { return };
            let mut weighted = edge.path.steps();
            weighted
                .retain(|step| matches!(step.reads, Reads::Relation { .. }) && step.mentions().any(|v| v == weight));
            // From a constant source the search runs forward anyway, so the weights need not be read.
            if edge.from.as_constant().is_some() || weighted.iter().all(|step| is_whole(step, weight)) {
                return;
            }
            let is_backward = edge.to.as_constant().is_some() || (is_anchored(&edge.to) && !is_anchored(&edge.from));
            edge.pinned = Some(if is_backward { Direction::Backward } else { Direction::Forward });
        });
    }
}

/// The variables that share an item with a constant.
fn beside_constants(body: &Body) -> Variables {
    let items = Item::all(body).filter(|item| item.is_anchored(&Default::default())).flat_map(Item::variables);
    let compared =
        body.comparisons.iter().filter(|comparison| comparison.terms().any(|term| term.as_constant().is_some()));
    items.chain(compared.flat_map(|comparison| comparison.variables().cloned())).collect()
}
