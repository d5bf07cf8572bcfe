//! A query as it is drawn, which is what GXF and GDF files hold, and the statement that it means.
//!
//! Nodes and edges are known by the spans of their captions, which are written as in a `.gl` file.

use std::collections::HashMap;

use super::ast::{Chain, Item, Pattern, Shape, Statement, StatementKind};
use super::build::{self, EdgeCaption};
use super::parser;
use super::written::{Written, WrittenKind};
use crate::error::{Error, Result};
use crate::limits::BODY_ITEMS;
use crate::logic::{Comparison, Head, Term, Variable, Variables};
use crate::source::{Span, quoted};

/// The nodes of a drawing, numbered in the order of the file.
pub struct Drawing<'t> {
    text: &'t str,
    numbers: HashMap<&'t str, usize>,
    captions: Vec<Span>,
    /// Every word that may be a variable of the user's, and the variables made up so far.
    taken: Variables,
}

#[derive(Clone, Copy)]
pub struct Edge {
    pub ends: [usize; 2],
    pub caption: Span,
    pub distinguished: bool,
}

/// What the distinguished edges of a statement mean.
#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    /// Each is a head, whose first columns are its ends.
    Define,
    /// The caption of each is a whole head.
    DefineByCaption,
    /// They are the thick edges of a `show`.
    Show,
}

impl<'t> Drawing<'t> {
    pub fn new(text: &'t str) -> Self {
        let words = text.split(|character: char| !character.is_ascii_alphanumeric() && character != '_');
        let taken = words.filter(|word| word.starts_with(char::is_uppercase)).map(Variable::new).collect();
        Drawing { text, numbers: HashMap::new(), captions: Vec::new(), taken }
    }

    pub fn text(&self, span: Span) -> &'t str {
        &self.text[span.start..span.end]
    }

    pub fn add_node(&mut self, id: Span, caption: Span) -> Result<()> {
        if self.numbers.insert(self.text(id), self.captions.len()).is_some() {
            return Err(Error::query(format!("two nodes have the id `{}`", quoted(self.text(id))), id));
        }
        self.captions.push(caption);
        Ok(())
    }

    pub fn node(&self, id: Span) -> Result<usize> {
        let missing = || Error::query(format!("no node has the id `{}`", quoted(self.text(id))), id);
        self.numbers.get(self.text(id)).copied().ok_or_else(missing)
    }

    /// Refuses a node that has a caption but is not among `used`: dropping it could change the
    /// query's meaning unnoticed.
    pub fn check_all_used(&self, used: impl Iterator<Item = usize>) -> Result<()> {
        let mut unused: Vec<Option<Span>> = self.captions.iter().copied().map(Some).collect();
        used.for_each(|node| unused[node] = None);
        match unused.into_iter().flatten().find(|&caption| !self.is_blank(caption)) {
            Some(caption) => Err(Error::query("this node is on no edge", caption).hint("join it or remove it")),
            None => Ok(()),
        }
    }

    pub fn statement(&mut self, purpose: Purpose, edges: &[Edge], span: Span) -> Result<Statement> {
        if edges.len() > BODY_ITEMS {
            return Err(Error::limit(format!("a query may have at most {BODY_ITEMS} edges")).at(span));
        }
        let (heads, body): (Vec<Edge>, Vec<Edge>) =
            edges.iter().partition(|edge| edge.distinguished && purpose != Purpose::Show);
        if body.is_empty() {
            return Err(Error::query("this query has no edge to match", span));
        }
        if heads.is_empty() && purpose != Purpose::Show {
            return Err(Error::query("this query has no distinguished edge", span)
                .hint("the distinguished edge names the relation that the query defines"));
        }
        let terms = self.terms(if purpose == Purpose::Define { &heads } else { &[] }, &body)?;
        let body = body.iter().map(|edge| self.item(edge, &terms)).collect::<Result<_>>()?;
        let heads = heads.iter().map(|edge| self.head(edge, purpose, &terms)).collect::<Result<_>>()?;
        let kind = if purpose == Purpose::Show { StatementKind::Show } else { StatementKind::Define(heads) };
        Ok(Statement { kind, body, shape: Shape::default(), span })
    }

    /// The term at each end. A blank node that only heads touch has none.
    fn terms(&mut self, heads: &[Edge], body: &[Edge]) -> Result<HashMap<usize, Written>> {
        let touches = |edges: &[Edge], node| edges.iter().flat_map(|edge| edge.ends).filter(|&end| end == node).count();
        let mut terms = HashMap::new();
        for node in body.iter().chain(heads).flat_map(|edge| edge.ends) {
            let (span, matched) = (self.captions[node], touches(body, node));
            if terms.contains_key(&node) || (matched == 0 && self.is_blank(span)) {
                continue;
            }
            let mut term = if self.is_blank(span) {
                Written { kind: WrittenKind::Simple(Term::Anonymous), span }
            } else {
                parser::node_caption(self.text, span)?
            };
            if matched > 0 && matched + touches(heads, node) > 1 {
                self.name_anonymous(&mut term);
            }
            terms.insert(node, term);
        }
        Ok(terms)
    }

    /// Turns each `_` into a variable. The edges that meet at a node must match one value, and `_` would not join them.
    fn name_anonymous(&mut self, term: &mut Written) {
        match &mut term.kind {
            WrittenKind::Simple(leaf @ Term::Anonymous) => {
                let fresh = Variable::fresh(&format!("Unnamed{}", term.span.start), &mut self.taken);
                *leaf = Term::Variable(Variable { span: term.span, ..fresh });
            }
            WrittenKind::Call(_, _, arguments) => arguments.iter_mut().for_each(|term| self.name_anonymous(term)),
            _ => {}
        }
    }

    fn item(&self, edge: &Edge, terms: &HashMap<usize, Written>) -> Result<Item> {
        let [from, to] = edge.ends.map(|end| terms[&end].clone());
        match parser::edge_caption(self.text, self.label(edge)?)? {
            EdgeCaption::Path(label) => {
                let links = vec![build::link(label, false, edge.distinguished)];
                Ok(Item::Positive(Pattern::Chain(Chain {
                    nodes: vec![from.node()?, to.node()?],
                    links,
                    shortest: None,
                    listed: None,
                })))
            }
            EdgeCaption::Comparison(_) if edge.distinguished => {
                Err(Error::query("a comparison cannot be shown", edge.caption).hint("distinguish another edge"))
            }
            EdgeCaption::Comparison(comparator) => {
                Ok(Item::Comparison(Comparison::new(from.term()?, comparator, to.term()?, edge.caption)))
            }
        }
    }

    fn head(&self, edge: &Edge, purpose: Purpose, terms: &HashMap<usize, Written>) -> Result<Head> {
        let (name, mut arguments) = parser::head_caption(self.text, self.label(edge)?)?;
        if purpose == Purpose::Define {
            let ends = edge.ends.iter().filter_map(|end| terms.get(end));
            arguments = ends.cloned().chain(arguments).collect();
        }
        Written::call(name, arguments, edge.caption).head()
    }

    fn is_blank(&self, caption: Span) -> bool {
        self.text(caption).trim().is_empty()
    }

    /// The caption of an edge, which must not be blank.
    fn label(&self, edge: &Edge) -> Result<Span> {
        if self.is_blank(edge.caption) {
            let error = Error::query("this edge has no label", edge.caption);
            return Err(error.hint("`_` matches an edge with any label"));
        }
        Ok(edge.caption)
    }
}
