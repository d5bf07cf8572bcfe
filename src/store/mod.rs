//! The saved database: one append-only file of immutable versions. `docs/store-format.md` specifies it.
//!
//! Everything in the file is a checksummed `array`. A version's facts are a stack of `layers`, each of which
//! adds and removes sorted `runs` of rows, and its dictionary is a list of segments of `values`. A `snapshot`
//! reads one version in place, through a memory map. A `transaction` appends arrays, and then makes them the
//! newest version by one small write to the `header`.

mod array;
mod change;
mod compact;
mod difference;
mod header;
mod layers;
mod output;
mod records;
mod runs;
mod snapshot;
#[cfg(test)]
mod tests;
mod transaction;
mod values;
mod verify;

use std::path::Path;

pub use change::{Request, Written, write};
pub use compact::compact;
pub use difference::Change;
pub use records::{RulesRecord, VersionRecord};
pub use verify::verify;

use crate::database::Database;
use crate::error::Result;
use array::StoreFile;
use snapshot::Snapshot;

/// One version of a store, or else its newest.
pub fn open(path: &Path, version: Option<u64>) -> Result<Database> {
    let file = StoreFile::open(path)?;
    Snapshot::of(&file, file.version(version)?)?.database()
}

/// From the oldest to the newest.
pub fn versions(path: &Path) -> Result<Vec<VersionRecord>> {
    StoreFile::open(path)?.versions()
}

/// The rules that one version, or else the newest, had to meet.
pub fn rules(path: &Path, version: Option<u64>) -> Result<Option<RulesRecord>> {
    let file = StoreFile::open(path)?;
    file.version(version)?.state.rules.map(|rules| file.record(rules)).transpose()
}
