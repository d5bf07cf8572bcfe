//! Formats with nodes, edges and attributes.

use super::*;

#[test]
fn dot_has_chains_groups_and_defaults() {
    assert_reads("g.dot", "digraph { a -> b:p:n -> {c; subgraph s { 1 }} }", "edge(a, b). edge(b, c). edge(b, 1).");
    assert_reads(
        "g.gv",
        "digraph { a; node [c=x] edge [w=1]; { edge [w=2]; a -> b } b -> a [n=\"p\" + \"\\\"\"]; b [c=y] }",
        r#"edge(a, b, 2, ""). edge(b, a, 1, "p\""). c(b, y)."#,
    );
    assert_reads("g.dot", "strict graph { a -- b [w=1]; b -- a [w=2] /* c -- d */ }", "edge(a, b, 2). edge(b, a, 2).");
    assert_reads(
        "g.dot",
        "digraph { node [label=\"\\N!\"]; a; b [label=<<i>x</i>>] }",
        r#"label(a, "a!"). label(b, "<i>x</i>")."#,
    );
}

#[test]
fn bad_dot_is_reported_with_its_line() {
    assert_refuses("g.dot", "digraph {\na -- b }", &["g.dot:2", "`->`"]);
    assert_refuses("g.dot", "digraph {\n\"a -> b\n}", &["g.dot:2", "closing quote"]);
    assert_refuses("g.dot", "digraph { 2a -> b }", &["`2a`"]);
    assert_refuses("g.dot", "digraph { a -> b", &["ends"]);
    assert_refuses("g.dot", format!("digraph {}", "{".repeat(10_000)), &["nested"]);
    let group: String = (0..5000).map(|node| format!("{node} ")).collect();
    assert_refuses("g.dot", format!("digraph {{ {{{group}}} -> {{{group}}} }}"), &["groups"]);
}

#[test]
fn gml_is_undirected_unless_it_says_otherwise() {
    let items = r#"node [ id 1 label "a&#233;&amp;" at [ x 2 ] t 1 t 2 ] edge [ source 1 target 2 w 0.5 ]"#;
    let properties = r#"label(1, "aé&"). "at.x"(1, 2). t(1, 1). t(1, 2)."#;
    assert_reads("g.gml", format!("graph [ {items} directed 1 ]"), &format!("{properties} edge(1, 2, 0.5)."));
    assert_reads("g.gml", format!("graph [ {items} ]"), &format!("{properties} edge(1, 2, 0.5). edge(2, 1, 0.5)."));
    assert_refuses("g.gml", "graph [\nedge [ source 1 ] ]", &["g.gml:2", "`target`"]);
    assert_refuses("g.gml", "graph [ node [ id 1", &["ends"]);
}

#[test]
fn gexf_has_defaults_and_mixed_directions() {
    let gexf = r#"<gexf><graph defaultedgetype="directed">
        <attributes class="node"><attribute id="0" title="n" type="integer"><default>7</default></attribute></attributes>
        <nodes><node id="a" label="A"/><node id="b"><attvalues><attvalue for="0" value="8"/></attvalues></node></nodes>
        <edges><edge id="0" source="a" target="b" weight="2.5"/><edge source="b" target="c" type="mutual"/></edges>
        </graph></gexf>"#;
    let expected = r#"label(a, "A"). n(a, 7). n(b, 8). edge(a, b, 2.5). edge(b, c, 1). edge(c, b, 1)."#;
    assert_reads("g.gexf", gexf, expected);
    assert_reads("g.xml", gexf, expected);
}

#[test]
fn networkx_lists_are_read() {
    assert_reads("g.adjlist", "# made today\n1 2 3\n4\n", "g(1, 2). g(1, 3).");
    assert_reads(
        "g.edges",
        "a b {'w': np.float64(1.5), 'n': \"it's\"}\nb c {}\n",
        r#"g(a, b, 1.5, "it's"). g(b, c, "", "")."#,
    );
    assert_refuses("g.edges", "a b {}\nb c {'w': }\n", &["g.edges:2"]);
}

