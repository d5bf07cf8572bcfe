//! Gathers batches, in the order of the files, into a database.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::batch::{Batch, Batches, Gaps, NATURALS, Part, Role};
use super::conflicts::conflict;
use super::decode::Decoder;
use super::options::LoadOptions;
use super::renumber::{PARALLEL_CELLS, renumber};
use crate::cancel::Cancel;
use crate::database::{
    Cache, Caution, Database, ManifestEntry, Origin, Origins, Provenance, Relation, Rows, SourceFile, Trigger,
};
use crate::error::{Error, Result, Warning};
use crate::limits::DATA_VALUES;
use crate::logic::Signature;
use crate::source::quoted;
use crate::value::{Dictionary, Id, Name};

/// A chunk with fewer cells takes in the next one.
const SMALL_CHUNK: usize = 1 << 12;

/// The values that a reader on one thread gathers before it hands them in.
const BATCH_VALUES: usize = 1 << 14;

pub struct Builder {
    pub cancel: Cancel,
    pub batches: Batches,
    pub dictionary: Dictionary,
    pub provenance: Provenance,
    pub file: CurrentFile,
    /// The flags that named a column or a relation of the data.
    pub applied_flags: BTreeSet<String>,
    given_flags: BTreeSet<String>,
    undirected: Vec<String>,
    is_for_one_query: bool,
    relations: BTreeMap<Signature, Unfinished>,
    nodes: Vec<Id>,
    node_origins: Origins,
    naturals_end: Id,
}

/// What was added since the current file, or its current table, began.
#[derive(Default)]
pub struct CurrentFile {
    pub is_empty: bool,
    pub relations: BTreeSet<Name>,
    pub gaps: Gaps,
    pub entries: Vec<ManifestEntry>,
    is_undirected: bool,
}

#[derive(Default)]
struct Unfinished {
    columns: Vec<Option<String>>,
    /// The columns that files name differently.
    disputed: Vec<usize>,
    edges: Vec<Vec<Id>>,
    properties: Vec<Vec<Id>>,
    /// The position of each file that gave properties, and how many it gave.
    property_files: Vec<(usize, usize)>,
    edge_origins: Origins,
    property_origins: Origins,
}

impl Builder {
    pub fn new(options: &LoadOptions) -> Self {
        Builder {
            cancel: options.cancel.clone(),
            batches: Batches::new(options.only.clone().map(Arc::new)),
            dictionary: Dictionary::with_integers(NATURALS),
            provenance: Provenance::default(),
            file: CurrentFile::default(),
            applied_flags: BTreeSet::new(),
            given_flags: BTreeSet::new(),
            undirected: options.undirected.clone(),
            is_for_one_query: options.is_for_one_query,
            relations: BTreeMap::new(),
            nodes: Vec::new(),
            node_origins: Origins::new(),
            naturals_end: 0,
        }
    }

    pub fn begin_file(&mut self, options: &LoadOptions) {
        self.file = CurrentFile { is_empty: true, is_undirected: options.table.undirected, ..CurrentFile::default() };
        self.given_flags.extend(options.flags());
    }

    pub fn end_file(&mut self, name: &str, reading: String) {
        let entries = std::mem::take(&mut self.file.entries);
        self.provenance.files.push(SourceFile { name: name.to_owned(), reading, entries });
    }

    /// Adds the encoding to what is said about a file that has been read.
    pub fn with_encoding(&mut self, reading: String, decoder: Decoder) -> String {
        let encoding = decoder.unusual_encoding().map(|encoding| format!("; in {encoding}"));
        self.provenance.warnings.extend(decoder.warning);
        reading + &encoding.unwrap_or_default()
    }

    pub fn warn(&mut self, warning: Warning) {
        self.provenance.warnings.push(warning);
    }

    /// Keeps a warning for the queries that touch the relations of the current table.
    pub fn caution(&mut self, trigger: Trigger, warning: Warning) {
        self.caution_about(self.file.relations.clone(), trigger, warning);
    }

    pub fn caution_about(&mut self, relations: impl IntoIterator<Item = Name>, trigger: Trigger, warning: Warning) {
        let caution = Caution { relations: relations.into_iter().collect(), trigger, warning };
        // The parts of one table would each say the same.
        let is_same = |earlier: &Caution| {
            (&earlier.relations, &earlier.trigger, earlier.warning.message())
                == (&caution.relations, &caution.trigger, caution.warning.message())
        };
        if !self.provenance.cautions.iter().any(is_same) {
            self.provenance.cautions.push(caution);
        }
    }

    pub fn batch(&self) -> Batch {
        self.batches.empty()
    }

    pub fn add(&mut self, batch: Batch) -> Result<()> {
        self.add_with(batch, &mut [])
    }

    /// Also turns `tickets` of this batch into ids, which a later batch without tickets may hold.
    pub fn add_with(&mut self, mut batch: Batch, tickets: &mut [Id]) -> Result<()> {
        batch.seal(&self.dictionary);
        self.add_sealed(batch, tickets)
    }

    pub fn is_full(batch: &Batch) -> bool {
        batch.values.len() >= BATCH_VALUES
    }

