//! From trees to text.
//!
//! ```text
//! syntax tree ─ unparse ─▶ text ─ concrete ─▶ concrete tree ─ layout ─▶ text in the standard layout
//! ```
//!
//! A syntax tree has forgotten comments, prefixes and how each constant was written. The concrete tree
//! has all of these, so a text is formatted from that, and only its white space changes. To change one
//! statement of a text, print it, put that in its place, and format the whole.

mod concrete;
mod layout;
#[cfg(test)]
mod tests;
mod unparse;

use super::ast::Statement;
use super::lexer::Dialect;
use crate::error::Result;
use crate::logic::Term;
use crate::value::{Separated, Value};

/// The text in the standard layout, with all its comments. It must be a text that parses.
pub fn format(text: &str, dialect: Dialect) -> Result<String> {
    let line_break = if text.contains("\r\n") { "\r\n" } else { "\n" };
    Ok(layout::write(&concrete::read(text, dialect)?, line_break))
}

/// A text that parses to these statements.
pub fn print(statements: &[Statement]) -> Result<String> {
    format(&Separated(statements.iter().map(unparse::statement), "\n").to_string(), Dialect::GraphLog)
}

/// The value as a query writes it. Unlike in a fact, a keyword is quoted.
pub fn constant(value: Value) -> String {
    unparse::term(&Term::Constant(value))
}
