//! How each format spells answers.

use pretty_assertions::assert_eq;

use super::{Folder, chain};

const KINDS: &str = r#"v(1, -2.5). v(2, "7"). v(3, "a,\"b\"\n"). v(4, <http://x.org/a>). v(5, f(x, 1)). v(6, _)."#;

fn written(facts: &str, goals: &str, flags: &[&str]) -> String {
    let folder = Folder::with(&[("data.dl", facts), ("q.dl", goals)]);
    folder.run(&[&["run", "q.dl", "data.dl"], flags].concat()).quiet()
}

fn lines(lines: &[&str]) -> String {
    lines.join("\n") + "\n"
}

#[test]
fn facts_load_again_as_the_same_values() {
    let facts = written(KINDS, "?- v(K, V).", &["--format=facts"]);
    assert_eq!(facts, KINDS.replace("). ", ").\n") + "\n");
    assert_eq!(written(&facts, "?- v(K, V).", &["--format=facts"]), facts);
}

#[test]
fn json_gives_each_kind_of_value_its_own_shape() {
    let objects = [
        r#"{"K":1,"V":-2.5}"#,
        r#"{"K":2,"V":"7"}"#,
        r#"{"K":3,"V":"a,\"b\"\n"}"#,
        r#"{"K":4,"V":{"iri":"http://x.org/a"}}"#,
        r#"{"K":5,"V":{"name":"f","arguments":["x",1]}}"#,
        r#"{"K":6,"V":null}"#,
    ];
    assert_eq!(written(KINDS, "?- v(K, V).", &["--format=jsonl"]), lines(&objects));
    assert_eq!(written(KINDS, "?- v(K, V).", &["--format=json"]), format!("[\n  {}\n]\n", objects.join(",\n  ")));
    assert_eq!(written(KINDS, "?- v(K, K).", &["--format=json"]), "[]\n");
}

#[test]
fn csv_quotes_what_would_split_a_cell() {
    let rows = ["K,V", "1,-2.5", "2,7", "3,\"a,\"\"b\"\"\n\"", "4,<http://x.org/a>", "5,\"f(x, 1)\"", "6,_"];
    assert_eq!(written(KINDS, "?- v(K, V).", &["--format=csv"]), lines(&rows));
}

#[test]
fn csv_guards_formulas_unless_told_not_to() {
    let facts = r#"v(-1). v(" =A1"). v("+1"). v("=1+1"). v("@x"). v("a;=1")."#;
    let guarded = ["V", "-1", "\"' =A1\"", "'+1", "'=1+1", "'@x", "\"a;=1\""];
    assert_eq!(written(facts, "?- v(V).", &["--format=csv"]), lines(&guarded));
    assert_eq!(written(facts, "?- v(V).", &["--format=csv", "--no-formula-guard"]), lines(&guarded).replace('\'', ""));
}

#[test]
fn a_table_aligns_wide_characters_and_spells_out_controls() {
    let facts = r#"v("東京", 14). v("Oslo", 0.7). v("\u{1b}[2J", 100). v("7", 7)."#;
    let table = [
        r#"City         Size"#,
        r#"-----------  ----"#,
        r#""\u{1b}[2J"   100"#,
        r#""7"             7"#,
        r#"Oslo          0.7"#,
        r#"東京           14"#,
        r#"(4 answers)"#,
    ];
    assert_eq!(written(facts, "?- v(City, Size).", &["--format=table"]), lines(&table));
    let cut = written(facts, "?- v(City, Size).", &["--format=table", "--limit=1"]);
    assert_eq!(cut.lines().last(), Some("(the first 1 of 4 answers)"));
}

#[test]
fn several_relations_are_facts_or_name_themselves_in_each_row() {
    let run = |flags: &[&str]| written("p(a, b). q(c).", "?- q(X). ?- p(X, Y).", flags);
    assert_eq!(run(&[]), "p(a, b).\nq(c).\n");
    assert_eq!(run(&["--limit=1"]), "p(a, b).\n");
    assert_eq!(run(&["--format=csv"]), "relation,X,Y\np,a,b\nq,c,\n");
    assert_eq!(
        run(&["--format=jsonl"]),
        lines(&[r#"{"relation":"p","X":"a","Y":"b"}"#, r#"{"relation":"q","X":"c"}"#])
    );
}

#[test]
fn a_question_without_variables_is_true_or_false() {
    let run =
        |end: &str, format: &str| written("p(a, b).", &format!("?- answer :- p(a, {end})."), &["--format", format]);
    assert_eq!([run("b", "facts"), run("a", "facts")], ["answer.\n", ""]);
    assert_eq!([run("b", "table"), run("a", "table")], ["true\n", "false\n"]);
    assert_eq!([run("b", "csv"), run("a", "jsonl")], ["answer\ntrue\n", "{\"answer\":false}\n"]);
}

#[test]
fn many_rows_keep_their_order_on_any_number_of_threads() {
    const LENGTH: usize = 500;
    let closure = "t(X, Y) :- next(X, Y). t(X, Y) :- t(X, Z), next(Z, Y).";
    let folder = Folder::with(&[("next.csv", &chain(LENGTH)), ("q.dl", closure)]);
    let pairs = (0..LENGTH).flat_map(|from| (from + 1..=LENGTH).map(move |to| format!("{from}\t{to}\n")));
    let expected = "X\tY\n".to_owned() + &pairs.collect::<String>();
    for threads in ["--threads=1", "--threads=3"] {
        assert!(folder.run(&["run", "q.dl", "next.csv", threads]).quiet() == expected, "{threads}");
    }
}
