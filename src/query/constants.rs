//! Warns of constants that can match nothing, because the data lacks them.

use std::collections::{BTreeSet, HashSet};

use crate::database::Database;
use crate::error::Warning;
use crate::logic::{Comparator, Term};
use crate::source::{Span, nearest, quoted};
use crate::syntax::ast::{Item, Label, LabelKind, Pattern, Statement};
use crate::value::{Id, Name, Value, View};

/// How many of the data's values are compared with a missing constant to find the nearest.
const CANDIDATES: usize = 200_000;

/// How many missing constants are worth that search.
const WARNINGS: usize = 5;

/// `read` names the relations that the statements read, unless they can read all.
pub fn missing_constants(statements: &[Statement], read: Option<BTreeSet<Name>>, data: &Database) -> Vec<Warning> {
    // If the loader gave a relation another name than the query expects, a warning says so already.
    let is_renamed = |name: &Name| data.provenance.explains_absence(name) && data.named(name).next().is_none();
    if read.is_some_and(|names| names.iter().any(is_renamed)) {
        return Vec::new();
    }
    let mut search = Search::default();
    statements.iter().for_each(|statement| search.statement(statement));
    let can_be_made = |value: &Value| match value {
        _ if search.makes_anything => true,
        Value::Number(_) => search.makes_numbers,
        Value::Compound(compound) => search.made_compounds.contains(&compound.name),
        _ => false,
    };
    let mut seen = search.made.clone();
    let unmade = search.wanted.iter().filter(|(value, _)| !can_be_made(value) && seen.insert(value));
    let missing = unmade.filter(|(value, _)| !holds(data, value)).take(WARNINGS);
    // An empty relation is a sign that the data was loaded for this query alone, without the rows that it does not read.
    let scope = if data.relations.values().any(|relation| relation.len() == 0) { " that the query reads" } else { "" };
    let warning = |(value, span): &(&Value, Span)| {
        let warning = Warning::new(format!("`{}` is not in the data{scope}", quoted(&value.to_string()))).at(*span);
        match nearest_value(value, data) {
            Some(closest) => warning.hint(format!("the nearest value is `{}`", quoted(&closest.to_string()))),
            None => warning,
        }
    };
    missing.map(warning).collect()
}

#[derive(Default)]
struct Search<'s> {
    /// The constants that edges and atoms are matched against.
    wanted: Vec<(&'s Value, Span)>,
    /// What the query itself can put in a relation.
    made: HashSet<&'s Value>,
    made_compounds: HashSet<Name>,
    makes_numbers: bool,
    /// Whether a define holds a function or an `in`, whose values are not known before the run.
    makes_anything: bool,
}

impl<'s> Search<'s> {
    fn statement(&mut self, statement: &'s Statement) {
        let heads = statement.heads();
        for term in heads.iter().flat_map(|head| &head.terms) {
            self.makes_numbers |= term.aggregate().is_some();
            term.terms().iter().for_each(|term| self.make(term));
        }
        self.makes_numbers |= !statement.shape.computed.is_empty();
        self.makes_anything |= statement.shape.computed.iter().any(|(_, expression)| expression.has_call());
        for item in statement.items() {
            match item {
                Item::Comparison(comparison) if comparison.comparator.binds() && !heads.is_empty() => {
                    let is_computed = comparison.left.has_call() || comparison.right.has_call();
                    self.makes_anything |=
                        comparison.comparator == Comparator::In || (is_computed && comparison.as_test().is_none());
                    self.makes_numbers |= comparison.terms().count() > 2;
                    comparison.terms().for_each(|term| self.make(term));
                }
                Item::Comparison(_) | Item::Optional(..) => {}
                Item::Positive(Pattern::Headed(atom)) | Item::Negated(Pattern::Headed(atom)) => {
                    self.want(atom.columns.iter().map(|(_, term)| term), atom.span);
                }
                Item::Positive(Pattern::Atom(atom)) | Item::Negated(Pattern::Atom(atom)) => {
                    self.want(&atom.terms, atom.span);
                }
                Item::Positive(Pattern::Chain(chain)) | Item::Negated(Pattern::Chain(chain)) => {
                    self.makes_numbers |= chain.shortest.is_some() && !heads.is_empty();
                    chain.nodes.iter().for_each(|node| self.want([&node.term], node.span));
                    chain.links.iter().for_each(|link| self.label(&link.label));
                }
            }
        }
    }

    fn label(&mut self, label: &'s Label) {
        // The name after `?` is that of a relation, and no value of the data.
        let names = usize::from(matches!(label.kind, LabelKind::Variable(_)));
        self.want(label.terms().into_iter().skip(names), label.span);
        label.parts().iter().for_each(|part| self.label(part));
    }

    fn want(&mut self, terms: impl IntoIterator<Item = &'s Term>, span: Span) {
        self.wanted.extend(terms.into_iter().filter_map(Term::as_constant).map(|value| (value, span)));
    }

    fn make(&mut self, term: &'s Term) {
        match term {
            Term::Compound(name, _) => {
                self.made_compounds.insert(name.clone());
            }
            _ => self.made.extend(term.as_constant()),
        }
    }
}

fn holds(data: &Database, value: &Value) -> bool {
    data.dictionary.find(value).is_some_and(|id| data.has_value(id))
}

/// The same characters in another kind of value, or else the nearest text or IRI.
fn nearest_value(value: &Value, data: &Database) -> Option<Value> {
    let plain = match value {
        Value::Text(text) | Value::Iri(text) => text.to_string(),
        other => other.to_string(),
    };
    let mut other_kinds = plain.parse::<i64>().map(Value::from).into_iter().chain([Value::from(plain.as_str())]);
    if let Some(twin) = other_kinds.find(|twin| holds(data, twin)) {
        return Some(twin);
    }
    let dictionary = &data.dictionary;
    let is_alike = |id: &Id| match (value, dictionary.view(*id)) {
        (Value::Text(_), View::Text(text)) | (Value::Iri(_), View::Iri(text)) => text.len().abs_diff(plain.len()) < 3,
        (Value::Compound(_), View::Compound { .. }) => true,
        _ => false,
    };
    let ids = (dictionary.integers()..dictionary.len() as Id).take(CANDIDATES).filter(is_alike);
    let candidates: Vec<(String, Id)> = ids.map(|id| (dictionary.value(id).to_string(), id)).collect();
    let closest = nearest(&value.to_string(), candidates.iter().map(|(formatted, _)| formatted.as_str()))?;
    candidates.iter().find(|(formatted, _)| formatted == closest).map(|(_, id)| dictionary.value(*id))
}
