//! From statements to a checked [`Query`].

use std::collections::BTreeSet;

use super::binding::check_bindings;
use super::body::{Scope, answer_columns, written_variables};
use super::builder::{Builder, UnboundColumns};
use super::catalog::Catalog;
use super::constants::missing_constants;
use super::{Definition, Query, Role};
use crate::database::Database;
use crate::error::{Error, ErrorKind, Result};
use crate::limits::{BODY_ITEMS, UNBOUND_COLUMNS};
use crate::logic::{Head, Signature, Variable, check_aggregates};
use crate::source::{Span, nearest, quoted};
use crate::syntax::ast::{Item, Pattern, Statement, StatementKind};
use crate::value::Name;

/// Checks the statements against the data's schema. `select` names the result, if it is not the
/// last statement's.
pub fn check(statements: &[Statement], data: Option<&Database>, select: Option<&str>) -> Result<Query> {
    let catalog = Catalog::new(statements, data);
    let listed = listed_heads(statements, select)?;
    // A define that reads an unbound column may leave one of its own unbound, so repeat until no more do.
    let mut assumed = UnboundColumns::new();
    let builder = loop {
        let mut builder = Builder::new(&catalog, &assumed);
        for (index, statement) in statements.iter().enumerate() {
            builder.statement(statement, listed.is_empty() && index + 1 == statements.len())?;
        }
        if builder.unbound_columns == assumed {
            break builder;
        }
        assumed = builder.unbound_columns;
    };
    let Builder { definitions, variants, names, mut warnings, .. } = builder;
    warnings.extend(
        data.into_iter().filter(|data| !data.relations.is_empty()).flat_map(|data| missing_constants(statements, data)),
    );
    let mut said = BTreeSet::new();
    warnings.retain(|warning| said.insert(warning.message().to_owned()));

    let query = Query { definitions, listed, variants, asserted: BTreeSet::new(), names, warnings };
    let is_loaded = |relation: &Signature| data.is_some_and(|data| data.is_loaded(relation));
    check_aggregates(query.defines().map(|definition| (&definition.head, false)), is_loaded)?;
    query.dependencies().check_stratified(|relation| !query.names.is_generated(&relation.name))?;
    Ok(query)
}

impl Builder<'_> {
    fn statement(&mut self, statement: &Statement, is_result: bool) -> Result<()> {
        check_size(statement)?;
        if statement.shape != Default::default() {
            return Err(Error::query("this form is not built yet", statement.span));
        }
        let (role, heads) = match &statement.kind {
            StatementKind::Define(heads) => (Role::Define, heads.clone()),
            StatementKind::Show => (Role::Show, vec![Head::plain(Name::text("show"), Vec::new(), statement.span)]),
            StatementKind::Answer => {
                let terms = answer_columns(statement).into_iter().map(Variable::term).collect();
                (Role::Answer, vec![Head::plain(Name::text("answer"), terms, statement.span)])
            }
        };
        let variables = statement.body.iter().flat_map(|item| written_variables(item, false));
        let taken = variables.chain(heads.iter().flat_map(Head::variables)).cloned().collect();
        let mut scope = Scope::new(statement, role, taken);
        let body = self.body(&statement.body, &mut scope)?;
        for head in heads {
            let definition = Definition { role, head, body: body.clone() };
            let unbound = check_bindings(&definition, &scope.crossed_ends)?;
            if role == Role::Define && !unbound.is_empty() {
                let columns = self.unbound_columns.entry(definition.head.signature()).or_default();
                columns.extend(unbound);
                if columns.len() > UNBOUND_COLUMNS {
                    let message = format!("a relation may have at most {UNBOUND_COLUMNS} columns that can be unbound");
                    return Err(Error::limit(message).at(definition.head.span));
                }
            }
            if role == Role::Define || is_result {
                self.definitions.push(definition);
            }
        }
        Ok(())
    }
}

fn check_size(statement: &Statement) -> Result<()> {
    let size = |item: &Item| match item {
        Item::Positive(Pattern::Chain(chain)) | Item::Negated(Pattern::Chain(chain)) => chain.links.len(),
        _ => 1,
    };
    if statement.items().map(size).sum::<usize>() > BODY_ITEMS {
        return Err(Error::limit(format!("a body may have at most {BODY_ITEMS} edges, atoms and comparisons"))
            .at(statement.span)
            .hint("move a part of it to a define"));
    }
    Ok(())
}

/// One head for each defined relation of the result. There is none if a body or a `show` is the result.
fn listed_heads(statements: &[Statement], select: Option<&str>) -> Result<Vec<Head>> {
    fn heads(statement: &Statement) -> &[Head] {
        if let StatementKind::Define(heads) = &statement.kind { heads } else { &[] }
    }
    let last = statements.last().ok_or_else(|| {
        Error::query("the query is empty", Span::default()).hint("write an edge, such as a -[knows+]-> X")
    })?;
    match select {
        Some(name) => select_heads(statements.iter().flat_map(heads), name),
        None => Ok(distinct(heads(last))),
    }
}

/// One of `heads` for each relation called `name`, which may be spelled with or without its quotes.
pub fn select_heads<'h>(heads: impl Iterator<Item = &'h Head> + Clone, name: &str) -> Result<Vec<Head>> {
    let chosen = distinct(heads.clone().filter(|head| head.name.as_str() == name || head.name.to_string() == name));
    if chosen.is_empty() {
        let hint = match nearest(name, heads.map(|head| head.name.as_str())) {
            Some(closest) => format!("the nearest name is `{}`", quoted(closest)),
            None => "it defines nothing".to_owned(),
        };
        return Err(Error::new(ErrorKind::Usage, format!("the query does not define `{}`", quoted(name))).hint(hint));
    }
    Ok(chosen)
}

fn distinct<'h>(heads: impl IntoIterator<Item = &'h Head>) -> Vec<Head> {
    let mut seen = BTreeSet::new();
    heads.into_iter().filter(|head| seen.insert(head.signature())).cloned().collect()
}
