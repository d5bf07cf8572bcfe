//! A description of a database for people.

use std::fmt;

use rayon::prelude::*;

use super::Trigger;
use super::{Database, Relation, Rows, SourceFile};
use crate::error::{Error, Warning};
use crate::logic::Signature;
use crate::source::{printable, quoted};
use crate::value::{Dictionary, Id, Separated, View};
use crate::value::{Name, Value};

const SAMPLE_ROWS: usize = 3;

const KINDS: [&str; 7] = ["integer", "float", "text", "IRI", "compound", "empty", "unbound"];

/// The files and relations of a database. `Display` prints them.
#[derive(Clone, Debug)]
pub struct Schema {
    files: Vec<SourceFile>,
    relations: Vec<RelationSchema>,
    /// What the loader had to guess.
    guesses: Vec<Warning>,
    /// A query that has answers.
    example: Option<String>,
    /// It is shown in place of all else.
    damage: Option<Error>,
}

/// One relation of a [`Schema`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct RelationSchema {
    /// Relations with different numbers of columns may share it.
    pub name: Name,
    /// The heading of each column, or else a word for its place.
    pub columns: Vec<String>,
    /// Its distinct facts, other than properties.
    pub edges: usize,
    /// Its distinct facts that came from node tables.
    pub properties: usize,
    /// A few of its facts.
    pub samples: Vec<Vec<Value>>,
    /// Such as `50637 edges`.
    counts: Vec<String>,
    /// The kinds of each column's values.
    kinds: Vec<Vec<&'static str>>,
}

impl Database {
    /// What there is to ask: the relations with their columns, counts and sample rows.
    pub fn schema(&self) -> Schema {
        Schema::of(self)
    }
}

impl Schema {
    /// In the order of their names.
    pub fn relations(&self) -> &[RelationSchema] {
        &self.relations
    }

    fn of(database: &Database) -> Schema {
        let summary = |(signature, relation)| RelationSchema::of(signature, relation, &database.dictionary);
        let cautions = database.provenance.cautions.iter().filter(|caution| caution.trigger != Trigger::Name);
        Schema {
            files: database.provenance.files.clone(),
            relations: database.relations.iter().map(summary).collect(),
            guesses: cautions.map(|caution| caution.warning.clone()).collect(),
            example: example(database),
            damage: database.check_damage().err(),
        }
    }
}

/// Follows the largest relation from its first node. A table whose ends are a guess is read by its headings.
fn example(database: &Database) -> Option<String> {
    let is_document = |signature: &Signature| signature.name == Name::text("document") && signature.arity == 2;
    if database.relations.keys().any(is_document) {
        return Some("document(File, Root), Root -[?Key]-> Value".into());
    }
    let relations = database.relations.iter().rev().filter(|(signature, _)| signature.arity > 0);
    let (Signature { name, arity }, relation) = relations.max_by_key(|(_, it)| (it.edges.len(), it.len()))?;
    let first = database.dictionary.value(relation.rows().next()?[0]);
    let mut guesses = database.provenance.cautions.iter().filter(|caution| caution.trigger == Trigger::Walk);
    Some(match &relation.columns[..] {
        [Some(one), Some(other), ..] if guesses.any(|guess| guess.relations.contains(name)) => {
            format!("{name}({} = A, {} = B)", Name::text(one.as_str()), Name::text(other.as_str()))
        }
        _ if *arity == 1 => format!("{name}(X)"),
        _ if relation.edges.is_empty() => format!("Node -[{name}]-> Value"),
        _ if first.to_string().len() > 100 || first == Value::Unbound => format!("From -[{name}]-> To"),
        _ => format!("{first} -[{name}+]-> To"),
    })
}

