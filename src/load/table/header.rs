//! Decides a table's layout, from what the user said of its headings or else from their conventions.

use super::cell::{Field, Kind};
use super::heading::Heading;
use super::layout::{Direction, Edges, Layout, Nodes};
use crate::error::{Error, Result};
use crate::limits::DATA_COLUMNS;
use crate::load::options::{Flag, LoadOptions};
use crate::source::quoted;

/// The ends as exporters mark them. They come first, as such a table may also have a plain `source`.
const MARKED_ENDS: [(&str, &str); 3] = [("~from", "~to"), (":start_id", ":end_id"), ("_start", "_end")];
const PLAIN_ENDS: [(&str, &str); 3] = [("from", "to"), ("source", "target"), ("src", "dst")];
const EDGE_LABELS: [&str; 6] = ["~label", ":type", "_type", "label", "relation", "type"];
const EDGE_IDS: [&str; 3] = ["~id", "id", ":id"];
const NODE_IDS: [&str; 3] = ["~id", ":id", "_id"];
const NODE_LABELS: [&str; 3] = ["~label", ":label", "_labels"];

/// The rows of a Parquet file, an SQLite table or a sheet that are looked at to decide its layout.
#[cfg(any(feature = "parquet", feature = "sqlite", feature = "workbooks"))]
pub const SAMPLE_ROWS: usize = 100;

/// Gives the first cell of a column that is not empty, as far as it has been seen.
type FirstCell<'f> = &'f dyn Fn(usize) -> Option<String>;

/// The headings that count, with their positions.
struct Header<'h>(Vec<(usize, &'h Heading)>);

/// The columns that the user named.
#[derive(Default)]
struct Chosen {
    ends: Option<(usize, usize)>,
    id: Option<usize>,
    label: Option<usize>,
    kept: Vec<usize>,
}

impl Layout {
    pub fn names_ends(headings: &[Heading], options: &LoadOptions) -> bool {
        let header = Header::of(headings);
        let mut chosen = options.table.ends.iter().chain(&options.ends);
        header.ends().is_some() || chosen.any(|(from, to)| header.named(from).and(header.named(to)).is_some())
    }

    pub fn names_id(headings: &[Heading], options: &LoadOptions) -> bool {
        let header = Header(headings.iter().enumerate().skip_while(|(_, heading)| heading.key.is_empty()).collect());
        header.id().is_some() || options.table.id.iter().chain(&options.ids).any(|id| header.named(id).is_some())
    }

    pub fn of(
        relation: &str,
        headings: &[Heading],
        options: &LoadOptions,
        first_cell: FirstCell<'_>,
    ) -> Result<Layout> {
        let (mut layout, headings) = Layout::start(relation, headings, options)?;
        let is_blank = |&at: &usize| headings[at].key.is_empty() && first_cell(at).is_none();
        layout.blanks = (0..headings.len()).filter(is_blank).collect();
        let counts = |(at, heading): &(usize, &Heading)| !layout.blanks.contains(at) && heading.key != ":ignore";
        let header = Header(headings.iter().enumerate().filter(counts).collect());
        let chosen = header.chosen(options, &mut layout.applied_flags)?;

        let named_ends = header.ends().filter(|_| options.table.id.is_none());
        layout.is_chosen = chosen.ends.is_some() || (named_ends.is_none() && chosen.id.is_some());
        match (chosen.ends.or(named_ends), chosen.id.or_else(|| header.id())) {
            (Some(ends), _) => {
                // APOC puts the columns of nodes before those of edges, in one table.
                let is_mixed = headings[ends.0].key == "_start" && header.find(&["_id"]).is_some_and(|id| id < ends.0);
                let (nodes, edges) = header.0.iter().partition(|&&(at, _)| is_mixed && at < ends.0.min(ends.1));
                let nodes = Header(nodes);
                layout.nodes = nodes.id().map(|id| nodes.nodes(id)).transpose()?;
                layout.edges = Some(Header(edges).edges(ends, &chosen, first_cell)?);
                if chosen.ends.is_none() && header.pairs(&MARKED_ENDS).next().is_none() {
                    layout.other_ends = header.pairs(&PLAIN_ENDS).nth(1);
                }
            }
            (None, Some(id)) => layout.nodes = Some(header.nodes(id)?),
            (None, None) => layout.edges = Some(header.plain(&chosen)?),
        }
        layout.set_spaces(options)?;
        Ok(layout)
    }

    /// A node table, whatever its headings are.
    pub fn of_nodes(headings: &[Heading], id: usize, options: &LoadOptions) -> Result<Layout> {
        let (layout, headings) = Layout::start("", headings, options)?;
        Ok(Layout { nodes: Some(Header::of(&headings).nodes(id)?), ..layout })
    }

