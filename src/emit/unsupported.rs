//! The forms that no other engine is given.

use super::refusal::{Refusal, refuse};
use crate::datalog::Program;
use crate::logic::{Aggregate, Comparator, HeadTerm, Literal};

pub fn refuse_unsupported(program: &Program) -> Result<(), Refusal> {
    let dependencies = program.dependencies();
    for rule in program.rules().chain(&program.goals) {
        for aggregate in rule.head.aggregates().into_iter().flatten() {
            match aggregate {
                Aggregate::Collect => return refuse("`@collect`", rule.head.span),
                Aggregate::Top(_) => return refuse("`limit`", rule.head.span),
                Aggregate::Sum if dependencies.is_recursive(&rule.head.signature()) => {
                    return refuse("recursion through `sum`", rule.head.span);
                }
                _ => {}
            }
        }
        if rule.head.terms.iter().any(HeadTerm::adds_no_value) {
            return refuse("an aggregate over an optional part", rule.head.span);
        }
        for literal in &rule.body {
            let Literal::Comparison(comparison) = literal else { continue };
            if matches!(comparison.comparator, Comparator::In | Comparator::NotIn) {
                return refuse("`in`", comparison.span);
            }
            if comparison.left.has_call() || comparison.right.has_call() {
                return refuse("this function", comparison.span);
            }
        }
    }
    program.orders.first().map_or(Ok(()), |order| refuse("`order by`", order.columns.span))
}
