//! Where the statements of a query lie in its text, so that some can be blanked out.

use std::ops::Range;

use crate::syntax::ast::{Statement, StatementKind};
use crate::syntax::lexer::Dialect;
use crate::syntax::statement_ranges;

/// `text`, which stands at `offset` in the source of `statements`, with spaces in place of its questions.
pub fn keep_only_defines(text: &str, offset: usize, statements: &[Statement]) -> String {
    let mut kept = text.to_owned();
    for statement in statements.iter().filter(|it| it.span.start >= offset && it.defined_names().next().is_none()) {
        blank(&mut kept, extent(statement, statement.span.start - offset, text));
    }
    kept
}

/// The whole of the statement that starts at `start`. Its span covers only what comes before its body.
pub fn extent(statement: &Statement, start: usize, text: &str) -> Range<usize> {
    match statement_ranges(&text[start..], Dialect::GraphLog).next() {
        Some(range) if statement.kind != StatementKind::Answer => start..start + range.end,
        _ => start..text.len(),
    }
}

/// Overwrites a part of `text` with spaces, leaving the rest on its lines and at its offsets.
pub fn blank(text: &mut String, part: Range<usize>) {
    let spaces: String = text[part.clone()].bytes().map(|byte| if byte == b'\n' { '\n' } else { ' ' }).collect();
    text.replace_range(part, &spaces);
}
