//! The flags and manifests that say how a file is read, and the warnings that name them.

use super::Folder;

const TRANSFERS: (&str, &str) = ("pay.csv", "txid,payer,payee\nt1,ann,bo\nt2,bo,cy\n");

fn warnings(file: (&str, &str), query: &str, flags: &[&str]) -> String {
    Folder::with(&[file]).run(&[&["run", "-e", query, file.0], flags].concat()).err
}

#[test]
fn a_guess_is_told_only_to_the_query_that_touches_it() {
    assert!(warnings(TRANSFERS, "ann -[pay+]-> X", &[]).contains("--ends txid,payer"));
    assert_eq!(warnings(TRANSFERS, "pay(payer = A, payee = B)", &[]), "");
    assert_eq!(warnings(TRANSFERS, "ann -[pay+]-> X", &["--ends", "payer,payee"]), "");

    let versions = ("uses.csv", "from,to,v\na,b,1.10\nb,c,1.2.3\n");
    assert!(warnings(versions, "a -[uses(v = V)]-> X", &[]).contains("--as-text v"));
    assert_eq!(warnings(versions, "a -[uses+]-> X", &[]), "");

    let typed = ("e.csv", "from,to,type\na,b,p\n");
    assert_eq!(warnings(typed, "a -[e]-> X", &[]).matches("warning").count(), 1);
    assert!(warnings(("d.json", r#"{"rows": [[1, 2]], "more": {"a": 1}}"#), "1 -[d]-> X", &[]).contains("--document"));
}

#[test]
fn slips_that_the_data_reveals_are_told() {
    let flights = ("f.csv", "from,to,at\nLIS,OPO,2024-01-01T10:00+01:00\nOPO,FAO,2024-01-01T09:30Z\n");
    assert!(warnings(flights, "LIS -[f]-> To", &[]).contains("\"LIS\""));
    assert!(warnings(flights, "_ -[f(A) . f(B)]-> _, A < B", &[]).contains("@time"));
    assert_eq!(warnings(flights, "_ -[f(A) . f(B)]-> _, @time(A) < @time(B)", &[]), "");
}

#[test]
fn the_printed_manifest_and_the_suggested_query_work() {
    let folder = Folder::with(&[TRANSFERS]);
    folder.run(&["schema", "--manifest", "pay.csv", "--ends", "payer,payee", "-o", "graphlog.toml"]);
    let schema = folder.run(&["schema", "graphlog.toml"]).out;
    let query = schema.lines().last().unwrap().strip_prefix("Try: ").unwrap();
    let done = folder.run(&["run", "-e", query, "."]);
    assert_eq!((&*done.out, &*done.err), ("To\nbo\ncy\n", ""));
}
