//! Warns of terms that are legal but are probably slips: `abs(W)` without its `@`, and `lang(T, "en-GB")`.

use std::collections::{BTreeMap, BTreeSet};

use crate::cancel::Cancel;
use crate::database::Database;
use crate::error::Warning;
use crate::logic::{Aggregate, Comparator, Comparison, Expression, Function, Head, HeadTerm, Literal, Term, Variable};
use crate::source::{Span, quoted};
use crate::syntax::ast::{Clause, Item, Label, Pattern, Statement};
use crate::value::{Id, Name, Value, View};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Place {
    /// It is matched against facts.
    Pattern,
    /// In the head of a rule or a define.
    Stored,
    /// Beside `=` or `!=`, where it may be matched against what a head stored.
    Equated,
    /// Nothing can match it: it is returned, or ordered, or an operand.
    Computed,
}

/// The compounds of a query.
#[derive(Default)]
struct Compounds {
    /// For each name: its kinds of places, and the first of them.
    names: BTreeMap<Name, (BTreeSet<Place>, Span)>,
    language_tags: Vec<(String, Span)>,
}

pub fn lint_query(statements: &[Statement], data: Option<&Database>) -> Vec<Warning> {
    let mut compounds = Compounds::default();
    statements.iter().for_each(|statement| compounds.statement(statement));
    let mut warnings = compounds.warnings(data);
    warnings.extend(data.into_iter().flat_map(|data| statements.iter().flat_map(|it| unquoted_nodes(it, data))));
    warnings
}

/// Variables that are written once and spelled like nodes, as `LIS` is. A single letter is meant as a variable.
fn unquoted_nodes(statement: &Statement, data: &Database) -> Vec<Warning> {
    let mentions = statement.mentions();
    let is_node = |name: &str| {
        let id = data.dictionary.find(&Value::Text(name.into()));
        id.is_some_and(|id| data.is_node(id, &Cancel::new()).unwrap_or(false))
    };
    let is_once = |variable: &Variable| mentions.iter().filter(|other| other.name == variable.name).count() == 1;
    let in_body = statement.body.iter().flat_map(Item::variables);
    let slips = in_body.filter(|it| it.name.chars().count() > 1 && is_node(&it.name) && is_once(it));
    let warning = |variable: &Variable| {
        Warning::new(format!("`{}` is a variable, though the data has a node of that name", variable.name))
            .at(variable.span)
            .hint(format!("the node is written \"{}\"", variable.name))
    };
    slips.map(warning).collect()
}

pub fn lint_datalog(clauses: &[Clause], data: Option<&Database>) -> Vec<Warning> {
    let mut compounds = Compounds::default();
    for clause in clauses {
        let body = match clause {
            Clause::Rule { head, body, .. } | Clause::Goal { head, body, .. } => {
                // A compound in a fact is data, and so no slip.
                compounds.head(head, if body.is_empty() { Place::Pattern } else { Place::Stored });
                body
            }
            Clause::Question { body, .. } => body,
            Clause::Order(_) => continue,
        };
        for literal in body {
            match literal {
                Literal::Comparison(comparison) => compounds.comparison(comparison),
                Literal::Positive(atom) | Literal::Negative(atom) => {
                    compounds.terms(&atom.terms, Place::Pattern, atom.span)
                }
            }
        }
    }
    compounds.warnings(data)
}

impl Compounds {
    fn statement(&mut self, statement: &Statement) {
        statement.heads().iter().for_each(|head| self.head(head, Place::Stored));
        for item in statement.items() {
            match (item, item.pattern()) {
                (Item::Comparison(comparison), _) => self.comparison(comparison),
                (_, Some(Pattern::Atom(atom))) => self.terms(&atom.terms, Place::Pattern, atom.span),
                (_, Some(Pattern::Headed(atom))) => {
                    self.terms(atom.columns.iter().map(|(_, term)| term), Place::Pattern, atom.span);
                }
                (_, Some(Pattern::Chain(chain))) => {
                    chain.nodes.iter().for_each(|node| self.terms([&node.term], Place::Pattern, node.span));
                    chain.links.iter().for_each(|link| self.label(&link.label));
                }
                _ => {}
            }
        }
        for column in &statement.shape.columns {
            self.terms(
                column.formula.expressions().into_iter().flat_map(Expression::terms),
                Place::Computed,
                column.span,
            );
        }
        for (stand_in, expression) in &statement.shape.computed {
            self.terms(expression.terms(), Place::Computed, stand_in.span);
        }
    }

