//! A saved database.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use super::Rules;
use crate::cancel::Cancel;
use crate::database::Database;
use crate::error::{Error, ErrorKind, Result, Warning};
use crate::store::{self, Change, Request, RulesRecord, VersionRecord, Written};

/// A `.gldb` file of immutable versions. [`Database::load`] reads `DB.gldb`, or `DB.gldb@N` for version `N`.
///
/// Each write makes a new version, or else leaves the store as it was. Readers never wait, and writers take turns.
///
/// ```
/// use graphlog::{Database, Store, StoreOptions};
///
/// # let folder = tempfile::tempdir()?;
/// let store = Store::new(folder.path().join("calls.gldb"))?;
/// store.add(&Database::from_facts("calls(main, init). calls(init, log).")?, &StoreOptions::default())?;
/// let second = store.remove(&Database::from_facts("calls(init, log).")?, &StoreOptions::default())?;
/// assert_eq!((second.number, second.facts), (2, 1));
/// assert!(store.open(Some(1))?.schema().to_string().contains("calls(init, log)."));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Store {
    path: PathBuf,
}

/// How to write to a [`Store`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct StoreOptions {
    /// Is kept with the new version.
    pub message: String,
    /// Stops the write, or the wait for another writer, when thrown.
    pub cancel: Cancel,
}

/// One version of a [`Store`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Version {
    /// Counted from 1. It never changes, not even when earlier versions are dropped.
    pub number: u64,
    /// When it was written.
    pub time: SystemTime,
    /// What wrote it: `add`, `remove`, `replace` or `rules`.
    pub command: String,
    /// As in [`StoreOptions::message`].
    pub message: String,
    /// The facts that it has.
    pub facts: u64,
    /// The facts that its write added.
    pub added: u64,
    /// The facts that its write removed.
    pub removed: u64,
    /// What looked wrong during its write. They are not saved.
    pub warnings: Vec<Warning>,
}

impl Store {
    /// The store at `path`, whose name must end in `.gldb`. The first write makes the file.
    pub fn new(path: impl Into<PathBuf>) -> Result<Store> {
        let path = path.into();
        if path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("gldb")) {
            return Ok(Store { path });
        }
        let hint = match path.to_string_lossy().contains(".gldb@") {
            true => "a version never changes, so name the store without @",
            false => "the name of a store ends in .gldb",
        };
        Err(Error::new(ErrorKind::Usage, format!("{} is not the name of a store", path.display())).hint(hint))
    }

    /// Where it lies.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The facts of one version, or else of the newest.
    pub fn open(&self, version: Option<u64>) -> Result<Database> {
        store::open(&self.path, version)
    }

    /// Writes a version with these facts too. Their blank nodes and document objects stay apart from earlier ones.
    pub fn add(&self, data: &Database, options: &StoreOptions) -> Result<Version> {
        self.write(Change::Add(data), options)
    }

    /// Writes a version without these facts.
    pub fn remove(&self, data: &Database, options: &StoreOptions) -> Result<Version> {
        self.write(Change::Remove(data), options)
    }

    /// Writes a version with only these facts. Just the difference takes room.
    pub fn replace(&self, data: &Database, options: &StoreOptions) -> Result<Version> {
        self.write(Change::Replace(data), options)
    }

    /// Writes a version that must meet these rules, as must all later ones. A write that would break them fails
    /// with [`Error::violations`].
    pub fn set_rules(&self, rules: &Rules, options: &StoreOptions) -> Result<Version> {
        self.write(Change::Rules(&rules.to_record()), options)
    }

    /// The rules of one version, or else of the newest, if it has any.
    pub fn rules(&self, version: Option<u64>) -> Result<Option<Rules>> {
        store::rules(&self.path, version)?.as_ref().map(Rules::from_record).transpose()
    }

    /// From the oldest to the newest.
    pub fn versions(&self) -> Result<Vec<Version>> {
        Ok(store::versions(&self.path)?.into_iter().map(|record| Version::of(record, Vec::new())).collect())
    }

    /// Tests every checksum and index, and gives the number of versions.
    pub fn verify(&self, cancel: &Cancel) -> Result<usize> {
        store::verify(&self.path, cancel)
    }

    /// Writes the store anew, so that its newest version is the fastest to read. Every version stays, except
    /// those in `dropped`. Each of these ranges must hold a version, and none the newest.
    pub fn compact(&self, dropped: &[RangeInclusive<u64>], cancel: &Cancel) -> Result<()> {
        let choose = |numbers: &[u64]| {
            let mut chosen = BTreeSet::new();
            for range in dropped {
                if !numbers.iter().any(|number| range.contains(number)) {
                    let (first, last) = (range.start(), range.end());
                    let which = if first == last { first.to_string() } else { format!("from {first} to {last}") };
                    return Err(Error::new(ErrorKind::Usage, format!("this store has no version {which}")));
                }
                chosen.extend(numbers.iter().filter(|number| range.contains(number)));
            }
            Ok(chosen)
        };
        store::compact(&self.path, choose, cancel)
    }

    fn write(&self, change: Change<'_>, StoreOptions { message, cancel }: &StoreOptions) -> Result<Version> {
        let check = |rules: &RulesRecord, data: &Database| {
            let verdict = Rules::from_record(rules)?.check(data, cancel)?;
            if verdict.violations.is_empty() {
                Ok(verdict.warnings)
            } else {
                Err(Error::broken_rules(verdict.violations))
            }
        };
        let Written { version, warnings } =
            store::write(&self.path, &Request { change, message, cancel, check: &check })?;
        Ok(Version::of(version, warnings))
    }
}

impl Version {
    fn of(record: VersionRecord, warnings: Vec<Warning>) -> Version {
        let VersionRecord { number, time, command, message, facts, added, removed, .. } = record;
        let time = SystemTime::UNIX_EPOCH.checked_add(Duration::from_secs(time.max(0) as u64));
        Version {
            number,
            time: time.unwrap_or(SystemTime::UNIX_EPOCH),
            command,
            message,
            facts,
            added,
            removed,
            warnings,
        }
    }
}
