//! The graph formats on top of JSON: Cytoscape's, the JSON Graph Format, APOC's and NetworkX's adjacency form.

use super::file::JsonFile;
use super::record::{self, Object};
use super::scanner::Scanner;
use crate::error::{Error, Result};
use crate::load::builder::Builder;
use crate::load::graph::{Attribute, GraphWriter};
use crate::load::input::Input;
use crate::load::table::{Cell, Direction};

/// The keys that name an edge, as they do in a table, and the one of the JSON Graph Format.
const LABELS: [&str; 3] = ["relation", "label", "type"];

pub struct Reader<'w> {
    writer: GraphWriter<'w>,
}

/// The members of a node or an edge.
#[derive(Default)]
struct Element<'t>(Vec<Attribute<'t>>);

impl<'t> Element<'t> {
    /// Adds the members of the next object. Those under the key `inner` count as its own.
    fn extend(&mut self, scanner: &mut Scanner<'t>, inner: &str) -> Result<()> {
        scanner.members(|scanner, key| {
            let mut add = |name, cell| self.0.push(Attribute::new(name, cell));
            match scanner.peek() {
                Some(b'{') => record::flatten(scanner, Some(&*key).filter(|key| *key != inner), 1, &mut add),
                _ => record::cell(scanner, 0).map(|cell| add(key, cell)),
            }
        })
    }

    fn of(json: &'t str, inner: &str) -> Result<Self> {
        let mut element = Element::default();
        element.extend(&mut Scanner::new(json), inner).map(|()| element)
    }

    fn take(&mut self, key: &str) -> Option<Cell<'t>> {
        let at = self.0.iter().position(|attribute| attribute.name == key)?;
        Some(self.0.remove(at).cell).filter(|cell| !cell.is_empty())
    }

    fn required(&mut self, key: &str) -> Result<Cell<'t>> {
        self.take(key).ok_or_else(|| Error::data(format!("this node or edge has no `{key}`")))
    }
}

