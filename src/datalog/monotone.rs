//! Recursion through `min` and `max`: within its cycle such a value is still improving, so no rule
//! may use it in a way that a better value could undo.

use std::borrow::Cow;
use std::collections::HashMap;

use super::paired::without_path;
use super::{Program, Rule, Stratum, strata, summed_columns};
use crate::error::{Error, Result};
use crate::logic::{
    Aggregate, Builtin, Comparator, Comparison, Expression, HeadTerm, Literal, Operator, Predicate, Signature, Term,
    Variable, Variables,
};
use crate::source::{Span, quoted};
use crate::value::Value;

/// The way in which a value moves as it improves.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Trend {
    Falls,
    Rises,
}

/// The columns of a stratum's relations that hold a value which is still improving.
pub type MovingColumns = HashMap<(Signature, usize), Trend>;

pub fn check_monotone(program: &Program) -> Result<()> {
    strata(program).iter().try_for_each(|stratum| moving_columns(stratum).map(drop))
}

/// The `min` and `max` columns of a recursive stratum, and the plain ones that they are passed on to.
pub fn moving_columns(stratum: &Stratum<'_>) -> Result<MovingColumns> {
    let mut columns = MovingColumns::new();
    if summed_columns(stratum)?.is_some() {
        return Ok(columns);
    }
    for rule in stratum.rules.iter().filter(|_| stratum.is_recursive) {
        for (column, aggregate) in rule.head.aggregates().into_iter().enumerate() {
            let trend =
                aggregate.map(|aggregate| if aggregate == Aggregate::Min { Trend::Falls } else { Trend::Rises });
            columns.extend(trend.map(|trend| ((rule.head.signature(), column), trend)));
        }
    }
    let aggregated: Vec<Signature> = columns.keys().map(|(relation, _)| relation.clone()).collect();
    let rules: Vec<Cow<'_, Rule>> =
        stratum.rules.iter().map(|&rule| without_path(rule).map_or(Cow::Borrowed(rule), Cow::Owned)).collect();
    let mut known = 0;
    while known < columns.len() {
        known = columns.len();
        for rule in &rules {
            let moving = Moving::in_body(rule, &columns)?;
            moving.pass_to_head(rule, aggregated.contains(&rule.head.signature()), &mut columns)?;
        }
    }
    Ok(columns)
}

/// The variables of one rule that hold an improving value.
#[derive(Default)]
struct Moving(HashMap<Variable, Trend>);

impl Moving {
    fn in_body(rule: &Rule, columns: &MovingColumns) -> Result<Moving> {
        let (mut moving, mut bound) = (Moving::default(), Variables::new());
        let (stored, mut waiting): (Vec<&Literal>, Vec<&Literal>) = rule
            .body
            .iter()
            .partition(|literal| matches!(literal, Literal::Positive(atom) if atom.inputs().is_empty()));
        for atom in stored.into_iter().filter_map(Literal::atom) {
            for (column, term) in atom.terms.iter().enumerate() {
                moving.forbid(term.variables(), atom.span)?;
                let trend = atom.signature().and_then(|relation| columns.get(&(relation, column)));
                moving.bind(term, trend.copied(), &mut bound, atom.span)?;
            }
        }
        while let Some(ready) = waiting.iter().position(|literal| literal.is_ready(&bound)) {
            match waiting.remove(ready) {
                Literal::Comparison(comparison) => moving.compare(comparison, &mut bound)?,
                Literal::Positive(atom) if atom.predicate != Predicate::Builtin(Builtin::Weight) => {
                    // Extending two paths alike keeps their order.
                    moving.forbid(atom.terms[1..].iter().flat_map(Term::variables), atom.span)?;
                    let trend = moving.trend(&atom.terms[0].clone().into(), atom.span)?;
                    moving.bind(&atom.terms[3], trend, &mut bound, atom.span)?;
                }
                other => moving.forbid(other.variables(), other.span())?,
            }
        }
        waiting.iter().try_for_each(|negated| moving.forbid(negated.variables(), negated.span()))?;
        Ok(moving)
    }

    /// Matches `pattern` against a value. One that moves can only be given to a new variable.
    fn bind(&mut self, pattern: &Term, trend: Option<Trend>, bound: &mut Variables, span: Span) -> Result<()> {
        match (pattern, trend) {
            (_, None) | (Term::Anonymous, _) => {}
            (Term::Variable(variable), Some(trend)) if !bound.contains(variable) => {
                self.0.insert(variable.clone(), trend);
            }
            _ => return Err(undone(&pattern.to_string(), span)),
        }
        bound.extend(pattern.variables().cloned());
        Ok(())
    }

