//! What the naive evaluator does not model: errors, warnings, exactness and the accounts.

use pretty_assertions::assert_eq;

use super::{program, rows, run};
use crate::value::Separated;
use crate::{Cancel, Database, ErrorKind};

fn answers(rules: &str, facts: &str) -> String {
    let rows = rows(&run(rules, facts).unwrap());
    rows.iter().map(|row| Separated(row, " ").to_string()).collect::<Vec<_>>().join("; ")
}

fn error(rules: &str, facts: &str) -> String {
    run(rules, facts).unwrap_err().message().into()
}

fn warnings(rules: &str, facts: &str) -> Vec<String> {
    run(rules, facts).unwrap().warnings.iter().map(|warning| warning.message().into()).collect()
}

#[test]
fn sums_are_exact() {
    let total = "t(sum(V), avg(V)) :- w(_, V).";
    assert_eq!(answers(total, "w(a, 0.1). w(b, 0.2). w(c, 0.3)."), "0.6 0.2");
    assert_eq!(answers(total, "w(a, 1e300). w(b, 1). w(c, -1e300). w(d, 1)."), "2 0.5");
    let large = "w(a, 6000000000000000000). w(b, 6000000000000000000).";
    assert!(error(total, large).contains("overflow"));
    assert_eq!(answers("t(avg(V)) :- w(_, V).", large), "6000000000000000000");
    assert_eq!(error(total, "w(a, 1). w(b, y). w(c, x)."), "`sum` met x, which is not a number");
}

#[test]
fn aggregates_skip_the_empty_text_and_give_zeros_for_nothing() {
    let facts = r#"w(a, ""). w(a, 4). w(b, "")."#;
    assert_eq!(answers("t(X, sum(V), avg(V), max(V), count(V)) :- w(X, V).", facts), "a 4 4 4 2");
    assert_eq!(answers("t(X, max(V)) :- w(X, V).", facts), "a 4");
    assert_eq!(answers("t(all, count(V), sum(V)) :- w(c, V).", facts), "all 0 0");
    assert_eq!(answers("t(X, count(V)) :- w(X, V), X = c.", facts), "");
}

#[test]
fn plain_facts_join_min_and_clash_with_count() {
    assert_eq!(answers("t(b, 1). t(X, min(V)) :- w(X, V).", "t(a, 2). w(a, 3). w(b, 3). w(c, 3)."), "a 2; b 1; c 3");
    assert!(error("t(X, count(V)) :- w(X, V).", "t(a, 2). w(a, 3).").contains("plain facts"));
}

#[test]
fn a_sum_over_equal_rows_says_how_many_were_merged() {
    let (rules, facts) = ("t(sum(V)) :- w(_, V).", "w(a, 4). w(a, 4). w(a, 4). w(b, 4).");
    assert_eq!(answers(rules, facts), "8");
    assert!(warnings(rules, facts)[0].starts_with("2 rows of `w` were merged"));
    assert_eq!(warnings("t(count(V)) :- w(_, V).", facts).len(), 0);
}

