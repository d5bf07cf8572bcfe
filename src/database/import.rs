//! Carries rows from one dictionary over to another.
//!
//! Each value is looked up once, when a row first holds it. So values that no row holds are left behind.

use std::sync::Arc;

use super::id_map::IdMap;
use super::provenance::Numbering;
use super::rows::Rows;
use super::tuples::Tuples;
use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::limits::DATA_VALUES;
use crate::parallel;
use crate::value::{Dictionary, Id, View};

pub struct Import<'d> {
    source: &'d Dictionary,
    pub target: &'d mut Dictionary,
    /// The ids below this stay as they are.
    shared: Id,
    /// One more than each new id.
    known: IdMap<Id>,
    /// The anonymous nodes of the source's first so many files move on by so many files.
    renumbered: (usize, usize),
    /// Whether it has carried over a number that is no integer.
    pub has_fractions: bool,
}

impl<'d> Import<'d> {
    pub fn new(source: &'d Dictionary, target: &'d mut Dictionary) -> Self {
        let (shared, known) = (source.shared_ids(target), IdMap::new(source.len()));
        Import { source, target, shared, known, renumbered: (0, 0), has_fractions: false }
    }

    /// Numbers the source's blank nodes and objects as if `earlier_files` had been loaded before its own.
    pub fn after_files(mut self, earlier_files: usize, source: Numbering) -> Self {
        if source.has_anonymous_nodes {
            self.renumbered = (source.files, earlier_files);
        }
        self
    }

    #[inline]
    pub fn id(&mut self, id: Id) -> Id {
        if id < self.shared {
            return id;
        }
        self.known.get(id).checked_sub(1).unwrap_or_else(|| self.intern(id))
    }

    #[inline(never)]
    fn intern(&mut self, id: Id) -> Id {
        let source = self.source;
        let new = match source.view(id) {
            View::Compound { name, arguments } => {
                let mut parts = Vec::new();
                if let Some(file) = self.new_file_number(name, arguments) {
                    parts.push(self.target.intern_view(View::Number(file.into())));
                }
                for &argument in &arguments[parts.len()..] {
                    parts.push(self.id(argument));
                }
                let name = self.id(name);
                self.target.intern_view(View::Compound { name, arguments: &parts })
            }
            simple => {
                self.has_fractions |= source.is_fraction(id);
                self.target.intern_view(simple)
            }
        };
        *self.known.entry(id) = new + 1;
        new
    }

    /// For `blank(FILE, NAME)` and `object(FILE, NUMBER)`.
    fn new_file_number(&self, name: Id, arguments: &[Id]) -> Option<i64> {
        let (files, earlier_files) = self.renumbered;
        let (&[file, _], View::Text("blank" | "object")) = (arguments, self.source.view(name)) else { return None };
        let View::Number(file) = self.source.view(file) else { return None };
        file.as_i64().filter(|file| (1..=files as i64).contains(file)).map(|file| file + earlier_files as i64)
    }

    /// The rows with the target's ids, in chunks. Column `i` of a new row is `columns[i]` of the old one.
    pub fn tuples(&mut self, tuples: &Tuples, columns: Option<&[usize]>, cancel: &Cancel) -> Result<Vec<Vec<Id>>> {
        let same_order: Vec<usize> = (0..tuples.arity()).collect();
        let columns = columns.unwrap_or(&same_order);
        let mut chunks = Vec::new();
        for morsel in tuples.morsels(parallel::share_of(tuples.weight(), 1)) {
            cancel.check()?;
            let mut cells = Vec::new();
            tuples.for_each_row_of(&morsel, |row| cells.extend(columns.iter().map(|&column| self.id(row[column]))));
            cells.shrink_to_fit();
            chunks.push(cells);
            if self.target.len() - self.target.integers() as usize > DATA_VALUES {
                return Err(Error::limit(format!("the data holds more than {DATA_VALUES} distinct values")));
            }
        }
        Ok(chunks)
    }

    /// Like `tuples`, for the rows of a database. A fact without columns is the one cell 0.
    pub fn facts(&mut self, rows: &Arc<Rows>, columns: Option<&[usize]>, cancel: &Cancel) -> Result<Vec<Vec<Id>>> {
        if rows.arity() == 0 {
            return Ok(vec![vec![0; rows.len().min(1)]]);
        }
        self.tuples(&Tuples::of_facts(rows), columns, cancel)
    }
}
