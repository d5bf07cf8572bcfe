//! The public face of the stages: a query, its program, and its answers.

mod answers;
mod background;
mod batch;
mod changes;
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
mod rules;
mod store;
mod translate;
mod view;
mod write;

pub use answers::{Answer, AnswerColumns, Answers};
pub use batch::Batch;
pub use changes::Changes;
pub use definitions::Definitions;
pub use draw::{DrawOptions, Picture};
pub use emit::Bundle;
pub use library::Library;
pub use program::{EvaluateOptions, Program};
pub use query::{Query, Syntax};
pub use rules::{Rules, Verdict};
pub use store::{Store, StoreOptions, Version};
pub use view::View;
