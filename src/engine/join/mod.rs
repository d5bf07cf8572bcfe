//! Evaluates the body of one rule, as an index nested-loop join that works on sets where it can.
//!
//! An atom with one new variable does not enumerate it, but *holds* the set of its values, as in a
//! factorised join. Later atoms intersect that set or map it through an edge, and the head takes it
//! whole. Only a variable that something needs one value of is enumerated. Intersecting before
//! enumerating keeps cyclic joins, such as triangles, from building the paths that do not close.

mod condition;
mod executor;
mod functions;
mod intersect;
mod memo;
mod order;
mod plan;
mod planner;
mod prefetch;
mod recursive;
mod run;
mod scan_filter;
mod sink;

pub use condition::{Evaluator, Test};
pub use executor::{Executor, Job};
pub use order::estimated_steps;
pub use plan::{Plan, Target};
pub use planner::plan;
pub use recursive::RecursiveRelations;
