//! Gathers batches, in the order of the files, into a database.
//!
//! Until the end every natural below [`NATURALS`] is its own id. Only then is it known how many of
//! them are used densely enough to stay so; the other ids are moved down to follow them.

use std::collections::BTreeMap;
use std::sync::Arc;

use rayon::prelude::*;

use super::LoadOptions;
use super::batch::{Batch, Batches, NATURALS, Role, Table};
use super::decode::Decoder;
use crate::database::{Cache, Database, Origin, Origins, Provenance, Relation, Rows};
use crate::error::{Error, Result, Warning};
use crate::limits::DATA_VALUES;
use crate::logic::Signature;
use crate::source::quoted;
use crate::value::{Dictionary, Id, Pending, View};

/// A chunk with fewer cells takes in the next one.
const SMALL_CHUNK: usize = 1 << 12;

/// Fewer cells than this are not worth waking another thread for.
const PARALLEL_CELLS: usize = 1 << 19;

/// Integers stay their own ids while there are at most this many ids for each cell that uses one.
const IDS_PER_CELL: usize = 4;

/// The values that a reader on one thread gathers before it hands them in.
const BATCH_VALUES: usize = 1 << 14;

pub struct Builder<'a> {
    pub options: &'a LoadOptions,
    pub batches: Batches<'a>,
    pub dictionary: Dictionary,
    pub provenance: Provenance,
    /// Counts tables and lists of nodes, to tell whether a file held anything.
    pub tables_added: usize,
    relations: BTreeMap<Signature, Growing>,
    nodes: Vec<Id>,
    node_origins: Origins,
    naturals_end: Id,
}

#[derive(Default)]
struct Growing {
    columns: Vec<Option<String>>,
    /// The columns that files name differently.
    disputed: Vec<usize>,
    edges: Vec<Vec<Id>>,
    properties: Vec<Vec<Id>>,
    edge_origins: Origins,
    property_origins: Origins,
}

impl<'a> Builder<'a> {
    pub fn new(options: &'a LoadOptions) -> Self {
        Builder {
            options,
            dictionary: Dictionary::with_integers(NATURALS),
            provenance: Provenance::default(),
            relations: BTreeMap::new(),
            nodes: Vec::new(),
            node_origins: Origins::new(),
            naturals_end: 0,
            batches: Batches::new(options.only.as_ref()),
            tables_added: 0,
        }
    }

    pub fn batch(&self) -> Batch<'a> {
        self.batches.empty()
    }

    pub fn add(&mut self, mut batch: Batch<'_>) -> Result<()> {
        batch.seal(&self.dictionary);
        self.add_sealed(batch)
    }

    /// For a reader on one thread to call between rows. Tickets and table positions do not outlast it.
    pub fn add_if_full(&mut self, batch: &mut Batch<'a>) -> Result<()> {
        self.options.cancel.check()?;
        if batch.values.len() < BATCH_VALUES {
            return Ok(());
        }
        self.add(std::mem::replace(batch, self.batch()))
    }

    pub fn add_sealed(&mut self, mut batch: Batch<'_>) -> Result<()> {
        self.options.cancel.check()?;
        if self.dictionary.len() - NATURALS as usize + batch.values.len() > DATA_VALUES {
            return Err(Error::limit(format!("the data holds more than {DATA_VALUES} distinct values")));
        }
        self.dictionary.intern_all(&mut batch.values);
        self.naturals_end = self.naturals_end.max(batch.naturals_end);
        self.nodes.extend(batch.nodes.iter().map(|&ticket| batch.values.id(ticket)));
        let origin = batch.origins.pop_first().flatten().filter(|_| batch.origins.is_empty());
        if !batch.nodes.is_empty() {
            self.node_origins.insert(origin.clone());
        }
        self.tables_added += batch.tables.len() + usize::from(!batch.nodes.is_empty());
        for mut table in batch.tables {
            if batch.values.len() > 0 {
                table.cells.iter_mut().for_each(|cell| *cell = batch.values.id(*cell));
            }
            self.add_table(table, origin.clone());
        }
        self.batches.recycle(batch.values);
        Ok(())
    }

    /// Adds the encoding to what is said about a file that has been read.
    pub fn with_encoding(&mut self, reading: String, decoder: Decoder) -> String {
        let encoding = decoder.unusual_encoding().map(|encoding| format!("; in {encoding}"));
        self.provenance.warnings.extend(decoder.warning);
        reading + &encoding.unwrap_or_default()
    }

    fn add_table(&mut self, mut table: Table, origin: Option<Arc<Origin>>) {
        if !table.is_wanted {
            self.provenance.skipped.insert(table.name.clone());
        }
        let signature = Signature { name: table.name.clone(), arity: table.columns.len() };
        let relation = self.relations.entry(signature).or_default();
        if relation.columns.is_empty() {
            relation.columns = table.columns.to_vec();
        } else if *relation.columns != *table.columns {
            self.provenance.warnings.extend(relation.align(&mut table));
        }
        let (chunks, origins) = match table.role {
            Role::Edges => (&mut relation.edges, &mut relation.edge_origins),
            Role::Properties => (&mut relation.properties, &mut relation.property_origins),
        };
        origins.insert(origin);
        match chunks.last_mut() {
            _ if table.cells.is_empty() => {}
            Some(last) if last.len() < SMALL_CHUNK => last.extend(table.cells),
            _ => chunks.push(table.cells),
        }
    }

    pub fn finish(mut self) -> Result<Database> {
        let relations = self.relations.values_mut();
        let chunks = relations.flat_map(|relation| relation.edges.iter_mut().chain(&mut relation.properties));
        let mut chunks: Vec<&mut [Id]> =
            chunks.map(Vec::as_mut_slice).chain(self.nodes.chunks_mut(PARALLEL_CELLS)).collect();
        let cells: usize = chunks.iter().map(|chunk| chunk.len()).sum();
        let has_listed = self.dictionary.len() > NATURALS as usize;
        let integers = if !has_listed && is_dense(self.naturals_end as usize, cells) {
            self.naturals_end
        } else {
            dense_naturals(&chunks, self.naturals_end)
        };
        self.dictionary.narrow_integers(integers);
        if integers < self.naturals_end {
            let together = if cells < PARALLEL_CELLS { 1 } else { 2 * rayon::current_num_threads() };
            for chunks in chunks.chunks_mut(together) {
                self.options.cancel.check()?;
                renumber_sparse(chunks, &mut self.dictionary);
            }
        } else if has_listed {
            map_chunks(&mut chunks, cells >= PARALLEL_CELLS, |chunk| {
                chunk.iter_mut().for_each(|cell| *cell -= if *cell < NATURALS { 0 } else { NATURALS - integers });
            });
        }

        let relations = self.relations.into_iter().map(|(signature, relation)| {
            let rows = |chunks| Arc::new(Rows::from_chunks(signature.arity, chunks));
            let Growing { columns, edges, properties, edge_origins, property_origins, .. } = relation;
            let relation =
                Relation { columns, edges: rows(edges), properties: rows(properties), edge_origins, property_origins };
            (signature, relation)
        });
        Ok(Database {
            dictionary: Arc::new(self.dictionary),
            relations: relations.collect(),
            listed_nodes: self.nodes,
            node_origins: self.node_origins,
            provenance: self.provenance,
            cache: Cache::new(self.options.is_for_one_query),
        })
    }
}

