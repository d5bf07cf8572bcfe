//! What the loader knows about the files behind a database.
//!
//! This is plain data, without ids or handles, so that it can be saved beside the relations.

use std::collections::BTreeSet;

use crate::error::{Error, ErrorKind, Result, Warning};
use crate::source::quoted;
use crate::value::Name;

#[derive(Clone, Debug, Default)]
pub struct Provenance {
    /// In the order of loading.
    pub files: Vec<SourceFile>,
    /// What looked wrong in the files, whatever is asked of them.
    pub warnings: Vec<Warning>,
    /// The relations whose rows were skipped, because the one query that the load was for does not read them.
    pub skipped: BTreeSet<Name>,
}

/// A file that was loaded.
#[derive(Clone, Debug)]
pub struct SourceFile {
    pub name: String,
    /// How it was understood, in a few words.
    pub reading: String,
}

impl Provenance {
    /// Fails if the load skipped one of the relations in `needed`. `None` stands for all relations.
    pub fn check_not_skipped(&self, needed: Option<&BTreeSet<Name>>) -> Result<()> {
        let missing = match needed {
            Some(needed) => needed.iter().find(|name| self.skipped.contains(name)),
            None => self.skipped.first(),
        };
        let Some(name) = missing else { return Ok(()) };
        let message = format!("this query needs `{}`, whose rows the load skipped", quoted(&name.to_string()));
        Err(Error::new(ErrorKind::Usage, message).hint("the data was loaded only for another query; load all of it"))
    }
}
