//! GEXF, as Gephi and NetworkX write it. Colours, sizes and positions are left out.

use super::writer::{Attribute, GraphWriter};
use crate::error::{Error, Result};
use crate::load::blocks::Blocks;
use crate::load::builder::Builder;
use crate::load::input::Input;
use crate::load::table::{Cell, Direction, Kind};
use crate::load::xml::{self, Element, Handler};
use crate::source::quoted;
use crate::value::Number;

/// An `<attribute>`.
struct Declaration {
    title: String,
    kind: Kind,
    is_list: bool,
    default: Option<String>,
}

#[derive(Default)]
struct Declarations {
    all: Vec<Declaration>,
    positions: foldhash::HashMap<String, usize>,
}

/// An element that has begun.
enum Open {
    Attributes { is_for_edges: bool },
    Declaration { is_for_edges: bool },
    Default { is_for_edges: bool },
    Node(String, Vec<Attribute<'static>>),
    Edge([String; 2], Option<Direction>, Vec<Attribute<'static>>),
    Other,
}

struct Reader<'w> {
    writer: GraphWriter<'w>,
    /// For nodes, and for edges.
    declarations: [Declarations; 2],
    open: Vec<Open>,
    direction: Direction,
}

pub fn read(input: &Input, text: &mut Blocks, builder: &mut Builder) -> Result<String> {
    let mut writer = GraphWriter::new(input, "edge", &[], builder);
    writer.default_argument("weight", Number::from(1));
    let mut reader =
        Reader { writer, declarations: Default::default(), open: Vec::new(), direction: Direction::Undirected };
    xml::parse(input, text, &mut reader)?;
    reader.writer.finish("GEXF", reader.direction)
}

fn direction(word: &str) -> Result<Direction> {
    let unknown = || Error::data(format!("an edge is `directed`, `undirected` or `mutual`, not `{}`", quoted(word)));
    if word == "mutual" { Ok(Direction::Undirected) } else { Direction::named(word).ok_or_else(unknown) }
}

impl Declaration {
    fn of(element: &Element<'_>) -> Result<Declaration> {
        let type_name = element.attribute("type").unwrap_or("string");
        let item_type = type_name.strip_prefix("list").unwrap_or(type_name);
        let kind = if item_type.starts_with("big") { Kind::Any } else { Kind::named(item_type).unwrap_or(Kind::Text) };
        let title = element.attribute("title").map_or_else(|| element.required("id"), Ok)?;
        Ok(Declaration { title: title.to_owned(), kind, is_list: item_type != type_name, default: None })
    }

    fn attribute(&self, value: &str) -> Attribute<'static> {
        let spelled = |text: &str| Cell::Spelled(text.to_owned().into());
        // Version 1.3 writes a list as `[a, b]`, and earlier ones as `a|b`.
        let cell = match value.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')) {
            _ if !self.is_list => spelled(value),
            Some(items) => {
                Cell::List(items.split(',').map(|item| spelled(item.trim().trim_matches(['\'', '"']))).collect())
            }
            None => Cell::List(value.split('|').map(|item| spelled(item.trim())).collect()),
        };
        Attribute { kind: self.kind, ..Attribute::new(self.title.clone(), cell) }
    }
}

impl Declarations {
    fn add_defaults(&self, attributes: &mut Vec<Attribute<'static>>) {
        for declaration in &self.all {
            if let Some(value) = &declaration.default
                && attributes.iter().all(|given| given.name != declaration.title)
            {
                attributes.push(declaration.attribute(value));
            }
        }
    }
}

/// The XML attributes with these names.
fn own_attributes(element: &Element<'_>, names: &[(&'static str, Kind)]) -> Vec<Attribute<'static>> {
    let attribute = |&(name, kind): &(&'static str, Kind)| {
        let cell = Cell::Spelled(element.attribute(name)?.to_owned().into());
        Some(Attribute { kind, ..Attribute::new(name, cell) })
    };
    names.iter().filter_map(attribute).collect()
}

