//! Weakly connected components, for a search that only passes a `min` or `max` on along edges in both directions.
//!
//! Every node of a component ends up with the best value among the component's seeds. So one pass over
//! the edges unites their ends in a disjoint-set forest, which needs no index and costs nearly linear time.
//! A parent is never above its child, so one ascending pass then takes each node to its root.

use super::found::{self, Found, Reached};
use super::graph::{Source, Sources};
use super::product::ProductSearch;
use super::transition::Transition;
use crate::engine::context::Context;
use crate::engine::interner::LocalValues;
use crate::engine::min_max::is_missing;
use crate::error::Result;
use crate::logic::Aggregate;
use crate::value::Id;

/// With fewer seeds for its edges, a search may be local, and should not read them all.
const EDGES_PER_SEED: usize = 64;

const MORSEL_ROWS: usize = 1 << 16;

pub fn suits(product: &ProductSearch, sources: &Sources) -> bool {
    let [state] = &product.states[..] else { return false };
    let is_plain = |step: &Transition| step.passes_cost_on() && step.bounds.is_empty() && step.guards.is_empty();
    let has_mirror = |source: &Option<Source>| {
        source
            .as_ref()
            .filter(|source| source.index_key.constants.is_empty())
            .is_some_and(|source| sources.edges.iter().flatten().any(|other| other.is_same(&source.reversed(0))))
    };
    let seeds: usize = sources.seeds.iter().map(|(_, seeds)| seeds.table.len()).sum();
    state.columns.key.is_empty()
        && state.columns.node.is_some()
        && product.has_costs()
        && !product.stops_early
        && product.transitions.iter().all(|(.., step)| is_plain(step))
        && sources.edges.iter().all(has_mirror)
        && sources.edges.iter().flatten().map(|edges| edges.table.len()).sum::<usize>() <= seeds * EDGES_PER_SEED
}

pub fn search(product: &ProductSearch, sources: &Sources, context: &mut Context<'_>) -> Result<Found> {
    let (dictionary, columns) = (&context.dictionary, &product.states[0].columns);
    let mut parents: Vec<Id> = (0..dictionary.len() as Id).collect();
    for Source { table, index_key } in sources.edges.iter().flatten() {
        let (from, to) = (index_key.columns[0], index_key.values[0]);
        // Of a source and its mirror, one is enough.
        if from >= to {
            continue;
        }
        for morsel in &table.morsels(MORSEL_ROWS) {
            context.cancel.check()?;
            table.for_each_row_of(morsel, |row| unite(&mut parents, row[from], row[to]));
        }
    }
    for node in 0..parents.len() {
        parents[node] = parents[parents[node] as usize];
    }

    let is_max = columns.cost.is_some_and(|(_, aggregate)| aggregate == Aggregate::Max);
    let is_better = |one: Id, other: Id| one != other && dictionary.compare(one, other).is_gt() == is_max;
    let mut best: Vec<Option<Id>> = vec![None; parents.len()];
    for (_, seeds) in &sources.seeds {
        seeds.table.for_each_row(|row| {
            let (best, value) = (&mut best[parents[row[0] as usize] as usize], row[1]);
            if !is_missing(value, dictionary) && best.is_none_or(|best| is_better(value, best)) {
                *best = Some(value);
            }
        });
    }

    let mut reached = Reached::for_states(product);
    for (node, &root) in (0..).zip(&parents) {
        if let Some(value) = best[root as usize] {
            reached[0].tuples += 1;
            reached[0].push_row(columns, &[], node, value);
        }
    }
    Ok(found::merge(vec![(reached, LocalValues::default())], &mut context.dictionary))
}

#[inline]
fn unite(parents: &mut [Id], one: Id, other: Id) {
    if parents[one as usize] != parents[other as usize] {
        let (one, other) = (root(parents, one), root(parents, other));
        parents[one.max(other) as usize] = one.min(other);
    }
}

/// Halves the path on its way.
fn root(parents: &mut [Id], mut node: Id) -> Id {
    while parents[node as usize] != node {
        let grandparent = parents[parents[node as usize] as usize];
        parents[node as usize] = grandparent;
        node = grandparent;
    }
    node
}
