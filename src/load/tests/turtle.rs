//! Turtle's plain statements must be read as the parser reads them.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::*;

const NODES: [&str; 9] = ["<http://x/a>", "<b>", "p:c", ":d-e", "p:", "_:f", "p:g.h", "p:i\\.", "[ p:q 1 ]"];
const LITERALS: [&str; 9] =
    ["\"a. b\"", "'c'", "\"\"", "\"d\"@en", "\"e\"@en-GB", "\"1\"^^p:t", "12", "1.5", "\"\"\"x\n. \"y\" \"\"\""];

fn statement() -> impl Strategy<Value = String> {
    let pick = |terms: Vec<&'static str>| proptest::sample::select(terms);
    let objects = || proptest::collection::vec(pick([NODES, LITERALS].concat()), 1..3);
    let gaps = pick(vec![" ", "\n", " # it's. <\n"]);
    (pick(NODES.into()), pick(vec!["a", "p:r", "<http://x/s>"]), objects(), objects(), gaps).prop_map(
        |(subject, predicate, first, second, gap)| {
            format!("{subject}{gap}{predicate} {};{gap}:t {}{gap}.\n", first.join(", "), second.join(" ,"))
        },
    )
}

proptest! {
    #![proptest_config(Config { cases: 100, rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..Config::default() })]

    #[test]
    fn plain_statements_agree_with_the_parser(first in statement(), second in statement(), has_base: bool) {
        let base = if has_base { "@base <http://base/> ." } else { "" };
        let text = format!("{base}\n@prefix p: <http://p/> .\nPREFIX : <http://e/>\n{first}@prefix p: <http://q/> .\n{second}");
        // After a graph, even an empty one, only the parser reads.
        let by_parser = load("g.trig", format!("{{}}\n{text}")).unwrap();
        prop_assert_eq!(facts(&load("g.ttl", text).unwrap()), facts(&by_parser));
    }
}

#[test]
fn a_relative_iri_that_resembles_an_absolute_one_is_resolved() {
    let text = "@base <http://base/> .\n<http://e/a> <http://e/p> <http-proxy?to=ftp://x> .\n";
    let found = facts(&load("g.ttl", text).unwrap());
    assert!(found.contains("<http://base/http-proxy?to=ftp://x>"), "{found}");
}

#[test]
fn a_fault_after_plain_statements_has_its_line() {
    let start = format!("@prefix p: <http://p/> .\n{}", "p:a p:b p:c .\n".repeat(20_000));
    assert_refuses("g.ttl", format!("{start}\np:a q:b p:c .\n"), &["g.ttl:20003"]);
    assert_refuses("g.ttl", format!("{start}p:a p:b p:c"), &["g.ttl:20002"]);
}
