//! What a search found, and how that becomes tables.
//!
//! Each thread lists its own keys with their sets of nodes. No key is searched twice, so the lists are
//! put together without comparing anything.

use super::product::ProductSearch;
use super::transition::StateColumns;
use crate::database::{Groups, IdSet, Tuples};
use crate::engine::context::Context;
use crate::engine::interner::LocalValues;
use crate::engine::rules::RelationId;
use crate::value::{Dictionary, Id};

/// One thread's findings for one state. Of a state that is no output, only the count.
#[derive(Debug, Default)]
pub struct Reached {
    pub tuples: u64,
    /// A key for each set.
    keys: Vec<Id>,
    sets: Vec<IdSet>,
    /// Whole rows instead, for a state with a cost.
    rows: Vec<Id>,
}

/// For each thread, for each state.
pub type Found = Vec<Vec<Reached>>;

impl Reached {
    pub fn for_states(product: &ProductSearch) -> Vec<Reached> {
        product.states.iter().map(|_| Reached::default()).collect()
    }

    #[inline]
    pub fn push(&mut self, key: &[Id], nodes: IdSet) {
        self.keys.extend(key.iter().copied());
        self.sets.push(nodes);
    }

    /// Adds a tuple of a state with a cost.
    #[inline]
    pub fn push_row(&mut self, columns: &StateColumns, key: &[Id], node: Id, cost: Id) {
        let start = self.rows.len();
        self.rows.extend(std::iter::repeat_n(cost, key.len() + 1 + usize::from(columns.node.is_some())));
        columns.key.iter().zip(key).for_each(|(column, &id)| self.rows[start + column] = id);
        if let Some(column) = columns.node {
            self.rows[start + column] = node;
        }
    }
}

/// Moves the values that each thread computed to the dictionary, and gives its rows their lasting ids.
pub fn merge(threads: Vec<(Vec<Reached>, LocalValues)>, dictionary: &mut Dictionary) -> Found {
    let (first, mut found) = (dictionary.len(), Found::new());
    for (mut states, mut local) in threads {
        if let Some(merged) = local.merge(first, dictionary) {
            for reached in states.iter_mut() {
                merged.rename(&mut reached.rows);
            }
        }
        found.push(states);
    }
    found
}

/// Puts the outputs in the catalog, and counts the tuples of all states.
pub fn store(mut found: Found, product: &ProductSearch, context: &mut Context<'_>) -> Vec<(RelationId, u64)> {
    let mut counts = Vec::new();
    for (number, state) in product.states.iter().enumerate() {
        let parts: Vec<Reached> = found.iter_mut().map(|states| std::mem::take(&mut states[number])).collect();
        counts.push((state.relation, parts.iter().map(|part| part.tuples).sum()));
        let arity = context.rules.relations[state.relation].arity;
        let table = match (state.columns.node, state.columns.cost) {
            _ if !state.is_output => continue,
            (_, Some(_)) => Tuples::of_chunks(arity, parts.into_iter().map(|part| part.rows), true),
            // Only the first state can lack a node, and its key is its columns in order.
            (None, None) => Tuples::of_chunks(arity, parts.into_iter().map(|part| part.keys), true),
            (Some(node), None) => Tuples::of_groups(groups(parts, &state.columns.key, node), node),
        };
        context.put(state.relation, table);
    }
    counts
}

fn groups(parts: Vec<Reached>, columns: &[usize], node: usize) -> Groups {
    let mut groups = Groups::with_capacity(columns.len(), parts.iter().map(|part| part.sets.len()).sum());
    let mut key = vec![0; columns.len()];
    for part in parts {
        for (position, set) in part.sets.into_iter().enumerate() {
            let found = &part.keys[position * columns.len()..];
            columns.iter().zip(found).for_each(|(&column, &id)| key[column - usize::from(column > node)] = id);
            groups.push(&key, set);
        }
    }
    groups
}
