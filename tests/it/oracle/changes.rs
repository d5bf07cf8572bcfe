//! Changes the facts of a case at random. After each batch, a view and a store must answer as a fresh load does.

use std::collections::BTreeSet;

use graphlog::{Answers, Batch, Cancel, Database, Query, Store, StoreOptions, View};

use super::case::{Case, Fact, Graph};
use super::generate::Random;

const BATCHES: usize = 6;

/// Larger cases would make the test slow.
const MOST_FACTS: usize = 400;

type Printed = Option<BTreeSet<String>>;

fn printed(answers: &Answers) -> BTreeSet<String> {
    answers.iter().map(|answer| answer.to_string()).collect()
}

/// `None` if the query is refused.
fn answer(query: &Query, data: &Database) -> Printed {
    let program = query.translate(Some(data), &Default::default()).ok()?;
    Some(printed(&program.evaluate(data, &Default::default()).ok()?))
}

/// A fact like one of the graph's, with some cells taken from another of its relation or from any other.
fn similar_fact(facts: &[Fact], random: &mut Random) -> Fact {
    let mut fact = facts[random.below(facts.len())].clone();
    for column in 0..fact.values.len() {
        let other = &facts[random.below(facts.len())];
        let is_alike = other.name == fact.name || (column < 2 && &*fact.name != "road");
        if let Some(value) = other.values.get(column).filter(|_| is_alike) {
            fact.values[column] = value.clone();
        }
    }
    fact
}

/// Changes the graph, and gives the lines that say how. No relation loses its last fact, since a file could not
/// then say that it exists.
fn change(graph: &mut Graph, original: &[Fact], random: &mut Random) -> Vec<String> {
    let mut lines = Vec::new();
    for _ in 0..=random.below(3) {
        let gone = graph.facts[random.below(graph.facts.len())].clone();
        let has_sibling =
            |fact: &Fact| fact.name == gone.name && fact.values.len() == gone.values.len() && *fact != gone;
        if random.chance(55) && graph.facts.iter().any(has_sibling) && !graph.properties.contains(&gone) {
            graph.facts.retain(|fact| *fact != gone);
            lines.push(format!("- {gone}."));
        } else {
            let new = similar_fact(original, random);
            lines.push(format!("+ {new}."));
            graph.facts.push(new);
        }
    }
    lines
}

/// The error describes the first difference. Otherwise it gives the view's `explain`.
pub fn check(case: &Case, seed: u64) -> Result<String, String> {
    let (mut graph, cancel) = (case.graph.clone(), Cancel::new());
    let Ok(query) = Query::parse(&case.query.to_string()) else { return Ok(String::new()) };
    if !(1..=MOST_FACTS).contains(&graph.facts.len()) {
        return Ok(String::new());
    }
    let (mut random, folder) = (Random::new(seed), tempfile::tempdir().unwrap());
    let store = Store::new(folder.path().join("case.gldb")).unwrap();
    let first = graph.load(random.chance(50)).unwrap();
    store.add(&first, &StoreOptions::default()).unwrap();
    let first = if random.chance(30) { store.open(None).unwrap() } else { first };
    let Ok(mut view) = View::new(&query, first, &Default::default(), &cancel) else { return Ok(String::new()) };
    let explanation = view.explain(&cancel).unwrap();

    let (mut current, mut history) = (printed(&view.answers()), Vec::new());
    for _ in 0..BATCHES {
        let mut next = graph.clone();
        let (lines, mut batch) = (change(&mut next, &case.graph.facts, &mut random), Batch::new());
        lines.iter().for_each(|line| batch.read_line("batch", 1, line).unwrap());
        history.push(lines.join(" "));
        let data = next.load(true).unwrap();
        let expected = answer(&query, &data);
        let differs = |what: &str, got: &Printed| {
            Err(format!("{what} after {history:#?}\ngot {got:?}\nnot {expected:?}\n{explanation}"))
        };

        let applied = view.apply(&batch, &cancel).ok().map(|changes| {
            let (removed, added) = (printed(&changes.removed), printed(&changes.added));
            assert!(removed.is_subset(&current) && added.is_disjoint(&current), "{case}\n{history:#?}");
            &(&current - &removed) | &added
        });
        if applied != expected {
            return differs("the changes", &applied);
        }
        if let Some(applied) = applied {
            (current, graph) = (applied, next);
        }
        if printed(&view.answers()) != current || view.len() != current.len() {
            return differs("the view", &Some(printed(&view.answers())));
        }
        if random.chance(35) {
            store.replace(&data, &StoreOptions::default()).unwrap();
            let saved = answer(&query, &store.open(None).unwrap());
            if saved != expected {
                return differs("the store", &saved);
            }
        }
    }
    Ok(explanation)
}
