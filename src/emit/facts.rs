//! A bundle for the built-in engine.

use super::normal::BaseRelations;
use super::text::{Emitted, SIGNATURE, joined};
use crate::datalog::Program;

/// A fact file cannot tell a property from an edge, so `program` must not use `@node` or `@edge`.
pub fn bundle(program: &Program, tables: &BaseRelations<'_>) -> Emitted {
    let mut facts = String::new();
    for (signature, table) in tables {
        for row in table.rows() {
            let arguments = if row.is_empty() { String::new() } else { format!("({})", joined(row, ", ")) };
            facts += &format!("{}{arguments}.\n", signature.name);
        }
    }
    Emitted {
        program: format!("% {SIGNATURE}\n{program}"),
        files: [("data.dl".to_owned(), facts)].into(),
        command: None,
    }
}
