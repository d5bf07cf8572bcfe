//! A `.dl` file is read, printed, and read again as the same program.

use pretty_assertions::assert_eq;

use crate::datalog::{Program, read};
use crate::syntax::parse_datalog;

#[track_caller]
fn program(text: &str) -> Program {
    read(&parse_datalog(text).unwrap_or_else(|error| panic!("{text}: {error}")))
}

#[track_caller]
fn assert_prints(text: &str, expected: &str) {
    let printed = program(text).to_string();
    assert_eq!(printed.split_whitespace().collect::<Vec<_>>().join(" "), expected);
    assert_eq!(program(&printed), program(text), "{printed}");
}

#[test]
fn printed_forms_read_back_unchanged() {
    for text in [
        "p(a, \"B\", -3, 2.5, 1e-5, 1e300, <x:y>, f(g(1)), f()). done. ?- done.",
        r#"p("", "\"\\\n\u{1b}", <\u{2d}a\u{20}\u{3e}>, <>). ?- p(A, B, C, D)."#,
        "t(X, Y) :- e(X, _Z), t(_Z, Y), not e(Y, _), not stop. ?- t(a, Y).",
        "p(Z) :- q(X, Y), Z = (X + Y) * (X - (Y - -1)) / 2, f(X, _) != Y, X <= Y, X < <x:y>. ?- p(Z).",
        "n(X, count(Y, Z), sum(V), avg(V), min(V), max(V)) :- e(X, Y, Z, V). ?- n.",
        "p(\"min\"(X), f(\"count\"(1))) :- q(min(X)). ?- p.",
        "p(X, _, f(_)) :- q(X, @unbound, f(@unbound), f(X, g(@unbound))). ?- p.",
        "p(X) :- @node(X), not @edge(X, _, a), @edge(X, _, _, L), @weight(X). ?- p(X).",
        "\"A b\"(X) :- <x:p>(X), not \"Q\"(X), not <x:q>. ?- answer(Y) :- \"A b\"(Y), Y > 1.",
        "not(prefix) :- define(show), not not(by), not not, not = via, prefix. prefix. ?- not.",
    ] {
        assert_prints(text, text);
    }
}

#[test]
fn other_spellings_print_in_the_usual_one() {
    assert_prints("p:-q,X<Y,Y>1.not:-p().?-p.", "p :- q, X < Y, Y > 1. not :- p. ?- p.");
    assert_prints("prefix e: <x:>. prefix : <y:> e:p(:a). ?- e:p(1).", "<x:p>(<y:a>). ?- <x:p>(1).");
    assert_prints("% a\np('a', 2.0). /* b */ ?- p. // c", "p(a, 2). ?- p.");
}

#[test]
fn in_a_fact_an_aggregate_is_data() {
    assert_prints("p(min(1)). ?- p(X).", "p(\"min\"(1)). ?- p(X).");
}

#[test]
fn goals_name_the_result() {
    assert_prints("?- p(_, Y, _).", "?- p(Any, Y, Any2).");
    assert_prints("?- p(X, Y), not q(Y, Z), X < 3.", "?- answer(X, Y) :- p(X, Y), not q(Y, Z), X < 3.");
    assert_prints("p(X) :- q(X). q(1).", "p(X) :- q(X). q(1). ?- p(X).");
    assert_prints("?- n(count(X)) :- p(X).", "\"@goal\"(count(X)) :- p(X). ?- n(Count) :- \"@goal\"(Count).");
}
