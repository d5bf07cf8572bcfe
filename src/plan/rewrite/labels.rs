//! Rewrites within one edge.

use super::rewriter::{LABEL_STEPS, Rewrite, Rewriter};
use crate::limits::{AUTOMATON_STATES, REPETITION};
use crate::logic::Term;
use crate::query::{Definition, Direction, Edge, Path, Reads, Step};

impl Rewriter {
    pub(super) fn shorten_labels(&mut self, definition: &mut Definition) {
        definition.body.for_each_edge(&mut |edge| {
            let mut path = simplified(&self.without_node_tests(edge));
            if path != edge.path {
                self.note(format!("wrote {} as {path}", edge.path), "it has the same paths and fewer operators");
                edge.path = path.clone();
            }
            let shorter = without_empty_laps(&path);
            if shorter != path && shorter.size() <= AUTOMATON_STATES {
                let reason = "a lap that can be empty would need a transition to every later lap";
                self.log.push(Rewrite::asymptotic(format!("wrote {path} as {shorter}"), reason));
                path = shorter;
                edge.path = path.clone();
            }
            if edge.to == Term::Anonymous {
                path = first_match(&path);
            }
            if edge.from == Term::Anonymous {
                path = first_match(&path.reversed()).reversed();
            }
            if edge.is_plain() && path != edge.path {
                let change = format!("cut {} to {path}", edge.path);
                self.log.push(Rewrite::asymptotic(change, "an end is not needed, so the first match is enough"));
                edge.path = path;
            }
        });
    }

    /// The edge's label without the tests `[@node]` that inlined defines bring, if it never leaves the nodes anyway.
    fn without_node_tests(&self, edge: &Edge) -> Path {
        let is_test = |step: &Step| step.reads == Reads::Node && step.conditions.is_empty();
        let follows_edge =
            |step: &&Step| matches!(step.reads, Reads::Relation { .. }) && step.direction != Direction::Stay;
        let (tests, others): (Vec<&Step>, _) = edge.path.steps().into_iter().partition(|step| is_test(step));
        let are_idle = !tests.is_empty()
            && !others.is_empty()
            && others.iter().all(follows_edge)
            && edge.domain.is_empty()
            && self.closed.stays_at_nodes(&edge.path);
        if !are_idle {
            return edge.path.clone();
        }
        edge.path.replace_steps(&mut |step| if is_test(step) { Path::EMPTY } else { Path::Step(step.clone()) })
    }
}

/// Unites repetitions of one label that are nested or stand side by side, as in `(p+)*`, `p* . p` or `p . p{0,9}`.
pub fn simplified(path: &Path) -> Path {
    match path.map_parts(simplified) {
        Path::Choice(mut branches) if branches.contains(&Path::EMPTY) => {
            branches.retain(|branch| *branch != Path::EMPTY);
            if branches.is_empty() { Path::EMPTY } else { simplified(&Path::choice(branches).repeat(0, Some(1))) }
        }
        Path::Repeat { path, min: outer @ (0 | 1), max } => match (repetition(&path), max) {
            ((base, inner @ (0 | 1), None), None | Some(1)) | ((base, inner @ (0 | 1), Some(1)), None) => {
                base.clone().repeat(outer * inner, None)
            }
            _ => path.repeat(outer, max),
        },
        Path::Sequence(parts) => {
            let mut united: Vec<Path> = Vec::new();
            for part in parts {
                match united.last().and_then(|last| one_repetition(last, &part)) {
                    Some(both) => {
                        united.pop();
                        united.push(both);
                    }
                    None => united.push(part),
                }
            }
            Path::sequence(united)
        }
        other => other,
    }
}

/// Two parts of a sequence as one. Fixed numbers of laps stay apart, so that a join can still take their place.
fn one_repetition(first: &Path, second: &Path) -> Option<Path> {
    let ((base, first_min, first_max), (other, second_min, second_max)) = (repetition(first), repetition(second));
    let min = first_min + second_min;
    let max = first_max.zip(second_max).map(|(one, other)| one + other);
    let is_worth_it = max.is_none_or(|max| min < max && max <= REPETITION);
    (base == other && is_worth_it).then(|| base.clone().repeat(min, max))
}

fn repetition(path: &Path) -> (&Path, u32, Option<u32>) {
    match path {
        Path::Repeat { path, min, max } => (path, *min, *max),
        once => (once, 1, Some(1)),
    }
}

/// The same paths, with no bounded repetition of a label that can be empty: `(p* | q){1,9}` is `(p+ | q){0,9}`.
fn without_empty_laps(path: &Path) -> Path {
    match path.map_parts(without_empty_laps) {
        Path::Repeat { path: lap, max: Some(max @ 2..), .. } if lap.is_nullable() && lap.size() <= LABEL_STEPS => {
            nonempty(&lap).map_or(Path::EMPTY, |lap| lap.repeat(0, Some(max)))
        }
        other => other,
    }
}

/// All of the label's paths but the empty one. `None` if it has no other.
fn nonempty(path: &Path) -> Option<Path> {
    let branches: Vec<Path> = match path {
        _ if !path.is_nullable() => return Some(path.clone()),
        Path::Repeat { max: Some(0), .. } => return None,
        Path::Repeat { path, max, .. } => return Some(nonempty(path)?.repeat(1, *max)),
        // Each part can be empty, so any of them can be the first that is not.
        Path::Sequence(parts) => {
            let starting_at = |first: usize| {
                let later = parts[first + 1..].iter().cloned();
                Some(Path::sequence(std::iter::once(nonempty(&parts[first])?).chain(later)))
            };
            (0..parts.len()).filter_map(starting_at).collect()
        }
        _ => path.parts().iter().filter_map(nonempty).collect(),
    };
    (!branches.is_empty()).then(|| Path::choice(branches))
}

/// A label that has a path from the same starts, with the same variables, and stops as soon as it can.
fn first_match(path: &Path) -> Path {
    let is_silent = path.variables().is_empty();
    match path {
        _ if is_silent && path.is_nullable() => Path::EMPTY,
        Path::Choice(_) => path.map_parts(first_match),
        Path::Sequence(parts) => {
            let needed =
                parts.iter().rposition(|part| !part.is_nullable() || !part.variables().is_empty()).unwrap_or(0);
            Path::sequence(parts[..needed].iter().cloned().chain([first_match(&parts[needed])]))
        }
        Path::Repeat { path, min: 1, .. } if is_silent => first_match(path),
        Path::Repeat { path, min, .. } if is_silent => (**path).clone().repeat(*min, Some(*min)),
        _ => path.clone(),
    }
}