    fn head(&mut self, head: &Head, place: Place) {
        // In a head, only quotes make `count(X)` a compound, so that is meant.
        let is_quoted =
            |term: &&Term| matches!(term, Term::Compound(name, _) if Aggregate::from_name(name.as_str()).is_some());
        self.terms(head.terms.iter().flat_map(HeadTerm::terms).filter(|term| !is_quoted(term)), place, head.span);
    }

    fn label(&mut self, label: &Label) {
        self.terms(label.terms(), Place::Pattern, label.span);
        label.conditions().iter().for_each(|condition| self.comparison(condition));
        label.parts().iter().for_each(|part| self.label(part));
    }

    fn comparison(&mut self, comparison: &Comparison) {
        for side in [&comparison.left, &comparison.right] {
            let place = match comparison.comparator {
                _ if side.as_term().is_none() => Place::Computed,
                Comparator::Equal | Comparator::NotEqual => Place::Equated,
                Comparator::In | Comparator::NotIn => Place::Pattern,
                _ => Place::Computed,
            };
            self.terms(side.terms(), place, comparison.span);
        }
    }

    fn terms<'t>(&mut self, terms: impl IntoIterator<Item = &'t Term>, place: Place, span: Span) {
        for term in terms {
            let Some((name, arguments)) = term.as_compound() else { continue };
            self.names.entry(name.clone()).or_insert((BTreeSet::new(), span)).0.insert(place);
            if let ("lang", [_, Term::Constant(Value::Text(tag))]) = (name.as_str(), &arguments[..]) {
                self.language_tags.push((tag.to_string(), span));
            }
            self.terms(arguments.iter(), place, span);
        }
    }

    fn warnings(&self, data: Option<&Database>) -> Vec<Warning> {
        let mut warnings = Vec::new();
        for (name, (places, span)) in &self.names {
            let is_matched = places.contains(&Place::Pattern)
                || (places.contains(&Place::Stored) && places.contains(&Place::Equated));
            if let Some(meant) =
                meant_by(name).filter(|_| !is_matched && !data.is_some_and(|data| has_compound(data, name)))
            {
                let message = format!("`{}(...)` is a compound term here, and computes nothing", quoted(name.as_str()));
                warnings.push(Warning::new(message).at(*span).hint(meant));
            }
        }
        for (tag, span) in self.language_tags.iter().filter(|(tag, _)| *tag != tag.to_lowercase()) {
            if data.is_none_or(|data| data.dictionary.find_view(View::Text(tag)).is_none()) {
                let message = format!("language tags are loaded in lower case, so \"{}\" matches nothing", quoted(tag));
                warnings
                    .push(Warning::new(message).at(*span).hint(format!("write \"{}\"", quoted(&tag.to_lowercase()))));
            }
        }
        warnings
    }
}

/// How to write the aggregate or the function that `name` is spelled like.
fn meant_by(name: &Name) -> Option<String> {
    let word = name.as_str().to_lowercase();
    let aggregate = Aggregate::from_name(&word).or_else(|| Aggregate::from_name(&format!("@{word}")));
    match aggregate {
        Some(aggregate) => {
            Some(format!("the aggregate is written {}(X), in a head or after `return`", aggregate.name()))
        }
        None => {
            Function::named(&format!("@{word}")).map(|function| format!("the function is written {}", function.usage()))
        }
    }
}

fn has_compound(data: &Database, name: &Name) -> bool {
    let dictionary = &data.dictionary;
    dictionary.find(&name.clone().into()).is_some_and(|wanted| {
        let is_named = |id| matches!(dictionary.view(id), View::Compound { name, .. } if name == wanted);
        (dictionary.integers()..dictionary.len() as Id).any(is_named)
    })
}
