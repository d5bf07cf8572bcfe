//! GDF, the format of the EVOQ prototype: one define as counted lists of nodes and edges.

use super::ast::Statement;
use super::hygraph::{Drawing, Edge, Purpose};
use crate::error::{Error, Result};
use crate::source::{Span, quoted};

const LAYOUT: &str = "a GDF file has `Nodes N`, `Edges N` and `DistEdges N`, each followed by exactly N entries";

/// Reads the statement of a `.gdf` file.
pub fn parse_gdf(text: &str) -> Result<Vec<Statement>> {
    let mut cursor = Cursor { text, at: 0 };
    let mut drawing = Drawing::new(text);
    let heading = cursor.keyword("Nodes")?;
    for _ in 0..cursor.count()? {
        cursor.keyword("Node:")?;
        drawing.add_node(cursor.id()?, cursor.rest_of_line())?;
    }
    let mut edges = Vec::new();
    for (section, distinguished) in [("Edges", false), ("DistEdges", true)] {
        cursor.keyword(section)?;
        for _ in 0..cursor.count()? {
            let ends = [drawing.node(cursor.id()?)?, drawing.node(cursor.id()?)?];
            cursor.skip_space();
            edges.push(Edge { ends, caption: cursor.rest_of_line(), distinguished });
        }
    }
    cursor.expect("the end of the file", |word| word.is_empty().then_some(()))?;
    let statement = drawing.statement(Purpose::DefineByCaption, &edges, heading)?;
    drawing.check_all_used(edges.iter().flat_map(|edge| edge.ends))?;
    Ok(vec![statement])
}

struct Cursor<'t> {
    text: &'t str,
    at: usize,
}

impl Cursor<'_> {
    fn take_until(&mut self, stop: impl Fn(char) -> bool) -> Span {
        let start = self.at;
        self.at = self.text[start..].find(stop).map_or(self.text.len(), |length| start + length);
        Span::new(start, self.at)
    }

    fn skip_space(&mut self) {
        self.take_until(|character| !character.is_whitespace() && character != '\u{feff}');
    }

    fn rest_of_line(&mut self) -> Span {
        self.take_until(|character| !matches!(character, ' ' | '\t'));
        self.take_until(|character| matches!(character, '\n' | '\r'))
    }

    /// Takes the next word, which `read` must accept.
    fn expect<T>(&mut self, wanted: &str, read: impl Fn(&str) -> Option<T>) -> Result<(T, Span)> {
        self.skip_space();
        let span = self.take_until(char::is_whitespace);
        let word = &self.text[span.start..span.end];
        read(word).map(|value| (value, span)).ok_or_else(|| {
            let found = if word.is_empty() { "the end of the file".to_owned() } else { format!("`{}`", quoted(word)) };
            Error::query(format!("expected {wanted}, found {found}"), span).hint(LAYOUT)
        })
    }

    fn keyword(&mut self, keyword: &str) -> Result<Span> {
        Ok(self.expect(&format!("`{keyword}`"), |word| word.eq_ignore_ascii_case(keyword).then_some(()))?.1)
    }

    fn count(&mut self) -> Result<usize> {
        Ok(self.expect("a count", |word| word.parse().ok())?.0)
    }

    fn id(&mut self) -> Result<Span> {
        Ok(self.expect("a node's number", |word| word.parse::<usize>().ok())?.1)
    }
}

#[cfg(test)]
mod tests {
    use pretty_assertions::assert_eq;

    use super::*;
    use crate::syntax::parse_query;
    use crate::syntax::tests::refusal;

    const EXAMPLE: &str = include_str!("../../queries/family/grandparents.gdf");
    const PAIR: &str = "Nodes 2\nNode: 0 X\nNode: 1 Y\nEdges 1\n0 1\np+\nDistEdges 1\n0 1 q(X, Y)\n";

    #[test]
    fn the_example_is_a_define() {
        let query = "define grandparent(X, Z) { X -[parent]-> Y, Y -[parent]-> Z }";
        assert_eq!(parse_gdf(EXAMPLE).unwrap(), parse_query(query).unwrap());
    }

    #[test]
    fn the_distinguished_label_is_the_whole_head() {
        let text = "Nodes 3\nNode: 0 f(X)\nNode: 1 \"a b\"\nNode: 2\nEdges 2\n0 1 p(U)*\n0 2 q\n\
                    DistEdges 2\n2 2 total(count(X))\n1 0\nr(U)";
        let query = "define total(count(X)), r(U) { f(X) -[p(U)*]-> \"a b\", f(X) -[q]-> _ }";
        assert_eq!(parse_gdf(text).unwrap(), parse_query(query).unwrap());
    }

    #[test]
    fn line_ends_blank_lines_and_the_case_of_headings_do_not_matter() {
        for end in ["\r\n", "\r", " \n\n\t"] {
            let text = format!("\u{feff}{}", PAIR.replace('\n', end).replace("Edges", "EDGES"));
            assert_eq!(parse_gdf(&text).unwrap(), parse_gdf(PAIR).unwrap());
        }
    }

    #[test]
    fn faults_have_their_place() {
        for (right, wrong, expected) in [
            ("Nodes 2", "Nodes two", "q:1:7: expected a count, found `two`"),
            ("Nodes 2", "Nodes 99999999999", "q:4:1: expected `Node:`, found `Edges`"),
            ("Nodes 2", "Nodes 1", "q:3:1: expected `Edges`, found `Node:`"),
            ("Nodes 2", "Nodes 3 Node: 2 Z", "q:1:17: this node is on no edge"),
            ("Node: 1", "Node: 0", "q:3:7: two nodes have the id `0`"),
            ("1 Y", "1 f(Y Z)", "q:3:13: unexpected `Z`"),
            ("\nEdges 1", "\nEdges 2", "q:7:1: expected a node's number, found `DistEdges`"),
            ("0 1\n", "0 7\n", "q:5:3: no node has the id `7`"),
            ("p+", "p . ", "q:6:4: the text ends too early"),
            ("p+", "p]-> Z -[q", "q:6:2: unexpected `]->`"),
            ("q(X, Y)", "q+", "q:8:6: unexpected `+`"),
            ("q(X, Y)\n", "", "q:8:5: this edge has no label"),
            ("DistEdges 1", "DistEdges 0", "q:8:1: expected the end of the file, found `0`"),
            ("1\n0 1 q(X, Y)", "0", "q:1:1: this query has no distinguished edge"),
        ] {
            assert_eq!(refusal(parse_gdf, &PAIR.replace(right, wrong)), expected);
        }
    }
}
