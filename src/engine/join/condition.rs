//! Evaluates the conditions of a rule: decides comparisons, matches patterns and computes values.
//!
//! It is a tree-walking interpreter over the registers of one join. Two small integers are compared by
//! their ids alone. A computed value is interned only when a variable takes it.

use std::cmp::Ordering;

use smallvec::SmallVec;

use super::memo::Memo;
use crate::engine::arithmetic;
use crate::engine::context::{Failure, Failures};
use crate::engine::interner::LocalInterner;
use crate::engine::rules::{Arg, Condition, Expr, Var};
use crate::engine::stamp::Spelling;
use crate::error::{Error, Result};
use crate::limits::NESTING;
use crate::logic::Comparator;
use crate::logic::function::Ids;
use crate::source::Span;
use crate::value::{Id, Number, View};

/// A condition at its place in a plan, where it is known which variables have values.
#[derive(Debug)]
pub enum Test {
    /// `=` or `!=` of two variables or constants that have values.
    Same(Arg, Arg, bool),
    Order(Expr, Comparator, Expr, Span),
    Match {
        pattern: Pattern,
        value: Expr,
        wanted: bool,
        span: Span,
    },
    /// `in` or `not in` that binds nothing.
    Member {
        items: Items,
        wanted: bool,
    },
    Weight(Expr, Span),
    /// A test that calls a function of one variable. It is decided once for each value.
    Memoized(Var, Memo, Box<Test>),
}

/// `PATTERN in LIST`
#[derive(Debug)]
pub struct Items {
    pub pattern: Pattern,
    pub list: Expr,
    pub span: Span,
}

#[derive(Debug)]
pub enum Pattern {
    Any,
    Bind(Var),
    Equal(Expr),
    Compound(Id, Vec<Pattern>),
}

/// A computed number needs no id until a variable takes it.
#[derive(Clone, Copy)]
pub(super) enum Computed {
    Id(Id),
    Number(Number),
}

/// Why an expression has no value.
pub(super) enum Fault {
    /// The match fails without a warning.
    NoValue,
    Failure(Failure),
    Error(Error),
}

pub struct Evaluator<'a> {
    pub registers: Vec<Id>,
    pub interner: LocalInterner<'a>,
    pub failures: &'a mut Failures,
}

impl Test {
    pub fn of(condition: &Condition, is_bound: &impl Fn(Var) -> bool) -> Test {
        let (test, vars) = (Test::plain(condition, is_bound), condition.vars());
        let is_costly =
            matches!(condition, Condition::Compare(left, _, right, _) if left.has_call() || right.has_call());
        match vars.first() {
            Some(&var) if is_costly && is_bound(var) && vars.iter().all(|&other| other == var) => {
                Test::Memoized(var, Memo::default(), Box::new(test))
            }
            _ => test,
        }
    }

    fn plain(condition: &Condition, is_bound: &impl Fn(Var) -> bool) -> Test {
        if let Some(items) = Items::of(condition, is_bound) {
            return Test::Member { items, wanted: matches!(condition, Condition::Compare(_, Comparator::In, ..)) };
        }
        let (left, comparator, right, span) = match condition {
            Condition::Weight(value, span) => return Test::Weight(value.clone(), *span),
            Condition::Compare(left, comparator, right, span) => (left, *comparator, right, *span),
        };
        if !matches!(comparator, Comparator::Equal | Comparator::NotEqual) {
            return Test::Order(left.clone(), comparator, right.clone(), span);
        }
        let wanted = comparator == Comparator::Equal;
        let (pattern, value) = condition.pattern_and_value(is_bound).unwrap_or((left, right));
        match (Pattern::of(pattern, is_bound, &mut Vec::new()), value) {
            (Pattern::Equal(Expr::Arg(a)), Expr::Arg(b)) => Test::Same(a, *b, wanted),
            (pattern, _) => Test::Match { pattern, value: value.clone(), wanted, span },
        }
    }
}

impl Items {
    pub fn of(condition: &Condition, is_bound: &impl Fn(Var) -> bool) -> Option<Items> {
        let Condition::Compare(left, Comparator::In | Comparator::NotIn, list, span) = condition else { return None };
        Some(Items { pattern: Pattern::of(left, is_bound, &mut Vec::new()), list: list.clone(), span: *span })
    }
}

impl Pattern {
    fn of(pattern: &Expr, is_bound: &impl Fn(Var) -> bool, seen: &mut Vec<Var>) -> Pattern {
        match pattern {
            Expr::Arg(Arg::Any) => Pattern::Any,
            Expr::Arg(Arg::Var(var)) if !is_bound(*var) && !seen.contains(var) => {
                seen.push(*var);
                Pattern::Bind(*var)
            }
            Expr::Compound(name, parts) => {
                Pattern::Compound(*name, parts.iter().map(|part| Pattern::of(part, is_bound, seen)).collect())
            }
            known => Pattern::Equal(known.clone()),
        }
    }
}

