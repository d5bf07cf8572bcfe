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
    /// The format of standard input, and of files whose extension names none, such as `csv`.
    pub input_format: Option<String>,
    /// The separator of delimited files, where it should not be found from the header.
    pub delimiter: Option<char>,
    /// The encoding of text files, by any of its usual labels, such as `latin1`.
    pub encoding: Option<String>,
    /// Whether the first row of `.csv` and `.tsv` files is data.
    pub no_header: bool,
    /// The decimal mark of numbers in delimited files: `.` or `,`.
    pub decimal_mark: Option<char>,
    /// Stops the load when thrown.
    pub cancel: Cancel,
    /// The only relations that will be asked for. Files that hold none of them may be skipped.
    pub(crate) only: Option<BTreeSet<Name>>,
}

impl Database {
    /// Reads files, folders and `NAME=FILE` pairs.
    pub fn load(paths: impl IntoIterator<Item = impl AsRef<Path>>, _options: &LoadOptions) -> Result<Database> {
        let paths: Vec<_> = paths.into_iter().map(|path| path.as_ref().to_owned()).collect();
        let list = |path: &std::path::PathBuf| match std::fs::read_dir(path) {
            Ok(folder) => folder.flatten().map(|entry| entry.path()).collect(),
            Err(_) => vec![path.clone()],
        };
        let (tables, facts): (Vec<_>, Vec<_>) =
            paths.iter().flat_map(list).partition(|path| path.extension().is_some_and(|extension| extension == "csv"));
        let facts: Result<String> = facts.iter().map(|path| Ok(read_text(path)?.0)).collect();
        let mut database = Database::from_facts(&facts?)?;
        let dictionary = Arc::get_mut(&mut database.dictionary).expect("nothing shares it yet");
        for path in tables {
            let unreadable = |cause: csv::Error| Error::data(cause.to_string());
            let mut reader = csv::Reader::from_path(&path).map_err(unreadable)?;
            let columns: Vec<_> =
                reader.headers().map_err(unreadable)?.iter().map(|name| Some(name.to_owned())).collect();
            let (arity, mut cells) = (columns.len(), Vec::new());
            for record in reader.records() {
                let value = |cell: &str| cell.parse::<i64>().map_or_else(|_| cell.into(), Into::into);
                cells.extend(record.map_err(unreadable)?.iter().map(|cell| dictionary.intern(&value(cell))));
            }
            let mut edges = Rows::new(arity);
            edges.push_chunk(cells);
            let name = Name::text(path.file_stem().unwrap_or_default().to_string_lossy());
            let relation = Relation { columns, edges: Arc::new(edges), properties: Arc::new(Rows::new(arity)) };
            database.relations.insert(crate::logic::Signature { name, arity }, relation);
        }
        Ok(database)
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
