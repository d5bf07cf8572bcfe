//! Graphviz's DOT language.

mod lexer;

use std::borrow::Cow;
use std::rc::Rc;

use foldhash::HashMap;
use smallvec::{SmallVec, smallvec};

use super::writer::{Attribute, GraphWriter};
use crate::error::{Error, Result};
use crate::limits::{EXPANDED_ITEMS, NESTING};
use crate::load::blocks::Blocks;
use crate::load::builder::Builder;
use crate::load::decode::line_of_fault;
use crate::load::input::Input;
use crate::load::table::{Cell, Direction};
use crate::source::quoted;
use lexer::{Lexer, Token};

type Attributes<'t> = Vec<Attribute<'t>>;

/// A node's position and name.
type Node<'t> = (usize, Cow<'t, str>);

/// The nodes on one side of an arrow.
type Group<'t> = SmallVec<[Node<'t>; 1]>;

/// A graph or a subgraph.
#[derive(Clone, Default)]
struct Scope<'t> {
    node_defaults: Rc<Attributes<'t>>,
    edge_defaults: Rc<Attributes<'t>>,
    /// Only subgraphs list theirs.
    nodes: Vec<usize>,
}

struct Parser<'t, 'w> {
    lexer: Lexer<'t>,
    next: Token<'t>,
    writer: GraphWriter<'w>,
    is_directed: bool,
    /// A later statement may change a node's attributes, so nodes are written at the end of their graph.
    nodes: Vec<(Cow<'t, str>, Rc<Attributes<'t>>)>,
    /// A short name lies in the table itself, which saves a cache miss.
    positions: HashMap<SmallVec<[u8; 16]>, usize>,
    /// In a strict graph, a later statement may also change an edge's attributes, so its edges wait too.
    strict_edges: Option<std::collections::BTreeMap<[usize; 2], Attributes<'t>>>,
    scopes: Vec<Scope<'t>>,
    named_subgraphs: HashMap<Cow<'t, str>, Scope<'t>>,
    /// How many more edges and attributes groups and defaults may stand for.
    budget: usize,
}

pub fn read(input: &Input, text: &mut Blocks, builder: &mut Builder) -> Result<String> {
    let text = text.whole()?;
    let mut parser = Parser {
        lexer: Lexer::new(&text),
        next: Token::End,
        writer: GraphWriter::new(input, "edge", &[], builder),
        is_directed: true,
        nodes: Vec::new(),
        positions: HashMap::default(),
        strict_edges: None,
        scopes: Vec::new(),
        named_subgraphs: HashMap::default(),
        budget: EXPANDED_ITEMS + 8 * text.len(),
    };
    parser.file().map_err(|error| {
        error.in_file(&input.name, Some(line_of_fault(&text, text.len() - parser.lexer.left_at_token)))
    })?;
    parser.writer.finish("DOT", Direction::Directed)
}

/// Sets each of `changes`, in place of an earlier value.
fn update<'t>(attributes: &mut Attributes<'t>, changes: &[Attribute<'t>]) {
    for change in changes {
        match attributes.iter_mut().find(|attribute| attribute.name == change.name) {
            Some(attribute) => attribute.cell = change.cell.clone(),
            None => attributes.push(change.clone()),
        }
    }
}

