//! GraphML.

use foldhash::HashMap;
use smallvec::SmallVec;

use super::writer::{Attribute, GraphWriter};
use crate::database::Trigger;
use crate::error::{Error, Result, Warning};
use crate::load::blocks::Blocks;
use crate::load::builder::Builder;
use crate::load::input::Input;
use crate::load::table::{Cell, Direction, Kind};
use crate::load::xml::{self, Element, Handler};
use crate::source::quoted;
use crate::value::Name;

/// How many values of unused `label` attributes are remembered, to warn a query that names one.
const MOST_UNUSED_LABELS: usize = 1000;

struct Key {
    name: String,
    kind: Kind,
    default: Option<String>,
    is_for_nodes: bool,
    is_for_edges: bool,
}

/// An element that has begun.
enum Open {
    Root,
    Key(usize),
    Default,
    Graph { is_directed: bool },
    Node(Item),
    Edge(Item, Direction),
    Data(usize),
    Other,
}

/// A node or an edge, so far.
#[derive(Default)]
struct Item {
    /// Its id or its ends, and its data, one after another.
    text: String,
    /// Where the two ends end in `text`. A node has an empty second one.
    ids: [usize; 2],
    /// For each datum, its key and where it ends in `text`.
    data: Vec<(usize, usize)>,
}

struct Reader<'w> {
    input: &'w Input,
    writer: GraphWriter<'w>,
    keys: Vec<Key>,
    /// The key with each id, for nodes and for edges.
    keys_by_id: [HashMap<String, usize>; 2],
    defaults: Vec<usize>,
    open: Vec<Open>,
    spare: Item,
    has_graph: bool,
    /// The values of the `label` attributes of edge elements, which GraphML does not define.
    unused_labels: Vec<String>,
}

pub fn read(input: &Input, text: &mut Blocks, builder: &mut Builder) -> Result<String> {
    let mut reader = Reader {
        input,
        writer: GraphWriter::new(input, "edge", &["labelE", "label"], builder),
        keys: Vec::new(),
        keys_by_id: Default::default(),
        defaults: Vec::new(),
        open: Vec::new(),
        spare: Item::default(),
        has_graph: false,
        unused_labels: Vec::new(),
    };
    xml::parse(input, text, &mut reader)?;
    let unused_labels = reader.unused_labels;
    let has_labels = reader.writer.label().is_some();
    let reading = reader.writer.finish("GraphML", Direction::Directed)?;
    if let Some(first) = unused_labels.first().filter(|_| !has_labels) {
        let warning =
            Warning::new(format!("edges have a `label` attribute such as `{}`, which names nothing", quoted(first)))
                .hint("--edge-label label names the edges by it")
                .in_file(&input.name, None);
        builder.caution(Trigger::Read, warning.clone());
        builder.caution_about(unused_labels.iter().map(|label| Name::text(label.as_str())), Trigger::Name, warning);
    }
    Ok(reading)
}

impl Item {
    fn add(&mut self, key: usize, text: &str) {
        self.text.push_str(text);
        self.data.push((key, self.text.len()));
    }

    fn id(&self, at: usize) -> Cell<'_> {
        let start = if at == 0 { 0 } else { self.ids[0] };
        Cell::Spelled(self.text[start..self.ids[at]].into())
    }

    /// Its data and the defaults. Keys of one name are one attribute, as NetworkX declares a key for each type.
    fn attributes<'a>(&'a self, keys: &'a [Key], defaults: &[usize], is_edge: bool) -> SmallVec<[Attribute<'a>; 4]> {
        let attribute = |key: &'a Key, text: &'a str| {
            let name = if key.name == "labelV" { "label" } else { &key.name };
            let is_trimmed = key.kind != Kind::Text || (!is_edge && text.trim().is_empty());
            let text = if is_trimmed { text.trim() } else { text };
            Attribute { kind: key.kind, ..Attribute::new(name, Cell::Spelled(text.into())) }
        };
        let starts = [self.ids[1]].into_iter().chain(self.data.iter().map(|&(_, end)| end));
        let data =
            self.data.iter().zip(starts).map(|(&(key, end), start)| attribute(&keys[key], &self.text[start..end]));
        let mut attributes: SmallVec<[Attribute<'a>; 4]> = data.collect();
        for key in defaults.iter().map(|&key| &keys[key]).filter(|key| key.is_for(is_edge)) {
            let default = attribute(key, key.default.as_deref().unwrap_or_default());
            if attributes.iter().all(|given| given.name != default.name) {
                attributes.push(default);
            }
        }
        attributes
    }
}

impl Key {
    fn is_for(&self, is_edge: bool) -> bool {
        if is_edge { self.is_for_edges } else { self.is_for_nodes }
    }
}

