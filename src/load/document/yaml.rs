//! YAML, by the core schema of version 1.2, and with merge keys. An alias stands for a copy of its anchor.

use std::borrow::Cow;
use std::rc::Rc;

use foldhash::{HashMap, HashSet};
use saphyr_parser::{Event, Parser, ScalarStyle, StrInput, Tag};

use super::writer::{DocumentWriter, ObjectNode, Place};
use crate::error::{Error, Result};
use crate::limits::{EXPANDED_ITEMS, NESTING};
use crate::load::blocks::Blocks;
use crate::load::builder::Builder;
use crate::load::input::Input;
use crate::load::numbers;
use crate::source::quoted;
use crate::value::Number;

const MERGE: &str = "<<";

type Member<'t> = (Cow<'t, str>, Node<'t>);

#[derive(Clone)]
enum Node<'t> {
    Null,
    Scalar(Cow<'t, str>, Option<Number>),
    Sequence(Rc<[Node<'t>]>),
    Mapping(Rc<[Member<'t>]>),
}

struct Anchor<'t> {
    node: Node<'t>,
    /// The values in it, with all aliases written out.
    size: usize,
    height: usize,
}

struct Reader<'t> {
    parser: Parser<'t, StrInput<'t>>,
    line: usize,
    anchors: HashMap<usize, Anchor<'t>>,
    /// The values so far, with all aliases written out.
    size: usize,
    most_values: usize,
    /// The greatest depth in the node that is being read.
    deepest: usize,
}

pub fn read(input: &Input, text: &mut Blocks, builder: &mut Builder) -> Result<String> {
    let text = text.whole()?;
    let mut reader = Reader {
        parser: Parser::new_from_str(&text),
        line: 1,
        anchors: HashMap::default(),
        size: 0,
        most_values: EXPANDED_ITEMS + text.len(),
        deepest: 0,
    };
    let mut writer = DocumentWriter::new(input, builder);
    reader.stream(&mut writer).map_err(|error| error.in_file(&input.name, Some(reader.line)))?;
    writer.finish("YAML")
}

impl<'t> Reader<'t> {
    fn stream(&mut self, writer: &mut DocumentWriter<'_>) -> Result<()> {
        loop {
            match self.event()? {
                Event::StreamEnd => return Ok(()),
                Event::Nothing | Event::StreamStart | Event::DocumentStart(_) | Event::DocumentEnd => {}
                first => self.write(first, Place::Root, 0, writer)?,
            }
        }
    }

    fn event(&mut self) -> Result<Event<'t>> {
        match self.parser.next_event() {
            Some(Ok((event, span))) => {
                self.line = span.start.line();
                Ok(event)
            }
            Some(Err(cause)) => {
                self.line = cause.marker().line();
                // The parser reads ahead in brackets, and so may reach its own, higher limit before we reach ours.
                if cause.info() == "recursion limit exceeded" {
                    return Err(Error::too_deep());
                }
                Err(Error::data(format!("this is not valid YAML: {}", quoted(cause.info()))))
            }
            None => Ok(Event::StreamEnd),
        }
    }

    /// Counts values that reach down to `depth`.
    fn grow(&mut self, values: usize, depth: usize) -> Result<()> {
        (self.size, self.deepest) = (self.size + values, self.deepest.max(depth));
        if depth > NESTING {
            return Err(Error::too_deep());
        }
        if self.size > self.most_values {
            return Err(Error::limit(format!("the aliases of this file stand for more than {EXPANDED_ITEMS} values")));
        }
        Ok(())
    }

    /// Writes a value as it is parsed. Only what has an anchor is held.
    fn write(
        &mut self,
        first: Event<'t>,
        place: Place<'_>,
        depth: usize,
        writer: &mut DocumentWriter<'_>,
    ) -> Result<()> {
        match first {
            Event::SequenceStart(0, _) => {
                self.grow(1, depth)?;
                let mut items = writer.array(place)?;
                loop {
                    match self.event()? {
                        Event::SequenceEnd => return Ok(()),
                        first => self.write(first, items.next_place(), depth + 1, writer)?,
                    }
                }
            }
            Event::MappingStart(0, _) => {
                self.grow(1, depth)?;
                self.write_members(writer.object(place)?, depth + 1, writer)
            }
            first => write(&self.node(first, depth)?, place, writer),
        }
    }

    fn write_members(&mut self, object: ObjectNode, depth: usize, writer: &mut DocumentWriter<'_>) -> Result<()> {
        let (mut keys, mut merged) = (Vec::new(), Vec::new());
        while let Some(key) = self.key(depth)? {
            let first = self.event()?;
            if key == MERGE {
                merged.push(self.node(first, depth)?);
            } else {
                self.write(first, object.member(&key), depth, writer)?;
                keys.push(key);
            }
        }
        inherited(&merged, keys.iter())?.iter().try_for_each(|(key, node)| write(node, object.member(key), writer))
    }

    /// The next key of a mapping, unless that ends.
    fn key(&mut self, depth: usize) -> Result<Option<Cow<'t, str>>> {
        match self.event()? {
            Event::MappingEnd => Ok(None),
            Event::Scalar(key, _, 0, _) => Ok(Some(key)),
            first => match self.node(first, depth)? {
                Node::Scalar(key, _) => Ok(Some(key)),
                _ => Err(Error::data("this key is no text, so it cannot name an edge")),
            },
        }
    }

    fn node(&mut self, first: Event<'t>, depth: usize) -> Result<Node<'t>> {
        let (size_before, deepest_before) = (self.size, std::mem::take(&mut self.deepest));
        self.grow(1, depth)?;
        let (node, anchor) = match first {
            Event::Scalar(text, style, anchor, tag) => (scalar(text, style, tag.as_deref()), anchor),
            Event::SequenceStart(anchor, _) => (self.sequence(depth + 1)?, anchor),
            Event::MappingStart(anchor, _) => (self.mapping(depth + 1)?, anchor),
            Event::Alias(anchor) => {
                let anchor =
                    self.anchors.get(&anchor).ok_or_else(|| Error::data("this alias stands inside its own anchor"))?;
                let node = anchor.node.clone();
                self.grow(anchor.size, depth + anchor.height)?;
                (node, 0)
            }
            _ => return Err(Error::data("this is not valid YAML: a value is missing")),
        };
        if anchor > 0 {
            // A long text costs as much as many short ones.
            let length = if let Node::Scalar(text, _) = &node { text.len() / 64 } else { 0 };
            let size = self.size - size_before + length;
            self.anchors.insert(anchor, Anchor { node: node.clone(), size, height: self.deepest - depth });
        }
        self.deepest = self.deepest.max(deepest_before);
        Ok(node)
    }

    fn sequence(&mut self, depth: usize) -> Result<Node<'t>> {
        let mut items = Vec::new();
        loop {
            match self.event()? {
                Event::SequenceEnd => return Ok(Node::Sequence(items.into())),
                first => items.push(self.node(first, depth)?),
            }
        }
    }

    fn mapping(&mut self, depth: usize) -> Result<Node<'t>> {
        let (mut members, mut merged) = (Vec::new(), Vec::new());
        while let Some(key) = self.key(depth)? {
            let first = self.event()?;
            match self.node(first, depth)? {
                value if key == MERGE => merged.push(value),
                value => members.push((key, value)),
            }
        }
        members.extend(inherited(&merged, members.iter().map(|(key, _)| key))?);
        Ok(Node::Mapping(members.into()))
    }
}

