//! What the grammar's actions build constants, labels and statements with.

use std::collections::HashMap;

use super::ast::{
    Clause, Column, Item, Label, LabelKind, Limit, Link, Listed, PathKind, Shape, Shortest, Statement, StatementKind,
};
use super::lexer::too_deep;
use super::written::Written;
use crate::error::{Error, Result};
use crate::limits::{NESTING, REPETITION};
use crate::logic::{Atom, Comparator, Comparison, Head, HeadTerm, SortKey, Term, Variable};
use crate::source::{Span, quoted};
use crate::value::{Name, Number, Value};

/// What the grammar's start rule gives, with a variant for each kind of text.
pub enum Parsed {
    Query(Vec<Statement>),
    Datalog(Vec<Clause>),
    Node(Written),
    Edge(EdgeCaption),
    Head(Name, Vec<Written>),
}

/// What is written on an edge of a drawn query.
pub enum EdgeCaption {
    Path(Label),
    /// The edge compares its ends.
    Comparison(Comparator),
}

/// `via P` or `via all P`
pub struct Via {
    pub path: Variable,
    pub lists_all: bool,
}

pub fn variable(name: &str, start: usize) -> Variable {
    Variable { name: name.into(), span: Span::new(start, start + name.len()) }
}

pub fn number(digits: &str, negative: bool, span: Span) -> Result<Value> {
    let text = if negative { format!("-{digits}") } else { digits.to_owned() };
    let number = if digits.bytes().all(|byte| byte.is_ascii_digit()) {
        text.parse::<i64>().ok().map(Number::from)
    } else {
        text.parse().ok().and_then(Number::from_f64)
    };
    number.map(Value::Number).ok_or_else(|| {
        Error::query("this number would overflow 64 bits", span).hint("quote it if it is a name or an id")
    })
}

