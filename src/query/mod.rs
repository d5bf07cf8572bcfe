//! The checked query: every label resolved against the schema, and every static error found.

mod binding;
mod body;
mod build;
mod builder;
mod catalog;
mod constants;
mod format;
mod graph;
mod label;
mod names;
mod path;

pub use body::{answer_columns, written_variables};
pub use build::{check, select_heads};
pub use catalog::{relations_read, unknown_relation};
pub use graph::{Body, Column, Definition, Edge, Lookup, Query, Role, Variants};
pub use names::Names;
pub use path::{Direction, Path, Reads, Step};
