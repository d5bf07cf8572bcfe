//! Does away with `in` where its list is written out.

use super::fresh::Fresh;
use crate::datalog::Rule;
use crate::logic::{Atom, Comparator, Comparison, Expression, Function, Head, Literal, Term};
use crate::value::Name;

/// The rules that replace this one. A list of constants becomes a relation, and another list gives a rule for each item.
pub fn expand(mut rule: Rule, fresh: &mut Fresh) -> Vec<Rule> {
    let mut rules = Vec::new();
    let mut alternatives: Option<Vec<Literal>> = None;
    for literal in std::mem::take(&mut rule.body) {
        let Some((comparison, items)) = over_written_list(&literal) else {
            rule.body.push(literal);
            continue;
        };
        let (left, span) = (&comparison.left, comparison.span);
        let with_each = |comparator| {
            items
                .iter()
                .map(move |item| Literal::Comparison(Comparison::new(left.clone(), comparator, item.clone(), span)))
        };

        let is_constant = items.iter().all(|item| item.as_constant().is_some());
        match left.as_term() {
            _ if comparison.comparator == Comparator::NotIn && !items.is_empty() => {
                rule.body.extend(with_each(Comparator::NotEqual));
            }
            Some(_) if comparison.comparator == Comparator::NotIn => {}
            Some(pattern) if is_constant => {
                let name = fresh.signature("items", 1).name;
                let fact = |item: &Term| Head::plain(name.clone(), vec![item.clone()], span);
                rules.extend(items.iter().map(|item| Rule { head: fact(item), body: Vec::new(), span }));
                rule.body.push(Literal::Positive(Atom::named(name, vec![pattern.clone()], span)));
            }
            // Several such lists would multiply the rules.
            _ if alternatives.is_none() && !items.is_empty() => {
                alternatives = Some(with_each(Comparator::Equal).collect())
            }
            _ => rule.body.push(literal.clone()),
        }
    }

    match alternatives {
        None => rules.push(rule),
        Some(alternatives) => {
            let with = |alternative| Rule { body: [&rule.body[..], &[alternative]].concat(), ..rule.clone() };
            rules.extend(alternatives.into_iter().map(with));
        }
    }
    rules
}

fn over_written_list(literal: &Literal) -> Option<(&Comparison, Vec<Term>)> {
    match literal {
        Literal::Comparison(own) if matches!(own.comparator, Comparator::In | Comparator::NotIn) => {
            Some((own, written_items(&own.right)?))
        }
        _ => None,
    }
}

fn written_items(list: &Expression) -> Option<Vec<Term>> {
    match list {
        Expression::Term(term) => {
            let (name, items) = term.as_compound()?;
            (*name == Name::text("list")).then(|| items.into_owned())
        }
        Expression::Call(function, arguments) if *function == Function::NUMBERED => {
            let item = |(position, item): (i64, Term)| {
                Term::compound(Name::text("item"), vec![Term::Constant(position.into()), item])
            };
            Some((1..).zip(written_items(&arguments[0])?).map(item).collect())
        }
        _ => None,
    }
}
