//! GraphML. Its keys are the columns of an edge list and of a node table.

mod xml;

use std::collections::HashMap;

use super::batch::{Batch, Columns, Role};
use super::blocks::Blocks;
use super::builder::Builder;
use super::input::Input;
use super::stream::Stream;
use super::table::numbers::Numbers;
use super::table::{Cell, Field, Kind};
use crate::error::{Error, Result};
use crate::limits::DATA_COLUMNS;
use crate::source::quoted;
use crate::value::Id;
use xml::{Element, Xml};

/// The keys for nodes, or those for edges.
#[derive(Default)]
struct Keys {
    /// Keys of one name share a column, as NetworkX declares one for each type that it meets.
    by_id: HashMap<String, Field>,
    columns: Vec<Column>,
}

struct Column {
    name: String,
    default: Option<Datum>,
}

#[derive(Clone)]
struct Datum {
    key: String,
    text: String,
}

/// What the keys say about edges. It is fixed at the first graph.
struct EdgeLayout {
    label: Option<usize>,
    columns: Columns,
}

struct Reader<'r, 'o> {
    xml: Xml<'r>,
    builder: &'r mut Builder<'o>,
    batch: Batch<'o>,
    /// The relation of edges without a label.
    relation: &'r str,
    node_keys: Keys,
    edge_keys: Keys,
    /// Keys for drawings, or for the graph as a whole.
    unused_keys: Vec<String>,
}

pub fn read(input: &Input, text: &mut Blocks, builder: &mut Builder<'_>) -> Result<String> {
    let mut reader = Reader {
        xml: Xml::new(Stream::new(String::new(), text)),
        batch: builder.batch(),
        builder,
        relation: input.given_relation.as_deref().unwrap_or("edge"),
        node_keys: Keys::default(),
        edge_keys: Keys::default(),
        unused_keys: Vec::new(),
    };
    reader.document().map_err(|error| reader.xml.placed(error))?;
    let edges = match reader.edge_keys.label() {
        Some(label) => format!("labelled by `{}`", reader.edge_keys.columns[label].name),
        None => format!("named `{}`", quoted(reader.relation)),
    };
    reader.builder.add(reader.batch)?;
    Ok(format!("GraphML, edges {edges}"))
}

impl Keys {
    fn declare(&mut self, id: &str, name: &str, kind: Kind, default: Option<&str>) -> Result<()> {
        let at = self.columns.iter().position(|column| column.name == name).unwrap_or(self.columns.len());
        if at == DATA_COLUMNS {
            return Err(Error::limit(format!("a graph may have at most {DATA_COLUMNS} keys")));
        }
        if at == self.columns.len() {
            self.columns.push(Column { name: name.to_owned(), default: None });
        }
        let default = default.map(|text| Datum { key: id.to_owned(), text: text.to_owned() });
        self.columns[at].default = self.columns[at].default.take().or(default);
        self.by_id.insert(id.to_owned(), Field::new(at, name, kind));
        Ok(())
    }

    fn label(&self) -> Option<usize> {
        let find = |name: &&str| self.columns.iter().position(|column| column.name.eq_ignore_ascii_case(name));
        ["labelE", "label"].iter().find_map(find)
    }

    fn value(&self, datum: &Datum, batch: &mut Batch<'_>) -> Result<Id> {
        let field = &self.by_id[&datum.key];
        let text = if field.kind == Kind::Text { &datum.text } else { datum.text.trim() };
        field.read(&Cell::Spelled(text.into()), &mut Numbers::default(), batch)
    }
}

fn node_id(id: &str, batch: &mut Batch<'_>) -> Result<Id> {
    Field::new(0, "", Kind::Id).read(&Cell::Spelled(id.into()), &mut Numbers::default(), batch)
}

/// Whether an attribute has the first or the second of its two meanings, if it is there.
fn choice(element: &Element, name: &str, first: &[&str], second: &[&str]) -> Result<Option<bool>> {
    let Some(value) = element.attribute(name)? else { return Ok(None) };
    match value.trim().to_lowercase().as_str() {
        word if first.contains(&word) || second.contains(&word) => Ok(Some(first.contains(&word))),
        _ => Err(Error::data(format!("`{name}` is `{}`, not `{}` or `{}`", quoted(&value), first[0], second[0]))),
    }
}

impl Reader<'_, '_> {
    fn document(&mut self) -> Result<()> {
        if !self.xml.child()?.is_some_and(|root| root.is("graphml")) {
            return Err(Error::data("this is not GraphML, which starts with <graphml>"));
        }
        let mut layout = None;
        while let Some(element) = self.xml.child()? {
            if element.is("key") {
                if layout.is_some() {
                    return Err(Error::data("a <key> must come before the first <graph>"));
                }
                self.key(&element)?;
            } else if element.is("graph") {
                let layout = layout.get_or_insert_with(|| self.edge_layout());
                self.graph(&element, layout)?;
            } else {
                self.xml.text()?;
            }
        }
        self.xml.child()?.map_or(Ok(()), |_| Err(Error::data("more follows after </graphml>")))
    }

