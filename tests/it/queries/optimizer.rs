//! The natural spelling of a query must cost about as much as its best hand-written Datalog. Work is
//! counted in derived tuples, which does not depend on the machine.

use graphlog::{Database, Query, Syntax, TranslateOptions};
use pretty_assertions::assert_eq;

use super::{facts, plain, run, translate};

/// 600 functions that call each other at random, declared by 60 classes from 1000 up, and one that nothing calls.
fn call_graph() -> Database {
    let mut state = 7_u64;
    let mut next = || {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (state >> 33) % 600
    };
    let function = |f: u64| {
        format!(
            "calls({f}, {}). calls({f}, {}). declares({}, {f}). name({f}, f{f}).",
            (7 * f + 1) % 600,
            next(),
            1000 + f / 10
        )
    };
    Database::from_facts(&(0..600).map(function).chain(["name(600, unused).".to_owned()]).collect::<String>()).unwrap()
}

#[track_caller]
fn assert_as_cheap_as(datalog: &str, spellings: &[&str]) {
    let (data, options) = (call_graph(), TranslateOptions::default());
    let best = run(&Query::parse_as("best", datalog, Syntax::Datalog).unwrap(), &data, &options).unwrap();
    assert!(!best.is_empty());
    for spelling in spellings {
        let query = Query::parse(spelling).unwrap();
        let answers = run(&query, &data, &options).unwrap();
        assert_eq!(facts(&answers), facts(&best), "{spelling}");
        // A program that was printed without the data must be as good.
        let blind = query.translate(None, &options).unwrap();
        for tuples in [&answers, &blind.evaluate(&data, &Default::default()).unwrap()].map(|run| run.derived_tuples()) {
            let shown = query.translate(Some(&data), &options).unwrap();
            assert!(
                tuples <= 2 * best.derived_tuples(),
                "{tuples} against {}\n{shown}\n{blind}",
                best.derived_tuples()
            );
        }
    }
}

#[test]
fn common_callers() {
    assert_as_cheap_as(
        "c(X) :- calls(X, 5). c(X) :- c(Y), calls(X, Y).
         answer(Y) :- c(X), calls(X, Y). answer(Y) :- answer(X), calls(X, Y).",
        &[
            "define answer(F) { 5 <-[calls+]- C -[calls+]-> F }",
            "define answer(F) { C -[calls+]-> F, C -[calls+]-> 5 }",
            "define answer(F) { C -[calls+]-> F, C -[calls+]-> S, S = 5 }",
            "define answer(F) { C -[calls+]-> F, C -[calls+]-> S, name(S, f5) }",
            "define answer(F) { C -[calls* . calls]-> F, C -[calls . calls*]-> 5 }",
            "define answer(F) { C -[calls+]-> F, C -[calls+]-> 5, C <-[declares]- _ }",
            "F <-[calls+]- _ -[calls+]-> 5",
            "F -[-calls+ . calls+]-> 5",
            "define caller(C) { C -[calls+]-> 5 } define answer(F) { caller(C), C -[calls+]-> F }",
            "define X -[r]-> Y { X -[calls+]-> Y } define answer(F) { r(C, 5), r(C, F) }",
            "define X -[shares]-> Y { X <-[calls+]- C -[calls+]-> Y } F <-[shares]- 5",
            "define both(C, A, B) { C -[calls+]-> A, C -[calls+]-> B } define answer(F) { both(_, 5, F) }",
            "define r(X, Y) { calls(X, Y) } define r(X, Y) { r(X, Z), r(Z, Y) } define answer(F) { r(C, 5), r(C, F) }",
            "define r(X, Y) { calls(X, Y) } define r(X, Y) { calls(X, Z), r(Z, Y) } define answer(F) { r(C, 5), r(C, F) }",
        ],
    );
}

