//! How a target declines a query.

use crate::source::Span;

/// A part of the query that a target cannot express.
#[derive(Debug)]
pub struct Refusal {
    /// Completes "the target cannot express ...".
    pub what: String,
    pub span: Span,
}

pub fn refuse<T>(what: impl Into<String>, span: Span) -> Result<T, Refusal> {
    Err(Refusal { what: what.into(), span })
}
