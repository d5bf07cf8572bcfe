//! Writes a new version: saves its difference from the newest one as a layer, and commits that.

use std::path::Path;

use super::difference::{Change, Difference};
use super::layers::{LayerChange, LayeredRows, SetChange, merge_count, net, summaries, write_layer};
use super::output::Output;
use super::records::{RulesRecord, State, VersionRecord};
use super::snapshot::Snapshot;
use super::transaction::Transaction;
use super::values::write_values;
use crate::cancel::Cancel;
use crate::database::{Database, Delta};
use crate::error::{Result, Warning};
use crate::value::Dictionary;

pub struct Request<'a> {
    pub change: Change<'a>,
    pub message: &'a str,
    pub cancel: &'a Cancel,
    /// Fails if the facts break the rules. Otherwise it gives what looked wrong in the rules.
    pub check: &'a dyn Fn(&RulesRecord, &Database) -> Result<Vec<Warning>>,
}

pub struct Written {
    pub version: VersionRecord,
    pub warnings: Vec<Warning>,
}

pub fn write(path: &Path, request: &Request<'_>) -> Result<Written> {
    let &Request { change, message, cancel, check } = request;
    let mut transaction = Transaction::appending(path, !matches!(change, Change::Remove(_)), cancel)?;
    let before = transaction.before.as_ref().map(|file| Snapshot::of(file, file.version(None)?)).transpose()?;
    let old = before.as_ref().map(Snapshot::database).transpose()?.unwrap_or_default();
    let last = before.as_ref().map(|before| before.version.clone()).unwrap_or_default();

    let mut difference = Difference::new(&old, before.as_ref(), change, cancel);
    let mut state = last.state.clone();
    let command = difference.apply(change, &mut state, &mut transaction.output)?;
    let added = difference.count_facts(|delta| &delta.added);
    let removed = difference.count_facts(|delta| &delta.removed);
    let Difference { dictionary, sets, mut warnings, .. } = difference;

    state.integers = dictionary.integers();
    state.has_unused_values |= sets.values().any(|set| !set.delta.removed.is_empty());
    write_values(&dictionary, &mut state.values, &mut transaction.output)?;
    push_layer(sets, before.as_ref(), &dictionary, &mut state, &mut transaction.output)?;
    let version = VersionRecord {
        number: last.number.saturating_add(1),
        previous: before.map(|before| before.file.commit.version),
        time: jiff::Timestamp::now().as_second(),
        command: command.to_owned(),
        message: message.to_owned(),
        facts: last.facts.saturating_add(added).saturating_sub(removed),
        added,
        removed,
        state,
    };

    let extent = transaction.output.record(&version)?;
    if let Some(rules) = version.state.rules {
        let file = transaction.preview(extent)?;
        warnings.extend(check(&file.record(rules)?, &Snapshot::of(&file, version.clone())?.database()?)?);
    }
    transaction.commit(extent)?;
    Ok(Written { version, warnings })
}

/// Puts the change on top of the version's layers, merged with the highest ones if that is due.
fn push_layer(
    mut change: LayerChange,
    before: Option<&Snapshot>,
    dictionary: &Dictionary,
    state: &mut State,
    output: &mut Output,
) -> Result<()> {
    if change.is_empty() {
        return Ok(());
    }
    if let Some(before) = before {
        let rows =
            change.iter().map(|(set, it)| ((it.delta.added.len() + it.delta.removed.len()) / set.width()) as u64);
        let sizes: Vec<u64> = before.layers.iter().map(|layer| layer.record.rows()).collect();
        let (kept, merged) = before.layers.split_at(sizes.len() - merge_count(&sizes, rows.sum()));
        state.layer = kept.last().map(|layer| layer.extent);

        for (set, summary) in summaries(merged) {
            change.entry(set).or_insert(SetChange { delta: Delta::default(), summary });
        }
        let mut earlier = LayeredRows::of(&before.file, merged, &[], before.dictionary.len())?;
        for (set, SetChange { delta, .. }) in &mut change {
            if let Some(earlier) = earlier.remove(set).map(|rows| rows.delta()) {
                delta.added.extend(earlier.added);
                delta.removed.extend(earlier.removed);
                *delta = net(delta, set.width());
            }
        }
    }
    state.layer = Some(write_layer(change, state.layer, dictionary.len(), output)?);
    Ok(())
}
