//! Answers whether each key reaches each of its goals, on the condensation, without listing what it reaches.
//!
//! Most pairs are decided at once. A seed in the goal's component reaches it. Edges lead only to lower
//! numbers, so seeds below the goal do not. Each component also has a bit for each of 64 *landmarks*
//! that it reaches, and for each that reaches it, and those prove or disprove most other paths. The keys
//! that are left cross the components 64 at a time, down to their lowest goal.

use super::breadth_first;
use super::condensation::Condensation;
use super::found::{Found, Reached};
use super::goals::Goals;
use super::graph::Graph;
use crate::cancel::Cancel;
use crate::database::{BitSet, IdSet};
use crate::error::Result;
use crate::parallel;
use crate::value::Id;

/// The condensation costs as much as searches that cross each edge this many times.
const CROSSINGS: usize = if cfg!(test) { 1 } else { 4 };

const LANDMARKS: usize = if cfg!(test) { 2 } else { 64 };

/// For one component, or for several together: the landmarks that it reaches, and those that reach it.
#[derive(Clone, Copy, Default)]
struct Label {
    reaches: u64,
    reached_by: u64,
}

/// A key with goals that the labels did not decide.
struct OpenKey {
    number: usize,
    /// The highest component of its seeds.
    highest: usize,
    met: Vec<Id>,
    /// Each with its component.
    undecided: Vec<(Id, usize)>,
}

struct Worker<'g> {
    graph: &'g Graph<'g>,
    goals: &'g Goals,
    components: &'g Condensation,
    labels: &'g [Label],
    open: Vec<OpenKey>,
    /// The keys that reach each component, and a bit for each component that any key reaches.
    key_bits: Vec<u64>,
    active: BitSet,
    reached: Vec<Reached>,
}

pub fn suits(graph: &Graph<'_>, cancel: &Cancel) -> Result<bool> {
    if graph.keys() <= CROSSINGS || !Condensation::exists(graph) {
        return Ok(false);
    }
    Ok(breadth_first::sampled_work(graph, cancel)?.saturating_mul(graph.keys()) > CROSSINGS * graph.edges())
}

pub fn search(graph: &Graph<'_>, goals: &Goals, cancel: &Cancel) -> Result<Found> {
    let components = &Condensation::of(graph, cancel)?;
    let (labels, count) = (&labels(components), components.members.len());
    let (threads, tasks) = graph.tasks(1);
    let worker = |_| {
        let (key_bits, active, reached) = (vec![0; count], BitSet::new(count), Reached::for_states(graph.product));
        Worker { graph, goals, components, labels, open: Vec::new(), key_bits, active, reached }
    };
    let mut workers: Vec<Worker<'_>> = (0..threads).map(worker).collect();
    parallel::share(&mut workers, &tasks, |worker, keys| cancel.check().map(|()| worker.look_up(keys.clone())))?;

    // Keys that start near each other cross the same components.
    let mut open: Vec<OpenKey> = workers.iter_mut().flat_map(|worker| worker.open.drain(..)).collect();
    open.sort_unstable_by_key(|key| key.highest);
    let batches: Vec<&[OpenKey]> = open.chunks(64).collect();
    parallel::share(&mut workers, &batches, |worker, keys| cancel.check().map(|()| worker.cross(keys)))?;
    Ok(workers.into_iter().map(|worker| worker.reached).collect())
}

/// The landmarks are the components with the most paths of two edges through them.
fn labels(components: &Condensation) -> Vec<Label> {
    let count = components.members.len();
    let successors = |component: usize| components.successors.get(component).iter().map(|&next| next as usize);
    let mut predecessors = vec![0usize; count];
    (0..count).flat_map(successors).for_each(|next| predecessors[next] += 1);
    let mut landmarks = Vec::from_iter(0..count);
    if count > LANDMARKS {
        let paths = |&component: &usize| (predecessors[component] + 1) * (successors(component).len() + 1);
        landmarks.select_nth_unstable_by_key(LANDMARKS, |component| std::cmp::Reverse(paths(component)));
    }

    let mut labels = vec![Label::default(); count];
    for (bit, &component) in landmarks.iter().take(LANDMARKS).enumerate() {
        labels[component] = Label { reaches: 1 << bit, reached_by: 1 << bit };
    }
    for component in 0..count {
        successors(component).for_each(|next| labels[component].reaches |= labels[next].reaches);
    }
    for component in (0..count).rev() {
        successors(component).for_each(|next| labels[next].reached_by |= labels[component].reached_by);
    }
    labels
}

