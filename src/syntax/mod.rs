//! From text to syntax trees with spans.

pub mod ast;
mod gdf;
mod gxf;
mod hygraph;
pub mod lexer;
mod parse_error;
#[cfg(test)]
mod tests;
mod written;

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::type_complexity)]
    grammar,
    "/graphlog.rs"
);

use crate::error::Result;
use ast::{Clause, Statement};
pub use gdf::parse_gdf;
pub use gxf::{gxf_captions, parse_gxf};
use lexer::{Dialect, Lexer};
use written::Prefixes;

/// Reads the statements of a `.gl` file.
pub fn parse_query(text: &str) -> Result<Vec<Statement>> {
    grammar::QueryParser::new()
        .parse(&mut Prefixes::default(), Lexer::new(text, Dialect::GraphLog))
        .map_err(|fault| parse_error::describe(fault, text, Dialect::GraphLog))
}

/// Reads the facts, rules and goals of a `.dl` file.
pub fn parse_datalog(text: &str) -> Result<Vec<Clause>> {
    grammar::DatalogParser::new()
        .parse(&mut Prefixes::default(), Lexer::new(text, Dialect::Datalog))
        .map_err(|fault| parse_error::describe(fault, text, Dialect::Datalog))
}
