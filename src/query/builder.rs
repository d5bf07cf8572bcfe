//! What is gathered while the statements of a query are read.

use std::collections::{BTreeMap, BTreeSet};

use super::catalog::Catalog;
use super::{Definition, Names, Variants};
use crate::error::Warning;
use crate::logic::Signature;
use crate::value::Separated;

/// The columns of each defined relation that some define may leave unbound.
pub type UnboundColumns = BTreeMap<Signature, BTreeSet<usize>>;

/// One reading of the statements, under an assumption about their unbound columns.
pub struct Builder<'c> {
    pub catalog: &'c Catalog<'c>,
    pub variants: Variants,
    pub names: Names,
    pub definitions: Vec<Definition>,
    pub warnings: Vec<Warning>,
    pub unbound_columns: UnboundColumns,
}

impl<'c> Builder<'c> {
    pub fn new(catalog: &'c Catalog<'c>, unbound_columns: &UnboundColumns) -> Self {
        let mut names = catalog.names();
        let mut variants = Variants::new();
        for (relation, columns) in unbound_columns {
            for chosen in 1..1_usize << columns.len() {
                let is_chosen = |(bit, column): (usize, &usize)| (chosen >> bit & 1 == 1).then_some(*column);
                let unbound: Vec<usize> = columns.iter().enumerate().filter_map(is_chosen).collect();
                let suffix = format!("_unbound_{}", Separated(unbound.iter().map(|column| column + 1), "_"));
                let store = names.derived("", &relation.name, &suffix);
                variants.entry(relation.clone()).or_default().insert(unbound, store);
            }
        }
        let (definitions, warnings, unbound_columns) = Default::default();
        Builder { catalog, variants, names, definitions, warnings, unbound_columns }
    }
}
