//! Writes a defined edge's own label in its place, so that a search goes through it from wherever
//! it has got to, and the defined relation is never computed whole.

use super::bounded::size_with_distance;
use super::equalities::count_mentions;
use super::merge::{is_linear_pattern, shape_test};
use super::rewriter::{LABEL_STEPS, Rewrite, Rewriter};
use crate::logic::{Comparison, Head, HeadTerm, Signature, Term, Variable};
use crate::plan::Item;
use crate::query::{Body, Definition, Direction, Edge, Path, Reads, Role, Step};

/// A label with this few steps as written may have this many times the usual steps once it is written out.
const REPEATED_STEPS: usize = 8;

impl Rewriter {
    pub(super) fn inline_labels(&mut self, definition: &mut Definition) {
        let (is_recursive, mentions) =
            (self.dependencies.is_recursive(&definition.head.signature()), count_mentions(definition));
        let has_other_items = Item::all(&definition.body).count() > 1 || !definition.body.negations.is_empty();
        definition.body.for_each_edge(&mut |edge| {
            let mut inlined = Vec::new();
            let path = edge.path.replace_steps(&mut |step| {
                let label = whole_edge(step).and_then(|relation| self.labels.get_key_value(&relation));
                inlined.extend(label.map(|(relation, _)| relation.clone()));
                match label {
                    Some((_, label)) if step.direction == Direction::Backward => label.reversed(),
                    Some((_, label)) => label.clone(),
                    None => Path::Step(step.clone()),
                }
            });
            if !edge.is_plain() || inlined.is_empty() || edge.path.reads_previous() {
                return;
            }
            // A repetition multiplies the steps, but its rules grow only in proportion.
            let size = if is_recursive {
                path.size()
            } else {
                size_with_distance(&Edge { path: path.clone(), ..edge.clone() })
            };
            if size <= LABEL_STEPS || (path.steps().len() <= REPEATED_STEPS && size <= REPEATED_STEPS * LABEL_STEPS) {
                // With an end that is given or not needed, the search keeps nodes where the define would keep pairs.
                let is_one_node = |end: &Term| end.variables().all(|variable| mentions[variable] == 1);
                let keeps_nodes = path.size() > 1 && (is_one_node(&edge.from) || is_one_node(&edge.to));
                // Other items may restrict a join that the define would compute whole.
                let is_restricted = has_other_items && !is_recursive && !path.is_one_edge();
                let rewrite = if keeps_nodes || is_restricted { Rewrite::asymptotic } else { Rewrite::new };
                let change = format!("wrote {} as {path}", edge.path);
                self.log.push(rewrite(change, "the define is one label, and only the part that is reached is needed"));
                self.opened.extend(inlined);
                edge.path = path;
            }
        });
    }

    /// Records the label whose paths are exactly the relation of `defines`, if there is one. A
    /// recursion that is only a closure is replaced by that closure.
    pub(super) fn find_label(&mut self, defines: &mut Vec<Definition>) {
        let (relation, span) = (defines[0].head.signature(), defines[0].head.span);
        if defines[0].role != Role::Define || !self.transparent.contains(&relation) {
            return;
        }
        let noted = self.log.len();
        let labels: Option<Vec<Path>> = defines.iter().map(|define| self.as_label(define.clone())).collect();
        self.log.truncate(noted);
        let Some(mut label) = labels.map(Path::choice) else { return };
        if self.dependencies.is_recursive(&relation) {
            let Some(closure) = solve(&label, &relation) else { return };
            let [from, to] = ["From", "To"].map(|name| Variable::new(name).term());
            let edge = Edge::new(from.clone(), super::labels::simplified(&closure), to.clone(), span);
            if self.reads_cycle(&edge, &relation) || edge.path.size() > LABEL_STEPS {
                return;
            }
            let change = format!("defined {} as {}", relation.name, edge.path);
            self.log.push(Rewrite::asymptotic(change, "its recursion is a closure"));
            self.opened.insert(relation.clone());
            label = edge.path.clone();
            let head = Head::plain(relation.name.clone(), vec![from, to], span);
            *defines =
                vec![Definition { role: Role::Define, head, body: Body { edges: vec![edge], ..Body::default() } }];
        }
        self.labels.insert(relation, label);
    }

