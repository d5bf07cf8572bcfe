//! Groups the relations that recurse through each other, and orders the groups.

use std::cmp::Reverse;
use std::collections::{HashMap, HashSet};

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

use super::{Program, Rule};
use crate::logic::Signature;

/// Relations that must be computed together, with all their rules.
#[derive(Debug)]
pub struct Stratum<'p> {
    pub relations: Vec<Signature>,
    pub rules: Vec<&'p Rule>,
    pub is_recursive: bool,
}

/// The strata of the relations that have rules. Each comes after those that it reads.
pub fn strata(program: &Program) -> Vec<Stratum<'_>> {
    let mut graph: DiGraph<(Signature, Vec<&Rule>), ()> = DiGraph::new();
    let mut nodes: HashMap<Signature, NodeIndex> = HashMap::new();
    let mut seen = HashSet::new();
    let written: Vec<Signature> =
        program.rules().map(|rule| rule.head.signature()).filter(|signature| seen.insert(signature.clone())).collect();
    // Where it has a choice, the search for components puts the later node first.
    for signature in written.into_iter().rev() {
        nodes.insert(signature.clone(), graph.add_node((signature, Vec::new())));
    }
    program.rules().for_each(|rule| graph[nodes[&rule.head.signature()]].1.push(rule));
    for rule in program.rules() {
        for read in rule.reads().filter_map(|signature| nodes.get(&signature)) {
            graph.add_edge(nodes[&rule.head.signature()], *read, ());
        }
    }
    let stratum = |mut members: Vec<NodeIndex>| {
        members.sort_by_key(|&node| Reverse(node));
        Stratum {
            relations: members.iter().map(|&node| graph[node].0.clone()).collect(),
            rules: members.iter().flat_map(|&node| graph[node].1.iter().copied()).collect(),
            is_recursive: members.len() > 1 || graph.contains_edge(members[0], members[0]),
        }
    };
    kosaraju_scc(&graph).into_iter().map(stratum).collect()
}
