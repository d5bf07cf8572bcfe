//! What queries and Datalog have in common: terms, atoms, comparisons, heads and recursion.

mod comparison;
pub mod function;
mod literal;
mod order;
mod recursion;
mod strata;
mod term;

pub use comparison::{Comparator, Comparison, Expression, Operator, bind_by_equations};
pub use function::Function;
pub use literal::{Aggregate, Atom, Builtin, Head, HeadTerm, Literal, Predicate, Signature};
pub use order::{Order, Rank, SortKey};
pub use recursion::{Dependencies, Use, check_aggregates};
pub use strata::{Stratum, stratify};
pub use term::{Term, Variable, Variables, name_anonymous};
