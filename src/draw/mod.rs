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
mod graph;
mod layout;
mod query;
mod render;
mod spread;
mod svg;

pub use answers::{Subject, answer_graph, draw_answers};
pub use automata::draw_automata;
pub use captions::QueryText;
pub use figure::Figure;
pub use graph::{AnswerEdge, AnswerGraph, AnswerNode, GraphFormat};
pub use query::{draw_rules, draw_statements};
pub use render::{ImageFormat, render};
pub use spread::spread;
