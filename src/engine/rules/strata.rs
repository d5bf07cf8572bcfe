//! Orders the relations that the outputs need, keeping together those that recurse through each other.

use petgraph::graph::DiGraph;

use super::{RelationId, Rules};
use crate::logic::{self, stratify};

/// Its relations ascend.
pub type Stratum = logic::Stratum<RelationId>;

/// Each stratum comes after those that it reads.
pub fn strata(rules: &Rules) -> Vec<Stratum> {
    let mut needed = Vec::new();
    let mut nodes = vec![None; rules.relations.len()];
    let mut graph: DiGraph<RelationId, ()> = DiGraph::new();
    let mut node_of = |relation: RelationId, graph: &mut DiGraph<_, _>, needed: &mut Vec<_>| {
        *nodes[relation].get_or_insert_with(|| {
            let node = graph.add_node(relation);
            needed.push(node);
            node
        })
    };
    for output in &rules.outputs {
        node_of(output.relation, &mut graph, &mut needed);
    }
    while let Some(reader) = needed.pop() {
        for relation in rules.relations[graph[reader]].reads() {
            let read = node_of(relation, &mut graph, &mut needed);
            graph.add_edge(reader, read, ());
        }
    }

    let mut strata = stratify(&graph);
    for stratum in strata.iter_mut() {
        stratum.relations.sort_unstable();
    }
    strata
}
