//! From the rows of a table to facts.

use super::cell::{Cell, Field};
use super::layout::{Edges, Layout, Nodes, is_direction};
use super::numbers::{Numbers, Style};
use crate::error::{Error, Result};
use crate::limits::DATA_COLUMNS;
use crate::load::batch::{Batch, Role};
use crate::source::quoted;
use crate::value::Id;

/// Writes rows of one layout into one batch.
pub struct RowWriter<'w, 'o> {
    pub numbers: Numbers,
    layout: &'w Layout,
    batch: &'w mut Batch<'o>,
    /// The table of every edge, where no column labels them.
    only_table: Option<usize>,
    property_tables: Vec<usize>,
    row: Vec<Id>,
}

impl<'w, 'o> RowWriter<'w, 'o> {
    /// The relations that the header names exist from here on, also if no row follows.
    pub fn new(layout: &'w Layout, style: Style, batch: &'w mut Batch<'o>) -> Self {
        batch.origins.insert(layout.origin().map(std::sync::Arc::new));
        let unlabelled = layout.edges.as_ref().filter(|edges| edges.label.is_none());
        let only_table = unlabelled.map(|edges| edge_table(&layout.relation, edges, batch));
        let properties = layout.nodes.iter().flat_map(|nodes| &nodes.properties);
        let property_tables = properties.map(|field| batch.table(&field.name, Role::Properties, 2, None)).collect();
        RowWriter {
            numbers: Numbers::new(style).tallying(layout.width),
            layout,
            batch,
            only_table,
            property_tables,
            row: Vec::new(),
        }
    }

    /// Whether any row could add to a wanted relation.
    pub fn is_wanted(&self) -> bool {
        let has_labels = self.layout.edges.is_some() && self.only_table.is_none();
        let mut tables = self.only_table.iter().chain(&self.property_tables).peekable();
        has_labels || tables.peek().is_none() || tables.any(|&table| self.batch.wants(table))
    }

    /// Makes room for this many rows, where all go to one relation.
    pub fn reserve(&mut self, rows: usize, most_cells: usize) {
        if let Some(table) = self.only_table.map(|table| &mut self.batch.tables[table]) {
            table.cells.reserve_exact(most_cells.min(rows * table.columns.len()));
        }
    }

    /// Lets `append` add rows of naturals and return the largest, for a layout that takes them as they stand.
    #[inline]
    pub fn write_naturals(&mut self, append: impl FnOnce(&mut Vec<Id>) -> Id) {
        let cells = &mut self.batch.tables[self.only_table.expect("no column is a label")].cells;
        let before = cells.len();
        let largest = append(cells);
        if cells.len() > before {
            self.numbers.evidence.natural_rows += (cells.len() - before) / self.layout.width;
            self.batch.naturals_end = self.batch.naturals_end.max(largest + 1);
        }
    }

