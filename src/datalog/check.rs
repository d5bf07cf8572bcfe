//! What a program must satisfy before any engine sees it.

use super::monotone::check_monotone;
use super::{Program, Rule};
use crate::error::{Error, Result};
use crate::limits::BODY_ITEMS;
use crate::logic::{Literal, Order, Signature, Term, Variable, Variables, check_aggregates};
use crate::source::quoted;

/// Checks that the program is safe and stratified, and that its aggregates have a meaning.
/// `is_loaded` tells which relations have facts in the data.
pub fn check(program: &Program, is_loaded: impl Fn(&Signature) -> bool) -> Result<()> {
    program.rules().chain(&program.goals).try_for_each(check_safe)?;
    program.orders.iter().try_for_each(check_order)?;
    let heads: Vec<_> = program.rules().map(|rule| (&rule.head, !rule.head.has_aggregate(|_| true))).collect();
    check_aggregates(heads.into_iter(), is_loaded)?;
    program.dependencies().check_stratified(|_| true)?;
    check_monotone(program)
}

fn check_order(Order { columns, keys }: &Order) -> Result<()> {
    let variables: Variables = columns.terms.iter().filter_map(Term::as_variable).cloned().collect();
    if variables.len() < columns.terms.len() {
        return Err(Error::query("`order` needs a variable of its own for each column", columns.span));
    }
    match keys.iter().find(|sort| !sort.key.is_bound_by(&variables)) {
        Some(sort) => {
            let message = format!("the key `{}` reads something that is no column", quoted(&sort.key.to_string()));
            Err(Error::query(message, columns.span))
        }
        None => Ok(()),
    }
}

/// Every variable that is read has a value by then.
fn check_safe(rule: &Rule) -> Result<()> {
    // A query's edge can become several literals.
    if rule.body.len() > 4 * BODY_ITEMS {
        return Err(Error::limit(format!("a rule may have at most {} literals", 4 * BODY_ITEMS)).at(rule.span));
    }
    for literal in &rule.body {
        if let Literal::Comparison(comparison) = literal {
            comparison.refuse_previous()?;
        }
    }
    let mut bound = Variables::new();
    let mut waiting: Vec<&Literal> =
        rule.body.iter().filter(|literal| !matches!(literal, Literal::Negative(_))).collect();
    while let Some(ready) = waiting.iter().position(|literal| literal.is_ready(&bound)) {
        bound.extend(waiting.remove(ready).variables().into_iter().cloned());
    }
    let require = |variable: &Variable| match bound.contains(variable) {
        true => Ok(()),
        false => Err(Error::query(format!("nothing binds `{}`", quoted(&variable.name)), variable.span)
            .hint("use it in a positive atom; a constant with a capital letter needs quotes")),
    };
    if let Some(literal) = waiting.first() {
        literal.variables().into_iter().rev().try_for_each(require)?;
        return Err(Error::query("`_` has no value to read", literal.span()));
    }
    rule.head.variables().try_for_each(require)?;
    let mut local = Variables::new();
    for literal in &rule.body {
        let Literal::Negative(atom) = literal else { continue };
        if atom.inputs().iter().any(Term::has_anonymous) {
            return Err(Error::query("`_` has no value to read", atom.span));
        }
        let shared = atom.variables().filter(|variable| local.contains(variable));
        shared.chain(atom.inputs().iter().flat_map(Term::variables)).try_for_each(require)?;
        local.extend(atom.variables().cloned());
    }
    Ok(())
}
