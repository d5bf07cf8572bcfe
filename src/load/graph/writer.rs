//! From nodes and edges with attributes to facts.
//!
//! A node's attributes are properties. An edge's are named arguments, and every edge has them all. Since
//! the last edge may bring a new one, edges are held back until the end.

use std::borrow::Cow;

use foldhash::HashMap;

use crate::error::{Error, Result};
use crate::limits::{DATA_COLUMNS, SPARSE_CELLS};
use crate::load::batch::{Batch, Columns, Role};
use crate::load::builder::Builder;
use crate::load::input::Input;
use crate::load::options::{Flag, is_same_name};
use crate::load::table::{self, Cell, Direction, Field, Kind, NumberReader};
use crate::source::quoted;
use crate::value::{Id, Number, Value};

/// The batch is handed in once the held edges have this many tickets of it.
const MOST_TICKETS: usize = 1 << 16;

#[derive(Clone)]
pub struct Attribute<'t> {
    pub name: Cow<'t, str>,
    pub cell: Cell<'t>,
    /// How the cell is read, if it is spelled.
    pub kind: Kind,
}

impl<'t> Attribute<'t> {
    pub fn new(name: impl Into<Cow<'t, str>>, cell: Cell<'t>) -> Self {
        Attribute { name: name.into(), cell, kind: Kind::Any }
    }
}

pub struct GraphWriter<'w> {
    input: &'w Input,
    builder: &'w mut Builder,
    batch: Batch,
    /// The relation of edges without a label.
    relation: &'w str,
    /// The attributes that name an edge in this format, the likeliest first.
    labels: &'w [&'w str],
    id: Field,
    properties: AttributeFields,
    arguments: AttributeFields,
    default: Option<(&'w str, Number)>,
    edges: Vec<Edge>,
    /// For each edge: its ends, its own name if it has one, and its arguments.
    values: Vec<Id>,
    /// How many of `values` are ids. The others are tickets of `batch`.
    settled: usize,
    /// The position in `arguments` of each argument in `values`.
    positions: Vec<u16>,
}

struct Edge {
    direction: Option<Direction>,
    is_named: bool,
    arguments: u32,
}

/// The attributes of nodes, or those of edges, in the order of their first use.
#[derive(Default)]
struct AttributeFields {
    fields: Vec<Field>,
    is_text: Vec<bool>,
    positions: HashMap<String, usize>,
    numbers: NumberReader,
}

impl AttributeFields {
    #[inline]
    fn position(&mut self, name: &str, input: &Input) -> Result<usize> {
        let known = match self.fields.len() {
            ..=4 => self.fields.iter().position(|field| field.name == name),
            _ => self.positions.get(name).copied(),
        };
        if let Some(at) = known {
            return Ok(at);
        }
        let at = self.fields.len();
        if at == DATA_COLUMNS {
            return Err(Error::limit(format!("a graph may have at most {DATA_COLUMNS} attributes")));
        }
        self.positions.insert(name.to_owned(), at);
        self.fields.push(Field::new(at, name, Kind::Any));
        self.is_text.push(input.options.is_text(name));
        self.numbers.evidence.columns.push(Default::default());
        Ok(at)
    }

    #[inline]
    fn read(&mut self, at: usize, cell: &Cell<'_>, kind: Kind, batch: &mut Batch) -> Result<Id> {
        self.fields[at].kind = if self.is_text[at] { Kind::Text } else { kind };
        self.fields[at].read(cell, &mut self.numbers, batch)
    }

    fn find(&self, name: &str) -> Option<usize> {
        self.positions
            .get(name)
            .copied()
            .or_else(|| self.fields.iter().position(|field| is_same_name(&field.name, name)))
    }
}

