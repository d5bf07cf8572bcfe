//! Fact files, JSON, RDF and GraphML.

use super::*;
use pretty_assertions::assert_eq;

#[test]
fn a_fact_file_holds_only_ground_facts() {
    let database =
        load("p.dl", "p(a, f(1, \"b c\"), -2.5, _). /* p(no). */ q. % p(no).\n'r s'(<x:a>,\n 'a\\n').").unwrap();
    assert_eq!(facts(&database), r#""r s"(<x:a>, "a\n"). p(a, f(1, "b c"), -2.5, _). q()."#);
    assert_refuses("p.dl", "p(a).\np(b). p(c, Town).", &["p.dl:2:12", "`Town`", "quoted"]);
    assert_refuses("p.dl", "p(a).\n\nq(X) :- p(X).", &["p.dl:3:1", "only facts"]);
    assert_refuses("p.dl", "p(a).\np(b)\np(c).", &["p.dl:3"]);
    assert_refuses("p.dl", format!("p({}a{}).", "f(".repeat(100_000), ")".repeat(100_000)), &["p.dl:1", "nested"]);
}

#[test]
fn json_records_are_read_by_key() {
    let lines = "{\"source\": \"1\", \"target\": 2}\n\n{\"at\": {\"x\": [1, true]}, \"target\": 1e2, \"source\": \"\\u00e9\", \"w\": null}\n";
    let expected = r#"p("1", 2, "", ""). p("é", 100, list(1, true), "")."#;
    assert_reads("p.jsonl", lines, expected);
    assert_reads("p.json", lines, expected);
    assert_reads(
        "n.json",
        r#"[{"id": 1, "tags": ["a", 2], "big": 99999999999999999999}]"#,
        r#"tags(1, a). tags(1, 2). big(1, "99999999999999999999")."#,
    );
    assert_reads("p.json", r#"{"count": 1, "rows": [[1, 2, 0.1]]}"#, "p(1, 2, 0.1).");
}

#[test]
fn bad_json_is_reported_with_its_line() {
    assert_refuses("p.jsonl", "[1, 2]\n[1, 2\n", &["p.jsonl:2", "JSON"]);
    assert_warns("p.jsonl", "{\"from\": 1, \"to\": 2}\n{\"from\": 1}\n", "p(1, 2).", &["1 row", "`to`"]);
    assert_refuses("p.jsonl", "{\"a\": 1}\n[1]\n", &["p.jsonl:2", "not an object"]);
    assert_refuses("p.json", "[\n{\"a\": 1},\n{\"a\": 1, \"a\": 2}]", &["p.json:3", "twice"]);
    assert_refuses("p.json", "[\n[1],\n[2],]", &["p.json:3"]);
    assert_refuses("p.jsonl", format!("{}{}", "[".repeat(100_000), "]".repeat(100_000)), &["p.jsonl:1", "nested"]);
}

#[test]
fn node_link_json_has_nodes_and_edges() {
    let networkx = r#"{"directed": false, "multigraph": true, "graph": {}, "nodes": [{"age": 3, "id": "a"}, {"id": "z"}],
        "edges": [{"weight": 2, "source": "a", "target": "b", "key": 0}]}"#;
    assert_eq!(
        assert_facts(load("g.json", networkx), "age(a, 3). g(a, b, 2). g(b, a, 2).").listed_nodes.unwrap().len(),
        2
    );
    let by_position = r#"{"nodes": [{"name": "a"}, {"name": "b"}], "links": [{"source": 0, "target": 1}]}"#;
    assert_reads("g.json", by_position, "name(0, a). name(1, b). g(0, 1).");
    assert_reads("g.json", r#"{"nodes": ["a"], "edges": [["a", "b"]]}"#, "g(a, b).");
    assert_warns("g.json", r#"{"nodes": [], "links": []}"#, "", &["no data"]);
    assert_refuses("g.json", by_position.replace("name", "id"), &["by number"]);
}

#[test]
fn rdf_literals_become_values() {
    let turtle = r#"@prefix xsd: <http://www.w3.org/2001/XMLSchema#> .
        <x:a> <x:p> "t", "u"^^xsd:string, 1.50, "+07"^^xsd:int, "chat"@FR, "INF"^^xsd:double, "d"^^<x:t>, <near>."#;
    let expected = r#"x:p(x:a, t). x:p(x:a, u). x:p(x:a, 1.5). x:p(x:a, 7). x:p(x:a, lang(chat, fr)). x:p(x:a, <near>).
        x:p(x:a, literal("INF", <http://www.w3.org/2001/XMLSchema#double>)). x:p(x:a, literal(d, x:t))."#;
    assert_reads("g.ttl", turtle, expected);
    assert_reads("g.trig", "<x:g> { <x:a> <x:p> <x:b> }", "x:p(x:a, x:b).");
    assert_reads("g.nq", "<x:a> <x:p> <x:b> <x:g> .\n<x:a> <x:p> \"\\n\" _:g .", r#"x:p(x:a, x:b). x:p(x:a, "\n")."#);
}

#[test]
fn blank_nodes_belong_to_their_file_and_are_the_same_on_every_run() {
    let files: [(&str, &[u8]); 2] = [("a.nt", b"_:n <x:p> _:n ."), ("b.ttl", b"_:n <x:p> [ <x:p> [] ].")];
    let expected = "x:p(blank(1, n), blank(1, n)). x:p(blank(2, 1), blank(2, 2)). x:p(blank(2, n), blank(2, 1)).";
    assert_facts(load_all(&files, &LoadOptions::default()), expected);
}

#[test]
fn bad_rdf_is_reported_with_its_line() {
    assert_refuses("g.nt", "<x:a> <x:p> <x:b> .\n<x:a> <x:p> .\n", &["g.nt:2"]);
    assert_refuses("g.nt", "<x:a> <x:p> <x:b> <x:g> .\n", &["g.nt:1"]);
    assert_refuses("g.ttl", "<x:a> <x:p> <x:b> .\n<x:a> y:p 1 .\n", &["g.ttl:2", "y:"]);
    assert_refuses("g.ttl", "<x:a> <x:p> <x:b .\n<x:c> .\n", &["g.ttl:", "not closed"]);
}

fn rdf_xml(entities: &str, text: &str) -> String {
    format!(
        "<!DOCTYPE r:RDF [\n{entities}]>\n<r:RDF xmlns:r=\"http://www.w3.org/1999/02/22-rdf-syntax-ns#\" xmlns=\"x:\">\n\
         <r:Description r:about=\"x:a\"><p>{text}</p></r:Description></r:RDF>"
    )
}

#[test]
fn rdf_xml_expands_only_short_entities_of_its_own() {
    assert_reads("g.rdf", rdf_xml("<!ENTITY e \"b\">", "&e;"), "x:p(x:a, b).");
    assert_refuses("g.rdf", rdf_xml("<!ENTITY e SYSTEM \"other.txt\">", "&e;"), &["g.rdf:4", "outside"]);
    let doubling = (1..40).map(|level| format!("<!ENTITY e{level} \"&e{0};&e{0};\">", level - 1));
    assert_refuses(
        "g.rdf",
        rdf_xml(&format!("<!ENTITY e0 \"x\">{}", doubling.collect::<String>()), "&e39;"),
        &["1000 bytes"],
    );
    assert_refuses("g.rdf", rdf_xml("", "</q>"), &["g.rdf:4"]);
    assert_refuses("g.rdf", rdf_xml("", "b").trim_end_matches("</r:RDF>"), &["g.rdf"]);
}

#[test]
fn graphml_keys_are_arguments_and_properties() {
    let graph = r#"<graphml xmlns:y="y">
        <key id="v" for="node" attr.name="labelV"/><key id="e" for="edge" attr.name="labelE"/>
        <key id="w" for="edge" attr.name="w" attr.type="long"><default>3</default></key>
        <key id="w2" for="edge" attr.name="w" attr.type="double"/><key id="note" for="all"/>
        <key id="y" for="node" yfiles.type="nodegraphics"/>
        <graph edgedefault="undirected">
          <node id="007"><data key="v">a &amp; <![CDATA[<b>]]>&#33;</data><data key="y"><y:Shape/></data>
            <graph edgedefault="directed"><edge source="1" target="2"><data key="w2"> 0.5 </data></edge></graph></node>
          <edge source="007" target="1"><data key="e">p</data><data key="note">7</data></edge>
        </graph></graphml>"#;
    assert_reads(
        "g.graphml",
        graph,
        r#"label("007", "a & <b>!"). edge(1, 2, 0.5, ""). p("007", 1, 3, "7"). p(1, "007", 3, "7")."#,
    );
}

#[test]
fn bad_graphml_is_reported_with_its_line() {
    let graph = |inside: &str| format!("<graphml><key id='k'/>\n<graph>\n{inside}\n</graph></graphml>");
    assert_refuses("g.graphml", graph("<edge source='a'/>"), &["g.graphml:3", "`target`"]);
    assert_reads("g.graphml", graph("<node id='a'><data key='x'>1</data></node>"), "x(a, 1).");
    assert_refuses("g.graphml", graph("<hyperedge/>"), &["g.graphml:3", "hyperedge"]);
    assert_refuses("g.graphml", graph(&"<node id='a'><graph>".repeat(10_000)), &["nested"]);
    assert_refuses("g.graphml", "<graphml><graph><node id='a'/>", &["ends before"]);
    assert_refuses("g.graphml", "<gexf/>", &["not GraphML"]);
    let outside = format!(
        "<!DOCTYPE g [<!ENTITY e SYSTEM 'other.txt'>]>{}",
        graph("<node id='a'><data key='k'>&e;</data></node>")
    );
    assert_refuses("g.graphml", outside, &["g.graphml:3", "&e;"]);
}
