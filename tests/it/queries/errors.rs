//! Each static error names its cause, marks its place, and is the same under every option.

use graphlog::{Database, ErrorKind, Query, Syntax, TranslateOptions};

use super::{every_way, run};

const DATA: &str = "p(a, b). f(a, b, 1). g(a, b, 2). u(a).";

/// `marked` is the query with `»` where the error must point.
#[track_caller]
fn assert_refused_as(syntax: Syntax, kind: ErrorKind, marked: &str, words: &str) {
    let data = Database::from_facts(DATA).unwrap();
    let place = format!("query:1:{}: ", marked.find('»').unwrap() + 1);
    let query = Query::parse_as("query", &marked.replace('»', ""), syntax).unwrap();
    for options in every_way() {
        let error = run(&query, &data, &options).unwrap_err();
        let text = error.to_string();
        assert!(error.kind() == kind && text.starts_with(&place) && text.contains(words), "{marked}\n{text}");
        assert!(!text.contains("tie_") && !text.contains("t_1"), "{text}");
    }
}

#[track_caller]
fn assert_refused(marked: &str, words: &str) {
    assert_refused_as(Syntax::GraphLog, ErrorKind::Query, marked, words);
}

#[test]
fn a_variable_needs_a_value_where_it_is_read() {
    assert_refused("define X -[d]-> »Z { X -[p]-> Y }", "nothing binds `Z`");
    assert_refused("X -[p]-> Y, Z = »W + 1", "nothing binds `W`");
    assert_refused("X -[f(U)*]-> Y, »U < 3", "`U` may be left unbound");
    assert_refused("X -[f(U)?]-> Y, not X -[g(»U)]-> Y", "`U` may be left unbound");
    assert_refused("define d(count(»U)) { X -[f(U) | p]-> Y }", "an aggregate");
    assert_refused("define d(X, Y, k(»U)) { X -[f(U) | p]-> Y }", "`U` may be left unbound");
    assert_refused("define d(X, Y, U) { X -[f(U)?]-> Y } d(_, _, V), »V > 0", "`V` may be left unbound");
    assert_refused("u(X), not X -[p]-> »Y, not Y -[p]-> X", "nothing binds `Y`");
    assert_refused("a -[~p]-> »Y", "nothing binds `Y`");
    assert_refused("u(X), »X < _", "`_` has no value");
    assert_refused("define »d(_, X) { u(X) }", "`_` in a head");
}

#[test]
fn a_condition_reads_only_what_is_bound_by_then() {
    assert_refused("X -[f(U){U < »V} . g(V)]-> Y", "`V` may have no value");
    assert_refused("X -[f(U)? . g(V){»U < V}]-> Y", "`U` may have no value");
    assert_refused("X -[f(_A) . g(_B){»_A < _B}]-> Y", "`_A` may have no value");
    assert_refused("X -[f(_D)]-> Y, »_D < 3", "only inside a label");
}

#[test]
fn shortest_and_show_need_paths() {
    assert_refused("a -[p]-> X -[p]-> Y »shortest N", "one positive edge");
    assert_refused("show { a -[p]-> X »shortest N }", "cannot stand in a `show`");
    assert_refused("a -[f(»U)*]-> X shortest N", "`U` may be left unbound");
    assert_refused("a -[f(_D)+]-> X shortest N by »_W", "no step of the label names");
    assert_refused("a -[f(D)+]-> X shortest N by »D", "use the step variable `_D`");
    assert_refused("a -[p . »~p]-> X shortest N", "neither shown nor `shortest`");
    assert_refused("a -[p . ~f(»U)]-> X", "under a `~`");
    assert_refused("»a =[p]=> X", "`show`");
}

#[test]
fn a_label_must_fit_its_relation() {
    assert_refused("a -[»f(U, V)]-> X", "write f(_)");
    assert_refused("a -[»u]-> X", "as a test, [u]");
    assert_refused("»p(X)", "write p(_, _)");
    assert_refused("a -[»f(price = P)]-> X", "no argument named `price`");
}

#[test]
fn recursion_through_a_barrier_shows_its_cycle() {
    assert_refused("define d(X) { u(X), not »e(X) } define e(X) { d(X) }", "`not`: d -> e -> d");
    assert_refused("define X -[d]-> Y { X -[p . »~d]-> Y }", "`~`: d -> d");
    assert_refused("define X -[d]-> Y { X -[p | »d]-> Y shortest N }", "`shortest`: d -> d");
    assert_refused("define d(X, count(Y)) { »d(Y, X) }", "`count`: d -> d");
}

