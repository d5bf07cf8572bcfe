//! Atoms as edges.

use crate::query::{Body, Direction, Edge, Lookup, Path, Step};

/// Writes atoms as edges of one step, so that the rewrites of edges apply to them. One with a
/// constant after its ends stays, since it is a good place to start.
pub fn atoms_to_edges(body: &mut Body) {
    let is_edge = |lookup: &mut Lookup| {
        let arguments = lookup.written().terms.get(2..);
        lookup.alternatives.len() == 1
            && arguments.is_some_and(|terms| terms.iter().all(|term| term.as_constant().is_none()))
    };
    for lookup in body.lookups.extract_if(.., is_edge) {
        let (terms, span) = (&lookup.written().terms, lookup.written().span);
        let step = Step::over(&lookup.relation.name, Direction::Forward, terms[2..].to_vec(), span);
        body.edges.push(Edge::new(terms[0].clone(), Path::Step(step), terms[1].clone(), span));
    }
    body.negations.iter_mut().for_each(atoms_to_edges);
}
