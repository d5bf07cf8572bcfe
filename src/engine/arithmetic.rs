//! Arithmetic that never wraps, and sums that do not depend on the order of their terms.

use std::collections::BTreeMap;

use num_rational::BigRational;
use num_traits::{Float, ToPrimitive};

use crate::error::{Error, Result};
use crate::logic::Operator;
use crate::source::Span;
use crate::value::Number;

/// `None` for a division by zero.
#[inline]
pub fn apply(left: Number, operator: Operator, right: Number, span: Span) -> Result<Option<Number>> {
    let result = match (left.as_i64(), operator, right.as_i64()) {
        (_, Operator::Divide, Some(0)) => return Ok(None),
        (Some(a), Operator::Add, Some(b)) => a.checked_add(b).map(Number::from),
        (Some(a), Operator::Subtract, Some(b)) => a.checked_sub(b).map(Number::from),
        (Some(a), Operator::Multiply, Some(b)) => a.checked_mul(b).map(Number::from),
        (Some(a), Operator::Divide, Some(b)) if a.wrapping_rem(b) == 0 => a.checked_div(b).map(Number::from),
        (_, Operator::Add, _) => Number::from_f64(left.as_f64() + right.as_f64()),
        (_, Operator::Subtract, _) => Number::from_f64(left.as_f64() - right.as_f64()),
        (_, Operator::Multiply, _) => Number::from_f64(left.as_f64() * right.as_f64()),
        (_, Operator::Divide, _) => Number::from_f64(left.as_f64() / right.as_f64()),
    };
    result.map(Some).ok_or_else(|| overflow(&format!("{left} {operator} {right}"), span))
}

#[cold]
fn overflow(what: &str, span: Span) -> Error {
    Error::query(format!("arithmetic overflow: {what} does not fit in 64 bits"), span)
}

#[derive(Clone, Debug, Default)]
pub struct Sum {
    terms: u64,
    integers: i128,
    /// For each power of two, the total of the mantissas that it scales.
    floats: BTreeMap<i16, i128>,
}

impl Sum {
    pub fn add(&mut self, number: Number) {
        self.terms += 1;
        if let Some(integer) = number.as_i64() {
            self.integers += i128::from(integer);
        } else {
            let (mantissa, exponent, sign) = number.as_f64().integer_decode();
            *self.floats.entry(exponent).or_default() += i128::from(sign) * i128::from(mantissa);
        }
    }

    pub fn is_empty(&self) -> bool {
        self.terms == 0
    }

    pub fn total(&self, span: Span) -> Result<Number> {
        let total = if self.floats.is_empty() {
            i64::try_from(self.integers).ok().map(Number::from)
        } else {
            rounded(&self.exact())
        };
        total.ok_or_else(|| overflow("this sum", span))
    }

    /// The sum must not be empty.
    pub fn average(&self, span: Span) -> Result<Number> {
        rounded(&(self.exact() / whole(self.terms.into()))).ok_or_else(|| overflow("this average", span))
    }

    fn exact(&self) -> BigRational {
        let scaled = |(&exponent, &mantissas): (&i16, &i128)| whole(mantissas) * whole(2).pow(exponent.into());
        self.floats.iter().map(scaled).fold(whole(self.integers), |total, term| total + term)
    }
}

fn whole(integer: i128) -> BigRational {
    BigRational::from_integer(integer.into())
}

fn rounded(exact: &BigRational) -> Option<Number> {
    let integer = exact.is_integer().then(|| exact.to_i64()).flatten();
    integer.map(Number::from).or_else(|| Number::from_f64(exact.to_f64()?))
}
