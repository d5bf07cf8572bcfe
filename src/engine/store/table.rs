//! A finished relation. It never changes, so a clone shares its tuples.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use rayon::prelude::*;

use super::{Groups, Set};
use crate::database::Rows;
use crate::engine::parallel;
use crate::value::Id;

/// It has at least one column.
#[derive(Clone, Debug)]
pub struct Table {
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

/// A share of a table's tuples, for one thread.
#[derive(Clone, Debug)]
pub enum Piece<'a> {
    Rows(&'a [Id]),
    Groups(&'a Groups, Range<usize>),
    /// A key with a part of its set.
    Part(&'a [Id], Set<'a>),
}

impl Table {
    pub fn of_rows(arity: usize, parts: Vec<Arc<Rows>>, is_distinct: bool) -> Table {
        let weight = parts.iter().map(|rows| rows.len()).sum();
        Table { arity, form: Form::Rows { parts, is_distinct }, weight, len: weight.into() }
    }

    pub fn of_chunks(arity: usize, chunks: impl IntoIterator<Item = Vec<Id>>, is_distinct: bool) -> Table {
        let mut rows = Rows::new(arity);
        chunks.into_iter().for_each(|chunk| rows.push_chunk(chunk));
        Table::of_rows(arity, vec![Arc::new(rows)], is_distinct)
    }

    pub fn of_groups(groups: Groups, set_column: usize) -> Table {
        let (arity, weight) = (groups.keys().width() + 1, groups.iter().map(|(_, set)| set.weight()).sum());
        Table { arity, form: Form::Groups { groups: Arc::new(groups), set_column }, weight, len: OnceLock::new() }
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

    /// Whether one is a clone of the other.
    pub fn is_same(&self, other: &Table) -> bool {
        match (&self.form, &other.form) {
            (Form::Rows { parts: a, .. }, Form::Rows { parts: b, .. }) => {
                a.iter().map(Arc::as_ptr).eq(b.iter().map(Arc::as_ptr))
            }
            (Form::Groups { groups: a, .. }, Form::Groups { groups: b, .. }) => Arc::ptr_eq(a, b),
            _ => false,
        }
    }

    pub fn is_distinct(&self) -> bool {
        !matches!(self.form, Form::Rows { is_distinct: false, .. })
    }

    pub fn is_empty(&self) -> bool {
        self.weight == 0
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

    /// Cuts the table into pieces of about this weight.
    pub fn pieces(&self, weight: usize) -> Vec<Piece<'_>> {
        let groups = match &self.form {
            Form::Groups { groups, .. } => groups,
            Form::Rows { parts, .. } => {
                let chunks = parts.iter().flat_map(|rows| rows.chunks());
                return chunks.flat_map(|chunk| chunk.chunks(weight * self.arity)).map(Piece::Rows).collect();
            }
        };
        let mut pieces = Vec::new();
        let (mut start, mut gathered) = (0, 0);
        for (slot, (key, set)) in groups.iter().enumerate() {
            gathered += set.weight();
            if set.weight() > weight {
                pieces.extend((start < slot).then(|| Piece::Groups(groups, start..slot)));
                pieces.extend(set.split(weight).into_iter().map(|part| Piece::Part(key, part)));
                (start, gathered) = (slot + 1, 0);
            } else if gathered >= weight || slot + 1 == groups.keys().len() {
                pieces.push(Piece::Groups(groups, start..slot + 1));
                (start, gathered) = (slot + 1, 0);
            }
        }
        pieces
    }

    #[inline]
    pub fn for_each_row_of(&self, piece: &Piece<'_>, mut visit: impl FnMut(&[Id])) {
        // With one place that calls it, `visit` is inlined into the loop.
        let mut listed = Vec::new();
        let cells = if let Piece::Rows(cells) = piece { cells } else { self.list(piece, &mut listed) };
        for row in cells.chunks_exact(self.arity) {
            visit(row);
        }
    }

    fn list<'c>(&self, piece: &Piece<'_>, cells: &'c mut Vec<Id>) -> &'c [Id] {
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
        match piece {
            Piece::Groups(groups, slots) => {
                slots.clone().for_each(|slot| list_group(groups.keys().key(slot), groups.set(slot)))
            }
            Piece::Part(key, set) => list_group(key, *set),
            Piece::Rows(_) => {}
        }
        cells
    }

    /// About this many rows from all over a table of rows. Their places are uneven, so that they do
    /// not keep step with a pattern in the data.
    pub fn sample(&self, rows: usize) -> impl Iterator<Item = &[Id]> {
        self.pieces(self.weight / rows + 1).into_iter().enumerate().filter_map(|(number, piece)| {
            let Piece::Rows(cells) = piece else { return None };
            let place = (number.wrapping_mul(0x9e37_79b9) >> 8) % (cells.len() / self.arity);
            cells.chunks_exact(self.arity).nth(place)
        })
    }

    pub fn for_each_row(&self, mut visit: impl FnMut(&[Id])) {
        self.pieces(1 << 12).iter().for_each(|piece| self.for_each_row_of(piece, &mut visit));
    }
}
