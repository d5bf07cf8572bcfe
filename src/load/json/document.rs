//! A `.json` file: an array of records, or an object with `nodes` and `links` as NetworkX and D3 write it.

use serde_json::value::RawValue;

use super::record::{self, Member, Object, parse};
use super::shape::Shape;
use crate::error::{Error, Result};
use crate::load::blocks::Blocks;
use crate::load::builder::Builder;
use crate::load::decode::count_lines;
use crate::load::input::Input;
use crate::load::table::numbers::Style;
use crate::load::table::{Cell, Heading, Layout, RowWriter};

/// Records in one batch.
const BATCH_RECORDS: usize = 4096;

struct Document<'d, 'o> {
    input: &'d Input,
    text: &'d str,
    builder: &'d mut Builder<'o>,
}

pub fn read(input: &Input, text: &mut Blocks, builder: &mut Builder<'_>) -> Result<String> {
    let text = text.whole()?;
    let values: Result<Vec<&RawValue>, _> = serde_json::Deserializer::from_str(&text).into_iter().collect();
    let values = values.map_err(|cause| record::syntax_error(&cause).in_file(&input.name, Some(cause.line())))?;
    let mut document = Document { input, text: &text, builder };
    let reading = match values[..] {
        [only] if is_array(only) => document.table(&parse::<Vec<_>>(only.get())?),
        [only] if only.get().starts_with('{') => document.object(only),
        // JSON Lines, under the wrong extension.
        _ => document.table(&values),
    };
    reading.map_err(|error| error.in_file(&input.name, None))
}

fn is_array(value: &RawValue) -> bool {
    value.get().starts_with('[')
}

impl<'d> Document<'d, '_> {
    fn object(&mut self, object: &'d RawValue) -> Result<String> {
        let Object(members) = parse(object.get())?;
        let member = |name: &str| members.iter().find(|(key, _)| key.eq_ignore_ascii_case(name)).map(|member| member.1);
        let array = |name| member(name).filter(|value| is_array(value)).map(|value| parse::<Vec<_>>(value.get()));
        if let Some(links) = array("links").or_else(|| array("edges")) {
            let flag = |name| member(name).map(RawValue::get);
            let nodes = array("nodes").transpose()?.unwrap_or_default();
            return self.graph(&nodes, &links?, flag("directed") == Some("false"), flag("multigraph") == Some("true"));
        }
        let holds_records = |value: &RawValue| {
            value.get().strip_prefix('[').is_some_and(|items| items.trim_start().starts_with(['{', '[']))
        };
        let tables: Vec<_> = members.iter().filter(|(_, value)| holds_records(value)).collect();
        let headings: Vec<_> = members.iter().map(|(key, _)| Heading::parse(key)).collect();
        match tables[..] {
            _ if Layout::names_ends(&headings) => self.table(&[object]),
            [(_, records)] => self.table(&parse::<Vec<_>>(records.get())?),
            [] if Layout::names_id(&headings) => self.table(&[object]),
            _ => Err(Error::data("this JSON object is neither a table nor a graph")
                .hint("a table is an array of records, and a graph an object with `nodes` and `links` or `edges`")),
        }
    }

    fn table(&mut self, records: &[&'d RawValue]) -> Result<String> {
        let shape = self.shape(records)?;
        let layout = shape.layout(self.input.relation(), &shape.headings())?;
        self.write(records, &shape, &layout, false)?;
        Ok(if layout.width == 0 { "empty".into() } else { layout.describe() })
    }

    fn graph(
        &mut self,
        nodes: &[&'d RawValue],
        links: &[&'d RawValue],
        is_undirected: bool,
        is_multigraph: bool,
    ) -> Result<String> {
        let (node_shape, link_shape) = (self.shape(nodes)?, self.shape(links)?);
        let mut headings = link_shape.headings();
        // The key that tells parallel edges apart is their id.
        headings
            .iter_mut()
            .filter(|heading| is_multigraph && heading.key == "key")
            .for_each(|key| key.key = "id".into());
        if links.is_empty() {
            headings = ["source", "target"].map(Heading::parse).into();
        } else if !headings.is_empty() && !Layout::names_ends(&headings) {
            return Err(Error::data("the links of this graph have no `source` and `target`"));
        }
        let mut link_layout = link_shape.layout(self.input.relation(), &headings)?;
        let edges = link_layout.edges.as_mut().filter(|edges| edges.fields.len() >= 2);
        let edges = edges.ok_or_else(|| Error::data("the links of this graph do not have two ends"))?;
        edges.is_undirected = is_undirected;
        let ends_are_numbers = link_shape.keys.get(edges.fields[0].at).is_some_and(|key| key.has_numbers);
        self.write(links, &link_shape, &link_layout, false)?;

        let mut headings = node_shape.headings();
        let find = |key: &str| headings.iter().position(|heading| heading.key == key);
        let named = find("key").or_else(|| find("name")).filter(|_| !ends_are_numbers);
        let id = find("id").or(named).or(node_shape.array_length.map(|_| 0));
        if ends_are_numbers && id.and_then(|id| node_shape.keys.get(id)).is_some_and(|id| !id.has_numbers) {
            return Err(Error::data(
                "the links of this graph name nodes by number, but no node has a number as its id",
            ));
        }
        // Without ids, D3's links count the nodes from zero.
        headings.resize(headings.len() + usize::from(id.is_none()), Heading::parse("position"));
        headings.resize(headings.len().max(node_shape.array_length.unwrap_or(0)), Heading::default());
        let node_layout = Layout::of_nodes(&headings, id.unwrap_or(headings.len() - 1))?;
        self.write(nodes, &node_shape, &node_layout, id.is_none())?;
        Ok(format!("node-link JSON: {}", link_layout.describe()))
    }

    fn shape(&self, records: &[&'d RawValue]) -> Result<Shape> {
        let (mut shape, mut members) = (Shape::default(), Vec::new());
        for record in records {
            self.builder.options.cancel.check()?;
            self.visit(record, &mut members, |members| shape.learn(members))?;
        }
        Ok(shape)
    }

    fn write(&mut self, records: &[&'d RawValue], shape: &Shape, layout: &Layout, add_position: bool) -> Result<()> {
        let (mut members, mut row) = (Vec::new(), Vec::new());
        for (part, records) in records.chunks(BATCH_RECORDS).enumerate().filter(|_| layout.width > 0) {
            let mut batch = self.builder.batch();
            let mut writer = RowWriter::new(layout, Style::Plain, &mut batch);
            for (position, record) in ((part * BATCH_RECORDS) as i64..).zip(records) {
                self.visit(record, &mut members, |members| {
                    shape.arrange(members, &mut row)?;
                    row.extend(add_position.then(|| Cell::Number(position.into())));
                    writer.write(&row)
                })?;
            }
            self.builder.add(batch)?;
        }
        Ok(())
    }

    fn visit(
        &self,
        record: &'d RawValue,
        members: &mut Vec<Member<'d>>,
        visit: impl FnOnce(&mut Vec<Member<'d>>) -> Result<()>,
    ) -> Result<()> {
        record::members(record.get(), members).and_then(|()| visit(members)).map_err(|error| {
            let offset = record.get().as_ptr().addr() - self.text.as_ptr().addr();
            error.in_file(&self.input.name, Some(1 + count_lines(&self.text.as_bytes()[..offset])))
        })
    }
}
