//! What is gathered while the statements of a query are read, and the helper relations that they need.

use std::collections::{BTreeMap, BTreeSet};

use super::binding::check_bindings;
use super::catalog::{Catalog, by_store};
use super::{Body, Definition, Lookup, Names, Role, Variants};
use crate::error::{Error, Result, Warning};
use crate::limits::UNBOUND_COLUMNS;
use crate::logic::{Atom, Head, Order, Signature, Term, Variable};
use crate::source::Span;
use crate::value::{Name, Separated};

/// The columns of each defined relation that some define may leave unbound.
pub type UnboundColumns = BTreeMap<Signature, BTreeSet<usize>>;

/// One pass over the statements. It takes the unbound columns and the recursive relations from the pass before.
pub struct Builder<'c> {
    pub catalog: &'c Catalog<'c>,
    pub recursive: &'c BTreeSet<Signature>,
    pub variants: Variants,
    pub names: Names,
    pub definitions: Vec<Definition>,
    pub warnings: Vec<Warning>,
    pub unbound_columns: UnboundColumns,
    pub orders: Vec<Order>,
    pub optional_parts: BTreeSet<Signature>,
    /// The named ends of the statement's `~` edges, which other items must bind.
    pub crossed_ends: Vec<Variable>,
}

impl<'c> Builder<'c> {
    pub fn new(catalog: &'c Catalog<'c>, unbound_columns: &UnboundColumns, recursive: &'c BTreeSet<Signature>) -> Self {
        let mut names = catalog.names();
        let mut variants = Variants::new();
        for (relation, columns) in unbound_columns {
            for unbound in subsets(columns).skip(1) {
                let suffix = format!("_unbound_{}", Separated(unbound.iter().map(|column| column + 1), "_"));
                let store = names.derived("", &relation.name, &suffix);
                variants.entry(relation.clone()).or_default().insert(unbound, store);
            }
        }
        Builder {
            catalog,
            recursive,
            variants,
            names,
            definitions: Vec::new(),
            warnings: Vec::new(),
            unbound_columns: UnboundColumns::new(),
            orders: Vec::new(),
            optional_parts: BTreeSet::new(),
            crossed_ends: Vec::new(),
        }
    }

    /// Adds a define whose unbound columns agree with any value. Its first `ends` columns must be bound.
    pub fn define(&mut self, head: Head, body: Body, ends: usize) -> Result<()> {
        let definition = Definition { role: Role::Define, head, body };
        let unbound = check_bindings(&definition, ends, &self.crossed_ends)?;
        if !unbound.is_empty() {
            let columns = self.unbound_columns.entry(definition.head.signature()).or_default();
            columns.extend(unbound);
            check_unbound_columns(columns, definition.head.span)?;
        }
        self.definitions.push(definition);
        Ok(())
    }

    /// Adds a define of a helper relation in which the unbound mark is a value like any other. Returns
    /// the columns that it may put the mark in.
    pub fn define_with_marks(&mut self, head: Head, body: Body, ends: usize) -> Result<Vec<usize>> {
        let definition = Definition { role: Role::Define, head, body };
        let unbound = check_bindings(&definition, ends, &self.crossed_ends)?;
        if !unbound.is_empty() {
            self.keep_whole(&definition.head);
        }
        self.definitions.push(definition);
        Ok(unbound)
    }

    /// Keeps the optimiser from moving the defines of a helper relation, or computing only a part of it.
    pub fn keep_whole(&mut self, helper: &Head) {
        self.variants.entry(helper.signature()).or_default();
    }

    /// An atom that reads all the stores of a relation.
    pub fn read(&self, name: &Name, terms: Vec<Term>, span: Span) -> Lookup {
        let relation = Signature { name: name.clone(), arity: terms.len() };
        let stores = by_store(&self.variants, &relation, &terms).into_iter();
        Lookup { relation, alternatives: stores.map(|(store, terms)| Atom::named(store, terms, span)).collect() }
    }
}

pub fn check_unbound_columns(columns: &BTreeSet<usize>, span: Span) -> Result<()> {
    if columns.len() > UNBOUND_COLUMNS {
        let message = format!("a relation may have at most {UNBOUND_COLUMNS} columns that can be unbound");
        return Err(Error::limit(message).at(span));
    }
    Ok(())
}

/// Every subset of the columns, starting with the empty one.
pub fn subsets(columns: &BTreeSet<usize>) -> impl Iterator<Item = Vec<usize>> {
    (0..1_usize << columns.len()).map(move |chosen| {
        columns.iter().enumerate().filter(|(bit, _)| chosen >> bit & 1 == 1).map(|(_, column)| *column).collect()
    })
}
