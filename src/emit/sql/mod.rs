//! SQL for a lowered program, shared by DuckDB, PostgreSQL and Spark. Only the way to repeat a
//! query until nothing changes differs between them.

mod answers;
mod bundle;
mod cells;
mod context;
mod dialect;
mod exact;
mod operations;
mod relation;
mod script;
mod select;
mod spark;
mod tables;
mod views;

pub use dialect::Dialect;
pub use script::script;
pub use spark::job;
