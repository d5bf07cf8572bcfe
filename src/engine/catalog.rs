//! The finished relations, with the indexes and statistics that were asked of them so far.

use std::sync::Arc;

use foldhash::HashMap;

use super::parallel;
use super::rules::RelationId;
use super::store::{Form, Gather, Groups, IdSet, Index, Piece, Set, Shape, Table};
use crate::cancel::Cancel;
use crate::error::Result;

const SAMPLED_ROWS: usize = if cfg!(test) { 2 } else { 4096 };

pub struct Catalog<'a> {
    entries: Vec<Option<Entry>>,
    /// Above every id in a table.
    universe: usize,
    cancel: &'a Cancel,
}

struct Entry {
    table: Table,
    /// By shape, and by whether they are sorted.
    indexes: HashMap<(Shape, bool), Arc<Index>>,
    columns: HashMap<Shape, Arc<Groups>>,
    sorted_groups: Option<Arc<Groups>>,
}

impl<'a> Catalog<'a> {
    pub fn new(relations: usize, cancel: &'a Cancel) -> Self {
        Catalog { entries: (0..relations).map(|_| None).collect(), universe: 0, cancel }
    }

    pub fn put(&mut self, relation: RelationId, table: Table, universe: usize) {
        let (indexes, columns) = Default::default();
        self.entries[relation] = Some(Entry { table, indexes, columns, sorted_groups: None });
        self.universe = universe;
    }

    pub fn release(&mut self, relation: RelationId) {
        self.entries[relation] = None;
    }

    pub fn has(&self, relation: RelationId) -> bool {
        self.entries[relation].is_some()
    }

    pub fn table(&self, relation: RelationId) -> &Table {
        &self.entries[relation].as_ref().expect("a relation is computed before it is read").table
    }

    fn entry(&mut self, relation: RelationId) -> &mut Entry {
        self.entries[relation].as_mut().expect("a relation is computed before it is read")
    }

    /// An index that is sorted if that is asked for, and may be otherwise.
    pub fn index(&mut self, relation: RelationId, shape: &Shape, sorted: bool) -> Result<Arc<Index>> {
        let (universe, cancel) = (self.universe, self.cancel);
        let Entry { table, indexes, .. } = self.entry(relation);
        if let Some(index) = [true, sorted].iter().find_map(|&sorted| indexes.get(&(shape.clone(), sorted))) {
            return Ok(index.clone());
        }
        let mut index = Index::build(table, shape, universe, cancel)?;
        if sorted {
            index.sort(|id| id, cancel)?;
        }
        Ok(indexes.entry((shape.clone(), sorted)).or_insert(Arc::new(index)).clone())
    }

    /// The relation's own groups, if it has that form, or a copy in which `contains` is quick.
    pub fn groups(&mut self, relation: RelationId, sorted: bool) -> Option<Arc<Groups>> {
        let Entry { table, sorted_groups, .. } = self.entry(relation);
        let Form::Groups { groups, .. } = table.form() else { return None };
        if !sorted || sorted_groups.is_none() && !groups.has_listed_sets() {
            return Some(groups.clone());
        }
        let copy = sorted_groups.get_or_insert_with(|| {
            let mut copy = Groups::clone(groups);
            copy.sort_sets();
            Arc::new(copy)
        });
        Some(copy.clone())
    }

    /// The values of one column as a single group, for a shape without a key.
    pub fn column(&mut self, relation: RelationId, shape: &Shape) -> Result<Arc<Groups>> {
        let cancel = self.cancel;
        let Entry { table, columns, .. } = self.entry(relation);
        if let Some(column) = columns.get(shape) {
            return Ok(column.clone());
        }
        let mut groups = Groups::new(0);
        groups.push(&[], column_values(table, shape, cancel)?);
        Ok(columns.entry(shape.clone()).or_insert(Arc::new(groups)).clone())
    }

    /// The number of distinct values in a column; for many rows, an estimate from a sample.
    pub fn variety(&mut self, relation: RelationId, column: usize) -> Result<usize> {
        let table = self.table(relation);
        if table.set_column().is_some() || table.len() < 8 * SAMPLED_ROWS {
            return Ok(self.column(relation, &Shape { values: vec![column], ..Shape::default() })?.get(&[]).len());
        }
        let mut sample: Vec<_> = table.sample(SAMPLED_ROWS).map(|row| row[column]).collect();
        sample.sort_unstable();
        let with_count = |count| sample.chunk_by(|a, b| a == b).filter(|run| run.len() == count).count();
        // Chao's estimate: values seen once, against those seen twice, tell how many were not seen.
        let unseen = with_count(1).pow(2) / (2 * with_count(2) + 1);
        Ok((sample.chunk_by(|a, b| a == b).count() + unseen).min(table.len()).min(self.universe))
    }

    /// The same rows without repeats.
    pub fn distinct(&self, table: Table, universe: usize) -> Result<Table> {
        if table.is_distinct() || table.is_empty() {
            return Ok(table);
        }
        let arity = table.arity();
        if arity == 1 {
            let mut groups = Groups::new(0);
            groups.push(&[], column_values(&table, &Shape { values: vec![0], ..Shape::default() }, self.cancel)?);
            return Ok(Table::of_groups(groups, 0));
        }
        let mut index = Index::build(&table, &Shape::by_first(arity), universe, self.cancel)?;
        index.sort(|id| id, self.cancel)?;
        if let Form::Rows { parts, .. } = table.form()
            && index.len() == table.len()
        {
            return Ok(Table::of_rows(arity, parts.clone(), true));
        }
        drop(table);
        let mut cells = Vec::with_capacity(index.len() * arity);
        for slot in 0..index.slots() {
            for values in index.rows_at(slot).chunks_exact(arity - 1) {
                cells.push(index.key(slot)[0]);
                cells.extend(values.iter().copied());
            }
        }
        Ok(Table::of_chunks(arity, [cells], true))
    }
}

/// The set of the values in the shape's first value column.
pub fn column_values(table: &Table, shape: &Shape, cancel: &Cancel) -> Result<IdSet> {
    let column = shape.values[0];
    let mut gathers: Vec<Gather> = (0..parallel::threads_for(table.weight())).map(|_| Gather::default()).collect();
    parallel::share(&mut gathers, &table.pieces(parallel::piece_weight(table.weight())), |gather, piece| {
        let mut add_group = |key: &[_], set| match table.set_column() {
            Some(set_column) if set_column == column => gather.add(set),
            set_column => gather.add(Set::Sorted(&[key[column - usize::from(set_column < Some(column))]])),
        };
        match piece {
            Piece::Groups(groups, slots) if shape.constants.is_empty() => {
                slots.clone().for_each(|slot| add_group(groups.keys().key(slot), groups.set(slot)));
            }
            Piece::Part(key, set) if shape.constants.is_empty() => add_group(key, *set),
            _ => {
                let marks = gather.marks();
                table.for_each_row_of(piece, |row| {
                    if shape.admits(row) {
                        marks.insert(row[column]);
                    }
                });
            }
        }
        cancel.check()
    })?;
    let mut values = IdSet::default();
    gathers.iter_mut().for_each(|gather| values.unite(gather.take().as_set()));
    Ok(values)
}
