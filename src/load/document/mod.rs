//! Nested values as a graph: an object is a node, and each of its keys an edge.

mod toml;
mod writer;
mod xml;
mod yaml;

pub use toml::read as read_toml;
pub use writer::{DocumentWriter, Place};
pub use xml::read as read_xml;
pub use yaml::read as read_yaml;
