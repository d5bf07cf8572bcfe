//! The condensation of the product graph: each strongly connected component as one vertex.
//!
//! It covers what the seeds can reach, and takes time and memory linear in that. The components are
//! numbered in reverse topological order, so that one pass over them follows every path.

use super::graph::Graph;
use crate::cancel::Cancel;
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
    /// The transitions must have no guards.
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
                nodes.iter().for_each(|&node| _ = place(&mut found, state, node));
            }
        }
        while let Some(&(state, node)) = found.get(edges.len()) {
            cancel.check()?;
            for arc in &graph.arcs[state as usize] {
                arc.for_each_edge(&[], node, |target| edges.items.push(place(&mut found, arc.to, target[0])));
            }
            edges.end_list();
        }
        let (component_of, grouped) = strongly_connected(&edges, cancel)?;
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
}

/// Tarjan's algorithm on a stack of its own. Gives each vertex's component, and each component's vertices.
fn strongly_connected(edges: &Lists<u32>, cancel: &Cancel) -> Result<(Vec<u32>, Lists<u32>)> {
    let (mut component_of, mut components) = (vec![NONE; edges.len()], Lists::new());
    // For a visited vertex without a component, the lowest position in `open` that it is known to reach.
    let mut low = vec![NONE; edges.len()];
    let mut open: Vec<u32> = Vec::new();
    // Each a vertex, its position in `open`, and its next edge.
    let mut path: Vec<(u32, u32, u32)> = Vec::new();
    for root in 0..edges.len() as u32 {
        let mut entered = (low[root as usize] == NONE).then_some(root);
        loop {
            if let Some(vertex) = entered.take() {
                cancel.check()?;
                low[vertex as usize] = open.len() as u32;
                path.push((vertex, open.len() as u32, 0));
                open.push(vertex);
            }
            let Some((vertex, position, next)) = path.last_mut() else { break };
            let vertex = *vertex as usize;
            match edges.get(vertex).get(*next as usize) {
                Some(&target) if low[target as usize] == NONE => entered = Some(target),
                Some(&target) => {
                    if component_of[target as usize] == NONE {
                        low[vertex] = low[vertex].min(low[target as usize]);
                    }
                    *next += 1;
                }
                None => {
                    if low[vertex] == *position {
                        let members = &open[*position as usize..];
                        members.iter().for_each(|&member| component_of[member as usize] = components.len() as u32);
                        components.items.extend(open.drain(*position as usize..));
                        components.end_list();
                    }
                    path.pop();
                }
            }
        }
    }
    Ok((component_of, components))
}
