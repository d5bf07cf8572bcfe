//! From statements to a checked [`Query`].

use std::collections::BTreeSet;

use super::binding::check_bindings;
use super::body::Scope;
use super::builder::{Builder, UnboundColumns};
use super::catalog::Catalog;
use super::constants::missing_constants;
use super::head::ComputedHead;
use super::optional::{Joined, Purpose};
use super::{Body, Definition, Query, Role};
use crate::database::Database;
use crate::error::{Error, ErrorKind, Result};
use crate::limits::BODY_ITEMS;
use crate::logic::{Aggregate, Dependencies, Head, Signature, check_aggregates};
use crate::source::{Span, nearest, quoted};
use crate::syntax::ast::{Item, Pattern, Statement, StatementKind};
use crate::value::Name;

/// Checks the statements against the data's schema. `select` names the result, if it is not the
/// last statement's.
pub fn check(statements: &[Statement], data: Option<&Database>, select: Option<&str>) -> Result<Query> {
    let catalog = Catalog::new(statements, data);
    let listed = listed_heads(statements, select)?;
    // A define that reads an unbound column may leave one of its own unbound, so repeat until no more do.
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
    warnings.extend(
        data.into_iter().filter(|data| !data.relations.is_empty()).flat_map(|data| missing_constants(statements, data)),
    );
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
        let heads = computed_heads(statement);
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
                head.rules(&joined)?.into_iter().try_for_each(|(head, body)| self.define(head, body, 2))?;
            }
        }
        Ok(())
    }

    /// One definition for the thick edges of the required items, and one for those of each optional part.
    fn show(&mut self, statement: &Statement, body: Body, optionals: Vec<(Body, Span)>) -> Result<Vec<Definition>> {
        let head = Head::plain(Name::text("show"), Vec::new(), statement.span);
        let show = |body| Definition { role: Role::Show, head: head.clone(), body };
        if optionals.is_empty() {
            return Ok(vec![show(body)]);
        }

        let parts: Vec<Body> = std::iter::once(&body).chain(optionals.iter().map(|(part, _)| part)).cloned().collect();
        let hidden = |mut body: Body| {
            body.for_each_edge(&mut |edge| edge.shown = false);
            body
        };
        let optionals = optionals.into_iter().map(|(part, span)| (hidden(part), span)).collect();
        let purpose = Purpose { needed: body.variables(), counts_matches: false, is_recursive: false };
        let Joined { body: all, .. } = self.join_optionals(hidden(body), optionals, &purpose, statement.span)?;
        let with_part = |(at, part): (usize, &Body)| {
            let mut body = all.clone();
            body.edges.extend(part.edges.iter().cloned());
            if at > 0 {
                body.lookups.extend(part.lookups.iter().cloned());
                body.comparisons.extend(part.comparisons.iter().cloned());
                body.negations.extend(part.negations.iter().cloned());
            }
            show(body)
        };
        let is_shown = |(_, part): &(usize, &Body)| part.edges.iter().any(|edge| edge.shown);
        let shown: Vec<Definition> = parts.iter().enumerate().filter(is_shown).map(with_part).collect();
        Ok(if shown.is_empty() { vec![show(all)] } else { shown })
    }

    /// Only optional parts are built differently in a cycle.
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

fn computed_heads(statement: &Statement) -> Vec<ComputedHead> {
    let mut taken = statement.mentions().into_iter().cloned().collect();
    statement.heads().iter().map(|head| ComputedHead::written(head, &statement.shape.computed, &mut taken)).collect()
}

/// A define with `order by` or `limit` must be all there is to its relation.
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

/// One head for each defined relation of the result. There is none if a body or a `show` is the result.
fn listed_heads(statements: &[Statement], select: Option<&str>) -> Result<Vec<Head>> {
    let heads = |statement: &Statement| computed_heads(statement).into_iter().map(|computed| computed.head);
    let last = statements.last().ok_or_else(|| {
        Error::query("the query is empty", Span::default()).hint("write an edge, such as a -[knows+]-> X")
    })?;
    match select {
        Some(name) => select_heads(statements.iter().flat_map(heads).collect::<Vec<_>>().iter(), name),
        None => Ok(distinct(&heads(last).collect::<Vec<_>>())),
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
