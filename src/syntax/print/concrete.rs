//! The concrete syntax tree: every token and comment of a text, nested by statements and brackets.

use crate::error::Result;
use crate::syntax::keywords::{END_OF_DEFINE, SoftKeywords};
use crate::syntax::lexer::{Dialect, Token};
use crate::syntax::statement_ranges;

pub struct File<'t> {
    pub statements: Vec<Vec<Node<'t>>>,
    /// The comments after the last token.
    pub comments: Vec<Comment<'t>>,
}

pub enum Node<'t> {
    Leaf(Leaf<'t>),
    Brackets { open: Leaf<'t>, inside: Vec<Node<'t>>, close: Leaf<'t> },
}

/// A token, with the comments between it and the token before.
pub struct Leaf<'t> {
    pub comments: Vec<Comment<'t>>,
    /// The line breaks directly before the token.
    pub line_breaks: usize,
    pub token: Token<'t>,
}

pub struct Comment<'t> {
    /// The line breaks directly before it.
    pub line_breaks: usize,
    pub text: &'t str,
}

impl<'t> Node<'t> {
    pub fn first(&self) -> &Leaf<'t> {
        let (Node::Leaf(first) | Node::Brackets { open: first, .. }) = self;
        first
    }

    /// Whether its first token is one of these symbols or keywords.
    pub fn starts_with(&self, words: &[&str]) -> bool {
        matches!(self.first().token, Token::Symbol(word) | Token::Keyword(word) if words.contains(&word))
    }
}

/// The brackets of `text` must pair up, as they do in any text that parses.
pub fn read(text: &str, dialect: Dialect) -> Result<File<'_>> {
    let mut enclosing: Vec<(Vec<Node<'_>>, Leaf<'_>)> = Vec::new();
    let (mut statements, mut nodes, mut position) = (Vec::new(), Vec::new(), 0);
    let mut later_statements = statement_ranges(text, dialect).skip(1).peekable();
    for read in SoftKeywords::new(text, dialect) {
        let (start, token, end) = read?;
        if token == END_OF_DEFINE {
            continue;
        }
        if later_statements.next_if(|range| range.start == start).is_some() {
            statements.push(std::mem::take(&mut nodes));
        }

        let (comments, line_breaks) = between_tokens(&text[position..start]);
        let leaf = Leaf { comments, line_breaks, token };
        position = end;
        let symbol = if let Token::Symbol(symbol) = token { symbol } else { "" };
        if symbol.ends_with(['(', '{', '[']) {
            enclosing.push((std::mem::take(&mut nodes), leaf));
        } else if let Some((outer, open)) = enclosing.pop_if(|_| symbol.starts_with([')', '}', ']'])) {
            let inside = std::mem::replace(&mut nodes, outer);
            nodes.push(Node::Brackets { open, inside, close: leaf });
        } else {
            nodes.push(Node::Leaf(leaf));
        }
    }

    if !nodes.is_empty() {
        statements.push(nodes);
    }
    Ok(File { statements, comments: between_tokens(&text[position..]).0 })
}

/// The comments in a stretch of comments and white space, and the line breaks after the last.
fn between_tokens(mut rest: &str) -> (Vec<Comment<'_>>, usize) {
    let mut comments = Vec::new();
    loop {
        let (space, text) = rest.split_at(rest.find(['%', '/']).unwrap_or(rest.len()));
        let line_breaks = space.matches('\n').count().max(usize::from(space.contains('\r')));
        if text.is_empty() {
            return (comments, line_breaks);
        }
        let length = match text.strip_prefix("/*") {
            Some(inside) => inside.find("*/").map_or(text.len(), |end| end + "/**/".len()),
            None => text.find(['\r', '\n']).unwrap_or(text.len()),
        };
        comments.push(Comment { line_breaks, text: text[..length].trim_end() });
        rest = &text[length..];
    }
}