#[test]
fn class_depends() {
    let depends = "define X -[depends]-> Y { X -[declares]-> U -[calls+]-> V <-[declares]- Y }";
    assert_as_cheap_as(
        "own(U) :- declares(1059, U). own(U) :- answer(C), declares(C, U).
         called(V) :- own(U), calls(U, V). called(V) :- called(U), calls(U, V).
         answer(C) :- called(V), declares(C, V).",
        &[
            &format!("{depends} 1059 -[depends+]-> Y"),
            &format!("{depends} Y -[-depends+]-> 1059"),
            &format!("{depends} define answer(Y) {{ X -[depends+]-> Y, X = 1059 }}"),
            &format!("{depends} define X -[needs]-> Y {{ X -[depends+]-> Y }} needs(1059, Y)"),
            &format!(
                "{depends} define t(X, Y) {{ depends(X, Y) }} define t(X, Y) {{ t(X, Z), depends(Z, Y) }} t(1059, Y)"
            ),
            "define r(U, V) { U -[calls+]-> V } define d(X, Y) { declares(X, U), r(U, V), declares(Y, V) } 1059 -[d+]-> Y",
            "1059 -[(declares . calls+ . -declares)+]-> Y",
        ],
    );
}

#[test]
fn a_constant_reaches_into_aggregates_negations_and_recursions() {
    let closure = "r(Y) :- calls(5, Y). r(Y) :- r(X), calls(X, Y).";
    assert_as_cheap_as(
        &format!("{closure} answer(count(Y)) :- r(Y)."),
        &["define reach(X, count(Y)) { X -[calls+]-> Y } reach(5, N)"],
    );
    assert_as_cheap_as(
        &format!("{closure} answer(Y) :- name(Y, _), not r(Y)."),
        &["define X -[r]-> Y { X -[calls+]-> Y, X != -1 } Y -[name]-> _, not 5 -[r]-> Y"],
    );
    assert_as_cheap_as(
        "answer(Y) :- calls(5, Y), Y != 5. answer(Y) :- answer(X), calls(X, Y), Y != 5.",
        &["define r(X, Y) { calls(X, Y), X != Y } define r(X, Y) { r(X, Z), calls(Z, Y), X != Y } r(5, Y)"],
    );
}

#[test]
fn an_end_that_nothing_needs_stops_at_the_first_match() {
    assert_as_cheap_as(
        "answer(X) :- calls(X, _).",
        &["X -[calls+]-> _", "define answer(X) { X -[calls+ . calls*]-> Y }"],
    );
}

#[test]
fn a_condition_on_the_source_applies_before_the_search() {
    assert_as_cheap_as(
        "answer(X, Y) :- calls(X, Y), X < 3. answer(X, Y) :- answer(X, Z), calls(Z, Y).",
        &["X -[calls+]-> Y, X < 3"],
    );
}

#[test]
fn auto_joins_the_steps_of_a_closure_first_only_for_many_sources() {
    let explain = |query| {
        Query::parse(query).unwrap().translate(Some(&call_graph()), &TranslateOptions::default()).unwrap().explain(None)
    };
    assert!(explain("X -[(name . -name)+]-> Y").contains("1: RE: "));
    assert!(explain("5 -[(name . -name)+]-> Y").contains("1: M-NFA: "));
    assert!(explain("X -[(-declares . declares)+]-> Y").contains("1: M-NFA: "));
}

#[test]
fn a_repeated_edge_is_computed_once() {
    let program = translate("X -[p+]-> Y, Z -[p+]-> W", &TranslateOptions::default()).to_string();
    assert!(program.ends_with("?- answer(X, Y, Z, W) :- tie_1(X, Y), tie_1(Z, W).\n"), "{program}");
}

#[test]
fn explain_gives_each_rewrite_with_its_reason() {
    let query = "define unused(X) { p(X, X) } define answer(F) { S <-[calls+]- C -[calls+]-> F, S = a }";
    assert_eq!(
        translate(query, &TranslateOptions::default()).explain(None),
        "\
Rewrites
  left out unused/1
      because the result does not use it
  put a in place of S
      because they are equal, and a search can start from that
  merged C -[calls+]-> a and C -[calls+]-> F into a -[-calls+ . calls+]-> F
      because nothing else uses the node between them

define answer(F) { a -[-calls+ . calls+]-> F }

  edge  item                       method           start   constrained  passes
  1     a -[-calls+ . calls+]-> F  M-NFA, 3 states  source

  1: M-NFA: it follows only the paths from its start
  1: starts at the source: it is a constant
"
    );
    assert!(!translate(query, &plain()).explain(None).contains("Rewrites"));
}

