//! The parts of a query's text that can be drawn, each with its place.
//!
//! It goes by tokens and brackets alone, so a text has an outline even while a label is half typed. The page
//! edits a drawing by replacing just these places, which leaves comments and all other text as they are.

use std::ops::Range;

use serde::Serialize;

use crate::limits::NESTING;
use crate::syntax::keywords::{END_OF_DEFINE, SoftKeywords};
use crate::syntax::lexer::{Dialect, Token};
use crate::syntax::statement_ranges;

/// A piece of the text. Its offsets count UTF-16 units, as the page does.
#[derive(Clone, Debug, Serialize)]
pub struct Piece {
    pub text: String,
    pub start: usize,
    pub end: usize,
}

#[derive(Debug, Default, Serialize)]
pub struct Outline {
    pub statements: Vec<Statement>,
    /// The start, the end and the kind of each token that gets a colour.
    pub tokens: Vec<(usize, usize, &'static str)>,
    /// False if a part of the text could not be cut into tokens.
    pub is_whole: bool,
}

#[derive(Debug, Serialize)]
pub struct Statement {
    /// `define`, `show`, `forbid`, or `answer` for a body alone.
    pub kind: String,
    pub whole: Piece,
    /// Without its braces, its `return` or its order.
    pub body: Piece,
    pub heads: Vec<Item>,
    pub items: Vec<Item>,
    /// The expression of each column after `return`, without its `as` name.
    #[serde(skip)]
    pub returned: Vec<String>,
}

/// A chain of edges. Anything else has no nodes, and stays as its text.
#[derive(Debug, Serialize)]
pub struct Item {
    pub whole: Piece,
    pub is_negated: bool,
    /// The `optional { ... }` that it stands in.
    pub optional: Option<Piece>,
    pub nodes: Vec<Piece>,
    pub links: Vec<Link>,
    /// Such as `shortest N`.
    pub suffix: String,
}

#[derive(Debug, Serialize)]
pub struct Link {
    pub open: String,
    pub label: Piece,
    pub close: String,
}

/// A token, or a pair of brackets with what is between them.
struct Node<'t> {
    token: Token<'t>,
    bytes: Range<usize>,
    inside: Vec<Node<'t>>,
    /// Between the brackets.
    inner_bytes: Range<usize>,
}

struct Reader<'t> {
    text: &'t str,
    /// For each byte offset, the same offset in UTF-16 units.
    units: Vec<usize>,
}

pub fn outline(text: &str) -> Outline {
    let mut units = Vec::with_capacity(text.len() + 1);
    let mut unit = 0;
    for character in text.chars() {
        units.extend(std::iter::repeat_n(unit, character.len_utf8()));
        unit += character.len_utf16();
    }
    units.push(unit);

    let (reader, mut outline) = (Reader { text, units }, Outline { is_whole: true, ..Outline::default() });
    let mut nodes = reader.nodes(&mut outline);
    nodes.retain(|node| node.token != END_OF_DEFINE);
    let mut rest = &nodes[..];
    for range in statement_ranges(text, Dialect::GraphLog) {
        let (own, later) = rest.split_at(rest.partition_point(|node| node.bytes.start < range.end));
        outline.statements.extend(reader.statement(own));
        rest = later;
    }
    outline
}

impl Node<'_> {
    fn is(&self, words: &[&str]) -> bool {
        matches!(self.token, Token::Symbol(word) | Token::Keyword(word) if words.contains(&word))
    }

    fn is_link(&self) -> bool {
        self.is(&["-[", "<-[", "=[", "<=["])
    }
}

/// The nodes up to the first that is one of these words.
fn before<'n, 't>(nodes: &'n [Node<'t>], words: &[&str]) -> &'n [Node<'t>] {
    &nodes[..nodes.iter().position(|node| node.is(words)).unwrap_or(nodes.len())]
}

