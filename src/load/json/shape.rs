//! The columns of JSON records. Any record may bring a new key, so all are seen before one is read.
//!
//! Most records are *regular*: they have every key so far, in the order of first use, and no nested value. Those are
//! matched against the keys, and their cells need no arranging.

use foldhash::HashMap;

use super::record::{self, Member};
use super::scanner::{Scalar, Scanner, needs_escape};
use crate::error::{Error, Result, Warning};
use crate::limits::{DATA_COLUMNS, SPARSE_CELLS};
use crate::load::numbers;
use crate::load::options::{LoadOptions, is_same_name};
use crate::load::table::{Cell, Heading, Layout, RowWriter};
use crate::source::quoted;

/// A key is rare if fewer than one record in so many has it.
const RARE: usize = 16;

#[derive(Default)]
pub struct Shape {
    /// In the order of their first use.
    pub keys: Vec<Key>,
    positions: HashMap<String, usize>,
    /// The length of the first record that is an array.
    pub array_length: Option<usize>,
    records: usize,
    /// Whether the last key stands for all the rare ones.
    has_others: bool,
    /// Whether a key cannot be found in the text as it is, so that no record is regular.
    has_escapes: bool,
}

#[derive(Default)]
pub struct Key {
    pub name: String,
    /// Its first cell that is not empty.
    first_cell: Option<String>,
    pub has_numbers: bool,
    uses: usize,
}

/// Memory that one record after another is arranged in.
#[derive(Default)]
pub struct Row<'t> {
    members: Vec<Member<'t>>,
    dense: Vec<Cell<'t>>,
    sparse: Vec<(usize, Cell<'t>)>,
}

impl Shape {
    pub fn learn<'t>(&mut self, json: &'t str, row: &mut Row<'t>) -> Result<()> {
        self.records += 1;
        if self.brings_nothing_new(json) {
            self.keys.iter_mut().for_each(|key| key.uses += 1);
            return Ok(());
        }

