//! Pictures of a query, of its automata and of its answers.
//!
//! Each is first a [`Figure`], which says what is shown and leaves open where. That is then written
//! as DOT, or laid out here where Graphviz is missing.

mod answers;
mod automata;
mod canvas;
mod captions;
mod dot;
mod figure;
mod layout;
mod query;
mod render;
mod svg;

pub use answers::{Subject, draw_answers};
pub use automata::draw_automata;
pub use captions::Written;
pub use figure::Figure;
pub use query::{draw_rules, draw_statements};
pub use render::{ImageFormat, render};
