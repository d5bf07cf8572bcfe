//! Decides from a header whether a table is an edge list, a node table or a plain relation.

use super::cell::{Field, Kind};
use super::heading::Heading;
use crate::database::Origin;
use crate::error::{Error, Result};
use crate::limits::DATA_COLUMNS;
use crate::load::batch::Columns;
use crate::source::quoted;

/// Names of the two ends. The marked ones come first, as a table may also have a plain `source`.
const ENDS: [(&str, &str); 6] = [
    ("~from", "~to"),
    (":start_id", ":end_id"),
    ("_start", "_end"),
    ("from", "to"),
    ("source", "target"),
    ("src", "dst"),
];
const EDGE_LABELS: [&str; 6] = ["~label", ":type", "_type", "label", "relation", "type"];
const NODE_IDS: [&str; 3] = ["~id", ":id", "_id"];
const NODE_LABELS: [&str; 3] = ["~label", ":label", "_labels"];

/// A table has edges, nodes or, as APOC exports a whole graph, rows of both kinds.
#[derive(Debug)]
pub struct Layout {
    /// The relation of rows without a label.
    pub relation: String,
    pub width: usize,
    pub edges: Option<Edges>,
    pub nodes: Option<Nodes>,
    /// Columns without a heading, which were empty at the start and must stay so.
    pub blanks: Vec<usize>,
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
    pub properties: Vec<Field>,
}

/// Whether a cell of Gephi's `Type` column says that an edge is directed, if it says either.
pub fn is_direction(cell: &str) -> Option<bool> {
    let words = [("directed", true), ("undirected", false)];
    words.into_iter().find(|(word, _)| cell.eq_ignore_ascii_case(word)).map(|(_, is_directed)| is_directed)
}

/// The headings that count, with their positions.
struct Header<'h>(Vec<(usize, &'h Heading)>);

impl Layout {
    pub fn names_ends(headings: &[Heading]) -> bool {
        Header(headings.iter().enumerate().collect()).ends().is_some()
    }

    pub fn names_id(headings: &[Heading]) -> bool {
        Header(headings.iter().enumerate().skip_while(|(_, heading)| heading.key.is_empty()).collect()).id().is_some()
    }

    /// `first_cell` gives the first cell of a column that is not empty, as far as it has been seen.
    pub fn of(relation: &str, headings: &[Heading], first_cell: impl Fn(usize) -> Option<String>) -> Result<Layout> {
        let mut layout = Layout::empty(relation, headings.len())?;
        let is_blank = |&at: &usize| headings[at].key.is_empty() && first_cell(at).is_none();
        layout.blanks = (0..headings.len()).filter(is_blank).collect();
        let counts = |(at, heading): &(usize, &Heading)| !layout.blanks.contains(at) && heading.key != ":ignore";
        let header = Header(headings.iter().enumerate().filter(counts).collect());

        match (header.ends(), header.id()) {
            (Some(ends), _) => {
                let is_mixed = headings[ends.0].key == "_start" && header.find(&["_id"]).is_some_and(|id| id < ends.0);
                let (nodes, edges) = header.0.iter().partition(|&&(at, _)| is_mixed && at < ends.0.min(ends.1));
                let nodes = Header(nodes);
                layout.nodes = nodes.id().map(|id| nodes.nodes(id)).transpose()?;
                layout.edges = Some(Header(edges).edges(ends, first_cell)?);
            }
            (None, Some(id)) => layout.nodes = Some(header.nodes(id)?),
            (None, None) => {
                let kinds = [Kind::Id; 2].into_iter().chain(std::iter::repeat(Kind::Any));
                let fields = header.0.iter().zip(kinds).map(|(&(at, heading), kind)| heading.field(at, kind));
                layout.edges = Some(Edges::plain(fields.collect()));
            }
        }
        Ok(layout)
    }

    /// A node table, whatever its headings are.
    pub fn of_nodes(headings: &[Heading], id: usize) -> Result<Layout> {
        let nodes = Header(headings.iter().enumerate().collect()).nodes(id)?;
        Ok(Layout { nodes: Some(nodes), ..Layout::empty("", headings.len())? })
    }

    /// A plain relation whose columns have no names.
    pub fn unnamed(relation: &str, width: usize) -> Result<Layout> {
        let layout = Layout::empty(relation, width)?;
        let fields = (0..width).map(|at| Field::new(at, "", if at < 2 { Kind::Id } else { Kind::Any }));
        Ok(Layout { edges: Some(Edges::plain(fields.collect())), ..layout })
    }

