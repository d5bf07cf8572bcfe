//! Corners of the language's meaning, each under every option.

use super::assert_answers;

#[test]
fn the_empty_path_exists_at_nodes_and_at_the_ends_of_named_relations() {
    let data = "f(a, b, x). f(b, c, y). u(alone).";
    assert_answers(data, "alone -[f*]-> Y", "answer(alone).");
    assert_answers(data, "x -[f*]-> Y", "");
    let then = "define U -[then]-> V { _ -[f(U) . f(V)]-> _ }";
    assert_answers(data, &format!("{then} y -[then*]-> Y"), "answer(y).");
    // `y` is where the first edge ends, but the second label does not name `then`.
    assert_answers(data, &format!("{then} define d(Y) {{ x -[then]-> M -[f*]-> Y }}"), "");
}

#[test]
fn a_condition_waits_for_its_variable_when_the_label_is_reversed() {
    let data = "f(a, b, 1). f(a, b, 5). g(b, c, 2). g(c, d, 3). g(c, e, 0).";
    assert_answers(data, "X -[f(U) . g(V){V > U}]-> c", "answer(a, 1, 2).");
    assert_answers(data, "X -[f(U) . g(_V){_V > U}+]-> d", "answer(a, 1).");
    assert_answers(data, "X -[f(U) . g(_V){_V > U}+]-> e", "");
}

#[test]
fn an_unbound_variable_agrees_with_any_value() {
    let data = "f(a, b, 1). p(a, b). g(b, c, 2).";
    assert_answers(data, "a -[f(U) | p]-> b", "answer(_). answer(1).");
    assert_answers(data, "a -[f(U) | p]-> b -[g(U)]-> c", "answer(2).");
    assert_answers(data, "a -[f(U) | p]-> b, U = 7", "answer(7).");
    assert_answers(data, "b -[g(U)]-> c, not a -[f(U) | p]-> b", "");
    assert_answers(data, "define d(X, Y, U) { X -[f(U) | p]-> Y }", "d(a, b, _). d(a, b, 1).");
    assert_answers(data, "define d(a, b, U, count(Y)) { a -[f(U) | g(2)]-> Y }", "d(a, b, 1, 1).");
}

#[test]
fn a_sum_takes_each_match_once() {
    let data = "pay(a, b, 5, mon). pay(a, b, 5, tue). fee(a, b, 5). p(b, c). p(b, d). q(c, e). q(d, e).";
    assert_answers(data, "define t(sum(V)) { _ -[pay(V, _) | fee(V) | _ . fee(V)]-> _ }", "t(5).");
    assert_answers(data, "define t(sum(V)) { _ -[pay(V, _) | fee(V) | pay(V, mon)]-> _ }", "t(15).");
    assert_answers(data, "define t(sum(V)) { _ -[fee(V) . p . q]-> _ }", "t(5).");
    assert_answers(data, "define t(sum(V)) { _ -[fee(V)]-> _ -[p]-> _ -[q]-> _ }", "t(10).");
    assert_answers(data, "define t(sum(V)) { fee(_, B, V), B -[-fee(V)? . fee?]-> b }", "t(5).");
}

#[test]
fn via_gives_the_same_path_from_either_end() {
    let data = "r(a, c, 1). r(a, b, 1). r(b, d, 1). r(c, d, 1). r(d, d, 0). owns(e, d). open(d).";
    let path = "path(a, r(1), b, r(1), d, inverse(owns), e)";
    let label = "r(_W)+ . [open] . -owns";
    assert_answers(data, &format!("a -[{label}]-> Y shortest N by _W via P"), &format!("answer(e, 2, {path})."));
    assert_answers(data, &format!("X -[{label}]-> e shortest N via P, X = a"), &format!("answer(a, 3, {path})."));
    assert_answers(data, "a -[r*]-> a shortest N via P", "answer(0, path(a)).");
}

#[test]
fn a_bound_on_the_cost_keeps_the_cheaper_ends() {
    assert_answers("p(a, b). p(b, c). p(c, d).", "a -[p*]-> Y shortest N, N < 2", "answer(a, 0). answer(b, 1).");
}

#[test]
fn a_float_cost_is_added_up_in_one_order() {
    let data = "r(a, b, 0.1). r(b, c, 0.2). r(c, d, 0.3). end(d).";
    assert_answers(data, "end(Y), X -[r(_W){3}]-> Y shortest N by _W", "answer(d, a, 0.6000000000000001).");
}

#[test]
fn a_crossed_edge_inside_a_negation_reads_the_outer_body() {
    let data = "u(a). u(b). p(a, x). p(a, y). p(b, x). likes(a, x). likes(b, x).";
    assert_answers(data, "u(X), not X -[p]-> _ <-[~likes]- X", "answer(b).");
    assert_answers(data, "u(X), not X -[~likes]-> x", "answer(a). answer(b).");
}

#[test]
fn a_plain_relation_in_a_cycle_of_min_holds_only_final_values() {
    let query = "define best(Y, min(D)) { a -[r(D)]-> Y }
        define best(Y, min(D)) { offer(Y, D) }
        define offer(Y, D) { best(X, Before), X -[r(W)]-> Y, D = Before + W }";
    assert_answers("r(a, b, 1). r(a, c, 9). r(b, c, 1). r(c, d, 1).", query, "offer(c, 2). offer(d, 3).");
}

#[test]
fn a_bare_body_orders_its_columns_by_first_appearance_in_any_item() {
    assert_answers("p(a, b). u(c).", "not u(Y), not p(Z, Z), X -[p]-> Y", "answer(b, a).");
}

#[test]
fn generated_names_capture_nothing() {
    let data = "t_1_0(a, b). tie_1(z). t_1_1(y). node(b, c). proj_1_X(q).";
    assert_answers(data, "a -[t_1_0+]-> X -[node+]-> T", "answer(b, c).");
}

#[test]
fn show_traces_only_the_paths_whose_sink_meets_the_rest_of_the_body() {
    let data = "p(1, 2). p(2, 3). p(2, 4). p(1, 5). start(1). goal(3).";
    for body in ["start(A), goal(B), A =[p+]=> B", "1 =[p+]=> B, B > 2, B < 4", "goal(B), _ =[p+]=> B"] {
        assert_answers(data, &format!("show {{ {body} }}"), "p(1, 2). p(2, 3).");
    }
}

#[test]
fn show_lists_any_edge_under_its_own_name() {
    assert_answers("p(a, b). f(b, c, 1). f(b, d, 2).", "show { a =[_+]=> c }", "f(b, c, 1). p(a, b).");
    assert_answers("u(a).", "show { a =[[u]]=> X }", "");
}
