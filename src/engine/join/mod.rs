//! Evaluates the body of one rule.
//!
//! A join works on sets where it can. An atom with one new variable does not enumerate it, but
//! *holds* the set of its values. Later atoms intersect that set or map it through an edge, and the
//! head takes it whole. Only a variable that something needs one value of is enumerated.

mod collect;
mod condition;
mod growing;
mod narrow;
mod order;
mod plan;
mod planner;
mod run;
mod sieve;
mod team;

pub use growing::Growing;
pub use plan::Plan;
pub use planner::{Target, plan};
pub use team::{Job, Team};
