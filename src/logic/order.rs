//! The order of a result's rows, and the rows that a `limit` keeps.

use std::fmt;

use super::{Atom, Comparator, Comparison, Expression, Function, Term, Variable, Variables};
use crate::source::Span;
use crate::value::Separated;

/// Sorts a relation of the result by `keys`. Rows with equal keys are sorted by their columns, from left to right.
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
    /// The place of the column among the sort keys. The one with the least number is compared first.
    pub priority: usize,
    pub descending: bool,
    /// The rows to keep of each group. It is the same in every column.
    pub limit: u64,
}

/// Turns each key into a position among `columns`. A key that is no column yet is added as a new variable.
/// Also returns the equations that compute those, which give the unbound mark where a key has no value.
pub fn key_columns(keys: &[SortKey], columns: &mut Vec<Term>, span: Span) -> (Vec<SortKey<usize>>, Vec<Comparison>) {
    let mut taken: Variables = columns.iter().flat_map(Term::variables).cloned().collect();
    let (mut positions, mut equations) = (Vec::new(), Vec::new());
    for SortKey { key, descending } in keys {
        let position = columns.iter().position(|column| key.as_term() == Some(column));
        positions.push(SortKey { key: position.unwrap_or(columns.len()), descending: *descending });
        if position.is_none() {
            let column = Variable::fresh("Key", &mut taken).term();
            let value = Expression::Call(Function::TRY, vec![key.clone()]);
            equations.push(Comparison::new(column.clone(), Comparator::Equal, value, span));
            columns.push(column);
        }
    }
    (positions, equations)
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
