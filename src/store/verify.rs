//! Reads all of a store, to find damage that no query has touched.

use std::collections::HashSet;
use std::fs::File;
use std::path::Path;
use std::sync::Arc;

use super::array::StoreFile;
use super::header::{ATTEMPTS, Commit, damaged, open_regular, read_header};
use super::layers::Layer;
use super::records::{Extent, RulesRecord};
use super::runs::Run;
use super::snapshot::{KnownLayers, Snapshot};
use crate::cancel::Cancel;
use crate::database::FactSet;
use crate::error::{Error, Result};
use crate::value::Id;

/// Gives the number of versions.
pub fn verify(path: &Path, cancel: &Cancel) -> Result<usize> {
    let opened = open_regular(path, false)?;
    let file = StoreFile::map(&opened, path, verify_header(&opened, path)?)?;
    let versions = file.versions()?;
    let (mut known, mut seen) = (KnownLayers::new(), HashSet::new());
    for version in &versions {
        let snapshot = Snapshot::sharing(&file, version.clone(), &mut known)?;
        let state = &version.state;
        if let Some(rules) = state.rules.filter(|&rules| seen.insert(rules)) {
            file.record::<RulesRecord>(rules)?;
        }
        snapshot.database()?;

        let mut end = state.integers;
        for segment in &state.values {
            let ids = end..end + segment.members.1 as Id;
            end = ids.end;
            if seen.insert(segment.starts) {
                read_all(&file, [segment.starts, segment.words, segment.buckets, segment.members])?;
                for id in ids {
                    cancel.check()?;
                    if snapshot.dictionary.find_view(snapshot.dictionary.view(id)) != Some(id) {
                        file.fault("a value is missing from its hash table");
                    }
                }
            }
        }
        for layer in snapshot.layers.iter().filter(|layer| seen.insert(layer.extent)) {
            verify_layer(&file, layer, snapshot.dictionary.len(), cancel)?;
        }
        file.damage.check()?;
    }
    Ok(versions.len())
}

/// A slot may be half written only while the file is longer than its newest version.
fn verify_header(file: &File, path: &Path) -> Result<Commit> {
    // A writer may finish between the reading of the slots and that of the length.
    for _ in 0..ATTEMPTS {
        let (header, commit) = read_header(file, path)?;
        let is_at_rest = file.metadata().map_err(|cause| Error::io(path, &cause))?.len() == commit.end;
        if header.has_clean_padding && (header.slots[0] == header.slots[1] || !is_at_rest) {
            return Ok(commit);
        }
    }
    let error = damaged(&path.to_string_lossy(), "a part of its header has changed");
    Err(error.hint("no fact depends on that part; `graphlog store compact` writes it anew"))
}

fn read_all(file: &Arc<StoreFile>, arrays: impl IntoIterator<Item = Extent>) -> Result<()> {
    arrays.into_iter().try_for_each(|extent| file.array(extent)?.all().map(drop))
}

fn verify_layer(file: &Arc<StoreFile>, layer: &Layer, universe: usize, cancel: &Cancel) -> Result<()> {
    for set in &layer.record.sets {
        let arity = FactSet::from(&set.set).width();
        for rows in set.added.iter().chain(&set.removed) {
            read_all(file, rows.runs.iter().flat_map(|run| [run.keys, Some(run.starts), Some(run.cells)]).flatten())?;
            read_all(file, rows.sample)?;
            for run in Run::all(file, rows, arity, universe)? {
                let mut cells = 0;
                for number in run.page_numbers() {
                    cancel.check()?;
                    cells += run.page(number).cells.len();
                }
                if cells != rows.rows as usize * (arity - 1).max(1) {
                    file.fault("an index has the wrong number of rows");
                }
            }
        }
    }
    Ok(())
}
