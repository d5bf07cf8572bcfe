//! Work that is stopped, and queries that are refused.

use super::{BINARY, CALLS, Folder, chain};

/// A relation that never stops growing, on its second line.
const ENDLESS: &str = "define n(X) { X = 0 }\ndefine n(Y) { n(X), Y = X + 1 }";

#[test]
fn a_timeout_stops_an_endless_query_and_marks_it() {
    Folder::with(&[]).run(&["run", "-e", ENDLESS, "--timeout=0.5"]).fails(3, &["time limit of 0.5 s", "query:2:"]);
}

#[test]
fn a_timeout_stops_a_load_that_waits_for_its_input() {
    let folder = Folder::with(&[]);
    let mut child = folder.command(BINARY, &["schema", "-", "--input-format=csv", "--timeout=0.1"]).spawn().unwrap();
    let _held_open = child.stdin.take();
    let done = child.wait_with_output().unwrap();
    assert_eq!(done.status.code(), Some(3));
    assert!(String::from_utf8_lossy(&done.stderr).contains("while loading"));
}

#[test]
fn the_memory_limit_marks_the_growing_edge() {
    let query = "define far(X, Y, N) {\n  X -[next+]-> Y shortest N\n}";
    let done = Folder::with(&[("next.csv", &chain(30_000))]).run(&["run", "-e", query, "next.csv", "--max-memory=40M"]);
    done.fails(3, &["memory limit of 40 MiB", "query:2:", "--max-memory"]);
}

#[test]
fn the_deepest_query_fits_the_stack_and_a_deeper_one_is_refused() {
    let folder = Folder::with(&[CALLS]);
    let run = |depth: usize| {
        let query = format!("init -[{}calls{}]-> F", "(".repeat(depth), ")?".repeat(depth));
        folder.run(&["run", "-e", &query, "calls.csv", "--count", "--translation=re"])
    };
    assert_eq!(run(198).quiet(), "2\n");
    run(10_000).fails(3, &["nested more than"]);
}

#[cfg(target_os = "linux")]
#[test]
fn refusals_stay_clean_in_a_small_address_space() {
    let nested = format!("A -[{}calls]-> B", "(".repeat(1_000_000));
    let folder = Folder::with(&[CALLS, ("nested.gl", &nested), ("repeated.gl", "A -[((calls{999}){999}){999}]-> B")]);
    for query in ["nested.gl", "repeated.gl"] {
        let script = r#"ulimit -v 1000000 && exec "$0" run "$1" calls.csv"#;
        let done = super::Done::of(folder.command("sh", &["-c", script, BINARY, query]), "");
        done.fails(3, &[query]);
        assert!(done.err.len() < 1000 && !done.err.contains("memory"), "{}", done.err);
    }
}

#[test]
fn a_limit_stops_early_unless_the_total_is_cheap_or_asked_for() {
    let folder = Folder::with(&[("long.csv", &chain(3000)), ("short.csv", &chain(30))]);
    let run = |name: &str, flag: &str| {
        folder.run(&["run", "-e", "X -[next+]-> Y", &format!("next={name}.csv"), "--limit=2", flag])
    };
    assert_eq!(run("long", "--format=csv").quiet(), run("short", "--format=csv").quiet());
    assert!(run("long", "--format=table").quiet().ends_with("(the first 2 answers; there are more)\n"));
    assert!(run("short", "--format=table").quiet().ends_with("(the first 2 of 465 answers)\n"));
    assert!(run("long", "--stats").err.contains("answers: 4501500"));
}

/// Equations that wrap `X0` so many times, each time in a compound with so many copies of the term before.
fn wrappings(levels: usize, copies: usize) -> String {
    let equation = |level: usize| format!("X{} = f({})", level + 1, vec![format!("X{level}"); copies].join(", "));
    (0..levels).map(equation).collect::<Vec<_>>().join(", ")
}

#[test]
fn huge_terms_are_refused_for_engines_without_terms() {
    let doubling = wrappings(40, 2);
    let folder = Folder::with(&[
        CALLS,
        ("returned.gl", &format!("calls(X0, _), {doubling} return X40")),
        ("tested.dl", &format!("?- p(X0) :- calls(X0, Y), {doubling}, X40 != Y.")),
        ("wide.gl", &format!("calls(X0, _), {} return X4", wrappings(4, 3000))),
        ("guessed.dl", &format!("?- p(X0) :- calls(X4, X0), {}.", wrappings(4, 300))),
        ("cycle.dl", &format!("r(X, X) :- calls(X, _). r(Y, X40) :- r(X0, _), calls(X0, Y), {doubling}. ?- r(A, B).")),
    ]);
    let queries = ["returned.gl", "tested.dl", "wide.gl", "cycle.dl"];
    for query in queries {
        assert!(folder.run(&["translate", "--to", "clingo", query, "calls.csv"]).quiet().contains("X4"));
    }
    for engine in ["duckdb", "postgres", "spark", "souffle"] {
        for query in queries {
            folder.run(&["translate", "--to", engine, query, "calls.csv"]).fails(3, &["10000 parts", query]);
        }
        folder.run(&["translate", "--to", engine, "guessed.dl"]).fails(3, &["10000 parts"]);
    }
}

#[test]
fn a_huge_expression_is_refused_for_another_engine() {
    let query = format!("calls(X, Y), Z = {}X{} return Z", "@default(".repeat(60), ", Y)".repeat(60));
    Folder::with(&[]).run(&["translate", "--to", "duckdb", "-e", &query]).fails(3, &["10000 parts"]);
}

#[test]
fn terms_that_a_recursion_doubles_are_left_to_clingo() {
    let folder = Folder::with(&[CALLS, ("q.dl", "t(X) :- calls(X, _). t(f(X, X)) :- t(X). ?- t(X).")]);
    let done = folder.run(&["translate", "--to", "duckdb", "q.dl", "calls.csv"]);
    done.fails(1, &["grow without bound", "--to clingo"]);
}

#[test]
fn documents_that_are_too_deep_pass_a_limit() {
    let brackets = |depth: usize| "[".repeat(depth) + &"]".repeat(depth);
    let schema = |name: &str, text: String| Folder::with(&[(name, &text)]).run(&["schema", name]);
    assert_eq!(schema("d.toml", format!("a = {}", brackets(80))).status, Some(0));
    schema("d.toml", format!("a = {}", brackets(81))).fails(3, &["d.toml:1", "80 levels"]);
    schema("d.toml", format!("a{} = 1", ".a".repeat(100))).fails(3, &["80 levels"]);
    schema("d.yaml", brackets(210)).fails(3, &["200 levels"]);
    schema("d.yaml", brackets(300)).fails(3, &["200 levels"]);
}

#[cfg(unix)]
#[test]
fn partition_folders_that_are_too_deep_are_refused() {
    let schema = |depth: usize| {
        let folder = Folder::with(&[]);
        let innermost = folder.path(&format!("table{}", "/k=1".repeat(depth)));
        std::fs::create_dir_all(&innermost).unwrap();
        std::fs::write(innermost.join(CALLS.0), CALLS.1).unwrap();
        folder.run(&["schema", "table"])
    };
    assert_eq!(schema(200).status, Some(0));
    schema(201).fails(3, &["table", "200 levels"]);
}
