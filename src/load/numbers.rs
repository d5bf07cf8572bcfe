//! Which texts are numbers. The three rules, from the strictest on, are [`exact`], [`plain`] and [`declared`].

use std::fmt::Write;

use crate::value::Number;

/// The number that prints as `text`. This is the rule for ids, which must keep their spelling.
#[inline]
pub fn exact(text: &str) -> Option<Number> {
    if !matches!(text.as_bytes().first()?, b'0'..=b'9' | b'-') {
        return None;
    }
    natural(text).or_else(|| plain(text).filter(|&number| prints_as(number, text)))
}

/// A number in any usual spelling. Leading zeros and a plus mark a code or a telephone number, and an
/// integer beyond 64 bits would lose digits, so these are none.
#[inline]
pub fn plain(text: &str) -> Option<Number> {
    match text.strip_prefix('-').unwrap_or(text).as_bytes() {
        [b'0', b'0'..=b'9', ..] | [.., b'.'] => None,
        [b'0'..=b'9' | b'.', ..] => natural(text).or_else(|| declared(text)),
        _ => None,
    }
}

/// A number where the file says that there is one.
pub fn declared(text: &str) -> Option<Number> {
    if text.trim_start_matches(['-', '+']).bytes().all(|byte| byte.is_ascii_digit()) {
        return text.parse::<i64>().ok().map(Number::from);
    }
    // Through a float, `9007199254740993.0` would change.
    if let Some(integer) = text.strip_suffix(".0").and_then(|whole| whole.parse::<i64>().ok()) {
        return Some(integer.into());
    }
    let float: f64 = text.parse().ok()?;
    let has_digits = || text.bytes().take_while(|byte| !b"eE".contains(byte)).any(|byte| matches!(byte, b'1'..=b'9'));
    Number::from_f64(float).filter(|_| float != 0.0 || !has_digits())
}

/// Digits alone, without a leading zero. This is the common case, and needs no float parser.
#[inline]
pub fn natural(text: &str) -> Option<Number> {
    if !matches!(text.as_bytes(), [b'0'] | [b'1'..=b'9', ..]) || text.len() > 19 {
        return None;
    }
    let digit = |byte: u8| Some(u64::from(byte.wrapping_sub(b'0'))).filter(|&digit| digit < 10);
    let value = text.bytes().try_fold(0, |value, byte| Some(10 * value + digit(byte)?))?;
    i64::try_from(value).ok().map(Number::from)
}

/// Compares without allocating the printed number.
pub fn prints_as(number: Number, text: &str) -> bool {
    struct Expecting<'t>(&'t str);
    impl Write for Expecting<'_> {
        fn write_str(&mut self, printed: &str) -> std::fmt::Result {
            self.0 = self.0.strip_prefix(printed).ok_or(std::fmt::Error)?;
            Ok(())
        }
    }
    let mut rest = Expecting(text);
    write!(rest, "{number}").is_ok() && rest.0.is_empty()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn shown(number: Option<Number>) -> String {
        number.map_or("text".into(), |number| number.to_string())
    }

    #[test]
    fn an_id_is_a_number_only_if_it_prints_back() {
        for text in ["0", "-3", "1.1", "1e-5", "9223372036854775807", "-9223372036854775808"] {
            assert_eq!(shown(exact(text)), text);
        }
        for text in ["", "-", "007", "1.10", "1.0", "-0", "+1", "1e3", "9223372036854775808", "1 "] {
            assert_eq!(exact(text), None, "{text}");
        }
    }

    #[test]
    fn other_cells_take_any_usual_spelling_that_loses_nothing() {
        let read = ["1.50", "1.0E7", "-.5", "0.0", "9007199254740993.0"].map(|text| shown(plain(text)));
        assert_eq!(read, ["1.5", "10000000", "-0.5", "0", "9007199254740993"]);
        for text in ["007", "00.5", "+1", "5.", ".", "-inf", "NaN", "1e999", "1e-999", "1.2.3", "99999999999999999999"]
        {
            assert_eq!(plain(text), None, "{text}");
        }
    }
}