impl Growing {
    /// Makes a table agree with earlier ones on which argument is which.
    fn align(&mut self, table: &mut Table) -> Option<Warning> {
        let same = |a: &Option<String>, b: &Option<String>| {
            a.as_ref().zip(b.as_ref()).is_some_and(|(a, b)| a.to_lowercase() == b.to_lowercase())
        };
        let arity = self.columns.len();
        let place_in_table = |at: usize| match at {
            0 | 1 => Some(at),
            _ => (2..arity).find(|&there| same(&self.columns[at], &table.columns[there])),
        };
        if let Some(places) = (0..arity).map(place_in_table).collect::<Option<Vec<usize>>>()
            && (0..arity).all(|at| places.contains(&at))
            && !places.is_sorted()
        {
            let rows = table.cells.chunks_exact(arity);
            table.cells = rows.flat_map(|row| places.iter().map(|&at| row[at])).collect();
            return None;
        }

        let mut warning = None;
        for (at, (ours, theirs)) in self.columns.iter_mut().zip(table.columns.iter()).enumerate() {
            let is_misplaced_end = at < 2 && same(ours, table.columns.get(1 - at).unwrap_or(&None));
            match (&*ours, theirs) {
                _ if self.disputed.contains(&at) || same(ours, theirs) => {}
                (None, _) => *ours = theirs.clone(),
                (Some(one), Some(other)) if at >= 2 || is_misplaced_end => {
                    let (one, other, name) = (quoted(one), quoted(other), quoted(table.name.as_str()));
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

fn is_dense(ids: usize, cells: usize) -> bool {
    ids <= IDS_PER_CELL * cells + 1024
}

/// How many of the first naturals are used densely.
fn dense_naturals(chunks: &[&mut [Id]], end: Id) -> Id {
    let cells_below = |bound: Id| {
        chunks.iter().map(|chunk| chunk.iter().map(|&cell| u32::from(cell < bound)).sum::<u32>() as usize).sum()
    };
    let mut bound = end;
    while !is_dense(bound as usize, 0) {
        let cells = cells_below(bound);
        if is_dense(bound as usize, cells) {
            break;
        }
        bound = (bound / 2).min((IDS_PER_CELL * cells) as Id);
    }
    bound
}

/// Gives the cells their final ids, where some naturals are too large to be their own.
fn renumber_sparse(chunks: &mut [&mut [Id]], dictionary: &mut Dictionary) {
    let (integers, first_ticket) = (dictionary.integers(), dictionary.len() as Id);
    let lists = map_chunks(chunks, chunks.len() > 1, |chunk| {
        let mut sparse = Pending::new(first_ticket);
        for cell in chunk.iter_mut().filter(|cell| **cell >= integers) {
            *cell = match cell.checked_sub(NATURALS) {
                Some(position) => integers + position,
                None => sparse.push(View::Number(i64::from(*cell).into())),
            };
        }
        sparse.look_up(dictionary);
        sparse
    });
    for (chunk, mut sparse) in chunks.iter_mut().zip(lists) {
        dictionary.intern_all(&mut sparse);
        chunk.iter_mut().for_each(|cell| *cell = sparse.id(*cell));
    }
}

fn map_chunks<T: Send>(chunks: &mut [&mut [Id]], in_parallel: bool, map: impl Fn(&mut [Id]) -> T + Sync) -> Vec<T> {
    if in_parallel {
        chunks.par_iter_mut().map(|chunk| map(chunk)).collect()
    } else {
        chunks.iter_mut().map(|chunk| map(chunk)).collect()
    }
}
