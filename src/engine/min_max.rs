//! A relation with `min` or `max`: a hash aggregation that keeps each group's best values so far.
//!
//! A candidate either improves its group or is dropped, in constant time. The improved groups are the
//! relation's delta. To notice a cycle that improves for ever, values can be *watched* until they
//! improve again.

use std::cmp::Ordering;

use foldhash::HashSet;

use crate::database::{Groups, Keys, Tuples};
use crate::logic::Aggregate;
use crate::value::{Dictionary, Id, View};

/// In a column that has had no value yet.
const MISSING: Id = Id::MAX;

pub struct MinMaxRelation {
    group_columns: Vec<usize>,
    /// Each with how a better value compares to a worse one.
    best_columns: Vec<(usize, Ordering)>,
    groups: Keys,
    /// A whole row for each group.
    rows: Vec<Id>,
    /// The positions in `rows` of the values that are watched, and have not improved since.
    watched: HashSet<usize>,
}

/// Whether `min`, `max`, `sum` and `avg` skip the value.
pub fn is_missing(id: Id, dictionary: &Dictionary) -> bool {
    matches!(dictionary.view(id), View::Text(""))
}

pub fn better(aggregate: Aggregate) -> Ordering {
    if aggregate == Aggregate::Min { Ordering::Less } else { Ordering::Greater }
}

/// The `min` or `max` of the values, unless all are missing.
pub fn best_of(values: impl Iterator<Item = Id>, aggregate: Aggregate, dictionary: &Dictionary) -> Option<Id> {
    let present = values.filter(|&value| !is_missing(value, dictionary));
    present.reduce(|best, value| if dictionary.compare(value, best) == better(aggregate) { value } else { best })
}

impl MinMaxRelation {
    pub fn new(extrema: &[Option<Aggregate>]) -> MinMaxRelation {
        let group_columns: Vec<usize> = (0..extrema.len()).filter(|&column| extrema[column].is_none()).collect();
        let best_columns = (0..extrema.len()).filter_map(|column| Some((column, better(extrema[column]?)))).collect();
        MinMaxRelation {
            groups: Keys::new(group_columns.len()),
            group_columns,
            best_columns,
            rows: Vec::new(),
            watched: HashSet::default(),
        }
    }

    fn arity(&self) -> usize {
        self.group_columns.len() + self.best_columns.len()
    }

    pub fn groups(&self) -> usize {
        self.groups.len()
    }

    pub fn stop_watching(&mut self) {
        self.watched.clear();
    }

    pub fn has_watched_all_improve(&self) -> bool {
        self.watched.is_empty()
    }

    /// Takes in the candidates, and gives the slots of the groups that they improved. If it
    /// `starts_watching`, it watches the improved values.
    pub fn improve(&mut self, candidates: &Tuples, starts_watching: bool, dictionary: &Dictionary) -> Vec<usize> {
        let (arity, mut key, mut improved) = (self.arity(), Vec::new(), Vec::new());
        candidates.for_each_row(|candidate| {
            key.clear();
            key.extend(self.group_columns.iter().map(|&column| candidate[column]));
            let start = self.groups.insert(&key) * arity;
            if start == self.rows.len() {
                self.rows.extend_from_slice(candidate);
                for (column, _) in self.best_columns.iter() {
                    self.rows[start + column] = MISSING;
                }
            }
            for &(column, better) in &self.best_columns {
                let (new, old) = (candidate[column], &mut self.rows[start + column]);
                if (*old == MISSING || dictionary.compare(new, *old) == better) && !is_missing(new, dictionary) {
                    *old = new;
                    improved.push(start / arity);
                    if starts_watching {
                        self.watched.insert(start + column);
                    } else if !self.watched.is_empty() {
                        self.watched.remove(&(start + column));
                    }
                }
            }
        });
        improved.sort_unstable();
        improved.dedup();
        improved
    }

    /// The rows of these groups, grouped by a column that has `min` or `max`.
    pub fn rows_of(&self, slots: &[usize], set_column: usize) -> Groups {
        let (mut groups, mut key) = (Groups::new(self.arity() - 1), Vec::new());
        let rows = slots.iter().map(|slot| &self.rows[slot * self.arity()..][..self.arity()]);
        for row in rows.filter(|row| !row.contains(&MISSING)) {
            row.clone_into(&mut key);
            let id = key.remove(set_column);
            groups.insert(&key, id);
        }
        groups
    }

    pub fn finish(self) -> Tuples {
        let complete = self.rows.chunks_exact(self.arity()).filter(|row| !row.contains(&MISSING));
        Tuples::of_chunks(self.arity(), [complete.flatten().copied().collect()], true)
    }
}