#[test]
fn datalog_closures_with_the_empty_path_or_a_condition_start_at_the_goal() {
    let roads: String = (0..300).map(|town| format!("road({town}, {}, {}).", town + 1, town % 9)).collect();
    let data = Database::from_facts(&roads).unwrap();
    let programs = [
        "t(X, X) :- @node(X). t(X, Z) :- road(X, Y, _), t(Y, Z). ?- t(0, Z).",
        "near(X, Y) :- road(X, Y, Km), Km < 9. t(X, Y) :- near(X, Y). t(X, Z) :- t(X, Y), t(Y, Z). ?- t(0, Z).",
    ];
    for program in programs {
        let query = Query::parse_as("rules", program, Syntax::Datalog).unwrap();
        let answers = run(&query, &data, &TranslateOptions::default()).unwrap();
        assert!(answers.len() >= 300 && answers.derived_tuples() < 3000, "{program}: {}", answers.derived_tuples());
    }
}

#[test]
fn a_goal_keeps_its_answers_when_a_relation_with_the_same_rules_serves_for_it() {
    let data = Database::from_facts("r(b, b). r(d, b). g(c, d).").unwrap();
    let program = "known(X) :- r(_, X). start(b) :- known(b). far(Y) :- start(T), r(X, T), g(Y, X).
        ?- answer(X, near) :- start(X). ?- answer(X, far) :- far(X).";
    let answers = run(&Query::parse_as("rules", program, Syntax::Datalog).unwrap(), &data, &Default::default());
    assert_eq!(answers.unwrap().len(), 2);
}

#[test]
fn union_find_gives_each_node_the_best_of_its_weak_component() {
    let edges: String =
        (0..300).map(|n| format!("e({n}, {}). w({n}, {}).", n * n % 293, ["\"\"", "x", "1.5"][n % 3])).collect();
    let data = Database::from_facts(&format!("{edges} e(a, b). w(lone, 1).")).unwrap();
    let texts = [
        "define part(X, min(Y)) { X -[(e | -e)*]-> Y }",
        "define part(X, max(W)) { w(X, W) } define part(Y, max(W)) { part(X, W), X -[e]-> Y }
         define part(Y, max(W)) { part(X, W), Y -[e]-> X }",
    ];
    let mut plain = TranslateOptions::default();
    plain.optimize = false;
    let by_pairs = [
        texts[0],
        "define near(X, W) { w(X, W) } define near(X, W) { X -[(e | -e)+]-> Y, w(Y, W) }
        define part(X, max(W)) { near(X, W) }",
    ];
    for (text, reference) in texts.into_iter().zip(by_pairs) {
        let answers = |text, options| facts(&run(&Query::parse(text).unwrap(), &data, options).unwrap());
        assert_eq!(answers(text, &TranslateOptions::default()), answers(reference, &plain), "{text}");
    }
}

fn datalog(text: &str) -> Query {
    Query::parse_as("rules", text, Syntax::Datalog).unwrap()
}

