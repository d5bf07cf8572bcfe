//! Evaluates rules that walk a graph as a graph search, with no joins and no shared set of tuples.
//!
//! A rule such as `t2(X, Y) :- t1(X, T), e(T, Y)` *moves* from one *state* to another along an
//! edge, and carries the *key* `X` unchanged. Strata whose rules are all moves or *seeds* form a
//! [`Region`]. Each key is then a search of its own in the product of the states and the nodes.

mod cheapest;
mod components;
mod found;
mod graph;
mod lanes;
mod moves;
mod per_key;
mod region;
mod sweep;

pub use region::{Region, regions};

use super::context::Context;
use super::rules::RelationId;
use crate::error::{ErrorKind, Result};
use graph::{Graph, Sources};

/// How a region was computed, and the number of tuples of each of its relations.
pub type Searched = (&'static str, Vec<(RelationId, u64)>);

/// Puts the region's outputs in the catalog. With `None`, the data does not suit a search, and
/// joins must do the work. They also raise any error, as only they know whether a match meets it.
pub fn compute(region: &Region, context: &mut Context<'_>) -> Result<Option<Searched>> {
    let sources = match Sources::of(region, context) {
        Ok(Some(sources)) => sources,
        Err(error) if error.kind() != ErrorKind::Query => return Err(error),
        _ => return Ok(None),
    };
    let (method, found) = if region.has_costs() {
        let graph = Graph::index(region, sources, context)?;
        let Some(found) = cheapest::search(&graph, context)? else { return Ok(None) };
        ("best-first search", found)
    } else if sweep::suits(region, &sources) {
        sweep::search(region, sources, context)?
    } else {
        let graph = Graph::index(region, sources, context)?;
        if lanes::suits(&graph, context.cancel)? {
            ("condensed search, 64 keys to a word", lanes::search(&graph, context.cancel)?)
        } else {
            let method = if region.stops_early { "search to the first match" } else { "search for each key" };
            (method, per_key::search(&graph, context.cancel)?)
        }
    };
    Ok(Some((method, found::store(found, region, context))))
}
