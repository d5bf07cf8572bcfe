//! How a target declines a query.

use crate::limits::{EMITTED_PARTS, NESTING};
use crate::source::Span;

/// A part of the query that a target does not take.
#[derive(Debug)]
pub struct Refusal {
    pub reason: Reason,
    pub span: Span,
}

#[derive(Debug)]
pub enum Reason {
    /// Completes "the target cannot express ...".
    Inexpressible(String),
    /// A limit of the translation itself is passed. This is the whole message.
    Limit(String),
}

pub fn refuse<T>(what: impl Into<String>, span: Span) -> Result<T, Refusal> {
    Err(Refusal { reason: Reason::Inexpressible(what.into()), span })
}

/// Refuses a term or an expression of so many parts, if that is too many.
pub fn check_parts(parts: usize, span: Span) -> Result<(), Refusal> {
    if parts <= EMITTED_PARTS {
        return Ok(());
    }
    let message =
        format!("a term or an expression here has more than {EMITTED_PARTS} parts, the limit for other engines");
    Err(Refusal { reason: Reason::Limit(message), span })
}

/// Refuses a term of so many levels, if that is too many.
pub fn check_depth(depth: usize, span: Span) -> Result<(), Refusal> {
    if depth <= NESTING {
        return Ok(());
    }
    Err(Refusal { reason: Reason::Limit(format!("a term here is nested more than {NESTING} levels deep")), span })
}
