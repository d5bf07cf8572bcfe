//! Soft keywords: words such as `order` and `in`, which are keywords only where a name could not stand.
//!
//! The grammar cannot tell with one token of lookahead, so this looks at the tokens on both sides.

use std::iter::Peekable;

use super::lexer::{Dialect, KEYWORDS, Lexer, Spanned, Token};
use crate::error::Result;

/// A token that is not in the text. It is inserted after a `declare`, and after the `order by` or `limit` of a
/// define, since the grammar could not otherwise tell where these end and the next statement starts.
pub const END_OF_DEFINE: Token<'static> = Token::Symbol(";");

const SOFT_KEYWORDS: [&str; 16] = [
    "acyclic", "all", "as", "asc", "declare", "desc", "forbid", "in", "limit", "optional", "order", "per", "return",
    "simple", "trail", "use",
];

/// Whether the word is a keyword anywhere. In quotes it is a name everywhere.
pub fn may_be_keyword(word: &str) -> bool {
    KEYWORDS.contains(&word) || SOFT_KEYWORDS.contains(&word)
}

/// The tokens of a [`Lexer`], with each soft keyword marked as a keyword.
pub struct SoftKeywords<'t> {
    text: &'t str,
    tokens: Peekable<Lexer<'t>>,
    dialect: Dialect,
    /// The token before. There is none at the start of a statement.
    previous: Option<Spanned<'t>>,
    /// The token that was read already when an `END_OF_DEFINE` was inserted before it.
    held: Option<Spanned<'t>>,
    /// How many parentheses and braces are open.
    depth: usize,
    /// How many square brackets are open. They hold labels.
    labels: usize,
    place: Place,
}

#[derive(Clone, Copy, PartialEq)]
enum Place {
    /// After `prefix` or `use`, with so many tokens to go.
    Declaration(usize),
    /// Between `define`, `show` or `forbid` and its opening brace.
    Heads,
    /// Inside the braces of a `define` or a `show`.
    Braces,
    /// In the `order by` or `limit` after those braces, or in a `declare`. Neither has a closing bracket.
    Ranking,
    Elsewhere,
}

impl<'t> SoftKeywords<'t> {
    pub fn new(text: &'t str, dialect: Dialect) -> Self {
        let tokens = Lexer::new(text, dialect).peekable();
        SoftKeywords { text, tokens, dialect, previous: None, held: None, depth: 0, labels: 0, place: Place::Elsewhere }
    }

    fn follows_operand(&self) -> bool {
        self.previous.is_some_and(|(_, token, _)| match token {
            Token::Keyword(word) => matches!(word, "asc" | "desc"),
            Token::Symbol(symbol) => matches!(symbol, ")" | "_" | "}"),
            Token::Namespace(_) => false,
            _ => true,
        })
    }

    fn is_keyword(&self, word: &str, next: Option<Token<'t>>) -> bool {
        let previous = self.previous.map(|(_, token, _)| token);
        let precedes_operand = next.is_some_and(|next| starts_operand(next) && next != Token::Word("in"));
        let is_query = self.dialect == Dialect::GraphLog;
        match word {
            "order" if matches!(next, Some(Token::Keyword("by") | Token::Word("by"))) => true,
            "order" if !is_query && previous.is_none() => precedes_operand,
            "limit" if matches!(next, Some(Token::Number(_) | Token::Parameter(_))) => true,
            "by" => self.follows_operand() || previous == Some(Token::Keyword("order")),
            "use" | "declare" | "forbid" => is_query && previous.is_none() && precedes_operand,
            "all" => previous == Some(Token::Keyword("via")),
            "optional" => {
                is_query && next == Some(Token::Symbol("{")) && self.labels == 0 && self.place != Place::Heads
            }
            "return" if previous == Some(Token::Symbol(",")) => is_query && self.depth == 0 && precedes_operand,
            // What follows a define may be a body that starts with any name.
            _ if self.place == Place::Ranking && self.depth == 0 => {
                let starts_item = matches!(next, Some(Token::Symbol("(" | "-[" | "<-[" | "=")));
                matches!(word, "asc" | "desc" | "per") && self.follows_operand() && !starts_item
            }
            "in" => self.follows_operand(),
            "order" | "limit" | "per" | "asc" | "desc" => self.follows_operand() && self.labels == 0,
            "return" | "as" | "trail" | "acyclic" | "simple" => is_query && self.follows_operand() && self.labels == 0,
            _ => false,
        }
    }

