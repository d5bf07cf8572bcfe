//! The public face of the stages: a query, its program, and its answers.

mod answers;
mod definitions;
mod draw;
mod emit;
mod explain;
mod extent;
mod format;
mod imports;
mod label;
mod library;
mod parameters;
mod parse;
mod program;
mod query;
mod translate;
mod write;

pub use answers::{Answer, Answers};
pub use definitions::Definitions;
pub use draw::{DrawOptions, Picture};
pub use emit::Bundle;
pub use library::Library;
pub use program::{EvaluateOptions, Program};
pub use query::{Query, Syntax};
