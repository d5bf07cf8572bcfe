//! Recognises a rule that keeps a path beside a cost, as in
//!
//! ```text
//! t(Y, min(via(D, P))) :- t(X, V), V = via(D0, P0), e(X, Y, W), D = D0 + W, @append(P0, e, Y, P).
//! ```
//!
//! A better `V` may well have a worse `P0`. It still gives a better head, since the cost is compared
//! first, and grows strictly with the old one. So the pair may be treated like the cost alone.

use super::Rule;
use crate::logic::{
    Aggregate, Builtin, Comparator, Expression, HeadTerm, Literal, Operator, Predicate, Term, Variable,
};

/// The same rule on the costs alone, if it is of that form.
pub fn without_path(rule: &Rule) -> Option<Rule> {
    let mut rule = rule.clone();
    let column = rule.head.terms.iter().position(|term| term.aggregate() == Some(Aggregate::Min))?;
    let Term::Compound(name, parts) = rule.head.terms[column].terms()[0].clone() else { return None };
    let [Term::Variable(cost), Term::Variable(path)] = &parts[..] else { return None };
    let (position, pair, old_cost, old_path) = rule.body.iter().enumerate().find_map(|(position, literal)| {
        let (pair, Term::Compound(own, parts)) = defined_by(literal).and_then(|(v, e)| Some((v, e.as_term()?)))? else {
            return None;
        };
        let [Term::Variable(old_cost), Term::Variable(old_path)] = &parts[..] else { return None };
        (*own == name).then(|| (position, pair.clone(), old_cost.clone(), old_path.clone()))
    })?;
    rule.body.remove(position);
    rule.head.terms[column] = HeadTerm::Aggregate(Aggregate::Min, vec![cost.term()]);

    if *path != old_path {
        let extension = rule.body.iter_mut().find_map(|literal| match literal {
            Literal::Positive(atom)
                if matches!(atom.predicate, Predicate::Builtin(Builtin::Append | Builtin::Prepend)) =>
            {
                Some(atom).filter(|atom| atom.terms[0] == old_path.term() && atom.terms[3] == path.term())
            }
            _ => None,
        })?;
        // The label and the node stay, since they must not depend on the cost.
        (extension.terms[0], extension.terms[3]) = (Term::Constant(0.into()), Term::Anonymous);
    }
    let mentions = |variable: &Variable| {
        let all = rule.head.variables().chain(rule.body.iter().flat_map(Literal::variables));
        all.filter(|&own| own == variable).count()
    };
    let adds_to_old_cost = |literal: &Literal| {
        matches!(defined_by(literal), Some((sum, Expression::Arithmetic(left, Operator::Add, _)))
            if sum == cost && left.as_term() == Some(&old_cost.term()))
    };
    let grows_strictly = *cost == old_cost || rule.body.iter().any(adds_to_old_cost);
    if mentions(&pair) != 1 || mentions(path) + mentions(&old_path) > 0 || !grows_strictly {
        return None;
    }

    let mut as_cost = |leaf: &Term| (leaf.as_variable() == Some(&pair)).then(|| old_cost.term());
    let body = rule.body.iter().map(|literal| literal.replace_leaves(&mut as_cost)).collect();
    Some(Rule { body, ..rule })
}

/// The two sides of `Variable = Expression`.
fn defined_by(literal: &Literal) -> Option<(&Variable, &Expression)> {
    match literal {
        Literal::Comparison(comparison) if comparison.comparator == Comparator::Equal => {
            Some((comparison.left.as_term()?.as_variable()?, &comparison.right))
        }
        _ => None,
    }
}
