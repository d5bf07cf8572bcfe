//! What can be checked without the other engines.

use std::fs;
use std::path::Path;
use std::process::{Command, Output};

use graphlog::{Database, Query, Syntax, Target, TranslateOptions};
use pretty_assertions::assert_eq;

use super::{TARGETS, answers, cases};

fn translate(folder: &Path, arguments: &[&str]) -> Output {
    Command::new(env!("CARGO_BIN_EXE_graphlog")).current_dir(folder).arg("translate").args(arguments).output().unwrap()
}

#[test]
fn targets_refuse_just_what_they_cannot_express() {
    for case in cases::written().into_iter().chain(cases::examples()) {
        let program = case.query.translate(Some(&case.data), &case.options).unwrap();
        let refused = TARGETS.iter().filter(|&&target| program.bundle(target, &case.data).is_err());
        let (mut refused, mut expected): (Vec<_>, _) =
            (refused.map(Target::to_string).collect(), case.refused.unwrap());
        refused.sort();
        expected.sort();
        assert_eq!(refused, expected, "{}", case.name);
    }
}

#[test]
fn a_refusal_names_the_place_and_the_targets_that_can() {
    let query = Query::parse_as("q.dl", "t(X, Y) :- e(X, Y).\nt(X, Z) :- t(X, Y), t(Y, Z).", Syntax::Datalog).unwrap();
    let error = query.translate(None, &TranslateOptions::default()).unwrap().emit(Target::DuckDb, None).unwrap_err();
    assert_eq!(
        error.to_string(),
        "q.dl:2:1: duckdb cannot express recursion that joins two of its own results \
         (`graphlog run` can answer this query, and so can --to souffle, clingo, spark)"
    );
}

#[test]
fn a_datalog_bundle_gives_the_same_answers() {
    for case in cases::written().into_iter().chain(cases::examples()).chain(cases::random(30)) {
        let program = case.query.translate(Some(&case.data), &case.options).unwrap();
        let files = program.bundle(Target::Datalog, &case.data).unwrap().files;
        let data = Database::from_facts(&files["data.dl"]).unwrap();
        let query = Query::parse_as("query.dl", &files["query.dl"], Syntax::Datalog).unwrap();
        let bundled = query.translate(Some(&data), &TranslateOptions::default()).unwrap();
        assert_eq!(answers(&bundled, &data), answers(&program, &case.data), "{}", case.text);
    }
}

#[test]
fn every_example_translates_without_data() {
    for case in cases::examples().into_iter().filter(|case| case.refused.as_ref().is_some_and(Vec::is_empty)) {
        // Arguments by name need the data's header.
        let Ok(program) = case.query.translate(None, &case.options) else { continue };
        for target in TARGETS {
            assert!(program.emit(target, None).is_ok(), "{} for {target}", case.name);
        }
    }
}

#[test]
fn sql_joins_the_users_tables_by_their_column_names() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("calls.csv"), "source,target\nmain,init\n").unwrap();
    let done = translate(folder.path(), &["-e", "main -[calls+]-> F", "calls.csv", "--to", "postgres"]);
    let script = String::from_utf8(done.stdout).unwrap();
    assert!(script.contains(r#"FROM "calls""#) && script.contains(r#"a2."source" = a1.c1"#), "{script}");
    assert_eq!(script.matches(';').count(), 1, "{script}");
}

#[test]
fn postgres_can_use_an_index_on_integer_ids() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("calls.csv"), "source,target,label\n1,2,calls\n3,4,spawns\n").unwrap();
    let done = translate(folder.path(), &["-e", "1 -[calls+]-> F", "calls.csv", "--to", "postgres"]);
    let script = String::from_utf8(done.stdout).unwrap();
    assert!(script.contains("SELECT \"source\",") && script.contains(r#"a2."source" = a1.c1"#), "{script}");
}

#[test]
fn a_bundle_replaces_only_an_earlier_bundle() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name);
    let bundle = |into| translate(folder.path(), &["-e", "a -[e+]-> Y", "e.csv", "--to", "duckdb", "--bundle", into]);
    fs::create_dir(path("mine")).unwrap();
    for file in ["e.csv", "mine/e.csv"] {
        fs::write(path(file), "from,to\na,b\n").unwrap();
    }
    for _ in 0..2 {
        assert_eq!(
            String::from_utf8(bundle("my dir").stdout).unwrap(),
            "cd 'my dir' && duckdb -bail -csv -nullvalue '' < query.sql\n"
        );
    }
    assert_eq!(fs::read_to_string(path("my dir/e.csv")).unwrap(), "\"from\",\"to\"\n\"a\",\"b\"\n");
    for taken in [".", "mine"] {
        assert_eq!(bundle(taken).status.code(), Some(2));
        assert_eq!(fs::read_to_string(path(taken).join("e.csv")).unwrap(), "from,to\na,b\n");
    }
}

#[test]
fn a_rewrite_never_makes_sql_refuse_a_linear_query() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("data.dl"), "p(a, b). p(b, c). q(b, c). q(c, a).").unwrap();
    let query = "define X -[d]-> Y { X -[p+]-> Y, Y -[q]-> _ } define X -[d]-> X { X -[q+]-> a } a -[(q . d)*]-> Y";
    let done = translate(folder.path(), &["-e", query, "data.dl", "--to", "duckdb"]);
    assert!(done.status.success(), "{}", String::from_utf8_lossy(&done.stderr));
}
