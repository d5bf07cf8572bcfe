//! Finds the tables that a program reads, and defines `@node` and `@edge` over them.

use std::collections::hash_map::Entry;
use std::collections::{BTreeMap, HashMap, HashSet};
use std::sync::Arc;

use super::fresh::{Fresh, numbered};
use super::selection::{self, Selection};
use crate::database::{Database, Origin, Origins, Rows};
use crate::datalog::{Block, Program, Rule};
use crate::emit::data::Data;
use crate::emit::names;
use crate::error::{Error, Result};
use crate::logic::{Atom, Builtin, Head, Literal, Predicate, Signature, Term};
use crate::source::Span;
use crate::value::{Dictionary, Id, Name, Value};

pub type BaseRelations<'d> = BTreeMap<Signature, BaseRelation<'d>>;

/// A base relation: facts that the other engine reads, not derives.
pub struct BaseRelation<'d> {
    /// What the user calls it. Two tables may share a name.
    pub name: String,
    pub columns: Vec<Option<String>>,
    /// Where the user's own tables have its rows. With none, it is a table of its own.
    pub selections: Vec<Selection>,
    /// The distinct values of each column.
    pub values: Vec<Vec<Value>>,
    /// A part of the query that reads it.
    pub span: Span,
    rows: Option<(Arc<Rows>, &'d Dictionary)>,
}

impl BaseRelation<'_> {
    pub fn rows(&self) -> impl Iterator<Item = Vec<Value>> {
        self.rows
            .iter()
            .flat_map(|(rows, dictionary)| rows.iter().map(|row| row.iter().map(|&id| dictionary.value(id)).collect()))
    }

    /// Whether the data shows what its columns hold.
    pub fn is_known(&self) -> bool {
        self.rows.as_ref().is_some_and(|(rows, _)| !rows.is_empty())
    }
}

/// The part of `program` that its result needs, reading tables that have no rules.
pub fn over_tables<'d>(program: &Program, data: Data<'d>) -> Result<(Program, BaseRelations<'d>)> {
    let mut collector = Collector {
        database: data.database(),
        fresh: Fresh::beside(program),
        defined: program.rules().map(|rule| rule.head.signature()).collect(),
        parts: HashMap::new(),
        tables: BaseRelations::new(),
        rules: Vec::new(),
    };
    collector.fresh.avoid(data.database().iter().flat_map(|database| database.relations.keys().cloned()));
    let named: Vec<(Signature, Span)> = reads(program).filter(|(read, _)| !collector.defined.contains(read)).collect();

    let mut program = needed_part(program);
    for (signature, span) in reads(&program) {
        collector.load(&signature, span);
    }
    let mut builtins: HashMap<(Builtin, usize), Name> = HashMap::new();
    let rules = program.blocks.iter_mut().flat_map(|block| &mut block.rules).chain(&mut program.goals);
    for rule in rules {
        for literal in &mut rule.body {
            let (Literal::Positive(atom) | Literal::Negative(atom)) = literal else { continue };
            let Predicate::Builtin(builtin @ (Builtin::Node | Builtin::Edge)) = atom.predicate else { continue };
            let key = (builtin, atom.terms.len());
            if let Entry::Vacant(entry) = builtins.entry(key) {
                entry.insert(match builtin {
                    Builtin::Node => collector.define_nodes(&named, rule.span),
                    _ => collector.define_edges(atom.terms.len(), rule.span)?,
                });
            }
            atom.predicate = Predicate::Named(builtins[&key].clone());
        }
    }
    if collector.database.is_none() && builtins.contains_key(&(Builtin::Node, 1)) {
        program.notes.push("No data was given, so the graph is taken to be the relations that the query names.".into());
    }
    if !collector.rules.is_empty() {
        program.blocks.insert(0, Block { comment: Vec::new(), rules: collector.rules });
    }
    if let Data::Sample(sample) = data {
        for selection in collector.tables.values_mut().flat_map(|table| &mut table.selections) {
            // A column that goes by either of two names is read as text.
            let Origin { table, columns, typed, .. } = &*selection.origin;
            let has_typed_id = typed.iter().any(|(name, _)| columns.iter().take(2).any(|id| id == name));
            selection.has_integer_ids = !has_typed_id && has_integer_ids(sample, table);
        }
    }
    Ok((program, collector.tables))
}

