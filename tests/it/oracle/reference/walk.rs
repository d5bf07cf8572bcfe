//! Follows a label through the graph, by the definition of each operator.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use super::Stop;
use super::bindings::Bindings;
use super::store::Store;
use crate::oracle::case::{Comparison, Fact, Label, Step, Value, Variable};

/// What matters of a path so far. Paths that agree on this have the same continuations.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Walk {
    pub at: Value,
    pub bindings: Bindings,
    /// Conditions that wait for a step which is written earlier but walked later, each with the
    /// values of its own step's variables.
    waiting: BTreeSet<(Comparison, Bindings)>,
    /// One edge of the path, under [`Purpose::PickEdge`].
    pub picked: Option<Rc<Fact>>,
    /// The edges taken, under [`Purpose::Retrace`].
    pub length: usize,
}

/// Each walk with the least cost of its paths.
pub type Walks = BTreeMap<Walk, f64>;

#[derive(Clone, Copy)]
pub enum Purpose<'a> {
    Reach,
    /// Also yields each path once for each of its edges, with that edge picked.
    PickEdge,
    /// Follows only this path: a node, then a label and a node for each edge.
    Retrace(&'a [Value]),
}

#[derive(Clone, Copy)]
pub enum Cost {
    Nothing,
    Edges,
    Weight(Variable),
}

pub struct Walker<'a> {
    pub store: &'a Store,
    pub purpose: Purpose<'a>,
    pub cost: Cost,
}

