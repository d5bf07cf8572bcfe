//! Puts what `=` says of a variable in the variable's place, and `_` where nothing needs one.

use std::collections::HashMap;

use super::rewriter::{Rewrite, Rewriter};
use crate::logic::{Comparator, Comparison, Term, Variable, Variables};
use crate::query::{Definition, Edge, Path};

impl Rewriter {
    pub(super) fn push_equalities(&mut self, definition: &mut Definition) {
        let in_head: Variables = definition.head.variables().cloned().collect();
        // The cost and the path of a shortest edge must stay variables.
        let outputs: Variables = definition.body.all_edges().into_iter().flat_map(Edge::outputs).cloned().collect();
        let body = &mut definition.body;
        let mut next = 0;
        while let Some(comparison) = body.comparisons.get(next) {
            let equated =
                equated(comparison, &in_head).filter(|_| !comparison.variables().any(|v| outputs.contains(v)));
            let Some((variable, value)) = equated else {
                next += 1;
                continue;
            };
            let equation = body.comparisons.remove(next);
            if body.mentions().contains(&&variable) {
                body.replace_leaves(&mut |leaf| (leaf.as_variable() == Some(&variable)).then(|| value.clone()));
                let rewrite = if value.as_constant().is_some() { Rewrite::asymptotic } else { Rewrite::new };
                self.log.push(rewrite(
                    format!("put {value} in place of {variable}"),
                    "they are equal, and a search can start from that",
                ));
            }
            if in_head.contains(&variable) {
                body.comparisons.insert(next, equation);
                next += 1;
            }
        }
    }

    /// A variable that is written once says nothing, unless a repetition or `shortest` gives it a meaning.
    pub(super) fn drop_lone_variables(&mut self, definition: &mut Definition) {
        let mut lone: Variables =
            count_mentions(definition).into_iter().filter(|(_, count)| *count == 1).map(|(v, _)| v).collect();
        lone.retain(|variable| !variable.is_step());
        for edge in definition.body.all_edges() {
            lone = &lone - &if edge.shortest.is_some() { edge.variables() } else { repeated_variables(&edge.path) };
        }
        for variable in &lone {
            self.note(format!("put _ in place of {variable}"), "nothing else uses it");
        }
        let is_lone = |leaf: &Term| leaf.as_variable().is_some_and(|variable| lone.contains(variable));
        definition.body.replace_leaves(&mut |leaf| is_lone(leaf).then_some(Term::Anonymous));
    }
}

pub fn count_mentions(definition: &Definition) -> HashMap<Variable, usize> {
    let mut counts = HashMap::new();
    for variable in definition.head.variables().chain(definition.body.mentions()) {
        *counts.entry(variable.clone()).or_default() += 1;
    }
    counts
}

/// For `X = Y` or `X = constant`: the variable to replace, and what by. One of the head stays if it can.
fn equated(comparison: &Comparison, in_head: &Variables) -> Option<(Variable, Term)> {
    let (left, right) = (comparison.left.as_term()?, comparison.right.as_term()?);
    let is_simple = |value: &Term| matches!(value, Term::Variable(_) | Term::Constant(_));
    let sides =
        [(left, right), (right, left)].into_iter().filter(|(variable, value)| variable != value && is_simple(value));
    let choices = sides.filter_map(|(variable, value)| Some((variable.as_variable()?.clone(), value.clone())));
    choices
        .min_by_key(|(variable, _)| in_head.contains(variable))
        .filter(|_| comparison.comparator == Comparator::Equal)
}

fn repeated_variables(path: &Path) -> Variables {
    match path {
        Path::Repeat { max, .. } if *max != Some(1) => path.variables(),
        _ => path.parts().iter().flat_map(repeated_variables).collect(),
    }
}
