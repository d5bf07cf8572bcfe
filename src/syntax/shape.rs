//! The part of a statement's tree that shapes its result: `return`, `order by` and `limit`.

use std::fmt;

use crate::error::{Error, Result};
use crate::logic::{Aggregate, Expression, Function, Operator, SortKey, Term, Variable};
use crate::source::{Span, quoted};
use crate::value::{Separated, Value};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Shape {
    /// What follows `return`.
    pub columns: Vec<Column>,
    /// The expressions in a define's heads, each with the variable that stands in for it there. That variable's
    /// name is the text of the expression.
    pub computed: Vec<(Variable, Expression)>,
    pub order: Vec<SortKey<Column>>,
    pub limit: Option<Limit>,
}

/// A column of `return`, or a key that names one. Only the former can have a heading.
#[derive(Clone, Debug, PartialEq)]
pub struct Column {
    pub formula: Formula,
    pub heading: Option<Variable>,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Limit {
    /// A number or a parameter.
    pub rows: Term,
    pub per: Vec<Column>,
    pub span: Span,
}

/// An expression in which aggregates may stand.
#[derive(Clone, Debug, PartialEq)]
pub enum Formula {
    /// An expression without an aggregate. Every other variant has one somewhere inside.
    Plain(Expression),
    Aggregate(Aggregate, Vec<Expression>),
    Arithmetic(Box<Formula>, Operator, Box<Formula>),
    Call(Function, Vec<Formula>),
}

impl Shape {
    pub fn is_ranked(&self) -> bool {
        !self.order.is_empty() || self.limit.is_some()
    }
}

impl Limit {
    /// The number of rows. A parameter must have been given its value.
    pub fn count(&self) -> Result<u64> {
        let count = match self.rows.as_constant() {
            Some(Value::Number(number)) => number.as_i64().and_then(|integer| u64::try_from(integer).ok()),
            _ => None,
        };
        count.ok_or_else(|| {
            Error::query(format!("`limit` takes a whole number, not {}", quoted(&self.rows.to_string())), self.span)
        })
    }
}

impl Formula {
    pub fn as_plain(&self) -> Option<&Expression> {
        if let Formula::Plain(expression) = self { Some(expression) } else { None }
    }

    pub fn has_aggregate(&self, wanted: &impl Fn(Aggregate) -> bool) -> bool {
        match self {
            Formula::Plain(_) => false,
            Formula::Aggregate(aggregate, _) => wanted(*aggregate),
            Formula::Arithmetic(left, _, right) => left.has_aggregate(wanted) || right.has_aggregate(wanted),
            Formula::Call(_, arguments) => arguments.iter().any(|argument| argument.has_aggregate(wanted)),
        }
    }

    /// The same operator or function over what `map` gives for its operands. It must be neither a term
    /// nor an aggregate.
    pub fn map_operands(&self, mut map: impl FnMut(&Formula) -> Result<Expression>) -> Result<Expression> {
        let plain = |part: &Expression| Formula::Plain(part.clone());
        Ok(match self {
            Formula::Arithmetic(left, operator, right) => Expression::arithmetic(map(left)?, *operator, map(right)?),
            Formula::Call(function, arguments) => {
                Expression::Call(*function, arguments.iter().map(map).collect::<Result<_>>()?)
            }
            Formula::Plain(Expression::Arithmetic(left, operator, right)) => {
                Expression::arithmetic(map(&plain(left))?, *operator, map(&plain(right))?)
            }
            Formula::Plain(Expression::Call(function, arguments)) => {
                Expression::Call(*function, arguments.iter().map(|part| map(&plain(part))).collect::<Result<_>>()?)
            }
            Formula::Plain(Expression::Term(_)) | Formula::Aggregate(..) => unreachable!("`{self}` has no operands"),
        })
    }

    /// The expressions that hold no aggregate, both beside aggregates and inside them.
    pub fn expressions(&self) -> Vec<&Expression> {
        match self {
            Formula::Plain(expression) => vec![expression],
            Formula::Aggregate(_, arguments) => arguments.iter().collect(),
            Formula::Arithmetic(left, _, right) => [left.expressions(), right.expressions()].concat(),
            Formula::Call(_, arguments) => arguments.iter().flat_map(Formula::expressions).collect(),
        }
    }
}

impl fmt::Display for Formula {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let operand = |operand: &Formula| match operand {
            Formula::Arithmetic(..) | Formula::Plain(Expression::Arithmetic(..)) => format!("({operand})"),
            _ => operand.to_string(),
        };
        match self {
            Formula::Plain(expression) => expression.fmt(f),
            Formula::Aggregate(aggregate, terms) => write!(f, "{}({})", aggregate.name(), Separated(terms, ", ")),
            Formula::Arithmetic(left, operator, right) => write!(f, "{} {operator} {}", operand(left), operand(right)),
            Formula::Call(function, arguments) => write!(f, "{function}({})", Separated(arguments, ", ")),
        }
    }
}

impl fmt::Display for Column {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.formula.fmt(f)?;
        match &self.heading {
            Some(heading) => write!(f, " as {heading}"),
            None => Ok(()),
        }
    }
}

impl fmt::Display for Limit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "limit {}", self.rows)?;
        if self.per.is_empty() { Ok(()) } else { write!(f, " per {}", Separated(&self.per, ", ")) }
    }
}
