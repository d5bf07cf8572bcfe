//! Fact files: `calls(main, init).`
//!
//! A scanner reads the usual spellings without building a tree. Whatever it does not know, faults
//! included, goes to the Datalog parser, which therefore stays the one definition of the syntax.

use super::batch::{Batch, Batches};
use super::blocks::{Block, Blocks};
use super::builder::Builder;
use super::input::Input;
use super::numbers;
use crate::error::{Error, ErrorKind, Result};
use crate::limits::NESTING;
use crate::logic::{Atom, HeadTerm, Order, Term};
use crate::source::{Source, quoted};
use crate::syntax::ast::Clause;
use crate::syntax::lexer::{Dialect, Lexer, Token};
use crate::syntax::{parse_datalog, parse_value};
use crate::value::{Id, View};

pub fn read(input: &Input, text: &mut Blocks, builder: &mut Builder) -> Result<String> {
    text.parse(builder, &after_last_fact, |block, batch| parse(&input.name, block, batch))?;
    Ok("facts".into())
}

/// Finds a line end that is surely between two clauses, with no prefix declared before it.
fn after_last_fact(text: &str) -> Option<usize> {
    if may_declare_prefix(text) {
        return None;
    }
    let mut end = text.rfind('\n')?;
    loop {
        let start = text[..end].rfind('\n').map_or(0, |at| at + 1);
        let line = &text[start..end];
        let last_token = Lexer::new(line, Dialect::Datalog).last();
        if !line.contains("*/") && matches!(last_token, Some(Ok((_, Token::Symbol("."), _)))) {
            let last_comment = memchr::memmem::find_iter(&text.as_bytes()[..end], "/*").last();
            return last_comment.is_none_or(|at| text[at + 2..end].contains("*/")).then_some(end + 1);
        }
        end = start.checked_sub(1)?;
    }
}

fn may_declare_prefix(text: &str) -> bool {
    memchr::memmem::find_iter(text.as_bytes(), "prefix").any(|at| {
        let mut tokens = Lexer::new(&text[at..], Dialect::Datalog).skip(1);
        matches!(tokens.next(), Some(Ok((_, Token::Namespace(_), _))))
    })
}

pub fn parse(file: &str, block: &Block, batch: &mut Batch) -> Result<()> {
    let mut scanner = Scanner { rest: &block.text, batch, stack: Vec::new() };
    loop {
        scanner.skip_comments();
        let rest = scanner.rest;
        if rest.is_empty() {
            return Ok(());
        }
        if scanner.fact().is_some() {
            continue;
        }
        let (clause, after) = rest.split_at(clause_end(rest));
        if !may_declare_prefix(clause) && add_parsed(clause, scanner.batch).is_ok() {
            scanner.rest = after;
            continue;
        }
        return add_parsed(rest, scanner.batch).map_err(|_| placed_fault(file, block, block.text.len() - rest.len()));
    }
}

fn clause_end(text: &str) -> usize {
    let mut tokens = Lexer::new(text, Dialect::Datalog).map_while(Result::ok);
    tokens.find(|(_, token, _)| *token == Token::Symbol(".")).map_or(text.len(), |(_, _, end)| end)
}

/// The parser's error for the text from `start` on, with its line and column in the file.
fn placed_fault(file: &str, block: &Block, start: usize) -> Error {
    let earlier_lines = "\n".repeat(block.line_at(start) - 1);
    let line_start = block.text[..start].rfind('\n').map_or(0, |at| at + 1);
    let indent = " ".repeat(start - line_start);
    let parsed = format!("{earlier_lines}{indent}{}", &block.text[start..]);
    let error = add_parsed(&parsed, &mut Batches::default().empty()).expect_err("the same text failed before");
    let kind = if error.kind() == ErrorKind::Limit { ErrorKind::Limit } else { ErrorKind::Data };
    error.with_kind(kind).within(&Source::new(file, &(earlier_lines + &block.text[line_start..])))
}

fn add_parsed(text: &str, batch: &mut Batch) -> Result<()> {
    for clause in parse_datalog(text)? {
        let head = match clause {
            Clause::Rule { head, body, .. } if body.is_empty() => head,
            Clause::Rule { span, .. }
            | Clause::Goal { span, .. }
            | Clause::Question { span, .. }
            | Clause::Order(Order { columns: Atom { span, .. }, .. }) => {
                return Err(Error::query("a data file holds only facts", span)
                    .hint("rules and goals belong in the query, which is the first file named"));
            }
        };
        let terms = head.terms.iter().flat_map(HeadTerm::terms);
        let row = terms.map(|term| constant(term, batch)).collect::<Result<Vec<Id>>>()?;
        let table = batch.plain_table(head.name.as_str(), head.name.is_iri(), row.len());
        batch.push(table, &row);
    }
    Ok(())
}

