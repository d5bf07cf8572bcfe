//! Multi-source search: one pass over the condensation serves 64 keys, with a bit of a word for each.
//!
//! The components are visited in topological order, so each is expanded once for all the keys that
//! reach it. The words are then transposed into a set of nodes for each key. It pays where many keys
//! would each cross the same part of the graph, which a sample of single searches shows.

use std::ops::Range;

use super::breadth_first;
use super::condensation::Condensation;
use super::found::{Found, Reached};
use super::graph::Graph;
use crate::cancel::Cancel;
use crate::database::{BitSet, IdSet, SparseBitSet, for_each_bit};
use crate::error::Result;
use crate::parallel;

const FEWEST_KEYS: usize = if cfg!(test) { 4 } else { 32 };

/// Searches must look at this many edges each, and together at each edge this many times.
const LEAST_WORK: (usize, usize) = if cfg!(test) { (4, 2) } else { (256, 32) };

pub fn suits(graph: &Graph<'_>, cancel: &Cancel) -> Result<bool> {
    if graph.keys() < FEWEST_KEYS || !Condensation::exists(graph) || graph.product.stops_early {
        return Ok(false);
    }
    let each = breadth_first::sampled_work(graph, cancel)?;
    Ok(each >= LEAST_WORK.0 && each.saturating_mul(graph.keys()) >= LEAST_WORK.1 * graph.edges())
}

pub fn search(graph: &Graph<'_>, cancel: &Cancel) -> Result<Found> {
    let components = &Condensation::of(graph, cancel)?;
    let (threads, tasks) = graph.tasks(64);
    let mut workers: Vec<Worker<'_>> = (0..threads).map(|_| Worker::new(graph, components)).collect();
    parallel::share(&mut workers, &tasks, |worker, keys| {
        keys.clone()
            .step_by(64)
            .try_for_each(|first| cancel.check().map(|()| worker.search(first..keys.end.min(first + 64))))
    })?;
    Ok(workers.into_iter().map(|worker| worker.reached).collect())
}

struct Worker<'g> {
    graph: &'g Graph<'g>,
    components: &'g Condensation,
    /// The keys that reach each component, and a bit for each component that any key reaches.
    key_bits: Vec<u64>,
    active: BitSet,
    /// For each output state, the keys that reach each node, and the nodes that any key reaches.
    outputs: Vec<Option<(Vec<u64>, SparseBitSet)>>,
    /// For each key, the words of its set that are not zero, with their positions.
    words: Vec<Vec<(usize, u64)>>,
    reached: Vec<Reached>,
}

impl<'g> Worker<'g> {
    fn new(graph: &'g Graph<'g>, components: &'g Condensation) -> Self {
        let output = || (vec![0; graph.universe.next_multiple_of(64)], SparseBitSet::default());
        Worker {
            graph,
            components,
            key_bits: vec![0; components.members.len()],
            active: BitSet::new(components.members.len()),
            outputs: graph.product.states.iter().map(|state| state.is_output.then(output)).collect(),
            words: vec![Vec::new(); 64],
            reached: Reached::for_states(graph.product),
        }
    }

    #[inline]
    fn reach(&mut self, component: usize, key_bits: u64) {
        self.key_bits[component] |= key_bits;
        self.active.insert(component as u32);
    }

    fn search(&mut self, keys: Range<usize>) {
        let (graph, components) = (self.graph, self.components);
        for (key_bit, number) in keys.clone().enumerate() {
            for (state, nodes) in graph.starts(number, &graph.key(number)) {
                for &node in nodes.iter() {
                    self.reach(components.at(state, node), 1 << key_bit);
                }
            }
        }
        for word in (0..self.active.words.len()).rev() {
            while let Some(bit) = self.active.words[word].checked_ilog2() {
                self.active.words[word] ^= 1 << bit;
                let component = word * 64 + bit as usize;
                let key_bits = std::mem::take(&mut self.key_bits[component]);
                for &next in components.successors.get(component).iter() {
                    self.reach(next as usize, key_bits);
                }
                let count = u64::from(key_bits.count_ones());
                for &(state, node) in components.members.get(component) {
                    self.reached[state as usize].tuples += count;
                    if let Some((by_node, nodes)) = &mut self.outputs[state as usize] {
                        by_node[node as usize] = key_bits;
                        nodes.insert(node);
                    }
                }
            }
        }
        for (output, reached) in self.outputs.iter_mut().zip(&mut self.reached) {
            let Some((by_node, nodes)) = output else { continue };
            let mut block = [0; 64];
            nodes.drain_words(|position, nodes| {
                let used = transpose(&mut by_node.as_chunks_mut().0[position], nodes, &mut block);
                for_each_bit(0, used, |key_bit| {
                    self.words[key_bit as usize].push((position, std::mem::take(&mut block[key_bit as usize])))
                });
            });
            for (number, words) in keys.clone().zip(&mut self.words).filter(|(_, words)| !words.is_empty()) {
                reached.push(&graph.key(number), IdSet::from_scattered_words(words));
                words.clear();
            }
        }
    }
}

/// Moves the bits of `rows`, of which only those in `present` have any, to the zeroed `columns`.
/// Gives a bit for each column that is not zero.
fn transpose(rows: &mut [u64; 64], present: u64, columns: &mut [u64; 64]) -> u64 {
    let (mut used, mut bits) = (0, 0);
    for_each_bit(0, present, |row| {
        used |= rows[row as usize];
        bits += rows[row as usize].count_ones();
    });
    if bits < 128 {
        for_each_bit(0, present, |row| {
            for_each_bit(0, std::mem::take(&mut rows[row as usize]), |column| columns[column as usize] |= 1 << row);
        });
        return used;
    }
    *columns = std::mem::replace(rows, [0; 64]);
    // Swaps the off-diagonal quarters of ever smaller squares.
    let mut mask = u64::MAX >> 32;
    for side in [32, 16, 8, 4, 2, 1] {
        for square in columns.chunks_exact_mut(2 * side) {
            let (upper, lower) = square.split_at_mut(side);
            for (upper, lower) in upper.iter_mut().zip(lower) {
                let swapped = (*upper >> side ^ *lower) & mask;
                (*upper, *lower) = (*upper ^ swapped << side, *lower ^ swapped);
            }
        }
        mask ^= mask << (side / 2);
    }
    used
}

#[cfg(test)]
mod tests {
    use super::transpose;
    use crate::random::Random;

    #[test]
    fn dense_and_sparse_blocks_are_transposed() {
        for odds in [2, 100] {
            let mut random = Random::new(1);
            let rows: [u64; 64] =
                std::array::from_fn(|_| (0..64).map(|bit| u64::from(random.one_in(odds)) << bit).sum());
            let mut columns = [0; 64];
            transpose(&mut rows.clone(), u64::MAX, &mut columns);
            assert!((0..64).all(|row| (0..64).all(|column| rows[row] >> column & 1 == columns[column] >> row & 1)));
        }
    }
}
