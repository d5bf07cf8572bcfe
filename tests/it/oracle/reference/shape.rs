//! `order by` and `limit`.

use std::collections::{BTreeMap, BTreeSet};

use crate::oracle::case::{Fact, Shape};

/// The rows that are kept, in their order.
pub fn ranked(rows: BTreeSet<Fact>, shape: &Shape) -> Vec<Fact> {
    // Stable sorts, from the last key to the first, leave ties in the order of the whole row.
    let mut rows = Vec::from_iter(rows);
    for &(column, descends) in shape.order.iter().rev() {
        rows.sort_by(|one, other| {
            let order = one.values[column].cmp(&other.values[column]);
            if descends { order.reverse() } else { order }
        });
    }
    let mut seen = BTreeMap::<Vec<_>, usize>::new();
    rows.retain(|row| {
        let count = seen.entry(shape.per.iter().map(|&column| row.values[column].clone()).collect()).or_default();
        *count += 1;
        shape.limit.is_none_or(|limit| *count <= limit)
    });
    rows
}
