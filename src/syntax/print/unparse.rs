//! Writes a syntax tree as one line of text, with the parentheses and the quotes that it needs.

use crate::logic::{Aggregate, Comparator, Comparison, Expression, Head, HeadTerm, Operator, SortKey, Term, Variable};
use crate::syntax::ast::{
    Arguments, Chain, Column, Formula, Item, Label, LabelKind, Link, Pattern, Shape, Statement, StatementKind, Step,
    repetition_suffix,
};
use crate::syntax::keywords::may_be_keyword;
use crate::value::{Name, Value, write_quoted};

pub fn statement(statement: &Statement) -> String {
    let (body, shape) = (list(&statement.body, item), shape(&statement.shape));
    match &statement.kind {
        StatementKind::Define(heads) => {
            let heads = list(heads, |own| head(own, &statement.shape.computed));
            format!("define {heads} {{ {body} }}{shape}")
        }
        StatementKind::Show => format!("show {{ {body} }}"),
        StatementKind::Answer => format!("{body}{shape}"),
        StatementKind::Declare(relation, types) => format!("declare {}({})", functor(relation), list(types, functor)),
        StatementKind::Forbid(message) => format!("forbid {} {{ {body} }}", in_quotes(message)),
    }
}

fn list<T>(items: &[T], write: impl Fn(&T) -> String) -> String {
    items.iter().map(write).collect::<Vec<_>>().join(", ")
}

/// A head is written as an edge if it starts with two plain terms.
fn head(head: &Head, computed: &[(Variable, Expression)]) -> String {
    let computation = |own: &Term| computed.iter().find(|(variable, _)| own.as_variable() == Some(variable));
    let value = |own: &Term| computation(own).map_or_else(|| term(own), |(_, value)| expression(value));
    let column = |own: &HeadTerm| match own {
        HeadTerm::Plain(own) => value(own),
        HeadTerm::Aggregate(aggregate, terms) => format!("{}({})", aggregate.name(), list(terms, value)),
    };
    let is_end = |own: &HeadTerm| matches!(own, HeadTerm::Plain(own) if computation(own).is_none());
    match &head.terms[..] {
        [from, to, rest @ ..] if is_end(from) && is_end(to) => {
            let arguments = if rest.is_empty() { String::new() } else { format!("({})", list(rest, column)) };
            format!("{} -[{}{arguments}]-> {}", column(from), name(&head.name), column(to))
        }
        terms => format!("{}({})", functor(&head.name), list(terms, column)),
    }
}

/// Each clause after a space.
fn shape(shape: &Shape) -> String {
    let column = |column: &Column| match &column.heading {
        Some(heading) => format!("{} as {heading}", formula(&column.formula)),
        None => formula(&column.formula),
    };
    let key = |sort: &SortKey<Column>| column(&sort.key) + if sort.descending { " desc" } else { "" };

    let mut text = String::new();
    if !shape.columns.is_empty() {
        text += &format!(" return {}", list(&shape.columns, column));
    }
    if !shape.order.is_empty() {
        text += &format!(" order by {}", list(&shape.order, key));
    }
    if let Some(limit) = &shape.limit {
        text += &format!(" limit {}", term(&limit.rows));
        if !limit.per.is_empty() {
            text += &format!(" per {}", list(&limit.per, column));
        }
    }
    text
}

fn item(own: &Item) -> String {
    match own {
        Item::Positive(own) => pattern(own),
        Item::Negated(own) => format!("not {}", pattern(own)),
        Item::Comparison(own) => comparison(own),
        Item::Optional(items, _) => format!("optional {{ {} }}", list(items, item)),
    }
}

fn pattern(pattern: &Pattern) -> String {
    match pattern {
        Pattern::Chain(own) => chain(own),
        Pattern::Atom(atom) => {
            let signature = atom.signature().expect("a query has no built-in relations");
            format!("{}({})", functor(&signature.name), list(&atom.terms, term))
        }
        Pattern::Headed(atom) => format!("{}({})", functor(&atom.name), list(&atom.columns, headed)),
    }
}

fn chain(chain: &Chain) -> String {
    let mut text = term(&chain.nodes[0].term);
    for (edge, node) in chain.links.iter().zip(&chain.nodes[1..]) {
        text += &format!(" {} {}", link(edge), term(&node.term));
    }
    if let Some(suffix) = chain.suffix() {
        text += &format!(" {suffix}");
    }
    text
}

fn link(link: &Link) -> String {
    let line = if link.thick { '=' } else { '-' };
    let start = if link.backward { "<" } else { "" };
    let end = if link.backward || link.undirected { "" } else { ">" };
    format!("{start}{line}[{}]{line}{end}", label(&link.label))
}

fn precedence(label: &Label) -> u8 {
    match label.kind {
        LabelKind::Choice(_) => 0,
        LabelKind::Intersection(_) => 1,
        LabelKind::Sequence(_) => 2,
        LabelKind::Inverse(_) | LabelKind::Complement(_) => 3,
        _ => 4,
    }
}