        let members = &mut row.members;
        record::members(json, members)?;
        for (likely, (key, cell)) in members.iter().enumerate() {
            let Some(key) = key else {
                self.array_length.get_or_insert(members.len());
                break;
            };
            let key = self.key(key, likely)?;
            key.uses += 1;
            key.has_numbers |= matches!(cell, Cell::Number(_));
            if key.first_cell.is_none() && !cell.is_empty() {
                key.first_cell = Some(cell.text().into_owned());
            }
        }
        Ok(())
    }

    /// Whether the record is regular, and has no key's first value or first number.
    fn brings_nothing_new(&self, json: &str) -> bool {
        let (mut keys, mut is_new) = (self.keys.iter(), false);
        let is_regular = self.read_regular(json, |value| {
            let key = keys.next().expect("there is a key for each value");
            is_new |= match value {
                Scalar::Null => false,
                Scalar::Text(text) => key.first_cell.is_none() && !text.is_empty(),
                Scalar::Word(word) => key.first_cell.is_none() || !key.has_numbers && numbers::plain(word).is_some(),
            };
        });
        is_regular && !is_new
    }

    /// Says whether the record is regular. If it is not, `visit` may have got some of its values.
    #[inline]
    fn read_regular<'t>(&self, json: &'t str, visit: impl FnMut(Scalar<'t>)) -> bool {
        !self.has_escapes && Scanner::new(json).flat_object(self.keys.iter().map(|key| key.name.as_str()), visit)
    }

    /// What the shapes of the pieces of one table have learned together.
    pub fn joined(pieces: Vec<Shape>) -> Result<Shape> {
        let mut shape = Shape::default();
        for piece in pieces {
            shape.records += piece.records;
            shape.array_length = shape.array_length.or(piece.array_length);
            for (likely, later) in piece.keys.into_iter().enumerate() {
                let key = shape.key(&later.name, likely)?;
                key.first_cell = key.first_cell.take().or(later.first_cell);
                key.has_numbers |= later.has_numbers;
                key.uses += later.uses;
            }
        }
        Ok(shape)
    }

    /// Records mostly list their keys in the same order, so the position `likely` is tried first.
    #[inline]
    fn position(&self, name: &str, likely: usize) -> Option<usize> {
        match self.keys.get(likely) {
            Some(key) if key.name == name => Some(likely),
            _ => self.positions.get(name).copied(),
        }
    }

    #[inline]
    fn key(&mut self, name: &str, likely: usize) -> Result<&mut Key> {
        let position = self.position(name, likely).unwrap_or(self.keys.len());
        if position == DATA_COLUMNS {
            let error = Error::limit(format!("the records have more than {DATA_COLUMNS} different keys"));
            return Err(error.hint("--document reads the file as a document, which may have any number"));
        }
        if position == self.keys.len() {
            self.has_escapes |= name.bytes().any(needs_escape);
            self.positions.insert(name.to_owned(), position);
            self.keys.push(Key { name: name.to_owned(), ..Key::default() });
        }
        Ok(&mut self.keys[position])
    }

    pub fn headings(&self) -> Vec<Heading> {
        Heading::parse_all(&self.keys.iter().map(|key| &key.name).collect::<Vec<_>>())
    }

    pub fn layout(&self, relation: &str, headings: &[Heading], options: &LoadOptions) -> Result<Layout> {
        match self.array_length {
            Some(length) if self.keys.is_empty() => Layout::unnamed(relation, length, options, &|_| None),
            _ => Layout::of(relation, headings, options, &|at| self.keys.get(at)?.first_cell.clone()),
        }
    }

    /// Every edge has every argument, so a great many rare keys would fill memory with empty cells.
    /// They share one argument instead, and then `layout` is out of date.
    pub fn fold_rare_keys(&mut self, layout: &Layout, options: &LoadOptions) -> Option<Warning> {
        let edges = layout.edges.as_ref().filter(|_| layout.nodes.is_none() && options.table.columns.is_none())?;
        let (cells, filled) = (self.records * self.keys.len(), self.keys.iter().map(|key| key.uses).sum::<usize>());
        if cells <= SPARSE_CELLS || filled * RARE > cells {
            return None;
        }
        let roles: Vec<usize> = edges.fields.iter().take(2).chain(&edges.label).map(|field| field.at).collect();
        let stays = |(at, key): &(usize, Key)| {
            let is_kept = options.keep.iter().any(|kept| is_same_name(kept, &key.name));
            key.uses * RARE >= self.records || is_kept || roles.contains(at)
        };
        let (common, rare): (Vec<_>, Vec<_>) = std::mem::take(&mut self.keys).into_iter().enumerate().partition(stays);
        self.keys = common.into_iter().map(|(_, key)| key).collect();
        self.positions = self.keys.iter().enumerate().map(|(at, key)| (key.name.clone(), at)).collect();
        let example = quoted(&rare.first()?.1.name);
        let mut name = "others".to_owned();
        while self.positions.contains_key(&name) || rare.iter().any(|(_, key)| key.name == name) {
            name.push('_');
        }
        let message = format!("{} rare keys share the argument `{name}`, as a list of keys and values", rare.len());
        self.keys.push(Key { name, ..Key::default() });
        self.has_others = true;
        Some(Warning::new(message).hint(format!("--keep {example} gives that key an argument of its own")))
    }

    pub fn write<'t>(
        &self,
        json: &'t str,
        row: &mut Row<'t>,
        layout: &Layout,
        writer: &mut RowWriter<'_>,
    ) -> Result<()> {
        row.dense.clear();
        let fills_layout = self.keys.len() == layout.width();
        if fills_layout && self.read_regular(json, |value| row.dense.push(record::scalar_cell(value))) {
            return writer.write(&row.dense);
        }

        row.dense.clear();
        let members = &mut row.members;
        record::members(json, members)?;
        if self.keys.is_empty() {
            row.dense.extend(members.drain(..).map(|(_, cell)| cell));
            return writer.write(&row.dense);
        }
        self.arrange(members, &mut row.sparse)?;
        if let (Some(nodes), None) = (&layout.nodes, &layout.edges) {
            return writer.write_sparse(nodes, &row.sparse);
        }
        row.dense.resize(self.keys.len(), Cell::EMPTY);
        for (at, cell) in row.sparse.drain(..) {
            row.dense[at] = cell;
        }
        writer.write(&row.dense)
    }

    /// A cell for each key.
    pub fn dense<'t>(&self, members: &mut Vec<Member<'t>>) -> Result<Vec<Cell<'t>>> {
        let (mut row, mut filled) = (vec![Cell::EMPTY; self.keys.len()], Vec::new());
        self.arrange(members, &mut filled)?;
        for (at, cell) in filled {
            row[at] = cell;
        }
        Ok(row)
    }

    /// Moves the cells of `members` that are not empty to `cells`, in the order of their columns.
    fn arrange<'t>(&self, members: &mut Vec<Member<'t>>, cells: &mut Vec<(usize, Cell<'t>)>) -> Result<()> {
        cells.clear();
        let mut others = Vec::new();
        for (likely, (key, cell)) in members.drain(..).enumerate() {
            let key = key.ok_or_else(|| Error::data("this record is not an object, as others are"))?;
            match self.position(&key, likely) {
                _ if cell.is_empty() => {}
                Some(position) => cells.push((position, cell)),
                None if self.has_others => others.extend([Cell::Text(key), cell]),
                None => return Err(Error::data("the file changed while it was read")),
            }
        }
        if !others.is_empty() {
            cells.push((self.keys.len() - 1, Cell::List(others)));
        }
        cells.sort_by_key(|&(position, _)| position);
        match cells.windows(2).find(|pair| pair[0].0 == pair[1].0) {
            Some(pair) => {
                Err(Error::data(format!("this record has the key `{}` twice", quoted(&self.keys[pair[0].0].name))))
            }
            None => Ok(()),
        }
    }
}
