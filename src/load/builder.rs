//! Gathers batches, in the order of the files, into a database.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::batch::{Batch, Batches, Gaps, NATURALS, RelationRows, Role};
use super::conflicts::conflict;
use super::decode::Decoder;
use super::options::{Flag, LoadOptions};
use super::renumber::{PARALLEL_CELLS, renumber};
use crate::cancel::Cancel;
use crate::database::{
    Cache, Caution, ColumnNames, Database, FactSet, Import, ManifestEntry, Origins, Provenance, Relation, Rows,
    SourceFile, Trigger,
};
use crate::error::{Error, Result, Warning};
use crate::limits::DATA_VALUES;
use crate::logic::Signature;
use crate::source::quoted;
use crate::value::{Dictionary, Id, Name};

/// Rows are appended to the last chunk of a relation while it has fewer cells than this.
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
    pub applied_flags: BTreeSet<Flag>,
    given_flags: BTreeSet<Flag>,
    undirected: Vec<String>,
    is_for_one_query: bool,
    relations: BTreeMap<Signature, UnfinishedRelation>,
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
struct UnfinishedRelation {
    columns: ColumnNames,
    merged_rows: usize,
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
        let encoding = decoder.unusual_encoding();
        self.provenance.warnings.extend(decoder.warning);
        match encoding {
            Some(encoding) => format!("{reading}; in {encoding}"),
            None => reading,
        }
    }

    pub fn warn(&mut self, warning: Warning) {
        self.provenance.warnings.push(warning);
    }

    /// Keeps a warning for the queries that touch the relations of the current table.
    pub fn caution(&mut self, trigger: Trigger, warning: Warning) {
        self.caution_about(self.file.relations.clone(), trigger, warning);
    }

    pub fn caution_about(&mut self, relations: impl IntoIterator<Item = Name>, trigger: Trigger, warning: Warning) {
        self.add_caution(Caution { relations: relations.into_iter().collect(), trigger, warning });
    }

    fn add_caution(&mut self, caution: Caution) {
        // The parts of one table would each say the same.
        if !self.provenance.cautions.iter().any(|earlier| earlier.is_like(&caution)) {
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
        let origin = if batch.origins.len() == 1 { batch.origins.pop_first().flatten() } else { None };
        if !batch.nodes.is_empty() {
            self.node_origins.insert(origin.clone());
        }
        self.nodes.append(&mut batch.nodes);
        let origins = Origins::from([origin]);
        for table in batch.tables {
            self.add_rows(table, &origins);
        }
        self.batches.recycle(batch.values);
        Ok(())
    }

    /// Adds the facts of another database, as if its files came next.
    pub fn add_database(&mut self, data: &Database) -> Result<()> {
        let (own, theirs) = (self.provenance.numbering, data.provenance.numbering);
        let mut dictionary = std::mem::take(&mut self.dictionary);
        let mut import = Import::new(&data.dictionary, &mut dictionary).after_files(own.files, theirs);
        for (set, rows) in data.fact_sets() {
            let cells = import.facts(rows, None, &self.cancel)?.concat();
            let naturals = cells.iter().filter(|&&id| id < NATURALS && rows.arity() > 0);
            self.naturals_end = naturals.fold(self.naturals_end, |end, id| end.max(id + 1));
            let Some(signature) = set.relation() else {
                self.node_origins.extend(data.node_origins.iter().cloned());
                self.nodes.extend(cells);
                continue;
            };

            let (source, origins) = (&data.relations[signature], data.origins_of(&set));
            let role = if matches!(set, FactSet::Edges(_)) { Role::Edges } else { Role::Properties };
            let (name, columns) = (signature.name.clone(), source.columns.clone().into());
            self.add_rows(RelationRows { name, columns, role, is_wanted: true, cells }, origins);
            if role == Role::Edges {
                self.relations.entry(signature.clone()).or_default().merged_rows += source.merged_rows;
            }
        }
        self.dictionary = dictionary;

        data.provenance.cautions.iter().for_each(|caution| self.add_caution(caution.clone()));
        self.provenance.numbering.files += theirs.files;
        self.provenance.numbering.has_anonymous_nodes |= theirs.has_anonymous_nodes;
        self.file.is_empty = false;
        data.check_damage()
    }

    fn add_rows(&mut self, mut table: RelationRows, row_origins: &Origins) {
        if !table.is_wanted {
            self.provenance.skipped.insert(table.name.clone());
        }
        self.file.relations.insert(table.name.clone());
        let is_named = self.undirected.iter().any(|name| name == table.name.as_str());
        let is_doubled = (is_named || self.file.is_undirected) && table.role == Role::Edges && table.columns.len() >= 2;
        if is_doubled {
            self.applied_flags.insert(Flag::Undirected(table.name.as_str().to_owned()));
            add_reverse_edges(&mut table);
        }

        let signature = Signature { name: table.name.clone(), arity: table.columns.len() };
        let relation = self.relations.entry(signature).or_default();
        if let Some(places) = relation.columns.reordering(&table.columns) {
            let rows = table.cells.chunks_exact(places.len());
            table.cells = rows.flat_map(|row| places.iter().map(|&at| row[at])).collect();
        } else {
            self.provenance.warnings.extend(relation.columns.unite(&table.name, &table.columns));
        }
        let (chunks, origins) = match table.role {
            Role::Edges => (&mut relation.edges, &mut relation.edge_origins),
            Role::Properties => {
                let (file, rows) = (self.provenance.files.len(), table.cells.len() / 2);
                match relation.property_files.last_mut() {
                    Some((last, earlier_rows)) if *last == file => *earlier_rows += rows,
                    _ => relation.property_files.push((file, rows)),
                }
                (&mut relation.properties, &mut relation.property_origins)
            }
        };
        // The reversed edges are in no table of the file.
        origins.extend(row_origins.iter().map(|origin| if is_doubled { None } else { origin.clone() }));
        match chunks.last_mut() {
            _ if table.cells.is_empty() => {}
            Some(last) if last.len() < SMALL_CHUNK => last.extend(table.cells),
            _ => chunks.push(table.cells),
        }
    }

    pub fn finish(mut self) -> Result<Database> {
        for flag in self.given_flags.difference(&self.applied_flags) {
            let warning = Warning::new(format!("`{}` names nothing in the data", quoted(&flag.to_string())));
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
            let rows = |chunks: Vec<Vec<Id>>| Arc::new(Rows::from_chunks(signature.arity, chunks));
            let relation = Relation {
                columns: relation.columns.names,
                edges: rows(relation.edges),
                properties: rows(relation.properties),
                edge_origins: relation.edge_origins,
                property_origins: relation.property_origins,
                merged_rows: relation.merged_rows,
            };
            (signature, relation)
        });
        Ok(Database {
            dictionary: Arc::new(self.dictionary),
            relations: relations.collect(),
            listed_nodes: (!self.nodes.is_empty()).then(|| Arc::new(Rows::from_chunks(1, [self.nodes]))),
            node_origins: self.node_origins,
            provenance: self.provenance,
            cache: Cache::new(self.is_for_one_query),
            has_unused_values: false,
            damage: None,
        })
    }
}

fn add_reverse_edges(table: &mut RelationRows) {
    let mut reversed = Vec::with_capacity(table.cells.len());
    for row in table.cells.chunks_exact(table.columns.len()).filter(|row| row[0] != row[1]) {
        reversed.extend([row[1], row[0]]);
        reversed.extend_from_slice(&row[2..]);
    }
    table.cells.append(&mut reversed);
}