impl RelationSchema {
    fn of(signature: &Signature, relation: &Relation, dictionary: &Dictionary) -> RelationSchema {
        let (edges, properties) = (distinct(&relation.edges), distinct(&relation.properties));
        let mut counts = Vec::new();
        if edges > 0 || properties == 0 {
            counts.push(counted(edges, if signature.arity < 2 { "fact" } else { "edge" }));
        }
        if properties > 0 {
            counts.push(counted(properties, "property value"));
        }
        let repeats = (relation.len() + relation.merged_rows).saturating_sub(edges + properties);
        if repeats > 0 {
            counts.push(format!("{} merged", counted(repeats, "repeated row")));
        }

        let mut seen = vec![[false; KINDS.len()]; signature.arity];
        for row in relation.rows() {
            seen.iter_mut().zip(row).for_each(|(seen, &id)| seen[kind(dictionary.view(id))] = true);
        }
        let unnamed = |at: usize| match at {
            0 | 1 if edges == 0 && properties > 0 => ["node", "value"][at].to_owned(),
            _ => format!("column {}", at + 1),
        };
        let columns = relation.columns.iter().enumerate().map(|(at, name)| name.clone().unwrap_or_else(|| unnamed(at)));
        let kinds = seen
            .iter()
            .map(|seen| KINDS.into_iter().zip(seen).filter_map(|(kind, is_seen)| is_seen.then_some(kind)).collect());

        let mut samples: Vec<&[Id]> = Vec::new();
        for row in relation.rows() {
            if !samples.contains(&row) {
                samples.push(row);
            }
            if samples.len() == SAMPLE_ROWS {
                break;
            }
        }
        let values = |row: &[Id]| row.iter().map(|&id| dictionary.value(id)).collect();
        let samples = samples.into_iter().filter(|row| !row.is_empty()).map(values).collect();
        RelationSchema {
            name: signature.name.clone(),
            columns: columns.collect(),
            edges,
            properties,
            samples,
            counts,
            kinds: kinds.collect(),
        }
    }
}

fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// A position in `KINDS`.
fn kind(view: View<'_>) -> usize {
    match view {
        View::Number(number) => usize::from(number.as_i64().is_none()),
        View::Text("") => 5,
        View::Text(_) => 2,
        View::Iri(_) => 3,
        View::Compound { .. } => 4,
        View::Unbound => 6,
    }
}

fn distinct(rows: &Rows) -> usize {
    fn count<T: Ord + Send>(mut keys: Vec<T>) -> usize {
        keys.par_sort_unstable();
        keys.dedup();
        keys.len()
    }
    let first_two = |row: &[Id]| row.iter().take(2).fold(0, |key, &id| key << 32 | u64::from(id));
    if rows.arity() <= 2 {
        count(rows.iter().map(first_two).collect())
    } else {
        count(rows.iter().map(|row| (first_two(row), row)).collect())
    }
}

impl fmt::Display for Schema {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(damage) = &self.damage {
            return writeln!(f, "{damage}");
        }
        for SourceFile { name, reading, .. } in &self.files {
            writeln!(f, "{}: {}", printable(name), printable(reading))?;
        }
        for (position, RelationSchema { name, counts, columns, kinds, samples, .. }) in
            self.relations.iter().enumerate()
        {
            if position > 0 || !self.files.is_empty() {
                writeln!(f)?;
            }
            let name = name.to_string();
            writeln!(f, "{}/{}: {}", quoted(&name), columns.len(), Separated(counts, ", "))?;
            for (column, kinds) in columns.iter().map(|column| quoted(column)).zip(kinds) {
                let colon = if kinds.is_empty() { "" } else { ": " };
                writeln!(f, "  {column}{colon}{}", Separated(kinds, " or "))?;
            }
            samples.iter().try_for_each(|row| {
                writeln!(
                    f,
                    "    {}({}).",
                    quoted(&name),
                    Separated(row.iter().map(|value| quoted(&value.to_string())), ", ")
                )
            })?;
        }
        for guess in &self.guesses {
            let file = guess.location().map_or(String::new(), |place| format!("{}: ", printable(place.source)));
            writeln!(f, "\nGuessed: {file}{}\n  {}", guess.message(), guess.help().unwrap_or_default())?;
        }
        self.example.iter().try_for_each(|query| writeln!(f, "\nTry: {query}"))
    }
}