/// These formats write the same id as `1` in one place and as `"1"` in another.
fn spelled(id: Cell<'_>) -> Cell<'_> {
    match id {
        Cell::Text(text) => Cell::Spelled(text),
        other => other,
    }
}

pub fn is_apoc(record: &Object<'_>) -> bool {
    let has = |key| record.get(key).is_some();
    match record.get("type") {
        Some(r#""node""#) => has("id") && (record.array("labels").is_some() || has("properties")),
        Some(r#""relationship""#) => has("label") && record.get("start").is_some_and(|start| start.starts_with('{')),
        _ => false,
    }
}

fn is_cytoscape(element: &Object<'_>) -> bool {
    let data = Object::of(element.get("data").unwrap_or_default());
    data.get("id").or(data.get("source")).is_some() && element.get("id").or(element.get("source")).is_none()
}

fn starts_with(array: Option<&str>, test: fn(&Object<'_>) -> bool) -> bool {
    array.and_then(record::first_item).is_some_and(|first| test(&Object::of(first)))
}

impl<'w> Reader<'w> {
    pub fn new(input: &'w Input, builder: &'w mut Builder) -> Self {
        Reader { writer: GraphWriter::new(input, input.relation(), &LABELS, builder) }
    }

    pub fn finish(self, format: &str, is_directed: bool) -> Result<String> {
        self.writer.finish(format, Direction::of(is_directed))
    }

    pub fn apoc(&mut self, scanner: &mut Scanner<'_>) -> Result<()> {
        let (mut own, mut properties, mut ends) = (Element::default(), Element::default(), [None, None]);
        scanner.members(|scanner, key| match &*key {
            "properties" if scanner.peek() == Some(b'{') => properties.extend(scanner, ""),
            "start" | "end" => scanner.members(|scanner, inner| match &*inner {
                "id" => record::cell(scanner, 0).map(|id| ends[usize::from(key == "end")] = Some(spelled(id))),
                _ => scanner.skip().map(drop),
            }),
            _ => record::cell(scanner, 0).map(|cell| own.0.push(Attribute::new(key, cell))),
        })?;
        match ends {
            [Some(from), Some(to)] => {
                let label = own.required("label")?;
                properties.0.extend(own.take("id").and_then(|id| self.writer.kept("id", spelled(id))));
                self.writer.named_edge(&label.text(), [from, to], &properties.0)
            }
            [None, None] => {
                properties.0.extend(own.take("labels").map(|labels| Attribute::new("label", labels)));
                self.writer.node(&spelled(own.required("id")?), &properties.0)
            }
            _ => Err(Error::data("this relationship lacks the id of an end")),
        }
    }

    /// Positions and styles lie outside `data`, and are left out.
    fn cytoscape(&mut self, json: &str) -> Result<()> {
        let mut element = Element::default();
        Scanner::new(json).members(|scanner, key| match &*key {
            "data" => element.extend(scanner, ""),
            _ => scanner.skip().map(drop),
        })?;
        let has = |key: &str| element.0.iter().any(|attribute| attribute.name == key);
        if has("source") && has("target") {
            return self.edge(element, None);
        }
        self.writer.node(&spelled(element.required("id")?), &element.0)
    }

    fn edge(&mut self, mut edge: Element<'_>, direction: Option<Direction>) -> Result<()> {
        let ends = [spelled(edge.required("source")?), spelled(edge.required("target")?)];
        let id = edge.take("id");
        edge.0.extend(id.and_then(|id| self.writer.kept("id", id)));
        self.writer.edge(ends, direction, &edge.0)
    }
}

impl<'t> JsonFile<'t> {
    pub fn graph_of_items(&self, items: &[&'t str], builder: &mut Builder) -> Result<Option<String>> {
        let first = Object::of(items.first().unwrap_or(&""));
        let is_edge =
            |item: &&str| Object::of(Object::of(item).get("data").unwrap_or_default()).get("target").is_some();
        if is_apoc(&first) {
            self.apoc(items, builder).map(Some)
        } else if is_cytoscape(&first) && items.iter().any(is_edge) {
            self.cytoscape(items, true, builder).map(Some)
        } else {
            Ok(None)
        }
    }

    pub fn graph_of_object(&self, text: &'t str, root: &Object<'t>, builder: &mut Builder) -> Result<Option<String>> {
        let is_directed = root.get("directed") != Some("false");
        let joined = |object: &Object<'t>, keys: [&str; 2]| -> Vec<&'t str> {
            keys.into_iter().filter_map(|key| object.array(key)).flat_map(record::items).collect()
        };
        let elements = Object::of(root.get("elements").unwrap_or_default());
        let has_elements =
            |object: &Object<'_>| ["edges", "nodes"].iter().any(|key| starts_with(object.array(key), is_cytoscape));
        let reading = if has_elements(&elements) {
            self.cytoscape(&joined(&elements, ["nodes", "edges"]), is_directed, builder)
        } else if starts_with(root.array("edges"), is_cytoscape) {
            self.cytoscape(&joined(root, ["nodes", "edges"]), is_directed, builder)
        } else if starts_with(root.array("elements"), is_cytoscape) {
            self.cytoscape(&record::items(root.get("elements").unwrap_or_default()), is_directed, builder)
        } else if is_apoc(root) {
            self.apoc(&[text], builder)
        } else if root.array("rels").is_some() && starts_with(root.array("nodes"), is_apoc) {
            self.apoc(&joined(root, ["nodes", "rels"]), builder)
        } else if let (Some(nodes), Some(adjacency)) = (root.array("nodes"), root.array("adjacency")) {
            self.adjacency(
                &record::items(nodes),
                &record::items(adjacency),
                root.get("multigraph") == Some("true"),
                builder,
            )
        } else if root.array("links").or(root.array("edges")).is_none() {
            let graphs =
                root.get("graph").into_iter().chain(root.array("graphs").map(record::items).unwrap_or_default());
            let graphs: Vec<Object<'t>> = graphs.map(Object::of).collect();
            let has_ends = |edge: &Object<'_>| edge.get("source").and(edge.get("target")).is_some();
            if !graphs
                .iter()
                .any(|graph| starts_with(graph.array("edges"), has_ends) || graph.get("hyperedges").is_some())
            {
                return Ok(None);
            }
            self.json_graph_format(&graphs, builder)
        } else {
            return Ok(None);
        };
        reading.map(Some)
    }

    fn each(&self, items: &[&'t str], mut read: impl FnMut(&'t str) -> Result<()>) -> Result<()> {
        items.iter().try_for_each(|item| read(item).map_err(|error| self.placed(error, item)))
    }

    fn apoc(&self, items: &[&'t str], builder: &mut Builder) -> Result<String> {
        let mut reader = Reader::new(self.input, builder);
        self.each(items, |item| reader.apoc(&mut Scanner::new(item)))?;
        reader.finish("APOC's JSON", true)
    }

    fn cytoscape(&self, elements: &[&'t str], is_directed: bool, builder: &mut Builder) -> Result<String> {
        let mut reader = Reader::new(self.input, builder);
        self.each(elements, |element| reader.cytoscape(element))?;
        reader.finish("Cytoscape's JSON", is_directed)
    }

    fn json_graph_format(&self, graphs: &[Object<'t>], builder: &mut Builder) -> Result<String> {
        let mut reader = Reader::new(self.input, builder);
        for graph in graphs {
            if let Some(edges) = graph.get("hyperedges") {
                let error = Error::data("hyperedges cannot be read").hint("--document reads the file as a document");
                return Err(self.placed(error, edges));
            }
            // The first version of the format lists its nodes, and the second keys them by id.
            let nodes = graph.get("nodes").unwrap_or_default();
            self.each(&record::items(nodes), |node| {
                let mut node = Element::of(node, "metadata")?;
                reader.writer.node(&spelled(node.required("id")?), &node.0)
            })?;
            for (id, node) in Object::of(nodes).0 {
                let id = Cell::Spelled(id);
                self.each(&[node], |node| reader.writer.node(&id, &Element::of(node, "metadata")?.0))?;
            }
            let is_directed = graph.get("directed") != Some("false");
            self.each(&record::items(graph.get("edges").unwrap_or_default()), |edge| {
                let mut edge = Element::of(edge, "metadata")?;
                let is_directed = edge.take("directed").map_or(is_directed, |word| word.text() != "false");
                reader.edge(edge, Some(Direction::of(is_directed)))
            })?;
        }
        reader.finish("the JSON Graph Format", true)
    }

    /// An undirected edge is listed under both its ends already.
    fn adjacency(
        &self,
        nodes: &[&'t str],
        lists: &[&'t str],
        is_multigraph: bool,
        builder: &mut Builder,
    ) -> Result<String> {
        if nodes.len() != lists.len() {
            return Err(Error::data(format!("there are {} nodes, but {} adjacency lists", nodes.len(), lists.len())));
        }
        let mut reader = Reader::new(self.input, builder);
        for (node, list) in nodes.iter().zip(lists) {
            let mut from = Cell::EMPTY;
            self.each(&[node], |node| {
                let mut node = Element::of(node, "")?;
                from = node.required("id")?;
                reader.writer.node(&from, &node.0)
            })?;
            self.each(&[list], |list| {
                Scanner::new(list).items(|scanner| {
                    let mut edge = Element::default();
                    edge.extend(scanner, "")?;
                    let to = edge.required("id")?;
                    let key = if is_multigraph { edge.take("key") } else { None };
                    edge.0.extend(key.and_then(|key| reader.writer.kept("key", key)));
                    reader.writer.edge([from.clone(), to], None, &edge.0)
                })
            })?;
        }
        reader.finish("NetworkX's adjacency JSON", true)
    }
}
