//! A description of a database for people.

use std::fmt;

use super::Database;

/// The relations of a database. `Display` prints them.
#[derive(Clone, Debug)]
pub struct Schema(String);

impl Schema {
    pub(super) fn of(database: &Database) -> Schema {
        let relations = database.relations.iter();
        Schema(relations.map(|(signature, rows)| format!("{}: {} rows\n", signature.name, rows.len())).collect())
    }
}

impl fmt::Display for Schema {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}
