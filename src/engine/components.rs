//! Computes the strongly connected components of a relation's edges, as pairs of a node and its component.
//!
//! A component is known by one of its nodes. The cost is one pass over an adjacency array, which the
//! database may have kept from an earlier query.

use super::context::Context;
use super::fixpoint::derive;
use super::min_max::best_of;
use super::rules::{Components, Rule};
use super::search::Source;
use super::tarjan::strongly_connected;
use crate::database::{BitSet, IndexKey, Tuples};
use crate::error::Result;
use crate::value::Id;

pub fn compute(components: &Components, context: &mut Context<'_>) -> Result<Tuples> {
    let edges = match &components.edges[..] {
        [rule] => Source::of(rule, 1, context)?,
        rules => {
            let tuples = derive(&Vec::from_iter(rules), 2, 1, context)?;
            Source { table: context.table_of(tuples), index_key: IndexKey::grouped(2, 1) }
        }
    };
    let nodes: Vec<&Rule> = components.nodes.iter().collect();
    let nodes = derive(&nodes, 1, 0, context)?;

    let universe = context.dictionary.len();
    let mut is_listed = BitSet::new(universe);
    nodes.for_each_row(|row| _ = is_listed.insert(row[0]));
    let index = edges.index(false, context.cancel)?;
    let edges = index.adjacency();

    let mut cells: Vec<Id> = Vec::new();
    let list = |members: &[Id]| {
        let first = members[0];
        let lists_all = components.lists_cycles && (members.len() > 1 || edges.of(first).contains(&first));
        let listed = members.iter().copied().filter(|&member| lists_all || is_listed.contains(member));
        let name = match components.named_by {
            Some(aggregate) => best_of(listed.clone(), aggregate, &context.dictionary),
            None => Some(first),
        };
        if let Some(name) = name {
            cells.extend(listed.flat_map(|member| [member, name]));
        }
    };
    strongly_connected(universe, |node| edges.of(node), context.cancel, list)?;
    Ok(Tuples::of_chunks(2, [cells], true))
}
