//! The facts of a version as a stack of layers, as in a log-structured merge tree.
//!
//! Invariant: a layer adds only rows that those below it lack, and removes only rows that they have. So a row
//! is there if it was added more often than removed, in whatever order the layers are read. A page of a set is
//! the page of its largest run, with the net changes of all the others merged in.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::array::{Array, StoreFile};
use super::output::Output;
use super::records::{Extent, LayerRecord, RowsRecord, SetName, SetRecord, SetSummary};
use super::runs::{Run, write_rows};
use crate::database::{Buffer, Delta, FactSet, PAGE_SLOTS, Page, SavedRows, Tuples};
use crate::error::{Error, Result};
use crate::value::Id;

/// This many layers, or segments of values, of about one size are merged into one.
const FAN_IN: usize = if cfg!(test) { 3 } else { 8 };

/// Layers or segments with fewer items than this are all in the lowest tier.
const SMALL: u64 = if cfg!(test) { 2 } else { 1024 };

#[derive(Debug)]
pub struct Layer {
    pub extent: Extent,
    pub record: LayerRecord,
}

/// What a new layer does to one set of facts.
#[derive(Debug)]
pub struct SetChange {
    pub delta: Delta,
    pub summary: Option<SetSummary>,
}

pub type LayerChange = BTreeMap<FactSet, SetChange>;

/// The rows of one set of facts in some layers.
#[derive(Debug)]
pub struct LayeredRows {
    arity: usize,
    /// The runs by each end, with 1 if they add rows and -1 if they remove them. The first adds the most.
    runs: Vec<(Vec<Run>, i32)>,
    /// Some rows of the largest layer, for estimates.
    sample: Option<Array>,
    net_rows: i128,
    universe: usize,
    pub fraction_columns: BTreeSet<usize>,
}

/// How many of a stack's last entries to merge with a new one, given all their sizes. This is *tiered* merging:
/// the height of the stack, and how often an item is written, are logarithmic in the number of items.
pub fn merge_count(sizes: &[u64], mut size: u64) -> usize {
    let tier = |size: u64| (size / SMALL).max(1).ilog(FAN_IN as u64);
    let mut rest = sizes;
    loop {
        let alike = rest.iter().rev().take_while(|&&earlier| tier(earlier) <= tier(size)).count();
        if alike + 1 < FAN_IN {
            return sizes.len() - rest.len();
        }
        let (lower, merged) = rest.split_at(rest.len() - alike);
        (rest, size) = (lower, size + merged.iter().sum::<u64>());
    }
}

/// The summary of each set that the layers mention, from the highest layer that does. They are given bottom first.
pub fn summaries(layers: &[Arc<Layer>]) -> BTreeMap<FactSet, Option<SetSummary>> {
    let mut summaries = BTreeMap::new();
    for record in layers.iter().rev().flat_map(|layer| &layer.record.sets) {
        summaries.entry((&record.set).into()).or_insert_with(|| record.summary.clone());
    }
    summaries
}

pub fn write_layer(change: LayerChange, below: Option<Extent>, universe: usize, output: &mut Output) -> Result<Extent> {
    let mut sets = Vec::new();
    for (set, SetChange { delta, summary }) in change {
        let mut write = |cells| write_rows(&Tuples::of_chunks(set.width(), [cells], true), universe, output);
        let (added, removed) = (write(delta.added)?, write(delta.removed)?);
        let too_wide = || Error::limit(format!("a relation of more than {} columns cannot be saved", u16::MAX));
        sets.push(SetRecord { set: SetName::of(&set).ok_or_else(too_wide)?, summary, added, removed });
    }
    output.record(&LayerRecord { below, sets })
}

/// Cancels the rows that are both added and removed. Those that are left ascend.
pub fn net(Delta { added, removed }: &Delta, arity: usize) -> Delta {
    let added = added.chunks_exact(arity).map(|row| (row, 1));
    let mut signed: Vec<(&[Id], i32)> = added.chain(removed.chunks_exact(arity).map(|row| (row, -1))).collect();
    signed.sort();
    let mut net = Delta::default();
    for equal in signed.chunk_by(|a, b| a.0 == b.0) {
        match equal.iter().map(|(_, sign)| sign).sum::<i32>() {
            0 => {}
            1.. => net.added.extend_from_slice(equal[0].0),
            _ => net.removed.extend_from_slice(equal[0].0),
        }
    }
    net
}

