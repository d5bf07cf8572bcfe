//! The columns of JSON records. Any record may bring a new key, so all are seen before one is read.

use std::borrow::Cow;

use hashbrown::HashMap;

use super::record::Member;
use crate::error::{Error, Result};
use crate::limits::DATA_COLUMNS;
use crate::load::table::{Cell, Heading, Layout};
use crate::source::quoted;

#[derive(Default)]
pub struct Shape {
    /// In the order of their first use.
    pub keys: Vec<Key>,
    positions: HashMap<String, usize>,
    /// The length of the first record that is an array.
    pub array_length: Option<usize>,
}

pub struct Key {
    pub name: String,
    /// Its first cell that is not empty.
    first_cell: Option<String>,
    pub has_numbers: bool,
}

impl Shape {
    pub fn learn(&mut self, members: &[Member<'_>]) -> Result<()> {
        for (likely, (key, cell)) in members.iter().enumerate() {
            let Some(key) = key else {
                self.array_length.get_or_insert(members.len());
                break;
            };
            let key = self.key(key, likely)?;
            key.has_numbers |= matches!(cell, Cell::Number(_));
            if key.first_cell.is_none() && !cell.is_empty() {
                key.first_cell = Some(cell.text().into_owned());
            }
        }
        Ok(())
    }

    /// Learns what later records have taught another shape.
    pub fn extend(&mut self, later: Shape) -> Result<()> {
        self.array_length = self.array_length.or(later.array_length);
        for (likely, Key { name, first_cell, has_numbers }) in later.keys.into_iter().enumerate() {
            let key = self.key(&name, likely)?;
            key.first_cell = key.first_cell.take().or(first_cell);
            key.has_numbers |= has_numbers;
        }
        Ok(())
    }

    fn position(&self, name: &str, likely: usize) -> Option<usize> {
        self.keys
            .get(likely)
            .filter(|key| key.name == name)
            .map(|_| likely)
            .or_else(|| self.positions.get(name).copied())
    }

    fn key(&mut self, name: &str, likely: usize) -> Result<&mut Key> {
        let position = self.position(name, likely).unwrap_or(self.keys.len());
        if position == DATA_COLUMNS {
            return Err(Error::limit(format!("the records have more than {DATA_COLUMNS} different keys")));
        }
        if position == self.keys.len() {
            self.positions.insert(name.to_owned(), position);
            self.keys.push(Key { name: name.to_owned(), first_cell: None, has_numbers: false });
        }
        Ok(&mut self.keys[position])
    }

    pub fn headings(&self) -> Vec<Heading> {
        self.keys.iter().map(|key| Heading::parse(&key.name)).collect()
    }

    pub fn layout(&self, relation: &str, headings: &[Heading]) -> Result<Layout> {
        match self.array_length {
            Some(length) if self.keys.is_empty() => Layout::unnamed(relation, length),
            _ => Layout::of(relation, headings, |at| self.keys.get(at)?.first_cell.clone()),
        }
    }

    /// Moves the cells of `members` to their columns in `row`.
    pub fn arrange<'t>(&self, members: &mut Vec<Member<'t>>, row: &mut Vec<Cell<'t>>) -> Result<()> {
        row.clear();
        if self.keys.is_empty() {
            row.extend(members.drain(..).map(|(_, cell)| cell));
            return Ok(());
        }
        row.resize(self.keys.len(), Cell::EMPTY);
        for (likely, (key, cell)) in members.drain(..).enumerate() {
            let key: Cow<'_, str> = key.ok_or_else(|| Error::data("this record is not an object, as others are"))?;
            let position =
                self.position(&key, likely).ok_or_else(|| Error::data("the file changed while it was read"))?;
            if !std::mem::replace(&mut row[position], cell).is_empty() {
                return Err(Error::data(format!("this record has the key `{}` twice", quoted(&key))));
            }
        }
        Ok(())
    }
}