#[test]
fn datalog_that_counts_its_hops_keeps_its_answers_as_a_repetition() {
    let data = Database::from_facts(
        "e(0, 1). e(1, 2). e(2, 0). e(2, 3). e(3, 4). e(4, 5). e(5, 6). f(7, 0). f(3, 3). f(6, 1). u(4).",
    );
    let data = data.unwrap();
    let first_hops =
        ["h(X, Y, 1) :- e(X, Y).", "h(X, X, 0) :- @node(X).", "h(7, Y, 2) :- f(7, Y).", "h(X, Y, 9) :- f(X, Y)."];
    // Each with whether it is a repetition.
    let further_hops = [
        ("h(X, Z, N) :- h(X, Y, M), M < 4, e(Y, Z), N = M + 1.", true),
        ("h(X, Z, N) :- e(X, Y), not u(Y), h(Y, Z, M), 1 + M = N, 12 >= N.", true),
        ("h(X, Z, N) :- h(X, Y, M), e(Y, V), e(V, Z), N = M + 1, N < 4.", true),
        ("h(X, Z, N) :- h(X, Y, M), M < 4, e(Y, Z), Z != X, N = M + 1.", false),
        ("h(X, Z, N) :- h(X, Y, M), M < 4, e(Y, Z), Z != M, N = M + 1.", false),
        ("h(X, Z, N) :- h(X, Y, M), M < 4, M >= 2, e(Y, Z), N = M + 1.", false),
        ("h(X, Z, N) :- h(X, Y, M), M < 4, e(Y, Z), N = M + 2.", false),
        ("h(X, Y, N) :- h(X, Y, M), M < 4, N = M + 1.", false),
    ];
    let readers = [
        ("?- answer(X, Y) :- h(X, Y, _).", true),
        ("?- answer(X, Y) :- h(X, Y, N), N >= 2, N < 4.", true),
        ("?- answer(Y) :- h(0, Y, 3), h(Y, _, N), 1 < N.", true),
        ("?- answer(X) :- h(X, X, N), N = 3.", true),
        ("?- answer(X, Y) :- h(X, Y, N), N > 50.", false),
        ("?- answer(X, Y) :- h(X, Y, N), N > 1.5.", false),
        ("?- answer(X) :- h(X, N, N).", false),
        ("?- answer(Y, N) :- h(X, Y, N).", false),
        ("g(sum(Y)) :- h(_, Y, _).", false),
    ];
    for first in first_hops {
        for (further, is_repetition) in further_hops {
            for (reader, ignores_count) in readers {
                let text = format!("{first} {further} {reader}");
                let [optimized, written] =
                    [TranslateOptions::default(), plain()].map(|it| run(&datalog(&text), &data, &it).unwrap());
                assert_eq!(facts(&optimized), facts(&written), "{text}");
                if first == first_hops[0] {
                    let plan = datalog(&text).translate(Some(&data), &Default::default()).unwrap().explain(None);
                    assert_eq!(plan.contains("only counts hops"), is_repetition && ignores_count, "{text}");
                }
            }
        }
    }
}

#[test]
fn a_long_repetition_is_a_distance_however_it_is_spelled() {
    let data = call_graph();
    let counted = "h(X, Y, 1) :- calls(X, Y). h(X, Z, N) :- h(X, Y, M), M < 60, calls(Y, Z), N = M + 1. ?- answer(Y) :- h(0, Y, _).";
    let defined = |most: u32| {
        Query::parse(&format!("define X -[d]-> Y {{ X -[-calls . calls]-> Y }} 0 -[d{{1,{most}}}]-> Y")).unwrap()
    };
    for query in [datalog(counted), defined(60), defined(1000)] {
        let answers = run(&query, &data, &TranslateOptions::default()).unwrap();
        assert!(
            !answers.is_empty() && answers.derived_tuples() <= 4 * answers.len() as u64 + 4,
            "{}",
            answers.derived_tuples()
        );
    }
}

#[test]
fn a_long_repetition_of_a_lap_that_can_be_empty_is_a_distance_too() {
    for lap in ["calls* | -declares", "calls? . (-calls)?", "(declares | -declares)+ | calls", "calls{0,2}"] {
        let query = Query::parse(&format!("0 -[({lap}){{1,20}}]-> Y")).unwrap();
        let [optimized, written] =
            [TranslateOptions::default(), plain()].map(|it| run(&query, &call_graph(), &it).unwrap());
        assert_eq!(facts(&optimized), facts(&written), "{lap}");
        assert!(optimized.derived_tuples() <= 6 * optimized.len() as u64, "{lap}: {}", optimized.derived_tuples());
    }
}

