//! From text to syntax trees with spans.

pub mod ast;
mod build;
mod gdf;
mod gxf;
mod hygraph;
pub mod keywords;
pub mod lexer;
mod parse_error;
pub mod print;
mod shape;
mod slips;
#[cfg(test)]
mod tests;
mod written;

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::type_complexity)]
    grammar,
    "/graphlog.rs"
);

use crate::error::{Error, Result, Warning};
use crate::source::Span;
use ast::{Clause, Import, Statement};
use build::Prefixes;
pub use gdf::parse_gdf;
pub use gxf::{gxf_captions, parse_gxf};
use keywords::SoftKeywords;
use lexer::{Dialect, Token};

/// Reads the statements of a `.gl` file.
pub fn parse_query(text: &str) -> Result<Vec<Statement>> {
    read_query(text).map_err(|error| explained(error, text, Dialect::GraphLog))
}

/// Reads the facts, rules and goals of a `.dl` file.
pub fn parse_datalog(text: &str) -> Result<Vec<Clause>> {
    read_datalog(text).map_err(|error| explained(error, text, Dialect::Datalog))
}

/// Warns of each comment that may be meant as a remainder, in a text that parses.
pub fn comment_warnings(text: &str, dialect: Dialect) -> Vec<Warning> {
    slips::remainder_warnings(text, dialect, |changed| parses(changed, dialect))
}

fn read_query(text: &str) -> Result<Vec<Statement>> {
    grammar::QueryParser::new()
        .parse(&mut Prefixes::default(), SoftKeywords::new(text, Dialect::GraphLog))
        .map_err(|fault| parse_error::describe(fault, text, Dialect::GraphLog))
}

fn read_datalog(text: &str) -> Result<Vec<Clause>> {
    grammar::DatalogParser::new()
        .parse(&mut Prefixes::default(), SoftKeywords::new(text, Dialect::Datalog))
        .map_err(|fault| parse_error::describe(fault, text, Dialect::Datalog))
}

fn parses(text: &str, dialect: Dialect) -> bool {
    if dialect == Dialect::GraphLog { read_query(text).is_ok() } else { read_datalog(text).is_ok() }
}

fn explained(error: Error, text: &str, dialect: Dialect) -> Error {
    slips::explain(text, dialect, |changed| parses(changed, dialect)).unwrap_or(error)
}

/// The `use` statements of a `.gl` file. They are found without parsing it, since that needs their prefixes.
pub fn imports(text: &str) -> Result<Vec<Import>> {
    let mut tokens = SoftKeywords::new(text, Dialect::GraphLog).map_while(Result::ok);
    let mut imports = Vec::new();
    while let Some((start, _, _)) = tokens.find(|(_, token, _)| *token == Token::Keyword("use")) {
        match tokens.next() {
            Some((_, Token::Word(name), end)) => {
                imports.push(Import { name: name.to_owned(), is_file: false, span: Span::new(start, end) });
            }
            Some((at, Token::Quoted(name), end)) => {
                imports.push(Import { name: build::unescape(name, at)?, is_file: true, span: Span::new(start, end) });
            }
            _ => {}
        }
    }
    Ok(imports)
}