#[test]
fn graphs_in_json_are_told_apart() {
    let forms = [
        r#"{"elements": {"nodes": [{"data": {"id": "1", "n": 5}}], "edges": [{"data": {"id": "e", "source": 1, "target": "b"}}]}}"#,
        r#"[{"data": {"id": "1", "n": 5}}, {"data": {"source": "1", "target": "b"}}]"#,
        r#"{"graph": {"nodes": {"1": {"metadata": {"n": 5}}}, "edges": [{"source": "1", "target": "b"}]}}"#,
        r#"{"graphs": [{"nodes": [{"id": "1", "n": 5}], "edges": [{"source": "1", "target": "b", "relation": "g"}]}]}"#,
        r#"{"nodes": [{"id": 1, "n": 5}], "adjacency": [[{"id": "b"}]]}"#,
        r#"{"nodes": [{"type": "node", "id": "1", "properties": {"n": 5}}],
            "rels": [{"type": "relationship", "id": "0", "label": "g", "start": {"id": "1"}, "end": {"id": "b"}}]}"#,
    ];
    forms.iter().for_each(|form| assert_reads("g.json", form, "n(1, 5). g(1, b)."));
    assert_reads("g.json", r#"{"src": {"0": "a", "1": "b"}, "dst": {"0": "b", "1": 3}}"#, "g(a, b). g(b, 3).");
}

#[test]
fn reading_options_reach_attributes() {
    let options = LoadOptions {
        edge_labels: vec!["kind".into()],
        as_text: vec!["v".into()],
        nulls: vec!["NA".into()],
        ..LoadOptions::default()
    };
    let dot = b"digraph { a -> b [kind=p, v=1.10]; b -> c [v=NA] }";
    assert_facts(load_all(&[("g.dot", dot)], &options), r#"p(a, b, "1.10"). edge(b, c, "")."#);
}

#[test]
fn edges_outlast_the_batches_that_hold_their_values() {
    let edges = || (0..20_000).map(|node| (format!("n{node}"), format!("n{}", node + 1)));
    let dot: String = edges().map(|(from, to)| format!("{from} -> {to} [w={from}];")).collect();
    let expected: String = edges().map(|(from, to)| format!("edge({from}, {to}, {from}).\n")).collect();
    assert_reads("g.dot", format!("digraph {{ {dot} }}"), &expected);
}

#[test]
fn rare_keys_of_an_edge_list_share_an_argument() {
    let lines: String = (0..400).map(|n| format!("{{\"from\": {n}, \"to\": 0, \"k{n}\": 1}}\n")).collect();
    let expected: String = (0..400).map(|n| format!("g({n}, 0, list(k{n}, 1)).")).collect();
    assert_warns("g.jsonl", lines, &expected, &["400 rare keys", "--keep k0"]);
}

#[test]
fn json_is_read_as_python_writes_and_names_it() {
    let array = "[\n{\"from\": 1, \"to\": 2, \"w\": NaN},\n{\"from\": 2, \"to\": 3, \"w\": -Infinity}\n]";
    assert_reads("g.jsonl", array, r#"g(1, 2, ""). g(2, 3, "-Infinity")."#);
}

#[test]
fn a_blank_label_names_no_edge() {
    let edge = "<edge source='a' target='b'><data key='label'> </data></edge>";
    assert_reads("g.graphml", format!("<graphml><key id='label'/><graph>{edge}</graph></graphml>"), "edge(a, b).");
}

#[test]
fn a_rare_key_may_be_named_like_the_shared_argument() {
    let lines: String = (0..400).map(|n| format!("{{\"from\": {n}, \"to\": 0, \"k{n}\": 1}}\n")).collect();
    let database = load("g.jsonl", lines + r#"{"from": 0, "to": 1, "others": 2, "x": 3}"#).unwrap();
    assert!(facts(&database).contains("g(0, 1, list(others, 2, x, 3))."));
}
