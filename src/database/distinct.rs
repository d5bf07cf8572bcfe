//! Duplicate elimination: the distinct values of a column, and the distinct rows of a table.
//!
//! Values are marked in bit sets. Rows are gathered by their first column and sorted within each
//! slot. Both take one parallel pass or a few, in close to linear time.

use super::groups::Groups;
use super::index::Index;
use super::index_key::IndexKey;
use super::set::{IdSet, Set};
use super::tuples::{Form, Morsel, Tuples};
use super::union::UnionBuilder;
use crate::cancel::Cancel;
use crate::error::Result;
use crate::parallel;

/// The set of the values in the key's first value column, of the rows that have its constants.
pub fn column_values(tuples: &Tuples, key: &IndexKey, cancel: &Cancel) -> Result<IdSet> {
    let column = key.values[0];
    let threads = parallel::threads_for(tuples.weight());
    let mut unions: Vec<UnionBuilder> = (0..threads).map(|_| UnionBuilder::default()).collect();
    parallel::share(&mut unions, &tuples.morsels(parallel::morsel_weight(tuples.weight())), |union, morsel| {
        let mut add_group = |others: &[_], set| match tuples.set_column() {
            Some(set_column) if set_column == column => union.add(set),
            set_column => union.add(Set::Sorted(&[others[column - usize::from(set_column < Some(column))]])),
        };
        match morsel {
            Morsel::Groups(groups, slots) if key.constants.is_empty() => {
                slots.clone().for_each(|slot| add_group(groups.keys().key(slot), groups.set(slot)));
            }
            Morsel::Part(others, set) if key.constants.is_empty() => add_group(others, *set),
            _ if union.uses_bits() => {
                let bits = union.bits();
                tuples.for_each_row_of(morsel, |row| {
                    if key.admits(row) {
                        bits.insert(row[column]);
                    }
                });
            }
            _ => tuples.for_each_row_of(morsel, |row| {
                if key.admits(row) {
                    union.add(Set::Sorted(&[row[column]]));
                }
            }),
        }
        cancel.check()
    })?;

    let mut values = IdSet::default();
    unions.iter_mut().for_each(|union| values.unite(union.take().as_set()));
    Ok(values)
}

/// The same rows without repeats, factorised with the sets in this column. Every id is below `universe`.
pub fn factorised(tuples: Tuples, set_column: usize, universe: usize, cancel: &Cancel) -> Result<Tuples> {
    if tuples.set_column() == Some(set_column) {
        return Ok(tuples);
    }
    let index = Index::sorted(&tuples, &IndexKey::grouped(tuples.arity(), set_column), universe, cancel)?;
    let mut groups = Groups::new(tuples.arity() - 1);
    drop(tuples);

    for slot in (0..index.slots()).filter(|&slot| !index.rows_at(slot).is_empty()) {
        groups.push(&index.key(slot), IdSet::sorted(index.rows_at(slot)));
    }
    Ok(Tuples::of_groups(groups, set_column))
}

/// The same rows without repeats. Every id is below `universe`.
pub fn without_repeats(tuples: Tuples, universe: usize, cancel: &Cancel) -> Result<Tuples> {
    if tuples.is_distinct() || tuples.is_empty() {
        return Ok(tuples);
    }
    let arity = tuples.arity();
    if arity == 1 {
        let values = column_values(&tuples, &IndexKey::new(&[], &[0]), cancel)?;
        return Ok(Tuples::of_groups(Groups::of_set(values), 0));
    }

    let index = Index::sorted(&tuples, &IndexKey::by_column(arity, 0), universe, cancel)?;
    if let Form::Rows { parts, .. } = tuples.form()
        && index.len() == tuples.len()
    {
        return Ok(Tuples::of_rows(arity, parts.clone(), true));
    }
    drop(tuples);

    let mut cells = Vec::with_capacity(index.len() * arity);
    for slot in 0..index.slots() {
        for values in index.rows_at(slot).chunks_exact(arity - 1) {
            cells.push(index.key(slot)[0]);
            cells.extend(values.iter().copied());
        }
    }
    Ok(Tuples::of_chunks(arity, [cells], true))
}
