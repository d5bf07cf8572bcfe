//! What one thread read from one piece of a file.
//!
//! Threads cannot all write to the dictionary. So a batch lists its own values, and its rows hold *tickets*:
//! numbers that stand for positions in that list. When the builder adds the batch, it interns the values and
//! replaces each ticket by an id.

use std::collections::BTreeSet;
use std::hash::BuildHasher;
use std::sync::{Arc, Mutex};

use foldhash::fast::FixedState;
use hashbrown::HashTable;

use crate::database::Origins;
use crate::value::{Dictionary, Id, Name, Number, Pending, Value, View};

/// While files load, each integer below this is its own ticket and its own id.
pub const NATURALS: Id = 1 << 30;

/// The name of each column, where the file gives one.
pub type Columns = Arc<[Option<String>]>;

/// The names of the only relations to keep, if not all are wanted.
pub type Only = Option<Arc<BTreeSet<Name>>>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Role {
    Edges,
    Properties,
}

/// Rows of one relation.
pub struct RelationRows {
    pub name: Name,
    pub columns: Columns,
    pub role: Role,
    /// An unwanted table gets no rows, but its name is still known to the database.
    pub is_wanted: bool,
    /// The rows, one after another. A row without columns takes one cell.
    pub cells: Vec<Id>,
}

/// The rows of a table that lack one of their first two cells.
#[derive(Clone, Copy, Default)]
pub struct Gaps {
    pub rows: usize,
    /// Where the first one starts: first an offset in its block, later a line.
    pub first_place: Option<usize>,
}

pub struct Batch {
    pub values: Pending,
    pub tables: Vec<RelationRows>,
    /// The ids of node tables.
    pub nodes: Vec<Id>,
    /// One more than the largest natural in any cell.
    pub naturals_end: Id,
    /// Of the tables that the rows come from.
    pub origins: Origins,
    pub gaps: Gaps,
    only: Only,
    table_positions: HashTable<usize>,
    last_table: usize,
}

/// Makes batches, from the memory of earlier ones. Fresh memory would cost a page fault for every few rows.
#[derive(Clone, Default)]
pub struct Batches {
    only: Only,
    spare: Arc<Mutex<Vec<Pending>>>,
}

impl Batches {
    pub fn new(only: Only) -> Self {
        Batches { only, ..Batches::default() }
    }

    pub fn empty(&self) -> Batch {
        Batch {
            values: self.spare.lock().expect("nothing panics with it").pop().unwrap_or_else(|| Pending::new(NATURALS)),
            tables: Vec::new(),
            nodes: Vec::new(),
            naturals_end: 0,
            origins: Origins::new(),
            gaps: Gaps::default(),
            only: self.only.clone(),
            table_positions: HashTable::new(),
            last_table: 0,
        }
    }

    pub fn recycle(&self, mut values: Pending) {
        values.clear();
        self.spare.lock().expect("nothing panics with it").push(values);
    }
}

impl Batch {
    /// The position of the table with a text for its name, which is added if it is new.
    #[inline]
    pub fn table(&mut self, name: &str, role: Role, arity: usize, columns: Option<&Columns>) -> usize {
        self.named_table(name, false, role, arity, columns)
    }

    /// The position of a table of edges with unnamed columns.
    #[inline]
    pub fn plain_table(&mut self, name: &str, is_iri: bool, arity: usize) -> usize {
        self.named_table(name, is_iri, Role::Edges, arity, None)
    }

    #[inline]
    fn named_table(&mut self, name: &str, is_iri: bool, role: Role, arity: usize, columns: Option<&Columns>) -> usize {
        let is_it = |table: &RelationRows| {
            table.name.as_str() == name
                && (table.name.is_iri(), table.role, table.columns.len()) == (is_iri, role, arity)
        };
        if self.tables.get(self.last_table).is_some_and(is_it) {
            return self.last_table;
        }
        let hash = |name: &str| FixedState::default().hash_one(name);
        let Batch { tables, table_positions, .. } = self;
        if let Some(&known) = table_positions.find(hash(name), |&at| is_it(&tables[at])) {
            self.last_table = known;
            return known;
        }

        self.last_table = tables.len();
        table_positions.insert_unique(hash(name), tables.len(), |&at| hash(tables[at].name.as_str()));
        let name = if is_iri { Name::iri(name) } else { Name::text(name) };
        let columns = columns.cloned().unwrap_or_else(|| vec![None; arity].into());
        let is_wanted = self.only.as_ref().is_none_or(|only| only.contains(&name));
        tables.push(RelationRows { name, columns, role, is_wanted, cells: Vec::new() });
        self.last_table
    }

    pub fn wants(&self, table: usize) -> bool {
        self.tables[table].is_wanted
    }

    #[inline]
    pub fn push(&mut self, table: usize, row: &[Id]) {
        let table = &mut self.tables[table];
        match *row {
            _ if !table.is_wanted => {}
            [] => table.cells.push(0),
            [from, to] => table.cells.extend([from, to]),
            _ => table.cells.extend_from_slice(row),
        }
    }

    #[inline]
    pub fn number(&mut self, number: Number) -> Id {
        match number.as_i64() {
            Some(natural) if (0..NATURALS.into()).contains(&natural) => {
                self.naturals_end = self.naturals_end.max(natural as Id + 1);
                natural as Id
            }
            _ => self.values.push(View::Number(number)),
        }
    }

    #[inline]
    pub fn text(&mut self, text: &str) -> Id {
        self.values.push(View::Text(text))
    }

    pub fn iri(&mut self, iri: &str) -> Id {
        self.values.push(View::Iri(iri))
    }

    pub fn compound(&mut self, name: &str, arguments: &[Id]) -> Id {
        let name = self.text(name);
        self.values.push(View::Compound { name, arguments })
    }

    pub fn value(&mut self, value: &Value) -> Id {
        match value {
            Value::Unbound => self.values.push(View::Unbound),
            Value::Number(number) => self.number(*number),
            Value::Text(text) => self.text(text),
            Value::Iri(iri) => self.iri(iri),
            Value::Compound(compound) => {
                let name = self.value(&compound.name.clone().into());
                let arguments: Vec<Id> = compound.arguments.iter().map(|argument| self.value(argument)).collect();
                self.values.push(View::Compound { name, arguments: &arguments })
            }
        }
    }

    /// Prepares a finished batch for the builder. This only reads the dictionary, so all threads can do it at once.
    pub fn seal(&mut self, dictionary: &Dictionary) {
        self.values.look_up(dictionary);
        self.tables.iter_mut().for_each(|table| table.cells.shrink_to_fit());
    }
}
