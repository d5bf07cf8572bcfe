//! Passes that shorten a program. They touch only generated relations, which no data can add to.

use std::collections::{HashMap, HashSet};

use super::{Program, Rule, strata};
use crate::logic::{Literal, Signature, Term, Variable};
use crate::value::Name;

/// Drops what reads a generated relation that has no rules, and the generated relations that nothing reads.
pub fn drop_idle_rules(program: &mut Program, is_generated: impl Fn(&Name) -> bool) {
    let mut derivable: HashSet<Signature> = HashSet::new();
    let is_empty = |literal: &Literal, derivable: &HashSet<Signature>| {
        literal
            .atom()
            .and_then(|atom| atom.signature())
            .is_some_and(|read| is_generated(&read.name) && !derivable.contains(&read))
    };
    // An aggregate may count zero, so its rule is never idle.
    let can_fire = |rule: &Rule, derivable: &HashSet<Signature>| {
        rule.head.has_aggregate(|aggregate| !aggregate.is_extremum())
            || !rule.body.iter().any(|literal| matches!(literal, Literal::Positive(_)) && is_empty(literal, derivable))
    };
    for stratum in strata(program) {
        loop {
            let known = derivable.len();
            for rule in &stratum.rules {
                if can_fire(rule, &derivable) {
                    derivable.insert(rule.head.signature());
                }
            }
            if derivable.len() == known {
                break;
            }
        }
    }
    let roots =
        program.rules().filter(|rule| !is_generated(&rule.head.name)).chain(&program.goals).flat_map(Rule::reads);
    let read = program.dependencies().reached_from(roots);
    let is_read = |rule: &Rule| !is_generated(&rule.head.name) || read.contains(&rule.head.signature());
    for block in &mut program.blocks {
        block.rules.retain(|rule| is_read(rule) && can_fire(rule, &derivable));
    }
    // The first goal of each relation stays, to give the result its columns.
    let mut listed = HashSet::new();
    program.goals.retain(|goal| listed.insert(goal.head.signature()) || can_fire(goal, &derivable));
    for rule in program.blocks.iter_mut().flat_map(|block| &mut block.rules).chain(&mut program.goals) {
        rule.body.retain(|literal| matches!(literal, Literal::Positive(_)) || !is_empty(literal, &derivable));
    }
}

/// Keeps one of the generated relations that have the same rules. Returns each that was dropped, with
/// the one that serves in its place.
pub fn share_equal_relations(program: &mut Program, is_generated: impl Fn(&Name) -> bool) -> Vec<(Name, Name)> {
    let mut replaced: HashMap<Name, Name> = HashMap::new();
    let mut order = Vec::new();
    let mut models: HashMap<Vec<Rule>, Vec<Signature>> = HashMap::new();
    for stratum in strata(program) {
        if !stratum.relations.iter().all(|relation| is_generated(&relation.name)) {
            continue;
        }
        // Within the stratum, relations are known by their places.
        let places: HashMap<&Signature, Name> = stratum
            .relations
            .iter()
            .enumerate()
            .map(|(place, relation)| (relation, Name::iri(format!("@{place}"))))
            .collect();
        let shape = |rule: &&Rule| {
            let mut rule = with_numbered_variables(rule);
            rule.head.name = places[&rule.head.signature()].clone();
            rule.rename_reads(|read| places.get(read).or(replaced.get(&read.name)).cloned());
            rule
        };
        let model =
            models.entry(stratum.rules.iter().map(shape).collect()).or_insert_with(|| stratum.relations.clone());
        for (relation, kept) in stratum.relations.iter().zip(model).filter(|(relation, kept)| *relation != *kept) {
            replaced.insert(relation.name.clone(), kept.name.clone());
            order.push((relation.name.clone(), kept.name.clone()));
        }
    }
    for block in &mut program.blocks {
        block.rules.retain(|rule| !replaced.contains_key(&rule.head.name));
    }
    for rule in program.blocks.iter_mut().flat_map(|block| &mut block.rules).chain(&mut program.goals) {
        rule.rename_reads(|read| replaced.get(&read.name).cloned());
    }
    order
}

fn with_numbered_variables(rule: &Rule) -> Rule {
    let mut numbers: HashMap<Variable, Term> = HashMap::new();
    let mut number = |leaf: &Term| {
        let next = numbers.len();
        Some(
            numbers
                .entry(leaf.as_variable()?.clone())
                .or_insert_with(|| Variable::new(next.to_string()).term())
                .clone(),
        )
    };
    let head = rule.head.replace_leaves(&mut number);
    Rule { head, body: rule.body.iter().map(|literal| literal.replace_leaves(&mut number)).collect(), span: rule.span }
}
