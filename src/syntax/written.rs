//! What the grammar's actions build with.
//!
//! `p(a, b)` may turn out to be a term, an atom or a head, so it is first kept as written.

use std::collections::HashMap;

use super::ast::{Arguments, Label, LabelKind, Link, Node};
use super::lexer::too_deep;
use crate::error::{Error, Result};
use crate::limits::{NESTING, REPETITION};
use crate::logic::{
    Aggregate, Atom, Builtin, Comparator, Comparison, Expression, Head, HeadTerm, Operator, Term, Variable,
};
use crate::source::{Span, quoted};
use crate::value::{Name, Number, Separated, Value};

#[derive(Clone)]
pub struct Written {
    pub kind: WrittenKind,
    pub span: Span,
}

#[derive(Clone)]
pub enum WrittenKind {
    Simple(Term),
    /// The aggregate is the one that the name spells without quotes.
    Call(Name, Option<Aggregate>, Vec<Written>),
}

/// What is written on a node or an edge of a drawn query.
pub enum Caption {
    Node(Written),
    Path(Label),
    /// An edge that compares its ends.
    Comparison(Comparator),
    Head(Name, Vec<Written>),
}

impl Written {
    pub fn term(self) -> Term {
        match self.kind {
            WrittenKind::Simple(term) => term,
            WrittenKind::Call(name, _, arguments) => Term::compound(name, terms(arguments)),
        }
    }

    pub fn node(self) -> Node {
        Node { span: self.span, term: self.term() }
    }

    pub fn atom(self) -> Result<Atom> {
        let span = self.span;
        let (name, arguments) = self.call("this is not an edge, an atom or a comparison")?;
        Ok(Atom::named(name, terms(arguments), span))
    }

    pub fn head(self) -> Result<Head> {
        let span = self.span;
        let (name, arguments) = self.call("this cannot be a head")?;
        head(name, arguments, span)
    }

    /// A head in which `min(1)` is data, not an aggregate.
    pub fn fact(self) -> Result<Head> {
        let span = self.span;
        let (name, arguments) = self.call("this is not a fact")?;
        Ok(Head::plain(name, arguments.into_iter().map(|argument| marked(&argument.term())).collect(), span))
    }

    fn call(self, message: &str) -> Result<(Name, Vec<Written>)> {
        match self.kind {
            WrittenKind::Call(name, _, arguments) => Ok((name, arguments)),
            WrittenKind::Simple(Term::Constant(Value::Text(text))) => Ok((Name::text(text), Vec::new())),
            WrittenKind::Simple(Term::Constant(Value::Iri(iri))) => Ok((Name::iri(iri), Vec::new())),
            WrittenKind::Simple(_) => {
                Err(Error::query(message, self.span).hint("an atom is written p(A, B), and an edge A -[p]-> B"))
            }
        }
    }

    fn head_term(self) -> Result<HeadTerm> {
        if let WrittenKind::Call(_, _, arguments) = &self.kind
            && let Some(inner) = arguments.iter().find_map(Written::aggregate_span)
        {
            return Err(Error::query("an aggregate must be a whole argument of the head", inner)
                .hint("aggregate in one define, and use its result in another; quote the name if it is no aggregate"));
        }
        let WrittenKind::Call(_, Some(aggregate), arguments) = self.kind else {
            return Ok(HeadTerm::Plain(marked(&self.term())));
        };
        let (name, terms) = (aggregate.name(), terms(arguments));
        if terms.is_empty()
            || (terms.len() > 1 && aggregate != Aggregate::Count)
            || terms.iter().any(Term::has_anonymous)
        {
            let wanted =
                if aggregate == Aggregate::Count { "one or more named variables" } else { "one named variable" };
            return Err(Error::query(format!("`{name}` takes {wanted}"), self.span).hint(format!("write {name}(X)")));
        }
        Ok(HeadTerm::Aggregate(aggregate, terms))
    }

    fn aggregate_span(&self) -> Option<Span> {
        match &self.kind {
            WrittenKind::Call(_, Some(_), _) => Some(self.span),
            WrittenKind::Call(_, None, arguments) => arguments.iter().find_map(Written::aggregate_span),
            WrittenKind::Simple(_) => None,
        }
    }
}

pub fn terms(written: Vec<Written>) -> Vec<Term> {
    written.into_iter().map(Written::term).collect()
}

/// In a head, `_` is the unbound mark.
fn marked(term: &Term) -> Term {
    term.replace_leaves(&mut |leaf| (*leaf == Term::Anonymous).then_some(Term::Constant(Value::Unbound)))
}

pub fn head(name: Name, arguments: Vec<Written>, span: Span) -> Result<Head> {
    Ok(Head { name, terms: arguments.into_iter().map(Written::head_term).collect::<Result<_>>()?, span })
}

pub fn builtin(name: &str, arguments: Vec<Written>, span: Span) -> Result<Atom> {
    let Some(builtin) = Builtin::ALL.into_iter().find(|builtin| builtin.name() == name) else {
        let known = Builtin::ALL.map(Builtin::name).join(", ");
        return Err(Error::query(format!("there is no built-in relation `{}`", quoted(name)), span)
            .hint(format!("there are {known}")));
    };
    if !builtin.arities().contains(&arguments.len()) {
        let columns = if builtin.arities() == [1] { "column" } else { "columns" };
        let message =
            format!("`{name}` has {} {columns}, not {}", Separated(builtin.arities(), " or "), arguments.len());
        return Err(Error::query(message, span));
    }
    Ok(Atom::builtin(builtin, terms(arguments), span))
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
            return Err(Error::query("unknown escape", Span::new(at, at + 2))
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

pub fn arithmetic(left: Expression, operator: Operator, right: Expression, span: Span) -> Result<Expression> {
    fn depth(expression: &Expression) -> usize {
        match expression {
            Expression::Term(_) => 0,
            Expression::Arithmetic(left, _, right) => 1 + depth(left).max(depth(right)),
        }
    }
    let expression = Expression::arithmetic(left, operator, right);
    if depth(&expression) > NESTING { Err(too_deep(span)) } else { Ok(expression) }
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
    let (LabelKind::Step(step) | LabelKind::Test(step)) = &mut label.kind else {
        return Err(Error::query("conditions must follow one named step", span)
            .hint("write them before any repetition: p(_D){_D < 5}+"));
    };
    step.conditions.extend(conditions);
    Ok(Label { span, ..label })
}

pub fn arguments(written: Vec<(Option<Name>, Written)>, span: Span) -> Result<Arguments> {
    let named = written.iter().filter(|(column, _)| column.is_some()).count();
    if named > 0 && named < written.len() {
        return Err(Error::query("some of these arguments name their column and some do not", span)
            .hint("name all of them, or none"));
    }
    let columns = written.into_iter().map(|(column, argument)| (column, argument.term()));
    Ok(if named == 0 {
        Arguments::Positional(columns.map(|(_, term)| term).collect())
    } else {
        Arguments::Named(columns.filter_map(|(column, term)| Some((column?, term))).collect())
    })
}

pub fn link(label: Label, backward: bool, thick: bool) -> Link {
    Link { label, backward, thick }
}
