//! Answers as Arrow arrays.

use std::sync::Arc;

use arrow_array::{ArrayRef, Float64Array, Int64Array, LargeStringArray};
use graphlog::Value;
use rayon::prelude::*;

/// The one Arrow type that holds all the values of a column without loss.
#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Integers,
    Floats,
    Texts,
    /// Each value is spelled as in a fact.
    Terms,
}

impl Kind {
    /// `cells` are positions in `values`.
    pub fn of(cells: &[u32], values: &[Value]) -> Kind {
        let mut is_used = vec![false; values.len()];
        cells.iter().for_each(|&cell| is_used[cell as usize] = true);
        let used = || {
            values
                .iter()
                .zip(&is_used)
                .filter(|&(value, &is_used)| is_used && *value != Value::Unbound)
                .map(|(value, _)| value)
        };
        let fits_a_float = |value: &Value| matches!(value, Value::Number(it) if it.as_i64().is_none_or(|it| it.unsigned_abs() <= 1 << 53));
        if used().all(|value| matches!(value, Value::Text(_))) {
            Kind::Texts
        } else if used().all(|value| integer(value).is_some()) {
            Kind::Integers
        } else if used().all(fits_a_float) {
            Kind::Floats
        } else {
            Kind::Terms
        }
    }
}

fn integer(value: &Value) -> Option<i64> {
    if let Value::Number(number) = value { number.as_i64() } else { None }
}

pub fn array(cells: &[u32], values: &[Value], kind: Kind) -> ArrayRef {
    let column = cells.iter().map(|&cell| &values[cell as usize]);
    // The unbound mark is the least of all values.
    let has_nulls = values.first() == Some(&Value::Unbound) && cells.contains(&0);
    match kind {
        Kind::Integers if !has_nulls => {
            let integers: Vec<i64> = values.iter().map(|value| integer(value).unwrap_or_default()).collect();
            Arc::new(Int64Array::from(cells.par_iter().map(|&cell| integers[cell as usize]).collect::<Vec<_>>()))
        }
        Kind::Integers => Arc::new(column.map(integer).collect::<Int64Array>()),
        Kind::Floats => Arc::new(
            column
                .map(|it| if let Value::Number(it) = it { Some(it.as_f64()) } else { None })
                .collect::<Float64Array>(),
        ),
        Kind::Texts => Arc::new(
            column.map(|it| if let Value::Text(it) = it { Some(&**it) } else { None }).collect::<LargeStringArray>(),
        ),
        Kind::Terms => {
            Arc::new(column.map(|it| (*it != Value::Unbound).then(|| it.to_string())).collect::<LargeStringArray>())
        }
    }
}
