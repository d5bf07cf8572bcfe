//! The answers as a plain graph, and its files for other viewers.

use std::collections::{HashMap, HashSet};
use std::io::{self, Write};

use quick_xml::escape::escape;

use super::figure::visible;
use crate::error::Warning;
use crate::value::Value;

/// The nodes and edges that a picture of some answers shows.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct AnswerGraph {
    /// In the order in which the answers bring them.
    pub nodes: Vec<AnswerNode>,
    /// Each once.
    pub edges: Vec<AnswerEdge>,
    /// Says so if it has only a part of the answers.
    pub warnings: Vec<Warning>,
}

/// A node of an [`AnswerGraph`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct AnswerNode {
    /// The node itself.
    pub value: Value,
    /// What a picture calls it.
    pub name: String,
    /// Whether the query names it, or a path starts at it.
    pub is_marked: bool,
}

/// An edge of an [`AnswerGraph`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct AnswerEdge {
    /// The position of its source among the nodes.
    pub from: usize,
    /// The position of its target.
    pub to: usize,
    /// What a picture writes on it, such as `road(28)`.
    pub label: String,
    /// Its relation, such as `road`, or else the label of the query that it stands for.
    pub relation: String,
    /// The values that go with it, each with a name.
    pub arguments: Vec<(String, Value)>,
}

/// A kind of file that an [`AnswerGraph`] can be written as.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum GraphFormat {
    /// For Gephi, Cytoscape, yEd and NetworkX.
    GraphMl,
    /// For Gephi and NetworkX.
    Gexf,
    /// For Graphviz.
    Dot,
}

/// The arguments of one name, as GraphML and GEXF declare them.
struct Attribute<'g> {
    name: &'g str,
    /// The narrowest of `long`, `double` and `string` that holds all their values.
    kind: &'static str,
}

impl AnswerGraph {
    /// Writes it, with the name of each node and the relation of each edge as their `label`.
    pub fn write(&self, out: &mut dyn Write, format: GraphFormat) -> io::Result<()> {
        let out = &mut io::BufWriter::with_capacity(1 << 16, out);
        match format {
            GraphFormat::GraphMl => self.write_graphml(out),
            GraphFormat::Gexf => self.write_gexf(out),
            GraphFormat::Dot => self.write_dot(out),
        }?;
        out.flush()
    }

    /// A node goes by its text. Of two that look alike, such as `7` and `"7"`, the later one is quoted.
    fn ids(&self) -> Vec<String> {
        let mut taken = HashSet::new();
        let id = |node: &AnswerNode| {
            let mut id = visible(&plain(&node.value));
            while !taken.insert(id.clone()) {
                id = format!("\"{id}\"");
            }
            id
        };
        self.nodes.iter().map(id).collect()
    }

    /// The attributes of the edges in the order in which they first occur, and the position of each by its name.
    fn attributes(&self) -> (Vec<Attribute<'_>>, HashMap<&str, usize>) {
        let (mut attributes, mut positions) = (Vec::new(), HashMap::new());
        for (name, value) in self.edges.iter().flat_map(|edge| &edge.arguments) {
            let position = *positions.entry(name.as_str()).or_insert(attributes.len());
            if position == attributes.len() {
                attributes.push(Attribute { name, kind: "long" });
            }
            let kind = &mut attributes[position].kind;
            match value {
                Value::Number(number) if number.as_i64().is_some() || *kind == "string" => {}
                Value::Number(_) => *kind = "double",
                _ => *kind = "string",
            }
        }
        (attributes, positions)
    }

