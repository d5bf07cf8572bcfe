//! A graph and a query about it, in types of the tests' own that print as the product's input.

mod graph;
mod print;
mod query;
mod value;

pub use graph::{Graph, ROAD_COLUMNS};
pub use query::*;
pub use value::{Fact, Value};

/// The name of a relation, a variable or a column.
pub type Name = &'static str;

/// A relation's name and arity.
pub type Relation = (Name, usize);

#[derive(Clone, Debug)]
pub struct Case {
    pub graph: Graph,
    pub query: Query,
}