impl Worker<'_> {
    fn seeds(&self, number: usize, seeds: &mut Vec<usize>) {
        seeds.clear();
        for (state, nodes) in self.graph.starts(number, &self.graph.key(number)) {
            seeds.extend(nodes.iter().map(|&node| self.components.at(state, node)));
        }
    }

    fn look_up(&mut self, keys: std::ops::Range<usize>) {
        let (mut seeds, mut wanted, mut met) = (Vec::new(), Vec::new(), Vec::new());
        for number in keys {
            self.goals.of_key(&self.graph.key(number), &mut wanted);
            self.seeds(number, &mut seeds);
            let (mut highest, mut any) = (0, Label { reaches: 0, reached_by: u64::MAX });
            for &seed in &seeds {
                self.active.insert(seed as u32);
                highest = highest.max(seed);
                any.reaches |= self.labels[seed].reaches;
                any.reached_by &= self.labels[seed].reached_by;
            }

            let mut undecided = Vec::new();
            for &goal in &wanted {
                let Some(component) = self.components.find(self.goals.state, goal) else { continue };
                let label = self.labels[component];
                let is_possible = label.reaches & !any.reaches == 0 && any.reached_by & !label.reached_by == 0;
                if self.active.contains(component as u32) || any.reaches & label.reached_by != 0 {
                    met.push(goal);
                } else if component < highest && is_possible {
                    undecided.push((goal, component));
                }
            }
            for &seed in seeds.iter() {
                self.active.words[seed / 64] = 0;
            }

            if undecided.is_empty() {
                self.push(number, &met);
            } else {
                self.open.push(OpenKey { number, highest, met: met.clone(), undecided });
            }
            met.clear();
        }
    }

    /// Decides the goals of up to 64 keys, which are sorted by their highest seeds.
    fn cross(&mut self, keys: &[OpenKey]) {
        let goals = keys.iter().flat_map(|key| &key.undecided);
        let lowest = goals.map(|&(_, component)| component).min().unwrap_or_default();
        let mut seeds = Vec::new();
        for (key_bit, key) in keys.iter().enumerate() {
            self.seeds(key.number, &mut seeds);
            for &seed in seeds.iter().filter(|&&seed| seed >= lowest) {
                self.key_bits[seed] |= 1 << key_bit;
                self.active.insert(seed as u32);
            }
        }

        let mut crossed = Vec::new();
        for word in (lowest / 64..=keys[keys.len() - 1].highest / 64).rev() {
            while let Some(bit) = self.active.words[word].checked_ilog2() {
                self.active.words[word] ^= 1 << bit;
                let component = word * 64 + bit as usize;
                crossed.push(component);
                for &next in self.components.successors.get(component).iter().filter(|&&next| next as usize >= lowest) {
                    self.key_bits[next as usize] |= self.key_bits[component];
                    self.active.insert(next);
                }
            }
        }

        for (key_bit, key) in keys.iter().enumerate() {
            let found = key.undecided.iter().filter(|&&(_, component)| self.key_bits[component] >> key_bit & 1 == 1);
            let met: Vec<Id> = found.map(|&(goal, _)| goal).chain(key.met.iter().copied()).collect();
            self.push(key.number, &met);
        }
        for &component in crossed.iter() {
            self.key_bits[component] = 0;
        }
    }

    fn push(&mut self, number: usize, met: &[Id]) {
        if !met.is_empty() {
            let reached = &mut self.reached[self.goals.state];
            reached.tuples += met.len() as u64;
            reached.push(&self.graph.key(number), IdSet::listed(met));
        }
    }
}
