//! From statements to a checked [`Query`].
//!
//! For each statement, `body` and `label` resolve the items, `optional` joins in the optional parts, and `head`,
//! `result` or `show` adds the definitions, whose variables `binding` checks. What concerns several statements,
//! such as recursion, is checked here at the end.

use std::collections::BTreeSet;

use super::binding::check_bindings;
use super::body::Scope;
use super::builder::{Builder, UnboundColumns};
use super::catalog::Catalog;
use super::constants::missing_constants;
use super::head::ComputedHead;
use super::optional::Purpose;
use super::select::listed_heads;
use super::{Body, Query, Role};
use crate::database::Database;
use crate::error::{Error, Result};
use crate::limits::BODY_ITEMS;
use crate::logic::{Aggregate, Dependencies, Head, Signature, check_aggregates};
use crate::source::{Span, quoted};
use crate::syntax::ast::{Item, Pattern, Statement, StatementKind};

/// Checks the statements against the data's schema. `select` names the result, if it is not the
/// last statement's.
pub fn check(statements: &[Statement], data: Option<&Database>, select: Option<&str>) -> Result<Query> {
    let catalog = Catalog::new(statements, data);
    let listed = listed_heads(statements, select)?;

    // How a statement is read depends on which columns can be unbound and on which relations are recursive, and
    // only reading the statements shows that. So they are read again until both stay the same.
    let (mut unbound, mut recursive) = (UnboundColumns::new(), BTreeSet::new());
    let builder = loop {
        let mut builder = Builder::new(&catalog, &unbound, &recursive);
        for (index, statement) in statements.iter().enumerate() {
            builder.statement(statement, &listed, listed.is_empty() && index + 1 == statements.len())?;
        }
        let in_cycles = builder.recursive_relations();
        if builder.unbound_columns == unbound && in_cycles == recursive {
            break builder;
        }
        (unbound, recursive) = (builder.unbound_columns, in_cycles);
    };
    let Builder { definitions, variants, names, mut warnings, orders, optional_parts, .. } = builder;
    if let Some(data) = data.filter(|data| !data.relations.is_empty()) {
        warnings.extend(missing_constants(statements, catalog.relations_read(), data));
    }
    let mut said = BTreeSet::new();
    warnings.retain(|warning| said.insert(warning.message().to_owned()));

    let query =
        Query { definitions, listed, orders, optional_parts, variants, asserted: BTreeSet::new(), names, warnings };
    let is_loaded = |relation: &Signature| data.is_some_and(|data| data.is_loaded(relation));
    let dependencies = query.dependencies();
    check_ranked(statements, &dependencies, is_loaded)?;
    check_aggregates(query.defines().map(|definition| (&definition.head, false)), is_loaded)?;
    dependencies.check_stratified(|relation| !query.names.is_generated(&relation.name))?;
    Ok(query)
}

impl Builder<'_> {
    fn statement(&mut self, statement: &Statement, listed: &[Head], is_result: bool) -> Result<()> {
        check_size(statement)?;
        self.crossed_ends.clear();
        let role = match statement.kind {
            StatementKind::Define(_) => Role::Define,
            StatementKind::Show => Role::Show,
            StatementKind::Answer => Role::Answer,
            StatementKind::Declare(..) | StatementKind::Forbid(_) => {
                let error = Error::query("this is a rule about the data, not a query", statement.span);
                return Err(error.hint("test the data against it with `graphlog check RULES DATA`"));
            }
        };
        let mut scope = Scope::new(statement, role);
        let (body, optionals) = self.body(&statement.body, &mut scope)?;
        let results = match role {
            Role::Define => return self.defines(statement, body, optionals, listed),
            Role::Show => self.show(statement, body, optionals)?,
            Role::Answer => vec![self.answer(statement, body, optionals, &mut scope.taken, is_result)?],
        };
        for result in &results {
            check_bindings(result, 0, &self.crossed_ends)?;
        }
        if is_result {
            self.definitions.extend(results);
        }
        Ok(())
    }

    fn defines(
        &mut self,
        statement: &Statement,
        body: Body,
        optionals: Vec<(Body, Span)>,
        listed: &[Head],
    ) -> Result<()> {
        let heads = ComputedHead::all_of(statement);
        let purpose = Purpose {
            needed: heads.iter().flat_map(ComputedHead::reads).collect(),
            counts_matches: heads.iter().any(|it| it.head.has_aggregate(Aggregate::counts_matches)),
            is_recursive: heads.iter().any(|it| self.recursive.contains(&it.head.signature())),
        };
        let joined = self.join_optionals(body, optionals, &purpose, statement.span)?;
        for head in &heads {
            head.check_stored(&joined)?;
            if statement.shape.is_ranked() {
                let is_listed = listed.iter().any(|listed| listed.signature() == head.head.signature());
                self.ranked_define(head, &joined, &statement.shape, is_listed)?;
            } else {
                self.define_rules(head, &joined)?;
            }
        }
        Ok(())
    }

    /// The user's recursive relations. Only optional parts depend on these, so without any the set is left empty.
    fn recursive_relations(&self) -> BTreeSet<Signature> {
        if self.optional_parts.is_empty() {
            return BTreeSet::new();
        }
        let defines = || self.definitions.iter().filter(|definition| definition.role == Role::Define);
        let dependencies = Dependencies::new(defines().map(|define| (&define.head, define.body.uses())));
        let written = defines().map(|define| define.head.signature()).filter(|it| !self.names.is_generated(&it.name));
        written.filter(|relation| dependencies.is_recursive(relation)).collect()
    }
}

/// A define with `order by` or `limit` must be its relation's only source of facts, and must not be recursive.
fn check_ranked(
    statements: &[Statement],
    dependencies: &Dependencies,
    is_loaded: impl Fn(&Signature) -> bool,
) -> Result<()> {
    for head in statements.iter().filter(|statement| statement.shape.is_ranked()).flat_map(Statement::heads) {
        let relation = head.signature();
        let fault =
            if statements.iter().flat_map(Statement::heads).filter(|other| other.signature() == relation).count() > 1 {
                "has another define"
            } else if is_loaded(&relation) {
                "has loaded facts"
            } else if dependencies.is_recursive(&relation) {
                "is recursive"
            } else {
                continue;
            };
        let message = format!("`{}` {fault}, so it cannot have `order by` or `limit`", quoted(&head.name.to_string()));
        return Err(Error::query(message, head.span).hint("order and limit it in a define of another name"));
    }
    Ok(())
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