fn label(own: &Label) -> String {
    let operand = |part: &Label, weakest: u8| {
        if precedence(part) < weakest { format!("({})", label(part)) } else { label(part) }
    };
    let joined = |operator: &str| {
        let operands: Vec<String> = own.parts().iter().map(|part| operand(part, precedence(own) + 1)).collect();
        operands.join(operator)
    };
    match &own.kind {
        LabelKind::Step(own) => step(name(&own.name), own),
        LabelKind::Test(own) => format!("[{}]", step(name(&own.name), own)),
        LabelKind::Variable(own) => step(format!("?{}", term(&own.name)), own),
        LabelKind::Any { except } => match &except[..] {
            [] => "_".to_owned(),
            [only] => format!("!{}", name(only)),
            several => format!("!({})", several.iter().map(name).collect::<Vec<_>>().join(" | ")),
        },
        LabelKind::Empty => "()".to_owned(),
        LabelKind::Repeat { label, min, max } => operand(label, precedence(own)) + &repetition_suffix(*min, *max),
        LabelKind::Inverse(label) => format!("-{}", operand(label, precedence(own))),
        LabelKind::Complement(label) => format!("~{}", operand(label, precedence(own))),
        LabelKind::Sequence(_) => joined(" . "),
        LabelKind::Intersection(_) => joined(" & "),
        LabelKind::Choice(_) => joined(" | "),
    }
}

fn step<N>(name: String, step: &Step<N>) -> String {
    let text = match &step.arguments {
        Arguments::Any => name,
        Arguments::Positional(terms) => format!("{name}({})", list(terms, term)),
        Arguments::Named(columns) => format!("{name}({})", list(columns, headed)),
    };
    if step.conditions.is_empty() { text } else { format!("{text}{{{}}}", list(&step.conditions, comparison)) }
}

fn headed((heading, value): &(Name, Term)) -> String {
    format!("{} = {}", name(heading), term(value))
}

fn comparison(own: &Comparison) -> String {
    let (left, right) = (expression(&own.left), expression(&own.right));
    match own.as_test() {
        Some((_, true)) => left,
        Some((_, false)) => format!("not {left}"),
        None if own.comparator == Comparator::NotIn => format!("not {left} in {right}"),
        None => format!("{left} {} {right}", own.comparator),
    }
}

/// Each operand comes with its own operator, if it has one.
fn arithmetic(left: (String, Option<Operator>), operator: Operator, right: (String, Option<Operator>)) -> String {
    let is_sum = |operator| matches!(operator, Operator::Add | Operator::Subtract);
    let enclosed = |text: String, is_weaker: bool| if is_weaker { format!("({text})") } else { text };
    let left = enclosed(left.0, left.1.is_some_and(|own| is_sum(own) && !is_sum(operator)));
    let right = enclosed(right.0, right.1.is_some_and(|own| is_sum(own) || !is_sum(operator)));
    format!("{left} {operator} {right}")
}

fn operator_of(expression: &Expression) -> Option<Operator> {
    if let Expression::Arithmetic(_, operator, _) = expression { Some(*operator) } else { None }
}

fn expression(own: &Expression) -> String {
    let operand = |part: &Expression| (expression(part), operator_of(part));
    match own {
        Expression::Term(own) => term(own),
        Expression::Arithmetic(left, operator, right) => arithmetic(operand(left), *operator, operand(right)),
        Expression::Call(function, arguments) => format!("{function}({})", list(arguments, expression)),
    }
}

fn formula(own: &Formula) -> String {
    let operand = |part: &Formula| match part {
        Formula::Arithmetic(_, operator, _) => (formula(part), Some(*operator)),
        _ => (formula(part), part.as_plain().and_then(operator_of)),
    };
    match own {
        Formula::Plain(own) => expression(own),
        Formula::Aggregate(aggregate, arguments) => format!("{}({})", aggregate.name(), list(arguments, expression)),
        Formula::Arithmetic(left, operator, right) => arithmetic(operand(left), *operator, operand(right)),
        Formula::Call(function, arguments) => format!("{function}({})", list(arguments, formula)),
    }
}

pub fn term(own: &Term) -> String {
    if let Some((compound, arguments)) = own.as_compound() {
        return format!("{}({})", functor(compound), list(&arguments[..], term));
    }
    match own {
        Term::Constant(Value::Text(text)) => name(&Name::text(text.clone())),
        other => other.to_string(),
    }
}

/// A name before parentheses, where a bare one could be taken for an aggregate.
fn functor(own: &Name) -> String {
    if !own.is_iri() && Aggregate::from_name(own.as_str()).is_some() { in_quotes(own.as_str()) } else { name(own) }
}

fn name(own: &Name) -> String {
    if !own.is_iri() && may_be_keyword(own.as_str()) { in_quotes(own.as_str()) } else { own.to_string() }
}

fn in_quotes(text: &str) -> String {
    let mut quoted = String::new();
    write_quoted(&mut quoted, text).expect("writing to memory cannot fail");
    quoted
}
