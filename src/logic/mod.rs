//! What queries and Datalog have in common: terms, atoms, comparisons, heads and recursion.

mod comparison;
pub mod function;
mod head;
mod literal;
mod order;
mod recursion;
mod strata;
mod term;

pub use comparison::{Comparator, Comparison, Expression, Operator, bind_by_equations};
pub use function::Function;
pub use head::{Aggregate, Head, HeadTerm};
pub use literal::{Atom, Builtin, Literal, Predicate, Signature};
pub use order::{Order, Rank, SortKey, key_columns};
pub use recursion::{Dependencies, Use, check_aggregates};
pub use strata::{Stratum, stratify};
pub use term::{ReplaceLeaf, Term, Variable, Variables, name_anonymous};
