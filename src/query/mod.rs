//! The checked query: every label resolved against the schema, and every static error found.

mod binding;
mod body;
mod builder;
mod catalog;
mod cautions;
mod check;
mod constants;
mod format;
mod graph;
mod head;
mod intersection;
mod label;
mod lint;
mod names;
mod optional;
mod parameters;
mod path;
mod previous;
mod ranking;
mod result;
mod select;
mod show;

pub use catalog::{relations_read, unknown_relation};
pub use cautions::{cautions_for_datalog, cautions_for_query};
pub use check::check;
pub use graph::{Body, Column, Definition, Edge, Lookup, MATCH, Query, Role, Variants, with_defaults};
pub use lint::{lint_datalog, lint_query};
pub use names::Names;
pub use parameters::Substitute;
pub use path::{Direction, Path, Reads, Step};
pub use select::select_heads;
