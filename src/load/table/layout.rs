//! The roles of a table's columns: an edge list, a node table or a plain relation.

use super::cell::{Field, Kind};
use crate::database::Origin;
use crate::load::batch::Columns;
use crate::load::numbers;
use crate::load::options::Flag;
use crate::source::quoted;

/// A table has edges, nodes or, as APOC exports a whole graph, rows of both kinds.
#[derive(Debug, Default)]
pub struct Layout {
    /// The relation of rows without a label.
    pub relation: String,
    /// As they are written. Without a header, they are the positions.
    pub headings: Vec<String>,
    pub has_header: bool,
    pub edges: Option<Edges>,
    pub nodes: Option<Nodes>,
    /// Whether the user named its ends or its id.
    pub is_chosen: bool,
    /// Another pair of columns that are named like ends.
    pub other_ends: Option<(usize, usize)>,
    /// Columns without a heading, which were empty at the start and must stay so.
    pub blanks: Vec<usize>,
    /// The texts of empty cells.
    pub nulls: Vec<String>,
    /// The flags that named one of its columns.
    pub applied_flags: Vec<Flag>,
}

/// The rows of an edge list or of a plain relation.
#[derive(Debug)]
pub struct Edges {
    pub fields: Vec<Field>,
    pub columns: Columns,
    pub has_named_ends: bool,
    pub label: Option<Field>,
    pub direction: Option<Field>,
    pub is_undirected: bool,
}

#[derive(Debug)]
pub struct Nodes {
    pub id: Field,
    /// In the order of their columns.
    pub properties: Vec<Field>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    Directed,
    Undirected,
}

impl Direction {
    /// The direction that Gephi and the graph formats mean by this word.
    pub fn named(word: &str) -> Option<Direction> {
        let is = |known: &str| word.eq_ignore_ascii_case(known);
        if is("directed") || is("mixed") {
            return Some(Direction::Directed);
        }
        is("undirected").then_some(Direction::Undirected)
    }

    pub fn of(is_directed: bool) -> Direction {
        if is_directed { Direction::Directed } else { Direction::Undirected }
    }
}

impl Edges {
    pub fn plain(fields: Vec<Field>) -> Edges {
        let columns = fields.iter().map(|field| Some(field.name.clone()).filter(|name| !name.is_empty())).collect();
        Edges { fields, columns, has_named_ends: false, label: None, direction: None, is_undirected: false }
    }
}

impl Layout {
    #[inline]
    pub fn width(&self) -> usize {
        self.headings.len()
    }

    /// Where another engine finds these facts in the table itself. `None` if making them takes more than picking
    /// columns, such as turning edges round or keeping id spaces apart.
    pub fn origin(&self) -> Option<Origin> {
        if !self.nulls.is_empty() || self.applied_flags.iter().any(|flag| matches!(flag, Flag::AsText(_))) {
            return None;
        }
        let name = |field: &Field| Some(field.name.clone()).filter(|name| !name.is_empty() && field.space.is_none());
        let (columns, label) = match (&self.edges, &self.nodes) {
            (Some(edges), None) if edges.direction.is_none() && !edges.is_undirected => {
                (edges.fields.iter().map(name).collect::<Option<_>>()?, edges.label.as_ref().and_then(name))
            }
            (None, Some(nodes)) if !self.relation.is_empty() => (vec![name(&nodes.id)?], None),
            _ => return None,
        };
        // A cell with a list gives several facts.
        let properties = self.nodes.iter().flat_map(|nodes| &nodes.properties);
        let lists = properties.filter(|field| field.separator.is_some()).map(|field| field.name.clone()).collect();
        let fields = self.fields().chain(self.edges.iter().flat_map(|edges| &edges.label));
        let mut typed: Vec<_> = fields.filter_map(|it| Some((name(it)?, self.headings.get(it.at)?.clone()))).collect();
        typed.retain(|(name, heading)| heading.contains(':') && !name.eq_ignore_ascii_case(heading));
        Some(Origin { table: self.relation.clone(), columns, label, lists, typed })
    }

    pub fn fields(&self) -> impl Iterator<Item = &Field> {
        let nodes = self.nodes.iter().flat_map(|nodes| std::iter::once(&nodes.id).chain(&nodes.properties));
        nodes.chain(self.edges.iter().flat_map(|edges| &edges.fields))
    }

    pub fn is_plain(&self) -> bool {
        self.edges.as_ref().is_some_and(|edges| !edges.has_named_ends)
    }

    /// Whether a row of naturals is, as it stands, a row of the table's one relation.
    pub fn takes_naturals(&self) -> bool {
        let takes_naturals = |(at, field): (usize, &Field)| {
            field.at == at && field.space.is_none() && !matches!(field.kind, Kind::Text | Kind::Boolean)
        };
        let has_null_number = self.nulls.iter().any(|null| numbers::exact(null).is_some());
        self.edges.as_ref().filter(|_| !has_null_number).is_some_and(|edges| {
            edges.fields.len() == self.width() && edges.fields.iter().enumerate().all(takes_naturals)
        })
    }

    /// How the table was understood, for `schema`.
    pub fn describe(&self) -> String {
        let name = |field: &Field| format!("`{}`", quoted(&field.name));
        let nodes = self.nodes.iter().map(|nodes| format!("a node table with its ids in {}", name(&nodes.id)));
        let edges = self.edges.iter().map(|edges| {
            if !edges.has_named_ends {
                return format!("the relation `{}`, columns in order", quoted(&self.relation));
            }
            let ends = format!("edges from {} to {}", name(&edges.fields[0]), name(&edges.fields[1]));
            let label = edges
                .label
                .as_ref()
                .map_or(format!("named `{}`", quoted(&self.relation)), |label| format!("labelled by {}", name(label)));
            let direction = edges.direction.as_ref().map(|field| format!(", directed or not by {}", name(field)));
            let both_ways = if edges.is_undirected { ", each both ways" } else { "" };
            format!("{ends}, {label}{}{both_ways}", direction.unwrap_or_default())
        });
        nodes.chain(edges).collect::<Vec<_>>().join(" and ")
    }
}
