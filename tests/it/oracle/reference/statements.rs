//! Gives each defined relation its facts, and the query its result.

use std::collections::BTreeSet;

use super::Stop;
use super::aggregate::Pool;
use super::bindings::Bindings;
use super::cycles::{components, defines};
use super::goal::{Body, Goal, positive_variables};
use super::matches::{Picking, matches};
use super::store::Store;
use crate::oracle::case::{Aggregate, Expression, Fact, Head, Kind, Name, Relation, Value, Variable};

/// Values past these bounds come from a recursion that never ends.
const LARGEST_NUMBER: f64 = 1e6;
const DEEPEST_COMPOUND: usize = 6;

pub fn define_all(bodies: &[Body], store: &mut Store) -> Result<(), Stop> {
    for component in components(bodies) {
        if !component.is_recursive {
            let relation = component.relations[0];
            store.replace(relation, derive(relation, bodies, store)?);
            continue;
        }
        let (best, plain): (Vec<Relation>, Vec<Relation>) = component.relations.iter().partition(|relation| {
            defines(bodies, **relation).any(|(head, _)| head.aggregates().iter().any(Option::is_some))
        });
        // The plain relations start afresh, so that they keep nothing which came of a beaten value.
        loop {
            for &relation in &plain {
                store.replace(relation, store.loaded(relation));
            }
            while derive_again(&plain, bodies, store)? {}
            if best.iter().any(|relation| outgrows_numbers(*relation, &component.relations, bodies, store)) {
                return Err(Stop::Unspecified);
            }
            if !derive_again(&best, bodies, store)? {
                break;
            }
        }
    }
    Ok(())
}

/// Whether a `max` holds a value that is no number, in a cycle that computes or compares. What an
/// earlier number gave then depends on the order of evaluation.
fn outgrows_numbers(relation: Relation, cycle: &[Relation], bodies: &[Body], store: &Store) -> bool {
    let goals = cycle.iter().flat_map(|member| defines(bodies, *member)).flat_map(|(_, body)| &body.goals);
    let mut comparisons = goals.filter_map(Goal::as_comparison);
    let (head, _) = defines(bodies, relation).next().expect("a defined relation");
    let is_outgrown = |fact: &Fact| {
        let mut cells = fact.values.iter().zip(head.aggregates());
        cells.any(|(value, aggregate)| aggregate == Some(Aggregate::Max) && value.as_number().is_none())
    };
    comparisons.any(|used| used.sign != "=" || matches!(used.right, Expression::Arithmetic(..)))
        && store.facts(relation).iter().any(is_outgrown)
}

/// Returns whether anything changed.
fn derive_again(relations: &[Relation], bodies: &[Body], store: &mut Store) -> Result<bool, Stop> {
    let mut changed = false;
    for &relation in relations {
        changed |= store.replace(relation, derive(relation, bodies, store)?);
    }
    Ok(changed)
}

/// What the defines of a relation give on the facts as they stand, pooled with those that it has.
fn derive(relation: Relation, bodies: &[Body], store: &Store) -> Result<BTreeSet<Fact>, Stop> {
    let (first, _) = defines(bodies, relation).next().expect("a defined relation");
    let mut pool = Pool::new(first);
    // A recursive sum is taken afresh in each round.
    if !first.aggregates().contains(&Some(Aggregate::Sum)) {
        store.facts(relation).into_iter().for_each(|fact| pool.add_fact(fact));
    }
    for (head, body) in defines(bodies, relation) {
        pool.add_matches(head, &matches_for(head, body, store)?);
    }
    let facts = pool.facts(relation.0)?;
    store.spend(facts.len())?;
    let is_modest = facts.iter().flat_map(|fact| &fact.values).all(|value| is_modest(value, DEEPEST_COMPOUND));
    if is_modest { Ok(facts) } else { Err(Stop::TooMuchWork) }
}

fn matches_for(head: &Head, body: &Body, store: &Store) -> Result<BTreeSet<Bindings>, Stop> {
    let sums = head.aggregates().iter().flatten().any(|kind| matches!(kind, Aggregate::Sum | Aggregate::Avg));
    // The language does not say whether `p & q` is a label of one edge.
    if sums && body.all().filter_map(Goal::as_edge).any(|edge| edge.link.label.has_intersection()) {
        return Err(Stop::Unspecified);
    }
    matches(&body.goals, if sums { Picking::SingleFacts } else { Picking::Nothing }, store)
}

fn is_modest(value: &Value, depth: usize) -> bool {
    match value {
        Value::Number(number) => number.0 == 0.0 || (1.0 / LARGEST_NUMBER..LARGEST_NUMBER).contains(&number.0.abs()),
        Value::Compound(compound) => depth > 0 && compound.values.iter().all(|value| is_modest(value, depth - 1)),
        _ => true,
    }
}

pub fn result(bodies: &[Body], select: Option<Name>, store: &Store) -> Result<BTreeSet<Fact>, Stop> {
    let facts = |head: &Head| store.facts(head.relation());
    if let Some(name) = select {
        return Ok(bodies.iter().flat_map(Body::heads).filter(|head| head.name == name).flat_map(facts).collect());
    }
    let last = bodies.last().expect("a query has a statement");
    match &last.kind {
        Kind::Define(heads) => Ok(heads.iter().flat_map(facts).collect()),
        Kind::Answer => answer(&last.goals, store),
        Kind::Return(shape) => {
            let mut pool = Pool::new(&shape.head);
            pool.add_matches(&shape.head, &matches_for(&shape.head, last, store)?);
            pool.facts("answer")
        }
        Kind::Show => shown(last, store),
    }
}

fn answer(goals: &[Goal], store: &Store) -> Result<BTreeSet<Fact>, Stop> {
    let mut columns = Vec::new();
    let positive = positive_variables(goals);
    for variable in goals.iter().flat_map(Goal::variables) {
        if variable.is_named() && positive.contains(&variable) && !columns.contains(&variable) {
            columns.push(variable);
        }
    }
    let rows = matches(goals, Picking::Nothing, store)?.into_iter().map(|bindings| {
        let cell = |column: &Variable| bindings.get(*column).cloned().unwrap_or(Value::Unbound);
        Fact::new("answer", columns.iter().map(cell).collect())
    });
    Ok(rows.collect())
}

fn shown(body: &Body, store: &Store) -> Result<BTreeSet<Fact>, Stop> {
    let mut facts = BTreeSet::new();
    for edge in body.shown() {
        for bindings in matches(&body.goals, Picking::Edge(edge.id), store)? {
            if let Some(Value::Compound(fact)) = bindings.get(Variable::Hidden(edge.id)) {
                facts.insert((**fact).clone());
            }
        }
    }
    Ok(facts)
}
