//! The nodes that a search is asked about, where that is known before it starts.
//!
//! Either the readers of its only output test it for certain pairs, or the last transitions lead to so
//! few nodes that they can be listed. A search with goals may stop at them, or start from them too.

use std::sync::Arc;

use super::graph::{Graph, Source};
use super::transition::TransitionKind;
use super::{breadth_first, reachability};
use crate::database::Index;
use crate::engine::context::Context;
use crate::engine::join;
use crate::engine::rules::{Arg, Asked, Rule};
use crate::error::Result;
use crate::value::Id;

/// The most edges into the output whose targets are listed as goals.
const LISTED_GOALS: usize = if cfg!(test) { 3 } else { 8 };

/// Asked pairs that are more than this many times the edges are not worth listing.
const PAIRS_PER_EDGE: usize = 16;

/// One step of a join costs as much as following this many edges, where a multi-source search shares them.
const EDGES_PER_JOIN_STEP: f64 = if cfg!(test) { 0.1 } else { 16.0 };

pub struct Goals {
    /// The only output.
    pub state: usize,
    /// The goals of every key.
    listed: Vec<Id>,
    /// Further goals, by key.
    asked: Vec<Arc<Index>>,
    /// Whether a key is its own goal.
    has_loops: bool,
    /// The goals of all keys together, some perhaps counted twice.
    pub pairs: usize,
}

impl Goals {
    pub fn of(graph: &Graph<'_>, context: &mut Context<'_>) -> Result<Option<Goals>> {
        let states = &graph.product.states;
        let outputs: Vec<usize> = (0..states.len()).filter(|&state| states[state].is_output).collect();
        let [state] = outputs[..] else { return Ok(None) };
        let mut goals = Goals { state, listed: Vec::new(), asked: Vec::new(), has_loops: false, pairs: 0 };
        match last_targets(graph, state) {
            Some(targets) => goals.listed = targets,
            None if goals.take_asked(graph, context)? => {}
            None => return Ok(None),
        }

        goals.pairs = graph.keys() * (goals.listed.len() + usize::from(goals.has_loops));
        for index in &goals.asked {
            goals.pairs += (0..graph.keys()).map(|number| index.rows(&graph.key(number)).len()).sum::<usize>();
        }
        Ok(Some(goals))
    }

    /// Says whether the readers ask for pairs that can be listed.
    fn take_asked(&mut self, graph: &Graph<'_>, context: &mut Context<'_>) -> Result<bool> {
        let state = &graph.product.states[self.state];
        let (all_asked, Some(node)) = (&context.rules.relations[state.relation].asked, state.columns.node) else {
            return Ok(false);
        };
        for asked in all_asked {
            let Asked::Matches { atoms, columns, span } = asked else {
                self.has_loops = true;
                continue;
            };
            let head = state.columns.key.iter().chain([&node]).filter_map(|&column| columns[column]).map(Arg::Var);
            let mut pairs = Rule::new(head.collect(), atoms.clone(), *span);
            pairs.blank_lone_variables();
            if !is_worth_listing(&pairs, graph, context)? {
                return Ok(false);
            }
            self.asked.push(Source::of(&pairs, state.columns.key.len(), context)?.index(false, context.cancel)?);
        }
        Ok(!all_asked.is_empty())
    }

    /// Fills `nodes` with the goals of a key, ascending.
    #[inline]
    pub fn of_key(&self, key: &[Id], nodes: &mut Vec<Id>) {
        nodes.clone_from(&self.listed);
        if self.has_loops {
            nodes.push(key[0]);
        }
        for index in self.asked.iter() {
            nodes.extend_from_slice(index.rows(key));
        }
        nodes.sort_unstable();
        nodes.dedup();
    }
}

/// Whether the heads of `pairs` cost less to list than the search would without them.
fn is_worth_listing(pairs: &Rule, graph: &Graph<'_>, context: &Context<'_>) -> Result<bool> {
    if let [atom] = &pairs.atoms[..] {
        let table = context.catalog.table(atom.relation);
        return Ok(table.set_column().is_none() || table.len() <= PAIRS_PER_EDGE * graph.edges());
    }
    if !reachability::suits(graph, context.cancel)? {
        return Ok(false);
    }
    let whole_search = breadth_first::sampled_work(graph, context.cancel)? as f64 * graph.keys() as f64;
    Ok(join::estimated_steps(pairs, context)? * EDGES_PER_JOIN_STEP <= whole_search)
}

/// All the nodes that the state can have, if only a few edges lead into it.
fn last_targets(graph: &Graph<'_>, state: usize) -> Option<Vec<Id>> {
    if graph.product.seeds.iter().any(|(seeded, _)| *seeded == state) {
        return None;
    }
    let mut targets = Vec::new();
    for arc in graph.arcs.iter().flatten().filter(|arc| arc.to == state) {
        match (&arc.edges, &arc.step.kind) {
            (Some(index), _) if index.len() <= LISTED_GOALS => {
                let rows = (0..index.slots()).flat_map(|slot| index.rows_at(slot).chunks_exact(index.width()));
                targets.extend(rows.map(|row| row[arc.step.guards.len()]));
            }
            (_, TransitionKind::Jump(target)) => targets.push(*target),
            _ => return None,
        }
    }
    targets.sort_unstable();
    targets.dedup();
    Some(targets)
}
