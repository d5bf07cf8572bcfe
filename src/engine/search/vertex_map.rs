//! What one search knows of each vertex of the product graph, and can forget at the cost of what it learned.

use super::graph::Graph;
use crate::database::IdMap;
use crate::value::Id;

/// A state and a node.
pub type Vertex = (u32, Id);

/// The default value stands for a vertex that was not visited.
pub struct VertexMap<T> {
    by_state: Vec<IdMap<T>>,
    /// In the order of their first visit.
    visited: Vec<Vertex>,
}

impl<T: Copy + Default + PartialEq> VertexMap<T> {
    pub fn new(graph: &Graph<'_>) -> Self {
        VertexMap { by_state: vec![IdMap::new(graph.universe); graph.arcs.len()], visited: Vec::new() }
    }

    #[inline(always)]
    pub fn get(&self, (state, node): Vertex) -> T {
        self.by_state[state as usize].get(node)
    }

    /// Stores the value if the vertex is new or the value `replaces` the old one, and says whether it did.
    #[inline(always)]
    pub fn insert_if(&mut self, (state, node): Vertex, value: T, replaces: impl FnOnce(T) -> bool) -> bool {
        let entry = self.by_state[state as usize].entry(node);
        if *entry == T::default() {
            self.visited.push((state, node));
        } else if !replaces(*entry) {
            return false;
        }
        *entry = value;
        true
    }

    /// Stores the value if the vertex is new, and says whether it was.
    #[inline(always)]
    pub fn visit(&mut self, vertex: Vertex, value: T) -> bool {
        self.insert_if(vertex, value, |_| false)
    }

    pub fn visited(&self) -> &[Vertex] {
        &self.visited
    }

    pub fn clear(&mut self) {
        for (state, node) in self.visited.drain(..) {
            *self.by_state[state as usize].entry(node) = T::default();
        }
    }
}