impl Walker<'_> {
    /// The paths that start at `start`, or if `backwards`, that end there.
    pub fn paths(&self, label: &Label, start: &Value, backwards: bool) -> Result<Walks, Stop> {
        let walk = Walk {
            at: start.clone(),
            bindings: Bindings::default(),
            waiting: BTreeSet::new(),
            picked: None,
            length: 0,
        };
        self.follow(label, backwards, Walks::from([(walk, 0.0)]))
    }

    fn follow(&self, label: &Label, backwards: bool, walks: Walks) -> Result<Walks, Stop> {
        self.store.spend(walks.len())?;
        let mut reached = Walks::new();
        match label {
            Label::Empty => return Ok(walks),
            Label::Inverse(inner) => return self.follow(inner, !backwards, walks),
            Label::Repeat(inner, least, most) => return self.repeat(inner, *least, *most, backwards, walks),
            Label::Sequence(first, second) => {
                let (first, second) = if backwards { (second, first) } else { (first, second) };
                return self.follow(second, backwards, self.follow(first, backwards, walks)?);
            }
            Label::Choice(first, second) => {
                reached = self.follow(first, backwards, walks.clone())?;
                self.follow(second, backwards, walks)?.into_iter().for_each(|(walk, cost)| {
                    keep_cheaper(&mut reached, walk, cost);
                });
            }
            Label::Complement(inner) => {
                let plain = Walker { store: self.store, purpose: Purpose::Reach, cost: Cost::Nothing };
                for (walk, cost) in walks.iter().filter(|(walk, _)| self.store.nodes.contains(&walk.at)) {
                    self.store.spend(self.store.nodes.len())?;
                    let joined: BTreeSet<Value> =
                        plain.paths(inner, &walk.at, backwards)?.into_keys().map(|end| end.at).collect();
                    for node in self.store.nodes.difference(&joined) {
                        keep_cheaper(&mut reached, Walk { at: node.clone(), ..walk.clone() }, *cost);
                    }
                }
            }
            Label::AnyBut(names) => {
                for (walk, cost) in &walks {
                    let facts = self.store.loaded_edges.with_end(usize::from(backwards), &walk.at);
                    for fact in facts.iter().filter(|fact| !names.contains(&&*fact.name)) {
                        self.cross(fact, backwards, walk.clone(), *cost, &mut reached);
                    }
                }
            }
            Label::Step(step) => {
                for (walk, cost) in &walks {
                    for fact in self.store.with_end(step.name, usize::from(backwards), &walk.at) {
                        if let Some((walk, weight)) = self.agree(step, 2, fact, walk)? {
                            self.cross(fact, backwards, walk, cost + weight, &mut reached);
                        }
                    }
                }
            }
            Label::Test(step) => {
                for (walk, cost) in &walks {
                    for fact in self.store.with_end(step.name, 0, &walk.at) {
                        if let Some((walk, weight)) = self.agree(step, 1, fact, walk)? {
                            keep_cheaper(&mut reached, walk, cost + weight);
                        }
                    }
                }
            }
        }
        Ok(reached)
    }

    fn repeat(
        &self,
        label: &Label,
        least: usize,
        most: Option<usize>,
        backwards: bool,
        mut latest: Walks,
    ) -> Result<Walks, Stop> {
        for _ in 0..least {
            latest = self.follow(label, backwards, latest)?;
        }
        let mut reached = latest.clone();
        let mut rounds = least;
        while !latest.is_empty() && most != Some(rounds) {
            latest = self.follow(label, backwards, latest)?;
            latest.retain(|walk, cost| keep_cheaper(&mut reached, walk.clone(), *cost));
            rounds += 1;
        }
        Ok(reached)
    }

    /// Matches a step's arguments and conditions with a fact, and gives the step's weight.
    fn agree(&self, step: &Step, ends: usize, fact: &Fact, walk: &Walk) -> Result<Option<(Walk, f64)>, Stop> {
        let Some(values) = fact.values.get(ends..) else { return Ok(None) };
        let mut walk = walk.clone();
        let Some(arguments) = &step.arguments else { return Ok(Some((walk, 0.0))) };
        if !walk.bindings.unify_all(arguments, values) {
            return Ok(None);
        }
        let mut own = walk.bindings.clone();
        own.keep(|variable| !variable.is_named());
        walk.bindings.keep(Variable::is_named);
        walk.waiting.extend(step.conditions.iter().map(|condition| (condition.clone(), own.clone())));
        for (condition, own) in std::mem::take(&mut walk.waiting) {
            let mut known = walk.bindings.union(&own).expect("they have no variable in common");
            if condition.variables().iter().any(|variable| known.get(*variable).is_none()) {
                walk.waiting.insert((condition, own));
            } else if !known.satisfy(&condition) {
                return Ok(None);
            }
        }
        let weight = match self.cost {
            Cost::Weight(variable) => own.get(variable).map_or(Some(0.0), Value::as_number),
            _ => Some(0.0),
        };
        Ok(Some((walk, weight.filter(|weight| *weight >= 0.0).ok_or(Stop::Fault)?)))
    }

    /// Moves along an edge.
    fn cross(&self, fact: &Rc<Fact>, backwards: bool, mut walk: Walk, cost: f64, reached: &mut Walks) {
        let cost = if matches!(self.cost, Cost::Edges) { cost + 1.0 } else { cost };
        walk.at = fact.values[usize::from(!backwards)].clone();
        match self.purpose {
            Purpose::PickEdge if walk.picked.is_none() => {
                keep_cheaper(reached, Walk { picked: Some(fact.clone()), ..walk.clone() }, cost);
            }
            Purpose::Retrace(path) => {
                walk.length += 1;
                let written = path.get(2 * walk.length - 1..=2 * walk.length);
                if written != Some(&[path_label(fact, backwards), walk.at.clone()]) {
                    return;
                }
            }
            _ => {}
        }
        keep_cheaper(reached, walk, cost);
    }
}

/// How a `via` path names an edge.
fn path_label(fact: &Fact, backwards: bool) -> Value {
    let label = match &fact.values[2..] {
        [] => Value::text(&fact.name),
        arguments => Value::compound(&fact.name, arguments.to_vec()),
    };
    if backwards { Value::compound("inverse", vec![label]) } else { label }
}

/// Returns whether the key is new, or cheaper than before.
pub fn keep_cheaper<Key: Ord>(costs: &mut BTreeMap<Key, f64>, key: Key, cost: f64) -> bool {
    let least = costs.entry(key).or_insert(f64::INFINITY);
    let is_cheaper = cost < *least;
    *least = least.min(cost);
    is_cheaper
}
