//! JSON that is a table: records, the nodes and links of NetworkX and D3, or the columns of pandas.

use rayon::prelude::*;

use super::file::JsonFile;
use super::record::{self, Object};
use super::scanner::Scanner;
use super::shape::{Row, Shape};
use crate::error::{Error, Result};
use crate::load::blocks::{Block, after_last_line};
use crate::load::builder::Builder;
use crate::load::input::{Input, OnDisk};
use crate::load::options::Flag;
use crate::load::table::{self, Cell, Heading, Layout, RowWriter, Style};
use crate::load::{numbers, parts};

/// Records in one batch.
const BATCH_RECORDS: usize = 4096;

pub fn read_lines(input: &Input, content: &OnDisk, builder: &mut Builder) -> Result<String> {
    let from_start = || input.text_of(Box::new(input.open(content)?));
    let shapes = from_start()?.parse(builder, &lines_of_at_least(1 << 20), |block, _| {
        let (mut shape, mut row) = (Shape::default(), Row::default());
        for_each_line(input, block, |line| shape.learn(line, &mut row)).map(|()| shape)
    })?;
    let mut shape = Shape::joined(shapes)?;
    let layout = layout_of(&mut shape, input, builder)?;
    if layout.width() == 0 {
        return Ok("empty".into());
    }
    let mut text = from_start()?;
    table::begin(&layout, builder)?;
    // A batch makes a table for each key that it meets, so blocks grow with the number of keys.
    text.parse(builder, &lines_of_at_least(shape.keys.len() * 400), |block, batch| {
        let (mut writer, mut row) = (RowWriter::new(&layout, Style::Plain, batch), Row::default());
        for_each_line(input, block, |line| shape.write(line, &mut row, &layout, &mut writer))
    })?;
    let reading = parts::end_table(input, None, &layout, builder);
    Ok(builder.with_encoding(reading, text.decoder))
}

fn lines_of_at_least(bytes: usize) -> impl Fn(&str) -> Option<usize> {
    move |text| if text.len() < bytes { None } else { after_last_line(text) }
}

fn for_each_line<'t>(input: &Input, block: &'t Block, mut visit: impl FnMut(&'t str) -> Result<()>) -> Result<()> {
    for (number, line) in block.numbered_lines() {
        visit(line).map_err(|error| error.in_file(&input.name, Some(number)))?;
    }
    Ok(())
}

fn layout_of(shape: &mut Shape, input: &Input, builder: &mut Builder) -> Result<Layout> {
    let layout = shape.layout(input.relation(), &shape.headings(), &input.options)?;
    let Some(warning) = shape.fold_rare_keys(&layout, &input.options) else { return Ok(layout) };
    builder.warn(warning.in_file(&input.name, None));
    shape.layout(input.relation(), &shape.headings(), &input.options)
}

