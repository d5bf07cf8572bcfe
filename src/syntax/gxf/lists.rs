//! The nested lists that a GXF file is made of: `(NAME value... (NAME ...)...)`.

use logos::Logos;

use crate::error::{Error, Result};
use crate::limits::NESTING;
use crate::source::Span;
use crate::syntax::lexer::too_deep;

#[derive(Logos, Clone, Copy)]
#[logos(skip r"[\s\u{feff}]+")]
#[logos(skip(r";[^\r\n]*", allow_greedy = true))]
enum Token {
    #[token("(")]
    Open,
    #[token(")")]
    Close,
    #[regex(r#""([^"\\\n]|\\.)*""#)]
    Quoted,
    #[regex(r#"[^\s\u{feff}()";]+"#)]
    Bare,
}

pub struct List<'t> {
    pub name: &'t str,
    /// The place of the name.
    pub span: Span,
    /// The place of each value, without its quotes.
    values: Vec<Span>,
    pub lists: Vec<List<'t>>,
}

pub struct File<'t> {
    pub lists: Vec<List<'t>>,
    /// The text with the escapes of its quoted values read, and every value still in its place.
    pub unescaped: String,
}

pub fn read(text: &str) -> Result<File<'_>> {
    let mut file = File { lists: Vec::new(), unescaped: String::with_capacity(text.len()) };
    let mut open: Vec<List<'_>> = Vec::new();
    let mut tokens = Token::lexer(text).spanned().map(|(token, range)| (token, Span::new(range.start, range.end)));
    while let Some((token, span)) = tokens.next() {
        match (token, open.last_mut()) {
            (Err(()), _) => return Err(Error::query("this quoted text does not end on its line", span)),
            (Ok(Token::Open), _) => {
                let Some((Ok(Token::Bare), span)) = tokens.next() else {
                    return Err(Error::query("a list must start with its name", span).hint("as in (LABEL \"calls+\")"));
                };
                if open.len() == NESTING {
                    return Err(too_deep(span));
                }
                open.push(List { name: &text[span.start..span.end], span, values: Vec::new(), lists: Vec::new() });
            }
            (Ok(Token::Close), _) => {
                let closed = open.pop().ok_or_else(|| Error::query("this `)` closes nothing", span))?;
                open.last_mut().map_or(&mut file.lists, |outer| &mut outer.lists).push(closed);
            }
            (Ok(Token::Bare), Some(list)) => list.values.push(span),
            (Ok(Token::Quoted), Some(list)) => {
                let inside = Span::new(span.start + 1, span.end - 1);
                file.unescaped += &text[file.unescaped.len()..inside.start];
                unescape_in_place(&text[inside.start..inside.end], &mut file.unescaped);
                list.values.push(inside);
            }
            (Ok(_), None) => {
                return Err(Error::query("this is outside every list", span).hint("a GXF file is one (GRAPH ...)"));
            }
        }
    }
    if let Some(list) = open.last() {
        return Err(Error::query("this list is not closed", list.span).hint("a `)` is missing"));
    }
    file.unescaped += &text[file.unescaped.len()..];
    Ok(file)
}

/// Appends `value` with `\"` and `\\` read. A space makes up for each dropped backslash, after the
/// quoted constant that held it, so that the offsets of later tokens are still those of the file.
fn unescape_in_place(value: &str, unescaped: &mut String) {
    let start = unescaped.len();
    let (mut open_quote, mut after_backslash) = (None, false);
    let mut characters = value.char_indices().peekable();
    while let Some(first) = characters.next() {
        let escaped = characters.next_if(|&(_, next)| first.1 == '\\' && matches!(next, '"' | '\\'));
        let (at, character) = escaped.unwrap_or(first);
        unescaped.push(character);
        if open_quote == Some(character) && !after_backslash {
            open_quote = None;
            pad(unescaped, start + at + 1);
        } else if open_quote.is_none() && matches!(character, '"' | '\'') {
            open_quote = Some(character);
        }
        after_backslash = character == '\\' && !after_backslash;
    }
    pad(unescaped, start + value.len());
}

fn pad(text: &mut String, length: usize) {
    text.extend(std::iter::repeat_n(' ', length - text.len()));
}

impl<'t> List<'t> {
    pub fn is(&self, name: &str) -> bool {
        self.name.eq_ignore_ascii_case(name)
    }

    /// The lists of that name directly inside this one.
    pub fn all(&self, name: &str) -> impl Iterator<Item = &List<'t>> {
        self.lists.iter().filter(move |list| list.is(name))
    }

    pub fn value(&self) -> Result<Span> {
        match self.values[..] {
            [value] => Ok(value),
            _ => Err(Error::query("this list must hold exactly one value", self.span)
                .hint(r#"put the value in quotes, and write a quote inside it as \""#)),
        }
    }

    /// The value in `(name value)`, if there is such a list inside this one.
    pub fn optional(&self, name: &str) -> Result<Option<Span>> {
        let mut found = self.all(name);
        match (found.next(), found.next()) {
            (_, Some(second)) => Err(Error::query(format!("this is a second {name}"), second.span)),
            (first, None) => first.map(List::value).transpose(),
        }
    }

    pub fn required(&self, name: &str) -> Result<Span> {
        self.optional(name)?.ok_or_else(|| self.lacks(name))
    }

    pub fn lacks(&self, name: &str) -> Error {
        Error::query(format!("this {} has no {name}", self.name), self.span)
    }
}
