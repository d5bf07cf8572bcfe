//! The relational lowering: Datalog whose columns each hold only integers, floats or text.
//!
//! A column of mixed kinds or of compound terms is spread over several plain ones (see `encoding`),
//! so that matching a pattern, joining and ordering are all plain comparisons. No column is NULL.

mod answers;
mod encoding;
mod functions;
mod input;
mod lower;
mod pack;
mod program;
mod rule;
mod scalar;

pub use answers::{Answer, Cell, Piece, Template};
pub use encoding::{Part, kind};
pub use input::{Field, Holds, InputTable};
pub use lower::lower;
pub use pack::pack;
pub use program::{Check, Column, Fault, Program, Rule};
pub use scalar::{Atom, Condition, EXACT, LARGEST_CONVERTED, Operation, RelationId, Scalar, Sort, TextTest};
