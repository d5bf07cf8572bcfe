//! Moves a `min` or `max` into the relations that only carry its values.
//!
//! In `top(X, max(Y)) :- t(Y, X)`, each `X` needs only its greatest `Y`. If the rules of `t` pass that
//! column on untouched, and no other reader needs more of it, then `t` may keep only the greatest too.
//! A closure thereby shrinks from all pairs to one tuple for each node.

use std::collections::{BTreeMap, BTreeSet};

use super::{Program, Rule, strata};
use crate::logic::{Aggregate, Head, HeadTerm, Literal, Signature};

/// The column of each relation that has a `min` or `max`, or is to get one.
type Extrema = BTreeMap<Signature, (usize, Aggregate)>;

/// Returns the relations that were changed, each with its aggregate.
pub fn push_extrema(program: &mut Program) -> Vec<(Signature, Aggregate)> {
    let written: Extrema =
        program.rules().filter_map(|rule| Some((rule.head.signature(), sole_extremum(&rule.head)?))).collect();
    if written.is_empty() {
        return Vec::new();
    }
    let pushed = pushable(program, &written);

    // In a fact, `min(0)` would be a compound. Plain facts join the pool anyway.
    for rule in program.blocks.iter_mut().flat_map(|block| &mut block.rules).filter(|rule| !rule.body.is_empty()) {
        if let Some(&(column, aggregate)) = pushed.get(&rule.head.signature()) {
            let term = &mut rule.head.terms[column];
            *term = HeadTerm::Aggregate(aggregate, term.terms().to_vec());
        }
    }
    pushed.into_iter().map(|(relation, (_, aggregate))| (relation, aggregate)).collect()
}

/// With two aggregates, a match whose one value is missing would still count for the other.
fn sole_extremum(head: &Head) -> Option<(usize, Aggregate)> {
    let mut aggregated = head.terms.iter().enumerate().filter_map(|(column, term)| Some((column, term.aggregate()?)));
    aggregated.next().filter(|(_, aggregate)| aggregate.is_extremum() && aggregated.next().is_none())
}

fn pushable(program: &Program, written: &Extrema) -> Extrema {
    let strata = strata(program);
    let plain = strata.iter().filter(|stratum| stratum.rules.iter().all(|rule| !rule.head.has_aggregate(|_| true)));
    let plain: BTreeSet<&Signature> = plain.flat_map(|stratum| &stratum.relations).collect();

    // Follow the values back to all the relations that they come through.
    let mut extrema = written.clone();
    loop {
        let known = extrema.len();
        for rule in strata.iter().rev().flat_map(|stratum| &stratum.rules) {
            if let Some(supply) = Supply::of(rule, &extrema).filter(|supply| plain.contains(&supply.relation)) {
                extrema.entry(supply.relation).or_insert(supply.extremum);
            }
        }
        if extrema.len() == known {
            break;
        }
    }

    // Drop those that are also read in another way.
    loop {
        let known = extrema.len();
        let goals = program.goals.iter().map(|goal| (goal, None));
        let supplies: Vec<_> = program.rules().map(|rule| (rule, Supply::of(rule, &extrema))).chain(goals).collect();
        for (rule, supply) in supplies {
            for (position, literal) in rule.body.iter().enumerate() {
                let Some(read) = literal.atom().and_then(|atom| atom.signature()) else { continue };
                let is_supply =
                    |supply: &Supply| supply.position == position && extrema.get(&read) == Some(&supply.extremum);
                if !written.contains_key(&read) && !supply.as_ref().is_some_and(is_supply) {
                    extrema.remove(&read);
                }
            }
        }
        if extrema.len() == known {
            break;
        }
    }

    // Keep those where that saves work: before a join or a recursion, and on the way there.
    let mut pushed = Extrema::new();
    loop {
        let known = pushed.len();
        for rule in program.rules() {
            let Some(supply) = Supply::of(rule, &extrema) else { continue };
            let is_joined = rule.body.iter().filter(|literal| matches!(literal, Literal::Positive(_))).count() > 1;
            let can_take_it = extrema.contains_key(&supply.relation) && !written.contains_key(&supply.relation);
            if can_take_it && (is_joined || pushed.contains_key(&supply.relation)) {
                let head = rule.head.signature();
                if !written.contains_key(&head) {
                    pushed.insert(head.clone(), extrema[&head]);
                }
                pushed.insert(supply.relation, supply.extremum);
            }
        }
        if pushed.len() == known {
            break;
        }
    }
    pushed
}

/// The atom that gives a rule the value for its `min` or `max`, which the rule does nothing else with.
struct Supply {
    position: usize,
    relation: Signature,
    /// The atom's column, and the head's aggregate.
    extremum: (usize, Aggregate),
}

impl Supply {
    fn of(rule: &Rule, extrema: &Extrema) -> Option<Supply> {
        let &(column, aggregate) = extrema.get(&rule.head.signature())?;
        let term = &rule.head.terms[column].terms()[0];
        let variable = term.as_variable()?;
        let mentions = rule.head.variables().chain(rule.body.iter().flat_map(Literal::variables));
        if mentions.filter(|&own| own == variable).count() != 2 {
            return None;
        }

        rule.body.iter().enumerate().find_map(|(position, literal)| {
            let Literal::Positive(atom) = literal else { return None };
            let column = atom.terms.iter().position(|own| own == term)?;
            Some(Supply { position, relation: atom.signature()?, extremum: (column, aggregate) })
        })
    }
}
