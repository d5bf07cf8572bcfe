//! Evaluates rules that walk a graph as a graph search, with no joins and no shared set of tuples.
//!
//! A rule such as `t2(X, Y) :- t1(X, T), e(T, Y)` is a *transition* from one *state* to another along an
//! edge, and carries the *key* `X` unchanged. Strata whose rules are all transitions or *seeds* form a
//! [`ProductSearch`]. Each key is then a search of its own in the product of the states and the nodes.
//! This file picks the algorithm.

mod bidirectional;
mod breadth_first;
mod condensation;
mod costs;
mod dijkstra;
mod edge_scan;
mod found;
mod goals;
mod graph;
mod multi_source;
mod neighbourhood;
mod paths;
mod product;
mod reachability;
mod transition;
mod union_find;
mod vertex_map;
mod visited;

pub use graph::Source;
pub use product::{ProductSearch, searches};

use super::context::Context;
use super::rules::RelationId;
use crate::error::{ErrorKind, Result};
use found::Found;
use goals::Goals;
use graph::{Graph, Sources};

/// How a search was made, and the number of tuples of each of its relations.
pub type Searched = (&'static str, Vec<(RelationId, u64)>);

const FROM_BOTH_ENDS: &str = "search from both ends";
const LOOK_UPS: &str = "look-ups in the condensation";

/// Joins may derive one tuple for this many edges that a search would first have to compute.
const EDGES_PER_JOINED_TUPLE: usize = if cfg!(test) { 4 } else { 256 };
/// The same without recursion, where joins need no rounds.
const EDGES_PER_JOINED_TUPLE_ONCE: usize = 4;

/// On fewer edges, one search is as quick as two that meet.
const FEWEST_EDGES_FROM_BOTH_ENDS: usize = if cfg!(test) { 4 } else { 32 };

/// How many tuples joins may derive before the search takes over, if they are worth a try. A search
/// applies a step's conditions to all its edges beforehand. Joins on the database's indexes apply
/// them only to the edges that they reach, which is less work if the question is local.
pub fn budget_for_joins(product: &ProductSearch, context: &Context<'_>) -> Option<usize> {
    let rules = product.transitions.iter().filter_map(|(.., step)| step.edge_rule());
    let computed = rules.filter(|rule| rule.picked_columns().is_none()).flat_map(|rule| &rule.atoms);
    let kept = computed.map(|atom| context.catalog.table(atom.relation)).filter(|table| table.is_kept());
    let edges_per_tuple = if product.is_recursive { EDGES_PER_JOINED_TUPLE } else { EDGES_PER_JOINED_TUPLE_ONCE };
    kept.map(|table| table.len() / edges_per_tuple).max().filter(|&budget| budget > 0)
}

/// Puts the search's outputs in the catalog. With `None`, the data does not suit a search, and
/// joins must do the work. They also raise any error, as only they know whether a match meets it.
pub fn compute(product: &ProductSearch, context: &mut Context<'_>) -> Result<Option<Searched>> {
    let sources = match Sources::of(product, context) {
        Ok(Some(sources)) => sources,
        Err(error) if error.kind() != ErrorKind::Query => return Err(error),
        _ => return Ok(None),
    };
    let searched = if !product.has_costs() && edge_scan::suits(product, &sources) {
        Some(edge_scan::search(product, sources, context)?)
    } else if union_find::suits(product, &sources) {
        Some(("union-find", union_find::search(product, &sources, context)?))
    } else if let Some(found) = search_neighbourhood(product, &sources, context)? {
        Some(("edge scans, then search from both ends", found))
    } else {
        search_graph(&Graph::index(product, &sources, context)?, context)?
    };
    Ok(searched.map(|(method, found)| (method, found::store(found, product, context))))
}

fn search_neighbourhood(
    product: &ProductSearch,
    sources: &Sources,
    context: &mut Context<'_>,
) -> Result<Option<Found>> {
    let Some(near) = neighbourhood::find(product, sources, context)? else { return Ok(None) };
    let graph = Graph::index(product, &near.sources, context)?;
    match Goals::of(&graph, context)? {
        Some(goals) if bidirectional::suits(&graph, &goals, &context.dictionary) => {
            bidirectional::search(&graph, &goals, near.most_steps, context)
        }
        _ => Ok(None),
    }
}

fn search_graph(graph: &Graph<'_>, context: &mut Context<'_>) -> Result<Option<(&'static str, Found)>> {
    let (goals, cancel) = (Goals::of(graph, context)?, context.cancel);
    if let Some(goals) = goals.as_ref().filter(|goals| bidirectional::suits(graph, goals, &context.dictionary))
        && graph.edges() >= FEWEST_EDGES_FROM_BOTH_ENDS
        && let Some(found) = bidirectional::search(graph, goals, usize::MAX, context)?
    {
        return Ok(Some((FROM_BOTH_ENDS, found)));
    }
    if graph.product.has_costs() {
        return Ok(dijkstra::search(graph, goals.as_ref(), context)?.map(|found| ("Dijkstra", found)));
    }

    if let Some(goals) = &goals
        && reachability::suits(graph, cancel)?
    {
        return Ok(Some((LOOK_UPS, reachability::search(graph, goals, cancel)?)));
    }
    if multi_source::suits(graph, cancel)? {
        return Ok(Some(("multi-source search", multi_source::search(graph, cancel)?)));
    }
    let method = if graph.product.stops_early { "breadth-first to the first match" } else { "breadth-first search" };
    Ok(Some((method, breadth_first::search(graph, cancel)?)))
}