/// The members that the values of merge keys add to a mapping. Its own keys win, and then the earlier ones.
fn inherited<'k, 't: 'k>(
    merged: &[Node<'t>],
    own_keys: impl Iterator<Item = &'k Cow<'t, str>>,
) -> Result<Vec<Member<'t>>> {
    if merged.is_empty() {
        return Ok(Vec::new());
    }
    let (mut keys, mut members): (HashSet<Cow<'t, str>>, _) = (own_keys.cloned().collect(), Vec::new());
    for value in merged {
        let others = if let Node::Sequence(others) = value { others } else { std::slice::from_ref(value) };
        for other in others {
            let Node::Mapping(other) = other else { return Err(Error::data("`<<` can only merge mappings")) };
            members.extend(other.iter().filter(|(key, _)| keys.insert(key.clone())).cloned());
        }
    }
    Ok(members)
}

fn scalar<'t>(text: Cow<'t, str>, style: ScalarStyle, tag: Option<&Tag>) -> Node<'t> {
    let is_resolved = tag.map_or(style == ScalarStyle::Plain, |tag| {
        tag.is_yaml_core_schema() && ["null", "bool", "int", "float"].contains(&tag.suffix.as_str())
    });
    let in_radix = |digits: &str, radix| {
        if digits.starts_with(['+', '-']) {
            return None;
        }
        i64::from_str_radix(digits, radix).ok().map(Number::from)
    };
    let number = match &*text {
        _ if !is_resolved => None,
        "" | "~" | "null" | "Null" | "NULL" => return Node::Null,
        "True" | "TRUE" | "False" | "FALSE" => return Node::Scalar(text.to_lowercase().into(), None),
        word if word.starts_with("0x") => in_radix(&word[2..], 16),
        word if word.starts_with("0o") => in_radix(&word[2..], 8),
        // Versions of YAML disagree on `010`, which stays a text here as it does in a table.
        word => numbers::plain(word),
    };
    Node::Scalar(text, number)
}

fn write(node: &Node<'_>, place: Place<'_>, writer: &mut DocumentWriter<'_>) -> Result<()> {
    match node {
        Node::Null => Ok(()),
        Node::Scalar(text, number) => writer.scalar(place, text, *number),
        Node::Sequence(nodes) => {
            let mut items = writer.array(place)?;
            nodes.iter().try_for_each(|node| write(node, items.next_place(), writer))
        }
        Node::Mapping(members) => {
            let object = writer.object(place)?;
            members.iter().try_for_each(|(key, node)| write(node, object.member(key), writer))
        }
    }
}
