//! Files of many blocks, and ids of every kind.

use super::*;
use crate::value::Value;
use pretty_assertions::assert_eq;

const ROWS: i64 = 40_000;

fn on_threads<T: Send>(threads: usize, work: impl FnOnce() -> T + Send) -> T {
    rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(work)
}

fn node(number: i64) -> Value {
    match number % 5 {
        0 | 1 => number.into(),
        2 => (number * 20_011).into(),
        3 => number.wrapping_mul(0x2545_f491_4f6c_dd1d).into(),
        _ => format!("a \"long\",\nname {number}").as_str().into(),
    }
}

fn rows() -> impl Iterator<Item = [Value; 2]> {
    (0..ROWS).map(|row| [node(row), node(row * 7 % ROWS)])
}

fn assert_loads_rows(name: &str, text: &str) {
    let [one, three] = [1, 3].map(|threads| on_threads(threads, || load(name, text).unwrap()));
    let cells = |database: &Database| {
        database.relations.values().flat_map(|relation| relation.rows()).flatten().copied().collect::<Vec<_>>()
    };
    assert!(cells(&one) == cells(&three), "ids do not depend on the threads");
    let ids: Vec<_> = rows().flatten().map(|value| one.dictionary.find(&value).unwrap()).collect();
    assert!(cells(&one) == ids);
    assert!(one.dictionary.len() < 10 * ROWS as usize);
}

#[test]
fn csv_is_cut_between_rows() {
    let cell = |value: Value| match value {
        Value::Text(text) => format!("\"{}\"", text.replace('"', "\"\"")),
        number => number.to_string(),
    };
    let lines = rows().map(|row| row.map(cell).join(",") + "\r\n");
    assert_loads_rows("p.csv", &format!("from,to\n{}", lines.collect::<String>()));
}

#[test]
fn facts_are_cut_between_facts() {
    let facts = rows().map(|[from, to]| format!("p({from}, % p(a).\n{to}).\n/*\np(b).\n*/\n"));
    assert_loads_rows("p.dl", &facts.collect::<String>());
    let prefixed = format!("prefix e: <x:>\n{}", "p(e:a).\n".repeat(20_000));
    assert_reads("p.dl", prefixed, "p(x:a).");
}

#[test]
fn json_lines_may_bring_a_key_late() {
    let lines = "{\"from\": 1, \"to\": 2}\n".repeat(10_000) + "{\"from\": 1, \"to\": 2, \"w\": 3}";
    assert_reads("p.jsonl", lines, r#"p(1, 2, ""). p(1, 2, 3)."#);
}

#[test]
fn the_first_fault_is_reported_on_any_number_of_threads() {
    for (name, good, bad) in
        [("p.txt", "1 2\n", "1\n"), ("p.dl", "p(1).\n", "p(X).\n"), ("p.nt", "<a> <b> <c> .\n", "<a> .\n")]
    {
        let text = (good.repeat(50_000) + bad).repeat(3);
        for threads in [1, 4] {
            on_threads(threads, || assert_refuses(name, &text, &[&format!("{name}:50001")]));
        }
    }
}

#[test]
fn dense_naturals_are_their_own_ids_despite_an_outlier() {
    let lines: String = (0..5_000).map(|row| format!("p({row}, f({row}, 900000000)).\n")).collect();
    let database = load("p.dl", lines + "p(900000000, 800000000).").unwrap();
    assert!((5_000..30_000).contains(&database.dictionary.integers()));
    assert_says(&facts(&database)[..42], &["p(0, f(0, 900000000))."]);
    assert_eq!(load("p.txt", "0 3\n").unwrap().dictionary.len(), 4);
}
