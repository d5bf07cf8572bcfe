//! From Parquet's values to cells.

use parquet::basic::{ConvertedType, LogicalType, TimeUnit};
use parquet::data_type::ByteArray;
use parquet::record::Field;
use parquet::schema::types::ColumnDescPtr;

use crate::load::numbers;
use crate::load::table::Cell;

/// About 260,000 years. The library cannot print a time further from 1970.
const MOST_DAYS: i64 = 95_000_000;
const MILLISECONDS_A_DAY: i64 = 86_400_000;

/// The digits that a float keeps, whatever they are.
const FLOAT_DIGITS: usize = 15;

fn text(text: String) -> Cell<'static> {
    Cell::Text(text.into())
}

fn integer(integer: i64) -> Cell<'static> {
    Cell::Number(integer.into())
}

fn spelled(spelling: String) -> Cell<'static> {
    numbers::declared(&spelling).map_or(text(spelling), Cell::Number)
}

pub fn cell(field: &Field) -> Cell<'static> {
    match *field {
        Field::Null => Cell::EMPTY,
        Field::Int(value) => integer(value.into()),
        Field::Long(value) => integer(value),
        Field::Double(value) => Cell::of_float(value),
        Field::Str(ref value) => text(value.clone()),
        Field::Bytes(ref value) => text(Cell::of_bytes(value.data()).text().into_owned()),
        Field::ListInternal(ref list) => Cell::List(list.elements().iter().map(cell).collect()),
        Field::Decimal(_) => decimal(&field.to_string()),
        Field::Date(days) if days.unsigned_abs() >= i32::MAX.unsigned_abs() => endless(days.into()),
        Field::Date(days) => time(field, days.into(), 1),
        Field::TimestampMillis(count) => time(field, count, MILLISECONDS_A_DAY),
        Field::TimestampMicros(count) => time(field, count, 1000 * MILLISECONDS_A_DAY),
        // A narrow float is the number that it prints as, `0.1` and not `0.10000000149`. Structs are text.
        _ => spelled(field.to_string()),
    }
}

/// A decimal that no number equals is a text.
fn decimal(digits: &str) -> Cell<'static> {
    let short = if digits.contains('.') { digits.trim_end_matches('0').trim_end_matches('.') } else { digits };
    let significant = short.trim_start_matches(['-', '0', '.']).bytes().filter(u8::is_ascii_digit).count();
    if significant <= FLOAT_DIGITS {
        return spelled(if significant == 0 { "0" } else { short }.to_owned());
    }
    numbers::exact(short).map_or_else(|| text(short.to_owned()), Cell::Number)
}

fn is_endless(count: i64) -> bool {
    count.unsigned_abs() >= i64::MAX.unsigned_abs()
}

fn endless(count: i64) -> Cell<'static> {
    Cell::Text(if count < 0 { "-infinity" } else { "infinity" }.into())
}

fn time(field: &Field, count: i64, units_a_day: i64) -> Cell<'static> {
    match count {
        _ if is_endless(count) => endless(count),
        _ if (count / units_a_day).abs() > MOST_DAYS => integer(count),
        _ => text(field.to_string()),
    }
}

pub fn is_nanosecond_stamp(column: &ColumnDescPtr) -> bool {
    matches!(column.logical_type_ref(), Some(LogicalType::Timestamp(stamp)) if stamp.unit == TimeUnit::NANOS)
}

/// A count of nanoseconds since 1970 is that number, unless it is wanted as text.
pub fn nanosecond_stamp(count: i64, as_text: bool) -> Cell<'static> {
    if is_endless(count) {
        return endless(count);
    }
    if !as_text {
        return integer(count);
    }
    let microseconds = Field::TimestampMicros(count.div_euclid(1000)).to_string();
    let (time, zone) = microseconds.rsplit_once(' ').unwrap_or((&microseconds, ""));
    text(format!("{time}{:03} {zone}", count.rem_euclid(1000)))
}

/// Whether the bytes of a column are texts, or are shown as hexadecimal digits.
pub fn is_plain_binary(column: &ColumnDescPtr) -> bool {
    !matches!(column.converted_type(), ConvertedType::DECIMAL | ConvertedType::INTERVAL)
        && !matches!(column.logical_type_ref(), Some(LogicalType::Float16 | LogicalType::Uuid))
}

pub fn binary(column: &ColumnDescPtr, value: ByteArray) -> Cell<'static> {
    match value.data() {
        bytes if bytes.len() == 16 && column.logical_type_ref() == Some(&LogicalType::Uuid) => uuid(bytes),
        bytes if bytes.len() == 12 && column.converted_type() == ConvertedType::INTERVAL => interval(bytes),
        _ if is_plain_binary(column) => cell(&Field::Bytes(value)),
        _ => cell(&Field::convert_byte_array(column, value.clone()).unwrap_or(Field::Bytes(value))),
    }
}

fn uuid(bytes: &[u8]) -> Cell<'static> {
    let digits = format!("{:032x}", bytes.iter().fold(0, |all, &byte| all << 8 | u128::from(byte)));
    text([&digits[..8], &digits[8..12], &digits[12..16], &digits[16..20], &digits[20..]].join("-"))
}

/// As ISO 8601 spells it, such as `P1M2DT3.5S`.
fn interval(bytes: &[u8]) -> Cell<'static> {
    let [months, days, milliseconds] =
        [0, 4, 8].map(|at| u32::from_le_bytes([0, 1, 2, 3].map(|byte| bytes[at + byte])));
    let part = |count: u32, unit: &str| if count == 0 { String::new() } else { format!("{count}{unit}") };
    let date = part(months, "M") + &part(days, "D");
    if milliseconds == 0 && !date.is_empty() {
        return text(format!("P{date}"));
    }
    text(format!("P{date}T{}S", f64::from(milliseconds) / 1000.0))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn endless_times_are_texts() {
        assert_eq!(cell(&Field::TimestampMicros(i64::MAX)).text(), "infinity");
        assert_eq!(cell(&Field::Date(-i32::MAX)).text(), "-infinity");
        assert_eq!(nanosecond_stamp(1_000_000_007, true).text(), "1970-01-01 00:00:01.000000007 +00:00");
    }

    #[test]
    fn uuids_intervals_and_wide_decimals_lose_nothing() {
        assert_eq!(uuid(&Vec::from_iter(0..16)).text(), "00010203-0405-0607-0809-0a0b0c0d0e0f");
        assert_eq!(interval(&[1u32, 2, 3500].map(u32::to_le_bytes).concat()).text(), "P1M2DT3.5S");
        assert_eq!(decimal("12345678901234567890.123456"), Cell::Text("12345678901234567890.123456".into()));
        assert!(matches!(decimal("1.50"), Cell::Number(number) if number.as_f64() == 1.5));
    }
}
