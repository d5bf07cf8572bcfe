//! A graph of values that grows up to a limit, and the names of its nodes.

use std::collections::hash_map::Entry;
use std::collections::{BTreeSet, HashMap, HashSet};
use std::sync::Arc;

use super::captions::applied;
use super::figure::{Arrow, Figure, Heads, Line, Panel, Shape, Text};
use crate::database::{Database, NodeNames, last_part};
use crate::error::Result;
use crate::value::{Name, Value};

/// Above this many edges, a label that all of them share is written once, in the caption.
const REPEATED_LABELS: usize = 12;

/// Above this many arrows at one node, columns get too tall to take in.
const BUSY_NODE: usize = 12;

/// The limit is reached.
pub struct Full;

pub struct Canvas<'d> {
    names: Option<NodeNames<'d>>,
    /// How many more edges and lone nodes may be added.
    room: usize,
    values: Vec<Value>,
    numbers: HashMap<Value, usize>,
    arrows: Vec<Arrow>,
    /// The arrow that stands for each edge.
    edges: HashMap<(usize, usize, Text), usize>,
    set_apart: HashSet<Value>,
    remarks: HashMap<Value, BTreeSet<String>>,
    /// The IRI that each short name stands for.
    short_names: HashMap<String, Arc<str>>,
}

impl<'d> Canvas<'d> {
    pub fn new(data: &'d Database, property: Option<&str>, limit: usize) -> Result<Self> {
        let names = property.map(|name| NodeNames::new(data, name)).transpose()?;
        let (values, numbers, arrows, edges, set_apart, remarks, short_names) = Default::default();
        Ok(Canvas { names, room: limit, values, numbers, arrows, edges, set_apart, remarks, short_names })
    }

    pub fn add_node(&mut self, value: &Value) -> Result<(), Full> {
        if !self.numbers.contains_key(value) {
            self.room = self.room.checked_sub(1).ok_or(Full)?;
            self.number(value);
        }
        Ok(())
    }

    pub fn add_edge(&mut self, from: &Value, to: &Value, label: &[String], line: Line) -> Result<(), Full> {
        let text: Text = label.iter().map(|line| Text::label(line)).collect();
        let ends = self.numbers.get(from).zip(self.numbers.get(to));
        if !ends.is_some_and(|(&from, &to)| self.edges.contains_key(&(from, to, text.clone()))) {
            self.room = self.room.checked_sub(1).ok_or(Full)?;
            let (from, to) = (self.number(from), self.number(to));
            let opposite = self.edges.get(&(to, from, text.clone())).copied();
            self.edges.insert((from, to, text.clone()), opposite.unwrap_or(self.arrows.len()));
            match opposite {
                Some(arrow) => self.arrows[arrow].heads = Heads::Both,
                None => self.arrows.push(Arrow { line, ..Arrow::new(from, to, text) }),
            }
        }
        Ok(())
    }

    /// Gives the value the look of a constant, should it be drawn.
    pub fn set_apart(&mut self, value: &Value) {
        self.set_apart.insert(value.clone());
    }

    /// Adds a line under the name of a node. Different remarks on one node would be ambiguous, so
    /// then none is shown.
    pub fn remark(&mut self, node: &Value, remark: String) {
        self.remarks.entry(node.clone()).or_default().insert(remark);
    }

    /// A value for the eye: text has no quotes, and an IRI is its last part unless another has that too.
    pub fn format(&mut self, value: &Value) -> String {
        match value {
            Value::Text(text) if !text.trim().is_empty() => text.to_string(),
            Value::Iri(iri) if *self.short_names.entry(last_part(iri).to_owned()).or_insert(iri.clone()) == *iri => {
                last_part(iri).to_owned()
            }
            Value::Compound(compound) => self.format_applied(&compound.name, &compound.arguments),
            _ => value.to_string(),
        }
    }

    pub fn format_applied(&mut self, name: &Name, arguments: &[Value]) -> String {
        let name = self.format(&name.clone().into());
        applied(name, &arguments.iter().map(|argument| self.format(argument)).collect::<Vec<_>>())
    }

    pub fn finish(mut self, notices: &[String]) -> Figure {
        let mut panel = Panel::default();
        for value in &std::mem::take(&mut self.values) {
            let name = self.names.as_ref().and_then(|names| names.of(value));
            let name = Text::label(&self.format(name.as_ref().unwrap_or(value)));
            let remarks = self.remarks.get(value).filter(|remarks| remarks.len() == 1).into_iter().flatten();
            let shape = if self.set_apart.contains(value) { Shape::Constant } else { Shape::Value };
            panel.add(shape, name.over(remarks.map(|remark| Text::label(remark)).collect()));
        }
        panel.arrows = self.arrows;
        let mut caption: Text = notices.iter().map(|notice| Text::title(notice)).collect();
        if panel.arrows.len() > REPEATED_LABELS && panel.arrows.iter().all(|arrow| arrow.text == panel.arrows[0].text) {
            caption = caption.over(Text::title(&format!("every edge: {}", panel.arrows[0].text.lines().join(" "))));
            panel.arrows.iter_mut().for_each(|arrow| arrow.text = Text::default());
        }
        // Only in columns does Graphviz keep labels off each other.
        let is_spread = panel.highest_degree() > BUSY_NODE && panel.arrows.iter().all(|arrow| arrow.text.is_empty());
        Figure { is_spread, ..Figure::new(Vec::from_iter((!panel.nodes.is_empty()).then_some(panel)), 1, caption) }
    }

    fn number(&mut self, value: &Value) -> usize {
        match self.numbers.entry(value.clone()) {
            Entry::Occupied(known) => *known.get(),
            Entry::Vacant(new) => {
                self.values.push(value.clone());
                *new.insert(self.values.len() - 1)
            }
        }
    }
}
