//! Reads a table through the Arrow stream interface. Integers, floats and texts stay in Arrow's own memory.

use std::borrow::Cow;

use arrow_array::cast::AsArray;
use arrow_array::ffi_stream::{FFI_ArrowArrayStream, RecordBatchStreamReader};
use arrow_array::types::*;
use arrow_array::{Array, ArrowPrimitiveType, RecordBatch, RecordBatchReader, downcast_integer_array};
use arrow_schema::{DataType, TimeUnit};
use graphlog::{Column, Number, Value};
use jiff::{SignedDuration, Timestamp};
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyCapsule;

use crate::values::of_float;

/// The headings, and the rows in batches.
pub fn read(table: &Bound<'_, PyAny>) -> PyResult<(Vec<String>, Vec<RecordBatch>)> {
    let capsule = table.call_method0("__arrow_c_stream__")?.cast_into::<PyCapsule>()?;
    let stream = capsule.pointer_checked(Some(c"arrow_array_stream"))?.cast::<FFI_ArrowArrayStream>();
    let failed = |cause| PyValueError::new_err(format!("cannot read this table: {cause}"));
    // SAFETY: by Arrow's protocol, a capsule of this name holds a valid stream, which its consumer may move out.
    // There is no safe way to take one, and going through Python objects would cost an object for each cell.
    let reader = unsafe { RecordBatchStreamReader::from_raw(stream.as_ptr()) }.map_err(failed)?;

    let schema = reader.schema();
    if let Some(field) = schema.fields().iter().find(|field| !is_readable(field.data_type())) {
        return Err(PyTypeError::new_err(format!(
            "cannot read the column {:?} of the type {}; cast it to text",
            field.name(),
            field.data_type()
        )));
    }
    let batches = table.py().detach(|| reader.collect::<Result<_, _>>()).map_err(failed)?;
    Ok((schema.fields().iter().map(|field| field.name().clone()).collect(), batches))
}

fn is_readable(kind: &DataType) -> bool {
    use DataType::*;
    match kind {
        Dictionary(_, values) => is_readable(values),
        List(items) | LargeList(items) => is_readable(items.data_type()),
        Null | Boolean | Float32 | Float64 | Utf8 | LargeUtf8 | Utf8View | Date32 | Timestamp(..) | Decimal128(..) => {
            true
        }
        other => other.is_integer(),
    }
}

pub fn column(array: &dyn Array) -> Column<'_> {
    match array.data_type() {
        DataType::Int64 if array.null_count() == 0 => {
            Column::Integers(Cow::Borrowed(array.as_primitive::<Int64Type>().values()))
        }
        DataType::Int32 if array.null_count() == 0 => Column::Integers(widened::<Int32Type>(array)),
        DataType::UInt32 if array.null_count() == 0 => Column::Integers(widened::<UInt32Type>(array)),
        DataType::Float64 if array.null_count() == 0 => {
            Column::Floats(Cow::Borrowed(array.as_primitive::<Float64Type>().values()))
        }
        _ => texts(array).map_or_else(|| Column::Values(values(array)), Column::Texts),
    }
}

fn widened<T: ArrowPrimitiveType<Native: Into<i64>>>(array: &dyn Array) -> Cow<'_, [i64]> {
    array.as_primitive::<T>().values().iter().map(|&integer| integer.into()).collect()
}

/// A missing text is the empty one.
fn texts(array: &dyn Array) -> Option<Vec<&str>> {
    Some(match array.data_type() {
        DataType::Utf8 => array.as_string::<i32>().iter().map(Option::unwrap_or_default).collect(),
        DataType::LargeUtf8 => array.as_string::<i64>().iter().map(Option::unwrap_or_default).collect(),
        DataType::Utf8View => array.as_string_view().iter().map(Option::unwrap_or_default).collect(),
        DataType::Dictionary(..) => decoded(array, &texts(array.as_any_dictionary().values())?, ""),
        _ => return None,
    })
}

