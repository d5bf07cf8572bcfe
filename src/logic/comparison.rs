//! Comparisons and arithmetic.

use std::fmt;

use super::{Term, Variable, Variables};
use crate::source::Span;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Comparison {
    pub left: Expression,
    pub comparator: Comparator,
    pub right: Expression,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Comparator {
    /// Matches one side, as a pattern, against the value of the other.
    Equal,
    /// Holds where `Equal` would not. Only `_` may be open in it.
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Expression {
    Term(Term),
    Arithmetic(Box<Expression>, Operator, Box<Expression>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
}

impl Comparison {
    pub fn new(left: impl Into<Expression>, comparator: Comparator, right: impl Into<Expression>, span: Span) -> Self {
        Comparison { left: left.into(), comparator, right: right.into(), span }
    }

    pub fn terms(&self) -> impl Iterator<Item = &Term> {
        self.left.terms().into_iter().chain(self.right.terms())
    }

    pub fn variables(&self) -> impl Iterator<Item = &Variable> {
        self.terms().flat_map(Term::variables)
    }

    /// For `=` and `!=`: a side that is a pattern, and the other side, which `bound` gives a value.
    pub fn pattern_and_value(&self, bound: &Variables) -> Option<(&Term, &Expression)> {
        if !matches!(self.comparator, Comparator::Equal | Comparator::NotEqual) {
            return None;
        }
        [(&self.left, &self.right), (&self.right, &self.left)]
            .into_iter()
            .find_map(|(pattern, value)| pattern.as_term().filter(|_| value.is_bound_by(bound)).zip(Some(value)))
    }

    /// Whether it can be decided once `bound` have values. All its variables have one afterwards.
    pub fn is_ready(&self, bound: &Variables) -> bool {
        match self.pattern_and_value(bound) {
            Some((pattern, _)) => {
                self.comparator == Comparator::Equal || pattern.variables().all(|variable| bound.contains(variable))
            }
            None => self.left.is_bound_by(bound) && self.right.is_bound_by(bound),
        }
    }

    pub fn replace_leaves(&self, replace: &mut impl FnMut(&Term) -> Option<Term>) -> Comparison {
        Comparison { left: self.left.replace_leaves(replace), right: self.right.replace_leaves(replace), ..*self }
    }
}

/// Adds to `bound` what the comparisons bind, and returns those that can still not be decided.
pub fn bind_by_equations<'c>(
    comparisons: impl IntoIterator<Item = &'c Comparison>,
    bound: &mut Variables,
) -> Vec<&'c Comparison> {
    let mut waiting: Vec<&Comparison> = comparisons.into_iter().collect();
    while let Some(ready) = waiting.iter().position(|comparison| comparison.is_ready(bound)) {
        bound.extend(waiting.remove(ready).variables().cloned());
    }
    waiting
}

impl Comparator {
    /// The comparator that says the same with the sides swapped.
    pub fn mirrored(self) -> Comparator {
        match self {
            Comparator::Less => Comparator::Greater,
            Comparator::LessOrEqual => Comparator::GreaterOrEqual,
            Comparator::Greater => Comparator::Less,
            Comparator::GreaterOrEqual => Comparator::LessOrEqual,
            symmetric => symmetric,
        }
    }
}

impl Expression {
    pub fn arithmetic(left: impl Into<Expression>, operator: Operator, right: impl Into<Expression>) -> Self {
        Expression::Arithmetic(Box::new(left.into()), operator, Box::new(right.into()))
    }

    pub fn as_term(&self) -> Option<&Term> {
        match self {
            Expression::Term(term) => Some(term),
            Expression::Arithmetic(..) => None,
        }
    }

    /// The operands from left to right.
    pub fn terms(&self) -> Vec<&Term> {
        match self {
            Expression::Term(term) => vec![term],
            Expression::Arithmetic(left, _, right) => [left.terms(), right.terms()].concat(),
        }
    }

    pub fn is_bound_by(&self, bound: &Variables) -> bool {
        self.terms().iter().all(|term| term.is_bound_by(bound))
    }

    pub fn replace_leaves(&self, replace: &mut impl FnMut(&Term) -> Option<Term>) -> Expression {
        match self {
            Expression::Term(term) => term.replace_leaves(replace).into(),
            Expression::Arithmetic(left, operator, right) => {
                Expression::arithmetic(left.replace_leaves(replace), *operator, right.replace_leaves(replace))
            }
        }
    }

    fn precedence(&self) -> u8 {
        match self {
            Expression::Arithmetic(_, Operator::Add | Operator::Subtract, _) => 0,
            Expression::Arithmetic(..) => 1,
            Expression::Term(_) => 2,
        }
    }
}

impl From<Term> for Expression {
    fn from(term: Term) -> Self {
        Expression::Term(term)
    }
}

impl fmt::Display for Comparison {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {} {}", self.left, self.comparator, self.right)
    }
}

impl fmt::Display for Comparator {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Comparator::Equal => "=",
            Comparator::NotEqual => "!=",
            Comparator::Less => "<",
            Comparator::LessOrEqual => "<=",
            Comparator::Greater => ">",
            Comparator::GreaterOrEqual => ">=",
        })
    }
}

impl fmt::Display for Operator {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Operator::Add => "+",
            Operator::Subtract => "-",
            Operator::Multiply => "*",
            Operator::Divide => "/",
        })
    }
}

impl fmt::Display for Expression {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let operand = |operand: &Expression, weakest: u8| {
            if operand.precedence() < weakest { format!("({operand})") } else { operand.to_string() }
        };
        match self {
            Expression::Term(term) => term.fmt(f),
            Expression::Arithmetic(left, operator, right) => {
                let own = self.precedence();
                write!(f, "{} {operator} {}", operand(left, own), operand(right, own + 1))
            }
        }
    }
}