#[test]
fn a_search_between_bound_ends_starts_with_the_rarer_step() {
    let ring = (0..600).map(|node| format!("next({node}, {}). next({node}, {}).", (node + 1) % 600, (7 * node) % 600));
    let links = (0..20).map(|node| format!("link({node}, {}).", 300 + node));
    let data = Database::from_facts(&ring.chain(links).collect::<String>()).unwrap();
    for edge in ["Y -[next{1,20} . link]-> X", "X -[-link . -next{1,20}]-> Y", "Y -[next . next{0,19} . link]-> X"] {
        let query = Query::parse(&format!("X -[link]-> Y, not {edge}")).unwrap();
        let answers = run(&query, &data, &TranslateOptions::default()).unwrap();
        assert_eq!(answers.len(), 20, "{edge}");
        assert!(answers.derived_tuples() < 200, "{edge}: {}", answers.derived_tuples());
    }
}

#[test]
fn a_dearer_item_comes_first_where_it_restricts_a_closure() {
    let ring = (0..600).map(|node| format!("next({node}, {}). next({node}, {}).", (node + 1) % 600, (7 * node) % 600));
    let to_hub = (0..2000).map(|node| format!("member({node}, 0)."));
    let data = Database::from_facts(&ring.chain(to_hub).collect::<String>()).unwrap();
    let query = Query::parse("X -[next]-> Y, Y -[next+]-> Z, Z -[member{1,2}]-> X").unwrap();
    let answers = run(&query, &data, &TranslateOptions::default()).unwrap();
    assert_eq!(answers.len(), 1200);
    assert!(answers.derived_tuples() < 20_000, "{}", answers.derived_tuples());
}

#[test]
fn a_closure_over_several_steps_is_not_listed_to_test_pairs() {
    let chain = (0..2000).map(|node| format!("{}({node}, {}).", ["even", "odd"][node % 2], node + 1));
    let skips = (0..1000).map(|node| format!("skip({}, {}).", 2 * node + 2, 2 * node));
    let data = Database::from_facts(&chain.chain(skips).collect::<String>()).unwrap();
    let query = Query::parse("X -[skip]-> Y, not Y -[(even . odd)*]-> X").unwrap();
    let answers = run(&query, &data, &TranslateOptions::default()).unwrap();
    assert_eq!(answers.len(), 0);
    assert!(answers.derived_tuples() < 20_000, "{}", answers.derived_tuples());
}

#[test]
fn a_defined_star_starts_only_where_an_earlier_edge_ends() {
    let links = (0..1000).map(|node| format!("link({node}, {}).", 1000 + node));
    let chain = (2000..2300).map(|node| format!("next({node}, {}).", node + 1));
    let data = Database::from_facts(&links.chain(chain).collect::<String>()).unwrap();
    let text = "define X -[later]-> Y { X -[next]-> Y }
                define X -[later]-> Y { X -[next*]-> Y }
                define answer(X, Y, Z) { X -[link]-> Y, Y -[later]-> Z }";
    let answers = run(&Query::parse(text).unwrap(), &data, &TranslateOptions::default()).unwrap();
    assert_eq!(answers.len(), 1000);
    assert!(answers.derived_tuples() < 10_000, "{}", answers.derived_tuples());
}

#[test]
fn a_few_hops_from_a_constant_come_before_a_whole_relation() {
    let query = Query::parse("5 -[(calls | -calls){1,2}]-> F, C -[declares]-> F, C -[declares]-> G").unwrap();
    let program = query.translate(Some(&call_graph()), &TranslateOptions::default()).unwrap().to_string();
    assert!(program.starts_with("% Edge 1: 5 -["), "{program}");
}

#[test]
fn an_edge_starts_from_what_a_comparison_computes() {
    let query = Query::parse("0 -[calls]-> F, X in list(F, 5), X -[-calls . calls]-> Y return count(Y)").unwrap();
    let [optimized, written] =
        [TranslateOptions::default(), plain()].map(|it| run(&query, &call_graph(), &it).unwrap());
    assert_eq!(facts(&optimized), facts(&written));
    assert!(optimized.derived_tuples() < 100, "{}", optimized.derived_tuples());
}

