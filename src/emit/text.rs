//! The text of a generated program, and helpers that all targets write it with.

use std::collections::BTreeMap;
use std::fmt::{self, Write};

use crate::source::printable;

#[derive(Default)]
pub struct Emitted {
    pub program: String,
    /// The text of each data file, by name. Only a bundle has any.
    pub files: BTreeMap<String, String>,
    /// What runs the bundle, if the target's usual command cannot.
    pub command: Option<&'static str>,
}

/// Lines of comment. No text can end one early, or join it to the next line with a backslash.
pub fn comment<'a>(mark: &str, lines: impl IntoIterator<Item = &'a String>) -> String {
    let line = |line: &String| {
        let guard = if line.trim_end().ends_with('\\') { " ." } else { "" };
        format!("{mark} {}{guard}", printable(line)).trim_end().to_owned() + "\n"
    };
    lines.into_iter().map(line).collect()
}

/// The first line of every program that is written for a bundle or for another engine.
pub const SIGNATURE: &str = "Translated by graphlog.";

pub fn joined(items: impl IntoIterator<Item = impl fmt::Display>, separator: &str) -> String {
    let mut text = String::new();
    for (position, item) in items.into_iter().enumerate() {
        let before = if position == 0 { "" } else { separator };
        write!(text, "{before}{item}").expect("writing to memory cannot fail");
    }
    text
}

pub fn indented(text: &str) -> String {
    joined(text.lines().map(|line| format!("  {line}")), "\n")
}

pub fn parenthesized(query: &str) -> String {
    format!("(\n{}\n)", indented(query))
}
