//! Faults that the comparison with the graph semantics found, each with its right outcome.

use graphlog::{Database, EvaluateOptions, Query, TranslateOptions};

use crate::queries::assert_answers;

#[test]
fn explain_counts_a_renamed_relation_once_and_names_the_search() {
    let data = Database::from_facts("p(1, 2). p(2, 3). p(3, 4).").unwrap();
    let program = Query::parse("1 -[p+]-> Y").unwrap().translate(Some(&data), &TranslateOptions::default()).unwrap();
    let explanation = program.explain(Some(&program.evaluate(&data, &EvaluateOptions::default()).unwrap()));
    let row = explanation.lines().find(|line| line.ends_with("breadth-first search")).expect(&explanation);
    let tuples = row.split_whitespace().skip_while(|cell| *cell != "source").nth(1);
    assert_eq!(tuples, Some("3"), "{explanation}");
}

#[test]
fn demand_stays_out_of_an_aggregate_whatever_the_order_of_the_defines() {
    let query = "define a -[d(V)]-> a { X -[h(1, V)*]-> Y }
                 define a -[total(max(Y))]-> a { X -[q]-> Y }
                 X <-[(total(U) . d(V))+]- Y";
    assert_answers("h(1, 2, 1, 5). q(1, 2). q(1, 3).", query, "answer(a, 3, _, a). answer(a, 3, 5, a).");
}

#[test]
fn the_cost_of_a_shortest_edge_does_not_bind_a_variable_of_its_label() {
    let query = Query::parse("X -[f(V)*]-> Y shortest V").unwrap();
    let error = query.translate(None, &TranslateOptions::default()).unwrap_err();
    assert!(error.to_string().contains("`V` may be left unbound"), "{error}");
}

#[test]
fn a_node_may_equal_its_own_distance() {
    assert_answers("d(0, 1). d(1, 2). d(2, 3).", "X <-[d+]- _ shortest N, N = X", "answer(1, 1).");
    assert_answers("d(0, 1). d(1, 2). d(2, 5).", "define far(X) { 0 -[d+]-> X shortest N, N = X }", "far(1). far(2).");
}
