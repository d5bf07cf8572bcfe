//! The worked examples of the thesis: edge order, constraints, automata and the shape of the program.

use graphlog::{AutomatonKind, Constrain, TranslateOptions, Translation};
use pretty_assertions::assert_eq;

use super::{plain, translate, with};

fn rules(query: &str, options: &TranslateOptions) -> Vec<String> {
    let program = translate(query, options).to_string();
    program.lines().filter(|line| !line.is_empty() && !line.starts_with(['%', '?'])).map(str::to_owned).collect()
}

/// The comment above each edge's rules, on one line.
fn edge_table(query: &str) -> Vec<String> {
    let program = translate(query, &plain()).to_string();
    let comment =
        |block: &str| block.lines().filter_map(|line| line.strip_prefix("% ")).collect::<Vec<_>>().join(" | ");
    program.split("\n\n").map(comment).filter(|comment| comment.starts_with("Edge")).collect()
}

#[test]
fn example_2_17_factors_out_a_constant_source() {
    let query = "define jason -[anc]-> X2 { jason -[par+]-> X2 }";
    assert_eq!(
        rules(query, &plain()),
        [
            "t_1_0(jason).",
            "t_1_1(Y) :- t_1_0(T), par(T, Y).",
            "t_1_1(Y) :- t_1_1(T), par(T, Y).",
            "tie_1(X2) :- t_1_1(X2).",
            "anc(jason, X2) :- tie_1(X2).",
        ]
    );
    let unfactored = rules(query, &with(plain(), |options| options.factoring = false));
    assert_eq!(unfactored[..2], ["t_1_0(jason, jason).", "t_1_1(jason, Y) :- t_1_0(jason, T), par(T, Y)."]);
}

#[test]
fn example_2_18_propagates_the_variables_of_each_branch() {
    assert_eq!(
        rules("define c1 -[alt_conc(U, V)]-> X2 { c1 -[(f(U) | g(V)) . h(U) . i(V)]-> X2 }", &plain()),
        [
            "t_1_0(c1).",
            "t_1_1_U(Y, U) :- t_1_0(T), f(T, Y, U).",
            "t_1_1_V(Y, V) :- t_1_0(T), g(T, Y, V).",
            "t_1_2_U(Y, U) :- t_1_1_U(T, U), h(T, Y, U).",
            "t_1_2_U_V(Y, U, V) :- t_1_1_V(T, V), h(T, Y, U).",
            "t_1_3_U_V(Y, U, V) :- t_1_2_U(T, U), i(T, Y, V).",
            "t_1_3_U_V(Y, U, V) :- t_1_2_U_V(T, U, V), i(T, Y, V).",
            "tie_1(X2, U, V) :- t_1_3_U_V(X2, U, V).",
            "alt_conc(c1, X2, U, V) :- tie_1(X2, U, V).",
        ]
    );
}

#[test]
fn example_2_21_walks_up_and_then_down() {
    assert_eq!(
        rules("linda -[-par+ . par+]-> Y", &plain()),
        [
            "t_1_0(linda).",
            "t_1_1(Y) :- t_1_0(T), par(Y, T).",
            "t_1_1(Y) :- t_1_1(T), par(Y, T).",
            "t_1_2(Y) :- t_1_1(T), par(T, Y).",
            "t_1_2(Y) :- t_1_2(T), par(T, Y).",
            "tie_1(Y) :- t_1_2(Y).",
        ]
    );
}

const ROUND_TRIP: &str = "define city(X1) -[round_trip(U, V)]-> town(X3) {
    city(ct) -[train(U)+]-> town(X3) -[bus(V)]-> city(X1) -[flight(U)+]-> city(ct)
}";

#[test]
fn example_4_2_constrains_nodes_and_edge_variables() {
    assert_eq!(
        edge_table(ROUND_TRIP),
        [
            "Edge 1: city(ct) -[train(U)+]-> town(X3) | passes: X3, U",
            "Edge 2: town(X3) -[bus(V)]-> city(X1) | constrained: X3 (edge 1); passes: X1",
            "Edge 3: city(X1) -[flight(U)+]-> city(ct) | reversed; constrained: U (edge 1), X1 (edge 2)",
        ]
    );
    let rules = rules(ROUND_TRIP, &plain());
    assert_eq!(
        rules[rules.len() - 5..],
        [
            "t_3_0(city(ct)).",
            "t_3_1_U(Y, U) :- t_3_0(T), flight(Y, T, U), proj_1_U(U).",
            "t_3_1_U(Y, U) :- t_3_1_U(T, U), flight(Y, T, U).",
            "tie_3(X1, U) :- t_3_1_U(city(X1), U), proj_2_X1(X1).",
            "round_trip(city(X1), town(X3), U, V) :- tie_1(X3, U), tie_2(X3, X1, V), tie_3(X1, U).",
        ]
    );
}

#[test]
fn constraining_can_be_kept_to_nodes_or_turned_off() {
    let projections = |constrain| {
        let rules = rules(ROUND_TRIP, &with(plain(), |options| options.constrain = constrain));
        rules
            .iter()
            .filter_map(|rule| Some(rule.strip_prefix("proj_")?.split_once('(')?.0.to_owned()))
            .collect::<Vec<_>>()
    };
    assert_eq!(projections(Constrain::Nodes), ["1_X3", "2_X1"]);
    assert_eq!(projections(Constrain::None), [""; 0]);
}

