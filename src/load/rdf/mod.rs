//! RDF. A triple is an edge labelled by its predicate, in whichever graph it stands.
//!
//! The parsers are lenient: real dumps hold relative and slightly malformed IRIs, which are taken as written.

mod lines;
mod rdf_xml;
mod terms;
mod turtle;

pub use lines::read as read_lines;
pub use rdf_xml::read as read_xml;
pub use turtle::read as read_turtle;
