//! SQLite.

use pretty_assertions::assert_eq;
use rusqlite::Connection;

use super::*;

fn database(statements: &str) -> Vec<u8> {
    let folder = folder(&[]);
    let path = folder.path().join("made.db");
    Connection::open(&path).unwrap().execute_batch(statements).unwrap();
    std::fs::read(path).unwrap()
}

#[test]
fn each_table_and_view_is_a_table() {
    let file = database(
        "CREATE TABLE \"a\"\"b\" (src, dst, w); INSERT INTO \"a\"\"b\" VALUES (1, '2', NULL), (2, x'ff00', 0.5);
         CREATE VIEW v AS SELECT src AS id, w FROM \"a\"\"b\"",
    );
    assert_reads("d ?#%.sqlite", file, r#""a\"b"(1, "2", ""). "a\"b"(2, ff00, 0.5). w(2, 0.5)."#);
}

#[test]
fn changes_in_the_log_are_read_and_nothing_is_written() {
    let folder = folder(&[]);
    let path = folder.path().join("d.db");
    let writer = Connection::open(&path).unwrap();
    writer.execute_batch("PRAGMA journal_mode = WAL; CREATE TABLE e (src, dst); INSERT INTO e VALUES (1, 2)").unwrap();
    let before = std::fs::read(&path).unwrap();
    assert_facts(Database::load([&path], &LoadOptions::default()), "e(1, 2).");
    assert_eq!(std::fs::read(&path).unwrap(), before);
}

#[test]
fn a_view_without_end_and_another_kind_of_file_are_refused() {
    let endless =
        "CREATE VIEW v AS WITH RECURSIVE r(a) AS (SELECT 1 UNION ALL SELECT a + 1 FROM r) SELECT max(a) FROM r";
    assert_refuses("d.db", database(endless), &["`v`", "never end"]);
    assert_refuses("d.db", "from,to\n".repeat(100), &["d.db", "SQLite"]);
}