    /// A label with at least one step and no variables that says the same as the define.
    fn as_label(&mut self, mut define: Definition) -> Option<Path> {
        make_step_variables(&mut define);
        self.merge_edges(&mut define, true);
        let [HeadTerm::Plain(from), HeadTerm::Plain(to)] = define.head.terms.as_slice() else { return None };
        let Body { edges, lookups, comparisons, negations } = &define.body;
        let ([written], [], [], []) = (&edges[..], &lookups[..], &comparisons[..], &negations[..]) else { return None };
        let is_identity = from == to && from.as_variable().is_some() && [&written.from, &written.to] == [from, to];
        if is_identity && written.is_plain() && written.path == Path::EMPTY && written.domain.is_empty() {
            return Some(Path::Step(Step::new(Reads::Node, Direction::Stay, written.span)));
        }
        let edge =
            [written.clone(), written.reversed()].into_iter().find(|edge| edge.from == *from && edge.to == *to)?;
        let are_apart = from.variables().all(|one| to.variables().all(|other| one != other));
        if !(edge.is_plain()
            && edge.path.variables().is_empty()
            && are_apart
            && is_linear_pattern(from)
            && is_linear_pattern(to))
        {
            return None;
        }
        let [before, after] = [from, to].map(|end| shape_test(end, edge.span));
        let is_at_node = |shape: &Option<Path>, path: &Path| shape.is_none() || self.closed.starts_at_nodes(path);
        if !is_at_node(&before, &edge.path) || !is_at_node(&after, &edge.path.reversed()) {
            return None;
        }
        // In another label the empty path would exist elsewhere, so a test must keep it to the nodes.
        let at_node = edge.path.is_nullable().then(|| Path::Step(Step::new(Reads::Node, Direction::Stay, edge.span)));
        let is_exact = at_node.is_none() || edge.domain.is_empty();
        is_exact.then(|| Path::sequence(at_node.into_iter().chain(before).chain([edge.path]).chain(after)))
    }
}

/// Writes `X -[road(Km)]-> Y, Km < 9` as `X -[road(_Km){_Km < 9}]-> Y`, if nothing else needs `Km`.
fn make_step_variables(define: &mut Definition) {
    let (mentions, mut taken) = (count_mentions(define), define.variables());
    let Body { edges, comparisons, .. } = &mut define.body;
    let parts = edges.iter_mut().filter(|edge| edge.is_plain()).flat_map(|edge| match &mut edge.path {
        Path::Sequence(parts) => parts.as_mut_slice(),
        only => std::slice::from_mut(only),
    });
    for part in parts {
        let Path::Step(step) = part else { continue };
        for variable in step.binds() {
            let is_own = |comparison: &Comparison| comparison.variables().all(|other| *other == variable);
            let in_comparisons = comparisons.iter().filter(|it| is_own(it)).flat_map(Comparison::variables).count();
            let in_step = step.mentions().filter(|&other| *other == variable).count();
            let is_argument = step.arguments.iter().any(|term| term.as_variable() == Some(&variable));
            if !is_argument || mentions[&variable] != in_step + in_comparisons {
                continue;
            }
            step.conditions.extend(comparisons.extract_if(.., |it| is_own(it)));
            let local = Variable::fresh(&format!("_{}", variable.name), &mut taken).term();
            *step = step.replace_leaves(&mut |leaf| (leaf.as_variable() == Some(&variable)).then(|| local.clone()));
        }
    }
}

/// The relation of a step that follows any of its facts.
fn whole_edge(step: &Step) -> Option<Signature> {
    let is_whole =
        matches!(step.reads, Reads::Relation { .. }) && step.direction != Direction::Stay && step.conditions.is_empty();
    step.relation().filter(|_| is_whole)
}

/// Arden's rule: the least `r` with `r = base | before . r | r . after` is `before* . base . after*`.
/// With `r . r` among the branches, it is the closure of that.
fn solve(label: &Path, relation: &Signature) -> Option<Path> {
    let is_self = |path: &Path| matches!(path, Path::Step(step) if step.direction == Direction::Forward && whole_edge(step).as_ref() == Some(relation));
    let (mut base, mut before, mut after, mut is_transitive) = (Vec::new(), Vec::new(), Vec::new(), false);
    for branch in if let Path::Choice(branches) = label { branches } else { std::slice::from_ref(label) } {
        match if let Path::Sequence(parts) = branch { parts.as_slice() } else { &[] } {
            [one, other] if is_self(one) && is_self(other) => is_transitive = true,
            [first, rest @ ..] if is_self(first) => after.push(Path::sequence(rest.to_vec())),
            [rest @ .., last] if is_self(last) => before.push(Path::sequence(rest.to_vec())),
            _ => base.push(branch.clone()),
        }
    }
    let any_number = |branches: Vec<Path>| (!branches.is_empty()).then(|| Path::choice(branches).repeat(0, None));
    let base = (!base.is_empty()).then(|| Path::choice(base))?;
    let solution = Path::sequence(any_number(before).into_iter().chain([base]).chain(any_number(after)));
    Some(if is_transitive { solution.repeat(1, None) } else { solution })
}
