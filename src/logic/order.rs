//! The order of a result's rows, and the rows that a `limit` keeps.

use std::fmt;

use super::{Atom, Expression};
use crate::value::Separated;

/// Lists a relation of the result by its keys, and ties in the order of values of the whole row.
#[derive(Clone, Debug, PartialEq)]
pub struct Order {
    /// The relation, with a variable of its own for each column.
    pub columns: Atom,
    pub keys: Vec<SortKey>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct SortKey<Key = Expression> {
    pub key: Key,
    pub descending: bool,
}

/// What one column of a head does for its `limit`.
///
/// The plain columns of such a head are those after `per`, and all the others have a rank.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Rank {
    /// Rows are compared first by the column in which this is least.
    pub priority: usize,
    pub descending: bool,
    /// The rows to keep of each group. It is the same in every column.
    pub limit: u64,
}

impl fmt::Display for Order {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "order {} by {}", self.columns, Separated(&self.keys, ", "))
    }
}

impl<Key: fmt::Display> fmt::Display for SortKey<Key> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", self.key, if self.descending { " desc" } else { "" })
    }
}