/// The text between the first and the last character of `token`, with its escapes read.
pub fn unescape(token: &str, start: usize) -> Result<String> {
    let mut rest = &token[1..token.len() - 1];
    let mut text = String::with_capacity(rest.len());
    while let Some((plain, escape)) = rest.split_once('\\') {
        text.push_str(plain);
        let Some((character, after)) = escaped(escape) else {
            let at = start + token.len() - escape.len() - 2;
            let length = 1 + escape.chars().next().map_or(0, char::len_utf8);
            return Err(Error::query("unknown escape", Span::new(at, at + length))
                .hint(r#"the escapes are \" \' \\ \n \t \r and \u{...}"#));
        };
        text.push(character);
        rest = after;
    }
    Ok(text + rest)
}

fn escaped(text: &str) -> Option<(char, &str)> {
    if let Some(code) = text.strip_prefix("u{") {
        let (digits, after) = code.split_once('}')?;
        return Some((char::from_u32(u32::from_str_radix(digits, 16).ok()?)?, after));
    }
    let character = match text.chars().next()? {
        'n' => '\n',
        't' => '\t',
        'r' => '\r',
        same @ ('"' | '\'' | '\\') => same,
        _ => return None,
    };
    Some((character, &text[1..]))
}

/// The prefixes declared so far, each with its colon.
#[derive(Default)]
pub struct Prefixes(HashMap<String, Name>);

impl Prefixes {
    pub fn declare(&mut self, namespace: &str, iri: Name) {
        self.0.insert(namespace.to_owned(), iri);
    }

    pub fn expand(&self, prefixed: &str, start: usize) -> Result<Name> {
        let (namespace, local) = prefixed.split_at(prefixed.find(':').map_or(0, |colon| colon + 1));
        let Some(iri) = self.0.get(namespace) else {
            let shown = quoted(namespace);
            let otherwise =
                if namespace == ":" { "write the name without a colon" } else { "quote the name if it is text" };
            let span = Span::new(start, start + namespace.len());
            return Err(Error::query(format!("the prefix `{shown}` is not declared"), span)
                .hint(format!("write `prefix {shown} <http://...>` before it, or {otherwise}")));
        };
        Ok(Name::iri(format!("{}{local}", iri.as_str())))
    }
}

pub fn label(kind: LabelKind, span: Span) -> Result<Label> {
    fn depth(label: &Label) -> usize {
        label.parts().iter().map(|part| 1 + depth(part)).max().unwrap_or(0)
    }
    let label = Label { kind, span };
    if depth(&label) > NESTING { Err(too_deep(span)) } else { Ok(label) }
}

/// Joins several labels; one alone stays as it is.
pub fn joined(mut parts: Vec<Label>, join: fn(Vec<Label>) -> LabelKind, span: Span) -> Result<Label> {
    if parts.len() == 1 { Ok(parts.remove(0)) } else { label(join(parts), span) }
}

pub fn repeat(repeated: Label, (min, max): (u32, Option<u32>), span: Span) -> Result<Label> {
    if let Some(max) = max.filter(|&max| max < min) {
        return Err(Error::query(format!("no path repeats at least {min} and at most {max} times"), span)
            .hint(format!("the smaller bound comes first: {{{max},{min}}}")));
    }
    label(LabelKind::Repeat { label: Box::new(repeated), min, max }, span)
}

pub fn bound(digits: &str, span: Span) -> Result<u32> {
    if !digits.bytes().all(|byte| byte.is_ascii_digit()) {
        return Err(Error::query("a repetition bound must be a whole number", span));
    }
    digits.parse().ok().filter(|&bound| bound <= REPETITION).ok_or_else(|| {
        Error::limit(format!("a repetition bound may be at most {REPETITION}"))
            .at(span)
            .hint("use `+` or `*`, or `shortest N` with a comparison on N")
    })
}

pub fn with_conditions(mut label: Label, conditions: Vec<Comparison>, span: Span) -> Result<Label> {
    match &mut label.kind {
        LabelKind::Step(step) | LabelKind::Test(step) => step.conditions.extend(conditions),
        LabelKind::Variable(step) => step.conditions.extend(conditions),
        _ => {
            return Err(Error::query("conditions must follow one named step", span)
                .hint("write them before any repetition: p(_D){_D < 5}+"));
        }
    }
    Ok(Label { span, ..label })
}

pub fn link(label: Label, backward: bool, thick: bool) -> Link {
    Link { label, backward, thick, undirected: false }
}

pub fn shortest(
    cost: Variable,
    weight: Option<Variable>,
    via: Option<Via>,
    span: Span,
) -> (Option<Shortest>, Option<Listed>) {
    let listed = match &via {
        Some(Via { path, lists_all: true }) => Some(Listed { kind: PathKind::AllShortest, path: path.clone(), span }),
        _ => None,
    };
    (Some(Shortest { cost, weight, path: via.map(|via| via.path), span }), listed)
}

pub fn optional(items: Vec<Item>, span: Span) -> Result<Item> {
    if let Some(&Item::Optional(_, inner)) = items.iter().find(|item| matches!(item, Item::Optional(..))) {
        return Err(Error::query("`optional` does not nest", inner)
            .hint("move the inner part to a define, and give its variables a `@default` there"));
    }
    Ok(Item::Optional(items, span))
}

pub fn define(written: Vec<Written>, body: Vec<Item>, mut shape: Shape, span: Span) -> Result<Statement> {
    if written.len() > 1 && shape.is_ranked() {
        return Err(Error::query("`order by` and `limit` need a define with one head", span)
            .hint("give each head a define of its own"));
    }
    let heads = written.into_iter().map(|head| head.computed_head(&mut shape.computed)).collect::<Result<_>>()?;
    Ok(Statement { kind: StatementKind::Define(heads), body, shape, span })
}

/// The head of a Datalog rule that ends in `order by ... limit N per ...`.
pub fn limited_head(head: Head, order: &[SortKey<Column>], limit: &Limit) -> Result<Head> {
    if head.has_aggregate(|_| true) {
        return Err(Error::query("a rule with `limit` cannot aggregate", head.span).hint("use two rules"));
    }
    let terms: Vec<Term> = head.terms.iter().flat_map(HeadTerm::terms).cloned().collect();
    let position = |key: &Column| {
        let term = key.formula.as_plain().and_then(|expression| expression.as_term());
        let position = terms.iter().position(|column| Some(column) == term);
        position.ok_or_else(|| Error::query("in a rule, a key must be a column of the head", key.span))
    };
    let key = |sort: &SortKey<Column>| Ok(SortKey { key: position(&sort.key)?, descending: sort.descending });
    let keys: Vec<SortKey<usize>> = order.iter().map(key).collect::<Result<_>>()?;
    let per: Vec<usize> = limit.per.iter().map(position).collect::<Result<_>>()?;
    let limited = Head::limited(&Atom::named(head.name, terms, head.span), &keys, limit.count()?, &per);
    if !limited.has_aggregate(|_| true) {
        return Err(Error::query("`per` names every column, so each group is one row", limit.span));
    }
    Ok(limited)
}

/// `declare part -[holds(integer)]-> part`, whose head has the names of types for its terms.
pub fn declare(written: Written, span: Span) -> Result<Statement> {
    let head = written.head()?;
    let type_name = |term: &HeadTerm| match term {
        HeadTerm::Plain(Term::Constant(Value::Text(text))) => Ok(Name::text(text.clone())),
        HeadTerm::Plain(Term::Constant(Value::Iri(iri))) => Ok(Name::iri(iri.clone())),
        _ => Err(Error::query("a declaration has a type for each end and argument", span)
            .hint("a type is integer, number, text, iri, any, or the name of a relation with one column")),
    };
    let types = head.terms.iter().map(type_name).collect::<Result<_>>()?;
    Ok(Statement { kind: StatementKind::Declare(head.name, types), body: Vec::new(), shape: Shape::default(), span })
}
