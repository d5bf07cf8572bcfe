//! The tables that need no rule: loaded relations, `@node`, `@edge`, and the program's own facts.

use std::sync::Arc;

use super::context::Context;
use super::rules::Stored;
use crate::database::{Database, FactSet, Table, Tuples};
use crate::datalog::Program;
use crate::error::Result;
use crate::logic::{Builtin, Literal, Predicate};
use crate::value::{Dictionary, Id, Value};

/// The dictionary that has the ids of every table that the program takes from the database.
pub fn dictionary(program: &Program, data: &Database) -> Arc<Dictionary> {
    let atoms = program.rules().chain(&program.goals).flat_map(|rule| &rule.body).filter_map(Literal::atom);
    let edges = atoms.filter(|atom| atom.predicate == Predicate::Builtin(Builtin::Edge));
    match edges.map(|atom| atom.terms.len()).max() {
        Some(arity) => data.label_dictionary(arity),
        None => data.dictionary.clone(),
    }
}

/// The rows of the table that were equal to others, and were dropped before this evaluation.
pub fn merged_rows(stored: &Stored, data: &Database) -> usize {
    match stored {
        Stored::Loaded(signature) => data.relations.get(signature).map_or(0, |relation| relation.merged_rows),
        Stored::Edges => data.relations.values().filter(|it| it.properties.is_empty()).map(|it| it.merged_rows).sum(),
        _ => 0,
    }
}

pub fn table(stored: &Stored, arity: usize, data: &Database, context: &mut Context<'_>) -> Result<Table> {
    let one_row_if = |holds: bool, id: Id| Tuples::of_chunks(1, holds.then(|| vec![id]), true);
    let tuples = match stored {
        Stored::Nodes => return data.nodes(context.cancel),
        Stored::Edges => return Ok(data.edges(arity, context.cancel)?.for_query()),
        Stored::Loaded(signature) if signature.arity > 0 => return Ok(data.table(signature).for_query()),
        Stored::Set(set) if set.arity() > 0 => return Ok(data.table_of_set(set).for_query()),
        Stored::Set(FactSet::ListedNodes) => unreachable!("nodes have a column"),
        Stored::Loaded(signature) | Stored::Set(FactSet::Edges(signature) | FactSet::Properties(signature)) => {
            one_row_if(data.rows_in(signature) > 0, context.dictionary.intern(&Value::Unbound))
        }
        Stored::Node(id) => one_row_if(data.is_node(*id, context.cancel)?, *id),
        Stored::Slice => Tuples::of_chunks(1, [], true),
        Stored::Facts(cells) => Tuples::of_chunks(arity, [cells.clone()], false),
    };
    Ok(context.table_of(tuples))
}
