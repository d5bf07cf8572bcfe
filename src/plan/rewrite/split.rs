//! Cuts a label into several edges where their join is estimated to cost less than its search.
//!
//! A search from `X` along `type . -type` lists everything of the same type. If another edge already
//! pairs `X` with `Y`, it is far cheaper to look up the types of both. This also undoes the merges
//! that do not pay.

use super::rewriter::{Rewrite, Rewriter};
use crate::logic::{Signature, Term, Variable, Variables};
use crate::plan::order::MOST_ITEMS;
use crate::plan::{Item, Planner};
use crate::query::{Body, Definition, Direction, Edge, Path};
use crate::value::Separated;

/// A label is cut only if that looks this much cheaper.
const GAIN: f64 = 2.0;

/// Less work than this is not worth the search for a better plan.
const LEAST_WORK: f64 = 200.0;

/// An edge of a body or of one of its negations, and the edges that could replace it.
struct Cut {
    negation: Option<usize>,
    edge: usize,
    pieces: Vec<Edge>,
}

impl Rewriter {
    pub(super) fn split_labels(&mut self, definition: &mut Definition, planner: &Planner<'_>) {
        while let Some((cut, reason)) = self.best_cut(definition, planner) {
            let pieces = Separated(&cut.pieces, ", ").to_string();
            let edge = cut.apply(&mut definition.body);
            self.log.push(Rewrite::asymptotic(format!("split {edge} into {pieces}"), reason));
        }
    }

    fn best_cut(&self, definition: &Definition, planner: &Planner<'_>) -> Option<(Cut, String)> {
        let (body, cuts) = (&definition.body, self.cuts(definition));
        if cuts.is_empty() {
            return None;
        }
        let Some(statistics) = &planner.statistics else {
            let cut = cuts.into_iter().find(|cut| cut.closes_cycle(body))?;
            return Some((
                cut,
                "its ends are bound together, so a join tests them without listing its paths".to_owned(),
            ));
        };

        let needed: Variables = definition.head.variables().cloned().collect();
        let whole = Some(planner.body_cost(statistics, body, &needed)).filter(|&cost| cost > LEAST_WORK)?;
        let with_cost = |cut: Cut| {
            let mut body = body.clone();
            cut.apply(&mut body);
            (planner.body_cost(statistics, &body, &needed), cut)
        };
        let (cost, cut) = cuts.into_iter().map(with_cost).min_by(|one, other| one.0.total_cmp(&other.0))?;
        let reason = format!("their join takes an estimated {cost:.0} steps, against {whole:.0} with its search");
        (cost * GAIN < whole).then_some((cut, reason))
    }

    /// For each edge whose ends are both bound: the cut into all its parts, and each cut into two.
    fn cuts(&self, definition: &Definition) -> Vec<Cut> {
        let (outer, defined) = (&definition.body, definition.head.signature());
        let bodies = std::iter::once(None).chain((0..outer.negations.len()).map(Some));
        let mut cuts = Vec::new();
        for (negation, body) in bodies.map(|negation| (negation, negation.map_or(outer, |at| &outer.negations[at]))) {
            let others = || Item::all(outer).chain(Item::all(body).filter(|_| negation.is_some()));
            for (position, edge) in body.edges.iter().enumerate().filter(|(_, edge)| self.may_cut(edge, &defined)) {
                let elsewhere = others().filter(|item| item.edge() != Some(edge)).flat_map(Item::variables).collect();
                let is_bound = |end: &Term| end.is_bound_by(&elsewhere);
                let is_loop = edge.from == edge.to && !edge.from.has_anonymous();
                let parts = parts(&edge.path);
                let is_small = others().count() + parts.len() <= MOST_ITEMS;
                if parts.len() < 2 || !is_small || !(is_loop || is_bound(&edge.from) && is_bound(&edge.to)) {
                    continue;
                }

                let halves = (1..parts.len()).filter(|_| parts.len() > 2).map(|middle| {
                    [&parts[..middle], &parts[middle..]].map(|half| Path::sequence(half.to_vec())).to_vec()
                });
                for labels in
                    std::iter::once(parts.clone()).chain(halves).filter(|labels| self.stand_alone(labels, edge))
                {
                    cuts.push(Cut {
                        negation,
                        edge: position,
                        pieces: chain(edge, labels, &mut definition.variables()),
                    });
                }
            }
        }
        cuts
    }

    /// A closure between two constants is searched from both ends.
    fn may_cut(&self, edge: &Edge, defined: &Signature) -> bool {
        let joins_constants = edge.end_variables().is_empty() && edge.path.has_closure();
        edge.is_plain() && !joins_constants && !self.reads_cycle(edge, defined)
    }

    /// Whether the labels mean the same as edges of their own. There the empty path exists only at nodes.
    fn stand_alone(&self, labels: &[Path], edge: &Edge) -> bool {
        labels.iter().all(|label| label.variables() == label.always_bound())
            && (!labels.iter().any(Path::is_nullable)
                || edge.domain.is_empty() && self.closed.stays_at_nodes(&edge.path))
    }
}

impl Cut {
    /// Returns the edge that is replaced.
    fn apply(&self, mut body: &mut Body) -> Edge {
        if let Some(negation) = self.negation {
            body = &mut body.negations[negation];
        }
        let edge = body.edges.remove(self.edge);
        body.edges.splice(self.edge..self.edge, self.pieces.iter().cloned());
        edge
    }

    /// Whether its pieces are single steps, from a variable back to itself or to one that shares an item with it.
    fn closes_cycle(&self, outer: &Body) -> bool {
        let edge = &self.negation.map_or(outer, |at| &outer.negations[at]).edges[self.edge];
        let has_ends =
            |item: Item<'_>| item.edge() != Some(edge) && item.variables().is_superset(&edge.end_variables());
        let are_steps = self.pieces.iter().all(|piece| matches!(piece.path, Path::Step(_)));
        let are_variables = edge.from.as_variable().is_some() && edge.to.as_variable().is_some();
        are_steps && are_variables && (edge.from == edge.to || Item::all(outer).any(has_ends))
    }
}

/// The labels that a path is a sequence of. A test stays with a step beside it.
fn parts(path: &Path) -> Vec<Path> {
    let all = match path {
        Path::Sequence(inner) => inner.iter().flat_map(parts).collect(),
        Path::Repeat { path, min, max }
            if *max == Some(*min) && *min as usize <= MOST_ITEMS && path.size() <= MOST_ITEMS =>
        {
            (0..*min).flat_map(|_| parts(path)).collect()
        }
        _ => return vec![path.clone()],
    };

    let only_tests = |path: &Path| path.steps().iter().all(|step| step.direction == Direction::Stay);
    let mut parts: Vec<Path> = Vec::new();
    for part in Vec::into_iter(all) {
        let joined = parts.pop_if(|last| only_tests(last) || only_tests(&part));
        parts.push(Path::sequence(joined.into_iter().chain([part])));
    }
    parts
}

/// Edges with these labels that lead from one end of `edge` to the other.
pub fn chain(edge: &Edge, labels: Vec<Path>, taken: &mut Variables) -> Vec<Edge> {
    let between = labels[1..].iter().map(|_| Variable::fresh("Node", taken).term());
    let nodes: Vec<Term> = [edge.from.clone()].into_iter().chain(between).chain([edge.to.clone()]).collect();
    let piece = |(label, ends): (Path, &[Term])| Edge::new(ends[0].clone(), label, ends[1].clone(), edge.span);
    labels.into_iter().zip(nodes.windows(2)).map(piece).collect()
}
