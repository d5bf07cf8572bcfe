//! Drawings against the `.gl` text that means the same.

use pretty_assertions::assert_eq;

use super::parse_gxf;
use crate::syntax::parse_query;
use crate::syntax::tests::refusal;

/// A file with an entry on each line, from the second on. Nodes are numbered from 0, and a `!`
/// before a label distinguishes it.
fn drawing(nodes: &[&str], edges: &[(usize, &str, usize)], blobs: &[(usize, &str, &[usize])]) -> String {
    let label = |label: &str| match label.strip_prefix('!').filter(|rest| *rest != "=") {
        Some(rest) => format!("(LABEL {rest:?}) (DISTINGUISHED)"),
        None => format!("(LABEL {label:?})"),
    };
    let mut text = "(GRAPH (NODES".to_owned();
    for (id, node) in nodes.iter().enumerate() {
        text += &format!("\n(NODE {} (ID \"{id}\"))", label(node));
    }
    text += ") (EDGES";
    for (from, edge, to) in edges {
        text += &format!("\n(EDGE {} (FROM \"{from}\") (TO \"{to}\"))", label(edge));
    }
    text += ") (BLOBS";
    for (container, blob, members) in blobs {
        let members: Vec<String> = members.iter().map(|member| format!("(TO \"{member}\")")).collect();
        text += &format!("\n(BLOB {} (FROM \"{container}\") {})", label(blob), members.concat());
    }
    text + "))"
}

#[track_caller]
fn assert_means(gxf: &str, query: &str) {
    assert_eq!(parse_gxf(gxf).unwrap(), parse_query(query).unwrap());
}

#[test]
fn the_example_is_a_define_and_a_show() {
    assert_means(
        include_str!("../../../queries/classes/uses.gxf"),
        r#"define class(X) -[uses]-> class(Y) { F -[calls]-> G, class(X) -[contains]-> F, class(Y) -[contains]-> G }
           show { class("Process") =[uses+]=> class(Z) }"#,
    );
}

#[test]
fn a_drawing_without_frames_is_one_define() {
    let edges = [(0, "p(U){U < 3}+ . -q", 1), (1, "~r*", 0), (0, "!=", 1), (0, "~=", 1), (0, "!S(count(U))", 1)];
    assert_means(
        &drawing(&["X", "f(Y, -1)"], &edges, &[]),
        "define X -[S(count(U))]-> f(Y, -1) {
            X -[p(U){U < 3}+ . -q]-> f(Y, -1), f(Y, -1) -[~r*]-> X, X != f(Y, -1), X != f(Y, -1)
        }",
    );
}

#[test]
fn shows_come_after_defines() {
    let edges = [(2, "!q", 3), (3, "r", 2), (4, "p", 5), (4, "!q", 5)];
    let blobs = [(0, "showGraphLog", &[2, 3][..]), (1, "defineGraphLog", &[4, 5])];
    assert_means(
        &drawing(&["", "a title", "A", "B", "X", "Y"], &edges, &blobs),
        "define X -[q]-> Y { X -[p]-> Y } show { A =[q]=> B, B -[r]-> A }",
    );
}

#[test]
fn blobs_nest_and_may_be_distinguished() {
    let blobs = [(0, "defineGraphLog", &[1][..]), (1, "p+", &[2, 3]), (2, "q", &[1]), (1, "!r", &[2, 3])];
    assert_means(
        &drawing(&["", "A", "B", "C"], &[], &blobs),
        "define A -[r]-> B, A -[r]-> C { A -[p+]-> B, A -[p+]-> C, B -[q]-> A }",
    );
}

#[test]
fn edges_that_meet_at_an_unnamed_node_share_it() {
    let text = drawing(&["", "f(_)", "_"], &[(0, "p", 1), (1, "q", 2), (0, "!r", 1)], &[]);
    let (blank, inner) = (text.find("\"\"").unwrap() + 1, text.find("_)").unwrap());
    let (from, to) = (format!("Unnamed{blank}"), format!("f(Unnamed{inner})"));
    assert_means(&text, &format!("define {from} -[r]-> {to} {{ {from} -[p]-> {to}, {to} -[q]-> _ }}"));
}