    /// A table without a header.
    pub fn unnamed(relation: &str, width: usize, options: &LoadOptions, first_cell: FirstCell<'_>) -> Result<Layout> {
        let positions: Vec<String> = (1..=width).map(|position| position.to_string()).collect();
        let mut layout = Layout::of(relation, &Heading::parse_all(&positions), options, first_cell)?;
        layout.has_header = options.table.columns.is_some();
        let is_unnamed = layout.is_plain() && !layout.has_header;
        if is_unnamed && let Some(edges) = &mut layout.edges {
            edges.fields.iter_mut().for_each(|field| field.name.clear());
            edges.columns = vec![None; edges.fields.len()].into();
        }
        Ok(layout)
    }

    /// A layout without roles, and the headings as the options rename and retype them.
    fn start(relation: &str, headings: &[Heading], options: &LoadOptions) -> Result<(Layout, Vec<Heading>)> {
        if headings.len() > DATA_COLUMNS {
            return Err(Error::limit(format!("a table may have at most {DATA_COLUMNS} columns")));
        }
        let mut headings = match &options.table.columns {
            Some(columns) if columns.len() != headings.len() => {
                let (given, found) = (columns.len(), headings.len());
                return Err(Error::data(format!(
                    "{given} headings are given for this table, but it has {found} columns"
                )));
            }
            Some(columns) => Heading::parse_all(columns),
            None => headings.to_vec(),
        };
        let mut applied_flags = Vec::new();
        for column in &options.as_text {
            for heading in headings.iter_mut().filter(|heading| heading.is(column)) {
                heading.kind = Some(Kind::Text);
                applied_flags.push(Flag::AsText(column.clone()));
            }
        }
        let layout = Layout {
            relation: relation.to_owned(),
            headings: headings.iter().map(|heading| heading.text.clone()).collect(),
            has_header: true,
            nulls: options.nulls.clone(),
            applied_flags,
            ..Layout::default()
        };
        Ok((layout, headings))
    }

    fn set_spaces(&mut self, options: &LoadOptions) -> Result<()> {
        if let Some((from_space, to_space)) = &options.table.spaces {
            let Some([from, to, ..]) = self.edges.as_mut().map(|edges| &mut edges.fields[..]) else {
                return Err(Error::data("`spaces` is for an edge list, and this table has no ends"));
            };
            // An empty name leaves that end in no space.
            from.space = Some(from_space.clone()).filter(|space| !space.is_empty());
            to.space = Some(to_space.clone()).filter(|space| !space.is_empty());
        }
        if let Some(space) = &options.table.space {
            let nodes = self.nodes.as_mut();
            let nodes = nodes.ok_or_else(|| Error::data("`space` is for a node table, and this table has no id"))?;
            nodes.id.space = Some(space.clone());
        }
        Ok(())
    }
}

impl<'h> Header<'h> {
    fn of(headings: &'h [Heading]) -> Self {
        Header(headings.iter().enumerate().collect())
    }

    /// The column with the first of these keys that any has.
    fn find(&self, keys: &[&str]) -> Option<usize> {
        keys.iter().find_map(|key| self.0.iter().find(|(_, heading)| heading.key == *key)).map(|&(at, _)| at)
    }

    /// The column that an option names, in its own letter case if there are two.
    fn named(&self, column: &str) -> Option<usize> {
        let exact = self.0.iter().find(|(_, heading)| heading.text == column);
        exact.or_else(|| self.0.iter().find(|(_, heading)| heading.is(column))).map(|&(at, _)| at)
    }

    fn required(&self, column: &str) -> Result<usize> {
        self.named(column).ok_or_else(|| {
            let headings: Vec<&str> = self.0.iter().map(|(_, heading)| heading.text.as_str()).collect();
            Error::data(format!("this table has no column `{}`", quoted(column)))
                .hint(format!("its headings are {}", quoted(&headings.join(", "))))
        })
    }

    fn chosen(&self, options: &LoadOptions, applied_flags: &mut Vec<Flag>) -> Result<Chosen> {
        let mut all_named = |flag: fn(String) -> Flag, columns: &[String]| {
            let mut positions = Vec::new();
            for column in columns {
                if let Some(at) = self.named(column) {
                    applied_flags.push(flag(column.clone()));
                    positions.push(at);
                }
            }
            positions
        };
        let mut chosen = Chosen {
            ends: None,
            id: all_named(Flag::Id, &options.ids).first().copied(),
            label: all_named(Flag::EdgeLabel, &options.edge_labels).first().copied(),
            kept: all_named(Flag::Keep, &options.keep),
        };
        for (from, to) in &options.ends {
            if let Some(ends) = self.named(from).zip(self.named(to)).filter(|(from, to)| from != to) {
                applied_flags.push(Flag::Ends(from.clone(), to.clone()));
                chosen.ends.get_or_insert(ends);
            }
        }

        if let Some((from, to)) = &options.table.ends {
            chosen.ends = Some((self.required(from)?, self.required(to)?));
        }
        if let Some(id) = &options.table.id {
            (chosen.ends, chosen.id) = (None, Some(self.required(id)?));
        }
        if let Some(label) = &options.table.label {
            chosen.label = Some(self.required(label)?);
        }
        Ok(chosen)
    }

