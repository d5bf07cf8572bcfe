//! Comparisons, and the expressions that they compare.

use std::fmt;

use super::{Function, ReplaceLeaf, Term, Variable, Variables};
use crate::error::{Error, Result};
use crate::source::Span;
use crate::value::{Name, Separated, Value};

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
    /// Holds where `Equal` would not. It binds nothing, but its pattern may hold `_`.
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    /// Matches the left side, as a pattern, against each item of the list on the right.
    In,
    /// Holds where `In` would not. It binds nothing, but its pattern may hold `_`.
    NotIn,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Expression {
    Term(Term),
    Arithmetic(Box<Expression>, Operator, Box<Expression>),
    Call(Function, Vec<Expression>),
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

    /// The item `@contains(T, Part)`, which is kept as `@contains(T, Part) = true`, or else its negation.
    pub fn test(call: Expression, holds: bool, span: Span) -> Self {
        let comparator = if holds { Comparator::Equal } else { Comparator::NotEqual };
        Comparison::new(call, comparator, Term::Constant("true".into()), span)
    }

    /// The call of a test, and whether it must hold.
    pub fn as_test(&self) -> Option<(&Expression, bool)> {
        let is_test = matches!(self.left, Expression::Call(function, _) if function.is_test())
            && matches!(self.comparator, Comparator::Equal | Comparator::NotEqual)
            && matches!(self.right.as_term(), Some(Term::Constant(Value::Text(text))) if &**text == "true");
        is_test.then_some((&self.left, self.comparator == Comparator::Equal))
    }

    pub fn terms(&self) -> impl Iterator<Item = &Term> {
        self.left.terms().into_iter().chain(self.right.terms())
    }

    pub fn variables(&self) -> impl Iterator<Item = &Variable> {
        self.terms().flat_map(Term::variables)
    }

    /// For `=`, `in` and their negations: the side to match as a pattern, and the side that can be computed from `bound`.
    pub fn pattern_and_value(&self, bound: &Variables) -> Option<(&Term, &Expression)> {
        let (left, right) = (&self.left, &self.right);
        let can_match =
            |pattern: &Expression, value: &Expression| pattern.as_term().is_some() && value.is_bound_by(bound);
        let (pattern, value) = match self.comparator {
            Comparator::Equal | Comparator::NotEqual | Comparator::In | Comparator::NotIn if can_match(left, right) => {
                (left, right)
            }
            Comparator::Equal | Comparator::NotEqual if can_match(right, left) => (right, left),
            _ => return None,
        };
        Some((pattern.as_term()?, value))
    }

    /// Whether it can be decided once `bound` have values. All its variables have one afterwards.
    pub fn is_ready(&self, bound: &Variables) -> bool {
        match self.pattern_and_value(bound) {
            Some((pattern, _)) => {
                self.comparator.binds() || pattern.variables().all(|variable| bound.contains(variable))
            }
            None => self.left.is_bound_by(bound) && self.right.is_bound_by(bound),
        }
    }

    /// The arguments of its calls of `@previous`.
    pub fn previous_arguments(&self) -> Vec<&Expression> {
        [self.left.previous_arguments(), self.right.previous_arguments()].concat()
    }

    pub fn reads_previous(&self) -> bool {
        !self.previous_arguments().is_empty()
    }

    /// Refuses `@previous`, for a comparison that is not the condition of a step.
    pub fn refuse_previous(&self) -> Result<()> {
        self.left.refuse_previous(self.span)?;
        self.right.refuse_previous(self.span)
    }

    /// The comparison with each call of `function` replaced, where `replace` gives something for its arguments.
    pub fn replace_calls(
        &self,
        function: Function,
        replace: &mut dyn FnMut(&[Expression]) -> Option<Expression>,
    ) -> Self {
        let [left, right] = [&self.left, &self.right].map(|side| side.replace_calls(function, replace));
        Comparison { left, right, ..*self }
    }

    /// Makes `PATTERN in L` bind the item's position too, so that a sum can tell equal items apart.
    pub fn number_items(&mut self, position: impl FnOnce() -> Variable) {
        if let (Expression::Term(pattern), Comparator::In) = (&mut self.left, self.comparator)
            && !matches!(self.right, Expression::Call(function, _) if function == Function::NUMBERED)
        {
            *pattern = Term::Compound(Name::text("item"), vec![position().term(), pattern.clone()]);
            self.right = Expression::Call(Function::NUMBERED, vec![self.right.clone()]);
        }
    }

    pub fn replace_leaves(&self, replace: &mut ReplaceLeaf<'_>) -> Comparison {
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
    /// Whether it gives values to the variables of a pattern.
    pub fn binds(self) -> bool {
        matches!(self, Comparator::Equal | Comparator::In)
    }

    /// The comparator that says the same with the sides swapped. `in` has none.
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
            _ => None,
        }
    }

    /// The operands from left to right.
    pub fn terms(&self) -> Vec<&Term> {
        match self {
            Expression::Term(term) => vec![term],
            Expression::Arithmetic(left, _, right) => [left.terms(), right.terms()].concat(),
            Expression::Call(_, arguments) => arguments.iter().flat_map(Expression::terms).collect(),
        }
    }

    pub fn variables(&self) -> impl Iterator<Item = &Variable> {
        self.terms().into_iter().flat_map(Term::variables)
    }

    /// The expressions directly inside this one.
    pub fn parts(&self) -> Vec<&Expression> {
        match self {
            Expression::Term(_) => Vec::new(),
            Expression::Arithmetic(left, _, right) => vec![left, right],
            Expression::Call(_, arguments) => arguments.iter().collect(),
        }
    }

    pub fn has_call(&self) -> bool {
        matches!(self, Expression::Call(..)) || self.parts().into_iter().any(Expression::has_call)
    }

    fn previous_arguments(&self) -> Vec<&Expression> {
        match self {
            Expression::Call(called, arguments) if *called == Function::PREVIOUS => vec![&arguments[0]],
            _ => self.parts().into_iter().flat_map(Expression::previous_arguments).collect(),
        }
    }

    /// Refuses `@previous`, for an expression at `span` that is not in the condition of a step.
    pub fn refuse_previous(&self, span: Span) -> Result<()> {
        if self.previous_arguments().is_empty() {
            return Ok(());
        }
        Err(Error::query("`@previous` has a value only in the condition of a step", span)
            .hint("write it inside a label: pay(_T){_T > @previous(_T)}+"))
    }

    /// Like [`Comparison::replace_calls`]. Inner calls are replaced before outer ones.
    pub fn replace_calls(
        &self,
        function: Function,
        replace: &mut dyn FnMut(&[Expression]) -> Option<Expression>,
    ) -> Self {
        match self {
            Expression::Term(_) => self.clone(),
            Expression::Arithmetic(left, operator, right) => Expression::arithmetic(
                left.replace_calls(function, replace),
                *operator,
                right.replace_calls(function, replace),
            ),
            Expression::Call(called, arguments) => {
                let arguments: Vec<Expression> =
                    arguments.iter().map(|part| part.replace_calls(function, replace)).collect();
                let replaced = if *called == function { replace(&arguments) } else { None };
                replaced.unwrap_or(Expression::Call(*called, arguments))
            }
        }
    }

    pub fn is_bound_by(&self, bound: &Variables) -> bool {
        self.terms().iter().all(|term| term.is_bound_by(bound))
    }

    pub fn replace_leaves(&self, replace: &mut ReplaceLeaf<'_>) -> Expression {
        match self {
            Expression::Term(term) => term.replace_leaves(replace).into(),
            Expression::Arithmetic(left, operator, right) => {
                Expression::arithmetic(left.replace_leaves(replace), *operator, right.replace_leaves(replace))
            }
            Expression::Call(function, arguments) => {
                Expression::Call(*function, arguments.iter().map(|part| part.replace_leaves(replace)).collect())
            }
        }
    }

    fn precedence(&self) -> u8 {
        match self {
            Expression::Arithmetic(_, Operator::Add | Operator::Subtract, _) => 0,
            Expression::Arithmetic(..) => 1,
            Expression::Term(_) | Expression::Call(..) => 2,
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
        match self.as_test() {
            Some((call, true)) => call.fmt(f),
            Some((call, false)) => write!(f, "not {call}"),
            None if self.comparator == Comparator::NotIn => write!(f, "not {} in {}", self.left, self.right),
            None => write!(f, "{} {} {}", self.left, self.comparator, self.right),
        }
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
            Comparator::In => "in",
            Comparator::NotIn => "not in",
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
            Expression::Call(function, arguments) => write!(f, "{function}({})", Separated(arguments, ", ")),
            Expression::Arithmetic(left, operator, right) => {
                let own = self.precedence();
                write!(f, "{} {operator} {}", operand(left, own), operand(right, own + 1))
            }
        }
    }
}
