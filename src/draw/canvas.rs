//! A graph of values that grows up to a limit, and the names of its nodes.

use std::collections::hash_map::Entry;
use std::collections::{BTreeSet, HashMap, HashSet};
use std::sync::Arc;

use super::captions::applied;
use super::figure::{Arrow, Figure, Heads, Line, Panel, Shape, Text};
use super::graph::{AnswerEdge, AnswerNode};
use crate::database::{Database, NodeNames, last_part};
use crate::error::Result;
use crate::logic::Signature;
use crate::value::{Name, Value};

/// Above this many edges, a label that all of them share is written once, in the caption.
const REPEATED_LABELS: usize = 12;

/// Above this many arrows at one node, columns get too tall to take in.
const BUSY_NODE: usize = 12;

/// Above this many arrows in a tangle, their labels would hide each other.
const LABELLED_ARROWS: usize = 60;

/// What an edge says, in a picture and in a file.
pub struct EdgeLabel {
    pub lines: Vec<String>,
    pub line: Line,
    pub relation: String,
    pub arguments: Vec<(String, Value)>,
}

/// The limit is reached.
pub struct Full;

pub struct Canvas<'d> {
    data: &'d Database,
    names: Option<NodeNames<'d>>,
    pub edges: Vec<AnswerEdge>,
    /// How many more edges and lone nodes may be added.
    room: usize,
    values: Vec<Value>,
    numbers: HashMap<Value, usize>,
    arrows: Vec<Arrow>,
    /// The arrow that stands for each edge.
    drawn_as: HashMap<(usize, usize, Vec<String>), usize>,
    marked: HashSet<Value>,
    remarks: HashMap<Value, BTreeSet<String>>,
    /// The IRI that each short name stands for.
    short_names: HashMap<String, Arc<str>>,
}

impl<'d> Canvas<'d> {
    pub fn new(data: &'d Database, property: Option<&str>, limit: usize) -> Result<Self> {
        let names = property.map(|name| NodeNames::new(data, name)).transpose()?;
        Ok(Canvas {
            data,
            names,
            edges: Vec::new(),
            room: limit,
            values: Vec::new(),
            numbers: HashMap::new(),
            arrows: Vec::new(),
            drawn_as: HashMap::new(),
            marked: HashSet::new(),
            remarks: HashMap::new(),
            short_names: HashMap::new(),
        })
    }

    pub fn add_node(&mut self, value: &Value) -> Result<(), Full> {
        if !self.numbers.contains_key(value) {
            self.room = self.room.checked_sub(1).ok_or(Full)?;
            self.number(value);
        }
        Ok(())
    }

    pub fn add_edge(&mut self, from: &Value, to: &Value, label: EdgeLabel) -> Result<(), Full> {
        let EdgeLabel { lines, line, relation, arguments } = label;
        let ends = self.numbers.get(from).zip(self.numbers.get(to));
        if ends.is_some_and(|(&from, &to)| self.drawn_as.contains_key(&(from, to, lines.clone()))) {
            return Ok(());
        }
        self.room = self.room.checked_sub(1).ok_or(Full)?;
        let (from, to) = (self.number(from), self.number(to));
        self.edges.push(AnswerEdge { from, to, label: lines.join(", "), relation, arguments });

        let opposite = self.drawn_as.get(&(to, from, lines.clone())).copied();
        match opposite {
            Some(arrow) => self.arrows[arrow].heads = Heads::Both,
            None => self
                .arrows
                .push(Arrow { line, ..Arrow::new(from, to, lines.iter().map(|line| Text::label(line)).collect()) }),
        }
        self.drawn_as.insert((from, to, lines), opposite.unwrap_or(self.arrows.len() - 1));
        Ok(())
    }

    /// The arguments go by the headings of the loaded relation, where it has them.
    pub fn label_of_fact(&mut self, relation: &Name, arguments: &[Value]) -> EdgeLabel {
        let loaded = self.data.relations.get(&Signature { name: relation.clone(), arity: 2 + arguments.len() });
        let heading =
            |at: usize| loaded.and_then(|it| it.columns[2 + at].clone()).unwrap_or_else(|| format!("column{}", at + 3));
        EdgeLabel {
            lines: vec![self.format_applied(relation, arguments)],
            line: Line::Solid,
            relation: relation.as_str().to_owned(),
            arguments: arguments.iter().enumerate().map(|(at, value)| (heading(at), value.clone())).collect(),
        }
    }