impl<'t> Reader<'t> {
    fn piece(&self, bytes: Range<usize>) -> Piece {
        Piece { start: self.units[bytes.start], end: self.units[bytes.end], text: self.text[bytes].to_owned() }
    }

    /// The text that the nodes cover. If there are none, the empty piece at the offset `otherwise`.
    fn span(&self, nodes: &[Node<'_>], otherwise: usize) -> Piece {
        let mut written = nodes.iter().filter(|node| node.token != END_OF_DEFINE);
        let start = written.clone().next().map_or(otherwise, |first| first.bytes.start);
        self.piece(start..written.next_back().map_or(otherwise, |last| last.bytes.end))
    }

    /// Brackets that stay open are closed at the end of the text.
    fn nodes(&self, outline: &mut Outline) -> Vec<Node<'t>> {
        let (mut open, mut nodes, mut position): (Vec<(Vec<Node<'t>>, Node<'t>)>, _, _) = (Vec::new(), Vec::new(), 0);
        let close = |(outer, mut bracket): (Vec<Node<'t>>, Node<'t>), nodes: &mut Vec<Node<'t>>, end: Range<usize>| {
            (bracket.bytes.end, bracket.inner_bytes.end) = (end.end, end.start);
            bracket.inside = std::mem::replace(nodes, outer);
            nodes.push(bracket);
        };
        for read in SoftKeywords::new(self.text, Dialect::GraphLog) {
            let Ok((start, token, end)) = read else {
                outline.is_whole = false;
                break;
            };
            self.note_comments(position..start, outline);
            if let Some(kind) = colour(token) {
                outline.tokens.push((self.units[start], self.units[end], kind));
            }
            position = end;

            let node = Node { token, bytes: start..end, inside: Vec::new(), inner_bytes: end..end };
            let symbol = if let Token::Symbol(symbol) = token { symbol } else { "" };
            if symbol.ends_with(['(', '{', '[']) && open.len() < NESTING {
                open.push((std::mem::take(&mut nodes), node));
            } else if let Some(bracket) = open.pop_if(|_| symbol.starts_with([')', '}', ']'])) {
                close(bracket, &mut nodes, start..end);
            } else {
                nodes.push(node);
            }
        }
        if outline.is_whole {
            self.note_comments(position..self.text.len(), outline);
        }
        outline.is_whole &= open.is_empty();
        while let Some(bracket) = open.pop() {
            close(bracket, &mut nodes, position..position);
        }
        nodes
    }

    /// Between two tokens, whatever is not white space is comment.
    fn note_comments(&self, gap: Range<usize>, outline: &mut Outline) {
        let text = &self.text[gap.clone()];
        if let Some(start) = text.find(['%', '/']) {
            outline.tokens.push((
                self.units[gap.start + start],
                self.units[gap.start + text.trim_end().len()],
                "comment",
            ));
        }
    }

    fn statement(&self, nodes: &[Node<'_>]) -> Option<Statement> {
        let whole = self.span(nodes, nodes.first()?.bytes.start);
        if !nodes[0].is(&["define", "show", "forbid", "prefix", "use", "declare"]) {
            let body = before(nodes, &["return", "order", "limit", "."]);
            let (items, body) = (self.items(body, None), self.span(body, nodes[0].bytes.start));
            return Some(Statement {
                kind: "answer".into(),
                whole,
                body,
                heads: Vec::new(),
                items,
                returned: self.returned(nodes),
            });
        }
        let braces = nodes.iter().position(|node| node.is(&["{"]))?;
        let heads = if nodes[0].is(&["define"]) { self.items(&nodes[1..braces], None) } else { Vec::new() };
        let Node { inside, inner_bytes, .. } = &nodes[braces];
        let (kind, body) = (nodes[0].token.text().to_owned(), self.span(inside, inner_bytes.start));
        Some(Statement { kind, whole, body, heads, items: self.items(inside, None), returned: Vec::new() })
    }

    fn returned(&self, nodes: &[Node<'_>]) -> Vec<String> {
        let Some(keyword) = nodes.iter().position(|node| node.is(&["return"])) else { return Vec::new() };
        let columns = before(&nodes[keyword + 1..], &["order", "limit", "."]).split(|node| node.is(&[","]));
        columns.map(|column| self.span(before(column, &["as"]), 0).text).collect()
    }

    fn items(&self, nodes: &[Node<'_>], optional: Option<&Piece>) -> Vec<Item> {
        let mut items = Vec::new();
        for own in nodes.split(|node| node.is(&[","])).filter(|own| !own.is_empty()) {
            let whole = self.span(own, own[0].bytes.start);
            match own {
                [word, braces] if word.is(&["optional"]) && optional.is_none() => {
                    items.extend(self.items(&braces.inside, Some(&whole)))
                }
                _ => items.push(self.item(own, whole, optional)),
            }
        }
        items
    }

    fn item(&self, own: &[Node<'_>], whole: Piece, optional: Option<&Piece>) -> Item {
        let is_negated = own[0].is(&["not"]);
        let own = &own[usize::from(is_negated)..];
        let suffix = own.iter().position(|node| node.is(&["shortest", "trail", "acyclic", "simple"]));
        let (chain, suffix) = own.split_at(suffix.unwrap_or(own.len()));
        let mut item = Item {
            whole,
            is_negated,
            optional: optional.cloned(),
            nodes: Vec::new(),
            links: Vec::new(),
            suffix: self.span(suffix, 0).text,
        };

        let ends: Vec<&[Node<'_>]> = chain.split(Node::is_link).collect();
        if ends.len() > 1 && ends.iter().all(|end| !end.is_empty()) {
            item.nodes = ends.iter().map(|end| self.span(end, end[0].bytes.start)).collect();
            let link = |node: &Node<'_>| Link {
                open: node.token.text().to_owned(),
                label: self.piece(node.inner_bytes.clone()),
                close: self.text[node.inner_bytes.end..node.bytes.end].to_owned(),
            };
            item.links = chain.iter().filter(|node| node.is_link()).map(link).collect();
        }
        item
    }
}

fn colour(token: Token<'_>) -> Option<&'static str> {
    match token {
        Token::Keyword(_) | Token::Builtin(_) => Some("keyword"),
        Token::Variable(_) | Token::Parameter(_) => Some("variable"),
        Token::Quoted(_) | Token::Number(_) | Token::Iri(_) => Some("constant"),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn chains_are_taken_apart_and_the_rest_stays_text() {
        let text = "use rdfs define A -[p]-> B { \"😀\" <-[q{1,2}]- A -[]-> B shortest N } limit 1 % c\nnot X -[p]- Y, optional { f(X, Y) }, X < 3 return X";
        let outline = outline(text);
        let [define, answer] = &outline.statements[..] else { panic!("{outline:?}") };
        let chain = &define.items[0];
        assert_eq!(
            chain.nodes.iter().map(|node| (&*node.text, node.start)).collect::<Vec<_>>(),
            [("\"😀\"", 29), ("A", 46), ("B", 54)]
        );
        assert_eq!(
            (&*chain.links[0].label.text, &*chain.links[1].label.text, &*chain.suffix),
            ("q{1,2}", "", "shortest N")
        );
        assert_eq!((define.heads.len(), define.whole.text.ends_with("limit 1")), (1, true));
        assert_eq!(
            answer.items.iter().map(|item| &*item.whole.text).collect::<Vec<_>>(),
            ["not X -[p]- Y", "f(X, Y)", "X < 3"]
        );
        assert!(answer.items[0].is_negated && answer.items[1].optional.is_some());
    }

    #[test]
    fn every_start_of_a_text_has_an_outline() {
        let text = "prefix é: <x:> declare a(b) define é(X) { X =[(p | q){X > 1}]=> \"a } order by X ] ) show { optional { A -[r]-> } }";
        assert!(text.char_indices().all(|(at, _)| outline(&text[..at]).statements.len() <= 2));
    }
}
