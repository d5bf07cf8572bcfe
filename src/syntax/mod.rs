//! From text to syntax trees with spans.

pub mod ast;
mod build;
mod gdf;
mod gxf;
mod hygraph;
pub mod keywords;
pub mod lexer;
mod lint;
mod parse_error;
mod parser;
pub mod print;
mod shape;
mod statements;
#[cfg(test)]
mod tests;
mod variables;
mod written;

use crate::error::Result;
use crate::logic::{HeadTerm, Term};
use crate::source::Span;
use crate::value::Value;
use ast::{Clause, Import, Statement};
pub use gdf::parse_gdf;
pub use gxf::{gxf_captions, parse_gxf};
use keywords::SoftKeywords;
use lexer::{Dialect, Token};
pub use lint::comment_warnings;
pub use statements::statement_ranges;

/// Reads the statements of a `.gl` file.
pub fn parse_query(text: &str) -> Result<Vec<Statement>> {
    parser::query(text).map_err(|error| lint::explain(text, Dialect::GraphLog).unwrap_or(error))
}

/// Reads the facts, rules and goals of a `.dl` file.
pub fn parse_datalog(text: &str) -> Result<Vec<Clause>> {
    parser::datalog(text).map_err(|error| lint::explain(text, Dialect::Datalog).unwrap_or(error))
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

/// Reads a text that is one value, spelled as in a fact.
pub fn parse_value(text: &str) -> Option<Value> {
    // The line break keeps a comment in the text from hiding the end of the fact.
    let clauses = parser::datalog(&format!("value({text}\n).")).ok()?;
    let [ast::Clause::Rule { head, body, .. }] = clauses.as_slice() else { return None };
    match (head.terms.as_slice(), body.as_slice()) {
        ([HeadTerm::Plain(Term::Constant(value))], []) => Some(value.clone()),
        _ => None,
    }
}