    /// Nothing if making its facts takes more, such as turning edges round or keeping id spaces apart.
    pub fn origin(&self) -> Option<Origin> {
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
        Some(Origin { table: self.relation.clone(), columns, label, lists })
    }

    fn empty(relation: &str, width: usize) -> Result<Layout> {
        if width > DATA_COLUMNS {
            return Err(Error::limit(format!("a table may have at most {DATA_COLUMNS} columns")));
        }
        Ok(Layout { relation: relation.to_owned(), width, edges: None, nodes: None, blanks: Vec::new() })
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
        self.edges.as_ref().is_some_and(|edges| {
            edges.fields.len() == self.width && edges.fields.iter().enumerate().all(takes_naturals)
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

impl Edges {
    fn plain(fields: Vec<Field>) -> Edges {
        let columns = fields.iter().map(|field| Some(field.name.clone()).filter(|name| !name.is_empty())).collect();
        Edges { fields, columns, has_named_ends: false, label: None, direction: None, is_undirected: false }
    }
}

impl Header<'_> {
    /// The column with the first of these keys that any has.
    fn find(&self, keys: &[&str]) -> Option<usize> {
        keys.iter().find_map(|key| self.0.iter().find(|(_, heading)| heading.key == *key)).map(|&(at, _)| at)
    }

    fn ends(&self) -> Option<(usize, usize)> {
        let of_one_convention = ENDS.iter().find_map(|&(from, to)| self.find(&[from]).zip(self.find(&[to])));
        of_one_convention.or_else(|| self.find(&ENDS.map(|ends| ends.0)).zip(self.find(&ENDS.map(|ends| ends.1))))
    }

    fn id(&self) -> Option<usize> {
        self.find(&NODE_IDS).or(self.0.first().filter(|(_, heading)| heading.key == "id").map(|&(at, _)| at))
    }

    /// A column with a role, which no other may claim as well.
    fn only(&self, at: usize, kind: Kind) -> Result<Field> {
        let (_, heading) = self.0.iter().find(|column| column.0 == at).expect("it was found here");
        if self.0.iter().filter(|(_, other)| other.key == heading.key).count() > 1 {
            return Err(Error::data(format!("the header has two `{}` columns", quoted(&heading.key))));
        }
        Ok(heading.field(at, kind))
    }

    fn edges(&self, (from, to): (usize, usize), first_cell: impl Fn(usize) -> Option<String>) -> Result<Edges> {
        let is_gephi = |&at: &usize| first_cell(at).is_some_and(|cell| is_direction(&cell).is_some());
        let direction = self.find(&["type"]).filter(is_gephi);
        let label = self.find(&EDGE_LABELS).filter(|&at| Some(at) != direction);
        let arguments = self.0.iter().filter(|&&(at, heading)| {
            ![Some(from), Some(to), label, direction].contains(&Some(at))
                && !["~id", "id", ":id"].contains(&&*heading.key)
        });
        let mut fields = vec![self.only(from, Kind::Id)?, self.only(to, Kind::Id)?];
        fields.extend(arguments.map(|&(at, heading)| heading.field(at, Kind::Any)));
        // An edge has one value for each argument, so a list stays as it is written.
        fields.iter_mut().filter(|field| field.separator.is_some()).for_each(|field| field.kind = Kind::Text);
        Ok(Edges {
            has_named_ends: true,
            label: label.map(|at| self.only(at, Kind::Text)).transpose()?,
            direction: direction.map(|at| self.only(at, Kind::Text)).transpose()?,
            ..Edges::plain(fields)
        })
    }

    fn nodes(&self, id: usize) -> Result<Nodes> {
        let property = |&(at, heading): &(usize, &Heading)| match heading.key.as_str() {
            // Neo4j also keeps a named id as a property.
            ":id" if !heading.name.is_empty() => Some(Field::new(at, &heading.name, Kind::Id)),
            _ if at == id => None,
            "" => Some(Field::new(at, &format!("column{}", at + 1), Kind::Any)),
            key if NODE_LABELS.contains(&key) => {
                let separator = if key == "_labels" { ':' } else { ';' };
                Some(Field { separator: Some(separator), ..Field::new(at, "label", Kind::Text) })
            }
            _ => Some(heading.field(at, Kind::Any)),
        };
        Ok(Nodes { id: self.only(id, Kind::Id)?, properties: self.0.iter().filter_map(property).collect() })
    }
}