    fn compare(&mut self, comparison: &Comparison, bound: &mut Variables) -> Result<()> {
        let span = comparison.span;
        let good_for_left = match comparison.comparator {
            Comparator::Less | Comparator::LessOrEqual => Trend::Falls,
            Comparator::Greater | Comparator::GreaterOrEqual => Trend::Rises,
            Comparator::NotEqual | Comparator::In | Comparator::NotIn => {
                self.forbid(comparison.variables(), span)?;
                bound.extend(comparison.variables().cloned());
                return Ok(());
            }
            Comparator::Equal => {
                let Some((pattern, value)) = comparison.pattern_and_value(bound) else {
                    return self.forbid(comparison.variables(), span);
                };
                self.forbid(pattern.variables(), span)?;
                return self.bind(pattern, self.trend(value, span)?, bound, span);
            }
        };
        for (side, good) in [(&comparison.left, good_for_left), (&comparison.right, good_for_left.opposite())] {
            if self.trend(side, span)?.is_some_and(|trend| trend != good) {
                self.forbid(side.terms().into_iter().flat_map(Term::variables), span)?;
            }
        }
        Ok(())
    }

    fn trend(&self, expression: &Expression, span: Span) -> Result<Option<Trend>> {
        let forbidden = || self.forbid(expression.terms().into_iter().flat_map(Term::variables), span).map(|()| None);
        let (left, operator, right) = match expression {
            Expression::Term(Term::Variable(variable)) => return Ok(self.0.get(variable).copied()),
            Expression::Call(function, arguments) if function.is_monotone() => {
                let trends: Vec<_> =
                    arguments.iter().map(|argument| self.trend(argument, span)).collect::<Result<_>>()?;
                let (mut trends, mut first) = (trends.into_iter().flatten(), None);
                return if trends.all(|trend| *first.get_or_insert(trend) == trend) { Ok(first) } else { forbidden() };
            }
            Expression::Term(_) | Expression::Call(..) => return forbidden(),
            Expression::Arithmetic(left, operator, right) => (left, operator, right),
        };
        let is_positive = |factor: &Expression| matches!(factor.as_term(), Some(Term::Constant(Value::Number(number))) if number.as_f64() > 0.0);
        let trends = match operator {
            Operator::Add => [self.trend(left, span)?, self.trend(right, span)?],
            Operator::Subtract => [self.trend(left, span)?, self.trend(right, span)?.map(Trend::opposite)],
            Operator::Multiply | Operator::Divide if is_positive(right) => return self.trend(left, span),
            Operator::Multiply if is_positive(left) => return self.trend(right, span),
            Operator::Multiply | Operator::Divide => return forbidden(),
        };
        match trends {
            [Some(one), Some(other)] if one != other => forbidden(),
            [one, other] => Ok(one.or(other)),
        }
    }

    fn pass_to_head(&self, rule: &Rule, is_aggregated: bool, columns: &mut MovingColumns) -> Result<()> {
        for (column, term) in rule.head.terms.iter().map(HeadTerm::terms).enumerate() {
            let Some(trend) = self.trend(&term[0].clone().into(), rule.head.span)? else { continue };
            let key = (rule.head.signature(), column);
            let expected = if is_aggregated { columns.get(&key) } else { Some(&*columns.entry(key).or_insert(trend)) };
            if expected != Some(&trend) {
                self.forbid(term[0].variables(), rule.head.span)?;
            }
        }
        Ok(())
    }

    fn forbid<'v>(&self, variables: impl IntoIterator<Item = &'v Variable>, span: Span) -> Result<()> {
        let mut moving = variables.into_iter().filter(|variable| self.0.contains_key(variable));
        moving.next().map_or(Ok(()), |variable| Err(undone(&variable.name, span)))
    }
}

impl Trend {
    fn opposite(self) -> Trend {
        if self == Trend::Falls { Trend::Rises } else { Trend::Falls }
    }
}

fn undone(what: &str, span: Span) -> Error {
    let message = format!(
        "a better value could undo this use of `{}`, which a recursive `min` or `max` is still improving",
        quoted(what)
    );
    Error::query(message, span)
        .hint("within its cycle, pass it on, add to it, or bound it on its good side; do the rest in a later statement")
}