    fn pairs(&self, conventions: &[(&str, &str)]) -> impl Iterator<Item = (usize, usize)> {
        conventions.iter().filter_map(|&(from, to)| self.find(&[from]).zip(self.find(&[to])))
    }

    fn ends(&self) -> Option<(usize, usize)> {
        if let Some(marked) = self.pairs(&MARKED_ENDS).next() {
            return Some(marked);
        }
        let marked_keys: Vec<&str> = MARKED_ENDS[..2].iter().flat_map(|&(from, to)| [from, to]).collect();
        if self.find(&["~id", ":id"]).is_some() && self.find(&marked_keys).is_none() {
            // An exporter's node table may well have columns named `from` and `to`.
            return None;
        }
        let (from_keys, to_keys): (Vec<&str>, Vec<&str>) = MARKED_ENDS.into_iter().chain(PLAIN_ENDS).unzip();
        self.pairs(&PLAIN_ENDS).next().or_else(|| self.find(&from_keys).zip(self.find(&to_keys)))
    }

    fn id(&self) -> Option<usize> {
        self.find(&NODE_IDS).or(self.0.first().filter(|(_, heading)| heading.key == "id").map(|&(at, _)| at))
    }

    fn heading(&self, at: usize) -> &Heading {
        self.0.iter().find(|column| column.0 == at).expect("it was found here").1
    }

    /// A column with a role, which no other may claim as well.
    fn only(&self, at: usize, kind: Kind) -> Result<Field> {
        let heading = self.heading(at);
        if self.0.iter().filter(|(_, other)| other.key == heading.key).count() > 1 {
            return Err(Error::data(format!("the header has two `{}` columns", quoted(&heading.key)))
                .hint("in a manifest, `columns` with `header = true` gives new headings"));
        }
        Ok(heading.field(at, kind))
    }

    fn plain(&self, chosen: &Chosen) -> Result<Edges> {
        let kinds = [Kind::Id; 2].into_iter().chain(std::iter::repeat(Kind::Any));
        let columns = self.0.iter().filter(|&&(at, _)| Some(at) != chosen.label);
        let fields = columns.zip(kinds).map(|(&(at, heading), kind)| heading.field(at, kind)).collect();
        Ok(Edges { label: chosen.label.map(|at| self.only(at, Kind::Text)).transpose()?, ..Edges::plain(fields) })
    }

    fn edges(&self, (from, to): (usize, usize), chosen: &Chosen, first_cell: FirstCell<'_>) -> Result<Edges> {
        let follows_conventions = chosen.ends.is_none();
        let is_gephi = |&at: &usize| first_cell(at).is_some_and(|cell| Direction::named(&cell).is_some());
        let direction =
            self.find(&["type"]).filter(|&at| follows_conventions && Some(at) != chosen.label).filter(is_gephi);
        let named_label = self.find(&EDGE_LABELS).filter(|&at| follows_conventions && Some(at) != direction);
        let is_here = |at: &usize| self.0.iter().any(|column| column.0 == *at);
        let label = chosen.label.filter(is_here).or(named_label);

        let has_role = |at: usize| [Some(from), Some(to), label, direction].contains(&Some(at));
        let arguments = self.0.iter().filter(|&&(at, heading)| {
            let is_edge_id = follows_conventions && EDGE_IDS.contains(&heading.key.as_str());
            !has_role(at) && !is_edge_id && !chosen.kept.contains(&at)
        });
        let mut fields = vec![self.only(from, Kind::Id)?, self.only(to, Kind::Id)?];
        fields.extend(arguments.map(|&(at, heading)| heading.field(at, Kind::Any)));
        let kept = self.0.iter().filter(|&&(at, _)| chosen.kept.contains(&at) && !has_role(at));
        fields.extend(kept.map(|&(at, heading)| heading.field(at, Kind::Id)));
        // An edge has one value for each argument, so a list stays as it is written.
        let unsplit = fields.iter_mut().skip(if follows_conventions { 0 } else { 2 });
        for field in unsplit.filter(|field| field.separator.is_some()) {
            field.kind = Kind::Text;
        }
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