impl Reader<'_> {
    fn declare(&mut self, key: &Element<'_>) -> Result<usize> {
        if self.has_graph {
            return Err(Error::data("a <key> must come before the first <graph>"));
        }
        let (id, name) = (key.required("id")?, key.attribute("attr.name"));
        let is_drawing = name.is_none() && key.attribute("yfiles.type").is_some();
        let name = name.unwrap_or(id);
        // APOC's lists have the type of their items.
        let type_name = key.attribute("attr.type").filter(|_| key.attribute("attr.list").is_none());
        let domain = key.attribute("for").unwrap_or("all");
        let is_for = |wanted: &str| !is_drawing && (domain == wanted || domain == "all");
        let key = Key {
            name: name.to_owned(),
            kind: type_name.and_then(Kind::named).unwrap_or(Kind::Text),
            default: None,
            is_for_nodes: is_for("node") && name != "labelE",
            is_for_edges: is_for("edge") && name != "labelV",
        };
        if key.is_for_edges {
            self.writer.declare_argument(name)?;
        }
        for (keys, is_edge) in self.keys_by_id.iter_mut().zip([false, true]) {
            if key.is_for(is_edge) || (!key.is_for(!is_edge) && !keys.contains_key(id)) {
                keys.insert(id.to_owned(), self.keys.len());
            }
        }
        self.keys.push(key);
        Ok(self.keys.len() - 1)
    }

    /// APOC uses keys that it does not declare. Their ids are their names.
    fn key(&mut self, id: &str, is_edge: bool) -> usize {
        let keys = &mut self.keys_by_id[usize::from(is_edge)];
        if let Some(&known) = keys.get(id) {
            return known;
        }
        keys.insert(id.to_owned(), self.keys.len());
        let kind = if id == "label" { Kind::Text } else { Kind::Any };
        self.keys.push(Key { name: id.to_owned(), kind, default: None, is_for_nodes: !is_edge, is_for_edges: is_edge });
        self.keys.len() - 1
    }

    fn item(&mut self, ids: [&str; 2]) -> Item {
        let mut item = std::mem::take(&mut self.spare);
        item.text.clear();
        item.data.clear();
        item.text.extend(ids);
        item.ids = [ids[0].len(), item.text.len()];
        item
    }

    fn edge(&mut self, edge: &Element<'_>, is_directed: bool) -> Result<Open> {
        let mut item = self.item([edge.required("source")?, edge.required("target")?]);
        for name in ["id", "label"] {
            match edge.attribute(name) {
                Some(value) if self.input.options.asks_for(name) => item.add(self.key(name, true), value),
                Some(label) if name == "label" && self.unused_labels.len() < MOST_UNUSED_LABELS => {
                    self.unused_labels.push(label.to_owned());
                }
                _ => {}
            }
        }
        let is_directed = choice(edge, "directed", &["true", "1"], &["false", "0"])?.unwrap_or(is_directed);
        Ok(Open::Edge(item, Direction::of(is_directed)))
    }
}

impl Handler for Reader<'_> {
    fn start(&mut self, element: &Element<'_>) -> Result<()> {
        let open = match (self.open.last(), element.name) {
            (None, "graphml") => Open::Root,
            (None, _) => return Err(Error::data("this is not GraphML, which starts with <graphml>")),
            (Some(Open::Root), "key") => Open::Key(self.declare(element)?),
            (Some(Open::Key(_)), "default") => Open::Default,
            (Some(Open::Root | Open::Node(_) | Open::Edge(..)), "graph") => {
                self.has_graph = true;
                Open::Graph {
                    is_directed: choice(element, "edgedefault", &["directed"], &["undirected"])?.unwrap_or(true),
                }
            }
            (Some(Open::Graph { .. }), "node") => Open::Node(self.item([element.required("id")?, ""])),
            (Some(&Open::Graph { is_directed }), "edge") => self.edge(element, is_directed)?,
            (Some(Open::Graph { .. }), "hyperedge") => {
                return Err(Error::data("a <hyperedge> cannot be read").hint("an edge has two ends; make it a node"));
            }
            (Some(Open::Node(_)), "data") => Open::Data(self.key(element.required("key")?, false)),
            (Some(Open::Edge(..)), "data") => Open::Data(self.key(element.required("key")?, true)),
            _ => Open::Other,
        };
        self.open.push(open);
        Ok(())
    }

    fn end(&mut self, text: &str, has_children: bool) -> Result<()> {
        match (self.open.pop(), self.open.last_mut()) {
            (Some(Open::Default), Some(&mut Open::Key(key))) if !has_children => {
                self.keys[key].default = Some(text.to_owned());
                self.defaults.push(key);
            }
            // Data with elements in it is a drawing.
            (Some(Open::Data(_)), _) if has_children => {}
            (Some(Open::Data(key)), Some(Open::Node(item))) if self.keys[key].is_for_nodes => item.add(key, text),
            (Some(Open::Data(key)), Some(Open::Edge(item, _))) if self.keys[key].is_for_edges => item.add(key, text),
            (Some(Open::Node(item)), _) => {
                self.writer.node(&item.id(0), &item.attributes(&self.keys, &self.defaults, false))?;
                self.spare = item;
            }
            (Some(Open::Edge(item, direction)), _) => {
                let ends = [item.id(0), item.id(1)];
                self.writer.edge(ends, Some(direction), &item.attributes(&self.keys, &self.defaults, true))?;
                self.spare = item;
            }
            _ => {}
        }
        Ok(())
    }
}

/// Whether an attribute has the first or the second of its two meanings, if it is there.
fn choice(element: &Element<'_>, name: &str, first: &[&str], second: &[&str]) -> Result<Option<bool>> {
    let Some(value) = element.attribute(name) else { return Ok(None) };
    match value.trim().to_lowercase().as_str() {
        word if first.contains(&word) || second.contains(&word) => Ok(Some(first.contains(&word))),
        _ => Err(Error::data(format!("`{name}` is `{}`, not `{}` or `{}`", quoted(value), first[0], second[0]))),
    }
}
