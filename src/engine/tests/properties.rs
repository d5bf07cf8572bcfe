//! Each family of programs must agree with the naive evaluator, and must reach the methods meant for it.

use std::collections::BTreeSet;

use super::generate::Keeps;
use super::{STOPPED_EARLY, check_against_naive, generate};
use crate::random::Random;

/// `GRAPHLOG_ENGINE_ROUNDS=50` runs fifty times as many seeds, and `GRAPHLOG_ENGINE_SEED=7` other ones.
fn check_family(seeds: u64, most_nodes: usize, expected: &[&str], program: impl Fn(&mut Random) -> String) {
    let setting = |name| std::env::var(name).ok().map(|text| text.parse::<u64>().unwrap());
    let first = setting("GRAPHLOG_ENGINE_SEED").unwrap_or(0) << 32;
    let mut methods = BTreeSet::new();
    for seed in first..first + seeds * setting("GRAPHLOG_ENGINE_ROUNDS").unwrap_or(1) {
        let mut random = Random::new(seed);
        methods.extend(check_against_naive(&program(&mut random), &generate::graph(&mut random, most_nodes)));
    }
    assert!(expected.iter().all(|method| methods.contains(method)), "only {methods:?} were reached");
}

#[test]
fn any_program() {
    check_family(300, 5, &["join", "semi-naive rounds", "aggregate", "renamed", STOPPED_EARLY], generate::any_program);
}

#[test]
fn a_constant_head_is_derived_once_on_any_number_of_threads() {
    let rules = "p(Z, Z) :- w(Z, W, _), e(_, Y), @node(Z). q(Y) :- p(Y, 0), @node(W). ?- q(X).";
    let facts = "
        e(k(2), 160). e(0, 0). e(160, 40). e(n3, k(2)). e(200, 160). e(200, 40). e(240, k(2)). e(240, 160).
        e(n3, k(2)). e(240, 0). e(160, k(2)). e(200, 40). e(0, 40). e(240, 0). e(160, 160). e(n3, 200). e(40, 160).
        e(240, k(2)). e(40, k(2)). e(k(2), k(2)). e(200, 40). f(k(2), 40). f(40, 240). f(160, n3). f(0, 0).
        f(240, 40). w(160, 240, 1). w(200, k(2), 7). w(200, 160, 2). w(40, n3, 7). w(240, 240, 1). w(k(2), 0, 2).
        w(160, 160, 2). w(240, 240, 0). u(160). u(240). u(k(2)). u(40).";
    check_against_naive(rules, facts);
}

#[test]
fn automata() {
    let methods = [
        "breadth-first search",
        "breadth-first to the first match",
        "multi-source search",
        STOPPED_EARLY,
        "search from both ends",
        "look-ups in the condensation",
        "edge scans",
        "edge scans, then breadth-first search",
    ];
    check_family(300, 14, &methods, |random| generate::automaton(random, Keeps::Nothing));
}

#[test]
fn automata_with_costs() {
    check_family(100, 10, &["Dijkstra"], |random| generate::automaton(random, Keeps::Cost));
}

#[test]
fn automata_with_distances() {
    check_family(150, 10, &["Dijkstra", "search from both ends"], |random| {
        generate::automaton(random, Keeps::Distance)
    });
}

#[test]
fn searches_between_two_nodes() {
    check_family(150, 12, &["edge scans, then search from both ends"], generate::between_two_nodes);
}

#[test]
fn listed_paths() {
    check_family(100, 8, &["depth-first enumeration"], generate::listed_paths);
}

#[test]
fn nodes_that_reach_each_other() {
    check_family(100, 12, &["strongly connected components"], generate::mutual);
}

#[test]
fn closures_in_cycles_of_a_body() {
    check_family(150, 14, &["look-ups in the condensation"], generate::closure_in_cycle);
}

#[test]
fn classic_programs() {
    let programs = [
        "t(X, Y) :- e(X, Y). t(X, Z) :- t(X, Y), t(Y, Z).",
        "t(X, Y, Z) :- e(X, Y), e(Y, Z), e(Z, X).",
        "t(Y) :- e(X, Y), e(Y, X), not f(X, Y).",
        "t(X) :- u(X), e(A, B), f(B, C), A < C, not u(C).",
        "t(X, Y, Z) :- e(X, Y), f(X, Z), e(Y, Z), not f(Z, Y).",
        "sg(X, Y) :- e(X, P), e(Y, P), X != Y. sg(X, Y) :- e(X, A), sg(A, B), e(Y, B).",
        "p(X, Y) :- w(X, Y, 1). p(X, Y) :- w(X, Z, 2), p(Z, Y). p(Y, W) :- e(Y, X), p(X, Z), p(Z, W).
         p(Z, W) :- f(Y, X), p(Y, Z), p(X, W).",
        "d(X, Y, min(D)) :- w(X, Y, D). d(X, Z, min(D)) :- d(X, Y, A), d(Y, Z, B), D = A + B.",
        "c(X, max(X)) :- @node(X). c(Y, max(C)) :- b(Y, C). b(Y, C) :- c(X, C), e(X, Y).",
        "c(X, max(X)) :- @node(X). c(Y, max(C)) :- c(X, C), e(Y, X).",
        "r(Y, min(p(Y))) :- u(Y). r(Y, min(Q)) :- r(X, P), e(X, Y), @append(P, e, Y, Q).",
        "r(Y, min(p(Y))) :- u(Y). r(Y, min(Q)) :- r(X, P), e(Y, X), @prepend(P, e, Y, Q).",
    ];
    check_family(60, 12, &["join", "semi-naive rounds"], |random| random.pick(&programs).into());
}
