//! A parsed query.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::error::{Result, Warning};
use crate::load::read_text;
use crate::logic::{Aggregate, Function};
use crate::source::Source;
use crate::syntax;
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
    /// About the file's encoding.
    pub(super) warnings: Vec<Warning>,
    pub(super) files: Vec<PathBuf>,
}

#[derive(Clone, Debug)]
pub(crate) enum Tree {
    GraphLog(Vec<Statement>),
    Datalog(Vec<Clause>),
}

impl Query {
    /// Reads a GraphLog query.
    pub fn parse(text: &str) -> Result<Query> {
        Query::parse_as("query", text, Syntax::GraphLog)
    }

    /// Reads a query in any syntax. Messages call the text `name`.
    pub fn parse_as(name: &str, text: &str, syntax: Syntax) -> Result<Query> {
        let source = Arc::new(Source::new(name, text));
        let tree = match syntax {
            Syntax::GraphLog => syntax::parse_query(text).map(Tree::GraphLog),
            Syntax::Datalog => syntax::parse_datalog(text).map(Tree::Datalog),
            Syntax::Gxf => syntax::parse_gxf(text).map(Tree::GraphLog),
            Syntax::Gdf => syntax::parse_gdf(text).map(Tree::GraphLog),
        };
        Ok(Query {
            tree: tree.map_err(|error| error.within(&source))?,
            source,
            syntax,
            warnings: Vec::new(),
            files: Vec::new(),
        })
    }

    /// The names that a query can call with `@`, such as `@lower`.
    pub fn functions() -> impl Iterator<Item = &'static str> {
        Function::all().map(Function::name).chain([Aggregate::Collect.name()])
    }

    /// Reads a query file, whose syntax goes by its extension.
    pub fn from_file(path: impl AsRef<Path>) -> Result<Query> {
        let path = path.as_ref();
        let extension = path.extension().map(|extension| extension.to_string_lossy().to_lowercase());
        let syntax = match extension.as_deref() {
            Some("dl" | "pl" | "lp") => Syntax::Datalog,
            Some("gxf") => Syntax::Gxf,
            Some("gdf") => Syntax::Gdf,
            _ => Syntax::GraphLog,
        };
        let (text, warnings) = read_text(path)?;
        Ok(Query { warnings, files: vec![path.to_owned()], ..Query::parse_as(&path.to_string_lossy(), &text, syntax)? })
    }

    /// The files that the query was read from.
    pub fn files(&self) -> &[PathBuf] {
        &self.files
    }
}
