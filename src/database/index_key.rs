//! Says which index of a table is meant.

use smallvec::SmallVec;

use crate::value::Id;

/// Of the rows that have the `constants`, the columns `values` are looked up by the key `columns`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct IndexKey {
    /// Each a column and the id that it must hold.
    pub constants: Vec<(usize, Id)>,
    pub columns: Vec<usize>,
    /// At least one column.
    pub values: Vec<usize>,
}

impl IndexKey {
    pub fn new(columns: &[usize], values: &[usize]) -> IndexKey {
        IndexKey { constants: Vec::new(), columns: columns.to_vec(), values: values.to_vec() }
    }

    /// Whole tuples: all other columns, by this one.
    pub fn by_column(arity: usize, column: usize) -> IndexKey {
        IndexKey::new(&[column], &all_but(arity, column))
    }

    /// Like `by_column`. A tuple of one column holds that column again, since a row cannot be empty.
    pub fn by_end(arity: usize, end: usize) -> IndexKey {
        if arity == 1 { IndexKey::new(&[0], &[0]) } else { IndexKey::by_column(arity, end) }
    }

    /// Whole tuples: this column, by all the others.
    pub fn grouped(arity: usize, set_column: usize) -> IndexKey {
        IndexKey::new(&all_but(arity, set_column), &[set_column])
    }

    #[inline]
    pub fn admits(&self, row: &[Id]) -> bool {
        self.constants.iter().all(|&(column, id)| row[column] == id)
    }

    #[inline]
    pub fn key_of(&self, row: &[Id]) -> SmallVec<[Id; 4]> {
        self.columns.iter().map(|&column| row[column]).collect()
    }
}

fn all_but(arity: usize, excepted: usize) -> Vec<usize> {
    (0..arity).filter(|&column| column != excepted).collect()
}
