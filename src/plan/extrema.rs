//! Finds the variables of a definition of which only the least or the greatest value matters.

use crate::logic::{Aggregate, Comparator, Comparison, HeadTerm, Term, Variable, Variables};
use crate::query::{Body, Definition};
use crate::value::Value;

/// The variable under the head's only aggregate, if that is `min` or `max` and the head has it nowhere else.
pub fn extremal_variable(definition: &Definition) -> Option<&Variable> {
    let mut aggregated = definition.head.terms.iter().filter(|term| term.aggregate().is_some());
    let (Some(HeadTerm::Aggregate(aggregate, terms)), None) = (aggregated.next(), aggregated.next()) else {
        return None;
    };
    let variable = terms[0].as_variable().filter(|_| aggregate.is_extremum())?;
    (definition.head.variables().filter(|&own| own == variable).count() == 1).then_some(variable)
}

/// The costs of shortest edges that are only kept under a number, or given to `min`. Of such an edge,
/// the cheapest match serves for all that differ only in variables which nothing reads.
pub fn minimized_costs(definition: &Definition) -> Variables {
    let shortest = definition.body.all_edges().into_iter().filter_map(|edge| edge.shortest.as_ref());
    let costs = shortest.filter(|shortest| shortest.path.is_none()).map(|shortest| &shortest.cost);
    let is_minimized = |cost: &&Variable| {
        let least = HeadTerm::Aggregate(Aggregate::Min, vec![cost.term()]);
        let allowed =
            definition.head.terms.iter().filter(|&term| *term == least).count() + bounds(&definition.body, cost);
        let mentions = definition.head.variables().chain(definition.body.mentions());
        mentions.filter(|own| own == cost).count() == 1 + allowed
    };
    costs.filter(is_minimized).cloned().collect()
}

fn bounds(body: &Body, cost: &Variable) -> usize {
    let own = body.comparisons.iter().filter(|comparison| is_upper_bound(comparison, cost)).count();
    let has_it = |negation: &&Body| negation.all_edges().iter().any(|edge| edge.outputs().any(|own| own == cost));
    own + body.negations.iter().filter(has_it).map(|negation| bounds(negation, cost)).sum::<usize>()
}

/// Whether the comparison keeps the variable under a number.
pub fn is_upper_bound(comparison: &Comparison, variable: &Variable) -> bool {
    let (bounded, limit) = match comparison.comparator {
        Comparator::Less | Comparator::LessOrEqual => (&comparison.left, &comparison.right),
        Comparator::Greater | Comparator::GreaterOrEqual => (&comparison.right, &comparison.left),
        _ => return false,
    };
    bounded.as_term() == Some(&variable.term()) && matches!(limit.as_term(), Some(Term::Constant(Value::Number(_))))
}
