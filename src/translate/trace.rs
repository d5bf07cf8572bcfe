//! Finds the paths behind a search's matches, for `show`, by walking its rules backwards.

use std::collections::HashMap;

use super::edge::EdgeWriter;
use super::mnfa::{Exit, Hop, Search};
use crate::error::Result;
use crate::logic::{Atom, Literal, Predicate};
use crate::value::Name;

/// A second relation for each of a search's, named after it.
pub struct Shadows(HashMap<Predicate, Name>);

impl Shadows {
    fn new(writer: &mut EdgeWriter<'_>, search: &Search, prefix: &str) -> Shadows {
        let shadow = |(_, name): &(usize, Name)| {
            let stem = name.as_str().trim_start_matches('t');
            (Predicate::Named(name.clone()), writer.names.fresh(&format!("{prefix}{stem}")))
        };
        Shadows(search.relations.iter().map(shadow).collect())
    }

    fn of(&self, state: &Atom) -> Atom {
        Atom::named(self.0[&state.predicate].clone(), state.terms.clone(), state.span)
    }

    /// The body whose matches are the times that `hop` is taken on a traced path.
    pub fn taking(&self, hop: &Hop) -> Vec<Literal> {
        let states = std::iter::once(self.of(&hop.after)).chain(hop.before.clone());
        states.map(Literal::Positive).chain(hop.literals.iter().cloned()).collect()
    }
}

/// Marks the tuples of each state that lie on a path to a wanted match. `wanted` gives the atom that
/// holds those of an exit's tie.
pub fn trace_back(writer: &mut EdgeWriter<'_>, search: &Search, wanted: impl Fn(&Exit) -> Atom) -> Result<Shadows> {
    let back = Shadows::new(writer, search, "back");
    for exit in &search.exits {
        let reached = [wanted(exit), exit.state.clone()].map(Literal::Positive);
        writer.derive(&back.of(&exit.state), [&reached[..], &exit.guards].concat())?;
    }
    for hop in &search.hops {
        if let Some(before) = &hop.before {
            writer.derive(&back.of(before), back.taking(hop))?;
        }
    }
    Ok(back)
}