impl<'w> GraphWriter<'w> {
    /// `relation` names the edges that no attribute names, unless the user gave a name.
    pub fn new(input: &'w Input, relation: &'w str, labels: &'w [&'w str], builder: &'w mut Builder) -> Self {
        let is_id = |column: &&String| ["id", "source", "target"].iter().any(|name| is_same_name(name, column));
        let as_text: Vec<&String> = input.options.as_text.iter().filter(is_id).collect();
        builder.applied_flags.extend(as_text.iter().map(|&column| Flag::AsText(column.clone())));
        GraphWriter {
            input,
            batch: builder.batch(),
            builder,
            relation: input.given_relation.as_deref().unwrap_or(relation),
            labels,
            id: Field::new(0, "id", if as_text.is_empty() { Kind::Id } else { Kind::Text }),
            properties: AttributeFields::default(),
            arguments: AttributeFields::default(),
            default: None,
            edges: Vec::new(),
            values: Vec::new(),
            settled: 0,
            positions: Vec::new(),
        }
    }

    /// Gives edges this argument, whether or not any has a value for it.
    pub fn declare_argument(&mut self, name: &str) -> Result<()> {
        self.arguments.position(name, self.input).map(drop)
    }

    /// If any edge has this argument, those that lack it get `default`.
    pub fn default_argument(&mut self, name: &'w str, default: Number) {
        self.default = Some((name, default));
    }

    /// An edge's id as an attribute, if the user asked for it.
    pub fn kept<'t>(&self, name: &'t str, id: Cell<'t>) -> Option<Attribute<'t>> {
        self.input.options.asks_for(name).then(|| Attribute { kind: Kind::Id, ..Attribute::new(name, id) })
    }

    pub fn node(&mut self, id: &Cell<'_>, attributes: &[Attribute<'_>]) -> Result<()> {
        let node = self.id.read(id, &mut NumberReader::default(), &mut self.batch)?;
        self.batch.nodes.push(node);
        for Attribute { name, cell, kind } in attributes {
            let cells = if let Cell::List(items) = cell { &items[..] } else { std::slice::from_ref(cell) };
            for cell in cells.iter().filter(|cell| is_filled(cell, self.input)) {
                let at = self.properties.position(name, self.input)?;
                let table = self.batch.table(name, Role::Properties, 2, None);
                if self.batch.wants(table) {
                    let value = self.properties.read(at, cell, *kind, &mut self.batch)?;
                    self.batch.push(table, &[node, value]);
                }
            }
        }
        self.add_if_full()
    }

    /// An edge without a `direction` has that of the graph.
    pub fn edge(
        &mut self,
        ends: [Cell<'_>; 2],
        direction: Option<Direction>,
        attributes: &[Attribute<'_>],
    ) -> Result<()> {
        self.hold(None, ends, direction, attributes)
    }

    /// An edge whose name is none of its attributes.
    pub fn named_edge(&mut self, name: &str, ends: [Cell<'_>; 2], attributes: &[Attribute<'_>]) -> Result<()> {
        self.hold(Some(name), ends, None, attributes)
    }

    #[inline]
    fn hold(
        &mut self,
        name: Option<&str>,
        ends: [Cell<'_>; 2],
        direction: Option<Direction>,
        attributes: &[Attribute<'_>],
    ) -> Result<()> {
        for end in &ends {
            self.values.push(self.id.read(end, &mut NumberReader::default(), &mut self.batch)?);
        }
        if let Some(name) = name {
            self.values.push(self.batch.text(name));
        }
        let before = self.positions.len();
        for Attribute { name, cell, kind } in attributes {
            let at = self.arguments.position(name, self.input)?;
            if is_filled(cell, self.input) {
                self.values.push(self.arguments.read(at, cell, *kind, &mut self.batch)?);
                self.positions.push(at as u16);
            }
        }
        self.edges.push(Edge {
            direction,
            is_named: name.is_some(),
            arguments: (self.positions.len() - before) as u32,
        });
        self.add_if_full()
    }

    #[inline]
    fn add_if_full(&mut self) -> Result<()> {
        if Builder::is_full(&self.batch) || self.values.len() - self.settled > MOST_TICKETS {
            self.add()
        } else {
            Ok(())
        }
    }

    fn add(&mut self) -> Result<()> {
        let batch = std::mem::replace(&mut self.batch, self.builder.batch());
        self.builder.add_with(batch, &mut self.values[self.settled..])?;
        self.settled = self.values.len();
        Ok(())
    }

    /// Writes the edges, and says how the file was understood.
    pub fn finish(mut self, format: &str, direction: Direction) -> Result<String> {
        // The values of missing arguments get their ids along with the last edges.
        let defaults = [self.batch.text(""), self.batch.number(self.default.map_or(0.into(), |(_, number)| number))];
        self.values.extend(defaults);
        self.add()?;
        self.builder.file.relations.clear();
        let label = self.label();
        let order = self.argument_order(label);
        let cells = self.edges.len() * order.len();
        if cells > 8 * SPARSE_CELLS && cells > 16 * self.positions.len() {
            let message =
                format!("the edges have {} different attributes, and nearly all are missing on each", order.len());
            return Err(Error::limit(message));
        }
        self.write_edges(label, &order, direction)?;
        self.report(&order);
        let names = match label {
            Some(at) => format!("labelled by `{}`", quoted(&self.arguments.fields[at].name)),
            None if self.edges.iter().any(|edge| edge.is_named) => "named by their types".to_owned(),
            None => format!("named `{}`", quoted(self.relation)),
        };
        let is_undirected = |edge: &Edge| edge.direction.unwrap_or(direction) == Direction::Undirected;
        let both_ways = match self.edges.iter().filter(|edge| is_undirected(edge)).count() {
            0 => "",
            count if count == self.edges.len() => ", each both ways",
            _ => ", the undirected ones both ways",
        };
        Ok(format!("{format}, edges {names}{both_ways}"))
    }

    /// The argument that names the edges.
    pub fn label(&mut self) -> Option<usize> {
        let chosen = self.input.options.edge_labels.iter().find_map(|name| Some((name, self.arguments.find(name)?)));
        if let Some((name, at)) = chosen {
            self.builder.applied_flags.insert(Flag::EdgeLabel(name.clone()));
            return Some(at);
        }
        let has_own_names = self.edges.first().is_some_and(|edge| edge.is_named);
        self.labels.iter().filter(|_| !has_own_names).find_map(|name| self.arguments.find(name))
    }

    /// The positions of the arguments in the order of their columns. Those that are kept come last.
    fn argument_order(&mut self, label: Option<usize>) -> Vec<usize> {
        let mut order: Vec<usize> = (0..self.arguments.fields.len()).filter(|&at| Some(at) != label).collect();
        for name in &self.input.options.keep {
            if let Some(kept) = self.arguments.find(name).filter(|&at| Some(at) != label) {
                self.builder.applied_flags.insert(Flag::Keep(name.clone()));
                order.retain(|&at| at != kept);
                order.push(kept);
            }
        }
        order
    }

    /// The held values are ids by now. No value may be added to the batch here, or they would be taken for tickets.
    fn write_edges(&mut self, label: Option<usize>, order: &[usize], direction: Direction) -> Result<()> {
        let names = order.iter().map(|&at| self.arguments.fields[at].name.as_str());
        let columns: Columns =
            ["source", "target"].into_iter().chain(names).map(|name| Some(name.to_owned())).collect();
        let mut column_of = vec![0; self.arguments.fields.len()];
        for (column, &at) in order.iter().enumerate() {
            column_of[at] = column + 2;
        }
        let &[.., empty, default] = &self.values[..] else { unreachable!("`finish` added these") };
        let mut defaults = vec![empty; columns.len()];
        if let Some(at) = self.default.and_then(|(name, _)| self.arguments.find(name)) {
            defaults[column_of[at]] = default;
        }
        let (mut values, mut positions) =
            (self.values.iter().copied(), self.positions.iter().map(|&at| usize::from(at)));
        let mut next_value = || values.next().expect("it was held for this edge");
        let (mut tables, mut row) = (HashMap::<Option<Id>, usize>::default(), defaults.clone());
        for edge in &self.edges {
            row.copy_from_slice(&defaults);
            (row[0], row[1]) = (next_value(), next_value());
            let mut name = edge.is_named.then(&mut next_value);
            for at in positions.by_ref().take(edge.arguments as usize) {
                match next_value() {
                    value if Some(at) == label => name = Some(value),
                    value => row[column_of[at]] = value,
                }
            }
            let table = *tables.entry(name).or_insert_with(|| {
                let name = name.map(|name| match self.builder.dictionary.value(name) {
                    Value::Text(text) => text.trim().to_owned(),
                    other => other.to_string(),
                });
                let name = name.as_deref().filter(|name| !name.is_empty());
                self.batch.table(name.unwrap_or(self.relation), Role::Edges, row.len(), Some(&columns))
            });
            self.batch.push(table, &row);
            if edge.direction.unwrap_or(direction) == Direction::Undirected && row[0] != row[1] {
                row.swap(0, 1);
                self.batch.push(table, &row);
            }
        }
        self.add()
    }

    fn report(&mut self, order: &[usize]) {
        for name in &self.input.options.as_text {
            if self.arguments.find(name).or(self.properties.find(name)).is_some() {
                self.builder.applied_flags.insert(Flag::AsText(name.clone()));
            }
        }
        let arguments = order.iter().enumerate().map(|(column, &at)| (&self.arguments, at, Some(column + 2)));
        let properties = (0..self.properties.fields.len()).map(|at| (&self.properties, at, None));
        for (attributes, at, column) in arguments.chain(properties) {
            let field = &attributes.fields[at];
            if let Some(cell) = table::altered_among_texts(std::iter::once(&attributes.numbers.evidence), field) {
                table::altered_number(field, column, cell, &self.input.name, self.builder);
            }
        }
    }
}

#[inline]
fn is_filled(cell: &Cell<'_>, input: &Input) -> bool {
    !cell.is_empty() && !input.options.nulls.iter().any(|null| *null == cell.text())
}
