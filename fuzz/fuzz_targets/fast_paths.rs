//! Checks the fast paths for facts and RDF against the parsers that they stand in for.

#![no_main]

use graphlog_fuzz::{FORMAT, answers, load};

/// A text with the same facts, which the fast path leaves to the parser.
fn for_the_parser(text: &str) -> String {
    match FORMAT.as_str() {
        "dl" => format!("prefix unused: <x:> {text}"),
        "nt" | "nq" => text.replace('\n', " # a comment\n"),
        // An empty graph.
        "ttl" | "trig" => format!("{{}} {text}"),
        other => panic!("`{other}` has no fast path that this target knows"),
    }
}

fn edges(text: &str) -> Option<Vec<String>> {
    answers("X -[?Label]-> Y", &load(text.as_bytes()).ok()?).ok()
}

libfuzzer_sys::fuzz_target!(|text: &str| {
    // With zeros, the two texts might be taken for different encodings.
    if text.contains('\0') {
        return;
    }
    if let (Some(scanned), Some(parsed)) = (edges(text), edges(&for_the_parser(text))) {
        assert_eq!(scanned, parsed);
    }
});
