//! Decides how a query is evaluated: rewrites, the order of its edges, and what each passes on.

mod body;
mod cost;
mod depth_first;
mod direction;
mod edge_plan;
mod extrema;
mod flow;
mod hop_counters;
mod item;
mod join_cost;
mod mutual;
mod order;
mod planner;
mod rewrite;
mod statistics;

pub use direction::pin_directions;
pub use edge_plan::{BodyPlan, EdgePlan, Join, Method};
pub use hop_counters::repetitions_for_counters;
pub use item::Item;
pub use planner::Planner;
pub use rewrite::{Rewrite, rewrite};
