//! Functions on numbers. Integers stay exact, and nothing wraps.

use super::call::{Call, Fault, Outcome, Output};
use crate::value::{Number, View};

pub fn real(call: &Call<'_>, function: fn(f64) -> f64) -> Outcome {
    Output::float(function(call.number(0)?.as_f64()))
}

/// Applies a function that leaves integers as they are.
pub fn whole(call: &Call<'_>, function: fn(f64) -> f64) -> Outcome {
    if call.number(0)?.as_i64().is_some() { Ok(Output::Argument(0)) } else { real(call, function) }
}

pub fn abs(call: &Call<'_>) -> Outcome {
    match call.number(0)?.as_i64() {
        Some(integer) => integer.checked_abs().map(Output::integer).ok_or(Fault::Overflow),
        None => real(call, f64::abs),
    }
}

pub fn ln(call: &Call<'_>) -> Outcome {
    if call.number(0)? > Number::from(0) { real(call, f64::ln) } else { Err(Fault::Unfit) }
}

pub fn atan2(call: &Call<'_>) -> Outcome {
    Output::float(call.number(0)?.as_f64().atan2(call.number(1)?.as_f64()))
}

pub fn extreme(call: &Call<'_>, pick: fn(Number, Number) -> Number) -> Outcome {
    let mut best = call.number(0)?;
    for position in 1..call.arguments.len() {
        best = pick(best, call.number(position)?);
    }
    Ok(Output::Number(best))
}

/// Rounds the decimal that the number prints as, so 2.675 is a half although the nearest float is below it.
pub fn round(call: &Call<'_>) -> Outcome {
    let number = call.number(0)?;
    // No float has a digit further than this from the point.
    let decimals = call.optional_integer(1)?.unwrap_or(0).clamp(-400, 400);
    if decimals == 0 {
        return whole(call, f64::round);
    }

    let (digits, exponent) = decimal(number);
    let Ok(dropped @ 1..) = u32::try_from(-decimals - exponent) else { return Ok(Output::Argument(0)) };
    let Some(unit) = 10_i128.checked_pow(dropped) else { return Ok(Output::integer(0)) };
    let kept = (digits.abs() + unit / 2) / unit * digits.signum();
    if number.as_i64().is_some() {
        return i64::try_from(kept * unit).map(Output::integer).map_err(|_| Fault::Overflow);
    }
    Output::float(format!("{kept}e{}", -decimals).parse().map_err(|_| Fault::Overflow)?)
}

/// The number as digits times a power of ten.
fn decimal(number: Number) -> (i128, i64) {
    if let Some(integer) = number.as_i64() {
        return (integer.into(), 0);
    }
    let scientific = format!("{:e}", number.as_f64());
    let (mantissa, exponent) = scientific.split_once('e').expect("`{:e}` writes an exponent");
    let decimals = mantissa.split_once('.').map_or(0, |(_, fraction)| fraction.len() as i64);
    let digits = mantissa.replace('.', "").parse().expect("a float has at most 17 digits");
    (digits, exponent.parse::<i64>().expect("an exponent is an integer") - decimals)
}

pub fn div(call: &Call<'_>) -> Outcome {
    let (dividend, divisor) = division(call)?;
    if let (Some(dividend), Some(divisor)) = (dividend.as_i64(), divisor.as_i64()) {
        let quotient = (i128::from(dividend) - i128::from(floored_remainder(dividend, divisor))) / i128::from(divisor);
        return i64::try_from(quotient).map(Output::integer).map_err(|_| Fault::Overflow);
    }
    let (dividend, divisor) = (dividend.as_f64(), divisor.as_f64());
    Output::float(((dividend - floored_float_remainder(dividend, divisor)) / divisor).round())
}

pub fn modulo(call: &Call<'_>) -> Outcome {
    let (dividend, divisor) = division(call)?;
    match (dividend.as_i64(), divisor.as_i64()) {
        (Some(dividend), Some(divisor)) => Ok(Output::integer(floored_remainder(dividend, divisor))),
        _ => Output::float(floored_float_remainder(dividend.as_f64(), divisor.as_f64())),
    }
}

fn division(call: &Call<'_>) -> Result<(Number, Number), Fault> {
    let (dividend, divisor) = (call.number(0)?, call.number(1)?);
    if divisor == Number::from(0) { Err(Fault::Unfit) } else { Ok((dividend, divisor)) }
}

fn floored_remainder(dividend: i64, divisor: i64) -> i64 {
    let remainder = dividend.wrapping_rem(divisor);
    if remainder != 0 && (remainder < 0) != (divisor < 0) { remainder + divisor } else { remainder }
}

fn floored_float_remainder(dividend: f64, divisor: f64) -> f64 {
    let remainder = dividend % divisor;
    if remainder != 0.0 && (remainder < 0.0) != (divisor < 0.0) { remainder + divisor } else { remainder }
}

pub fn pow(call: &Call<'_>) -> Outcome {
    let (base, exponent) = (call.number(0)?, call.number(1)?);
    match (base.as_i64(), exponent.as_i64()) {
        (Some(0), _) if exponent < Number::from(0) => Err(Fault::Unfit),
        (Some(-1), Some(exponent)) => Ok(Output::integer(if exponent % 2 == 0 { 1 } else { -1 })),
        (Some(base), Some(exponent @ 0..)) => {
            let exponent = u32::try_from(exponent).unwrap_or(u32::MAX);
            base.checked_pow(exponent).map(Output::integer).ok_or(Fault::Overflow)
        }
        _ => Output::float(base.as_f64().powf(exponent.as_f64())),
    }
}

pub fn parse(call: &Call<'_>) -> Outcome {
    if matches!(call.arguments[0], View::Number(_)) {
        return Ok(Output::Argument(0));
    }
    let text = call.text(0)?.trim();
    // Rust also reads `inf` and `NaN`, which are no numbers here.
    let float = || Number::from_f64(text.parse().ok()?);
    text.parse::<i64>().ok().map(Number::from).or_else(float).map(Output::Number).ok_or(Fault::Unfit)
}
