//! JSON, YAML, TOML and XML as graphs.

use super::*;

/// `#2` stands for `object(1, 2)`.
fn objects(facts: &str) -> String {
    (1..10)
        .fold(facts.to_owned(), |facts, number| facts.replace(&format!("#{number}"), &format!("object(1, {number})")))
}

#[test]
fn three_syntaxes_give_one_graph() {
    let texts = [
        ("d.json", r#"{"a": {"on": true, "no": null}, "b": [1.5, "2", ["x"]]}"#),
        ("d.yaml", "a:\n  on: True\n  no: ~\nb: [1.5, '2', [x]]\n"),
        ("d.toml", "a = { on = true }\nb = [1.5, '2', ['x']]\n"),
    ];
    for (name, text) in texts {
        let facts = r#"a(#1, #2). on(#2, true). b(#1, 1.5, 0). b(#1, "2", 1). b(#1, #3, 2). item(#3, x, 0)."#;
        assert_reads(name, text, &objects(&format!("document(\"{name}\", #1). {facts}")));
    }
}

#[test]
fn yaml_aliases_are_copies_and_own_keys_win_a_merge() {
    let facts =
        r#"document("d.yml", #1). a(#1, #2). x(#2, 1). y(#2, 2). b(#1, #3). x(#3, 1). y(#3, 3). document("d.yml", 4)."#;
    assert_reads("d.yml", "a: &a {x: 1, y: 2}\nb: {<<: *a, y: 3}\n---\n4\n", &objects(facts));
}

#[test]
fn xml_elements_have_positions_among_their_like() {
    let xml = r#"<!DOCTYPE p [<!ENTITY e "é">]><n:p xmlns:n="x:"><v>1.10</v><d s="&e;">t</d><v>2</v></n:p>"#;
    let facts = r##"document("d.xml", #1). p(#1, #2, 0). v(#2, "1.10", 0). v(#2, 2, 1).
        d(#2, #3, 0). "@s"(#3, "é"). "#text"(#3, t)."##;
    assert_reads("d.xml", xml, &objects(facts));
}

#[test]
fn xml_is_cut_into_blocks_only_between_tags() {
    let item = "<i><!-- <i> --><![CDATA[<a>]]>&amp;<?p <?></i>";
    let items: String = (0..20_000).map(|position| format!("i(#2, \"<a>&\", {position}).")).collect();
    let facts = format!("document(\"d.xml\", #1). r(#1, #2, 0). {items}");
    assert_reads("d.xml", format!("<r>{}</r>", item.repeat(20_000)), &objects(&facts));
}

#[test]
fn what_grows_without_end_is_refused() {
    let doubling: String = (1..60).map(|level| format!("a{level}: &a{level} [*a{0}, *a{0}]\n", level - 1)).collect();
    assert_refuses("d.yaml", format!("a0: &a0 [1]\n{doubling}"), &["aliases"]);
    assert_refuses("d.yaml", "a: &a [*a]", &["own anchor"]);
    let doubling: String = (1..60).map(|level| format!("<!ENTITY e{level} '&e{0};&e{0};'>", level - 1)).collect();
    assert_refuses("d.xml", format!("<!DOCTYPE a [<!ENTITY e0 'x'>{doubling}]><a>&e59;</a>"), &["more than"]);
    let deep = [("d.json", "{\"a\":"), ("d.yaml", "- "), ("d.xml", "<a>")];
    deep.iter().for_each(|(name, level)| assert_refuses(name, level.repeat(10_000), &["nested"]));
    assert_refuses("d.toml", format!("a = {}", "[".repeat(10_000)), &["d.toml:1"]);
    assert_refuses("d.toml", format!("a{} = 1", ".a".repeat(10_000)), &["d.toml"]);
}

#[test]
fn a_bad_document_is_reported_with_its_line() {
    assert_refuses("d.yaml", "a: 1\n b: 2\n", &["d.yaml:2", "YAML"]);
    assert_refuses("d.toml", "a = 1\na = 2\n", &["d.toml:2", "TOML"]);
    assert_refuses("d.xml", "<a>\n<b></a>", &["d.xml:2", "</b>"]);
    assert_refuses("d.json", "{\"a\": {},\n\"b\": 01}", &["d.json:2", "JSON"]);
}

#[test]
fn toml_in_pieces_is_read_as_it_is_whole() {
    let tables: String = (0..3000).map(|n| format!("[[p]]\nn = {n}\nl = [\n 1,\n]\n[p.inner]\na = 1\n")).collect();
    let text = format!("v = 4\n{tables}");
    // A text of several lines, even in a comment, keeps the file whole.
    let whole = load("d.toml", format!("# \"\"\"\n{text}")).unwrap();
    assert!(facts(&load("d.toml", &text).unwrap()) == facts(&whole));
    assert_refuses("d.toml", format!("{text}a = 2\n"), &["d.toml:21002"]);
    assert_refuses("d.toml", format!("p = 1\n{tables}"), &["d.toml:2"]);
}

#[test]
fn a_sign_after_a_yaml_radix_makes_a_text() {
    let facts = r#"document("d.yaml", #1). a(#1, 31). b(#1, "0x-5"). c(#1, "0o+7")."#;
    assert_reads("d.yaml", "a: 0x1f\nb: 0x-5\nc: 0o+7\n", &objects(facts));
}
