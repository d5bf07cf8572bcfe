//! From the rows of a table to facts.

use std::borrow::Cow;

use smallvec::SmallVec;

use super::cell::{Cell, Field};
use super::layout::{Direction, Edges, Layout, Nodes};
use super::number_reader::{NumberReader, Style};
use crate::error::{Error, Result};
use crate::limits::DATA_COLUMNS;
use crate::load::batch::{Batch, Role};
use crate::source::quoted;
use crate::value::Id;

/// Writes rows of one layout into one batch.
pub struct RowWriter<'w> {
    pub numbers: NumberReader,
    layout: &'w Layout,
    batch: &'w mut Batch,
    /// The table of every edge, where no column labels them.
    only_table: Option<usize>,
    /// Each is made at its first use, since a batch may use few of many properties.
    property_tables: Vec<Option<usize>>,
    row: Vec<Id>,
}

impl<'w> RowWriter<'w> {
    pub fn new(layout: &'w Layout, style: Style, batch: &'w mut Batch) -> Self {
        batch.origins.insert(layout.origin().map(std::sync::Arc::new));
        let unlabelled = layout.edges.as_ref().filter(|edges| edges.label.is_none());
        let only_table = unlabelled.map(|edges| edge_table(&layout.relation, edges, batch));
        let property_tables = vec![None; layout.nodes.as_ref().map_or(0, |nodes| nodes.properties.len())];
        RowWriter { numbers: NumberReader::new(style), layout, batch, only_table, property_tables, row: Vec::new() }
    }

