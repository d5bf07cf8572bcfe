//! Finds the guesses of the loader that a query touches.

use crate::database::{Caution, Database, Trigger};
use crate::error::Warning;
use crate::logic::{Atom, Predicate, Term};
use crate::syntax::ast::{Arguments, Item, Label, LabelKind, Pattern, Statement};
use crate::value::Name;

/// One place at which a query reads a relation.
struct Read<'q> {
    /// `None` for a label such as `_`, which reads any relation.
    name: Option<&'q Name>,
    is_walk: bool,
    positions: Vec<usize>,
    headings: Vec<&'q Name>,
}

pub fn cautions_for_query(statements: &[Statement], data: &Database) -> Vec<Warning> {
    let mut reads = Vec::new();
    for pattern in statements.iter().flat_map(Statement::items).filter_map(Item::pattern) {
        match pattern {
            Pattern::Chain(chain) => chain.links.iter().for_each(|link| add_steps(&link.label, &mut reads)),
            Pattern::Atom(atom) => reads.extend(Read::of_atom(atom)),
            Pattern::Headed(atom) => {
                let headings = atom.columns.iter().map(|(heading, _)| heading).collect();
                reads.push(Read { name: Some(&atom.name), is_walk: false, positions: Vec::new(), headings });
            }
        }
    }
    touched(&reads, &statements.iter().flat_map(Statement::defined_names).collect::<Vec<_>>(), data)
}

/// `atoms` are those of all bodies, and `defined` names the relations that have rules.
pub fn cautions_for_datalog(atoms: &[&Atom], defined: &[&Name], data: &Database) -> Vec<Warning> {
    let reads: Vec<Read<'_>> = atoms.iter().copied().filter_map(Read::of_atom).collect();
    touched(&reads, defined, data)
}

fn touched(reads: &[Read<'_>], defined: &[&Name], data: &Database) -> Vec<Warning> {
    let is_unknown = |name: &Name| !defined.contains(&name) && data.named(name).next().is_none();
    let mut warnings: Vec<Warning> = Vec::new();
    for caution in &data.provenance.cautions {
        if reads.iter().any(|read| read.touches(caution, &is_unknown)) && !warnings.contains(&caution.warning) {
            warnings.push(caution.warning.clone());
        }
    }
    warnings
}

fn add_steps<'q>(label: &'q Label, reads: &mut Vec<Read<'q>>) {
    let (name, arguments, ends) = match &label.kind {
        LabelKind::Step(step) => (Some(&step.name), &step.arguments, 2),
        LabelKind::Test(step) => (Some(&step.name), &step.arguments, 1),
        LabelKind::Variable(step) => (None, &step.arguments, 2),
        LabelKind::Any { .. } => (None, &Arguments::Any, 2),
        _ => return label.parts().iter().for_each(|part| add_steps(part, reads)),
    };
    let mut read = Read { name, is_walk: ends == 2, positions: (0..ends).collect(), headings: Vec::new() };
    match arguments {
        Arguments::Any => {}
        Arguments::Positional(terms) => read.positions.extend(named_positions(terms).map(|at| ends + at)),
        Arguments::Named(columns) => read.headings.extend(columns.iter().map(|(heading, _)| heading)),
    }
    reads.push(read);
}

fn named_positions(terms: &[Term]) -> impl Iterator<Item = usize> {
    (0..terms.len()).filter(|&at| terms[at] != Term::Anonymous)
}

impl<'q> Read<'q> {
    fn of_atom(atom: &'q Atom) -> Option<Self> {
        let Predicate::Named(name) = &atom.predicate else { return None };
        Some(Read {
            name: Some(name),
            is_walk: false,
            positions: named_positions(&atom.terms).collect(),
            headings: Vec::new(),
        })
    }

    fn touches(&self, caution: &Caution, is_unknown: &dyn Fn(&Name) -> bool) -> bool {
        if self.name.is_some_and(|name| !caution.relations.contains(name)) {
            return false;
        }
        match &caution.trigger {
            Trigger::Walk => self.is_walk,
            Trigger::Read => true,
            Trigger::Column { position, heading } => {
                self.positions.contains(position)
                    || self.headings.iter().any(|own| own.as_str().to_lowercase() == heading.to_lowercase())
            }
            Trigger::Name => self.name.is_some_and(is_unknown),
        }
    }
}
