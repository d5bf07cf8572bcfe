//! Formats that list nodes and edges, each with attributes. Their readers hand these to a [`GraphWriter`].

mod adjacency;
mod dot;
mod gexf;
mod gml;
mod graphml;
mod networkx;
mod writer;

pub use adjacency::read as read_adjacency_list;
pub use dot::read as read_dot;
pub use gexf::read as read_gexf;
pub use gml::read as read_gml;
pub use graphml::read as read_graphml;
pub use networkx::{has_attribute_dictionaries, read as read_networkx_edges};
pub use writer::{Attribute, GraphWriter};
