//! Answers that are written as TSV or as facts load again as the same values.

use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

use super::{facts, load};
use crate::{Database, EvaluateOptions, Format, Query, Syntax, TranslateOptions, WriteOptions};

const VALUES: &[&str] = &[
    "a",
    "7",
    "-2.5",
    "1e-7",
    "1e300",
    "_",
    "<x:a>",
    "f(a, \"\\t\", g(_))",
    "\"F\"(1)",
    "<x:f>(1)",
    "f()",
    "''",
    "'7'",
    "'007'",
    "'1.50'",
    "'1,234'",
    "'_'",
    "'<x:a>'",
    "'f(a)'",
    "'a b'",
    "' a'",
    "'a\\tb'",
    "'a\\r\\nb'",
    "'\"'",
    "'\"a\"'",
    "'a\\\\n'",
    "'\\u{1a}'",
    "'#'",
    "from",
    "to",
    "id",
    "'from,to'",
];

fn written(database: &Database, goal: &str, format: Format) -> String {
    let query = Query::parse_as("q", goal, Syntax::Datalog).unwrap();
    let program = query.translate(Some(database), &TranslateOptions::default()).unwrap();
    let mut text = Vec::new();
    let options = WriteOptions { format, ..WriteOptions::default() };
    program.evaluate(database, &EvaluateOptions::default()).unwrap().write(&mut text, &options).unwrap();
    String::from_utf8(text).unwrap()
}

#[test]
fn only_columns_that_need_it_are_marked() {
    let tsv = |facts| written(&Database::from_facts(facts).unwrap(), "?- p(X, Y, Z).", Format::Tsv);
    assert_eq!(tsv("p('Oslo (city)', 7, '')."), "X\tY\tZ\nOslo (city)\t7\t\n");
    assert_eq!(tsv("p(a, '7', 7). p(b, c, f(x))."), "X\tY:term\tZ:term\na\t\"7\"\t7\nb\tc\tf(x)\n");
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 500, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn values_survive(arity in 1..4usize, rows in prop::collection::vec(prop::collection::vec(select(VALUES), 3), 1..4)) {
        let text: String = rows.iter().map(|row| format!("p({}).", row[..arity].join(", "))).collect();
        let (database, goal) = (Database::from_facts(&text).unwrap(), format!("?- p({}).", ["X", "Y", "Z"][..arity].join(", ")));
        for (name, format) in [("p.tsv", Format::Tsv), ("p.dl", Format::Facts)] {
            prop_assert_eq!(facts(&load(name, written(&database, &goal, format)).unwrap()), facts(&database));
        }
    }
}
