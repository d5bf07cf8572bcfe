//! Which defined relations are the result: those of the last statement, or those that `--select` names.

use std::collections::BTreeSet;

use super::head::ComputedHead;
use crate::error::{Error, ErrorKind, Result};
use crate::logic::Head;
use crate::source::{Span, nearest, quoted};
use crate::syntax::ast::Statement;

/// One head for each defined relation of the result. There is none if a body or a `show` is the result.
pub fn listed_heads(statements: &[Statement], select: Option<&str>) -> Result<Vec<Head>> {
    let heads = |statement: &Statement| ComputedHead::all_of(statement).into_iter().map(|computed| computed.head);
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
