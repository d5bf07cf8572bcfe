//! What each format is given to write.

use crate::engine::ResultRelation;
use crate::value::Dictionary;

/// One relation of the result, cut to the limit.
pub struct Part<'a> {
    pub result: &'a ResultRelation,
    pub dictionary: &'a Dictionary,
    /// How many of its first rows to write.
    pub rows: usize,
    /// Among changes, whether its rows came (`+`) or went (`-`).
    pub sign: Option<char>,
}

/// The heading of the signs.
pub const SIGN_HEADING: &str = "change";

/// Whether the rows must say which relation they belong to. Among changes, each relation has two parts, so those
/// with removed rows are not counted.
pub fn is_mixed(parts: &[Part<'_>]) -> bool {
    parts.iter().filter(|part| part.sign != Some('-')).count() != 1
}

impl Part<'_> {
    pub fn name(&self) -> &str {
        self.result.output.signature.name.as_str()
    }

    pub fn headings(&self) -> &[String] {
        &self.result.output.columns
    }

    /// Whether the relation holds, if it has no columns and so can say nothing else.
    pub fn truth(&self) -> Option<bool> {
        (self.headings().is_empty() && self.sign.is_none()).then(|| self.result.len() > 0)
    }
}
