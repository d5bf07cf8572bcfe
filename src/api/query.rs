//! A parsed query.

use std::path::PathBuf;
use std::sync::Arc;

use super::imports::Imported;
use crate::logic::{Aggregate, Function};
use crate::source::Source;
use crate::syntax::ast::{Clause, Statement};

/// The languages that a query can be written in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Syntax {
    /// Edges and labels, as in a `.gl` file.
    GraphLog,
    /// Rules and goals, as in a `.dl` file.
    Datalog,
    /// A drawing saved by Hy+, as in a `.gxf` file.
    Gxf,
    /// EVOQ's list of nodes and edges, as in a `.gdf` file.
    Gdf,
}

/// A query that has been read, but not yet checked against any data.
#[derive(Clone, Debug)]
pub struct Query {
    pub(crate) source: Arc<Source>,
    pub(super) syntax: Syntax,
    pub(crate) tree: Tree,
    pub(super) file: Option<PathBuf>,
    pub(super) imported: Imported,
}

#[derive(Clone, Debug)]
pub(crate) enum Tree {
    GraphLog(Vec<Statement>),
    Datalog(Vec<Clause>),
}

impl Syntax {
    /// What a text looks like. It may be wrong about one that does parse as GraphLog, so try that first.
    pub fn guess(text: &str) -> Syntax {
        let has_rules = (text.contains(":-") || text.contains("?-")) && text.trim_end().ends_with('.');
        if has_rules { Syntax::Datalog } else { Syntax::GraphLog }
    }
}

impl Query {
    /// The names that a query can call with `@`, such as `@lower`.
    pub fn functions() -> impl Iterator<Item = &'static str> {
        Function::all().map(Function::name).chain([Aggregate::Collect.name()])
    }

    /// The files that the query was read from.
    pub fn files(&self) -> &[PathBuf] {
        &self.imported.files
    }
}