#[test]
fn a_comparison_that_cannot_be_decided_fails_with_one_warning() {
    let facts = "w(a, 1). w(b, x). w(c, y). w(d, 0).";
    assert_eq!(answers("t(X) :- w(X, V), V < 5.", facts), "a; d");
    assert_eq!(warnings("t(X) :- w(X, V), V < 5.", facts).len(), 1);
    assert_eq!(answers("t(H) :- w(_, V), H = 1 / (2 * V).", facts), "0.5");
    let dates = r#"d(1, literal("2019", date)). d(2, literal("2021", date)). d(3, literal("2000", year))."#;
    assert_eq!(answers(r#"t(X) :- d(X, D), D < literal("2020", date)."#, dates), "1");
}

#[test]
fn an_earlier_time_subsumes_only_later_ones_of_its_own_kind() {
    let rules = "t(Y, T) :- pay(a, Y, T). t(Y, T) :- t(X, S), pay(X, Y, T), T > S. ?- t(Y, T).";
    let facts = "pay(a, b, 5). pay(a, b, 3). pay(a, b, m). pay(b, c, 4). pay(b, d, n). pay(b, e, 2). pay(b, f, k).
        pay(a, g, 0). pay(g, b, 1).";
    assert_eq!(answers(rules, facts), "b 1; b 3; b 5; b m; c 4; d n; e 2; g 0");
    assert_eq!(warnings(rules, facts).len(), 1);
}

#[test]
fn nothing_wraps() {
    assert!(error("t(V) :- w(A), V = A + 1.", "w(9223372036854775807).").contains("overflow"));
    assert!(error("t(V) :- w(A), V = (0 - A - 1) / -1.", "w(9223372036854775807).").contains("overflow"));
    let far = "d(a, 0). d(Y, min(D)) :- d(X, A), w(X, Y, W), D = A + W.";
    assert!(error(far, "w(a, b, 9223372036854775807). w(b, c, 1).").contains("overflow"));
}

#[test]
fn a_bad_weight_is_an_error_only_on_a_path() {
    let rules = "d(a, 0). d(Y, min(D)) :- d(X, A), w(X, Y, W), D = A + W, @weight(W).";
    assert_eq!(error(rules, "w(a, b, 1). w(b, c, -1)."), "the weight -1 is negative");
    assert_eq!(error(rules, "w(a, b, x)."), "the weight x is not a number");
    assert_eq!(answers(rules, "w(a, b, 1). w(c, d, -1)."), "a 0; b 1");
}

#[test]
fn a_negative_cycle_is_an_error_and_a_negative_edge_is_not() {
    let rules = "d(a, 0). d(Y, min(D)) :- d(X, A), w(X, Y, W), D = A + W.";
    assert_eq!(answers(rules, "w(a, b, 1). w(a, c, 5). w(c, b, -9)."), "a 0; b -4; c 5");
    assert!(error(rules, "w(a, b, 1). w(b, a, -2).").contains("never settles"));
}

#[test]
fn a_long_wave_of_improvements_is_no_cycle() {
    let rules = "d(0, 0). d(Y, min(D)) :- d(X, A), w(X, Y, W), D = A + W.";
    let facts: String = (1..=100).map(|node| format!("w(0, {node}, 0). w({node}, {}, -1). ", node + 1)).collect();
    assert!(answers(rules, &facts).ends_with("; 100 -99; 101 -100"));
    assert!(error(rules, &(facts + "w(90, 10, 79).")).contains("never settles"));
}

#[test]
fn computed_terms_nest_no_deeper_than_written_ones() {
    let nested =
        |levels| format!("n(0, z). n(M, s(X, X)) :- n(N, X), N < {levels}, M = N + 1. ?- top(N) :- n(N, _), N > 199.");
    assert_eq!(answers(&nested(200), ""), "200");
    assert_eq!(run(&nested(201), "").unwrap_err().kind(), ErrorKind::Limit);
}

#[test]
fn a_copy_derives_nothing() {
    let evaluation = run("t(X, Y) :- e(X, Z), e(Z, Y). c(Y, X) :- t(X, Y). ?- c(X, Y).", "e(1, 2). e(2, 3). e(2, 4).");
    assert_eq!(evaluation.unwrap().derived_tuples, 2);
}

#[test]
fn cancelling_stops_one_huge_join_and_marks_its_rule() {
    let rules = "small(X) :- u(X), X >= 0.\nbig(A) :- small(A), small(B), small(C), small(D), A + B + C + D < 0.";
    let database = Database::from_facts(&(0..2000).map(|n| format!("u({n}). ")).collect::<String>()).unwrap();
    let cancel = Cancel::new();
    let stopped = std::thread::scope(|scope| {
        scope.spawn(|| {
            std::thread::sleep(std::time::Duration::from_millis(500));
            cancel.cancel();
        });
        crate::engine::evaluate(&program(rules), &database, None, &cancel).unwrap_err()
    });
    assert_eq!(stopped.kind(), ErrorKind::Cancelled);
    let source = crate::source::Source::new("rules", rules);
    assert!(stopped.within(&source).to_string().starts_with("rules:2:"));
}
