//! Compares the product, under all its switches, with an evaluator of the graph semantics on random cases.
//! Each case is then saved and changed, and compared with fresh runs.
//!
//! `GRAPHLOG_ORACLE_SCALE=50` runs fifty times as many cases, and `GRAPHLOG_ORACLE_SEED=7` other ones.

mod case;
mod changes;
mod compare;
mod generate;
mod reference;
mod run;
mod shrink;
mod switches;

use case::Case;
use generate::{Generator, LARGE};
use run::{Series, Tally};

const SMALL: Series = Series { cases: 32, ways: 4, work: 30_000 };

/// The engine's methods, as they end a line of `explain`.
const METHODS: [&str; 12] = [
    "breadth-first search\n",
    "breadth-first to the first match\n",
    "edge scans\n",
    "edge scans, then breadth-first search\n",
    "multi-source search\n",
    "search from both ends\n",
    "look-ups in the condensation\n",
    "strongly connected components\n",
    "Dijkstra\n",
    "join\n",
    "semi-naive rounds\n",
    "aggregate\n",
];

/// Checks small cases of one theme, which between them must make `explain` say each of these phrases.
fn agrees(theme: fn(&mut Generator) -> Case, phrases: &[&'static str]) {
    assert_covers(&SMALL.run(|generator, _| theme(generator), phrases));
}

fn assert_covers(tally: &Tally) {
    assert!(5 * tally.with_answers >= 2 * tally.cases, "too few cases have answers: {tally:?}");
    assert!(tally.unseen.is_empty(), "no case brought about {:?}", tally.unseen);
}

#[test]
fn labels() {
    agrees(Generator::labels, &["it has the same paths and fewer operators", "the first match is enough"]);
}

#[test]
fn variables() {
    agrees(Generator::variables, &["nothing else uses it"]);
}

#[test]
fn negation() {
    agrees(Generator::negation, &[]);
}

#[test]
fn defines() {
    agrees(Generator::defines, &["it is read only there", "the result does not use it"]);
}

#[test]
fn aggregates() {
    agrees(Generator::aggregates, &["recomputing the groups"]);
}

#[test]
fn shortest_paths() {
    agrees(Generator::shortest, &[]);
}

#[test]
fn shown_edges() {
    agrees(Generator::show, &[]);
}

#[test]
fn recursion() {
    agrees(Generator::recursion, &["from lower levels of support"]);
}

#[test]
fn recursion_through_min_and_max() {
    agrees(Generator::best, &["Dijkstra", "semi-naive rounds"]);
}

#[test]
fn closures_written_as_recursion() {
    agrees(Generator::closures, &["its recursion is a closure", "one recursive rule is cheaper"]);
}

#[test]
fn merged_edges_and_inlined_defines() {
    agrees(Generator::merging, &["nothing else uses the node between them", "the define is one label"]);
}

#[test]
fn defines_computed_on_demand() {
    agrees(Generator::demand, &["a constant restricts them", "they are equal"]);
}

#[test]
fn labels_with_both_ends_bound() {
    let theme = |generator: &mut Generator| generator.with_more_nodes(40).bound_ends();
    agrees(theme, &["their join takes an estimated"]);
}

#[test]
fn extremes_of_closures() {
    agrees(Generator::extremes, &["its readers need no other value", "their ends lie in one component"]);
}

#[test]
fn long_repetitions() {
    agrees(Generator::long_repetitions, &["a distance costs less", "a lap that can be empty"]);
}

#[test]
fn label_variables_intersections_and_undirected_edges() {
    agrees(Generator::label_forms, &[" both", "?L"]);
}

#[test]
fn previous_values() {
    agrees(Generator::previous_values, &["@previous", "[turn]"]);
}

#[test]
fn listed_paths() {
    agrees(Generator::listed_paths, &["trail P", "acyclic P", "simple P", "via all P"]);
}

#[test]
fn functions_optional_parts_and_shaped_results() {
    agrees(Generator::shaped_results, &["define extended", "top rows", "@none"]);
}

#[test]
fn recursion_through_sum() {
    agrees(Generator::recursive_sums, &["because of recursion through `sum`"]);
}

#[test]
fn every_combination_of_switches() {
    let series = Series { cases: 2, ways: usize::MAX, ..SMALL };
    assert_covers(&series.run(|generator, _| generator.any_theme(), &[]));
}

#[test]
fn graphs_of_middle_size() {
    let series = Series { cases: 8, ways: 3, work: 100_000 };
    let sizes = [40, 40, 100, 400];
    assert_covers(&series.run(|generator, index| generator.with_more_nodes(sizes[index % 4]).any_theme(), &[]));
}

#[test]
fn large_graphs() {
    let series = Series { cases: LARGE.len(), ways: 3, work: 5_000_000 };
    assert_covers(&series.run(|generator, index| LARGE[index % LARGE.len()](generator), &METHODS));
}
