//! Orders the relations that the outputs need, keeping together those that recurse through each other.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;

use super::{RelationId, Rules};

#[derive(Clone, Debug)]
pub struct Stratum {
    /// Ascending.
    pub relations: Vec<RelationId>,
    pub is_recursive: bool,
}

impl Stratum {
    pub fn contains(&self, relation: RelationId) -> bool {
        self.relations.binary_search(&relation).is_ok()
    }
}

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
    let stratum = |members: Vec<_>| {
        let mut relations: Vec<RelationId> = members.iter().map(|&node| graph[node]).collect();
        relations.sort_unstable();
        Stratum { relations, is_recursive: members.len() > 1 || graph.contains_edge(members[0], members[0]) }
    };
    kosaraju_scc(&graph).into_iter().map(stratum).collect()
}