    fn write_graphml(&self, out: &mut impl Write) -> io::Result<()> {
        let ids = self.ids();
        let (attributes, positions) = self.attributes();
        writeln!(out, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
        writeln!(out, r#"<graphml xmlns="http://graphml.graphdrawing.org/xmlns">"#)?;
        writeln!(out, r#"  <key id="name" for="node" attr.name="label" attr.type="string"/>"#)?;
        writeln!(out, r#"  <key id="label" for="edge" attr.name="label" attr.type="string"/>"#)?;
        for (position, Attribute { name, kind }) in attributes.iter().enumerate() {
            writeln!(out, r#"  <key id="a{position}" for="edge" attr.name="{}" attr.type="{kind}"/>"#, xml(name))?;
        }
        writeln!(out, r#"  <graph edgedefault="directed">"#)?;
        for (node, id) in self.nodes.iter().zip(&ids) {
            writeln!(out, r#"    <node id="{}"><data key="name">{}</data></node>"#, xml(id), xml(&node.name))?;
        }
        for AnswerEdge { from, to, relation, arguments, .. } in &self.edges {
            write!(
                out,
                r#"    <edge source="{}" target="{}"><data key="label">{}</data>"#,
                xml(&ids[*from]),
                xml(&ids[*to]),
                xml(relation)
            )?;
            for (name, value) in arguments {
                write!(out, r#"<data key="a{}">{}</data>"#, positions[name.as_str()], xml(&plain(value)))?;
            }
            writeln!(out, "</edge>")?;
        }
        writeln!(out, "  </graph>\n</graphml>")
    }

    fn write_gexf(&self, out: &mut impl Write) -> io::Result<()> {
        let ids = self.ids();
        let (attributes, positions) = self.attributes();
        writeln!(out, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
        writeln!(out, r#"<gexf xmlns="http://www.gexf.net/1.2draft" version="1.2">"#)?;
        writeln!(out, "  <graph defaultedgetype=\"directed\" mode=\"static\">\n    <attributes class=\"edge\">")?;
        for (position, Attribute { name, kind }) in attributes.iter().enumerate() {
            writeln!(out, r#"      <attribute id="a{position}" title="{}" type="{kind}"/>"#, xml(name))?;
        }
        writeln!(out, "    </attributes>\n    <nodes>")?;
        for (node, id) in self.nodes.iter().zip(&ids) {
            writeln!(out, r#"      <node id="{}" label="{}"/>"#, xml(id), xml(&node.name))?;
        }
        writeln!(out, "    </nodes>\n    <edges>")?;
        for (number, AnswerEdge { from, to, relation, arguments, .. }) in self.edges.iter().enumerate() {
            write!(
                out,
                r#"      <edge id="{number}" source="{}" target="{}" label="{}">"#,
                xml(&ids[*from]),
                xml(&ids[*to]),
                xml(relation)
            )?;
            let value = |(name, value): &(String, Value)| {
                format!(r#"<attvalue for="a{}" value="{}"/>"#, positions[name.as_str()], xml(&plain(value)))
            };
            if !arguments.is_empty() {
                write!(out, "<attvalues>{}</attvalues>", arguments.iter().map(value).collect::<String>())?;
            }
            writeln!(out, "</edge>")?;
        }
        writeln!(out, "    </edges>\n  </graph>\n</gexf>")
    }

    fn write_dot(&self, out: &mut impl Write) -> io::Result<()> {
        let ids: Vec<String> = self.ids().iter().map(|id| dot(id)).collect();
        writeln!(out, "digraph answers {{")?;
        for (node, id) in self.nodes.iter().zip(&ids) {
            writeln!(out, "  {id} [label={}];", dot(&node.name))?;
        }
        for AnswerEdge { from, to, relation, arguments, .. } in &self.edges {
            let value = |value: &Value| {
                if matches!(value, Value::Number(it) if it.as_i64().is_some()) {
                    value.to_string()
                } else {
                    dot(&plain(value))
                }
            };
            let arguments: String =
                arguments.iter().map(|(name, own)| format!(", {}={}", dot_name(name), value(own))).collect();
            writeln!(out, "  {} -> {} [label={}{arguments}];", ids[*from], ids[*to], dot(relation))?;
        }
        writeln!(out, "}}")
    }
}

fn plain(value: &Value) -> String {
    if let Value::Text(text) | Value::Iri(text) = value { text.to_string() } else { value.to_string() }
}

fn xml(text: &str) -> String {
    escape(visible(text)).into_owned()
}

fn dot(text: &str) -> String {
    format!("\"{}\"", visible(text).replace('\\', "\\\\").replace('"', "\\\""))
}

/// Some readers keep the quotes of an attribute's name, so a plain word gets none.
fn dot_name(name: &str) -> String {
    let is_word = name.starts_with(|it: char| it.is_ascii_alphabetic())
        && name.chars().all(|it| it.is_ascii_alphanumeric() || it == '_');
    let is_keyword = ["node", "edge", "graph", "digraph", "subgraph", "strict"].contains(&name.to_lowercase().as_str());
    if is_word && !is_keyword { name.to_owned() } else { dot(name) }
}
