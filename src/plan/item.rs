//! Edges and atoms seen alike, as the things that a plan puts in order.

use std::collections::HashSet;
use std::fmt;

use crate::logic::{Comparison, Dependencies, Signature, Term, Use, Variables, bind_by_equations};
use crate::query::{Body, Direction, Edge, Lookup, Path, Query, Step};
use crate::source::Span;

#[derive(Clone, Copy, Debug)]
pub enum Item<'q> {
    Edge(&'q Edge),
    Lookup(&'q Lookup),
}

impl<'q> Item<'q> {
    pub fn all(body: &'q Body) -> impl Iterator<Item = Item<'q>> {
        body.edges.iter().map(Item::Edge).chain(body.lookups.iter().map(Item::Lookup))
    }

    pub fn edge(self) -> Option<&'q Edge> {
        match self {
            Item::Edge(edge) => Some(edge),
            Item::Lookup(_) => None,
        }
    }

    pub fn variables(self) -> Variables {
        match self {
            Item::Edge(edge) => edge.variables(),
            Item::Lookup(lookup) => lookup.written().variables().cloned().collect(),
        }
    }

    pub fn always_bound(self) -> Variables {
        match self {
            Item::Edge(edge) => edge.always_bound(),
            Item::Lookup(lookup) => lookup.always_bound(),
        }
    }

    /// The variables whose values can be restricted while the item is evaluated. A shortest edge's
    /// cost is known only afterwards.
    pub fn restrictable(self) -> Variables {
        self.edge().map_or_else(|| self.variables(), |edge| &edge.end_variables() | &edge.path.variables())
    }

    /// The comparisons that give new variables their values from the item's alone, as `Y in @nodes(P)` does.
    pub fn bindings(self, comparisons: &[Comparison]) -> Vec<Comparison> {
        let own = self.always_bound();
        let binds = |comparison: &&Comparison| {
            let mut bound = own.clone();
            let is_decided = bind_by_equations(std::slice::from_ref(*comparison), &mut bound).is_empty();
            is_decided && bound.len() > own.len() && comparison.variables().any(|variable| own.contains(variable))
        };
        comparisons.iter().filter(binds).cloned().collect()
    }

    pub fn uses(self) -> Vec<Use> {
        match self {
            Item::Edge(edge) => edge.uses(),
            Item::Lookup(lookup) => vec![lookup.used()],
        }
    }

    pub fn span(self) -> Span {
        match self {
            Item::Edge(edge) => edge.span,
            Item::Lookup(lookup) => lookup.written().span,
        }
    }

    /// Whether a constant, or a `selective` relation, keeps its matches few.
    pub fn is_anchored(self, selective: &HashSet<Signature>) -> bool {
        match self {
            Item::Edge(edge) => {
                starts_anchored(&edge.from, &edge.path, selective)
                    || starts_anchored(&edge.to, &edge.path.reversed(), selective)
            }
            Item::Lookup(lookup) => has_constant(&lookup.written().terms) || selective.contains(&lookup.relation),
        }
    }
}

/// Whether the paths that begin at `end` have few places to begin.
pub fn starts_anchored(end: &Term, path: &Path, selective: &HashSet<Signature>) -> bool {
    let is_selective = |step: &&Step| {
        step.relation().is_some_and(|relation| selective.contains(&relation))
            || (step.direction == Direction::Stay && has_constant(&step.arguments))
    };
    end.as_constant().is_some() || (!path.is_nullable() && path.first_steps().iter().all(is_selective))
}

fn has_constant(terms: &[Term]) -> bool {
    terms.iter().any(|term| term.as_constant().is_some())
}

/// The defined relations each of whose defines has an anchored item, or builds on the relation itself.
pub fn selective_relations(query: &Query, dependencies: &Dependencies) -> HashSet<Signature> {
    let mut defines: Vec<_> = query.defines().map(|define| (define.head.signature(), &define.body)).collect();
    defines.sort_by_cached_key(|(relation, _)| (dependencies.level(relation), relation.clone()));
    let mut selective = HashSet::new();
    for group in defines.chunk_by(|(one, _), (other, _)| one == other) {
        selective.insert(group[0].0.clone());
        if !group.iter().all(|(_, body)| Item::all(body).any(|item| item.is_anchored(&selective))) {
            selective.remove(&group[0].0);
        }
    }
    selective
}

impl fmt::Display for Item<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Item::Edge(edge) => edge.fmt(f),
            Item::Lookup(lookup) => lookup.written().fmt(f),
        }
    }
}
