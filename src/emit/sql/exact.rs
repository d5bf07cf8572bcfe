//! Sums and averages of floats that are exact and rounded once, so that the order of rows cannot matter.
//!
//! Each float is cut into its whole part and two digits of 36 bits, which are summed as integers.
//! The total becomes a float by way of text, which every engine reads with correct rounding.

use super::dialect::Dialect;
use crate::emit::flat::{Fault, Sort};
use crate::emit::text::parenthesized;
use crate::logic::Aggregate;

const DIGIT: u128 = 1 << 36;

/// The value of the aggregate over `column`, and the query, with a row for each group, that it reads.
pub fn exact_total(dialect: Dialect, aggregate: Aggregate, column: &str, keys: &str, source: &str) -> (String, String) {
    let mut source = source.to_owned();
    for (from, to) in [(column, "high"), ("high", "low")] {
        source = parenthesized(&format!("SELECT *, ({from} - round({from})) * {DIGIT} AS {to} FROM {source} AS m"));
    }
    let sum = |digit: &str| {
        format!("sum(CAST({} AS {}))", dialect.cast(&format!("round({digit})"), Sort::Integer), dialect.wide_integer())
    };
    let sums = parenthesized(&format!(
        "SELECT {keys}, {} AS whole, {} AS high, {} AS low, count(*) AS n,\n  \
         max(abs(low - round(low))) = 0 AND sum(abs({column})) < 9e15 AS is_exact\n\
         FROM {source} AS m\nGROUP BY {keys}",
        sum(column),
        sum("high"),
        sum("low")
    ));
    let units = |[whole, high, low]: [&str; 3]| format!("(({whole} * {DIGIT} + {high}) * {DIGIT} + {low})");
    let float = |integer: &str| dialect.cast(&dialect.cast(integer, Sort::Text), Sort::Float);
    let checked = |value: String, is_exact: &str| dialect.checked(&value, Sort::Float, is_exact, Fault::Inexact);
    let one = float(&(DIGIT * DIGIT).to_string());
    if aggregate == Aggregate::Sum {
        return (checked(format!("{} / {one}", float(&units(["whole", "high", "low"]))), "is_exact"), sums);
    }

    // Long division. Half a unit stands for any remainder, which rounds alike once the quotient has 54 bits.
    let high = format!("(whole % n * {DIGIT} + high)");
    let low = format!("({high} % n * {DIGIT} + low)");
    let digits = ["whole", &high, &low].map(|digit| dialect.quotient(digit, "n"));
    let quotient = units([&digits[0], &digits[1], &digits[2]]);
    let sums = parenthesized(&format!("SELECT *, {quotient} AS quotient, {low} % n AS rest FROM {sums} AS m"));
    let halves = float("2 * quotient + CASE WHEN rest > 0 THEN 1 WHEN rest < 0 THEN -1 ELSE 0 END");
    let is_exact = format!("is_exact AND (rest = 0 OR abs(quotient) >= {})", 1_u64 << 54);
    (checked(format!("{halves} / 2 / {one}"), &is_exact), sums)
}
