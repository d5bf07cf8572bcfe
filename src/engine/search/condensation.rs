//! The condensation of the product graph: each strongly connected component as one vertex.
//!
//! It covers what the seeds can reach, and takes time and memory linear in that. The components are
//! numbered in reverse topological order, so that one pass over them follows every path.

use super::graph::Graph;
use crate::cancel::Cancel;
use crate::engine::tarjan::strongly_connected;
use crate::error::Result;
use crate::value::Id;

/// Lists, one after another.
pub struct Lists<T> {
    ends: Vec<usize>,
    items: Vec<T>,
}

/// Every edge between two components leads to the one with the lower number.
pub struct Condensation {
    /// For each state and node, one more than its place; empty for a state that is not reached.
    places: Vec<Vec<u32>>,
    component_of: Vec<u32>,
    /// Each a state and a node.
    pub members: Lists<(u32, Id)>,
    pub successors: Lists<u32>,
}

const NONE: u32 = u32::MAX;

impl<T> Lists<T> {
    fn new() -> Self {
        Lists { ends: vec![0], items: Vec::new() }
    }

    fn end_list(&mut self) {
        self.ends.push(self.items.len());
    }

    pub fn len(&self) -> usize {
        self.ends.len() - 1
    }

    #[inline]
    pub fn get(&self, list: usize) -> &[T] {
        &self.items[self.ends[list]..self.ends[list + 1]]
    }
}

impl Condensation {
    /// Whether all keys share one product graph, whose vertices can be numbered.
    pub fn exists(graph: &Graph<'_>) -> bool {
        let has_guards = graph.product.transitions.iter().any(|(.., step)| !step.guards.is_empty());
        !has_guards && u32::try_from(graph.universe * graph.arcs.len()).is_ok()
    }

    /// It must [exist](Condensation::exists).
    pub fn of(graph: &Graph<'_>, cancel: &Cancel) -> Result<Condensation> {
        let mut places: Vec<Vec<u32>> = vec![Vec::new(); graph.arcs.len()];
        let mut place = |found: &mut Vec<(u32, Id)>, state: usize, node: Id| {
            if places[state].is_empty() {
                places[state] = vec![0; graph.universe];
            }
            let place = &mut places[state][node as usize];
            if *place == 0 {
                found.push((state as u32, node));
                *place = found.len() as u32;
            }
            *place - 1
        };
        let (mut found, mut edges) = (Vec::new(), Lists::new());
        for number in 0..graph.keys() {
            for (state, nodes) in graph.starts(number, &graph.key(number)) {
                for &node in nodes.iter() {
                    place(&mut found, state, node);
                }
            }
        }
        while let Some(&(state, node)) = found.get(edges.len()) {
            cancel.check()?;
            for arc in &graph.arcs[state as usize] {
                arc.for_each_edge(&[], node, |target| edges.items.push(place(&mut found, arc.to, target[0])));
            }
            edges.end_list();
        }

        let (mut component_of, mut grouped) = (vec![NONE; edges.len()], Lists::new());
        let number = |members: &[u32]| {
            for &member in members.iter() {
                component_of[member as usize] = grouped.len() as u32;
            }
            grouped.items.extend_from_slice(members);
            grouped.end_list();
        };
        strongly_connected(edges.len(), |vertex| edges.get(vertex as usize), cancel, number)?;

        let mut successors = Lists::new();
        let mut last_linked_from = vec![NONE; grouped.len()];
        for component in 0..grouped.len() as u32 {
            last_linked_from[component as usize] = component;
            for &target in grouped.get(component as usize).iter().flat_map(|&member| edges.get(member as usize)) {
                let target = component_of[target as usize];
                if std::mem::replace(&mut last_linked_from[target as usize], component) != component {
                    successors.items.push(target);
                }
            }
            successors.end_list();
        }
        let members =
            Lists { items: grouped.items.iter().map(|&member| found[member as usize]).collect(), ends: grouped.ends };
        Ok(Condensation { places, component_of, members, successors })
    }

    /// The component of a seed.
    #[inline]
    pub fn at(&self, state: usize, node: Id) -> usize {
        self.component_of[self.places[state][node as usize] as usize - 1] as usize
    }

    /// The component of a vertex, if any seed reaches it.
    #[inline]
    pub fn find(&self, state: usize, node: Id) -> Option<usize> {
        let place = self.places[state].get(node as usize)?.checked_sub(1)?;
        Some(self.component_of[place as usize] as usize)
    }
}
