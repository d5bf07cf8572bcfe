//! The table of functions. A new function is one row here, and one in `docs/functions.md`.

use self::Kind::{Monotone, Test, Value};
use super::call::{Call, Fault, Outcome, Output};
use super::{lists, numbers, text, time};
use crate::value::View;

pub struct Row {
    pub name: &'static str,
    /// As the manual shows them: `T, From[, Count]`, or `X, ...` for one or more.
    pub parameters: &'static str,
    pub kind: Kind,
    pub summary: &'static str,
    pub meaning: fn(&Call<'_>) -> Outcome,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// It gives `true` or `false`, and may stand alone as an item or a condition.
    Test,
    Value,
    /// Its value never falls when an argument rises.
    Monotone,
}

const fn row(
    name: &'static str,
    parameters: &'static str,
    kind: Kind,
    summary: &'static str,
    meaning: fn(&Call<'_>) -> Outcome,
) -> Row {
    Row { name, parameters, kind, summary, meaning }
}

pub const CONCAT: Row = row("@concat", "V, ...", Value, "the `@text` of each value, joined", text::concat);
pub const LENGTH: Row =
    row("@length", "V", Value, "the code points of a text, the items of a list, or the edges of a path", lists::length);
pub const NODES: Row = row("@nodes", "P", Value, "the list of a path's nodes", lists::nodes);
pub const ITEM: Row = row("@item", "L, Position", Value, "the item at this position, from 1", lists::item);
pub const USES: Row =
    row("@uses", "P, From, Label, To", Test, "whether the path takes this edge, in either direction", lists::uses);
pub const NUMBERED: Row =
    row("@numbered", "L", Value, "the list of `item(Position, X)` for each item X, from 1", lists::numbered);
pub const ARGUMENTS: Row =
    row("@arguments", "V", Value, "the list of a compound's arguments; `list()` for any other value", lists::arguments);
pub const ERROR: Row = row("@error", "V", Test, "stops the run, with `@text(V)` as the message", text::error);

// The engine treats these two specially: it computes `Else` only where that is needed, and catches a failure of `V`.
pub const DEFAULT: Row = row("@default", "V, Else", Value, "Else where V is unbound or the empty text", |call| {
    let is_missing = matches!(call.arguments[0], View::Unbound | View::Text(""));
    Ok(Output::Argument(if is_missing { 1 } else { 0 }))
});
pub const TRY: Row =
    row("@try", "V", Value, "V, or `_` without a warning where V has no value", |_| Ok(Output::Argument(0)));

// This is never called: the translation replaces it by a column that carries the earlier value.
pub const PREVIOUS: Row =
    row("@previous", "_T", Value, "in a condition, the value of `_T` at an earlier step", |_| Err(Fault::NoValue));

#[rustfmt::skip]
pub static ROWS: &[Row] = &[
    row("@contains", "T, Part", Test, "whether Part occurs in T", |call| text::test(call, |text, part| text.contains(part))),
    row("@starts_with", "T, Part", Test, "whether T starts with Part", |call| text::test(call, |text, part| text.starts_with(part))),
    row("@ends_with", "T, Part", Test, "whether T ends with Part", |call| text::test(call, |text, part| text.ends_with(part))),
    row("@matches", "T, Regex", Test, "whether the regular expression matches anywhere in T", text::matches),
    row("@is_number", "V", Test, "whether V is a number", |call| Ok(Output::Truth(matches!(call.arguments[0], View::Number(_))))),
    row("@is_text", "V", Test, "whether V is a text", |call| Ok(Output::Truth(matches!(call.arguments[0], View::Text(_))))),
    row("@is_iri", "V", Test, "whether V is an IRI", |call| Ok(Output::Truth(matches!(call.arguments[0], View::Iri(_))))),

    row("@lower", "T", Value, "T in lower case", |call| Ok(Output::Text(call.text(0)?.to_lowercase()))),
    row("@upper", "T", Value, "T in upper case", |call| Ok(Output::Text(call.text(0)?.to_uppercase()))),
    row("@trim", "T", Value, "T without white space at its ends", |call| Ok(Output::Text(call.text(0)?.trim().to_owned()))),
    LENGTH,
    CONCAT,
    row("@replace", "T, Old, New", Value, "T with New in place of each Old", text::replace),
    row("@substring", "T, From[, Count]", Value, "the code points from position From, which counts from 1", text::substring),
    row("@extract", "T, Regex", Value, "the first group of the first match, or else the whole match", text::extract),
    row("@split", "T, By", Value, "the list of the parts between each By", text::split),

    row("@abs", "X", Value, "X without its sign", numbers::abs),
    row("@floor", "X", Monotone, "the greatest integer that is at most X", |call| numbers::whole(call, f64::floor)),
    row("@ceil", "X", Monotone, "the least integer that is at least X", |call| numbers::whole(call, f64::ceil)),
    row("@round", "X[, Digits]", Value, "X rounded to so many decimals, with halves away from zero", numbers::round),
    row("@div", "X, Y", Value, "the floor of X / Y", numbers::div),
    row("@mod", "X, Y", Value, "the remainder of `@div`, which has the sign of Y", numbers::modulo),
    row("@pow", "X, Y", Value, "X to the power Y", numbers::pow),
    row("@sqrt", "X", Value, "the square root", |call| numbers::real(call, f64::sqrt)),
    row("@ln", "X", Value, "the natural logarithm", numbers::ln),
    row("@exp", "X", Value, "e to the power X", |call| numbers::real(call, f64::exp)),
    row("@sin", "X", Value, "the sine of X radians", |call| numbers::real(call, f64::sin)),
    row("@cos", "X", Value, "the cosine of X radians", |call| numbers::real(call, f64::cos)),
    row("@asin", "X", Value, "the arcsine, in radians", |call| numbers::real(call, f64::asin)),
    row("@acos", "X", Value, "the arccosine, in radians", |call| numbers::real(call, f64::acos)),
    row("@atan2", "Y, X", Value, "the angle of the point (X, Y), in radians", numbers::atan2),
    row("@radians", "X", Value, "X degrees in radians", |call| numbers::real(call, f64::to_radians)),
    row("@least", "X, ...", Monotone, "the least of the numbers", |call| numbers::extreme(call, Ord::min)),
    row("@greatest", "X, ...", Monotone, "the greatest of the numbers", |call| numbers::extreme(call, Ord::max)),

    row("@number", "V", Value, "a number itself, or the one that a text spells", numbers::parse),
    row("@text", "V", Value, "a text itself, the characters of an IRI, `lang` or `literal`, or else V as in a fact", text::concat),
    row("@iri", "T", Value, "the IRI with these characters", text::iri),
    DEFAULT,

    row("@time", "V[, Format]", Value, "the seconds since 1970 in UTC", time::time),
    row("@seconds", "T", Value, "the seconds of a clock time, such as `\"25:10:00\"`", time::clock_seconds),
    row("@date", "V", Value, "the date, such as `\"2024-02-29\"`", |call| Ok(Output::Text(time::utc(call)?.date().to_string()))),
    row("@year", "V", Value, "the year", |call| Ok(Output::integer(time::utc(call)?.year()))),
    row("@month", "V", Value, "the month, from 1", |call| Ok(Output::integer(time::utc(call)?.month()))),
    row("@day", "V", Value, "the day of the month", |call| Ok(Output::integer(time::utc(call)?.day()))),
    row("@weekday", "V", Value, "the day of the week; Monday is 1", |call| Ok(Output::integer(time::utc(call)?.weekday().to_monday_one_offset()))),
    row("@hour", "V", Value, "the hour, from 0", |call| Ok(Output::integer(time::utc(call)?.hour()))),

    ITEM,
    NODES,
    row("@steps", "P", Value, "the list of a path's labels", lists::steps),
    PREVIOUS,
    USES,
    NUMBERED,
    ARGUMENTS,
    TRY,
    ERROR,
];
