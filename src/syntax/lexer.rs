//! The tokens of queries and of Datalog.

use std::fmt;

use logos::Logos;
use unicode_ident::is_xid_continue;

use crate::error::{Error, Result};
use crate::limits::NESTING;
use crate::source::{Span, quoted};

#[derive(Logos, Clone, Copy, Debug, PartialEq)]
#[logos(skip r"[ \t\r\n\f\u{a0}\u{feff}]+")]
#[logos(skip(r"(%|//)[^\r\n]*", allow_greedy = true))]
#[logos(skip r"/\*([^*]|\*+[^*/])*\*+/")]
// Unicode's classes would give the lexer thousands of states, so `Lexer::in_context` sorts out what is a letter.
#[logos(subpattern letter = r"[A-Za-z_]|[^\x00-\x7f\u{a0}\u{feff}]")]
pub enum Token<'t> {
    #[regex(r"(?&letter)((?&letter)|[0-9])*")]
    Word(&'t str),
    /// A word that starts with a capital or `_`.
    Variable(&'t str),
    #[regex(r"[0-9]+(\.[0-9]+)?([eE][+-]?[0-9]+)?")]
    Number(&'t str),
    #[regex(r#""([^"\\\n]|\\.)*""#)]
    #[regex(r"'([^'\\\n]|\\.)*'")]
    Quoted(&'t str),
    #[regex(r#"<([^-=<>"\x00-\x20][^<>"\x00-\x20]*)?>"#)]
    Iri(&'t str),
    #[regex(r"([A-Za-z][A-Za-z0-9_]*(-[A-Za-z0-9_]+)*)?:")]
    Namespace(&'t str),
    #[regex(r"([A-Za-z][A-Za-z0-9_]*(-[A-Za-z0-9_]+)*)?:((?&letter)|[0-9])(-*((?&letter)|[0-9]))*")]
    Prefixed(&'t str),
    #[regex(r"@[A-Za-z][A-Za-z0-9_]*")]
    Builtin(&'t str),
    #[regex(r"\$((?&letter)|[0-9])+")]
    Parameter(&'t str),
    /// A word that acts as a keyword here. The lexer marks `KEYWORDS`, and `SoftKeywords` marks the others.
    Keyword(&'t str),
    #[regex(r"[-(){}\[\],.|&/*+?^~!=<>]")]
    #[regex(r"-\[|\]->|<-\[|\]-|=\[|\]=>|<=\[|\]=|!=|<=|>=|:-|\?-")]
    Symbol(&'t str),
}

/// A token between the offsets of its start and its end.
pub type Spanned<'t> = (usize, Token<'t>, usize);

pub const KEYWORDS: [&str; 7] = ["define", "show", "prefix", "not", "shortest", "by", "via"];

#[derive(Clone, Copy, PartialEq)]
pub enum Dialect {
    GraphLog,
    /// Fact files spell any lower-case word bare, so here a keyword is known by what follows it.
    Datalog,
}

/// Yields tokens with their offsets, as the generated parser wants them.
pub struct Lexer<'t> {
    text: &'t str,
    tokens: logos::Lexer<'t, Token<'t>>,
    dialect: Dialect,
    after_operand: bool,
    depth: usize,
}

impl<'t> Lexer<'t> {
    pub fn new(text: &'t str, dialect: Dialect) -> Self {
        Lexer { text, tokens: Token::lexer(text), dialect, after_operand: false, depth: 0 }
    }

    /// Reads only `span` of the text, with offsets into the whole.
    pub fn within(text: &'t str, span: Span, dialect: Dialect) -> Self {
        let mut lexer = Lexer::new(&text[..span.end], dialect);
        lexer.tokens.bump(span.start);
        lexer
    }

    /// Keeps only the first `length` bytes of the current token, and reads the rest again.
    fn shorten(&mut self, length: usize) -> &'t str {
        let start = self.tokens.span().start;
        self.tokens = Token::lexer(self.text);
        self.tokens.bump(start + length);
        &self.text[start..start + length]
    }

    fn is_keyword(&self, word: &str) -> bool {
        match (self.dialect, word) {
            (Dialect::GraphLog, _) => KEYWORDS.contains(&word),
            (Dialect::Datalog, "not" | "prefix") => {
                !self.tokens.remainder().starts_with(':')
                    && !matches!(self.tokens.clone().next(), None | Some(Ok(Token::Symbol(_))))
            }
            (Dialect::Datalog, _) => false,
        }
    }

    fn word(&self, word: &'t str) -> Token<'t> {
        match word {
            "_" => Token::Symbol(word),
            _ if word.starts_with(|first: char| first == '_' || first.is_uppercase()) => Token::Variable(word),
            _ if self.is_keyword(word) => Token::Keyword(word),
            _ => Token::Word(word),
        }
    }

    /// Corrects a token for which the longest match is the wrong one, and tells the kinds of words apart.
    fn in_context(&mut self, token: Token<'t>) -> Result<Token<'t>> {
        if let Token::Word(name) | Token::Prefixed(name) | Token::Parameter(name) = token
            && let Some(at) = name.find(|character: char| !character.is_ascii() && !is_xid_continue(character))
        {
            return Err(self.unreadable(at));
        }
        Ok(match token {
            Token::Word(word) => self.word(word),
            // In `X<Y,Y>Z`, the `<` compares.
            Token::Iri(iri) if self.after_operand && !iri.contains("://") => Token::Symbol(self.shorten(1)),
            // In `p:-q`, the `p:` is no prefix.
            Token::Namespace(name) if name.len() > 1 && self.tokens.remainder().starts_with('-') => {
                let word = self.shorten(name.find(['-', ':']).unwrap_or(name.len()));
                self.word(word)
            }
            other => other,
        })
    }

    /// The error for the character `offset` bytes into the current token.
    fn unreadable(&self, offset: usize) -> Error {
        let start = self.tokens.span().start + offset;
        let first = self.text[start..].chars().next().unwrap_or(' ');
        let span = Span::new(start, start + first.len_utf8());
        let unexpected = || Error::query(format!("unexpected character `{first}`"), span);
        match first {
            '"' | '\'' => Error::query("this quoted text does not end on its line", span)
                .hint(format!("close it with {first}; a line break inside it is written \\n")),
            '“' | '”' | '‘' | '’' => unexpected().hint("quote text with straight quotes: \" or '"),
            '\\' if self.text[start..].starts_with("\\+") => unexpected().hint("negation is written `not`"),
            '#' | ';' => unexpected().hint("items are separated by `,` and comments start with `%` or `//`"),
            _ => unexpected().hint("text that holds such characters is written in quotes"),
        }
    }

    fn token(&mut self, read: Result<Token<'t>, ()>) -> Result<Spanned<'t>> {
        let start = self.tokens.span().start;
        if self.text[start..].starts_with("/*") {
            return Err(Error::query("this comment does not end", Span::new(start, start + 2)).hint("close it with */"));
        }
        let token = self.in_context(read.map_err(|()| self.unreadable(0))?)?;
        let end = start + token.text().len();
        self.after_operand = matches!(
            token,
            Token::Word(_)
                | Token::Variable(_)
                | Token::Number(_)
                | Token::Quoted(_)
                | Token::Prefixed(_)
                | Token::Parameter(_)
                | Token::Symbol(")")
        );
        match token {
            Token::Symbol("(") => self.depth += 1,
            Token::Symbol(")") => self.depth = self.depth.saturating_sub(1),
            _ => {}
        }
        if self.depth > NESTING {
            return Err(too_deep(Span::new(start, end)));
        }
        Ok((start, token, end))
    }
}

pub fn too_deep(span: Span) -> Error {
    Error::too_deep().at(span)
}

impl<'t> Iterator for Lexer<'t> {
    type Item = Result<Spanned<'t>>;

    fn next(&mut self) -> Option<Self::Item> {
        let read = self.tokens.next()?;
        Some(self.token(read))
    }
}

impl<'t> Token<'t> {
    pub fn text(self) -> &'t str {
        use Token::*;
        let (Word(text) | Variable(text) | Number(text) | Quoted(text) | Iri(text) | Namespace(text) | Prefixed(text)
        | Builtin(text) | Parameter(text) | Keyword(text) | Symbol(text)) = self;
        text
    }
}

impl fmt::Display for Token<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "`{}`", quoted(self.text()))
    }
}
