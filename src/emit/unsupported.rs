//! The forms that a target lacks whatever the data is. What depends on the kinds of values is refused as it is lowered.

use super::normal::Normal;
use super::refusal::{Refusal, refuse};
use super::target::Target;
use crate::logic::{Aggregate, Builtin, Comparator, Expression, Literal, Predicate};

pub fn refuse_unsupported(normal: &Normal<'_>, target: Target) -> Result<(), Refusal> {
    let literals = || normal.program.rules().flat_map(|rule| rule.body.iter().map(move |literal| (rule, literal)));
    for (rule, literal) in literals() {
        let predicate = literal.atom().map(|atom| &atom.predicate);
        if matches!(predicate, Some(Predicate::Builtin(Builtin::Append | Builtin::Prepend))) {
            return refuse("a path as a value", rule.span);
        }
    }

    let dependencies = normal.program.dependencies();
    for head in normal.program.rules().map(|rule| &rule.head) {
        for aggregate in head.aggregates().into_iter().flatten() {
            match aggregate {
                Aggregate::Collect => return refuse("`@collect`", head.span),
                Aggregate::Top(_) if target == Target::Souffle => return refuse("`limit`", head.span),
                Aggregate::Sum if dependencies.is_recursive(&head.signature()) => {
                    return refuse("recursion through `sum`", head.span);
                }
                _ => {}
            }
        }
    }

    for order in normal.answers.iter().filter_map(|answer| answer.order.as_ref()) {
        if matches!(target, Target::Souffle | Target::Clingo) {
            return refuse("`order by`, since its result is a set", order.span);
        }
        if normal.answers.len() > 1 {
            return refuse("`order by` in a result of several relations", order.span);
        }
    }

    for (_, literal) in literals() {
        let Literal::Comparison(comparison) = literal else { continue };
        if matches!(comparison.comparator, Comparator::In | Comparator::NotIn) {
            return refuse("`in` with a list that is not written out", comparison.span);
        }
        if let Some(name) = lacked_function(&comparison.left, target).or(lacked_function(&comparison.right, target)) {
            return refuse(format!("`{name}`"), comparison.span);
        }
    }
    Ok(())
}

fn lacked_function(expression: &Expression, target: Target) -> Option<&'static str> {
    match (expression, target) {
        (Expression::Call(function, _), Target::Souffle) => Some(function.name()),
        // Of several matches at one place, PostgreSQL takes the longest, and we take the first.
        (Expression::Call(function, _), Target::Postgres) if function.name() == "@extract" => Some(function.name()),
        _ => expression.parts().into_iter().find_map(|part| lacked_function(part, target)),
    }
}