#[test]
fn an_aggregate_reads_only_the_matches_of_an_optional_part() {
    let program =
        translate("C -[declares]-> F, optional { F -[calls]-> G } return C, count(G)", &TranslateOptions::default());
    assert!(!program.to_string().contains("not "), "{program}");
}

/// A chain of 2,000 nodes, with a shortcut over every two and an edge back over every three.
fn chain_with_detours() -> Database {
    let node =
        |node: u32| format!("next({node}, {}). skip({node}, {}). back({}, {node}).", node + 1, node + 2, node + 3);
    Database::from_facts(&(0..2000).map(node).collect::<String>()).unwrap()
}

#[test]
fn a_closure_is_not_listed_to_close_a_triangle() {
    let data = chain_with_detours();
    for (text, count) in [
        ("X -[back]-> Y, Y -[skip]-> Z, Z -[next+]-> X", 1998),
        ("X -[back]-> Y, Y -[skip]-> Z, not Z -[next+]-> X", 2),
        ("X -[back]-> Y, Y -[next]-> Z, Z -[next]-> W, W -[next+]-> X", 1998),
    ] {
        let answers = run(&Query::parse(text).unwrap(), &data, &TranslateOptions::default()).unwrap();
        assert_eq!(answers.len(), count, "{text}");
        assert!(answers.derived_tuples() < 20_000, "{text}: {}", answers.derived_tuples());
    }
}

/// 1,000 members of one class, of which two are marked.
fn one_large_class() -> Database {
    let members = (0..1000).map(|node| format!("type({node}, big). next({node}, {}).", node + 1));
    Database::from_facts(&(members.collect::<String>() + "mark(3). mark(4).")).unwrap()
}

#[test]
fn a_datalog_join_is_not_computed_whole_for_a_reader_that_restricts_it() {
    let data = one_large_class();
    for (rules, count) in [
        ("alike(X, Y) :- type(X, T), type(Y, T). answer(X) :- alike(X, Y), mark(Y).", 1000),
        ("alike(X, Y) :- type(X, T), type(Y, T). answer(X, Y) :- next(X, Y), alike(X, Y).", 999),
        ("near(X, Y) :- type(X, T), type(Y, T). near(X, Y) :- next(X, Y). answer(X) :- near(X, Y), mark(Y).", 1000),
    ] {
        let query = Query::parse_as("rules", rules, Syntax::Datalog).unwrap();
        let answers = run(&query, &data, &TranslateOptions::default()).unwrap();
        assert_eq!(answers.len(), count, "{rules}");
        assert!(answers.derived_tuples() < 10_000, "{rules}: {}", answers.derived_tuples());
    }
}

#[test]
fn an_optional_step_from_a_hub_counts_in_the_estimate() {
    let data = one_large_class();
    for edge in ["Y -[type . (-type)?]-> X", "X -[type? . -type]-> Y"] {
        let query = Query::parse(&format!("define answer(Y, min(N)) {{ {edge} shortest N, X < 2 }}")).unwrap();
        let answers = run(&query, &data, &TranslateOptions::default()).unwrap();
        assert_eq!(answers.len(), 1000, "{edge}");
        assert!(answers.derived_tuples() < 10_000, "{edge}: {}", answers.derived_tuples());
    }
}

#[test]
fn a_reflexive_closure_in_datalog_becomes_a_star() {
    let data = chain_with_detours();
    for recursion in ["next(X, Y), r(Y, Z)", "r(X, Y), next(Y, Z)", "r(X, Y), r(Y, Z)"] {
        let rules = format!("r(X, X) :- @node(X). r(X, Y) :- next(X, Y). r(X, Z) :- {recursion}. ?- r(1990, Y).");
        let query = Query::parse_as("rules", &rules, Syntax::Datalog).unwrap();
        let answers = run(&query, &data, &TranslateOptions::default()).unwrap();
        assert_eq!(answers.len(), 11, "{recursion}");
        let program = query.translate(Some(&data), &TranslateOptions::default()).unwrap().to_string();
        assert!(program.contains("1990 -[next*]-> Y"), "{program}");
    }
}
