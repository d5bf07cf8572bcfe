//! Follows a label through the graph, by the definition of each operator.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use super::Stop;
use super::bindings::{Bindings, earlier};
use super::store::Store;
use crate::oracle::case::{Comparison, Fact, Label, PathKind, Step, Term, Value, Variable};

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
    /// The nodes and labels so far, under [`Purpose::List`].
    pub path: Vec<Value>,
    /// What `@previous` gives for each step variable.
    earlier: Bindings,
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
    /// Tells all paths apart, and follows those of this kind that cost no more than this.
    List(PathKind, f64),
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
    /// Whether every step is matched in the order written: `-R` then matches R from everywhere, and turns the
    /// paths that arrive round.
    pub goes_forwards: bool,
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
            path: self.path_at(start),
            earlier: Bindings::default(),
        };
        self.follow(label, backwards, Walks::from([(walk, 0.0)]))
    }

    fn path_at(&self, start: &Value) -> Vec<Value> {
        if matches!(self.purpose, Purpose::List(..)) { vec![start.clone()] } else { Vec::new() }
    }

    fn follow(&self, label: &Label, backwards: bool, walks: Walks) -> Result<Walks, Stop> {
        self.store.spend(walks.keys().map(|walk| 1 + walk.path.len() / 4).sum())?;
        let mut reached = Walks::new();
        match label {
            Label::Empty => return Ok(walks),
            Label::Inverse(inner) if self.goes_forwards => {
                for (walk, cost) in &walks {
                    for start in self.store.domain(inner).into_iter().chain([walk.at.clone()]) {
                        let turned = Walk { at: start.clone(), path: self.path_at(&start), ..walk.clone() };
                        let found = self.follow(inner, false, Walks::from([(turned, *cost)]))?;
                        for (mut turned, cost) in found.into_iter().filter(|(turned, _)| turned.at == walk.at) {
                            turned.path = walk.path.iter().cloned().chain(turned_round(&turned.path).skip(1)).collect();
                            self.arrive(Walk { at: start.clone(), ..turned }, cost, &mut reached);
                        }
                    }
                }
            }
            Label::Both(first, second) => {
                for (walk, cost) in walks {
                    let [first, second] =
                        [first, second].map(|side| self.follow(side, backwards, Walks::from([(walk.clone(), cost)])));
                    let (first, second) = (first?, second?);
                    self.store.spend(first.len() * second.len())?;
                    for (one, other) in first.keys().flat_map(|one| second.keys().map(move |other| (one, other))) {
                        if let Some(bindings) = one.bindings.union(&other.bindings).filter(|_| one.at == other.at) {
                            let joined = Walk {
                                bindings,
                                waiting: &one.waiting | &other.waiting,
                                earlier: walk.earlier.clone(),
                                ..one.clone()
                            };
                            reached.extend(decided(joined).map(|joined| (joined, cost)));
                        }
                    }
                }
            }
            Label::Named(name, step) => {
                for (walk, cost) in &walks {
                    for fact in self.store.loaded_edges.with_end(usize::from(backwards), &walk.at) {
                        // The name is matched as one more argument, before the others.
                        let others = step.arguments.clone().unwrap_or(vec![Term::Anonymous; fact.values.len() - 2]);
                        let step =
                            Step { arguments: Some([vec![Term::Variable(*name)], others].concat()), ..step.clone() };
                        let named = Fact::new("", [&[Value::text(&fact.name)], &fact.values[2..]].concat());
                        if let Some((walk, weight)) = self.agree(&step, 0, &named, walk)? {
                            self.cross(fact, backwards, walk, cost + weight, &mut reached);
                        }
                    }
                }
            }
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
                let plain =
                    Walker { store: self.store, purpose: Purpose::Reach, cost: Cost::Nothing, goes_forwards: false };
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
        let known = own.union(&walk.earlier).expect("they have no variable in common");
        let applies =
            |condition: &&Comparison| condition.remembered().iter().all(|it| known.get(earlier(*it)).is_some());
        walk.waiting.extend(step.conditions.iter().filter(applies).map(|condition| (condition.clone(), known.clone())));
        for variable in step.variables().into_iter().filter(|_| self.goes_forwards) {
            if let Some(value) = own.get(variable) {
                walk.earlier.keep(|kept| *kept != earlier(variable));
                walk.earlier.bind(earlier(variable), value);
            }
        }
        let Some(walk) = decided(walk) else { return Ok(None) };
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
            Purpose::List(..) => walk.path.extend([path_label(fact, backwards), walk.at.clone()]),
            _ => {}
        }
        self.arrive(walk, cost, reached);
    }

    fn arrive(&self, walk: Walk, cost: f64, reached: &mut Walks) {
        if !matches!(self.purpose, Purpose::List(kind, most) if cost > most || !is_of_kind(&walk.path, kind)) {
            keep_cheaper(reached, walk, cost);
        }
    }
}

/// The walk without the waiting conditions that it can decide now, if those hold.
fn decided(mut walk: Walk) -> Option<Walk> {
    for (condition, own) in std::mem::take(&mut walk.waiting) {
        let mut known = walk.bindings.union(&own).expect("they have no variable in common");
        if condition.variables().iter().any(|variable| known.get(*variable).is_none()) {
            walk.waiting.insert((condition, own));
        } else if !known.satisfy(&condition) {
            return None;
        }
    }
    Some(walk)
}

fn is_of_kind(path: &[Value], kind: PathKind) -> bool {
    let nodes: Vec<&Value> = path.iter().step_by(2).collect();
    let are_distinct = |nodes: &[&Value]| BTreeSet::from_iter(nodes).len() == nodes.len();
    let facts = path.windows(3).step_by(2).map(|hop| match hop[1].arguments_of("inverse") {
        Some([label]) => [&hop[2], label, &hop[0]],
        _ => [&hop[0], &hop[1], &hop[2]],
    });
    match kind {
        PathKind::Trail => BTreeSet::from_iter(facts).len() == path.len() / 2,
        PathKind::Acyclic => are_distinct(&nodes),
        PathKind::Simple => are_distinct(&nodes[1..]) && are_distinct(&nodes[..nodes.len() - 1]),
        PathKind::AllShortest => true,
    }
}

fn turned_round(path: &[Value]) -> impl Iterator<Item = Value> {
    path.iter().enumerate().rev().map(|(position, part)| match part.arguments_of("inverse") {
        _ if position % 2 == 0 => part.clone(),
        Some([label]) => label.clone(),
        _ => Value::compound("inverse", vec![part.clone()]),
    })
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