/// Whether all the ends and node ids that came from this table are integers.
fn has_integer_ids(sample: &Database, table: &str) -> bool {
    let is_from_table = |origins: &Origins| origins.iter().flatten().any(|origin| origin.table == table);
    let is_integer =
        |&id: &Id| matches!(sample.dictionary.value(id), Value::Number(number) if number.as_i64().is_some());
    let mut edges = sample.relations.values().filter(|relation| is_from_table(&relation.edge_origins));
    edges.all(|relation| relation.edges.iter().all(|row| row.iter().take(2).all(is_integer)))
        && (!is_from_table(&sample.node_origins)
            || sample.listed_nodes.iter().flat_map(|rows| rows.iter()).flatten().all(is_integer))
}

fn reads(program: &Program) -> impl Iterator<Item = (Signature, Span)> {
    program.rules().chain(&program.goals).flat_map(|rule| rule.reads().map(|read| (read, rule.span)))
}

fn needed_part(program: &Program) -> Program {
    let mut rules: HashMap<Signature, Vec<&Rule>> = HashMap::new();
    program.rules().for_each(|rule| rules.entry(rule.head.signature()).or_default().push(rule));
    let mut waiting: Vec<&Rule> = program.goals.iter().collect();
    while let Some(rule) = waiting.pop() {
        waiting.extend(rule.reads().filter_map(|read| rules.remove(&read)).flatten());
    }
    let mut needed = program.clone();
    needed.blocks.iter_mut().for_each(|block| block.rules.retain(|rule| !rules.contains_key(&rule.head.signature())));
    needed.blocks.retain(|block| !block.rules.is_empty());
    needed
}

struct Collector<'d> {
    database: Option<&'d Database>,
    fresh: Fresh,
    defined: HashSet<Signature>,
    /// For each relation that has been looked up, the table of its edges if it has any.
    parts: HashMap<Signature, Option<Name>>,
    tables: BaseRelations<'d>,
    rules: Vec<Rule>,
}

impl<'d> Collector<'d> {
    /// Makes the tables of a relation, and returns the one with its edges.
    fn load(&mut self, signature: &Signature, span: Span) -> Option<Name> {
        if let Some(edges) = self.parts.get(signature) {
            return edges.clone();
        }
        let is_defined = self.defined.contains(signature);
        let name = names::short(&signature.name);
        let mut edges = None;
        match self.database.map(|database| database.relations.get(signature)) {
            None if !is_defined => {
                self.add(signature.clone(), name, vec![None; signature.arity], None, span);
                edges = Some(signature.name.clone());
            }
            Some(Some(relation)) => {
                let has_edges = !relation.edges.is_empty() || relation.properties.is_empty();
                let parts = [(&relation.edges, true), (&relation.properties, false)];
                let parts =
                    parts.iter().filter(|(rows, are_edges)| if *are_edges { has_edges } else { !rows.is_empty() });
                let is_whole = !is_defined && parts.clone().count() == 1;
                for &(rows, are_edges) in parts {
                    let mut table = signature.clone();
                    if !is_whole {
                        table.name = self.fresh.helper(&signature.name, "facts", signature.arity);
                        let terms = numbered(signature.arity);
                        self.copy(&signature.name, terms.clone(), &table.name, terms, span);
                    }
                    if are_edges {
                        edges = Some(table.name.clone());
                    }
                    let selections = if are_edges {
                        selection::edges(&relation.edge_origins, name, &relation.columns)
                    } else {
                        selection::property(&relation.property_origins, name)
                    };
                    self.add(table, name, relation.columns.clone(), Some(rows.clone()), span).selections = selections;
                }
            }
            None | Some(None) => {}
        }
        self.parts.insert(signature.clone(), edges.clone());
        edges
    }