impl LayeredRows {
    /// For each set, the changes of the layers in `done`, together with the reverse of those in `undone`.
    pub fn of(
        file: &Arc<StoreFile>,
        done: &[Arc<Layer>],
        undone: &[Arc<Layer>],
        universe: usize,
    ) -> Result<BTreeMap<FactSet, LayeredRows>> {
        let mut records: BTreeMap<FactSet, Vec<(&RowsRecord, i32)>> = BTreeMap::new();
        for (layers, sign) in [(done, 1), (undone, -1)] {
            for set in layers.iter().flat_map(|layer| &layer.record.sets) {
                let signed =
                    set.added.iter().map(|rows| (rows, sign)).chain(set.removed.iter().map(|rows| (rows, -sign)));
                records.entry((&set.set).into()).or_default().extend(signed);
            }
        }

        let open = |(set, mut records): (FactSet, Vec<(&RowsRecord, i32)>)| {
            records.sort_by_key(|&(record, sign)| -i64::from(record.rows) * i64::from(sign));
            let arity = set.width();
            let runs = records.iter().map(|&(record, sign)| Ok((Run::all(file, record, arity, universe)?, sign)));
            let runs = runs.collect::<Result<_>>()?;
            let sample = records.first().and_then(|(record, _)| record.sample).map(|it| file.array(it)).transpose()?;
            let net_rows = records.iter().map(|&(record, sign)| i128::from(record.rows) * i128::from(sign)).sum();
            Ok((set, LayeredRows { arity, runs, sample, net_rows, universe, fraction_columns: BTreeSet::new() }))
        };
        records.into_iter().map(open).collect()
    }

    /// The rows that the layers add, less those that they remove.
    pub fn net_rows(&self) -> i128 {
        self.net_rows
    }

    /// The net change that the layers make.
    pub fn delta(&self) -> Delta {
        let mut all = Delta::default();
        for number in self.page_numbers() {
            let page = self.changes(&self.runs, 0, number);
            all.added.extend(page.added);
            all.removed.extend(page.removed);
        }
        all
    }

    /// The net change of some runs in one page. Each row starts with its end.
    fn changes(&self, runs: &[(Vec<Run>, i32)], end: usize, number: usize) -> Delta {
        let mut all = Delta::default();
        for (runs, sign) in runs {
            let cells = if *sign > 0 { &mut all.added } else { &mut all.removed };
            runs[end].page(number).list(number, 0, self.arity, cells);
        }
        if runs.len() > 1 { net(&all, self.arity) } else { all }
    }

    fn merged(&self, page: &Page, number: usize, changes: &Delta) -> Page {
        let (width, shared) = ((self.arity - 1).max(1), usize::from(self.arity > 1));
        let mut added = changes.added.chunks_exact(self.arity).peekable();
        let mut removed = changes.removed.chunks_exact(self.arity).peekable();
        let (mut starts, mut cells) = (vec![0], Vec::with_capacity(page.cells.len() + changes.added.len()));
        for id in (number * PAGE_SLOTS..).take(PAGE_SLOTS) {
            let is_here = |row: &&[Id]| row[0] as usize == id;
            let mut old = page.rows_of(id, width);
            while added.peek().is_some_and(is_here) || removed.peek().is_some_and(is_here) {
                let comes_first = |row: &&[Id]| is_here(row) && removed.peek().is_none_or(|gone| row < gone);
                let new = added.next_if(comes_first);
                let Some(row) = new.or_else(|| removed.next()).map(|row| &row[shared..]) else { break };
                let before = old.chunks_exact(width).take_while(|&earlier| earlier < row).count() * width;
                cells.extend_from_slice(&old[..before]);
                old = old[before..].strip_prefix(row).unwrap_or(&old[before..]);
                if new.is_some() {
                    cells.extend_from_slice(row);
                }
            }
            cells.extend_from_slice(old);
            starts.push((cells.len() / width) as u32);
        }
        Page { starts: starts.into(), cells: cells.into() }
    }
}

impl SavedRows for LayeredRows {
    fn page(&self, end: usize, number: usize) -> Page {
        let Some(((largest, 1), others)) = self.runs.split_first() else { return Page::default() };
        let (page, changes) = (largest[end].page(number), self.changes(others, end, number));
        if changes.is_empty() { page } else { self.merged(&page, number, &changes) }
    }

    fn whole(&self, end: usize) -> Option<Page> {
        let [(only, 1)] = &self.runs[..] else { return None };
        Some(only[end].whole())
    }

    fn page_numbers(&self) -> Vec<usize> {
        let mut numbers: Vec<usize> = self.runs.iter().flat_map(|(runs, _)| runs[0].page_numbers()).collect();
        numbers.sort_unstable();
        numbers.dedup();
        numbers
    }

    fn sample(&self) -> Option<Buffer> {
        let sample = self.sample.as_ref()?;
        let cells = sample.buffer(0..sample.len())?;
        if cells.iter().any(|&id| id as usize >= self.universe) {
            return sample.reject("it holds an id without a value");
        }
        Some(cells)
    }

    fn has_fractions(&self, column: usize) -> bool {
        self.fraction_columns.contains(&column)
    }
}