    /// Makes all tables that the header names, and says whether any row could add to a wanted one.
    pub fn declare(self) -> bool {
        let mut tables = Vec::from_iter(self.only_table);
        for field in self.layout.nodes.iter().flat_map(|nodes| &nodes.properties) {
            tables.push(self.batch.table(&field.name, Role::Properties, 2, None));
        }
        let has_labels = self.layout.edges.is_some() && self.only_table.is_none();
        has_labels || tables.is_empty() || tables.iter().any(|&table| self.batch.wants(table))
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
            self.numbers.evidence.natural_rows += (cells.len() - before) / self.layout.width();
            self.batch.naturals_end = self.batch.naturals_end.max(largest + 1);
        }
    }

    #[inline]
    pub fn write(&mut self, cells: &[Cell<'_>]) -> Result<()> {
        if self.layout.nulls.is_empty() || !cells.iter().any(|cell| is_null(self.layout, cell)) {
            return self.write_as_it_is(cells);
        }
        let emptied = cells.iter().map(|cell| if is_null(self.layout, cell) { Cell::EMPTY } else { cell.clone() });
        self.write_as_it_is(&emptied.collect::<Vec<_>>())
    }

    #[inline(always)]
    fn write_as_it_is(&mut self, cells: &[Cell<'_>]) -> Result<()> {
        let layout = self.layout;
        if cells.iter().all(Cell::is_empty) {
            return Ok(());
        }
        if cells.len() != layout.width() || !layout.blanks.is_empty() {
            if matches!(cells, [only] if layout.width() > 1 && only.text().trim_ascii().is_empty()) {
                return Ok(());
            }
            check_shape(layout, cells)?;
        }
        match (&layout.edges, &layout.nodes) {
            (Some(edges), None) => self.edge(edges, cells),
            (Some(edges), Some(_)) if !cells[edges.fields[0].at].is_empty() => self.edge(edges, cells),
            (_, Some(nodes)) => {
                let node = self.node(nodes, &cells[nodes.id.at])?;
                let mut properties = nodes.properties.iter().enumerate();
                properties.try_for_each(|(position, field)| self.property(node, position, field, &cells[field.at]))
            }
            (None, None) => unreachable!("a layout has edges or nodes"),
        }
    }

    /// Writes a row of a node table that is given as its filled cells, each with its column.
    pub fn write_sparse(&mut self, nodes: &Nodes, cells: &[(usize, Cell<'_>)]) -> Result<()> {
        let layout = self.layout;
        let filled = || cells.iter().filter(|(_, cell)| !cell.is_empty() && !is_null(layout, cell));
        if filled().next().is_none() {
            return Ok(());
        }
        let id = filled().find(|(at, _)| *at == nodes.id.at);
        let node = self.node(nodes, id.map_or(&Cell::EMPTY, |(_, cell)| cell))?;
        for (at, cell) in filled() {
            if let Ok(position) = nodes.properties.binary_search_by_key(at, |field| field.at) {
                self.property(node, position, &nodes.properties[position], cell)?;
            }
        }
        Ok(())
    }

    #[inline]
    fn edge(&mut self, edges: &Edges, cells: &[Cell<'_>]) -> Result<()> {
        let [from, to, ..] = &edges.fields[..] else { return self.one_edge(edges, cells) };
        let is_usual = |cell: &Cell<'_>| !cell.is_empty() && !matches!(cell, Cell::List(_));
        if is_usual(&cells[from.at]) && is_usual(&cells[to.at]) && from.separator.or(to.separator).is_none() {
            return self.one_edge(edges, cells);
        }
        self.edges_with_odd_ends(edges, [from, to], cells)
    }

    /// A row with an empty end, or with a list there.
    #[cold]
    fn edges_with_odd_ends(&mut self, edges: &Edges, ends: [&Field; 2], cells: &[Cell<'_>]) -> Result<()> {
        let has_gap = ends.iter().any(|end| cells[end.at].is_empty());
        if has_gap {
            self.batch.gaps.rows += 1;
            if self.numbers.place > 0 {
                self.batch.gaps.first_place.get_or_insert(self.numbers.place);
            }
        }
        if !edges.has_named_ends || !(has_gap || self.layout.is_chosen) {
            return self.one_edge(edges, cells);
        }

        let [sources, targets] = ends.map(|end| items(&cells[end.at], end.separator));
        if sources.is_empty() || targets.is_empty() {
            for (end, items) in ends.into_iter().zip([sources, targets]) {
                for item in items {
                    let node = end.read(&item, &mut self.numbers, self.batch)?;
                    self.batch.nodes.push(node);
                }
            }
            return Ok(());
        }
        let mut row = cells.to_vec();
        for source in &sources {
            for target in &targets {
                (row[ends[0].at], row[ends[1].at]) = (source.clone(), target.clone());
                self.one_edge(edges, &row)?;
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn one_edge(&mut self, edges: &Edges, cells: &[Cell<'_>]) -> Result<()> {
        let table = match (self.only_table, &edges.label) {
            (Some(table), _) => table,
            (None, Some(label)) if matches!(cells[label.at], Cell::List(_)) => {
                return Err(Error::data(format!("an edge has one label, but `{}` is a list", quoted(&label.name))));
            }
            (None, label) => {
                let label = label.as_ref().map(|label| cells[label.at].text()).filter(|label| !label.is_empty());
                edge_table(label.as_deref().unwrap_or(&self.layout.relation), edges, self.batch)
            }
        };
        if !self.batch.wants(table) {
            return Ok(());
        }
        self.row.clear();
        for field in &edges.fields {
            self.row.push(field.read(&cells[field.at], &mut self.numbers, self.batch)?);
        }
        self.batch.push(table, &self.row);

        let is_undirected = match edges.direction.as_ref().map(|field| cells[field.at].text()) {
            Some(word) if !word.is_empty() => direction(&word)? == Direction::Undirected,
            _ => edges.is_undirected,
        };
        let is_loop = |from: &Field, to: &Field| cells[from.at] == cells[to.at] && from.space == to.space;
        if is_undirected && !is_loop(&edges.fields[0], &edges.fields[1]) {
            self.row.swap(0, 1);
            self.batch.push(table, &self.row);
        }
        Ok(())
    }

    fn node(&mut self, nodes: &Nodes, id: &Cell<'_>) -> Result<Id> {
        if id.is_empty() {
            return Err(Error::data(format!("this row has nothing under `{}`", quoted(&nodes.id.name))));
        }
        let node = nodes.id.read(id, &mut self.numbers, self.batch)?;
        self.batch.nodes.push(node);
        Ok(node)
    }

    /// `position` is that of `field` among the properties.
    #[inline]
    fn property(&mut self, node: Id, position: usize, field: &Field, cell: &Cell<'_>) -> Result<()> {
        if cell.is_empty() {
            return Ok(());
        }
        let batch = &mut *self.batch;
        let table =
            *self.property_tables[position].get_or_insert_with(|| batch.table(&field.name, Role::Properties, 2, None));
        if !batch.wants(table) {
            return Ok(());
        }
        let mut add =
            |cell: &Cell<'_>| field.read(cell, &mut self.numbers, batch).map(|value| batch.push(table, &[node, value]));
        if field.separator.is_none() && !matches!(cell, Cell::List(_)) {
            return add(cell);
        }
        items(cell, field.separator).iter().try_for_each(add)
    }
}

fn is_null(layout: &Layout, cell: &Cell<'_>) -> bool {
    !matches!(cell, Cell::List(_)) && layout.nulls.iter().any(|null| *null == cell.text())
}

fn direction(word: &str) -> Result<Direction> {
    let message = || format!("the type `{}` is neither Directed nor Undirected, as those above are", quoted(word));
    Direction::named(word).ok_or_else(|| Error::data(message()))
}

fn edge_table(name: &str, edges: &Edges, batch: &mut Batch) -> usize {
    batch.table(name, Role::Edges, edges.columns.len(), Some(&edges.columns))
}

/// The items of a list or of `a;b` that are not empty. Any other cell is its own only item.
fn items<'c>(cell: &'c Cell<'c>, separator: Option<char>) -> SmallVec<[Cell<'c>; 4]> {
    let mut items: SmallVec<[Cell<'c>; 4]> = match (cell, separator) {
        (Cell::List(items), _) => items.iter().cloned().collect(),
        // Neptune writes a semicolon inside an item as `\;`, and any list may use semicolons.
        (Cell::Spelled(text) | Cell::Text(text), Some(separator)) if text.contains("\\;") => {
            let item = |item: &str| Cell::Spelled(item.trim().replace('\0', ";").into());
            text.replace("\\;", "\0").split([separator, ';']).map(item).collect()
        }
        (Cell::Spelled(text) | Cell::Text(text), Some(separator)) => {
            text.split([separator, ';']).map(|item| Cell::Spelled(Cow::Borrowed(item.trim()))).collect()
        }
        _ => std::iter::once(cell.clone()).collect(),
    };
    items.retain(|item| !item.is_empty());
    items
}

/// Empty cells beyond the last column, or in columns without a heading, are what spreadsheets leave.
fn check_shape(layout: &Layout, cells: &[Cell<'_>]) -> Result<()> {
    let needed = (0..layout.width()).rfind(|at| !layout.blanks.contains(at)).map_or(0, |last| last + 1);
    let mut unexpected = layout.blanks.iter().copied().chain(layout.width()..cells.len());
    let stray = unexpected.find(|&at| cells.get(at).is_some_and(|cell| !cell.is_empty()));
    let count = || match cells.len() {
        1 => format!("this row has 1 cell, but the table has {needed}"),
        count @ ..=DATA_COLUMNS => format!("this row has {count} cells, but the table has {needed}"),
        _ => format!("this row has more than {DATA_COLUMNS} cells, but the table has {needed}"),
    };
    match stray {
        Some(at) if at < layout.width() => {
            Err(Error::data(format!("column {} has a cell here, but no heading", at + 1)))
        }
        Some(_) => Err(Error::data(count())),
        None if cells.len() < needed => Err(Error::data(count())),
        None => Ok(()),
    }
}
