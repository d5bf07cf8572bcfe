//! Turns a long bounded repetition into a distance.
//!
//! `X -[e{1,900}]-> Y` holds if the fewest steps from `X` to `Y` are at most 900. An automaton would
//! visit a node in up to 900 states, where a shortest edge visits it once.

use super::rewriter::{Rewrite, Rewriter};
use crate::logic::{Comparator, Comparison, Signature, Term, Variable, Variables};
use crate::plan::{Item, Planner};
use crate::query::{Body, Definition, Edge, Path, Reads};
use crate::syntax::ast::Shortest;

/// The fewest optional laps that are worth a distance, with few searches and with many. Many searches
/// share their work, 64 at a time, but only if they keep no distances.
const FEWEST_LAPS: [u32; 2] = [8, 128];

impl Rewriter {
    pub(super) fn count_laps(&mut self, definition: &mut Definition, planner: &Planner<'_>) {
        let (defined, mut taken) = (definition.head.signature(), definition.variables());
        let is_anchored = Item::all(&definition.body).any(|item| item.is_anchored(&planner.selective));
        self.count_laps_in(&mut definition.body, &defined, is_anchored, &mut taken);
    }

    fn count_laps_in(&mut self, body: &mut Body, defined: &Signature, is_anchored: bool, taken: &mut Variables) {
        for edge in &mut body.edges {
            let has_few_searches = is_anchored || [&edge.from, &edge.to].iter().any(|end| end.variables().count() == 0);
            let laps = optional_laps(&edge.path);
            if laps < FEWEST_LAPS[usize::from(!has_few_searches)]
                || !can_be_shortest(edge)
                || self.reads_cycle(edge, defined)
            {
                continue;
            }
            let [cost, weight] = ["Laps", "_Lap"].map(|stem| Variable::fresh(stem, taken));
            let (path, most, weight) = match &edge.path {
                Path::Repeat { path, min: min @ (0 | 1), max: Some(max) } if path.is_one_edge() => {
                    ((**path).clone().repeat(*min, None), *max, None)
                }
                path => {
                    let mut most = None;
                    let path = unbounded(path, laps, &weight, &mut most);
                    (path, most.expect("the repetition was found before"), Some(weight))
                }
            };

            let written = edge.to_string();
            let bound = Comparison::new(
                cost.term(),
                Comparator::LessOrEqual,
                Term::Constant(i64::from(most).into()),
                edge.span,
            );
            (edge.path, edge.shortest) = (path, Some(Shortest { cost, weight, path: None, span: edge.span }));
            let reason = "a distance costs less than a state for each repetition";
            self.log.push(Rewrite::asymptotic(format!("wrote {written} as {edge}, {bound}"), reason));
            body.comparisons.push(bound);
        }
        for negation in body.negations.iter_mut() {
            self.count_laps_in(negation, defined, is_anchored, taken);
        }
    }
}

/// The steps of the edge's label once repetitions are written out, but for one that is sure to become a distance.
pub fn size_with_distance(edge: &Edge) -> usize {
    let laps = optional_laps(&edge.path);
    let will_be_counted = laps >= FEWEST_LAPS[1] && can_be_shortest(edge);
    if will_be_counted { unbounded(&edge.path, laps, &Variable::new("_"), &mut None).size() } else { edge.path.size() }
}

fn can_be_shortest(edge: &Edge) -> bool {
    let follows_edges = edge.path.steps().iter().all(|step| !matches!(step.reads, Reads::Apart { .. }));
    edge.is_plain() && follows_edges && edge.variables() == edge.always_bound()
}

/// The most optional laps of a repetition whose laps can be counted, and which is not itself repeated.
fn optional_laps(path: &Path) -> u32 {
    match path {
        Path::Repeat { path, min, max: Some(max) } if marked(path, &Variable::new("_")).is_some() => max - min,
        Path::Sequence(parts) | Path::Choice(parts) => parts.iter().map(optional_laps).max().unwrap_or(0),
        _ => 0,
    }
}

/// Takes the upper bound from the first such repetition with this many optional laps. Each lap
/// from its last required one on then weighs 1, and `most` is what they may weigh together.
fn unbounded(path: &Path, laps: u32, weight: &Variable, most: &mut Option<u32>) -> Path {
    match path {
        Path::Repeat { path: lap, min, .. } if most.is_none() && optional_laps(path) == laps => {
            let (uncounted, counted) = (min.saturating_sub(1), (*min).min(1));
            *most = Some(laps + counted);
            let counted = marked(lap, weight).expect("its laps can be counted").repeat(counted, None);
            if uncounted == 0 {
                counted
            } else {
                Path::sequence([(**lap).clone().repeat(uncounted, Some(uncounted)), counted])
            }
        }
        Path::Sequence(_) | Path::Choice(_) => path.map_parts(|part| unbounded(part, laps, weight, most)),
        _ => path.clone(),
    }
}

/// The same paths, on each of which exactly one step gives `weight` the value 1.
fn marked(path: &Path, weight: &Variable) -> Option<Path> {
    match path {
        Path::Step(step) => {
            let mut step = step.clone();
            step.conditions.push(Comparison::new(
                weight.term(),
                Comparator::Equal,
                Term::Constant(1.into()),
                step.span,
            ));
            Some(Path::Step(step))
        }
        Path::Sequence(parts) => {
            let marked_at = |position: usize| {
                let mut parts = parts.clone();
                parts[position] = marked(&parts[position], weight)?;
                Some(Path::sequence(parts))
            };
            (0..parts.len()).filter_map(marked_at).min_by_key(Path::size)
        }
        Path::Choice(parts) => {
            parts.iter().map(|part| marked(part, weight)).collect::<Option<Vec<_>>>().map(Path::choice)
        }
        Path::Repeat { min: 0, .. } => None,
        Path::Repeat { path, min, max } => {
            let rest = (**path).clone().repeat(min - 1, max.map(|max| max - 1));
            Some(Path::sequence([marked(path, weight)?, rest]))
        }
    }
}