#[test]
fn the_defines_of_a_relation_aggregate_alike() {
    assert_refused("define d(X, min(Y)) { p(X, Y) } define »d(X, max(Y)) { p(X, Y) }", "two ways");
    assert_refused("define d(X, min(Y)) { p(X, Y) } define »d(X, Y) { p(X, Y) }", "two ways");
    assert_refused("define »p(X, count(Y)) { f(X, Y, _) }", "plain facts");
}

#[test]
fn an_improving_value_cannot_be_undone() {
    let start = "define d(Y, min(D)) { a -[f(D)]-> Y } define";
    for rest in [
        "d(Y, min(D)) { d(X, E), X -[f(W)]-> Y, D = E + W, »D > 3 }",
        "d(Y, min(D)) { d(X, E), X -[f(W)]-> Y, »D = E * W }",
        "»d(Y, min(D)) { d(X, E), X -[f(W)]-> Y, D = W - E }",
        "»d(E, min(W)) { d(X, E), X -[f(W)]-> _ }",
        "d(Y, min(E)) { d(X, E), X -[p]-> Y, not »u(E) }",
    ] {
        assert_refused(&format!("{start} {rest}"), "a better value could undo");
    }
}

#[test]
fn datalog_must_be_safe_and_stratified() {
    let assert_refused = |marked, words| assert_refused_as(Syntax::Datalog, ErrorKind::Query, marked, words);
    assert_refused("q(X, »Y) :- u(X).", "nothing binds `Y`");
    assert_refused("q(X) :- u(X), X < »Y.", "nothing binds `Y`");
    assert_refused("q(X) :- u(X), not p(X, Y), not p(»Y, X).", "nothing binds `Y`");
    assert_refused("q(X) :- u(X), not »q(X).", "`not`: q -> q");
}

#[test]
fn what_multiplies_is_refused_at_its_limit() {
    assert_refused_as(Syntax::GraphLog, ErrorKind::Limit, "a -[»((p{1000}){1000}){1000}]-> X", "5000 steps");
    let steps: Vec<String> = (0..101).map(|number| format!("f(U{number})")).collect();
    assert_refused_as(Syntax::GraphLog, ErrorKind::Limit, &format!("a -[»{}]-> X", steps.join(" . ")), "100 named");
    let optional: Vec<String> = (0..20).map(|number| format!("a -[f(U{number})?]-> b")).collect();
    let error = Query::parse(&optional.join(", ")).unwrap().translate(None, &TranslateOptions::default()).unwrap_err();
    assert_eq!((error.kind(), error.message()), (ErrorKind::Limit, "the translation would have more than 50000 rules"));
}

#[test]
fn what_the_data_lacks_draws_a_warning_with_the_nearest_name() {
    let data = Database::from_facts("calls(main, init). port(main, 80).").unwrap();
    let warnings = |query: &str| {
        let program = Query::parse(query).unwrap().translate(Some(&data), &TranslateOptions::default()).unwrap();
        program.warnings().iter().map(ToString::to_string).collect::<Vec<_>>().join("\n")
    };
    assert!(warnings("main -[cals+]-> X").ends_with("(the nearest name is `calls`)"));
    assert_eq!(warnings("mian -[calls]-> X"), "query:1:1: `mian` is not in the data (the nearest value is `main`)");
    assert!(warnings("X -[port]-> \"80\"").ends_with("(the nearest value is `80`)"));
    assert!(warnings("X -[port]-> 79").contains("`79` is not in the data"));
    assert_eq!(warnings("define root -[calls]-> X { X -[port]-> 80 } root -[calls+]-> Y"), "");
}

#[test]
fn a_variable_that_a_condition_reads_is_not_taken_for_an_unquoted_node() {
    let data = Database::from_facts(r#"f(a, b, 1). f(b, "Km", 2)."#).unwrap();
    let warnings = |text: &str| {
        let program = Query::parse(text).unwrap().translate(Some(&data), &TranslateOptions::default()).unwrap();
        program.warnings().len()
    };
    assert_eq!(warnings("a -[f(Km) . f]-> X"), 1);
    assert_eq!(warnings("a -[f(Km) . f(_D){_D > Km}]-> X"), 0);
}