impl Evaluator<'_> {
    #[inline]
    pub fn passes(&mut self, test: &Test) -> Result<bool> {
        let (outcome, span) = match test {
            Test::Same(a, b, wanted) => return Ok((self.id(*a) == self.id(*b)) == *wanted),
            Test::Order(left, comparator, right, span) => (self.is_ordered(left, *comparator, right, *span), span),
            Test::Match { pattern, value, wanted, span } => {
                let matches = self.compute(value, *span).and_then(|value| self.matches(pattern, value, *span));
                (matches.map(|matches| matches == *wanted), span)
            }
            Test::Weight(value, span) => (self.is_weight(value, *span), span),
            Test::Member { items, wanted } => (self.has_item(items).map(|has| has == *wanted), &items.span),
            Test::Memoized(var, memo, test) => return self.passes_once(*var, memo, test),
        };
        self.or_default(outcome, *span)
    }

    fn passes_once(&mut self, var: Var, memo: &Memo, test: &Test) -> Result<bool> {
        let (id, values) = (self.registers[var], self.interner.dictionary.len());
        if let Some(known) = memo.get(id) {
            return Ok(known);
        }
        let passes = self.passes(test)?;
        memo.set(id, passes, values);
        Ok(passes)
    }

    /// The items of the list, or none if it has no value.
    pub fn list(&mut self, items: &Items) -> Result<Ids> {
        let outcome = self.items(&items.list, items.span);
        self.or_default(outcome, items.span)
    }

    /// Whether the item matches the pattern, whose new variables then have their values.
    pub fn takes(&mut self, items: &Items, item: Id) -> Result<bool> {
        let outcome = self.matches(&items.pattern, Computed::Id(item), items.span);
        self.or_default(outcome, items.span)
    }

    fn has_item(&mut self, Items { pattern, list, span }: &Items) -> Result<bool, Fault> {
        let list = self.items(list, *span)?;
        if let Pattern::Equal(Expr::Arg(arg)) = pattern {
            return Ok(list.contains(&self.id(*arg)));
        }
        for item in list {
            if self.matches(pattern, Computed::Id(item), *span)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Notes a failure, which gives `false` or nothing, and passes on an error.
    #[inline]
    fn or_default<T: Default>(&mut self, outcome: Result<T, Fault>, span: Span) -> Result<T> {
        match outcome {
            Ok(value) => Ok(value),
            Err(Fault::NoValue) => Ok(T::default()),
            Err(Fault::Error(error)) => Err(error),
            Err(Fault::Failure(failure)) => {
                self.failures.note(span, failure);
                Ok(T::default())
            }
        }
    }

    #[inline]
    pub fn id(&self, arg: Arg) -> Id {
        match arg {
            Arg::Var(var) => self.registers[var],
            Arg::Constant(id) => id,
            Arg::Any => unreachable!("a checked rule never reads `_`"),
        }
    }

    #[inline]
    pub(super) fn view(&self, value: Computed) -> View<'_> {
        match value {
            Computed::Id(id) => self.interner.view(id),
            Computed::Number(number) => View::Number(number),
        }
    }

    pub(super) fn intern(&mut self, value: Computed) -> Id {
        match value {
            Computed::Id(id) => id,
            Computed::Number(number) => self.interner.number(number),
        }
    }

    #[inline]
    pub(super) fn compute(&mut self, expr: &Expr, span: Span) -> Result<Computed, Fault> {
        if let Expr::Arg(arg) = expr { Ok(Computed::Id(self.id(*arg))) } else { self.compute_parts(expr, span) }
    }

    fn compute_parts(&mut self, expr: &Expr, span: Span) -> Result<Computed, Fault> {
        if let Expr::Call(function, arguments) = expr {
            return self.call(*function, arguments, span);
        }
        if let Expr::Arithmetic(operator, operands) = expr {
            let (left, right) = (self.compute(&operands[0], span)?, self.compute(&operands[1], span)?);
            let (View::Number(left), View::Number(right)) = (self.view(left), self.view(right)) else {
                return Err(Fault::Failure(Failure::NotANumber));
            };
            let result = arithmetic::apply(left, *operator, right, span).map_err(Fault::Error)?;
            return result.map(Computed::Number).ok_or(Fault::Failure(Failure::DivisionByZero));
        }
        let mut parts: SmallVec<[Id; 4]> = SmallVec::new();
        for part in expr.parts() {
            let part = self.compute(part, span)?;
            parts.push(self.intern(part));
        }
        let at_end = match *expr {
            Expr::Compound(name, _) => return self.compound(name, &parts, span),
            _ => matches!(expr, Expr::Extended { at_end: true, .. }),
        };
        let View::Compound { name, arguments } = self.interner.view(parts[0]) else {
            let message =
                format!("`{}` is not a compound, so no step can be added to it", self.interner.format(parts[0]));
            return Err(Fault::Error(Error::query(message, span)));
        };
        let longer =
            if at_end { [arguments, &parts[1..]].concat() } else { [&[parts[2], parts[1]], arguments].concat() };
        self.compound(name, &longer, span)
    }

    pub(super) fn compound(&mut self, name: Id, arguments: &[Id], span: Span) -> Result<Computed, Fault> {
        self.interner.compound(name, arguments).map(Computed::Id).ok_or_else(|| {
            let error = Error::limit(format!("this builds a term that is nested more than {NESTING} levels deep"));
            Fault::Error(error.at(span).hint("a recursion that wraps its own result needs a bound"))
        })
    }

    fn matches(&mut self, pattern: &Pattern, value: Computed, span: Span) -> Result<bool, Fault> {
        match pattern {
            Pattern::Any => {}
            Pattern::Bind(var) => self.registers[*var] = self.intern(value),
            Pattern::Equal(expr) => {
                return Ok(match (self.compute(expr, span)?, value) {
                    (Computed::Id(a), Computed::Id(b)) => a == b,
                    (a, b) => self.view(a) == self.view(b),
                });
            }
            Pattern::Compound(wanted, parts) => {
                let View::Compound { name, arguments } = self.view(value) else { return Ok(false) };
                if name != *wanted || arguments.len() != parts.len() {
                    return Ok(false);
                }
                for (part, id) in parts.iter().zip(SmallVec::<[Id; 4]>::from_slice(arguments)) {
                    if !self.matches(part, Computed::Id(id), span)? {
                        return Ok(false);
                    }
                }
            }
        }
        Ok(true)
    }

    #[inline]
    fn is_ordered(&mut self, left: &Expr, comparator: Comparator, right: &Expr, span: Span) -> Result<bool, Fault> {
        let order = match (self.compute(left, span)?, self.compute(right, span)?) {
            (Computed::Id(a), Computed::Id(b)) if a.max(b) < self.interner.dictionary.integers() => a.cmp(&b),
            (a, b) => match (self.view(a), self.view(b)) {
                (View::Number(a), View::Number(b)) => a.cmp(&b),
                (a, b) => {
                    let order = self.compare(a, b).ok_or(Fault::Failure(Failure::Incomparable))?;
                    if self.stamp(a).zip(self.stamp(b)).is_some_and(|(a, b)| a != b) {
                        self.failures.note(span, Failure::MixedTimeStamps);
                    }
                    order
                }
            },
        };
        Ok(match comparator {
            Comparator::Less => order.is_lt(),
            Comparator::LessOrEqual => order.is_le(),
            Comparator::Greater => order.is_gt(),
            Comparator::GreaterOrEqual => order.is_ge(),
            _ => unreachable!("only `<` and its kin compare by order"),
        })
    }

    /// How a time stamp is spelled, be it a text or an RDF literal.
    #[inline]
    fn stamp<'v>(&'v self, view: View<'v>) -> Option<Spelling<'v>> {
        match view {
            View::Text(text) => Spelling::of(text),
            View::Compound { arguments: &[text, _], .. } => self.stamp(self.interner.view(text)),
            _ => None,
        }
    }

    fn compare(&self, left: View<'_>, right: View<'_>) -> Option<Ordering> {
        match (left, right) {
            (View::Number(a), View::Number(b)) => Some(a.cmp(&b)),
            (View::Text(a), View::Text(b)) => Some(a.cmp(b)),
            (View::Compound { name, arguments: &[a, kind] }, View::Compound { name: other, arguments: &[b, same] })
                if name == other && kind == same && self.interner.view(name) == View::Text("literal") =>
            {
                match (self.interner.view(a), self.interner.view(b)) {
                    (View::Compound { .. }, _) => None,
                    (a, b) => self.compare(a, b),
                }
            }
            _ => None,
        }
    }

    fn is_weight(&mut self, value: &Expr, span: Span) -> Result<bool, Fault> {
        let value = self.compute(value, span)?;
        let fault = match self.view(value) {
            View::Number(number) if number >= Number::from(0) => return Ok(true),
            View::Number(_) => "is negative",
            _ => "is not a number",
        };
        let id = self.intern(value);
        let error = Error::query(format!("the weight {} {fault}", self.interner.format(id)), span);
        Err(Fault::Error(error.hint("a condition on the step, such as `{_W >= 0}`, leaves such edges out")))
    }
}
