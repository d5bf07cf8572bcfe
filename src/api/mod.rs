//! The public face of the stages: a query, its program, and its answers.

mod answers;
mod program;
mod query;

pub use answers::{Answer, Answers};
pub use program::{EvaluateOptions, Program};
pub use query::{Query, Syntax};
