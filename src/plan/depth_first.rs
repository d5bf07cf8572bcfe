//! The depth-first order of a body's edges (the thesis, section 4.2).

use std::cmp::Reverse;
use std::collections::HashMap;

use petgraph::graph::{NodeIndex, UnGraph};
use petgraph::visit::EdgeRef;

use crate::logic::Term;
use crate::query::Edge;

/// The edges, as a search that ignores their directions meets them. It starts at a constant, and
/// prefers an edge to a constant, then one to a node of higher degree, then the one written first.
pub fn depth_first(edges: &[Edge]) -> Vec<&Edge> {
    let graph = query_graph(edges);
    let is_constant = |node: NodeIndex| graph[node].as_constant().is_some();
    let mut starts: Vec<NodeIndex> = graph.node_indices().collect();
    starts.sort_by_key(|&node| !is_constant(node));

    let (mut order, mut is_taken) = (Vec::new(), vec![false; edges.len()]);
    for start in starts {
        let mut trail = vec![start];
        while let Some(&node) = trail.last() {
            let open = graph.edges(node).filter(|edge| !is_taken[edge.id().index()]);
            let preference = |far: NodeIndex| (!is_constant(far), Reverse(graph.edges(far).count()));
            if let Some(edge) = open.min_by_key(|edge| (preference(edge.target()), edge.id())) {
                is_taken[edge.id().index()] = true;
                order.push(&edges[edge.id().index()]);
                trail.push(edge.target());
            } else {
                trail.pop();
            }
        }
    }
    order
}

/// Its edges have the indices of `edges`. Equal terms are one node, unless they hold a `_`.
fn query_graph(edges: &[Edge]) -> UnGraph<&Term, ()> {
    let mut graph = UnGraph::default();
    let mut nodes: HashMap<&Term, NodeIndex> = HashMap::new();
    for edge in edges {
        let [from, to] = [&edge.from, &edge.to].map(|term| {
            if term.has_anonymous() {
                graph.add_node(term)
            } else {
                *nodes.entry(term).or_insert_with(|| graph.add_node(term))
            }
        });
        graph.add_edge(from, to, ());
    }
    graph
}