fn decoded<T: Clone>(array: &dyn Array, entries: &[T], missing: T) -> Vec<T> {
    if entries.is_empty() {
        return vec![missing; array.len()];
    }
    let keys = array.as_any_dictionary().normalized_keys().into_iter().enumerate();
    keys.map(|(row, key)| if array.is_null(row) { missing.clone() } else { entries[key].clone() }).collect()
}

pub fn values(array: &dyn Array) -> Vec<Value> {
    let each = |value: &dyn Fn(usize) -> Value| {
        (0..array.len()).map(|row| if array.is_null(row) { Value::Unbound } else { value(row) }).collect()
    };
    let list = |items: &dyn Array| Value::compound("list".into(), values(items));
    if let Some(texts) = texts(array) {
        return each(&|row| texts[row].into());
    }
    downcast_integer_array!(
        array => each(&|row| {
            let integer = i128::from(array.value(row));
            i64::try_from(integer).map_or_else(|_| integer.to_string().as_str().into(), Value::from)
        }),
        DataType::Boolean => each(&|row| if array.as_boolean().value(row) { "true" } else { "false" }.into()),
        // By way of its digits, 0.1 stays 0.1.
        DataType::Float32 => each(&|row| of_float(array.as_primitive::<Float32Type>().value(row).to_string().parse().unwrap_or(f64::NAN))),
        DataType::Float64 => each(&|row| of_float(array.as_primitive::<Float64Type>().value(row))),
        DataType::Decimal128(..) => each(&|row| decimal(&array.as_primitive::<Decimal128Type>().value_as_string(row))),
        DataType::Date32 => each(&|row| time(SignedDuration::from_hours(24 * i64::from(array.as_primitive::<Date32Type>().value(row))), "%F")),
        DataType::Timestamp(unit, _) => each(&|row| time_stamp(array, *unit, row)),
        DataType::Dictionary(..) => decoded(array, &values(array.as_any_dictionary().values()), Value::Unbound),
        DataType::List(_) => each(&|row| list(&array.as_list::<i32>().value(row))),
        DataType::LargeList(_) => each(&|row| list(&array.as_list::<i64>().value(row))),
        _ => vec![Value::Unbound; array.len()],
    )
}

/// A decimal with more digits than a number has stays a text.
fn decimal(digits: &str) -> Value {
    let shortest = if digits.contains('.') { digits.trim_end_matches('0').trim_end_matches('.') } else { digits };
    let float = shortest.parse::<f64>().ok().filter(|float| float.to_string() == shortest).and_then(Number::from_f64);
    shortest.parse::<i64>().ok().map(Value::from).or(float.map(Value::Number)).unwrap_or_else(|| digits.into())
}

/// As from a Parquet file: a text, except that nanoseconds stay a count.
fn time_stamp(array: &dyn Array, unit: TimeUnit, row: usize) -> Value {
    let milliseconds = "%F %T%.3f +00:00";
    match unit {
        TimeUnit::Second => {
            time(SignedDuration::from_secs(array.as_primitive::<TimestampSecondType>().value(row)), milliseconds)
        }
        TimeUnit::Millisecond => {
            time(SignedDuration::from_millis(array.as_primitive::<TimestampMillisecondType>().value(row)), milliseconds)
        }
        TimeUnit::Microsecond => time(
            SignedDuration::from_micros(array.as_primitive::<TimestampMicrosecondType>().value(row)),
            "%F %T%.6f +00:00",
        ),
        TimeUnit::Nanosecond => array.as_primitive::<TimestampNanosecondType>().value(row).into(),
    }
}

fn time(since_1970: SignedDuration, format: &str) -> Value {
    match Timestamp::from_duration(since_1970) {
        Ok(time) => time.strftime(format).to_string().as_str().into(),
        Err(_) if since_1970.is_negative() => "-infinity".into(),
        Err(_) => "infinity".into(),
    }
}
