//! Infers what each column can hold. Typed engines need this, and the others get fewer tests from it.

mod guess;
mod infer;
mod set;

pub use infer::{Inferred, Inputs, infer};
pub use set::{ANY_NUMBER, EMPTY, FILLED, FLOAT, IRI, Kinds, NUMBER, TEXT, UNBOUND, WIDE};
