//! What each format is given to write.

use crate::engine::ResultRelation;
use crate::value::Dictionary;

/// One relation of the result, cut to the limit.
pub struct Part<'a> {
    pub result: &'a ResultRelation,
    pub dictionary: &'a Dictionary,
    /// How many of its first rows to write.
    pub rows: usize,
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
        self.headings().is_empty().then(|| self.result.len() > 0)
    }
}