    /// For a reader on one thread to call between rows. Tickets and table positions do not outlast it.
    pub fn add_if_full(&mut self, batch: &mut Batch) -> Result<()> {
        self.cancel.check()?;
        if !Builder::is_full(batch) {
            return Ok(());
        }
        self.add(std::mem::replace(batch, self.batch()))
    }

    pub fn add_sealed(&mut self, mut batch: Batch, tickets: &mut [Id]) -> Result<()> {
        self.cancel.check()?;
        if self.dictionary.len() - NATURALS as usize + batch.values.len() > DATA_VALUES {
            return Err(Error::limit(format!("the data holds more than {DATA_VALUES} distinct values")));
        }
        self.dictionary.intern_all(&mut batch.values);
        if batch.values.len() > 0 {
            let in_tables = batch.tables.iter_mut().map(|table| &mut table.cells[..]);
            for cells in in_tables.chain([&mut batch.nodes[..], tickets]) {
                cells.iter_mut().for_each(|cell| *cell = batch.values.id(*cell));
            }
        }

        self.naturals_end = self.naturals_end.max(batch.naturals_end);
        self.file.is_empty &= batch.tables.is_empty() && batch.nodes.is_empty();
        self.file.gaps.rows += batch.gaps.rows;
        self.file.gaps.first_place = self.file.gaps.first_place.or(batch.gaps.first_place);
        let origin = batch.origins.pop_first().flatten().filter(|_| batch.origins.is_empty());
        if !batch.nodes.is_empty() {
            self.node_origins.insert(origin.clone());
        }
        self.nodes.append(&mut batch.nodes);
        batch.tables.into_iter().for_each(|table| self.add_part(table, origin.clone()));
        self.batches.recycle(batch.values);
        Ok(())
    }

    fn add_part(&mut self, mut part: Part, mut origin: Option<Arc<Origin>>) {
        if !part.is_wanted {
            self.provenance.skipped.insert(part.name.clone());
        }
        self.file.relations.insert(part.name.clone());
        let is_named = self.undirected.iter().any(|name| name == part.name.as_str());
        if (is_named || self.file.is_undirected) && part.role == Role::Edges && part.columns.len() >= 2 {
            self.applied_flags.insert(format!("--undirected {}", part.name.as_str()));
            add_reverse_edges(&mut part);
            origin = None;
        }

        let signature = Signature { name: part.name.clone(), arity: part.columns.len() };
        let relation = self.relations.entry(signature).or_default();
        if relation.columns.is_empty() {
            relation.columns = part.columns.to_vec();
        } else if *relation.columns != *part.columns {
            self.provenance.warnings.extend(relation.align(&mut part));
        }
        let (chunks, origins) = match part.role {
            Role::Edges => (&mut relation.edges, &mut relation.edge_origins),
            Role::Properties => {
                let (file, rows) = (self.provenance.files.len(), part.cells.len() / 2);
                match relation.property_files.last_mut() {
                    Some((last, earlier_rows)) if *last == file => *earlier_rows += rows,
                    _ => relation.property_files.push((file, rows)),
                }
                (&mut relation.properties, &mut relation.property_origins)
            }
        };
        origins.insert(origin);
        match chunks.last_mut() {
            _ if part.cells.is_empty() => {}
            Some(last) if last.len() < SMALL_CHUNK => last.extend(part.cells),
            _ => chunks.push(part.cells),
        }
    }

    pub fn finish(mut self) -> Result<Database> {
        for flag in self.given_flags.difference(&self.applied_flags) {
            let warning = Warning::new(format!("`{}` names nothing in the data", quoted(flag)));
            self.provenance.warnings.push(warning.hint("`graphlog schema` lists the relations and their columns"));
        }
        for (signature, relation) in &self.relations {
            let (files, dictionary) = (&self.provenance.files, &self.dictionary);
            let caution = conflict(&signature.name, &relation.properties, &relation.property_files, files, dictionary);
            self.provenance.cautions.extend(caution);
        }

        let relations = self.relations.values_mut();
        let chunks = relations.flat_map(|relation| relation.edges.iter_mut().chain(&mut relation.properties));
        let mut chunks: Vec<&mut [Id]> =
            chunks.map(Vec::as_mut_slice).chain(self.nodes.chunks_mut(PARALLEL_CELLS)).collect();
        renumber(&mut chunks, &mut self.dictionary, self.naturals_end, &self.cancel)?;

        let relations = self.relations.into_iter().map(|(signature, relation)| {
            let rows = |chunks| Arc::new(Rows::from_chunks(signature.arity, chunks));
            let Unfinished { columns, edges, properties, edge_origins, property_origins, .. } = relation;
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
            cache: Cache::new(self.is_for_one_query),
        })
    }
}

fn add_reverse_edges(part: &mut Part) {
    let mut reversed = Vec::with_capacity(part.cells.len());
    for row in part.cells.chunks_exact(part.columns.len()).filter(|row| row[0] != row[1]) {
        reversed.extend([row[1], row[0]]);
        reversed.extend_from_slice(&row[2..]);
    }
    part.cells.append(&mut reversed);
}

impl Unfinished {
    /// Makes a table agree with earlier ones on which argument is which.
    fn align(&mut self, table: &mut Part) -> Option<Warning> {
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
