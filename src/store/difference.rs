//! Works out which rows a write adds to the newest version, and which it removes.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::layers::{LayerChange, SetChange};
use super::output::Output;
use super::records::{CautionRecord, RulesRecord, SetSummary, State};
use super::snapshot::Snapshot;
use crate::cancel::Cancel;
use crate::database::{Caution, ColumnNames, Database, Delta, FactSet, Import, IndexKey, Rows, Table, Tuples};
use crate::error::{Error, Result, Warning};
use crate::value::{Dictionary, Id};

#[derive(Clone, Copy)]
pub enum Change<'a> {
    Add(&'a Database),
    Remove(&'a Database),
    Replace(&'a Database),
    Rules(&'a RulesRecord),
}

/// The difference between the newest version and the next, as it is worked out.
pub struct Difference<'a> {
    old: &'a Database,
    old_summaries: BTreeMap<FactSet, SetSummary>,
    /// The old version's values, and the new ones.
    pub dictionary: Dictionary,
    pub sets: LayerChange,
    pub warnings: Vec<Warning>,
    cancel: &'a Cancel,
}

/// The rows of a database with the ids of the store, and whether any holds a fraction.
struct Imported {
    tables: BTreeMap<FactSet, Table>,
    has_fractions: bool,
}

impl<'a> Difference<'a> {
    /// An empty difference from `old`, which holds the facts of `before`.
    pub fn new(old: &'a Database, before: Option<&Snapshot>, change: Change<'_>, cancel: &'a Cancel) -> Self {
        Difference {
            old,
            old_summaries: before.map(Snapshot::summaries).unwrap_or_default(),
            dictionary: next_dictionary(old, change),
            sets: LayerChange::new(),
            warnings: Vec::new(),
            cancel,
        }
    }

    /// Works out the change, updates all of `state` but its facts and values, and gives the name of the command.
    pub fn apply(&mut self, change: Change<'_>, state: &mut State, output: &mut Output) -> Result<&'static str> {
        let old_cautions = &self.old.provenance.cautions;
        let mut cautions = old_cautions.clone();
        let mut numbering = state.numbering();
        let command = match change {
            Change::Add(data) => {
                self.add(data, numbering.files)?;
                let is_new = |caution: &&Caution| !old_cautions.iter().any(|old| old.is_like(caution));
                cautions.extend(data.provenance.cautions.iter().filter(is_new).cloned());
                numbering.files += data.provenance.numbering.files;
                numbering.has_anonymous_nodes |= data.provenance.numbering.has_anonymous_nodes;
                "add"
            }
            Change::Remove(data) => {
                self.remove(data)?;
                "remove"
            }
            Change::Replace(data) => {
                self.replace(data)?;
                (cautions, numbering) = (data.provenance.cautions.clone(), data.provenance.numbering);
                "replace"
            }
            Change::Rules(rules) => {
                state.rules = Some(output.record(rules)?);
                "rules"
            }
        };

        state.files = numbering.files.try_into().map_err(|_| Error::limit("this store holds too many files"))?;
        state.has_anonymous_nodes = numbering.has_anonymous_nodes;
        if cautions != *old_cautions {
            state.cautions = Some(output.record(&cautions.iter().map(CautionRecord::from).collect::<Vec<_>>())?);
        }
        Ok(command)
    }

    fn add(&mut self, data: &Database, earlier_files: usize) -> Result<()> {
        let imported = self.import(data, earlier_files, true)?;
        for (set, table) in &imported.tables {
            let delta = Delta { added: table.without(&self.old_table(set), self.cancel)?, removed: Vec::new() };
            let mut summary = self.old_summaries.get(set).cloned().unwrap_or_default();
            summary.merged_rows =
                summary.merged_rows.saturating_add((table.len() - delta.added.len() / set.width()) as u64);
            self.describe(set, &mut summary, data, &imported);
            self.record(set, delta, Some(summary));
        }
        Ok(())
    }

    fn replace(&mut self, data: &Database) -> Result<()> {
        let imported = self.import(data, 0, false)?;
        for (set, table) in &imported.tables {
            let old = self.old_table(set);
            let delta = Delta::between(&old, table, self.cancel)?;
            let rows = (old.len() * set.width() + delta.added.len()).saturating_sub(delta.removed.len()) / set.width();
            let mut summary =
                SetSummary { merged_rows: table.len().saturating_sub(rows) as u64, ..SetSummary::default() };
            self.describe(set, &mut summary, data, &imported);
            self.record(set, delta, Some(summary));
        }

        let gone: Vec<FactSet> =
            self.old_summaries.keys().filter(|set| !imported.tables.contains_key(set)).cloned().collect();
        for set in gone {
            let mut removed = Vec::new();
            self.old_table(&set).for_each_row(|row| removed.extend_from_slice(row));
            self.record(&set, Delta { added: Vec::new(), removed }, None);
        }
        Ok(())
    }

    /// A fact goes whether it was saved as an edge or as a property. A listed node stays while it has a property.
    fn remove(&mut self, data: &Database) -> Result<()> {
        // The rows to remove may hold new values, which must not be saved.
        let unchanged = self.dictionary.clone();
        let imported = self.import(data, 0, true)?;
        let mut unwanted: BTreeMap<FactSet, Vec<Vec<Id>>> = BTreeMap::new();
        for (set, table) in &imported.tables {
            let alike = self.old_summaries.keys().filter(|old| old.relation() == set.relation());
            for old in alike {
                unwanted.entry(old.clone()).or_default().push(table.within(&self.old_table(old), self.cancel)?);
            }
        }

        for (set, chunks) in unwanted {
            let table = Table::new(Tuples::of_chunks(set.width(), chunks, false), self.dictionary.len());
            let staying = if set == FactSet::ListedNodes { self.with_properties(&table)? } else { Vec::new() };
            let staying = Table::new(Tuples::of_chunks(set.width(), [staying], false), self.dictionary.len());
            let delta = Delta { added: Vec::new(), removed: table.without(&staying, self.cancel)? };
            // It is not known which of the rows had repeats.
            let summary = self.old_summaries[&set].clone();
            let merged_rows =
                if delta.removed.len() / set.width() < summary.rows as usize { summary.merged_rows } else { 0 };
            self.record(&set, delta, Some(SetSummary { merged_rows, ..summary }));
        }
        self.dictionary = unchanged;
        Ok(())
    }

    /// Those of the nodes that still have a property after the changes so far.
    fn with_properties(&self, nodes: &Table) -> Result<Vec<Id>> {
        let (key, mut staying) = (IndexKey::by_column(2, 0), Vec::new());
        for set in self.old_summaries.keys().filter(|set| matches!(set, FactSet::Properties(_))) {
            let removed = self.sets.get(set).map(|change| change.delta.removed.clone());
            let removed = Table::new(Tuples::of_chunks(2, removed, true), self.dictionary.len());
            let (old, removed) =
                (self.old_table(set).index(&key, false, self.cancel)?, removed.index(&key, false, self.cancel)?);
            nodes.for_each_row(|node| {
                if old.rows(node).len() > removed.rows(node).len() {
                    staying.push(node[0]);
                }
            });
        }
        Ok(staying)
    }

    /// If it `aligns` the columns, arguments go to the store's columns of the same names.
    fn import(&mut self, data: &Database, earlier_files: usize, aligns: bool) -> Result<Imported> {
        data.provenance.check_not_skipped(None)?;
        let mut import =
            Import::new(&data.dictionary, &mut self.dictionary).after_files(earlier_files, data.provenance.numbering);
        let mut tuples = Vec::new();
        for (set, rows) in data.fact_sets() {
            let saved = self.old_summaries.get(&set).filter(|_| aligns && matches!(set, FactSet::Edges(_)));
            let names = saved.zip(set.relation()).map(|(saved, it)| (column_names(saved), &data.relations[it].columns));
            let places = names.and_then(|(saved, own)| saved.reordering(own));
            let chunks = import.facts(rows, places.as_deref(), self.cancel)?;
            tuples.push((Tuples::of_chunks(set.width(), chunks, false), set));
        }
        data.check_damage()?;

        let (has_fractions, universe) = (import.has_fractions, self.dictionary.len());
        let tables = tuples.into_iter().map(|(tuples, set)| (set, Table::new(tuples, universe))).collect();
        Ok(Imported { tables, has_fractions })
    }

    fn old_table(&self, set: &FactSet) -> Table {
        let rows = self.old.rows_of(set).cloned().unwrap_or_else(|| Arc::new(Rows::new(set.arity())));
        Table::new(Tuples::of_facts(&rows), self.dictionary.len())
    }

    /// Adds to a set's summary what `data` says of it.
    fn describe(&mut self, set: &FactSet, summary: &mut SetSummary, data: &Database, imported: &Imported) {
        summary.add_origins(data.origins_of(set));
        if let FactSet::Edges(signature) = set {
            let (mut names, relation) = (column_names(summary), &data.relations[signature]);
            if names.reordering(&relation.columns).is_none() {
                self.warnings.extend(names.unite(&signature.name, &relation.columns));
            }
            (summary.columns, summary.disputed_columns) = (names.names, names.disputed);
            summary.merged_rows = summary.merged_rows.saturating_add(relation.merged_rows as u64);
        }
        if imported.has_fractions {
            imported.tables[set].for_each_row(|row| {
                summary
                    .fraction_columns
                    .extend((0..row.len()).filter(|&column| self.dictionary.is_fraction(row[column])));
            });
        }
    }

    fn record(&mut self, set: &FactSet, delta: Delta, mut summary: Option<SetSummary>) {
        let old = self.old_summaries.get(set);
        if let Some(summary) = &mut summary {
            let rows = |cells: &[Id]| (cells.len() / set.width()) as u64;
            summary.rows = (old.map_or(0, |old| old.rows) + rows(&delta.added)).saturating_sub(rows(&delta.removed));
        }
        if !delta.is_empty() || summary.as_ref() != old {
            self.sets.insert(set.clone(), SetChange { delta, summary });
        }
    }

    /// Counts the added or the removed rows. Listed nodes are not facts.
    pub fn count_facts(&self, side: impl Fn(&Delta) -> &Vec<Id>) -> u64 {
        let relations = self.sets.iter().filter(|(set, _)| set.relation().is_some());
        relations.map(|(set, change)| (side(&change.delta).len() / set.width()) as u64).sum()
    }
}

fn column_names(summary: &SetSummary) -> ColumnNames {
    ColumnNames { names: summary.columns.clone(), disputed: summary.disputed_columns.clone() }
}

/// The first facts decide how many integers are their own ids. Until then, no id is in use.
fn next_dictionary(old: &Database, change: Change<'_>) -> Dictionary {
    let has_facts = !old.relations.is_empty() || old.listed_nodes.is_some();
    // A damaged store may have lost its facts and kept its values.
    let has_values = old.has_unused_values || old.dictionary.len() > old.dictionary.integers() as usize;
    let is_unused = !has_facts && !has_values;
    match change {
        Change::Add(data) | Change::Replace(data) if is_unused => {
            Dictionary::with_integers(data.dictionary.integers().max(1))
        }
        _ if old.is_saved() => Dictionary::extending(old.dictionary.clone()),
        _ => Dictionary::with_integers(1),
    }
}