impl<'t> JsonFile<'t> {
    pub fn records(&self, records: &[&'t str], builder: &mut Builder) -> Result<String> {
        let mut shape = self.shape(records)?;
        let layout = layout_of(&mut shape, self.input, builder)?;
        if layout.width() == 0 {
            return Ok("empty".into());
        }
        self.write(records, &shape, &layout, builder)?;
        Ok(parts::end_table(self.input, None, &layout, builder))
    }

    pub fn node_link(&self, graph: &Object<'t>, links: &'t str, builder: &mut Builder) -> Result<String> {
        let links = record::items(links);
        let shape = self.shape(&links)?;
        let mut headings = shape.headings();
        // The key that tells parallel edges apart is their id.
        if graph.get("multigraph") == Some("true") {
            headings.iter_mut().filter(|heading| heading.key == "key").for_each(|key| key.key = "id".into());
        }
        if links.is_empty() {
            headings = Heading::parse_all(&["source", "target"]);
        } else if !headings.is_empty() && !Layout::names_ends(&headings, &self.input.options) {
            return Err(Error::data("the links of this graph have no `source` and `target`")
                .hint("--ends FROM,TO names other keys, and --document reads the file as a document"));
        }
        let mut layout = shape.layout(self.input.relation(), &headings, &self.input.options)?;
        let edges = layout.edges.as_mut().filter(|edges| edges.fields.len() >= 2);
        let edges = edges.ok_or_else(|| Error::data("the links of this graph do not have two ends"))?;
        edges.is_undirected = graph.get("directed") == Some("false");
        let ends_are_numbers = shape.keys.get(edges.fields[0].at).is_some_and(|key| key.has_numbers);
        self.write(&links, &shape, &layout, builder)?;
        table::end(&layout, &self.input.name, builder);
        self.nodes(&graph.array("nodes").map(record::items).unwrap_or_default(), ends_are_numbers, builder)?;
        Ok(format!("node-link JSON: {}", layout.describe()))
    }

    fn nodes(&self, nodes: &[&'t str], ends_are_numbers: bool, builder: &mut Builder) -> Result<()> {
        let (options, shape) = (&self.input.options, self.shape(nodes)?);
        let mut headings = shape.headings();
        let find = |key: &str| headings.iter().position(|heading| heading.is(key) || heading.key == key);
        let chosen = options.ids.iter().find(|id| find(id).is_some());
        if let Some(id) = chosen {
            builder.applied_flags.insert(Flag::Id(id.clone()));
        }
        let named = find("key").or_else(|| find("name")).filter(|_| !ends_are_numbers);
        let id = chosen.and_then(|id| find(id)).or(find("id")).or(named).or(shape.array_length.map(|_| 0));
        if ends_are_numbers && id.and_then(|id| shape.keys.get(id)).is_some_and(|id| !id.has_numbers) {
            return Err(Error::data(
                "the links of this graph name nodes by number, but no node has a number as its id",
            ));
        }
        headings.resize(headings.len().max(shape.array_length.unwrap_or(0)), Heading::default());
        if let Some(id) = id {
            return self.write(nodes, &shape, &Layout::of_nodes(&headings, id, options)?, builder);
        }
        // Without ids, D3's links count the nodes from zero.
        headings.push(Heading::parse("position"));
        let layout = Layout::of_nodes(&headings, headings.len() - 1, options)?;
        let mut members = Vec::new();
        let mut rows = nodes.iter().enumerate().map(|(position, node)| {
            record::members(node, &mut members).map_err(|error| self.placed(error, node))?;
            let mut row = shape.dense(&mut members)?;
            row.push(Cell::Number((position as i64).into()));
            Ok((position + 1, row))
        });
        table::begin(&layout, builder)?;
        table::write_rows(&layout, &mut rows, builder).map(drop)
    }

    /// What pandas writes by default: for each column, an object from the index to the cells.
    pub fn frame(&self, frame: &Object<'t>, builder: &mut Builder) -> Result<Option<String>> {
        if frame.0.is_empty() || !frame.0.iter().all(|(_, column)| column.starts_with('{')) {
            return Ok(None);
        }
        let columns: Vec<Object<'t>> = frame.0.par_iter().map(|(_, column)| Object::of(column)).collect();
        let index = || columns[0].0.iter().map(|(key, _)| key);
        let is_column = |column: &Object<'_>| {
            column.0.iter().map(|(key, _)| key).eq(index()) && column.0.iter().all(|(_, cell)| !cell.starts_with('{'))
        };
        let mut names: Vec<&str> = frame.0.iter().map(|(name, _)| &**name).collect();
        let is_numbered = index().next().is_some() && index().all(|key| numbers::exact(key).is_some());
        let options = &self.input.options;
        let has_index = options.names_key_column("index") && !names.contains(&"index");
        let is_known = has_index || Layout::names_ends(&Heading::parse_all(&names), options);
        if !(is_numbered || is_known) || !columns.iter().all(is_column) {
            return Ok(None);
        }
        if has_index || !is_numbered {
            names.push("index");
        }
        let cell = |at: usize, row: usize| match columns.get(at) {
            Some(column) => record::cell(&mut Scanner::new(column.0[row].1), 0),
            None => Ok(Cell::Spelled(columns[0].0[row].0.clone())),
        };
        let rows = 0..columns[0].0.len();
        let first_cell = |at| table::first_filled(rows.clone().filter_map(|row| cell(at, row).ok()));
        let layout = Layout::of(self.input.relation(), &Heading::parse_all(&names), options, &first_cell)?;
        table::begin(&layout, builder)?;
        let mut rows =
            rows.clone().map(|row| Ok((row + 1, (0..names.len()).map(|at| cell(at, row)).collect::<Result<_>>()?)));
        table::write_rows(&layout, &mut rows, builder)?;
        Ok(Some(format!("a data frame: {}", parts::end_table(self.input, None, &layout, builder))))
    }

    fn shape(&self, records: &[&'t str]) -> Result<Shape> {
        let learn = |records: &[&'t str]| {
            self.input.options.cancel.check()?;
            let (mut shape, mut row) = (Shape::default(), Row::default());
            self.for_each(records, |record| shape.learn(record, &mut row)).map(|()| shape)
        };
        let pieces: Vec<Result<Shape>> = match records.len() {
            ..=BATCH_RECORDS => vec![learn(records)],
            _ => records.par_chunks(BATCH_RECORDS).map(learn).collect(),
        };
        Shape::joined(pieces.into_iter().collect::<Result<_>>()?)
    }

    fn write(&self, records: &[&'t str], shape: &Shape, layout: &Layout, builder: &mut Builder) -> Result<()> {
        if records.is_empty() {
            return Ok(());
        }
        table::begin(layout, builder)?;
        let pieces: Vec<&[&str]> = records.chunks(BATCH_RECORDS).collect();
        let written = builder.parse_each(&pieces, |records, batch| {
            let (mut writer, mut row) = (RowWriter::new(layout, Style::Plain, batch), Row::default());
            self.for_each(records, |record| shape.write(record, &mut row, layout, &mut writer))
        });
        written.map(drop)
    }

    fn for_each(&self, records: &[&'t str], mut visit: impl FnMut(&'t str) -> Result<()>) -> Result<()> {
        for record in records {
            visit(record).map_err(|error| self.placed(error, record))?;
        }
        Ok(())
    }
}
