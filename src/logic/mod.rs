//! What queries and Datalog have in common: terms, atoms, comparisons and heads.

mod comparison;
mod literal;
mod term;

pub use comparison::{Comparator, Comparison, Expression, Operator};
pub use literal::{Aggregate, Atom, Builtin, Head, HeadTerm, Literal, Predicate, Signature};
pub use term::{Term, Variable, Variables};
