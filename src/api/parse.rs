//! From a text or a file to a query.

use std::path::Path;
use std::sync::Arc;

use super::definitions::Definitions;
use super::imports::{Imported, Importer};
use super::query::{Query, Syntax, Tree};
use crate::error::Result;
use crate::load::read_text;
use crate::source::Source;
use crate::syntax;

impl Definitions {
    /// Like [`parse`](Definitions::parse), for a text that no file name marks as GraphLog or Datalog. If it is not
    /// GraphLog and looks like Datalog, it is read as Datalog, without the kept statements.
    pub fn parse_or_datalog(&self, name: &str, text: &str) -> Result<Query> {
        match self.parse(name, text) {
            Err(_) if Syntax::guess(text) == Syntax::Datalog => Query::parse_as(name, text, Syntax::Datalog),
            parsed => parsed,
        }
    }
}

impl Query {
    /// Reads a GraphLog query. It may `use` libraries but no files, which [`Definitions::in_folder`] allows.
    pub fn parse(text: &str) -> Result<Query> {
        Query::parse_as("query", text, Syntax::GraphLog)
    }

    /// Reads a query in any syntax. Messages call the text `name`.
    pub fn parse_as(name: &str, text: &str, syntax: Syntax) -> Result<Query> {
        let source = Arc::new(Source::new(name, text));
        let tree = match syntax {
            Syntax::GraphLog => return Definitions::default().parse(name, text),
            Syntax::Datalog => syntax::parse_datalog(text).map(Tree::Datalog),
            Syntax::Gxf => syntax::parse_gxf(text).map(Tree::GraphLog),
            Syntax::Gdf => syntax::parse_gdf(text).map(Tree::GraphLog),
        };
        Ok(Query {
            tree: tree.map_err(|error| error.within(&source))?,
            source,
            syntax,
            file: None,
            imported: Imported::default(),
        })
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
        let name = path.to_string_lossy();
        let mut query = if syntax == Syntax::GraphLog {
            let mut importer = Importer::default();
            importer.note(path);
            Definitions::in_folder(path.parent().unwrap_or(path)).parse_with(importer, &name, &text)?
        } else {
            let imported = Imported { files: vec![path.to_owned()], ..Imported::default() };
            Query { imported, ..Query::parse_as(&name, &text, syntax)? }
        };
        query.imported.warnings.splice(0..0, warnings);
        Ok(Query { file: Some(path.to_owned()), ..query })
    }
}
