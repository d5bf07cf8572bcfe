//! The tables that one evaluation can read, by relation.
//!
//! A loaded relation's table is the database's own, with the indexes of earlier queries. A derived
//! one enters when its stratum is finished, and leaves with its indexes after its last reader.

use super::rules::RelationId;
use crate::database::Table;

pub struct Catalog {
    tables: Vec<Option<Table>>,
}

impl Catalog {
    pub fn new(relations: usize) -> Self {
        Catalog { tables: vec![None; relations] }
    }

    pub fn put(&mut self, relation: RelationId, table: Table) {
        self.tables[relation] = Some(table);
    }

    pub fn release(&mut self, relation: RelationId) {
        self.tables[relation] = None;
    }

    pub fn has(&self, relation: RelationId) -> bool {
        self.tables[relation].is_some()
    }

    pub fn table(&self, relation: RelationId) -> &Table {
        self.tables[relation].as_ref().expect("a relation is computed before it is read")
    }
}
