//! What the editor's page needs to know of a text and of the data. `cli/ui` serves it, and `editor/` shows it.

mod outline;
mod overview;
mod search;
mod witness;

pub use outline::outline;
pub use overview::overview;
pub use search::{describe_node, search};
pub use witness::witness_query;
