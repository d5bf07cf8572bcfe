//! The strata of a program, each with its rules.

use std::collections::HashMap;

use petgraph::graph::{DiGraph, NodeIndex};

use super::{Program, Rule};
use crate::logic::{Signature, stratify};

/// Relations that must be computed together, with all their rules.
#[derive(Debug)]
pub struct Stratum<'p> {
    pub relations: Vec<Signature>,
    pub rules: Vec<&'p Rule>,
    pub is_recursive: bool,
}

/// The strata of the relations that have rules. Each comes after those that it reads.
pub fn strata(program: &Program) -> Vec<Stratum<'_>> {
    let mut rules: HashMap<Signature, Vec<&Rule>> = HashMap::new();
    let mut written = Vec::new();
    for rule in program.rules() {
        let own = rules.entry(rule.head.signature()).or_default();
        if own.is_empty() {
            written.push(rule.head.signature());
        }
        own.push(rule);
    }

    // Where it has a choice, `stratify` puts the later node first.
    let mut graph: DiGraph<Signature, ()> = DiGraph::new();
    let nodes: HashMap<Signature, NodeIndex> =
        written.into_iter().rev().map(|relation| (relation.clone(), graph.add_node(relation))).collect();
    for rule in program.rules() {
        for read in rule.reads().filter_map(|signature| nodes.get(&signature)) {
            graph.add_edge(nodes[&rule.head.signature()], *read, ());
        }
    }

    let mut strata = Vec::new();
    for mut stratum in stratify(&graph) {
        stratum.relations.reverse();
        let rules = stratum.relations.iter().flat_map(|relation| &rules[relation]).copied().collect();
        strata.push(Stratum { relations: stratum.relations, rules, is_recursive: stratum.is_recursive });
    }
    strata
}
