//! Stratification: groups the relations that recurse through each other, and orders the groups.
//!
//! The strata are the strongly connected components of the graph in which a relation points to
//! those that it reads. Queries, Datalog programs and the engine's numbered rules all use this.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;

/// Relations that must be computed together.
#[derive(Clone, Debug)]
pub struct Stratum<R> {
    pub relations: Vec<R>,
    pub is_recursive: bool,
}

/// Each stratum comes after those that it reads, and lists its relations in the order of their nodes.
pub fn stratify<R: Clone, E>(reads: &DiGraph<R, E>) -> Vec<Stratum<R>> {
    let stratum = |mut members: Vec<_>| {
        members.sort_unstable();
        Stratum {
            is_recursive: members.len() > 1 || reads.contains_edge(members[0], members[0]),
            relations: members.into_iter().map(|node| reads[node].clone()).collect(),
        }
    };
    kosaraju_scc(reads).into_iter().map(stratum).collect()
}
