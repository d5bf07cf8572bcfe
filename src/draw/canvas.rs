//! A graph of values that grows up to a limit, and the names of its nodes.

use std::collections::hash_map::Entry;
use std::collections::{BTreeSet, HashMap, HashSet};
use std::sync::Arc;

use super::captions::applied;
use super::figure::{Arrow, Figure, Heads, Line, Panel, Shape, Text};
use crate::database::{Database, Relation};
use crate::error::{Error, ErrorKind, Result};
use crate::source::{nearest, quoted};
use crate::value::{Id, Name, Value};

/// Above this many edges, a label that all of them share is written once, in the caption.
const REPEATED_LABELS: usize = 12;

/// Above this many arrows at one node, columns get too tall to take in.
const BUSY_NODE: usize = 12;

/// The limit is reached.
pub struct Full;

pub struct Canvas<'d> {
    data: &'d Database,
    property: Option<&'d Relation>,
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
        let property = property.map(|name| find_property(data, name)).transpose()?;
        let (values, numbers, arrows, edges, set_apart, remarks, short_names) = Default::default();
        Ok(Canvas { data, property, room: limit, values, numbers, arrows, edges, set_apart, remarks, short_names })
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
        let (mut panel, names) = (Panel::default(), self.names());
        for (value, name) in std::mem::take(&mut self.values).iter().zip(names) {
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

    /// For each node, the least value of its property, if it has one.
    fn names(&self) -> Vec<Option<Value>> {
        let dictionary = &self.data.dictionary;
        let nodes: HashMap<Id, usize> =
            self.numbers.iter().filter_map(|(value, &node)| Some((dictionary.find(value)?, node))).collect();
        let mut names: Vec<Option<Value>> = vec![None; self.values.len()];
        for row in self.property.into_iter().flat_map(Relation::rows) {
            if let Some(&node) = nodes.get(&row[0]) {
                names[node] = names[node].take().into_iter().chain([dictionary.value(row[1])]).min();
            }
        }
        names.into_iter().map(|name| name.map(without_tag)).collect()
    }
}

/// The loaded relation of two columns with this name, or with an IRI that ends in it.
fn find_property<'d>(data: &'d Database, wanted: &str) -> Result<&'d Relation> {
    let candidates =
        || data.relations.iter().filter(|(relation, _)| relation.arity == 2).map(|(key, rows)| (&key.name, rows));
    let exact = candidates().find(|(name, _)| name.as_str() == wanted || name.to_string() == wanted);
    let mut similar = candidates().filter(|(name, _)| name.is_iri() && last_part(name.as_str()) == wanted);
    let refuse = |message: &str, hint: String| {
        Err(Error::new(ErrorKind::Usage, format!("{message} `{}`", quoted(wanted))).hint(hint))
    };
    match (exact, similar.next(), similar.next()) {
        (Some((_, relation)), ..) | (None, Some((_, relation)), None) => Ok(relation),
        (None, Some((name, _)), Some(_)) => {
            refuse("several properties end in", format!("give the whole IRI, such as {}", quoted(name.as_str())))
        }
        (None, None, _) => match nearest(wanted, candidates().map(|(name, _)| name.as_str())) {
            Some(name) => refuse("the data has no property", format!("the nearest name is `{}`", quoted(name))),
            None => refuse("the data has no property", "a property is a relation of two columns".to_owned()),
        },
    }
}

fn last_part(iri: &str) -> &str {
    iri.rsplit(['/', '#']).find(|part| !part.is_empty()).unwrap_or(iri)
}

/// The text of an RDF literal, without its language or datatype.
fn without_tag(name: Value) -> Value {
    match &name {
        Value::Compound(literal)
            if literal.arguments.len() == 2 && matches!(literal.name.as_str(), "lang" | "literal") =>
        {
            literal.arguments[0].clone()
        }
        _ => name,
    }
}
