//! The names of a relation's columns, on which all the tables that give it rows must agree.

use crate::error::Warning;
use crate::source::quoted;
use crate::value::Name;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct ColumnNames {
    pub names: Vec<Option<String>>,
    /// The columns that tables name differently. They stay without a name.
    pub disputed: Vec<usize>,
}

fn same(one: &Option<String>, other: &Option<String>) -> bool {
    one.as_ref().zip(other.as_ref()).is_some_and(|(one, other)| one.to_lowercase() == other.to_lowercase())
}

impl ColumnNames {
    /// For a table that has the same arguments in another order: its column for each of these.
    pub fn reordering(&self, table: &[Option<String>]) -> Option<Vec<usize>> {
        let arity = self.names.len();
        let place_in_table = |at: usize| match at {
            0 | 1 => Some(at),
            _ => (2..arity).find(|&there| same(&self.names[at], &table[there])),
        };
        let places = (0..arity).map(place_in_table).collect::<Option<Vec<usize>>>()?;
        ((0..arity).all(|at| places.contains(&at)) && !places.is_sorted()).then_some(places)
    }

    /// Takes in the names of a table whose columns stay in their order.
    pub fn unite(&mut self, relation: &Name, table: &[Option<String>]) -> Option<Warning> {
        self.names.resize(table.len(), None);
        let mut warning = None;
        for (at, (ours, theirs)) in self.names.iter_mut().zip(table).enumerate() {
            let is_misplaced_end = at < 2 && same(ours, table.get(1 - at).unwrap_or(&None));
            match (&*ours, theirs) {
                _ if self.disputed.contains(&at) || ours == theirs || same(ours, theirs) => {}
                (None, _) => *ours = theirs.clone(),
                (Some(one), Some(other)) if at >= 2 || is_misplaced_end => {
                    let (one, other, name) = (quoted(one), quoted(other), quoted(relation.as_str()));
                    let message =
                        format!("column {} of `{name}` is `{one}` in one file and `{other}` in another", at + 1);
                    warning = Some(Warning::new(message).hint("it has no name now; NAME=FILE keeps the files apart"));
                    *ours = None;
                    self.disputed.push(at);
                }
                _ => {}
            }
        }
        warning
    }
}
