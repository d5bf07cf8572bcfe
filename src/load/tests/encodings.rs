//! The same text, saved in many ways.

use super::*;
use pretty_assertions::assert_eq;

fn utf16(text: &str, to_bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(to_bytes).collect()
}

/// The ways that need no warning.
fn saved(text: &str) -> Vec<Vec<u8>> {
    let marked = format!("\u{feff}{text}");
    vec![
        text.into(),
        text.trim_end().into(),
        text.replace('\n', "\r\n").into(),
        text.replace('\n', "\r").into(),
        format!("{text}\u{1a}").into(),
        utf16(text, u16::to_le_bytes),
        utf16(text, u16::to_be_bytes),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        marked.into(),
    ]
}

#[test]
fn every_text_format_reads_every_encoding() {
    let graph = r#"<graphml><key id="l" attr.name="label"><default>p</default></key>
        <graph><edge source="a" target="é"/></graph></graphml>"#;
    let rdf = r#"<?xml version="1.0" encoding="UTF-16"?>
        <r:RDF xmlns:r="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns="x:"><r:Description r:about="x:a"><p>é</p></r:Description></r:RDF>"#;
    let (plain, linked) = (r#"p(a, "é")."#, r#"x:p(x:a, "é")."#);
    for (name, text, expected) in [
        ("p.csv", "from,to\na,é\n", plain),
        ("p.txt", "# edges\na é\n", plain),
        ("p.facts", "a\té\n", plain),
        ("p.dl", "% edges\np(a, \"é\").\n", plain),
        ("p.jsonl", "{\"from\": \"a\", \"to\": \"é\"}\n", plain),
        ("p.json", "[\n[\"a\", \"é\"]]\n", plain),
        ("p.graphml", graph, plain),
        ("p.nt", "# edges\n<x:a> <x:p> \"é\" .\n", linked),
        ("p.ttl", "# edges\n<x:a> <x:p> 'é'.\n", linked),
        ("p.rdf", rdf, linked),
    ] {
        saved(text).into_iter().for_each(|bytes| assert_reads(name, bytes, expected));
        assert_warns(name, encoding_rs::WINDOWS_1252.encode(text).0, expected, &["Windows-1252", "--encoding"]);
    }
}

#[test]
fn query_files_are_decoded_too() {
    for bytes in saved("% é\na -[p]-> B\n") {
        let (text, warnings) = read_query(&bytes).unwrap();
        assert_eq!((text.lines().collect::<Vec<_>>(), warnings), (vec!["% é", "a -[p]-> B"], 0));
    }
    assert_eq!(read_query(b"\"\xe9\"").unwrap(), ("\"é\"".to_owned(), 1));
}

#[test]
fn a_named_or_declared_encoding_is_used() {
    let options = LoadOptions { encoding: Some("ISO_8859_2".into()), ..LoadOptions::default() };
    assert_eq!(warnings(&assert_facts(load_all(&[("p.facts", b"\xb3\n")], &options), r#"p("ł")."#)), "");
    let graph = b"<?xml version='1.0' encoding='ISO-8859-2'?><graphml><graph><edge source='\xb3' target='b'/></graph></graphml>";
    assert_reads("g.graphml", graph, r#"edge("ł", b)."#);
}

#[test]
fn the_encoding_is_settled_by_the_first_byte_that_tells() {
    let ascii = "a,b\n".repeat(100_000);
    let late = [b"from,to\n", ascii.as_bytes(), b"a,\xe9\n"].concat();
    assert_warns("p.csv", late, r#"p(a, b). p(a, "é")."#, &["p.csv:100002"]);
    let mixed = ["from,to\né,é\n".as_bytes(), ascii.as_bytes(), b"a,\xe9\n"].concat();
    assert_refuses("p.csv", mixed, &["p.csv:100003", "not UTF-8", "--encoding"]);
}

#[test]
fn characters_survive_the_cuts_between_reads() {
    let text = format!("from,to\n{}", "é€,😀\n".repeat(40_000));
    assert_reads("p.csv", &text, r#"p("é€", "😀")."#);
    assert_reads("p.csv", utf16(&text, u16::to_le_bytes), r#"p("é€", "😀")."#);
}

#[test]
fn what_is_no_text_is_refused() {
    assert_refuses("p.csv", b"PK\x03\x04\x14\0\0\0\x08\0\xff\xee", &["not a text file"]);
    assert_refuses("p.csv", b"\xff\xfe\0\0a\0\0\0", &["UTF-32"]);
    assert_refuses("p.csv", b"\xff\xfea\0\n\0b", &["p.csv:2", "UTF-16"]);
}
