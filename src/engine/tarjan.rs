//! Tarjan's algorithm for strongly connected components, on a stack of its own.
//!
//! One number is kept for each vertex. While the vertex is open, that is the lowest position among
//! the open vertices that it is known to reach. Once its component is complete, it is above every
//! position, so an edge into a finished component needs no test. The time is linear in the graph.

use crate::cancel::Cancel;
use crate::error::Result;

const UNVISITED: u32 = 0;

/// Gives `found` the vertices of each component, after those of all the components that it leads to.
pub fn strongly_connected<'e>(
    vertices: usize,
    edges: impl Fn(u32) -> &'e [u32],
    cancel: &Cancel,
    mut found: impl FnMut(&[u32]),
) -> Result<()> {
    let mut low = vec![UNVISITED; vertices];
    let mut open: Vec<u32> = Vec::new();
    // For each vertex of the depth-first path: its position among the open ones, from 1, and its edges left.
    let mut path: Vec<(u32, &[u32])> = Vec::new();
    for root in 0..vertices as u32 {
        let mut entered = (low[root as usize] == UNVISITED).then_some(root);
        loop {
            if let Some(vertex) = entered.take() {
                cancel.check()?;
                open.push(vertex);
                low[vertex as usize] = open.len() as u32;
                path.push((open.len() as u32, edges(vertex)));
            }
            let Some((position, targets)) = path.last_mut() else { break };
            let vertex = open[*position as usize - 1] as usize;

            // An unvisited target stays first, so that its number is read when the search is back.
            let mut lowest = low[vertex];
            while let [target, rest @ ..] = *targets {
                if low[*target as usize] == UNVISITED {
                    entered = Some(*target);
                    break;
                }
                lowest = lowest.min(low[*target as usize]);
                *targets = rest;
            }
            low[vertex] = lowest;
            if entered.is_some() {
                continue;
            }

            if lowest == *position {
                let first = *position as usize - 1;
                for &member in open[first..].iter() {
                    low[member as usize] = u32::MAX;
                }
                found(&open[first..]);
                open.truncate(first);
            }
            path.pop();
        }
    }
    Ok(())
}