    fn key(&mut self, key: &Element) -> Result<()> {
        let (id, name) = (key.required("id")?, key.attribute("attr.name")?);
        let mut default = None;
        while let Some(child) = self.xml.child()? {
            default = self.xml.text()?.filter(|_| child.is("default")).or(default);
        }
        let is_drawing = name.is_none() && key.attribute("yfiles.type")?.is_some();
        let name = name.unwrap_or_else(|| id.clone());
        // APOC's lists have the type of their items.
        let type_name = key.attribute("attr.type")?.filter(|_| matches!(key.attribute("attr.list"), Ok(None)));
        let kind = type_name.and_then(|name| Kind::named(&name)).unwrap_or(Kind::Text);
        let domain = key.attribute("for")?.unwrap_or_else(|| "all".into());
        let is_for = |wanted: &str| !is_drawing && (domain == wanted || domain == "all");
        if is_for("node") && name != "labelE" {
            self.node_keys.declare(&id, if name == "labelV" { "label" } else { &name }, kind, default.as_deref())?;
        }
        if is_for("edge") && name != "labelV" {
            self.edge_keys.declare(&id, &name, kind, default.as_deref())?;
        }
        if !is_for("node") && !is_for("edge") {
            self.unused_keys.push(id);
        }
        Ok(())
    }

    fn edge_layout(&self) -> EdgeLayout {
        let label = self.edge_keys.label();
        let arguments = self.edge_keys.columns.iter().enumerate().filter(|&(at, _)| Some(at) != label);
        let names = ["source", "target"].into_iter().chain(arguments.map(|(_, column)| column.name.as_str()));
        EdgeLayout { label, columns: names.map(|name| Some(name.to_owned())).collect() }
    }

    fn graph(&mut self, graph: &Element, layout: &EdgeLayout) -> Result<()> {
        let is_directed = choice(graph, "edgedefault", &["directed"], &["undirected"])?.unwrap_or(true);
        while let Some(element) = self.xml.child()? {
            if element.is("node") {
                self.node(&element, layout)?;
            } else if element.is("edge") {
                self.edge(&element, layout, is_directed)?;
            } else if element.is("hyperedge") {
                return Err(Error::data("a <hyperedge> cannot be read").hint("an edge has two ends; make it a node"));
            } else {
                self.xml.text()?;
            }
            self.builder.add_if_full(&mut self.batch)?;
        }
        Ok(())
    }

    fn node(&mut self, node: &Element, layout: &EdgeLayout) -> Result<()> {
        let id = node.required("id")?;
        let data = self.data(|reader| &reader.node_keys, layout)?;
        let id = node_id(&id, &mut self.batch)?;
        self.batch.nodes.push(id);
        for (column, datum) in self.node_keys.columns.iter().zip(data) {
            if let Some(datum) = datum.filter(|datum| !datum.text.trim().is_empty()) {
                let value = self.node_keys.value(&datum, &mut self.batch)?;
                let table = self.batch.table(&column.name, Role::Properties, 2, None);
                self.batch.push(table, &[id, value]);
            }
        }
        Ok(())
    }

    fn edge(&mut self, edge: &Element, layout: &EdgeLayout, is_directed: bool) -> Result<()> {
        let (source, target) = (edge.required("source")?, edge.required("target")?);
        let is_directed = choice(edge, "directed", &["true", "1"], &["false", "0"])?.unwrap_or(is_directed);
        let mut data = self.data(|reader| &reader.edge_keys, layout)?;
        let label = layout.label.and_then(|at| data.remove(at));
        let label = label.as_ref().map(|label| label.text.trim()).filter(|label| !label.is_empty());

        let batch = &mut self.batch;
        let mut row = vec![node_id(&source, batch)?, node_id(&target, batch)?];
        for datum in data {
            row.push(match datum {
                Some(datum) => self.edge_keys.value(&datum, batch)?,
                None => batch.text(""),
            });
        }
        let table = batch.table(label.unwrap_or(self.relation), Role::Edges, row.len(), Some(&layout.columns));
        batch.push(table, &row);
        if !is_directed && source != target {
            row.swap(0, 1);
            batch.push(table, &row);
        }
        Ok(())
    }

    /// Reads the inside of a node or an edge, and returns the datum or the default of each column.
    fn data(&mut self, keys: fn(&Self) -> &Keys, layout: &EdgeLayout) -> Result<Vec<Option<Datum>>> {
        let mut data: Vec<_> = keys(self).columns.iter().map(|column| column.default.clone()).collect();
        while let Some(child) = self.xml.child()? {
            if child.is("graph") {
                self.graph(&child, layout)?;
            } else if let Some(text) = self.xml.text()?.filter(|_| child.is("data")) {
                let key = child.required("key")?;
                match keys(self).by_id.get(&key) {
                    Some(field) => data[field.at] = Some(Datum { key, text }),
                    None if self.unused_keys.contains(&key) => {}
                    None => return Err(Error::data(format!("no <key> declares `{}` for this element", quoted(&key)))),
                }
            }
        }
        Ok(data)
    }
}
