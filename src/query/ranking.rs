//! `order by` and `limit`: finds the columns that their keys mean, and keeps the first rows.

use std::collections::BTreeSet;

use super::builder::{Builder, check_unbound_columns, subsets};
use super::head::{ComputedHead, stem};
use super::optional::Joined;
use super::{Body, Lookup};
use crate::error::{Error, Result};
use crate::logic::{
    Atom, Comparator, Comparison, Expression, Function, Head, HeadTerm, Order, SortKey, Term, Variable, Variables,
    key_columns,
};
use crate::source::{Span, quoted};
use crate::syntax::ast::{Column, Formula, Shape};
use crate::value::{Separated, Value};

/// A column as it was written, and the variable that stands for it in a [`Ranking`].
pub struct SortedColumn<'a> {
    pub column: &'a Column,
    pub variable: &'a Variable,
}

pub struct Ranking {
    keys: Vec<SortKey>,
    /// The rows to keep, and the positions of the columns after `per`.
    limit: Option<(u64, Vec<usize>)>,
    span: Span,
}

impl Ranking {
    pub fn resolve(shape: &Shape, columns: &[SortedColumn<'_>]) -> Result<Ranking> {
        let key = |sort: &SortKey<Column>| {
            let key = value_of(&sort.key.formula, sort.key.span, columns)?;
            key.refuse_previous(sort.key.span)?;
            Ok(SortKey { key, descending: sort.descending })
        };
        let group = |key: &Column| match position(&key.formula, columns) {
            Some(position) => Ok(position),
            None => Err(no_column(&key.formula, key.span, columns)),
        };
        let limit = match &shape.limit {
            Some(limit) => Some((limit.count()?, limit.per.iter().map(group).collect::<Result<_>>()?)),
            None => None,
        };
        let span = shape.order.first().map(|sort| sort.key.span).or(shape.limit.as_ref().map(|limit| limit.span));
        Ok(Ranking { keys: shape.order.iter().map(key).collect::<Result<_>>()?, limit, span: span.unwrap_or_default() })
    }

    pub fn order(&self, head: &Head, variables: &[Variable]) -> Option<Order> {
        let columns = Atom::named(head.name.clone(), variables.iter().map(Variable::term).collect(), self.span);
        (!self.keys.is_empty()).then(|| Order { columns, keys: self.keys.clone() })
    }
}

fn position(key: &Formula, columns: &[SortedColumn<'_>]) -> Option<usize> {
    let variable = key.as_plain().and_then(Expression::as_term).and_then(Term::as_variable);
    let by_heading = columns.iter().position(|it| variable.is_some() && it.column.heading.as_ref() == variable);
    by_heading.or_else(|| columns.iter().position(|it| it.column.formula == *key))
}

/// The key in terms of the columns' variables.
fn value_of(key: &Formula, span: Span, columns: &[SortedColumn<'_>]) -> Result<Expression> {
    if let Some(position) = position(key, columns) {
        return Ok(columns[position].variable.term().into());
    }
    match key {
        Formula::Plain(constant @ Expression::Term(Term::Constant(_))) => Ok(constant.clone()),
        Formula::Plain(Expression::Term(term)) => {
            let inside = |it: &SortedColumn<'_>| {
                part_of(it.column.formula.as_plain()?.as_term()?, it.variable.term().into(), term)
            };
            columns.iter().find_map(inside).ok_or_else(|| no_column(key, span, columns))
        }
        Formula::Aggregate(..) => Err(no_column(key, span, columns)),
        _ => key.map_operands(|operand| value_of(operand, span, columns)),
    }
}

/// The expression that takes `wanted` out of `value`, which has the form of `pattern`.
fn part_of(pattern: &Term, value: Expression, wanted: &Term) -> Option<Expression> {
    if pattern == wanted {
        return Some(value);
    }
    let Term::Compound(_, arguments) = pattern else { return None };
    let list = Expression::Call(Function::ARGUMENTS, vec![value]);
    arguments.iter().zip(1..).find_map(|(argument, position)| {
        part_of(
            argument,
            Expression::Call(Function::ITEM, vec![list.clone(), Term::Constant(position.into()).into()]),
            wanted,
        )
    })
}

fn no_column(key: &Formula, span: Span, columns: &[SortedColumn<'_>]) -> Error {
    let listed = Separated(columns.iter().map(|it| it.column), ", ").to_string();
    Error::query(format!("`{}` is no column of this result", quoted(&key.to_string())), span)
        .hint(format!("a key must be made of the columns, which are: {}", quoted(&listed)))
}

impl Builder<'_> {
    /// The body that gives `variables` the rows of the helper `rows` that the limit keeps.
    pub(super) fn first_rows(&mut self, rows: &Head, variables: &[Variable], ranking: &Ranking) -> Result<Body> {
        let mut terms: Vec<Term> = variables.iter().map(Variable::term).collect();
        let mut body =
            Body { lookups: vec![Lookup::new(rows.name.clone(), terms.clone(), rows.span)], ..Body::default() };
        let Some((limit, per)) = &ranking.limit else { return Ok(body) };
        let (span, constant) = (ranking.span, |integer: i64| Term::Constant(integer.into()));
        if (0..terms.len()).all(|column| per.contains(&column)) {
            // Each group is one row.
            if *limit == 0 {
                body.comparisons.push(Comparison::new(constant(0), Comparator::Equal, constant(1), span));
            }
            return Ok(body);
        }

        let (keys, equations) = key_columns(&ranking.keys, &mut terms, span);
        body.comparisons.extend(equations);
        let head = Head::limited(&Atom::named(self.names.fresh("first"), terms.clone(), span), &keys, *limit, per);
        self.keep_whole(&head);
        self.define_with_marks(head.clone(), body, 0)?;
        terms[variables.len()..].fill(Term::Anonymous);
        Ok(Body { lookups: vec![Lookup::new(head.name, terms, span)], ..Body::default() })
    }

    pub(super) fn ranked_define(
        &mut self,
        computed: &ComputedHead,
        joined: &Joined,
        shape: &Shape,
        is_listed: bool,
    ) -> Result<()> {
        let (head, span) = (&computed.head, computed.head.span);
        let columns: Vec<Column> = head.terms.iter().map(|term| as_column(term, computed)).collect();
        let mut taken = Variables::new();
        let name = |term: &HeadTerm| match term {
            HeadTerm::Plain(term) => stem(&term.clone().into()),
            HeadTerm::Aggregate(aggregate, _) => Variable::stem_of(aggregate.name()),
        };
        let variables: Vec<Variable> = head.terms.iter().map(|term| Variable::fresh(&name(term), &mut taken)).collect();
        let sorted = columns.iter().zip(&variables).map(|(column, variable)| SortedColumn { column, variable });
        let ranking = Ranking::resolve(shape, &sorted.collect::<Vec<_>>())?;
        if is_listed {
            self.orders.extend(ranking.order(head, &variables));
        }
        if ranking.limit.is_none() {
            return self.define_rules(computed, joined);
        }

        let rows = Head { name: self.names.derived("all_", &head.name, ""), ..head.clone() };
        let mut unbound = BTreeSet::new();
        for (head, body) in computed.rules(joined)? {
            unbound.extend(self.define_with_marks(Head { name: rows.name.clone(), ..head }, body, 2)?);
        }
        check_unbound_columns(&unbound, span)?;

        // Rows are stored apart by their unbound columns, so each set of those has a define.
        let first = self.first_rows(&rows, &variables, &ranking)?;
        for marked in subsets(&unbound) {
            let (mut body, mut terms) = (first.clone(), variables.iter().map(Variable::term).collect::<Vec<_>>());
            for column in &unbound {
                let mark = Term::Constant(Value::Unbound);
                let variable = terms[*column].clone();
                if marked.contains(column) {
                    body.comparisons.push(Comparison::new(variable, Comparator::Equal, mark.clone(), span));
                    terms[*column] = mark;
                } else {
                    body.comparisons.push(Comparison::new(variable, Comparator::NotEqual, mark, span));
                }
            }
            self.define(Head::plain(head.name.clone(), terms, span), body, 2)?;
        }
        Ok(())
    }
}

fn as_column(term: &HeadTerm, computed: &ComputedHead) -> Column {
    let formula = match term {
        HeadTerm::Plain(term) => Formula::Plain(computed.expression_of(term)),
        HeadTerm::Aggregate(aggregate, terms) => {
            Formula::Aggregate(*aggregate, terms.iter().map(|term| computed.expression_of(term)).collect())
        }
    };
    Column { formula, heading: None, span: computed.head.span }
}