impl Reader<'_> {
    fn declare(&mut self, element: &Element<'_>, is_for_edges: bool) -> Result<Open> {
        let (declarations, declaration) =
            (&mut self.declarations[usize::from(is_for_edges)], Declaration::of(element)?);
        // NetworkX tells parallel edges apart by this one.
        if is_for_edges && declaration.title != "networkx_key" {
            self.writer.declare_argument(&declaration.title)?;
        }
        declarations.positions.insert(element.required("id")?.to_owned(), declarations.all.len());
        declarations.all.push(declaration);
        Ok(Open::Declaration { is_for_edges })
    }

    fn node(&self, node: &Element<'_>) -> Result<Open> {
        let names = [("label", Kind::Text), ("pid", Kind::Id), ("start", Kind::Any), ("end", Kind::Any)];
        let mut attributes = own_attributes(node, &names);
        if let [.., Open::Node(parent, _), _] = &self.open[..] {
            attributes
                .push(Attribute { kind: Kind::Id, ..Attribute::new("pid", Cell::Spelled(parent.clone().into())) });
        }
        Ok(Open::Node(node.required("id")?.to_owned(), attributes))
    }

    fn edge(&self, edge: &Element<'_>) -> Result<Open> {
        let (text, any) = (Kind::Text, Kind::Any);
        let names = [("weight", Kind::Float), ("label", text), ("kind", text), ("start", any), ("end", any)];
        let mut attributes = own_attributes(edge, &names);
        attributes
            .extend(edge.attribute("id").and_then(|id| self.writer.kept("id", Cell::Spelled(id.to_owned().into()))));
        let ends = [edge.required("source")?.to_owned(), edge.required("target")?.to_owned()];
        Ok(Open::Edge(ends, edge.attribute("type").map(direction).transpose()?, attributes))
    }

    fn value(&mut self, element: &Element<'_>) -> Result<()> {
        let (attributes, is_edge) = match &mut self.open[..] {
            [.., Open::Node(_, attributes), _] => (attributes, false),
            [.., Open::Edge(_, _, attributes), _] => (attributes, true),
            _ => return Ok(()),
        };
        // Version 1.0 calls it `id`.
        let id = element.attribute("id").map_or_else(|| element.required("for"), Ok)?;
        let (value, declarations) =
            (element.attribute("value").unwrap_or_default(), &self.declarations[usize::from(is_edge)]);
        let attribute = match declarations.positions.get(id) {
            Some(&at) => declarations.all[at].attribute(value),
            None => Attribute::new(id.to_owned(), Cell::Spelled(value.to_owned().into())),
        };
        if is_edge && attributes.iter().any(|earlier| earlier.name == attribute.name && earlier.cell != attribute.cell)
        {
            return Err(Error::data(format!(
                "this edge has several values of `{}`, as in a dynamic graph",
                quoted(&attribute.name)
            ))
            .hint("export one point in time"));
        }
        if attribute.name != "networkx_key" {
            attributes.push(attribute);
        }
        Ok(())
    }
}

impl Handler for Reader<'_> {
    fn start(&mut self, element: &Element<'_>) -> Result<()> {
        let open = match (self.open.last(), element.name) {
            (None, name) if name != "gexf" => return Err(Error::data("this is not GEXF, which starts with <gexf>")),
            (_, "graph") => {
                self.direction = element.attribute("defaultedgetype").map_or(Ok(Direction::Undirected), direction)?;
                Open::Other
            }
            (_, "attributes") => Open::Attributes { is_for_edges: element.attribute("class") == Some("edge") },
            (Some(&Open::Attributes { is_for_edges }), "attribute") => self.declare(element, is_for_edges)?,
            (Some(&Open::Declaration { is_for_edges }), "default") => Open::Default { is_for_edges },
            (_, "node") => self.node(element)?,
            (_, "edge") => self.edge(element)?,
            (_, "attvalue") => self.value(element).map(|()| Open::Other)?,
            _ => Open::Other,
        };
        self.open.push(open);
        Ok(())
    }

    fn end(&mut self, text: &str, _: bool) -> Result<()> {
        match self.open.pop() {
            Some(Open::Default { is_for_edges }) => {
                let declaration = self.declarations[usize::from(is_for_edges)].all.last_mut().expect("it is open");
                declaration.default = Some(text.trim().to_owned());
                Ok(())
            }
            Some(Open::Node(id, mut attributes)) => {
                self.declarations[0].add_defaults(&mut attributes);
                self.writer.node(&Cell::Spelled(id.into()), &attributes)
            }
            Some(Open::Edge(ends, direction, mut attributes)) => {
                self.declarations[1].add_defaults(&mut attributes);
                self.writer.edge(ends.map(|end| Cell::Spelled(end.into())), direction, &attributes)
            }
            _ => Ok(()),
        }
    }
}