#[test]
fn a_made_up_variable_is_none_of_the_users() {
    let text = drawing(&["", "Unnamed28"], &[(0, "p", 0), (0, "q", 1), (1, "!r", 1)], &[]);
    assert_means(&text, "define r(Unnamed28, Unnamed28) { Unnamed282 -[p]-> Unnamed282, Unnamed282 -[q]-> Unnamed28 }");
}

#[test]
fn a_blank_end_of_only_the_head_is_no_column() {
    let text = drawing(&["X", "Y", "", ""], &[(0, "p(U)", 1), (2, "!one", 1), (2, "!floating(U)", 3)], &[]);
    assert_means(&text, "define one(Y), floating(U) { X -[p(U)]-> Y }");
}

#[test]
fn quoted_constants_keep_their_text() {
    let node = r#"f("é \"b\" \\", 'c "d" e', "\n")"#;
    let text = drawing(&[node, "Y"], &[(0, "\"part of\"+", 1), (1, "!q", 1)], &[]);
    assert_means(&text, &format!("define q(Y, Y) {{ {node} -[\"part of\"+]-> Y }}"));
}

#[test]
fn faults_have_their_place() {
    let text = drawing(&["X", "Y", ""], &[(0, "p", 1), (0, "!q", 1)], &[(2, "defineGraphLog", &[0, 1])]);
    for (right, wrong, expected) in [
        ("(GRAPH", "GRAPH", "q:1:1: this is outside every list"),
        ("(GRAPH", "(GRAF", "q:1:2: a GXF file must be one (GRAPH ...)"),
        ("(GRAPH", "((GRAPH", "q:1:1: a list must start with its name"),
        ("(GRAPH", "(GRAPH (A", "q:1:2: this list is not closed"),
        ("(GRAPH", ") (GRAPH", "q:1:1: this `)` closes nothing"),
        ("(NODES", "(EDGE) (NODES", "q:1:9: this EDGE is outside EDGES"),
        ("(NODES", "(NODES (NOD)", "q:1:16: expected NODE, found `NOD`"),
        ("(NODES", "(NODES (NODE)", "q:1:16: this NODE has no ID"),
        ("(NODES", "(NODES (NODE (ID 1))", "q:3:24: two nodes have the id `1`"),
        ("(NODES", "(NODES (NODE (ID 9) (LABEL Z))", "q:1:35: this node is on no edge"),
        ("\"X\"", "\"X", "q:2:24: this quoted text does not end on its line"),
        ("\"X\"", r#""f("x")""#, "q:2:8: this list must hold exactly one value"),
        ("\"X\"", r#""f(\"x\", \"y\" Z)""#, "q:2:30: unexpected `Z`"),
        ("\"p\"", "\"\"", "q:5:15: this edge has no label"),
        ("\"p\")", "\"p\") (LABEL r)", "q:5:20: this is a second LABEL"),
        ("\"p\")", "\"p\") (DISTINGUISHED)", "q:7:15: this query has no edge to match"),
        ("(DISTINGUISHED)", "", "q:7:15: this query has no distinguished edge"),
        ("(TO \"0\")", "(TO \"5\")", "q:7:48: no node has the id `5`"),
        ("(TO \"0\")", "", "q:5:15: this edge is not inside one query"),
        (
            "(BLOBS",
            "(BLOBS (BLOB (FROM 2) (TO 0) (LABEL showGraphLog))",
            "q:7:15: this query shares a node with another",
        ),
    ] {
        assert_eq!(refusal(parse_gxf, &text.replace(right, wrong)), expected);
    }
}

#[test]
fn huge_drawings_are_refused() {
    assert_eq!(refusal(parse_gxf, &"(A".repeat(100_000)), "q:1:402: this is nested more than 200 levels deep");
    let text = drawing(&["X"], &[(0, "p", 0); 501], &[]);
    assert_eq!(refusal(parse_gxf, &text), "q:1:2: a query may have at most 500 edges");
}
