//! Each scanner of this crate against the library or the parser that it stands in for.

use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

use super::{facts, load, parsed};
use crate::database::Database;
use crate::load::delimited::naturals;
use crate::load::delimited::split::{Dialect, Splitter};

fn text_of(pieces: &'static [&'static str], most: usize) -> impl Strategy<Value = String> {
    prop::collection::vec(select(pieces), 0..most).prop_map(|pieces| pieces.concat())
}

fn is_blank(row: &[String]) -> bool {
    row.iter().all(String::is_empty)
}

fn by_library(text: &str) -> Vec<Vec<String>> {
    let reader = csv::ReaderBuilder::new().has_headers(false).flexible(true).from_reader(text.as_bytes());
    let rows = reader.into_records().map(|row| row.unwrap().iter().map(str::to_owned).collect::<Vec<_>>());
    rows.filter(|row| !is_blank(row)).collect()
}

fn by_splitter(text: &str, dialect: Dialect) -> Option<Vec<Vec<String>>> {
    let (mut splitter, mut rows) = (Splitter::new(text, dialect), Vec::new());
    while !splitter.is_finished() {
        let mut row = Vec::new();
        splitter.row(|cell| row.push(cell.into_owned())).ok()?;
        rows.extend((!is_blank(&row)).then_some(row));
    }
    Some(rows)
}

const CSV: &[&str] = &["a", "é", "longer_than_8", ",", ",", "\n", "\r\n", "\r", "\"", "\"\"", "\",\"", "\"a\nb\""];
const NUMERIC: &[&str] = &[
    "0",
    "7",
    "42",
    "12345678",
    "1234567,7654321\n",
    "12345678,",
    "1234567",
    "1,2\n",
    "30,400\r\n",
    "5,0\n",
    ",",
    "\n",
    "/",
    ":",
    "é",
];
const FACT: &[&str] = &[
    "p(a).", "p(", "f(", "a", "aB_1", "é", "1", "-", "0", ".5", "e3", ", ", ",", ")", ").", " ", "\n", "\"", "'",
    "\\n", "\"a b\"", "<x:a>", "_", "X", "%", "/*", "*/", "not", ":",
];
const OBJECT: &[&str] =
    &["<x:b>", "\"t\"", "\"7\"", "\"\\t\"", "@en", "@en-GB", "^^<x:t>", "_:b", "_:b.c", " ", "\"", "<"];
const JSON_VALUES: &[&str] =
    &["1", "2.50", "\"a\"", "\"7\"", "\"\"", "\"b\\n\"", "null", "true", "[1, 2]", "{\"k\": 1}", "01", "\"é"];

proptest! {
    #![proptest_config(ProptestConfig { cases: 2000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn the_splitter_agrees_with_the_csv_crate(text in text_of(CSV, 12)) {
        let rows = by_splitter(&text, Dialect::Quoted(b','));
        prop_assert!(rows.is_some() || text.contains('"'));
        prop_assert!(rows.is_none_or(|rows| rows == by_library(&text)));
    }

    #[test]
    fn the_splitter_reads_all_that_the_csv_crate_writes(rows in prop::collection::vec([text_of(CSV, 3), text_of(CSV, 3)], 0..4)) {
        let mut writer = csv::Writer::from_writer(Vec::new());
        rows.iter().for_each(|row| writer.write_record(row).unwrap());
        let text = String::from_utf8(writer.into_inner().unwrap()).unwrap();
        prop_assert_eq!(by_splitter(&text, Dialect::Quoted(b',')), Some(by_library(&text)));
    }

    #[test]
    fn a_cut_changes_no_row(start in text_of(CSV, 10), rest in text_of(CSV, 5)) {
        for dialect in [Dialect::Quoted(b','), Dialect::MaybeQuoted(b',')] {
            let text = start.clone() + &rest;
            let (before, after) = text.split_at(dialect.after_last_row(&start).unwrap_or(0));
            let in_two = by_splitter(before, dialect).zip(by_splitter(after, dialect)).map(|(a, b)| [a, b].concat());
            prop_assert_eq!(in_two, by_splitter(&text, dialect));
        }
    }

    #[test]
    fn naturals_are_those_that_the_csv_crate_sees(good in 0..20usize, odd in text_of(NUMERIC, 12)) {
        let text = format!("{}{odd}{}", "10,234\n".repeat(good), "5,6\n".repeat(40));
        let mut cells = Vec::new();
        let naturals::Progress { at: end, largest } = naturals::read(text.as_bytes(), 0, b',', 2, &mut cells);
        prop_assert!(end >= 7 * good && cells.iter().all(|&cell| cell <= largest));
        let rows: Vec<Vec<String>> = cells.chunks(2).map(|row| row.iter().map(u32::to_string).collect()).collect();
        prop_assert_eq!(rows, by_library(&text[..end]));
    }

    #[test]
    fn the_fact_scanner_agrees_with_the_parser(inside in text_of(FACT, 5)) {
        let text = format!("p({inside}).");
        if let Ok(scanned) = Database::from_facts(&text) {
            prop_assert_eq!(facts(&scanned), facts(&parsed(&text)));
        } else {
            let prefixed = format!("prefix x: <x:> {text}");
            prop_assert!(Database::from_facts(&prefixed).is_err());
        }
    }

    #[test]
    fn regular_json_records_load_as_others_do(
        keys in select(&[["from", "to", "km"], ["id", "name", "km"], ["source", "target", "type"]][..]),
        rows in prop::collection::vec([select(JSON_VALUES), select(JSON_VALUES), select(JSON_VALUES)], 1..4),
    ) {
        let read = |spell: fn(&str) -> String| {
            let [a, b, c] = keys.map(spell);
            let lines = rows.iter().map(|[x, y, z]| format!("{{\"{a}\":{x}, \"{b}\" : {y},\"{c}\":{z}}}\n"));
            let loaded = load("t.jsonl", lines.collect::<String>());
            // After an unclosed string, the character at fault is part of a key, and so depends on its spelling.
            loaded.map(|data| facts(&data)).map_err(|error| error.message().split(", not ").next().map(str::to_owned))
        };
        // An escape in its keys makes a record irregular.
        prop_assert_eq!(read(str::to_owned), read(|key| format!("\\u{:04x}{}", key.as_bytes()[0], &key[1..])));
    }

    #[test]
    fn the_triple_scanner_agrees_with_the_parser(object in text_of(OBJECT, 4)) {
        // A comment after the full stop sends the line to the parser.
        let [scanned, parsed] = ["", " # no"].map(|end| load("g.nt", format!("_:a <x:p> {object} .{end}")).ok());
        prop_assert_eq!(scanned.as_ref().map(facts), parsed.as_ref().map(facts));
    }
}