    /// Whether the token is the first of the statement after a define's `order by` or `limit`.
    fn ends_ranking(&self, (start, token, _): Spanned<'t>) -> bool {
        let Some((_, _, previous_end)) = self.previous else { return false };
        let starts_statement = match token {
            Token::Keyword(word) => !matches!(word, "asc" | "desc" | "limit" | "per"),
            Token::Symbol("(" | "-") => self.text[previous_end..start].contains('\n'),
            _ => starts_operand(token),
        };
        self.place == Place::Ranking && self.depth == 0 && self.follows_operand() && starts_statement
    }

    fn advance(&mut self, spanned: Spanned<'t>) {
        let (_, token, _) = spanned;
        let is_first = self.previous.is_none();
        self.previous = Some(spanned);

        match token {
            Token::Symbol("(" | "{") => self.depth += 1,
            Token::Symbol(")" | "}") => self.depth = self.depth.saturating_sub(1),
            Token::Symbol(symbol) if symbol.ends_with('[') => self.labels += 1,
            Token::Symbol(symbol) if symbol.starts_with(']') => self.labels = self.labels.saturating_sub(1),
            _ => {}
        }
        self.place = match (self.place, token) {
            (Place::Declaration(1), _) => return self.end_statement(),
            (Place::Declaration(left), _) => Place::Declaration(left - 1),
            (_, Token::Keyword("prefix")) if is_first => Place::Declaration(2),
            (_, Token::Keyword("use")) => Place::Declaration(1),
            (_, Token::Keyword("define" | "show" | "forbid")) if is_first => Place::Heads,
            (_, Token::Keyword("declare")) => Place::Ranking,
            (_, Token::Keyword("order" | "limit")) if is_first && self.dialect == Dialect::GraphLog => Place::Ranking,
            (_, Token::Symbol(".")) if self.dialect == Dialect::Datalog => return self.end_statement(),
            (Place::Heads, Token::Symbol("{")) => Place::Braces,
            (Place::Braces, Token::Symbol("}")) if self.depth == 0 => return self.end_statement(),
            (place, _) => place,
        };
    }

    fn end_statement(&mut self) {
        (self.previous, self.place) = (None, Place::Elsewhere);
    }

    fn end_define(&mut self, at: usize) -> Option<Result<Spanned<'t>>> {
        self.end_statement();
        Some(Ok((at, END_OF_DEFINE, at)))
    }
}

fn starts_operand(token: Token<'_>) -> bool {
    !matches!(token, Token::Symbol(_) | Token::Keyword(_) | Token::Namespace(_)) || token == Token::Symbol("_")
}

impl<'t> Iterator for SoftKeywords<'t> {
    type Item = Result<Spanned<'t>>;

    fn next(&mut self) -> Option<Self::Item> {
        let read = match self.held.take().map(Ok).or_else(|| self.tokens.next()) {
            Some(Ok(read)) => read,
            None if self.place == Place::Ranking && self.follows_operand() && self.depth == 0 => {
                return self.end_define(self.text.len());
            }
            other => return other,
        };
        let (start, mut token, end) = read;
        let next = self.tokens.peek().and_then(|next| next.as_ref().ok()).map(|&(_, next, _)| next);
        if let Token::Word(word) = token
            && self.is_keyword(word, next)
        {
            token = Token::Keyword(word);
        }
        if self.ends_ranking((start, token, end)) {
            self.held = Some(read);
            return self.end_define(start);
        }
        self.advance((start, token, end));
        Some(Ok((start, token, end)))
    }
}
