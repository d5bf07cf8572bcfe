//! What the loader knows about the files behind a database.
//!
//! This is plain data, without ids or handles, so that it can be saved beside the relations.

use std::collections::BTreeSet;

use crate::error::Warning;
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
