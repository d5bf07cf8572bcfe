//! The relations that a query can name: those that it defines, and those of the data.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Display;

use super::{Column, Names, Variants};
use crate::database::Database;
use crate::error::{Error, Result, Warning};
use crate::logic::{Function, Signature, Term};
use crate::source::{Span, nearest, quoted};
use crate::syntax::ast::{Arguments, Item, Label, LabelKind, Pattern, Statement};
use crate::value::{Name, Separated};

type Arities = BTreeMap<Name, BTreeSet<usize>>;

pub struct Catalog<'d> {
    data: Option<&'d Database>,
    defined: Arities,
    /// Each name that a body uses, with the arities that its uses spell out.
    used: Arities,
    /// Whether some label can depend on relations that it does not name.
    reads_all: bool,
}

impl<'d> Catalog<'d> {
    pub fn new(statements: &[Statement], data: Option<&'d Database>) -> Self {
        let mut catalog = Catalog { data, defined: Arities::new(), used: Arities::new(), reads_all: false };
        for statement in statements {
            for head in statement.heads() {
                catalog.defined.entry(head.name.clone()).or_default().insert(head.terms.len());
            }
            for pattern in statement.items().filter_map(Item::pattern) {
                catalog.note_pattern(pattern);
            }
        }
        catalog
    }

    fn note_pattern(&mut self, pattern: &Pattern) {
        match pattern {
            Pattern::Chain(chain) => {
                for link in &chain.links {
                    self.reads_all |= is_nullable(&link.label);
                    self.note_label(link.label.crossed_out().unwrap_or(&link.label));
                }
            }
            Pattern::Headed(atom) => {
                self.used.entry(atom.name.clone()).or_default();
            }
            Pattern::Atom(atom) => {
                if let Some(Signature { name, arity }) = atom.signature() {
                    self.used.entry(name).or_default().insert(arity);
                }
            }
        }
    }

    fn note_label(&mut self, label: &Label) {
        self.reads_all |=
            matches!(label.kind, LabelKind::Any { .. } | LabelKind::Variable(_) | LabelKind::Complement(_));
        if let LabelKind::Step(step) | LabelKind::Test(step) = &label.kind {
            let arities = self.used.entry(step.name.clone()).or_default();
            if let Arguments::Positional(terms) = &step.arguments {
                arities.insert(terms.len() + if matches!(label.kind, LabelKind::Test(_)) { 1 } else { 2 });
            }
        }
        label.parts().iter().for_each(|part| self.note_label(part));
    }

    /// The names of the only relations that can matter to the statements. `None` if all of them can: through a step
    /// over any edge, or through the nodes, where the empty path exists.
    pub fn relations_read(&self) -> Option<BTreeSet<Name>> {
        if self.reads_all { None } else { Some(self.used.keys().chain(self.defined.keys()).cloned().collect()) }
    }

    /// A source of names that are none of the query's or the data's.
    pub fn names(&self) -> Names {
        Names::avoiding(self.known_names().into_iter().chain(self.used.keys().cloned()))
    }

    fn known_names(&self) -> Vec<Name> {
        self.defined.keys().cloned().chain(self.data.into_iter().flat_map(Database::labels)).collect()
    }

    /// A warning for a name that is neither loaded nor defined.
    pub fn unknown(&self, name: &Name, span: Span) -> Option<Warning> {
        if self.data.is_none_or(|data| data.provenance.explains_absence(name)) || !self.arities(name).is_empty() {
            return None;
        }
        Some(unknown_relation(name, name, &self.known_names(), span))
    }

    fn arities(&self, name: &Name) -> BTreeSet<usize> {
        let mut arities = self.defined.get(name).cloned().unwrap_or_default();
        match self.data {
            Some(data) => arities.extend(data.named(name).map(|(signature, _)| signature.arity)),
            None => arities.extend(self.used.get(name).into_iter().flatten()),
        }
        arities
    }

    /// Finds the relations called `name` that fit `arguments`, and gives the arguments by position for each of them.
    /// The first `ends` columns are not among the arguments: 2 for a step, 1 for a test and 0 for an atom.
    pub fn resolve(&self, name: &Name, ends: usize, arguments: &Arguments, span: Span) -> Result<Vec<Vec<Term>>> {
        let arities = self.arities(name);
        let (found, assumed): (Vec<Vec<Term>>, Vec<Term>) = match arguments {
            Arguments::Named(columns) => return self.by_column_names(name, ends, columns, span),
            Arguments::Positional(terms) if arities.contains(&(ends + terms.len())) => return Ok(vec![terms.clone()]),
            Arguments::Positional(terms) => (Vec::new(), terms.clone()),
            Arguments::Any => {
                (arities.range(ends..).map(|arity| vec![Term::Anonymous; arity - ends]).collect(), Vec::new())
            }
        };
        if !found.is_empty() {
            return Ok(found);
        }
        if arities.is_empty() || self.data.is_none() {
            return Ok(vec![assumed]);
        }
        let message = format!(
            "`{}` has {} column(s), but is used here with {}",
            shown(name),
            Separated(&arities, " or "),
            ends + assumed.len()
        );
        let model = |arity: &usize| Separated(&vec!["_"; arity - ends], ", ").to_string();
        let hint = match arities.range(ends..).next() {
            Some(arity) if ends == 2 => format!("the ends are two of them: write {}({})", shown(name), model(arity)),
            Some(arity) => format!("write {}({})", shown(name), quoted(&model(arity))),
            None => format!("use it as an atom, {0}(X), or as a test, [{0}]", shown(name)),
        };
        Err(Error::query(message, span).hint(hint))
    }

