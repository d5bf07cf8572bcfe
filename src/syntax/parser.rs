//! Runs the parser that LALRPOP generates from `grammar/`, on a whole file or on one caption of a drawn query.

use super::ast::{Clause, Statement};
use super::build::{EdgeCaption, Parsed, Prefixes};
use super::keywords::SoftKeywords;
use super::lexer::{Dialect, Lexer, Spanned, Token};
use super::parse_error;
use super::written::Written;
use crate::error::Result;
use crate::source::Span;
use crate::value::Name;

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::type_complexity)]
    grammar,
    "/graphlog.rs"
);

pub fn query(text: &str) -> Result<Vec<Statement>> {
    match file("<query>", text, Dialect::GraphLog)? {
        Parsed::Query(statements) => Ok(statements),
        _ => unreachable!("the start token asks for a query"),
    }
}

pub fn datalog(text: &str) -> Result<Vec<Clause>> {
    match file("<datalog>", text, Dialect::Datalog)? {
        Parsed::Datalog(clauses) => Ok(clauses),
        _ => unreachable!("the start token asks for Datalog"),
    }
}

/// Whether the text parses.
pub fn accepts(text: &str, dialect: Dialect) -> bool {
    match dialect {
        Dialect::GraphLog => query(text).is_ok(),
        Dialect::Datalog => datalog(text).is_ok(),
    }
}

pub fn node_caption(text: &str, span: Span) -> Result<Written> {
    match caption("<node caption>", text, span)? {
        Parsed::Node(term) => Ok(term),
        _ => unreachable!("the start token asks for a node"),
    }
}

pub fn edge_caption(text: &str, span: Span) -> Result<EdgeCaption> {
    match caption("<edge caption>", text, span)? {
        Parsed::Edge(edge) => Ok(edge),
        _ => unreachable!("the start token asks for an edge"),
    }
}

/// The name and the arguments on a distinguished edge.
pub fn head_caption(text: &str, span: Span) -> Result<(Name, Vec<Written>)> {
    match caption("<head caption>", text, span)? {
        Parsed::Head(name, arguments) => Ok((name, arguments)),
        _ => unreachable!("the start token asks for a head"),
    }
}

fn file(start: &'static str, text: &str, dialect: Dialect) -> Result<Parsed> {
    parse((0, Token::Symbol(start), 0), &mut SoftKeywords::new(text, dialect), text, dialect)
}

fn caption(start: &'static str, text: &str, span: Span) -> Result<Parsed> {
    let mut tokens = Lexer::within(text, span, Dialect::GraphLog);
    parse((span.start, Token::Symbol(start), span.start), &mut tokens, text, Dialect::GraphLog)
}

/// `start` is no part of the text. It tells the grammar what kind of text the `tokens` are.
fn parse<'t>(
    start: Spanned<'t>,
    tokens: &mut dyn Iterator<Item = Result<Spanned<'t>>>,
    text: &str,
    dialect: Dialect,
) -> Result<Parsed> {
    grammar::StartParser::new()
        .parse(&mut Prefixes::default(), std::iter::once(Ok(start)).chain(tokens))
        .map_err(|error| parse_error::describe(error, text, dialect))
}