fn constant(term: &Term, batch: &mut Batch) -> Result<Id> {
    if let Some(variable) = term.variables().next() {
        let name = quoted(&variable.name);
        return Err(Error::query(format!("a fact cannot hold the variable `{name}`"), variable.span)
            .hint(format!("text that starts with a capital or `_` is quoted: \"{name}\"")));
    }
    Ok(batch.value(term.as_constant().expect("a term without variables is a constant")))
}

/// Reads a text that is one value, spelled as in a fact.
pub fn value(text: &str, batch: &mut Batch) -> Option<Id> {
    let mut scanner = Scanner { rest: text, batch, stack: Vec::new() };
    if let Some(id) = scanner.value(1).filter(|_| scanner.rest.is_empty()) {
        return Some(id);
    }
    parse_value(text).map(|value| batch.value(&value))
}

/// Each method gives `None` for text that it leaves to the parser.
struct Scanner<'t, 'b> {
    rest: &'t str,
    batch: &'b mut Batch,
    /// The arguments of the fact and of the compounds that are open.
    stack: Vec<Id>,
}

impl<'t> Scanner<'t, '_> {
    fn fact(&mut self) -> Option<()> {
        self.stack.clear();
        let (name, is_iri) = self.name()?;
        self.arguments(1)?;
        self.sign(b'.')?;
        let table = self.batch.plain_table(name, is_iri, self.stack.len());
        self.batch.push(table, &self.stack);
        Some(())
    }

    fn arguments(&mut self, depth: usize) -> Option<()> {
        self.sign(b'(')?;
        if depth >= NESTING {
            return None;
        }
        loop {
            let argument = self.value(depth)?;
            self.stack.push(argument);
            if self.sign(b',').is_none() {
                return self.sign(b')');
            }
        }
    }

    fn value(&mut self, depth: usize) -> Option<Id> {
        self.rest = self.rest.trim_ascii_start();
        if matches!(self.rest.as_bytes().first()?, b'0'..=b'9' | b'-') {
            let digits = self.take_while(|byte| matches!(byte, b'0'..=b'9' | b'-' | b'.' | b'e'));
            return Some(self.batch.number(numbers::exact(digits)?));
        }
        let (text, is_iri) = self.name()?;
        let name = if is_iri { self.batch.iri(text) } else { self.batch.text(text) };
        if !self.rest.starts_with('(') {
            return Some(name);
        }
        let first = self.stack.len();
        self.arguments(depth + 1)?;
        let compound = self.batch.values.push(View::Compound { name, arguments: &self.stack[first..] });
        self.stack.truncate(first);
        Some(compound)
    }

    /// A word, a quoted text or an IRI, and whether it is an IRI.
    #[inline]
    fn name(&mut self) -> Option<(&'t str, bool)> {
        match *self.rest.as_bytes() {
            [b'a'..=b'z', ..] => Some((self.take_while(|byte| byte.is_ascii_alphanumeric() || byte == b'_'), false)),
            [quote @ (b'"' | b'\''), ref inside @ ..] => {
                let length = memchr::memchr3(quote, b'\\', b'\n', inside)?;
                self.enclosed(length, quote).map(|text| (text, false))
            }
            [b'<', ref inside @ ..] if inside.first()?.is_ascii_alphabetic() => {
                let length =
                    inside.iter().position(|&byte| byte <= b' ' || matches!(byte, b'<' | b'>' | b'"' | b'\\'))?;
                self.enclosed(length, b'>').map(|iri| (iri, true))
            }
            _ => None,
        }
    }

    fn enclosed(&mut self, length: usize, closer: u8) -> Option<&'t str> {
        let (inside, after) = self.rest[1..].split_at(length);
        self.rest = after.strip_prefix(char::from(closer))?;
        Some(inside)
    }

    /// `keep` accepts only ASCII.
    #[inline]
    fn take_while(&mut self, keep: impl Fn(u8) -> bool) -> &'t str {
        let taken;
        (taken, self.rest) = self.rest.split_at(self.rest.bytes().take_while(|&byte| keep(byte)).count());
        taken
    }

    #[inline]
    fn sign(&mut self, sign: u8) -> Option<()> {
        let rest = self.rest.trim_ascii_start();
        if *rest.as_bytes().first()? != sign {
            return None;
        }
        self.rest = &rest[1..];
        Some(())
    }

    fn skip_comments(&mut self) {
        loop {
            self.rest = self.rest.trim_ascii_start();
            let length = match self.rest.as_bytes() {
                line @ ([b'%', ..] | [b'/', b'/', ..]) => memchr::memchr2(b'\n', b'\r', line).or(Some(line.len())),
                [b'/', b'*', inside @ ..] => memchr::memmem::find(inside, b"*/").map(|at| at + 4),
                _ => None,
            };
            let Some(length) = length else { return };
            self.rest = &self.rest[length..];
        }
    }
}