    /// Removes the nodes from the canvas, and gives each with its name.
    pub fn take_nodes(&mut self) -> Vec<AnswerNode> {
        let values = std::mem::take(&mut self.values);
        let node = |value: Value| {
            let name = self.names.as_ref().and_then(|names| names.of(&value));
            let (name, is_marked) = (self.format(name.as_ref().unwrap_or(&value)), self.marked.contains(&value));
            AnswerNode { value, name, is_marked }
        };
        values.into_iter().map(node).collect()
    }

    /// Gives the value the look of a constant, should it be drawn.
    pub fn mark(&mut self, value: &Value) {
        self.marked.insert(value.clone());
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

    fn format_applied(&mut self, name: &Name, arguments: &[Value]) -> String {
        let name = self.format(&name.clone().into());
        applied(name, &arguments.iter().map(|argument| self.format(argument)).collect::<Vec<_>>())
    }

    pub fn finish(mut self, notices: &[String]) -> Figure {
        let mut panel = Panel::default();
        for AnswerNode { value, name, is_marked } in self.take_nodes() {
            let remarks = self.remarks.get(&value).filter(|remarks| remarks.len() == 1).into_iter().flatten();
            let shape = if is_marked { Shape::Constant } else { Shape::Value };
            panel.add(shape, Text::label(&name).over(remarks.map(|remark| Text::label(remark)).collect()));
        }
        panel.arrows = std::mem::take(&mut self.arrows);

        // Columns suit a graph that flows one way. In a tangle of cycles, they force long detours.
        let has_cycles =
            panel.arrows.iter().any(|arrow| arrow.heads == Heads::Both) || panel.arrows.len() > 2 * panel.nodes.len();
        let is_tangle = panel.arrows.len() > REPEATED_LABELS && panel.nodes.len() > REPEATED_LABELS && has_cycles;
        let mut caption: Text = notices.iter().map(|notice| Text::title(notice)).collect();
        if let Some(shared) = self.shorten_labels(&mut panel.arrows, is_tangle) {
            caption = caption.over(Text::title(&format!("every edge: {shared}")));
        }
        // Only in columns does Graphviz keep many labels off each other.
        let is_unlabelled = panel.arrows.iter().all(|arrow| arrow.text.is_empty());
        let is_spread = (panel.highest_degree() > BUSY_NODE && is_unlabelled)
            || (is_tangle && (is_unlabelled || panel.arrows.len() <= LABELLED_ARROWS));
        let panels = if panel.nodes.is_empty() { Vec::new() } else { vec![panel] };
        Figure { is_spread, ..Figure::new(panels, 1, caption) }
    }

    /// If there are many arrows, removes what all their labels have in common, and returns that for the caption.
    fn shorten_labels(&mut self, arrows: &mut [Arrow], is_tangle: bool) -> Option<String> {
        let first = self.edges.first().filter(|_| arrows.len() > REPEATED_LABELS)?.clone();
        if arrows.iter().all(|arrow| arrow.text == arrows[0].text) {
            let shared = arrows[0].text.lines().join(" ");
            arrows.iter_mut().for_each(|arrow| arrow.text = Text::default());
            return Some(shared);
        }
        let names = |edge: &AnswerEdge| edge.arguments.iter().map(|(name, _)| name.clone()).collect::<Vec<_>>();
        if first.arguments.is_empty()
            || self.edges.iter().any(|edge| edge.relation != first.relation || names(edge) != names(&first))
        {
            return None;
        }

        let is_crowded = is_tangle && arrows.len() > LABELLED_ARROWS;
        let edges = std::mem::take(&mut self.edges);
        // An arrow stands for the first of the edges that are drawn as it.
        let mut waiting = arrows.iter_mut().peekable();
        for edge in &edges {
            if let Some(arrow) = waiting.next_if(|arrow| (arrow.from, arrow.to) == (edge.from, edge.to)) {
                let values: Vec<String> = edge.arguments.iter().map(|(_, value)| self.format(value)).collect();
                arrow.text = if is_crowded { Text::default() } else { Text::label(&values.join(", ")) };
            }
        }
        let shown = if is_crowded { "too many to show their" } else { "with its" };
        Some(format!("{}, {shown} {}", first.relation, names(&first).join(", ")))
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
