//! Finds the paths behind a search's matches, for `via` and `show`, by walking its rules backwards.

use std::collections::HashMap;

use super::edge::EdgeWriter;
use super::mnfa::{Exit, Hop, Search, least_last};
use super::step::{equation, label};
use crate::error::Result;
use crate::logic::{Atom, Builtin, Literal, Predicate, Term};
use crate::query::Direction;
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

/// Adds a column with a cheapest path to the tie of a shortest edge. Among those it takes the least
/// in the order of values, which depends neither on the automaton nor on whether it is `reversed`.
pub fn spell_paths(writer: &mut EdgeWriter<'_>, search: &Search, reversed: bool) -> Result<Name> {
    let back = trace_back(writer, search, |exit| exit.tie.clone())?;
    let via = Shadows::new(writer, search, "via");
    let [shorter, path] = ["P0", "P"].map(|stem| writer.variable(stem));
    let with = |mut atom: Atom, path: &Term| {
        atom.terms.push(path.clone());
        atom
    };
    let span = writer.edge.span;
    let origin = Term::compound(Name::text("path"), vec![writer.edge.from.clone()]);
    if let Some(seed) = &search.seed {
        writer.write(least_last(&with(via.of(seed), &origin)), vec![Literal::Positive(back.of(seed))])?;
    }
    for hop in &search.hops {
        let mut body = vec![match &hop.before {
            Some(before) => Literal::Positive(with(via.of(before), &shorter)),
            None => equation(shorter.clone(), origin.clone(), span),
        }];
        body.extend(hop.literals.iter().cloned().chain([Literal::Positive(back.of(&hop.after))]));
        let longer = label(&hop.step).map_or(&shorter, |label| {
            let is_inverse = (hop.step.direction == Direction::Backward) != reversed;
            let label = if is_inverse { Term::compound(Name::text("inverse"), vec![label]) } else { label };
            let extend = if reversed { Builtin::Prepend } else { Builtin::Append };
            let terms = vec![shorter.clone(), label, hop.to.clone(), path.clone()];
            body.push(Literal::Positive(Atom::builtin(extend, terms, span)));
            &path
        });
        writer.write(least_last(&with(via.of(&hop.after), longer)), body)?;
    }
    let name = writer.name("route", [""; 0]);
    for exit in &search.exits {
        let head = least_last(&with(writer.atom(&name, exit.tie.terms.clone()), &path));
        writer.write(head, [exit.tie.clone(), with(via.of(&exit.state), &path)].map(Literal::Positive).into())?;
    }
    Ok(name)
}