    fn add(
        &mut self,
        table: Signature,
        name: &str,
        columns: Vec<Option<String>>,
        rows: Option<Arc<Rows>>,
        span: Span,
    ) -> &mut BaseRelation<'d> {
        let rows = rows.zip(self.database.map(|database| &*database.dictionary));
        let distinct = |column: usize| {
            let Some((rows, dictionary)) = &rows else { return Vec::new() };
            let mut ids: Vec<Id> = rows.iter().map(|row| row[column]).collect();
            ids.sort_unstable();
            ids.dedup();
            ids.into_iter().map(|id| dictionary.value(id)).collect()
        };
        let values = (0..table.arity).map(distinct).collect();
        self.tables.entry(table).or_insert(BaseRelation {
            name: name.to_owned(),
            columns,
            selections: Vec::new(),
            values,
            span,
            rows,
        })
    }

    fn copy(&mut self, to: &Name, head: Vec<Term>, from: &Name, terms: Vec<Term>, span: Span) {
        let body = vec![Literal::Positive(Atom::named(from.clone(), terms, span))];
        self.rules.push(Rule { head: Head::plain(to.clone(), head, span), body, span });
    }

    /// The loaded relations that hold edges, or values of one column.
    fn graph(database: &Database) -> impl Iterator<Item = (&Signature, &Rows)> {
        let edges = database.relations.iter().map(|(signature, relation)| (signature, &*relation.edges));
        edges.filter(|(_, rows)| !rows.is_empty())
    }

    fn define_nodes(&mut self, named: &[(Signature, Span)], span: Span) -> Name {
        let node = self.fresh.signature("node", 1).name;
        let mut graph: Vec<&Signature> = match self.database {
            Some(database) => Self::graph(database).map(|(signature, _)| signature).collect(),
            None => named.iter().map(|(signature, _)| signature).collect(),
        };
        graph.sort_unstable();
        graph.dedup();
        for signature in graph {
            let Some(table) = self.load(signature, span) else { continue };
            for end in 0..signature.arity.min(2) {
                let mut terms = vec![Term::Anonymous; signature.arity];
                terms[end] = numbered(1).remove(0);
                self.copy(&node, numbered(1), &table, terms, span);
            }
        }
        if let Some(database) = self.database
            && let Some(listed) = &database.listed_nodes
        {
            let mut isolated: HashSet<Id> = listed.iter().flatten().copied().collect();
            for end in Self::graph(database).flat_map(|(_, rows)| rows.iter()).flat_map(|row| row.iter().take(2)) {
                isolated.remove(end);
            }
            if !isolated.is_empty() {
                let table = self.fresh.signature("nodes", 1);
                self.copy(&node, numbered(1), &table.name, numbered(1), span);
                self.add(table, "nodes", vec![Some("id".into())], Some(listed.clone()), span).selections =
                    selection::nodes(&database.node_origins);
            }
        }
        node
    }

    fn define_edges(&mut self, arity: usize, span: Span) -> Result<Name> {
        let Some(database) = self.database else {
            let error = Error::query("this follows edges of any label, and the labels are not known", span);
            return Err(error.hint("name the data after the query; a few rows of each relation will do"));
        };
        let edge = self.fresh.signature("edge", arity).name;
        for (signature, _) in Self::graph(database).filter(|(signature, _)| signature.arity >= 2) {
            let Some(table) = self.load(signature, span) else { continue };
            let terms = numbered(signature.arity);
            let name = Term::Constant(signature.name.clone().into());
            let label = match &terms[2..] {
                [] => name.clone(),
                arguments => Term::compound(signature.name.clone(), arguments.to_vec()),
            };
            let head = [terms[0].clone(), terms[1].clone(), name, label];
            self.copy(&edge, head[..arity].to_vec(), &table, terms, span);
        }
        Ok(edge)
    }
}
