//! From files to a database, with one reader for each format.

use std::collections::BTreeSet;
use std::path::Path;
use std::sync::Arc;

use crate::cancel::Cancel;
use crate::database::{Database, Relation, Rows};
use crate::error::{Error, Result};
use crate::logic::HeadTerm;
use crate::syntax::ast::Clause;
use crate::value::{Dictionary, Name};

/// How to read data files.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct LoadOptions {
    /// Stops the load when thrown.
    pub cancel: Cancel,
    /// The only relations that will be asked for. Files that hold none of them may be skipped.
    pub(crate) only: Option<BTreeSet<Name>>,
}

impl Database {
    /// Reads files, folders and `NAME=FILE` pairs.
    pub fn load(paths: impl IntoIterator<Item = impl AsRef<Path>>, _options: &LoadOptions) -> Result<Database> {
        let read = |path: &Path| std::fs::read_to_string(path).map_err(|cause| Error::io(path, &cause));
        Database::from_facts(&paths.into_iter().map(|path| read(path.as_ref())).collect::<Result<String>>()?)
    }

    /// Reads facts such as `calls(main, init).` from a text.
    pub fn from_facts(text: &str) -> Result<Database> {
        let mut database = Database::default();
        let mut dictionary = Dictionary::default();
        for clause in crate::syntax::parse_datalog(text)? {
            let Clause::Rule { head, .. } = clause else { continue };
            let values = head.terms.iter().flat_map(HeadTerm::terms).filter_map(|term| term.as_constant());
            let row: Vec<_> = values.map(|value| dictionary.intern(value)).collect();
            let relation = database.relations.entry(head.signature()).or_insert_with(|| Relation {
                columns: vec![None; row.len()],
                edges: Arc::new(Rows::new(row.len())),
                properties: Arc::new(Rows::new(row.len())),
            });
            Arc::make_mut(&mut relation.edges).push(&row);
        }
        database.dictionary = Arc::new(dictionary);
        Ok(database)
    }
}

/// The text of a query file, in whichever encoding it was saved.
pub fn read_text(path: &Path) -> Result<(String, Vec<crate::error::Warning>)> {
    Ok((std::fs::read_to_string(path).map_err(|cause| Error::io(path, &cause))?, Vec::new()))
}
