//! Facts to add and to remove.

use std::collections::BTreeSet;

use crate::cancel::Cancel;
use crate::database::{Database, Edit};
use crate::error::{Error, Result, Warning};
use crate::logic::{HeadTerm, Term};
use crate::source::{Source, Span, quoted};
use crate::syntax::ast::Clause;
use crate::syntax::parse_datalog;
use crate::value::{Name, Separated, Value};

/// Facts to add and to remove, in order. Adding what is there, or removing what is not, changes nothing.
#[derive(Clone, Debug, Default)]
pub struct Batch {
    /// Each with whether it is added.
    facts: Vec<(Name, Vec<Value>, bool)>,
}

impl Batch {
    /// One without changes.
    pub fn new() -> Batch {
        Batch::default()
    }

    /// Adds the fact `relation(values...)`. An edge has its two ends first.
    pub fn add(&mut self, relation: impl Into<Name>, values: impl IntoIterator<Item = Value>) -> &mut Batch {
        self.facts.push((relation.into(), values.into_iter().collect(), true));
        self
    }

    /// Removes the fact `relation(values...)`.
    pub fn remove(&mut self, relation: impl Into<Name>, values: impl IntoIterator<Item = Value>) -> &mut Batch {
        self.facts.push((relation.into(), values.into_iter().collect(), false));
        self
    }

    /// Reads a line such as `+ calls(a, b).` or `- calls(a, c).`, or a comment. If that fails, the batch stays as it
    /// was, and the error calls the line `number` of `name`.
    pub fn read_line(&mut self, name: &str, number: usize, line: impl AsRef<[u8]>) -> Result<()> {
        let line = str::from_utf8(line.as_ref())
            .map_err(|_| Error::data("this line is not UTF-8").in_file(name, Some(number)))?;
        let facts = facts_in(line).map_err(|error| error.within(&Source::new(name, line)).in_data_line(number))?;
        self.facts.extend(facts);
        Ok(())
    }

    /// The number of changes.
    pub fn len(&self) -> usize {
        self.facts.len()
    }

    /// Whether it has no changes.
    pub fn is_empty(&self) -> bool {
        self.facts.is_empty()
    }

    pub(super) fn edits(&self, data: &Database) -> Vec<Edit> {
        let mut edits = Vec::with_capacity(self.len());
        self.facts.iter().for_each(|(name, row, is_added)| data.edits_for(name, row, *is_added, &mut edits));
        edits
    }

    /// Warns of changes whose relation the data has only with other numbers of columns.
    pub(super) fn arity_warnings(&self, data: &Database) -> Vec<Warning> {
        let changed: BTreeSet<(&Name, usize)> = self.facts.iter().map(|(name, row, _)| (name, row.len())).collect();
        let mut warnings = Vec::new();
        for (name, arity) in changed {
            let loaded: Vec<usize> = data.named(name).map(|(signature, _)| signature.arity).collect();
            if !loaded.is_empty() && !loaded.contains(&arity) {
                let (name, loaded) = (name.to_string(), Separated(&loaded, " or "));
                let columns = if arity == 1 { "column" } else { "columns" };
                let message =
                    format!("a change to `{}` has {arity} {columns}, but the data has {loaded}", quoted(&name));
                warnings.push(Warning::new(message).hint("with another number of columns, it is another relation"));
            }
        }
        warnings
    }
}

fn facts_in(line: &str) -> Result<Vec<(Name, Vec<Value>, bool)>> {
    let start = line.len() - line.trim_start_matches([' ', '\t', '\u{feff}']).len();
    let (is_added, whole) = (line[start..].starts_with('+'), Span::new(start, line.len()));
    let malformed =
        |message: &str, span| Error::query(message, span).hint("a change is written + calls(a, b). or - calls(a, b).");
    if !is_added && !line[start..].starts_with('-') {
        return match parse_datalog(line) {
            Ok(clauses) if clauses.is_empty() => Ok(Vec::new()),
            _ => Err(malformed("this line starts with neither `+` nor `-`", whole)),
        };
    }

    // A space in place of the sign keeps the columns of messages right.
    let clauses = parse_datalog(&format!("{} {}", &line[..start], &line[start + 1..]))?;
    if clauses.is_empty() {
        return Err(malformed("no fact follows the sign", whole));
    }
    let fact = |clause| match clause {
        Clause::Rule { head, body, span } if body.is_empty() => {
            let value = |term| match term {
                HeadTerm::Plain(Term::Constant(value)) => Ok(value),
                _ => Err(Error::query("a fact has no variables", span)
                    .hint("text that starts with a capital is written in quotes")),
            };
            Ok((head.name, head.terms.into_iter().map(value).collect::<Result<_>>()?, is_added))
        }
        _ => Err(malformed("this is not a fact", whole)),
    };
    clauses.into_iter().map(fact).collect()
}

impl Database {
    /// Each relation that has a heading for every column, with those headings in the order that a [`Batch`] takes
    /// the values. Unlike [`schema`](Database::schema), this reads no facts.
    pub fn headings(&self) -> impl Iterator<Item = (&Name, Vec<String>)> {
        self.relations.iter().filter_map(|(signature, relation)| {
            let headings: Option<Vec<String>> = relation.columns.iter().cloned().collect();
            Some((&signature.name, headings?))
        })
    }

    /// A database with the changes of `batch`. This one stays as it is, and shares the relations that do not change.
    pub fn with_changes(&self, batch: &Batch, cancel: &Cancel) -> Result<Database> {
        self.edited(&batch.edits(self), cancel)
    }
}