    #[inline]
    pub fn write(&mut self, cells: &[Cell<'_>]) -> Result<()> {
        let layout = self.layout;
        if cells.iter().all(Cell::is_empty) {
            return Ok(());
        }
        if cells.len() != layout.width || !layout.blanks.is_empty() {
            if matches!(cells, [only] if layout.width > 1 && only.text().trim_ascii().is_empty()) {
                return Ok(());
            }
            check_shape(layout, cells)?;
        }
        match (&layout.edges, &layout.nodes) {
            (Some(edges), None) => self.edge(edges, cells),
            (Some(edges), Some(_)) if !cells[edges.fields[0].at].is_empty() => self.edge(edges, cells),
            (_, Some(nodes)) => self.node(nodes, cells),
            (None, None) => unreachable!("a layout has edges or nodes"),
        }
    }

    #[inline]
    fn edge(&mut self, edges: &Edges, cells: &[Cell<'_>]) -> Result<()> {
        let table = self.only_table.unwrap_or_else(|| {
            let label = edges.label.as_ref().map(|label| cells[label.at].text()).filter(|label| !label.is_empty());
            edge_table(label.as_deref().unwrap_or(&self.layout.relation), edges, self.batch)
        });
        if edges.has_named_ends {
            edges.fields[..2].iter().try_for_each(|end| require(end, cells))?;
            if let Some(label) = edges.label.as_ref().filter(|label| matches!(cells[label.at], Cell::List(_))) {
                return Err(Error::data(format!("an edge has one label, but `{}` is a list", quoted(&label.name))));
            }
        }
        if !self.batch.wants(table) {
            return Ok(());
        }
        self.row.clear();
        for field in &edges.fields {
            self.row.push(field.read(&cells[field.at], &mut self.numbers, self.batch)?);
        }
        self.batch.push(table, &self.row);

        let is_undirected = match edges.direction.as_ref().map(|field| cells[field.at].text()) {
            Some(word) if !word.is_empty() => !is_direction(&word).ok_or_else(|| {
                Error::data(format!(
                    "the type `{}` is neither Directed nor Undirected, as those above are",
                    quoted(&word)
                ))
            })?,
            _ => edges.is_undirected,
        };
        if is_undirected && cells[edges.fields[0].at] != cells[edges.fields[1].at] {
            self.row.swap(0, 1);
            self.batch.push(table, &self.row);
        }
        Ok(())
    }

    fn node(&mut self, nodes: &Nodes, cells: &[Cell<'_>]) -> Result<()> {
        require(&nodes.id, cells)?;
        let node = nodes.id.read(&cells[nodes.id.at], &mut self.numbers, self.batch)?;
        self.batch.nodes.push(node);
        for (field, &table) in nodes.properties.iter().zip(&self.property_tables) {
            if !self.batch.wants(table) {
                continue;
            }
            let mut add = |cell: &Cell<'_>| {
                if !cell.is_empty() {
                    let value = field.read(cell, &mut self.numbers, self.batch)?;
                    self.batch.push(table, &[node, value]);
                }
                Ok::<(), Error>(())
            };
            match (&cells[field.at], field.separator) {
                (Cell::List(items), _) => items.iter().try_for_each(add)?,
                (Cell::Spelled(text) | Cell::Text(text), Some(separator)) => {
                    items(text, separator).iter().try_for_each(|item| add(&Cell::Spelled(item.trim().into())))?;
                }
                (cell, _) => add(cell)?,
            }
        }
        Ok(())
    }
}

fn edge_table(name: &str, edges: &Edges, batch: &mut Batch<'_>) -> usize {
    batch.table(name, Role::Edges, edges.columns.len(), Some(&edges.columns))
}

/// The items of `a;b`. Neptune writes a semicolon inside an item as `\;`, and any list may use them.
fn items(text: &str, separator: char) -> smallvec::SmallVec<[std::borrow::Cow<'_, str>; 4]> {
    if !text.contains("\\;") {
        return text.split([separator, ';']).map(Into::into).collect();
    }
    text.replace("\\;", "\0").split([separator, ';']).map(|item| item.replace('\0', ";").into()).collect()
}

#[inline]
fn require(field: &Field, cells: &[Cell<'_>]) -> Result<()> {
    if cells[field.at].is_empty() {
        return Err(Error::data(format!("this row has nothing under `{}`", quoted(&field.name))));
    }
    Ok(())
}

/// Empty cells beyond the last column, or in columns without a heading, are what spreadsheets leave.
fn check_shape(layout: &Layout, cells: &[Cell<'_>]) -> Result<()> {
    let needed = (0..layout.width).rfind(|at| !layout.blanks.contains(at)).map_or(0, |last| last + 1);
    let mut unexpected = layout.blanks.iter().copied().chain(layout.width..cells.len());
    let stray = unexpected.find(|&at| cells.get(at).is_some_and(|cell| !cell.is_empty()));
    let count = || match cells.len() {
        1 => format!("this row has 1 cell, but the table has {needed}"),
        count @ ..=DATA_COLUMNS => format!("this row has {count} cells, but the table has {needed}"),
        _ => format!("this row has more than {DATA_COLUMNS} cells, but the table has {needed}"),
    };
    match stray {
        Some(at) if at < layout.width => Err(Error::data(format!("column {} has a cell here, but no heading", at + 1))),
        Some(_) => Err(Error::data(count())),
        None if cells.len() < needed => Err(Error::data(count())),
        None => Ok(()),
    }
}
