//! The tuples of a finished relation, in one of two forms.
//!
//! *Rows* are flat, as a loader or a filter leaves them, and may repeat. *Groups* are factorised: each
//! key, which is all the columns but one, maps to the set of that column's values, so that a dense
//! relation costs a bit for each tuple. Tuples never change, so a clone shares them. Threads scan
//! them a *morsel* at a time.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use rayon::prelude::*;

use super::groups::Groups;
use super::rows::Rows;
use super::saved::SavedRows;
use super::set::Set;
use crate::parallel;
use crate::value::Id;

/// A morsel of saved rows is copied before it is read, so it should fit the cache.
const LARGEST_SAVED_MORSEL: usize = 1 << 14;

/// They have at least one column.
#[derive(Clone, Debug)]
pub struct Tuples {
    arity: usize,
    form: Form,
    weight: usize,
    len: OnceLock<usize>,
}

#[derive(Clone, Debug)]
pub enum Form {
    Rows {
        parts: Vec<Arc<Rows>>,
        is_distinct: bool,
    },
    /// The keys are the other columns, in their order.
    Groups {
        groups: Arc<Groups>,
        set_column: usize,
    },
}

/// A share of the tuples, for one thread.
#[derive(Clone, Debug)]
pub enum Morsel<'a> {
    Rows(&'a [Id]),
    /// Saved rows, by the numbers of their pages.
    Pages(&'a Rows, Vec<usize>),
    Groups(&'a Groups, Range<usize>),
    /// A key with a part of its set.
    Part(&'a [Id], Set<'a>),
}

impl Tuples {
    pub fn of_rows(arity: usize, parts: Vec<Arc<Rows>>, is_distinct: bool) -> Tuples {
        let weight = parts.iter().map(|rows| rows.len()).sum();
        Tuples { arity, form: Form::Rows { parts, is_distinct }, weight, len: weight.into() }
    }

    pub fn of_chunks(arity: usize, chunks: impl IntoIterator<Item = Vec<Id>>, is_distinct: bool) -> Tuples {
        Tuples::of_rows(arity, vec![Arc::new(Rows::from_chunks(arity, chunks))], is_distinct)
    }

    /// Rows of a database. If they have no columns, the id 0 stands for their one row.
    pub fn of_facts(rows: &Arc<Rows>) -> Tuples {
        match rows.arity() {
            0 => Tuples::of_chunks(1, [vec![0; rows.len().min(1)]], true),
            arity => Tuples::of_rows(arity, vec![rows.clone()], rows.saved().is_some()),
        }
    }

    /// Where they lie, if they all lie in one place of a file.
    pub fn saved(&self) -> Option<&Arc<dyn SavedRows>> {
        match &self.form {
            Form::Rows { parts, .. } if parts.len() == 1 => parts[0].saved(),
            _ => None,
        }
    }

    pub fn of_groups(groups: Groups, set_column: usize) -> Tuples {
        let (arity, weight) = (groups.keys().width() + 1, groups.iter().map(|(_, set)| set.weight()).sum());
        Tuples { arity, form: Form::Groups { groups: Arc::new(groups), set_column }, weight, len: OnceLock::new() }
    }

    pub fn arity(&self) -> usize {
        self.arity
    }

    pub fn form(&self) -> &Form {
        &self.form
    }

    pub fn set_column(&self) -> Option<usize> {
        match self.form {
            Form::Rows { .. } => None,
            Form::Groups { set_column, .. } => Some(set_column),
        }
    }

    pub fn is_distinct(&self) -> bool {
        !matches!(self.form, Form::Rows { is_distinct: false, .. })
    }

    pub fn is_empty(&self) -> bool {
        self.weight == 0
    }

    /// About the memory that they take.
    pub fn bytes(&self) -> usize {
        let cells_per_row = if self.set_column().is_some() { 1 } else { self.arity };
        size_of::<Id>() * cells_per_row * self.weight
    }

    /// A guess at `len` that costs nothing.
    pub fn weight(&self) -> usize {
        self.weight
    }

    /// The number of rows, with any repeats.
    pub fn len(&self) -> usize {
        *self.len.get_or_init(|| match &self.form {
            Form::Groups { groups, .. } if parallel::pays(self.weight / 64) => {
                (0..groups.keys().len()).into_par_iter().map(|slot| groups.set(slot).len()).sum()
            }
            Form::Groups { groups, .. } => groups.iter().map(|(_, set)| set.len()).sum(),
            Form::Rows { .. } => self.weight,
        })
    }

    /// Cuts the tuples into morsels of about this weight.
    pub fn morsels(&self, weight: usize) -> Vec<Morsel<'_>> {
        let groups = match &self.form {
            Form::Groups { groups, .. } => groups,
            Form::Rows { parts, .. } => return parts.iter().flat_map(|rows| morsels_of(rows, weight)).collect(),
        };
        let mut morsels = Vec::new();
        let (mut start, mut gathered) = (0, 0);
        for (slot, (key, set)) in groups.iter().enumerate() {
            gathered += set.weight();
            if set.weight() > weight {
                if start < slot {
                    morsels.push(Morsel::Groups(groups, start..slot));
                }
                morsels.extend(set.split(weight).into_iter().map(|part| Morsel::Part(key, part)));
                (start, gathered) = (slot + 1, 0);
            } else if gathered >= weight || slot + 1 == groups.keys().len() {
                morsels.push(Morsel::Groups(groups, start..slot + 1));
                (start, gathered) = (slot + 1, 0);
            }
        }
        morsels
    }

    #[inline]
    pub fn for_each_row_of(&self, morsel: &Morsel<'_>, mut visit: impl FnMut(&[Id])) {
        // With one place that calls it, `visit` is inlined into the loop.
        let mut listed = Vec::new();
        let cells = if let Morsel::Rows(cells) = morsel { cells } else { self.list(morsel, &mut listed) };
        for row in cells.chunks_exact(self.arity) {
            visit(row);
        }
    }

    fn list<'c>(&self, morsel: &Morsel<'_>, cells: &'c mut Vec<Id>) -> &'c [Id] {
        let column = self.set_column().unwrap_or_default();
        let mut list_group = |key: &[Id], set: Set<'_>| match (key, column) {
            ([], _) => set.for_each(|id| cells.push(id)),
            (&[other], 1) => set.for_each(|id| cells.extend([other, id])),
            _ => set.for_each(|id| {
                key[..column].iter().for_each(|&other| cells.push(other));
                cells.push(id);
                key[column..].iter().for_each(|&other| cells.push(other));
            }),
        };
        match morsel {
            Morsel::Groups(groups, slots) => {
                slots.clone().for_each(|slot| list_group(groups.keys().key(slot), groups.set(slot)))
            }
            Morsel::Part(key, set) => list_group(key, *set),
            Morsel::Pages(rows, numbers) => rows.list_pages(numbers, cells),
            Morsel::Rows(_) => {}
        }
        cells
    }

    /// The cells of at most this many rows from scattered places, the same on every run. Evenly
    /// spaced rows would keep step with patterns in the data: in a sorted file they would all differ.
    pub fn sample(&self, rows: usize) -> Vec<Id> {
        let mut cells = Vec::new();
        if self.len() <= rows {
            self.for_each_row(|row| cells.extend_from_slice(row));
            return cells;
        }
        if let Some(sample) = self.saved().and_then(|saved| saved.sample()) {
            return sample.chunks_exact(self.arity).take(rows).flatten().copied().collect();
        }

        let mut positions: Vec<usize> =
            (0..rows as u64).map(|number| (scramble(number) % self.len() as u64) as usize).collect();
        positions.sort_unstable();
        positions.dedup();
        let (mut positions, mut first) = (positions.into_iter().peekable(), 0);
        match &self.form {
            Form::Rows { parts, .. } => {
                for chunk in parts.iter().flat_map(|rows| rows.chunks()) {
                    let end = first + chunk.len() / self.arity;
                    while let Some(row) = positions.next_if(|&row| row < end) {
                        cells.extend_from_slice(&chunk[(row - first) * self.arity..][..self.arity]);
                    }
                    first = end;
                }
            }
            Form::Groups { groups, set_column } => {
                for (key, set) in groups.iter() {
                    let end = first + set.len();
                    let mut members = None;
                    while let Some(row) = positions.next_if(|&row| row < end) {
                        let id = members.get_or_insert_with(|| set.to_vec())[row - first];
                        cells.extend(key[..*set_column].iter().chain([&id]).chain(&key[*set_column..]));
                    }
                    first = end;
                }
            }
        }
        cells
    }

    /// The rows that pass the test.
    pub fn filtered(&self, mut test: impl FnMut(&[Id]) -> bool) -> Tuples {
        let mut cells = Vec::new();
        self.for_each_row(|row| {
            if test(row) {
                cells.extend(row.iter().copied());
            }
        });
        Tuples::of_chunks(self.arity, [cells], self.is_distinct())
    }

    pub fn for_each_row(&self, mut visit: impl FnMut(&[Id])) {
        self.morsels(1 << 12).iter().for_each(|morsel| self.for_each_row_of(morsel, &mut visit));
    }
}

fn morsels_of(rows: &Rows, weight: usize) -> Vec<Morsel<'_>> {
    let Some(saved) = rows.saved() else {
        return rows.chunks().iter().flat_map(|chunk| chunk.chunks(weight * rows.arity())).map(Morsel::Rows).collect();
    };
    let numbers = saved.page_numbers();
    let pages = (weight.min(LARGEST_SAVED_MORSEL) * numbers.len()).div_ceil(rows.len().max(1)).max(1);
    numbers.chunks(pages).map(|numbers| Morsel::Pages(rows, numbers.to_vec())).collect()
}

/// The output function of SplitMix64.
fn scramble(number: u64) -> u64 {
    let mixed = number.wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let mixed = (mixed ^ mixed >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    mixed ^ mixed >> 31
}
