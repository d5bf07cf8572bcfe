//! The operations behind functions, in each dialect. Their arguments and results have exactly the types of their sorts.

use super::dialect::Dialect;
use crate::emit::flat::{Fault, Operation, Sort};
use crate::emit::regex;

const TIME: &str = "^[0-9]{4}-[0-9]{2}-[0-9]{2}([T ]([01][0-9]|2[0-3]):[0-5][0-9](:[0-5][0-9])?Z?)?$";
const CLOCK: &str = "^[0-9]{1,9}:[0-5][0-9](:[0-5][0-9])?$";
const FIRST_DAY: &str = "DATE '1970-01-01'";

/// No text is longer, and the sum of two such positions fits in 32 bits.
const LONGEST_TEXT: i64 = 1_000_000_000;

pub fn operation(dialect: Dialect, operation: &Operation, arguments: &[String]) -> String {
    let (x, all) = (&arguments[0], arguments.join(", "));
    let integer = |value: &str| dialect.cast(value, Sort::Integer);
    let remainder = || format!("(({x} % {y} + {y}) % {y})", y = arguments[1]);
    let date = format!("({FIRST_DAY} + CAST({x} AS INTEGER))");
    let checked_time = |seconds: String, pattern| {
        dialect.checked(&seconds, Sort::Integer, &matches(dialect, x, pattern), Fault::TimeFormat)
    };
    match operation {
        Operation::Lower => change_case(dialect, "lower", x, |letter| letter == 'Σ' || letter.to_lowercase().len() > 1),
        Operation::Upper => change_case(dialect, "upper", x, |letter| letter.to_uppercase().len() > 1),
        Operation::Trim => {
            let spaces = dialect.text(&('\0'..='\u{3000}').filter(|own| own.is_whitespace()).collect::<String>());
            format!("{}({x}, {spaces})", if dialect == Dialect::DuckDb { "trim" } else { "btrim" })
        }
        Operation::Length => integer(&format!("length({x})")),
        Operation::Concat => format!("({})", arguments.join(" || ")),
        Operation::Replace => format!("replace({all})"),
        Operation::Substring => {
            let sizes = arguments[1..].iter().map(|size| format!(", CAST(least({size}, {LONGEST_TEXT}) AS INTEGER)"));
            format!("substr({x}{})", sizes.collect::<String>())
        }
        Operation::Extract(pattern, group) => {
            format!("regexp_extract({x}, {}, {group})", dialect.text(&portable(dialect, pattern)))
        }
        Operation::IntegerToText => dialect.cast(x, Sort::Text),
        Operation::TextToFloat => dialect.cast(x, Sort::Float),
        Operation::Round(decimals) => round(dialect, x, *decimals),
        Operation::Quotient => integer(&dialect.quotient(&format!("{x} - {}", remainder()), &arguments[1])),
        Operation::Remainder => remainder(),
        Operation::Least => format!("least({all})"),
        Operation::Greatest => format!("greatest({all})"),
        Operation::Real(name) => dialect.cast(&format!("{name}({all})"), Sort::Float),
        // Taken apart by position, so that the time zone of the connection cannot matter.
        Operation::ParseTime => {
            let day = format!("CAST(substr({x}, 1, 10) AS DATE)");
            let days =
                if dialect == Dialect::Spark { format!("unix_date({day})") } else { format!("{day} - {FIRST_DAY}") };
            let [hours, minutes, seconds] = [12, 15, 18].map(|at| integer(&format!("'0' || substr({x}, {at}, 2)")));
            checked_time(format!("{} * 86400 + {hours} * 3600 + {minutes} * 60 + {seconds}", integer(&days)), TIME)
        }
        Operation::ParseClock => {
            let [hours, minutes, seconds] = [1, 2, 3].map(|at| integer(&format!("'0' || split_part({x}, ':', {at})")));
            checked_time(format!("{hours} * 3600 + {minutes} * 60 + {seconds}"), CLOCK)
        }
        Operation::Date if dialect == Dialect::Postgres => format!("to_char(CAST({date} AS TIMESTAMP), 'YYYY-MM-DD')"),
        Operation::Date => dialect.cast(&date, Sort::Text),
        Operation::DatePart(part) => integer(&format!("extract({part} FROM {date})")),
    }
}

/// Whether a regular expression in our own syntax matches some part of the text.
pub fn matches(dialect: Dialect, text: &str, pattern: &str) -> String {
    dialect.matches(text, &portable(dialect, pattern))
}

pub fn contains(dialect: Dialect, text: &str, part: &str) -> String {
    if dialect == Dialect::Postgres {
        format!("strpos({text}, {part}) > 0")
    } else {
        format!("contains({text}, {part})")
    }
}

pub fn starts_with(dialect: Dialect, text: &str, part: &str) -> String {
    format!("{}({text}, {part})", if dialect == Dialect::Spark { "startswith" } else { "starts_with" })
}

pub fn ends_with(dialect: Dialect, text: &str, part: &str) -> String {
    match dialect {
        Dialect::DuckDb => format!("ends_with({text}, {part})"),
        Dialect::Postgres => format!("right({text}, length({part})) = {part}"),
        Dialect::Spark => format!("endswith({text}, {part})"),
    }
}

fn portable(dialect: Dialect, pattern: &str) -> String {
    // Java's `$` also matches before a last line break.
    let end = if dialect == Dialect::Spark { "\\z" } else { "$" };
    regex::portable(pattern, end).expect("the lowering has refused any other pattern")
}

/// DuckDB changes each letter by itself, into one letter. It stops at a letter for which that `is_wrong`.
fn change_case(dialect: Dialect, function: &str, text: &str, is_wrong: fn(char) -> bool) -> String {
    match dialect {
        Dialect::Postgres => format!("({function}({text} COLLATE \"und-x-icu\") COLLATE \"default\")"),
        Dialect::Spark => format!("{function}({text})"),
        Dialect::DuckDb => {
            let text = if is_wrong('ß') { format!("replace({text}, 'ß', 'ss')") } else { text.to_owned() };
            let letters: String = ('\0'..='\u{ffff}').filter(|&letter| is_wrong(letter)).collect();
            let is_right = format!("NOT {}", dialect.matches(&text, &format!("[{letters}]")));
            dialect.checked(&format!("{function}({text})"), Sort::Text, &is_right, Fault::LetterCase)
        }
    }
}

/// It rounds the decimal that the float prints as, which Spark does by itself.
fn round(dialect: Dialect, float: &str, decimals: u8) -> String {
    let through = |decimal: &str| {
        let rounded = format!("round(CAST(CAST({float} AS TEXT) AS {decimal}), {decimals})");
        dialect.cast(&dialect.cast(&rounded, Sort::Text), Sort::Float)
    };
    match dialect {
        Dialect::Spark => format!("round({float}, {decimals})"),
        Dialect::Postgres => through("NUMERIC"),
        Dialect::DuckDb => format!(
            "CASE WHEN abs({float}) < 1 THEN {} WHEN abs({float}) < 1e16 THEN {} ELSE {float} END",
            through("DECIMAL(38, 36)"),
            through("DECIMAL(38, 20)")
        ),
    }
}
