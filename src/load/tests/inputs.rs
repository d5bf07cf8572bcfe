//! Folders, names and options.

use super::*;
use crate::error::ErrorKind;
use crate::value::{Name, Value};
use crate::{DatabaseBuilder, Query};
use pretty_assertions::assert_eq;

#[test]
fn a_folder_is_its_data_files() {
    let folder = folder(&[
        ("p.CSV", b"from,to\na,b\n"),
        ("README.txt", b"Some words about\nthe data\n"),
        ("._p.csv", b"\0"),
        ("q.gl", b"a -[p]-> B"),
        ("old/p.csv", b"from,to\nx,y\n"),
        ("q.csv/part-0.csv", b"from,to\nb,c\n"),
        ("q.csv/_SUCCESS", b""),
    ]);
    let paths = [folder.path().to_owned(), folder.path().join("p.CSV")];
    let database = assert_facts(Database::load(paths, &LoadOptions::default()), "p(a, b). q(b, c).");
    assert_eq!(database.provenance.files.len(), 2);
}

#[test]
fn a_name_replaces_that_of_the_file() {
    let folder = folder(&[("a=b.csv", b"from,to\na,b\n"), ("p.dl", b"p(c).")]);
    let named = |name: &str| format!("q={}", folder.path().join(name).display());
    let paths = [named("a=b.csv"), named("p.dl"), folder.path().join("a=b.csv").display().to_string()];
    let database = assert_facts(Database::load(paths, &LoadOptions::default()), r#"q(a, b). p(c). "a=b"(a, b)."#);
    assert_says(&warnings(&database), &["p.dl", "no effect"]);
}

#[test]
fn wrong_options_and_paths_are_named() {
    assert_refuses("p.docx", "", &["p.docx", "--input-format"]);
    let as_csv = LoadOptions { input_format: Some("csv".into()), ..LoadOptions::default() };
    assert_facts(load_all(&[("p.dat", b"from,to\na,b\n")], &as_csv), "p(a, b).");
    for options in [
        LoadOptions { input_format: Some("xls".into()), ..LoadOptions::default() },
        LoadOptions { encoding: Some("klingon".into()), ..LoadOptions::default() },
        LoadOptions { delimiter: Some('é'), ..LoadOptions::default() },
    ] {
        assert_eq!(load_all(&[("p.dl", b"")], &options).unwrap_err().kind(), ErrorKind::Usage);
    }
    let empty = folder(&[]);
    assert_says(&Database::load([empty.path()], &as_csv).unwrap_err().to_string(), &["no data file"]);
    assert_eq!(Database::load([empty.path().join("p.csv")], &as_csv).unwrap_err().kind(), ErrorKind::Io);
}

#[test]
fn unwanted_relations_keep_only_their_names() {
    let files: [(&str, &[u8]); 4] = [
        ("e.csv", b"from,to,label\na,b,p\nb,c,q\n"),
        ("r.csv", b"from,to\nnever,read,at,all\n"),
        ("n.csv", b"id,p,s\nx,y,z\n"),
        ("f.dl", b"p(1, 2). t(3)."),
    ];
    let options = LoadOptions { only: Some([Name::text("p")].into()), ..LoadOptions::default() };
    let database = assert_facts(load_all(&files, &options), "p(a, b). p(x, y). p(1, 2).");
    assert_eq!(database.labels(), ["p", "q", "r", "s", "t"].map(Name::text));
}

#[test]
fn a_cancelled_load_stops() {
    let options = LoadOptions::default();
    options.cancel.cancel();
    for (name, text) in
        [("p.csv", "from,to\n"), ("p.ttl", "<a> <b> <c>."), ("p.graphml", "<graphml/>"), ("p.jsonl", "[1]")]
    {
        assert_eq!(load_all(&[(name, text.as_bytes())], &options).unwrap_err().kind(), ErrorKind::Cancelled);
    }
}

#[test]
fn a_query_that_needs_a_skipped_relation_fails() {
    let mut options = LoadOptions::default();
    options.only_for(&Query::parse("a -[p+]-> X").unwrap());
    let database = load_all(&[("p.csv", b"from,to\na,b\n"), ("q.csv", b"from,to\nb,c\n")], &options).unwrap();
    let answers = |query: &str, sample| {
        let program = Query::parse(query)?.translate(sample, &Default::default())?;
        program.evaluate(&database, &Default::default()).map(|answers| answers.len())
    };
    for sample in [Some(&database), None] {
        assert_eq!(answers("X -[p]-> b", sample).unwrap(), 1);
        for query in ["a -[p . q]-> X", "a -[_+]-> X", "X -[p*]-> X", "p(X, Y), not q(Y, _)"] {
            assert_says(&answers(query, sample).unwrap_err().to_string(), &["`q`", "skipped"]);
        }
    }
}

#[test]
fn rows_in_memory_are_read_like_a_file() {
    let options = LoadOptions::default();
    let builder = || DatabaseBuilder::new(&options).unwrap();
    let edges = [[Value::from("p"), Value::from("7"), Value::Iri("x:a".into())]];
    let nodes = (0..2).map(|id| [Value::from(id), Value::from(["", "b"][id as usize])]);
    let built = builder().table("e", &["type", "from", "to"], edges).unwrap().table("n", &["id", "name"], nodes);
    assert_facts(built.unwrap().finish(), r#"p("7", x:a). name(1, b)."#);
    let short = builder().table("e", &["from", "to"], [[Value::from(1)]]).err().unwrap();
    assert_says(&short.to_string(), &["e: row 1", "1 cell"]);
}

#[test]
fn partitions_of_text_files_are_one_table_without_their_column() {
    let files: [(&str, &[u8]); 2] =
        [("e/year=2020/0.csv", b"from,to\na,b\n"), ("e/year=2021/0.csv", b"from,to\nb,c\n")];
    let database = assert_facts(load_folder("e", &files), "e(a, b). e(b, c).");
    assert_eq!(database.warnings().len(), 1);
    assert_says(&warnings(&database), &["`year=...`", "Parquet"]);
}

#[test]
fn partitions_beside_a_table_are_left_out() {
    let files: [(&str, &[u8]); 2] = [("e/p.csv", b"from,to\na,b\n"), ("e/year=2020/0.csv", b"from,to\nb,c\n")];
    assert_says(&warnings(&assert_facts(load_folder("e", &files), "p(a, b).")), &["left out", "year=2020"]);
}
