//! Writes a store anew, with the versions that are to stay.
//!
//! The newest version becomes one layer, so that it is the fastest to read. Each earlier one becomes a layer on
//! top of the next later one, which undoes the difference. Values that no kept version holds are left behind.

use std::collections::hash_map::Entry;
use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::path::Path;

use serde_json::Value as Json;

use super::layers::{LayerChange, LayeredRows, SetChange, write_layer};
use super::records::{Extent, State, VersionRecord};
use super::snapshot::{KnownLayers, Snapshot};
use super::transaction::Transaction;
use super::values::write_values;
use crate::cancel::Cancel;
use crate::database::{Delta, FactSet, Import};
use crate::error::{Error, ErrorKind, Result};
use crate::value::Dictionary;

/// `choose` gets the numbers of all versions, and gives those to drop. The newest must not be among them.
pub fn compact(path: &Path, choose: impl FnOnce(&[u64]) -> Result<BTreeSet<u64>>, cancel: &Cancel) -> Result<()> {
    let mut transaction = Transaction::replacing(path, cancel)?;
    let (file, output) = (transaction.before.clone().expect("the store was opened"), &mut transaction.output);
    let mut versions = file.versions()?;
    let dropped = choose(&versions.iter().map(|version| version.number).collect::<Vec<_>>())?;
    let newest = Snapshot::of(&file, file.version(None)?)?;
    if dropped.contains(&newest.version.number) {
        return Err(Error::new(ErrorKind::Usage, "the newest version cannot be dropped"));
    }
    versions.retain(|version| !dropped.contains(&version.number));

    // Ids never change, so the newest dictionary serves every version.
    let mut dictionary = Dictionary::with_integers(newest.dictionary.integers());
    let mut import = Import::new(&newest.dictionary, &mut dictionary);
    let (mut known, mut later, mut top) = (KnownLayers::new(), None, None);
    let mut newest_values = None;
    for version in versions.iter_mut().rev() {
        let snapshot = Snapshot::sharing(&file, version.clone(), &mut known)?;
        let mut change = difference(later.as_ref(), &snapshot, newest.dictionary.len())?;
        for SetChange { delta, .. } in change.values_mut() {
            delta.added.iter_mut().chain(&mut delta.removed).for_each(|id| *id = import.id(*id));
        }
        if !change.is_empty() {
            top = Some(write_layer(change, top, import.target.len(), output)?);
        }
        newest_values.get_or_insert(import.target.len());
        version.state.layer = top;
        later = Some(snapshot);
    }

    let mut values = Vec::new();
    write_values(&dictionary, &mut values, output)?;
    let (mut copies, mut previous) = (HashMap::new(), None);
    for version in versions {
        let mut copy = |record: Option<Extent>| -> Result<Option<Extent>> {
            let Some(record) = record else { return Ok(None) };
            if let Entry::Vacant(entry) = copies.entry(record) {
                entry.insert(output.record(&file.record::<Json>(record)?)?);
            }
            Ok(copies.get(&record).copied())
        };
        let state = State {
            integers: dictionary.integers(),
            values: values.clone(),
            has_unused_values: version.number != newest.version.number || newest_values != Some(dictionary.len()),
            cautions: copy(version.state.cautions)?,
            rules: copy(version.state.rules)?,
            ..version.state
        };
        previous = Some(output.record(&VersionRecord { previous, state, ..version })?);
    }
    transaction.commit(previous.expect("the newest version stays"))
}

/// The layer that turns `from`, or else nothing, into `to`. The layers that both share need not be read.
fn difference(from: Option<&Snapshot>, to: &Snapshot, universe: usize) -> Result<LayerChange> {
    let old_layers = from.map_or(&[][..], |from| &from.layers);
    let shared = old_layers.iter().zip(&to.layers).take_while(|(old, new)| old.extent == new.extent).count();
    let rows = LayeredRows::of(&to.file, &to.layers[shared..], &old_layers[shared..], universe)?;
    let (old, new) = (from.map(Snapshot::summaries).unwrap_or_default(), to.summaries());

    let mut change = BTreeMap::new();
    for set in old.keys().chain(new.keys()).collect::<BTreeSet<&FactSet>>() {
        let delta = rows.get(set).map_or_else(Delta::default, LayeredRows::delta);
        if !delta.is_empty() || old.get(set) != new.get(set) {
            change.insert(set.clone(), SetChange { delta, summary: new.get(set).cloned() });
        }
    }
    Ok(change)
}
