//! Finds two edges that ask whether their ends reach each other, as `X -[e+]-> Y, Y -[e+]-> X` do.
//!
//! Both are then translated alike and without constraints, so that they read one closure. The engine
//! answers that from its strongly connected components.

use super::Method;
use crate::query::{Body, Direction, Edge, Path};

/// How to translate one of the two edges.
#[derive(Clone, Copy)]
pub struct Mutual {
    pub reversed: bool,
    /// The one that gives a closure of single steps.
    pub method: Method,
}

/// `edge` is one of the body's.
pub fn mutual(edge: &Edge, body: &Body) -> Option<Mutual> {
    let Path::Repeat { path: lap, min: 0 | 1, max: None } = &edge.path else { return None };
    let has_two_ends = edge.from.as_variable().is_some() && edge.to.as_variable().is_some() && edge.from != edge.to;
    if !edge.is_plain() || !has_two_ends || !lap.variables().is_empty() || lap.is_nullable() {
        return None;
    }

    let leads_back = |other: &Edge| other.from == edge.to && other.to == edge.from && other.path == edge.path;
    let is_partner =
        |other: &&Edge| *other != edge && other.is_plain() && (leads_back(other) || leads_back(&other.reversed()));
    let partner = body.edges.iter().find(is_partner)?;
    let first = body.edges.iter().find(|other| [edge, partner].contains(other))?;

    let is_one_move = |path: &Path| matches!(path, Path::Step(step) if step.direction != Direction::Stay);
    let has_one_state = is_one_move(lap) || matches!(&**lap, Path::Choice(parts) if parts.iter().all(is_one_move));
    let method = if has_one_state { Method::Automaton } else { Method::Expression };
    Some(Mutual { reversed: edge.path != first.path, method })
}
