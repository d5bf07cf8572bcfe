//! Orders a body so that each literal finds the values that it reads.

use super::fresh::Fresh;
use crate::datalog::Rule;
use crate::logic::{Atom, Comparator, Comparison, Head, Literal, Term, Variable, Variables};

/// The rule in order, after the rules of any relations that it needs for its negations.
///
/// Atoms come first. Checks and filters come as early as they can, and arithmetic as late, so
/// that it is never done on a row that something else would have rejected.
pub fn arrange(mut rule: Rule, fresh: &mut Fresh) -> Vec<Rule> {
    // `@weight` holds or stops the run, so a rule that negates it never matches.
    if rule.body.iter().any(|literal| matches!(literal, Literal::Negative(atom) if atom.signature().is_none())) {
        let zero = || Term::Constant(0.into());
        rule.body.retain(|literal| !matches!(literal, Literal::Negative(_)));
        rule.body.push(Literal::Comparison(Comparison::new(zero(), Comparator::NotEqual, zero(), rule.span)));
    }
    let is_join = |literal: &Literal| matches!(literal, Literal::Positive(atom) if atom.inputs().is_empty());
    let (mut body, mut waiting): (Vec<Literal>, Vec<Literal>) = rule.body.into_iter().partition(is_join);
    let positive = body.iter().chain(&waiting).filter(|literal| !matches!(literal, Literal::Negative(_)));
    let shared: Variables = positive.flat_map(Literal::variables).cloned().collect();
    let mut rules = Vec::new();
    for literal in &mut waiting {
        if let Literal::Negative(atom) = literal {
            rules.extend(hide_local_variables(atom, &shared, fresh));
        }
    }

    let mut bound: Variables = body.iter().flat_map(Literal::variables).cloned().collect();
    let (computing, mut waiting): (Vec<Literal>, Vec<Literal>) = waiting.into_iter().partition(Literal::computes);
    waiting.extend(computing);
    while !waiting.is_empty() {
        let ready = waiting.iter().position(|literal| literal.is_ready(&bound)).expect("the rule is safe");
        let next = waiting.remove(ready);
        bound.extend(next.variables().into_iter().cloned());
        body.push(next);
    }
    rule.body = body;
    rules.push(rule);
    rules
}

/// A local variable becomes `_`. One that is repeated needs a relation to compare its places.
fn hide_local_variables(atom: &mut Atom, shared: &Variables, fresh: &mut Fresh) -> Option<Rule> {
    let local: Vec<&Variable> = atom.variables().filter(|variable| !shared.contains(variable)).collect();
    if local.iter().copied().cloned().collect::<Variables>().len() == local.len() {
        let is_local = |leaf: &Term| leaf.as_variable().is_some_and(|variable| !shared.contains(variable));
        *atom = atom.replace_leaves(&mut |leaf| is_local(leaf).then_some(Term::Anonymous));
        return None;
    }
    let own: Variables = atom.variables().cloned().collect();
    let terms: Vec<Term> = own.intersection(shared).map(Variable::term).collect();
    let name = fresh.helper(&atom.signature()?.name, "match", terms.len());
    let span = atom.span;
    let negated = std::mem::replace(atom, Atom::named(name.clone(), terms.clone(), span));
    Some(Rule { head: Head::plain(name, terms, span), body: vec![Literal::Positive(negated)], span })
}
