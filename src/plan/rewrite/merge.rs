//! Joins two edges that meet at a node which nothing else needs (the thesis, section 4.8), so that
//! one search passes through it without remembering it.

use std::collections::HashMap;

use super::equalities::count_mentions;
use super::rewriter::{LABEL_STEPS, Rewrite, Rewriter};
use super::split::chain;
use crate::logic::{Comparator, Signature, Term, Variable};
use crate::query::{Body, Definition, Direction, Edge, Path, Reads, Step};
use crate::source::Span;

/// The most steps of a recursive label that are better joined in one rule than one by one.
const JOINED_STEPS: usize = 3;

impl Rewriter {
    /// An edge that reads its own cycle stays apart, unless `in_cycle_too`.
    pub(super) fn merge_edges(&mut self, definition: &mut Definition, in_cycle_too: bool) {
        let mentions = count_mentions(definition);
        let defined = (!in_cycle_too).then(|| definition.head.signature());
        self.merge_in(&mut definition.body, &mentions, defined.as_ref());
    }

    fn merge_in(&mut self, body: &mut Body, mentions: &HashMap<Variable, usize>, defined: Option<&Signature>) {
        let is_free = |this: &Self, edge: &Edge| {
            edge.is_plain() && defined.is_none_or(|defined| !this.reads_cycle(edge, defined))
        };
        let mut first = 0;
        while let Some(edge) = body.edges.get(first) {
            let partners = body.edges.iter().enumerate().skip(first + 1).filter(|(_, other)| meet(edge, other));
            let mut free = partners.filter(|(_, other)| is_free(self, edge) && is_free(self, other));
            let Some((second, merged)) =
                free.find_map(|(second, other)| Some((second, self.merged(edge, other, body, mentions)?)))
            else {
                first += 1;
                continue;
            };
            let change = format!("merged {edge} and {} into {merged}", body.edges[second]);
            // With one end free, the search keeps nodes where the join would keep pairs.
            let has_free_end = [&merged.from, &merged.to].contains(&&Term::Anonymous);
            let rewrite = if has_free_end { Rewrite::asymptotic } else { Rewrite::new };
            self.log.push(rewrite(change, "nothing else uses the node between them"));
            body.edges.remove(second);
            body.edges[first] = merged;
        }
        for negation in body.negations.iter_mut() {
            self.merge_in(negation, mentions, defined);
        }
    }

    /// The result starts at a constant if it can, and otherwise runs the way that `one` is written.
    fn merged(&self, one: &Edge, other: &Edge, body: &Body, mentions: &HashMap<Variable, usize>) -> Option<Edge> {
        let is_private =
            |node: &Term| is_linear_pattern(node) && node.variables().all(|variable| mentions[variable] == 2);
        let pairs = [other.clone(), other.reversed()]
            .into_iter()
            .flat_map(|other| [(one.clone(), other.clone()), (other, one.clone())]);
        let (left, right) = pairs.into_iter().find(|(left, right)| left.to == right.from && is_private(&left.to))?;

        // Short edges around a cycle are joined best all at once.
        let closes_cycle = left.from == right.to
            || body
                .edges
                .iter()
                .any(|edge| [[&edge.from, &edge.to], [&edge.to, &edge.from]].contains(&[&left.from, &right.to]));
        let is_short = !left.path.has_closure() && !right.path.has_closure();
        if ((closes_cycle || are_equated(&left, &right, body)) && is_short)
            || left.path.size().saturating_add(right.path.size()) > LABEL_STEPS
        {
            return None;
        }
        let span = one.span.cover(other.span);
        let shape = shape_test(&left.to, span);
        let [arrives, leaves] =
            [left.path.reversed(), right.path.clone()].map(|path| self.closed.starts_at_nodes(&path));
        let keeps_empty_paths = match (left.path.is_nullable(), right.path.is_nullable()) {
            (false, false) => shape.is_none() || arrives || leaves,
            (false, true) => arrives,
            (true, false) => leaves,
            (true, true) => shape.is_none() && left.domain.is_empty() && right.domain.is_empty(),
        };
        let path = Path::sequence([left.path].into_iter().chain(shape).chain([right.path]));
        let merged = Edge::new(left.from, path, right.to, span);
        let ends_at_constant = merged.to.as_constant().is_some() && merged.from.as_constant().is_none();
        keeps_empty_paths.then(|| if ends_at_constant { merged.reversed() } else { merged })
    }

    /// In a recursion, a short sequence is one rule with a subgoal for each step. Its states would be
    /// relations as large as the one being defined.
    pub(super) fn split_recursive_steps(&mut self, definition: &mut Definition) {
        let (defined, mut taken) = (definition.head.signature(), definition.variables());
        let stands_alone = |part: &Path| matches!(part, Path::Step(step) if step.direction != Direction::Stay && part.variables() == step.binds());
        for edge in std::mem::take(&mut definition.body.edges) {
            let parts = if let Path::Sequence(parts) = &edge.path { parts.as_slice() } else { &[] };
            if !(2..=JOINED_STEPS).contains(&parts.len())
                || !parts.iter().all(stands_alone)
                || !edge.is_plain()
                || !self.reads_cycle(&edge, &defined)
            {
                definition.body.edges.push(edge);
                continue;
            }
            self.note(format!("split {edge} into its steps"), "one recursive rule is cheaper than one for each state");
            definition.body.edges.extend(chain(&edge, parts.to_vec(), &mut taken));
        }
    }
}

fn meet(one: &Edge, other: &Edge) -> bool {
    [&one.from, &one.to].iter().any(|&end| *end == other.from || *end == other.to)
}

/// Whether the term has variables, none of them twice, and no `_`.
pub fn is_linear_pattern(term: &Term) -> bool {
    let variables: Vec<&Variable> = term.variables().collect();
    let is_repeated = |(at, variable): (usize, &&Variable)| variables[..at].contains(variable);
    !variables.is_empty() && !term.has_anonymous() && !variables.iter().enumerate().any(is_repeated)
}

/// The test that a node matches a linear pattern. A variable needs none.
pub fn shape_test(pattern: &Term, span: Span) -> Option<Path> {
    let shape = pattern.replace_leaves(&mut |leaf| leaf.as_variable().map(|_| Term::Anonymous));
    (shape != Term::Anonymous).then(|| Path::Step(Step::new(Reads::Shape(shape), Direction::Stay, span)))
}

/// Whether `=` ties what one edge binds to what the other does, apart from the node at which they meet.
/// That closes a cycle as a third edge would.
fn are_equated(left: &Edge, right: &Edge, body: &Body) -> bool {
    let mut tied = left.path.variables();
    tied.extend(left.from.variables().cloned());
    let mut equations: Vec<_> = body.comparisons.iter().filter(|it| it.comparator == Comparator::Equal).collect();
    let mut own = right.path.variables();
    own.extend(right.to.variables().cloned());
    while let Some(at) = equations.iter().position(|it| it.variables().any(|variable| tied.contains(variable))) {
        let equation = equations.swap_remove(at);
        if equation.variables().any(|variable| own.contains(variable) && !tied.contains(variable)) {
            return true;
        }
        tied.extend(equation.variables().cloned());
    }
    false
}
