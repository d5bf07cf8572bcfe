//! Numbers, with one representation for each.

use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};

/// A 64-bit integer or a finite float. `2.0` is the integer `2`.
#[derive(Clone, Copy, Debug)]
pub struct Number(Representation);

/// A float here is finite, and equal to no 64-bit integer.
#[derive(Clone, Copy, Debug)]
enum Representation {
    Integer(i64),
    Float(f64),
}

use Representation::{Float, Integer};

/// 2^63, the first float above every integer.
const INTEGER_END: f64 = -(i64::MIN as f64);

impl Number {
    /// The number equal to `float`, unless that is infinite or NaN.
    pub fn from_f64(float: f64) -> Option<Number> {
        if float.fract() == 0.0 && (-INTEGER_END..INTEGER_END).contains(&float) {
            return Some(Number(Integer(float as i64)));
        }
        float.is_finite().then_some(Number(Float(float)))
    }

    /// The number, if it is an integer.
    pub fn as_i64(self) -> Option<i64> {
        match self.0 {
            Integer(integer) => Some(integer),
            Float(_) => None,
        }
    }

    /// The nearest float.
    pub fn as_f64(self) -> f64 {
        match self.0 {
            Integer(integer) => integer as f64,
            Float(float) => float,
        }
    }
}

impl From<i64> for Number {
    fn from(integer: i64) -> Number {
        Number(Integer(integer))
    }
}

impl Ord for Number {
    fn cmp(&self, other: &Number) -> Ordering {
        match (self.0, other.0) {
            (Integer(a), Integer(b)) => a.cmp(&b),
            (Float(a), Float(b)) => a.total_cmp(&b),
            // An integer can round to a float here only at 2^63, which is above it.
            (Integer(a), Float(b)) => (a as f64).total_cmp(&b).then(Ordering::Less),
            (Float(_), Integer(_)) => other.cmp(self).reverse(),
        }
    }
}

impl PartialOrd for Number {
    fn partial_cmp(&self, other: &Number) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Number {
    fn eq(&self, other: &Number) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Number {}

impl Hash for Number {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(match self.0 {
            Integer(integer) => integer as u64,
            Float(float) => float.to_bits(),
        });
    }
}

impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            Integer(integer) => write!(f, "{integer}"),
            // Unlike `Display`, `Debug` uses an exponent for the very large and the very small.
            Float(float) => write!(f, "{float:?}"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_whole_float_is_an_integer() {
        assert_eq!(Number::from_f64(2.0).unwrap().as_i64(), Some(2));
        assert_eq!(Number::from_f64(-0.0).unwrap().to_string(), "0");
        assert_eq!(Number::from_f64(1e-5).unwrap().to_string(), "1e-5");
        assert_eq!(Number::from_f64(f64::NAN), None);
    }

    #[test]
    fn the_largest_integer_is_below_the_float_it_rounds_to() {
        assert!(Number::from(i64::MAX) < Number::from_f64(i64::MAX as f64).unwrap());
    }
}