#[test]
fn examples_4_3_and_4_4_prefer_a_constant_to_a_higher_degree() {
    assert_eq!(
        edge_table("X3 -[h]-> X4, X2 -[g]-> X3, c1 -[f]-> X2, X2 -[i]-> c2"),
        [
            "Edge 1: c1 -[f]-> X2 | passes: X2",
            "Edge 2: X2 -[i]-> c2 | reversed; constrained: X2 (edge 1); passes: X2",
            "Edge 3: X2 -[g]-> X3 | constrained: X2 (edge 2); passes: X3",
            "Edge 4: X3 -[h]-> X4 | constrained: X3 (edge 3)",
        ]
    );
}

#[test]
fn example_4_8_constrains_both_ends_of_an_edge() {
    assert_eq!(
        edge_table("c1 -[f]-> X1, X2 -[h]-> X5, X2 -[g]-> X1, X3 -[f]-> X2, X1 -[f]-> c2 -[g]-> X3"),
        [
            "Edge 1: c1 -[f]-> X1 | passes: X1",
            "Edge 2: X1 -[f]-> c2 | reversed; constrained: X1 (edge 1); passes: X1",
            "Edge 3: c2 -[g]-> X3 | passes: X3",
            "Edge 4: X3 -[f]-> X2 | constrained: X3 (edge 3); passes: X2",
            "Edge 5: X2 -[g]-> X1 | constrained: X1 (edge 2), X2 (edge 4); passes: X2",
            "Edge 6: X2 -[h]-> X5 | constrained: X2 (edge 5)",
        ]
    );
}

#[test]
fn example_4_9_reverses_the_edges_whose_sink_is_bound() {
    let query =
        "define X2 -[calls_dest_cm]-> X3 { X3 -[classmember]-> X2 <-[calls+]- X1 -[calls+]-> function(destroyer) }";
    assert_eq!(
        rules(query, &plain()),
        [
            "t_1_0(function(destroyer)).",
            "t_1_1(Y) :- t_1_0(T), calls(Y, T).",
            "t_1_1(Y) :- t_1_1(T), calls(Y, T).",
            "tie_1(X1) :- t_1_1(X1).",
            "proj_1_X1(X1) :- tie_1(X1).",
            "t_2_0(X1, X1) :- proj_1_X1(X1).",
            "t_2_1(X1, Y) :- t_2_0(X1, T), calls(T, Y).",
            "t_2_1(X1, Y) :- t_2_1(X1, T), calls(T, Y).",
            "tie_2(X1, X2) :- t_2_1(X1, X2).",
            "proj_2_X2(X2) :- tie_2(X1, X2).",
            "t_3_0(X2, X2) :- proj_2_X2(X2).",
            "t_3_1(X2, Y) :- t_3_0(X2, T), classmember(Y, T).",
            "tie_3(X3, X2) :- t_3_1(X2, X3).",
            "calls_dest_cm(X2, X3) :- tie_1(X1), tie_2(X1, X2), tie_3(X3, X2).",
        ]
    );
}

#[test]
fn each_part_of_an_unconnected_query_starts_at_its_constant() {
    assert_eq!(
        edge_table("X -[p]-> Y, Z -[q+]-> b, a -[r]-> c"),
        ["Edge 1: Z -[q+]-> b | reversed", "Edge 2: a -[r]-> c", "Edge 3: X -[p]-> Y"]
    );
}

#[test]
fn the_re_translation_has_a_relation_for_each_operator() {
    assert_eq!(
        rules("X -[(p . q | r)+]-> Y", &with(plain(), |options| options.translation = Translation::Re)),
        [
            "conc_1_1(X, Y) :- p(X, T), q(T, Y).",
            "alter_1_2(X, Y) :- conc_1_1(X, Y).",
            "alter_1_2(X, Y) :- r(X, Y).",
            "tc_1_3(X, Y) :- alter_1_2(X, Y).",
            "tc_1_3(X, Y) :- tc_1_3(X, T), alter_1_2(T, Y).",
            "tie_1(X, Y) :- tc_1_3(X, Y).",
        ]
    );
}

#[test]
fn automata_have_no_more_states_than_they_need() {
    let states = |label: &str, kind| {
        let options = with(plain(), |options| options.automaton = kind);
        let explanation = translate(&format!("a -[{label}]-> Y"), &options).explain(None);
        explanation.split_once("M-NFA, ").unwrap().1.split_once(' ').unwrap().0.parse::<usize>().unwrap()
    };
    let many_steps: Vec<String> = (0..300).map(|step| format!("p{step}")).collect();
    for (label, nfa, dfa) in [
        ("par+", 2, 2),
        ("par*", 1, 1),
        ("(f(U) | g(V)) . h(U) . i(V)", 4, 4),
        ("a | a . b", 3, 3),
        ("(a | b)* . a . (a | b){3}", 5, 16),
        (&format!("({})+", many_steps.join(" | ")), 2, 2),
    ] {
        assert_eq!((states(label, AutomatonKind::Nfa), states(label, AutomatonKind::Dfa)), (nfa, dfa), "{label}");
    }
}
