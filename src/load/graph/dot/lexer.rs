//! The tokens of the DOT language.

use std::borrow::Cow;

use crate::error::{Error, Result};
use crate::source::quoted;

#[derive(Clone, Debug, PartialEq)]
pub enum Token<'t> {
    /// A name, a numeral, or the inside of quotes or of angle brackets.
    Id(Cow<'t, str>),
    Keyword(&'static str),
    /// `->` or `--`.
    Edge {
        is_directed: bool,
    },
    Mark(u8),
    End,
}

const KEYWORDS: [&str; 6] = ["node", "edge", "graph", "digraph", "subgraph", "strict"];

pub struct Lexer<'t> {
    pub rest: &'t str,
    /// How much was left where the last token started.
    pub left_at_token: usize,
}

impl<'t> Lexer<'t> {
    pub fn new(text: &'t str) -> Self {
        Lexer { rest: text, left_at_token: text.len() }
    }

    pub fn token(&mut self) -> Result<Token<'t>> {
        self.skip_blanks()?;
        self.left_at_token = self.rest.len();
        let (token, length) = match *self.rest.as_bytes() {
            [] => (Token::End, 0),
            [b'-', second @ (b'>' | b'-'), ..] => (Token::Edge { is_directed: second == b'>' }, 2),
            [mark @ (b'{' | b'}' | b'[' | b']' | b';' | b',' | b'=' | b':'), ..] => (Token::Mark(mark), 1),
            [b'"', ..] => return self.joined_texts().map(Token::Id),
            [b'<', ..] => self.html()?,
            _ => self.word()?,
        };
        self.rest = &self.rest[length..];
        Ok(token)
    }

    #[inline]
    fn skip_blanks(&mut self) -> Result<()> {
        loop {
            self.rest = self.rest.trim_ascii_start();
            self.rest = match self.rest.as_bytes() {
                [b'#', ..] | [b'/', b'/', ..] => self.rest.split_once('\n').map_or("", |(_, rest)| rest),
                [b'/', b'*', ..] => {
                    self.left_at_token = self.rest.len();
                    self.rest[2..].split_once("*/").ok_or_else(|| Error::data("this comment is never closed"))?.1
                }
                _ => return Ok(()),
            };
        }
    }

    fn word(&self) -> Result<(Token<'t>, usize)> {
        let bytes = self.rest.as_bytes();
        let is_letter = |byte: &u8| byte.is_ascii_alphabetic() || *byte == b'_' || !byte.is_ascii();
        if is_letter(&bytes[0]) {
            let word = &self.rest[..bytes.iter().take_while(|byte| is_letter(byte) || byte.is_ascii_digit()).count()];
            let keyword = KEYWORDS.into_iter().find(|keyword| keyword.eq_ignore_ascii_case(word));
            return Ok((keyword.map_or(Token::Id(word.into()), Token::Keyword), word.len()));
        }
        let sign = usize::from(bytes[0] == b'-');
        let length = sign + bytes[sign..].iter().take_while(|byte| byte.is_ascii_digit() || **byte == b'.').count();
        let numeral = &self.rest[..length];
        // Graphviz would split `2a` and `1.2.3` into two names, with a warning.
        let is_numeral = numeral.contains(|digit: char| digit.is_ascii_digit()) && numeral.matches('.').count() < 2;
        if !is_numeral || bytes.get(length).is_some_and(is_letter) {
            let word = self.rest.split(|next: char| next.is_whitespace() || ";,[]{}".contains(next)).next();
            let error =
                Error::data(format!("this is not valid DOT: `{}` is no name", quoted(word.unwrap_or_default())));
            return Err(error.hint("a name with other signs than letters, digits and `_` needs double quotes"));
        }
        Ok((Token::Id(numeral.into()), length))
    }

    fn html(&self) -> Result<(Token<'t>, usize)> {
        let mut depth = 0;
        for at in memchr::memchr2_iter(b'<', b'>', self.rest.as_bytes()) {
            depth += if self.rest.as_bytes()[at] == b'<' { 1 } else { -1 };
            if depth == 0 {
                return Ok((Token::Id(self.rest[1..at].into()), at + 1));
            }
        }
        Err(Error::data("this `<` is never closed"))
    }

    /// `"a" + "b"` is one text.
    fn joined_texts(&mut self) -> Result<Cow<'t, str>> {
        let mut text = Cow::Borrowed("");
        loop {
            self.quoted(&mut text)?;
            self.skip_blanks()?;
            let Some(rest) = self.rest.strip_prefix('+') else { return Ok(text) };
            self.rest = rest;
            self.skip_blanks()?;
            if !self.rest.starts_with('"') {
                return Err(Error::data("this is not valid DOT: a text in quotes must follow `+`"));
            }
        }
    }

    /// Only a quote and a line break can be escaped. Other backslashes stay.
    fn quoted(&mut self, text: &mut Cow<'t, str>) -> Result<()> {
        let mut rest = &self.rest[1..];
        loop {
            let special = memchr::memchr2(b'"', b'\\', rest.as_bytes());
            let (plain, after) = rest.split_at(special.ok_or_else(|| Error::data("this text has no closing quote"))?);
            *text += plain;
            let (kept, length) = match after.as_bytes() {
                [b'"', ..] => {
                    self.rest = &after[1..];
                    return Ok(());
                }
                [_, b'"', ..] => ("\"", 2),
                [_, b'\\', ..] => ("\\\\", 2),
                [_, b'\n', ..] => ("", 2),
                [_, b'\r', b'\n', ..] => ("", 3),
                _ => ("\\", 1),
            };
            *text += kept;
            rest = &after[length..];
        }
    }
}