    fn by_column_names(&self, name: &Name, ends: usize, named: &[(Name, Term)], span: Span) -> Result<Vec<Vec<Term>>> {
        let Some(data) = self.data else {
            return Err(Error::query(format!("the column names of `{}` come from the data", shown(name)), span)
                .hint("name the data files, or give the arguments by position"));
        };
        if self.arities(name).is_empty() {
            return Ok(vec![named.iter().map(|(_, term)| term.clone()).collect()]);
        }
        let headers: Vec<&[Option<String>]> =
            data.named(name).filter_map(|(_, table)| table.columns.get(ends..)).collect();
        let mut found = Vec::new();
        for header in &headers {
            let positions: Option<Vec<usize>> = named.iter().map(|(column, _)| position(header, column)).collect();
            let Some(positions) = positions else { continue };
            let mut arguments = vec![Term::Anonymous; header.len()];
            for (index, (column, term)) in named.iter().enumerate() {
                if positions[..index].contains(&positions[index]) {
                    return Err(Error::query(format!("the column `{}` is named twice", shown(column)), span));
                }
                arguments[positions[index]] = term.clone();
            }
            found.push(arguments);
        }
        if !found.is_empty() {
            return Ok(found);
        }
        let lacks = |column: &&Name| headers.iter().all(|header| position(header, column).is_none());
        let missing = named.iter().map(|(column, _)| column).find(lacks).unwrap_or(&named[0].0);
        let columns: Vec<&String> = headers.iter().copied().flatten().flatten().collect();
        let hint = match columns.as_slice() {
            [] => "its arguments have no names; give them by position".to_owned(),
            _ => format!("its arguments are {}", quoted(&Separated(&columns, ", ").to_string())),
        };
        Err(Error::query(format!("`{}` has no argument named `{}`", shown(name), shown(missing)), span).hint(hint))
    }

    /// Whether the column, one of a relation's ends, may hold values that are not nodes.
    pub fn may_leave_nodes(&self, column: &Column) -> bool {
        let Signature { name, arity } = &column.relation;
        self.defined.get(name).is_some_and(|arities| arities.contains(arity)) || column.may_hold_properties(self.data)
    }
}

/// The warning that `relation`, which is called `name`, is none of the `known` ones.
pub fn unknown_relation(relation: &dyn Display, name: &Name, known: &[Name], span: Span) -> Warning {
    let message =
        format!("`{}` is neither in the data nor defined, so it matches nothing", quoted(&relation.to_string()));
    let closest = nearest(name.as_str(), known.iter().map(Name::as_str));
    if let Some(test) = Function::named(&format!("@{}", name.as_str())).filter(|function| function.is_test()) {
        return Warning::new(message).at(span).hint(format!("the test is written {}", test.usage()));
    }
    let hint = match known.iter().find(|known| Some(known.as_str()) == closest) {
        Some(closest) if closest == name => "it exists with another number of columns".to_owned(),
        Some(closest) => format!("the nearest name is `{}`", shown(closest)),
        None => "no relation is loaded; name the data files after the query".to_owned(),
    };
    Warning::new(message).at(span).hint(hint)
}

/// See [`Catalog::relations_read`].
pub fn relations_read(statements: &[Statement]) -> Option<BTreeSet<Name>> {
    Catalog::new(statements, None).relations_read()
}

fn is_nullable(label: &Label) -> bool {
    match &label.kind {
        LabelKind::Empty | LabelKind::Repeat { min: 0, .. } => true,
        LabelKind::Sequence(parts) | LabelKind::Intersection(parts) => parts.iter().all(is_nullable),
        _ => label.parts().iter().any(is_nullable),
    }
}

/// Each store of `relation` with the terms that match it. `terms` fill the last columns.
pub fn by_store(variants: &Variants, relation: &Signature, terms: &[Term]) -> Vec<(Name, Vec<Term>)> {
    let first = relation.arity - terms.len();
    let mut stores = vec![(relation.name.clone(), terms.to_vec())];
    for (unbound, store) in variants.get(relation).into_iter().flatten() {
        let mut terms = terms.to_vec();
        unbound.iter().for_each(|column| terms[column - first] = Term::Anonymous);
        stores.push((store.clone(), terms));
    }
    stores
}

/// The column with exactly this name, or else with this name in another letter case.
fn position(header: &[Option<String>], column: &Name) -> Option<usize> {
    let find = |matches: &dyn Fn(&str) -> bool| header.iter().position(|name| name.as_deref().is_some_and(matches));
    find(&|name| name == column.as_str())
        .or_else(|| find(&|name| name.to_lowercase() == column.as_str().to_lowercase()))
}

fn shown(name: &Name) -> String {
    quoted(&name.to_string())
}
