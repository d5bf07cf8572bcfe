//! One version of a store, read in place. Opening it reads only its records.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use super::array::StoreFile;
use super::layers::{Layer, LayeredRows, summaries};
use super::records::{CautionRecord, Extent, LayerRecord, SetSummary, VersionRecord};
use super::values::open_dictionary;
use crate::database::{Caution, Database, FactSet, Provenance, Relation, Rows, SourceFile};
use crate::error::Result;
use crate::value::Dictionary;

pub struct Snapshot {
    pub file: Arc<StoreFile>,
    pub version: VersionRecord,
    /// From the bottom up.
    pub layers: Vec<Arc<Layer>>,
    pub dictionary: Arc<Dictionary>,
}

/// The layers that were read so far, for whoever goes through many versions.
pub type KnownLayers = HashMap<Extent, Arc<Layer>>;

impl Snapshot {
    pub fn of(file: &Arc<StoreFile>, version: VersionRecord) -> Result<Snapshot> {
        Snapshot::sharing(file, version, &mut KnownLayers::new())
    }

    pub fn sharing(file: &Arc<StoreFile>, version: VersionRecord, known: &mut KnownLayers) -> Result<Snapshot> {
        let (mut layers, mut next) = (Vec::new(), version.state.layer);
        while let Some(extent) = next {
            let layer = match known.get(&extent) {
                Some(layer) => layer.clone(),
                None => Arc::new(Layer { extent, record: file.record::<LayerRecord>(extent)? }),
            };
            next = file.link(extent, layer.record.below)?;
            known.insert(extent, layer.clone());
            layers.push(layer);
        }
        layers.reverse();
        let dictionary = Arc::new(open_dictionary(file, &version.state)?);
        Ok(Snapshot { file: file.clone(), version, layers, dictionary })
    }

    /// The sets of facts that it has.
    pub fn summaries(&self) -> BTreeMap<FactSet, SetSummary> {
        summaries(&self.layers).into_iter().filter_map(|(set, summary)| Some((set, summary?))).collect()
    }

    pub fn cautions(&self) -> Result<Vec<Caution>> {
        let records = self.version.state.cautions.map(|extent| self.file.record::<Vec<CautionRecord>>(extent));
        Ok(records.transpose()?.into_iter().flatten().map(Caution::from).collect())
    }

    pub fn database(&self) -> Result<Database> {
        let (state, name) = (&self.version.state, self.file.name.clone());
        let reading = format!("version {} of a store", self.version.number);
        let mut data = Database {
            dictionary: self.dictionary.clone(),
            provenance: Provenance {
                files: vec![SourceFile { name, reading, entries: Vec::new() }],
                cautions: self.cautions()?,
                numbering: state.numbering(),
                ..Provenance::default()
            },
            has_unused_values: state.has_unused_values,
            damage: Some(self.file.damage.clone()),
            ..Database::default()
        };

        let mut saved = LayeredRows::of(&self.file, &self.layers, &[], self.dictionary.len())?;
        for (set, summary) in self.summaries() {
            let rows = Arc::new(self.rows(&set, &summary, saved.remove(&set))?);
            let Some(signature) = set.relation() else {
                (data.listed_nodes, data.node_origins) = (Some(rows), summary.origins());
                continue;
            };
            let relation = data.relations.entry(signature.clone()).or_insert_with(|| Relation::empty(signature.arity));
            relation.merged_rows =
                relation.merged_rows.saturating_add(summary.merged_rows.min(u32::MAX.into()) as usize);
            if matches!(set, FactSet::Properties(_)) {
                (relation.properties, relation.property_origins) = (rows, summary.origins());
            } else if summary.columns.len() == signature.arity {
                (relation.edges, relation.edge_origins, relation.columns) = (rows, summary.origins(), summary.columns);
            } else {
                return Err(self.file.fault("a relation has the wrong number of column names"));
            }
        }
        Ok(data)
    }

    fn rows(&self, set: &FactSet, summary: &SetSummary, saved: Option<LayeredRows>) -> Result<Rows> {
        let rows = summary.rows as usize;
        if i128::from(summary.rows) != saved.as_ref().map_or(0, LayeredRows::net_rows) {
            return Err(self.file.fault("a relation has the wrong number of rows"));
        }
        Ok(match saved {
            Some(mut saved) if rows > 0 && set.arity() > 0 => {
                saved.fraction_columns.clone_from(&summary.fraction_columns);
                Rows::from_saved(set.arity(), rows, Arc::new(saved))
            }
            // Only a fact without columns can have a row here.
            _ => Rows::from_chunks(set.arity(), [vec![0; rows.min(1)]]),
        })
    }
}
