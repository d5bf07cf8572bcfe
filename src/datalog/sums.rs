//! Recursion through `sum`. Within its cycle a summed value may only be computed with. Then the tuples
//! that exist, and the matches that each depends on, do not depend on any sum, and can be found first.

use std::collections::{BTreeMap, BTreeSet};

use super::{Rule, Stratum};
use crate::error::{Error, Result};
use crate::logic::{Aggregate, Comparator, Comparison, HeadTerm, Literal, Signature, Term, Variable, Variables};
use crate::source::{Span, quoted};

/// For the relations of a cycle that hold sums, or values computed from them: those columns.
pub type SummedColumns = BTreeMap<Signature, BTreeSet<usize>>;

/// A rule's body, taken apart by whether it reads a sum.
pub struct SplitBody<'r> {
    /// The variables that hold sums, or values computed from them.
    pub summed: Variables,
    /// The equations that compute those.
    pub equations: Vec<&'r Comparison>,
    pub others: Vec<&'r Literal>,
}

/// `None` if the stratum is no cycle through `sum`.
pub fn summed_columns(stratum: &Stratum<'_>) -> Result<Option<SummedColumns>> {
    let mut columns = SummedColumns::new();
    for rule in stratum.rules.iter().filter(|_| stratum.is_recursive) {
        for (column, _) in rule.head.aggregates().iter().enumerate().filter(|(_, it)| **it == Some(Aggregate::Sum)) {
            columns.entry(rule.head.signature()).or_default().insert(column);
        }
    }
    if columns.is_empty() {
        return Ok(None);
    }
    if let Some(rule) = stratum.rules.iter().find(|rule| rule.head.has_aggregate(|it| it != Aggregate::Sum)) {
        return Err(Error::query("a cycle through `sum` can hold no other aggregate", rule.head.span)
            .hint("take the `min` or `max` in a later statement"));
    }

    let mut known = SummedColumns::new();
    while known != columns {
        known = columns.clone();
        for rule in &stratum.rules {
            let body = split_body(rule, &known)?;
            for (column, term) in rule.head.terms.iter().enumerate() {
                let HeadTerm::Plain(term) = term else { continue };
                let Some(variable) = term.variables().find(|variable| body.summed.contains(variable)) else { continue };
                if rule.head.has_aggregate(|_| true) {
                    return Err(misused(&variable.name, "grouped by", rule.head.span));
                }
                columns.entry(rule.head.signature()).or_default().insert(column);
            }
        }
    }
    Ok(Some(columns))
}

pub fn split_body<'r>(rule: &'r Rule, columns: &SummedColumns) -> Result<SplitBody<'r>> {
    let (mut summed, mut bound) = (Variables::new(), Variables::new());
    let (mut others, mut waiting): (Vec<&Literal>, Vec<&Literal>) =
        rule.body.iter().partition(|literal| matches!(literal, Literal::Positive(atom) if atom.inputs().is_empty()));
    for atom in others.iter().filter_map(|literal| literal.atom()) {
        let own = atom.signature().and_then(|relation| columns.get(&relation));
        for (column, term) in atom.terms.iter().enumerate() {
            match term {
                _ if own.is_none_or(|own| !own.contains(&column)) => bound.extend(term.variables().cloned()),
                Term::Anonymous => {}
                Term::Variable(variable) if summed.insert(variable.clone()) => {}
                _ => return Err(misused(&term.to_string(), "joined on", atom.span)),
            }
        }
    }
    if let Some(variable) = summed.intersection(&bound).next() {
        return Err(misused(&variable.name, "joined on", variable.span));
    }

    let is_apart = |literal: &Literal| literal.variables().iter().all(|variable| !summed.contains(variable));
    while let Some(ready) = waiting.iter().position(|literal| is_apart(literal) && literal.is_ready(&bound)) {
        bound.extend(waiting[ready].variables().into_iter().cloned());
        others.push(waiting.remove(ready));
    }
    let mut equations = Vec::new();
    while let Some((at, equation, variable)) = next_equation(&waiting, &(&bound | &summed)) {
        summed.insert(variable.clone());
        equations.push(equation);
        waiting.remove(at);
    }
    for literal in waiting {
        match literal.variables().into_iter().find(|variable| summed.contains(variable)) {
            Some(variable) => return Err(misused(&variable.name, "compared", literal.span())),
            None => others.push(literal),
        }
    }
    Ok(SplitBody { summed, equations, others })
}

/// The first equation that gives a new variable a value, with its position and that variable.
fn next_equation<'r>(waiting: &[&'r Literal], bound: &Variables) -> Option<(usize, &'r Comparison, &'r Variable)> {
    waiting.iter().enumerate().find_map(|(at, literal)| {
        let Literal::Comparison(equation @ Comparison { comparator: Comparator::Equal, .. }) = literal else {
            return None;
        };
        let variable = equation.pattern_and_value(bound)?.0.as_variable()?;
        (!bound.contains(variable)).then_some((at, equation, variable))
    })
}

fn misused(what: &str, how: &str, span: Span) -> Error {
    Error::query(
        format!("`{}` comes from a recursive `sum`, so it cannot be {how} within that cycle", quoted(what)),
        span,
    )
    .hint("within its cycle, only compute with it; do the rest in a later statement")
}