impl<'t> Parser<'t, '_> {
    fn file(&mut self) -> Result<()> {
        self.advance()?;
        while self.next != Token::End {
            self.strict_edges = self.take(&Token::Keyword("strict"))?.then(Default::default);
            self.is_directed = self.take(&Token::Keyword("digraph"))?;
            if !self.is_directed && !self.take(&Token::Keyword("graph"))? {
                return Err(self.expected("`graph` or `digraph`"));
            }
            self.optional_id()?;
            self.body(Scope::default())?;
            self.end_graph()?;
            self.take(&Token::Mark(b';'))?;
        }
        Ok(())
    }

    fn end_graph(&mut self) -> Result<()> {
        for (ends, attributes) in self.strict_edges.take().unwrap_or_default() {
            let ends = ends.map(|end| Cell::Spelled(Cow::Borrowed(&self.nodes[end].0)));
            self.writer.edge(ends, Some(Direction::of(self.is_directed)), &attributes)?;
        }
        for (name, mut attributes) in self.nodes.drain(..) {
            // In a label, `\N` stands for the name of the node.
            let label = attributes.iter().position(|it| it.name == "label" && it.cell.text().contains("\\N"));
            if let Some(label) = label.map(|at| &mut Rc::make_mut(&mut attributes)[at].cell) {
                *label = Cell::Spelled(label.text().replace("\\N", &name).into());
            }
            self.writer.node(&Cell::Spelled(name), &attributes)?;
        }
        self.positions.clear();
        self.named_subgraphs.clear();
        Ok(())
    }

    /// Reads statements between braces.
    fn body(&mut self, scope: Scope<'t>) -> Result<Scope<'t>> {
        if self.scopes.len() == NESTING {
            return Err(Error::too_deep());
        }
        self.expect(b'{')?;
        self.scopes.push(scope);
        while !self.take(&Token::Mark(b'}'))? {
            if !self.take(&Token::Mark(b';'))? {
                self.statement()?;
            }
        }
        Ok(self.scopes.pop().expect("it was pushed"))
    }

    fn scope(&mut self) -> &mut Scope<'t> {
        self.scopes.last_mut().expect("statements are in a graph")
    }

    fn statement(&mut self) -> Result<()> {
        if let Token::Keyword(target @ ("node" | "edge" | "graph")) = self.next {
            self.advance()?;
            if self.next != Token::Mark(b'[') {
                return Err(self.expected("`[`").hint(format!("a node that is named `{target}` needs double quotes")));
            }
            let attributes = self.attributes()?;
            match target {
                "node" => update(Rc::make_mut(&mut self.scope().node_defaults), &attributes),
                "edge" => update(Rc::make_mut(&mut self.scope().edge_defaults), &attributes),
                _ => {}
            }
            return Ok(());
        }
        let name = self.optional_id()?;
        if name.is_some() && self.take(&Token::Mark(b'='))? {
            return self.id().map(drop);
        }
        let is_subgraph = name.is_none();
        let mut groups: SmallVec<[Group<'t>; 2]> = smallvec![self.group(name)?];
        while let Token::Edge { is_directed } = self.next {
            if is_directed != self.is_directed {
                return Err(Error::data(
                    "this is not valid DOT: a `digraph` has `->` edges, and a `graph` has `--` edges",
                ));
            }
            self.advance()?;
            let name = self.optional_id()?;
            groups.push(self.group(name)?);
        }
        let attributes = self.attributes()?;
        if let [nodes] = &groups[..]
            && !is_subgraph
            && !attributes.is_empty()
        {
            self.spend(nodes.len() * attributes.len())?;
            nodes.iter().for_each(|&(node, _)| update(Rc::make_mut(&mut self.nodes[node].1), &attributes));
        }
        groups.windows(2).try_for_each(|pair| self.edges(&pair[0], &pair[1], &attributes))
    }

    /// The nodes `a, b` that start with `first`, or else a subgraph.
    fn group(&mut self, first: Option<Cow<'t, str>>) -> Result<Group<'t>> {
        let Some(first) = first else { return self.subgraph() };
        let mut nodes = smallvec![self.node(first)?];
        while self.take(&Token::Mark(b','))? {
            let name = self.id()?;
            nodes.push(self.node(name)?);
        }
        Ok(nodes)
    }

    fn subgraph(&mut self) -> Result<Group<'t>> {
        let has_keyword = self.take(&Token::Keyword("subgraph"))?;
        if !has_keyword && self.next != Token::Mark(b'{') {
            return Err(self.expected("a node or `}`"));
        }
        let name = self.optional_id()?;
        let mut scope = name.as_ref().and_then(|name| self.named_subgraphs.remove(name)).unwrap_or_else(|| {
            let Scope { node_defaults, edge_defaults, .. } = self.scope();
            Scope { node_defaults: node_defaults.clone(), edge_defaults: edge_defaults.clone(), nodes: Vec::new() }
        });
        if name.is_none() || self.next == Token::Mark(b'{') {
            scope = self.body(scope)?;
        }
        scope.nodes.sort_unstable();
        scope.nodes.dedup();
        self.spend(scope.nodes.len())?;
        let nodes = scope.nodes.iter().map(|&node| (node, self.nodes[node].0.clone())).collect();
        if self.scopes.len() > 1 {
            self.scope().nodes.extend(&scope.nodes);
        }
        if let Some(name) = name {
            self.named_subgraphs.insert(name, scope);
        }
        Ok(nodes)
    }

    /// A node gets the defaults that hold where it is first named.
    fn node(&mut self, name: Cow<'t, str>) -> Result<Node<'t>> {
        while self.take(&Token::Mark(b':'))? {
            self.id()?;
        }
        let node = self.positions.get(name.as_bytes()).copied().unwrap_or(self.nodes.len());
        if node == self.nodes.len() {
            self.positions.insert(name.as_bytes().into(), node);
            let defaults = self.scope().node_defaults.clone();
            self.spend(defaults.len())?;
            self.nodes.push((name.clone(), defaults));
        }
        if self.scopes.len() > 1 {
            self.scope().nodes.push(node);
        }
        Ok((node, name))
    }

    fn edges(&mut self, sources: &[Node<'t>], targets: &[Node<'t>], given: &[Attribute<'t>]) -> Result<()> {
        let mut attributes = Cow::Borrowed(given);
        if !self.scope().edge_defaults.is_empty() {
            attributes = self.scope().edge_defaults.to_vec().into();
            update(attributes.to_mut(), given);
        }
        self.spend(sources.len().saturating_mul(targets.len()).saturating_mul(1 + attributes.len()))?;
        for ends in sources.iter().flat_map(|from| targets.iter().map(move |to| [from, to])) {
            let Some(edges) = &mut self.strict_edges else {
                let ends = ends.map(|(_, name)| Cell::Spelled(Cow::Borrowed(name)));
                self.writer.edge(ends, Some(Direction::of(self.is_directed)), &attributes)?;
                continue;
            };
            let mut ends = ends.map(|&(position, _)| position);
            if !self.is_directed {
                ends.sort_unstable();
            }
            edges.entry(ends).and_modify(|earlier| update(earlier, given)).or_insert_with(|| attributes.to_vec());
        }
        Ok(())
    }

    fn spend(&mut self, items: usize) -> Result<()> {
        let refusal =
            || Error::limit(format!("groups and defaults add more than {EXPANDED_ITEMS} edges or attributes"));
        self.budget = self.budget.checked_sub(items).ok_or_else(refusal)?;
        Ok(())
    }

    /// Any number of lists such as `[a = 1, b = 2]`.
    fn attributes(&mut self) -> Result<Attributes<'t>> {
        let mut attributes = Vec::new();
        while self.take(&Token::Mark(b'['))? {
            while !self.take(&Token::Mark(b']'))? {
                let name = self.id()?;
                let value = if self.take(&Token::Mark(b'='))? { self.id()? } else { "true".into() };
                // `update` searches the list, so a very long one must count against the budget.
                self.spend(attributes.len() / 64)?;
                update(&mut attributes, &[Attribute::new(name, Cell::Spelled(value))]);
                if matches!(self.next, Token::Mark(b',' | b';')) {
                    self.advance()?;
                }
            }
        }
        Ok(attributes)
    }

    fn advance(&mut self) -> Result<Token<'t>> {
        Ok(std::mem::replace(&mut self.next, self.lexer.token()?))
    }

    #[inline(always)]
    fn take(&mut self, token: &Token<'_>) -> Result<bool> {
        if self.next == *token { self.advance().map(|_| true) } else { Ok(false) }
    }

    fn expect(&mut self, mark: u8) -> Result<()> {
        if self.take(&Token::Mark(mark))? { Ok(()) } else { Err(self.expected(&format!("`{}`", char::from(mark)))) }
    }

    fn optional_id(&mut self) -> Result<Option<Cow<'t, str>>> {
        let Token::Id(id) = &mut self.next else { return Ok(None) };
        let id = std::mem::take(id);
        self.advance().map(|_| Some(id))
    }

    fn id(&mut self) -> Result<Cow<'t, str>> {
        self.optional_id()?.ok_or_else(|| self.expected("a name"))
    }

    fn expected(&self, what: &str) -> Error {
        let found = match &self.next {
            Token::Id(id) => quoted(id),
            Token::Keyword(word) => (*word).to_owned(),
            Token::Edge { is_directed } => if *is_directed { "->" } else { "--" }.to_owned(),
            Token::Mark(mark) => char::from(*mark).to_string(),
            Token::End => return Error::data(format!("this is not valid DOT: it ends where {what} should be")),
        };
        Error::data(format!("this is not valid DOT: expected {what}, not `{found}`"))
    }
}
