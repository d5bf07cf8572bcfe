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
    pub cautions: Vec<Caution>,
    /// The relations whose rows were skipped, because the one query that the load was for does not read them.
    pub skipped: BTreeSet<Name>,
    pub numbering: Numbering,
}

/// Blank nodes and the objects of documents are *anonymous*: they are known by the number of their file.
#[derive(Clone, Copy, Debug, Default)]
pub struct Numbering {
    /// The numbers from 1 to this are taken.
    pub files: usize,
    /// Whether one of those files is of a format that has such nodes.
    pub has_anonymous_nodes: bool,
}

/// A file that was loaded.
#[derive(Clone, Debug)]
pub struct SourceFile {
    pub name: String,
    /// How it was understood, in a few words.
    pub reading: String,
    /// The entries that would stand for it in a manifest.
    pub entries: Vec<ManifestEntry>,
}

#[derive(Clone, Debug)]
pub struct ManifestEntry {
    pub path: String,
    /// The lines of TOML after `file`.
    pub settings: String,
}

/// A guess of the loader, of which only a query that touches it is warned.
#[derive(Clone, Debug, PartialEq)]
pub struct Caution {
    pub relations: BTreeSet<Name>,
    pub trigger: Trigger,
    pub warning: Warning,
}

/// What a query does to touch a [`Caution`].
#[derive(Clone, Debug, PartialEq)]
pub enum Trigger {
    /// A label follows the edges of one of its relations.
    Walk,
    /// A label or an atom reads one of them.
    Read,
    /// It reads this column of one of them.
    Column { position: usize, heading: String },
    /// It names one of them, though the file gave its facts other names.
    Name,
}

impl Caution {
    /// Whether both warn of the same, if in different files.
    pub fn is_like(&self, other: &Caution) -> bool {
        (&self.relations, &self.trigger, self.warning.message())
            == (&other.relations, &other.trigger, other.warning.message())
    }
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

    /// Whether a caution says why the data has no relation of this name.
    pub fn explains_absence(&self, name: &Name) -> bool {
        self.cautions.iter().any(|caution| caution.trigger == Trigger::Name && caution.relations.contains(name))
    }
}
