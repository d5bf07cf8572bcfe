//! The words of a picture. Parts of a query stay as written, with their prefixes and column names.

use std::collections::HashMap;
use std::fmt::Display;

use super::figure::Line;
use crate::source::Span;
use crate::syntax::ast::{Label, LabelKind, Statement};
use crate::syntax::lexer::{Dialect, Lexer};
use crate::value::Separated;

/// The statements of a query, and the text that their spans mark. A Datalog file has neither.
#[derive(Clone, Debug, Default)]
pub struct QueryText {
    pub statements: Vec<Statement>,
    pub text: String,
}

/// The tokens of `span` on one line, without comments. One that starts at a key of `replaced` gives
/// way to its value.
pub fn as_written(source: &str, span: Span, replaced: &HashMap<usize, String>) -> String {
    let (mut text, mut previous_end) = (String::new(), None);
    for (start, _, end) in Lexer::within(source, span, Dialect::GraphLog).map_while(Result::ok) {
        let token = &source[start..end];
        if previous_end.replace(end).is_some_and(|previous| previous < start) && !matches!(token, ")" | ",") {
            text.push(' ');
        }
        text += replaced.get(&start).map_or(token, String::as_str);
    }
    text
}

/// A label is dashed if it has a closure, so that its paths can be of any length.
pub fn line_of(label: &Label) -> Line {
    let is_closure = matches!(label.kind, LabelKind::Repeat { max: None, .. });
    if is_closure || label.parts().iter().any(|part| line_of(part) == Line::Dashed) {
        Line::Dashed
    } else {
        Line::Solid
    }
}

/// `1 tuple`, `12,345 tuples`
pub fn counted(count: u64, noun: &str) -> String {
    format!("{} {noun}{}", indicatif::HumanCount(count), if count == 1 { "" } else { "s" })
}

/// `name(a, b)`, or the name alone if there are no arguments.
pub fn applied(name: impl Display, arguments: &[impl Display]) -> String {
    if arguments.is_empty() { name.to_string() } else { format!("{name}({})", Separated(arguments, ", ")) }
}
