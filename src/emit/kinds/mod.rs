//! Infers what each column can hold. Typed engines need this, and the others get fewer tests from it.

mod functions;
mod guess;
mod infer;
mod set;

pub use infer::{Inferred, Inputs, VariableKinds, infer};
pub use set::{ANY_NUMBER, EMPTY, FILLED, FLOAT, INTEGER, IRI, Kinds, NUMBER, TEXT, UNBOUND, WIDE};
