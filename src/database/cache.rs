//! What a database has built for earlier queries and keeps for later ones.
//!
//! Everything here can be built again from the loaded rows. When the total passes the memory limit,
//! tables are dropped with their indexes, the least recently used first. A query that is running
//! holds its own clones, so dropping never disturbs it.

use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use foldhash::HashMap;

use super::set::IdSet;
use super::table::Table;
use super::tuples::Tuples;
use crate::error::Result;
use crate::logic::Signature;
use crate::value::Dictionary;

/// What a table holds.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Contents {
    Relation(Signature),
    Nodes,
    /// The edges of all relations, with three or four columns.
    Edges(usize),
}

#[derive(Debug, Default)]
pub struct Cache {
    /// Whether the database will answer only one query, so that no index is worth keeping.
    pub is_single_use: bool,
    /// The most bytes to keep, if there is a limit.
    pub limit: Option<usize>,
    tables: Mutex<Tables>,
    /// The small integers that occur in the data. They have ids whether or not they do.
    pub integers: OnceLock<IdSet>,
    /// For a relation's column, whether it holds a number that is no integer.
    pub fractions: Mutex<HashMap<(Signature, usize), bool>>,
    /// The database's values with the names of its relations, and with the whole labels of its edges too.
    pub label_dictionaries: [OnceLock<Arc<Dictionary>>; 2],
}

#[derive(Debug, Default)]
struct Tables {
    /// Each with the time of its last use.
    entries: HashMap<Contents, (Table, u64)>,
    clock: u64,
}

impl Cache {
    pub fn new(is_single_use: bool) -> Cache {
        Cache { is_single_use, ..Cache::default() }
    }

    fn tables(&self) -> MutexGuard<'_, Tables> {
        self.tables.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The table with these contents, which `build` makes if it is not there.
    pub fn table(&self, contents: Contents, universe: usize, build: impl FnOnce() -> Result<Tuples>) -> Result<Table> {
        let known = self.tables().entries.get(&contents).map(|(table, _)| table.clone());
        let table = match known {
            Some(table) => table,
            None if self.is_single_use => Table::new(build()?, universe),
            None => Table::kept(build()?, universe),
        };
        let Tables { entries, clock } = &mut *self.tables();
        let (table, last_use) = entries.entry(contents).or_insert((table, 0));
        *clock += 1;
        *last_use = *clock;
        Ok(table.clone())
    }

    /// Drops tables until the rest are within the limit.
    pub fn evict(&self) {
        let Some(mut room) = self.limit else { return };
        let mut tables = self.tables();
        let mut by_last_use: Vec<_> = tables.entries.drain().collect();
        by_last_use.sort_by_key(|(_, (_, last_use))| *last_use);

        while let Some((contents, entry)) = by_last_use.pop() {
            if let Some(left) = room.checked_sub(bytes(&contents, &entry.0)) {
                room = left;
                tables.entries.insert(contents, entry);
            }
        }
    }

    #[cfg(test)]
    pub fn bytes(&self) -> usize {
        self.tables().entries.iter().map(|(contents, (table, _))| bytes(contents, table)).sum()
    }
}

/// The memory that dropping the table would free. A relation's rows belong to the database.
fn bytes(contents: &Contents, table: &Table) -> usize {
    let own_rows = if matches!(contents, Contents::Relation(_)) { 0 } else { table.bytes() };
    own_rows + table.built_bytes()
}
