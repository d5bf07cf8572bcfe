//! Subsumption: leaves out of a delta the tuples that can derive nothing which a better tuple does not.
//!
//! In `t(Y, T) :- t(X, S), pay(X, Y, T), T > S`, the earliest `S` of an `X` allows every payment that a later one
//! does. So the rule has to join a tuple only if it is the earliest of its `X` so far. Without that, an account
//! costs its incoming payments times its outgoing ones. The relation itself keeps all its tuples.
//!
//! Values are compared only within a *class*: the numbers, or the texts of one spelling. Two values of a class
//! fail a comparison for the same reasons, so the warnings stay the same too.

use std::cmp::Ordering;

use super::rules::{Arg, Atom, Condition, Expr, Rule, Var};
use super::stamp::Spelling;
use crate::database::{Groups, Keys, Tuples};
use crate::logic::Comparator;
use crate::value::{Dictionary, Id, View};

/// Texts in further spellings have no class, and so are all joined.
const MOST_SPELLINGS: usize = 64;

/// The best tuples so far, for one recursive atom of one rule.
pub struct Subsumption {
    column: usize,
    /// How a better value compares to a worse one.
    better: Ordering,
    /// Each is a tuple with the class of its value in place of that value.
    keys: Keys,
    /// The best value of each key.
    best: Vec<Id>,
    /// One text of each spelling. Its position plus one is the class.
    spellings: Vec<Id>,
}

impl Subsumption {
    /// `None` unless the rule uses one of the atom's variables only as a bound, and always from the same side.
    pub fn of(rule: &Rule, atom: &Atom) -> Option<Subsumption> {
        let mentions = rule.mentions();
        atom.args.iter().enumerate().find_map(|(column, arg)| {
            let var = arg.var()?;
            let bounds: Vec<Ordering> = rule.conditions.iter().filter_map(|it| weaker_bound(it, var)).collect();
            let &better = bounds.first()?;
            let is_only_a_bound = mentions[var] == 1 + bounds.len() && bounds.iter().all(|&other| other == better);
            let keys = Keys::new(atom.args.len());
            is_only_a_bound.then_some(Subsumption { column, better, keys, best: Vec::new(), spellings: Vec::new() })
        })
    }

    /// The tuples of the delta that the rule must join, grouped as the delta is.
    pub fn prune(&mut self, delta: &Tuples, dictionary: &Dictionary) -> Tuples {
        let set_column = delta.set_column().expect("a delta is factorised");
        let mut kept = Groups::new(delta.arity() - 1);
        let mut keep = |row: &mut Vec<Id>| {
            let member = row.remove(set_column);
            kept.insert(row, member);
        };

        let (mut row, mut improved) = (Vec::new(), Vec::new());
        delta.for_each_row(|tuple| {
            tuple.clone_into(&mut row);
            let value = tuple[self.column];
            let Some(class) = self.class_of(value, dictionary) else { return keep(&mut row) };
            row[self.column] = class;
            let slot = self.keys.insert(&row);
            if slot == self.best.len() {
                self.best.push(value);
                improved.push(slot);
            } else if dictionary.compare(value, self.best[slot]) == self.better {
                self.best[slot] = value;
                improved.push(slot);
            }
        });

        improved.sort_unstable();
        improved.dedup();
        for slot in improved {
            self.keys.key(slot).clone_into(&mut row);
            row[self.column] = self.best[slot];
            keep(&mut row);
        }
        Tuples::of_groups(kept, set_column)
    }

    fn class_of(&mut self, value: Id, dictionary: &Dictionary) -> Option<Id> {
        let text = match dictionary.view(value) {
            View::Number(_) => return Some(0),
            View::Text(text) => text,
            _ => return None,
        };

        let spelling = Spelling::of(text);
        let is_alike = |&other: &Id| matches!(dictionary.view(other), View::Text(it) if Spelling::of(it) == spelling);
        let position = self.spellings.iter().position(is_alike).unwrap_or(self.spellings.len());
        if position == MOST_SPELLINGS {
            return None;
        }
        if position == self.spellings.len() {
            self.spellings.push(value);
        }
        Some(position as Id + 1)
    }
}

/// If one side of a comparison by order is the variable: how a value that lets more matches pass compares to another.
fn weaker_bound(condition: &Condition, var: Var) -> Option<Ordering> {
    let Condition::Compare(left, comparator, right, _) = condition else { return None };
    let on_the_left = match comparator {
        Comparator::Less | Comparator::LessOrEqual => Ordering::Less,
        Comparator::Greater | Comparator::GreaterOrEqual => Ordering::Greater,
        _ => return None,
    };
    let variable = Expr::Arg(Arg::Var(var));
    if *left == variable {
        Some(on_the_left)
    } else if *right == variable {
        Some(on_the_left.reverse())
    } else {
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::source::Span;
    use crate::value::Value;

    /// `t(Y, T) :- t(X, S), pay(X, Y, T)`, with these comparisons of its variables.
    fn subsumption(comparisons: &[(Var, Comparator, Var)]) -> Option<Subsumption> {
        let atom = |relation, vars: &[Var]| Atom { relation, args: vars.iter().copied().map(Arg::Var).collect() };
        let mut rule = Rule::new(atom(0, &[2, 3]).args, vec![atom(0, &[0, 1]), atom(1, &[0, 2, 3])], Span::default());
        for &(left, comparator, right) in comparisons {
            let [left, right] = [left, right].map(|var| Expr::Arg(Arg::Var(var)));
            rule.conditions.push(Condition::Compare(left, comparator, right, Span::default()));
        }
        Subsumption::of(&rule, &rule.atoms[0])
    }

    #[test]
    fn a_variable_must_bound_from_one_side_and_have_no_other_use() {
        let better = |comparisons| subsumption(comparisons).map(|it| it.better);
        assert_eq!(better(&[(3, Comparator::Greater, 1)]), Some(Ordering::Less));
        assert_eq!(better(&[(1, Comparator::GreaterOrEqual, 3), (2, Comparator::Less, 1)]), Some(Ordering::Greater));
        assert_eq!(better(&[(1, Comparator::Less, 3), (1, Comparator::Greater, 2)]), None);
        assert_eq!(better(&[(1, Comparator::Less, 3), (1, Comparator::NotEqual, 2)]), None);
        assert_eq!(better(&[(0, Comparator::Less, 3)]), None);
    }

    #[test]
    fn only_the_best_value_of_each_class_is_joined() {
        let (mut dictionary, mut earliest) = (Dictionary::with_integers(1), subsumption(&[(1, Comparator::Less, 3)]));
        let mut joined = |values: &[Value]| {
            let mut delta = Groups::new(1);
            for value in values {
                delta.insert(&[0], dictionary.intern(value));
            }
            let pruned = earliest.as_mut().unwrap().prune(&Tuples::of_groups(delta, 1), &dictionary);
            let mut kept = Vec::new();
            pruned.for_each_row(|row| kept.push(dictionary.value(row[1])));
            kept.sort();
            kept
        };
        let [utc, later, in_a_zone] =
            ["2024-01-01T10:00Z", "2024-01-02T10:00Z", "2024-01-03T10:00+01"].map(Value::from);
        let iri = Value::Iri("x:a".into());
        assert_eq!(
            joined(&[7.into(), 5.into(), later, utc.clone(), in_a_zone.clone(), iri.clone()]),
            [5.into(), utc, in_a_zone, iri]
        );
        assert_eq!(joined(&[6.into()]), []);
        assert_eq!(joined(&[4.into(), "b".into(), "a".into()]), [4.into(), "a".into()]);
    }
}
