//! Group prefetching: before a loop takes its values one by one, a tight pass reads what their steps will need.
//!
//! A look-up in a large index misses the cache twice, and a comparison of what it finds misses once more. In the
//! interpreter each miss waits for the one before. In a tight pass those of different values overlap.

use std::hint::black_box;
use std::sync::Arc;

use smallvec::SmallVec;

use super::condition::Test;
use super::plan::{Lookup, Probe, Step};
use crate::database::Index;
use crate::engine::rules::Var;
use crate::value::{Dictionary, Id};

/// The values that are prefetched at a time.
pub const GROUP: usize = if cfg!(test) { 2 } else { 32 };

/// An index with fewer rows, or a dictionary with fewer entries, stays in the cache.
const CACHED: usize = if cfg!(test) { 4 } else { 1 << 16 };

/// What is read of each row that a loop gives.
#[derive(Debug, Default)]
pub struct Prefetch {
    /// The columns whose values are compared.
    compared: Vec<usize>,
    look_ups: Vec<LookUp>,
}

#[derive(Debug)]
struct LookUp {
    column: usize,
    index: Arc<Index>,
    /// The column of the index's rows whose values are compared, if there is one.
    compared: Option<usize>,
}

impl Prefetch {
    /// For a loop whose columns give these variables their values, and that runs `steps` for each row.
    pub fn of(columns: &[Option<Var>], steps: &[Step], dictionary: &Dictionary) -> Prefetch {
        // Most rows may never get past the first filter.
        let is_filter = |step: &Step| {
            matches!(step, Step::Test(Test::Order(..)) | Step::Check { .. } | Step::Intersect { .. } | Step::Cutoff(_))
        };
        let steps = &steps[..steps.iter().position(is_filter).map_or(steps.len(), |filter| filter + 1)];
        let compared: Vec<Var> = match steps.last() {
            _ if dictionary.len() - (dictionary.integers() as usize) < CACHED => Vec::new(),
            Some(Step::Test(Test::Order(left, _, right, _))) => left.vars().chain(right.vars()).collect(),
            Some(Step::Cutoff(var)) => vec![*var],
            _ => Vec::new(),
        };

        let column_of = |var: &Var| columns.iter().position(|own| *own == Some(*var));
        let mut prefetch = Prefetch { compared: compared.iter().filter_map(column_of).collect(), look_ups: Vec::new() };
        for step in steps {
            let (probe, found) = match step {
                Step::Hold(probe, var) => (probe, std::slice::from_ref(var)),
                Step::Rows(probe, vars) => (probe, &vars[..]),
                Step::Check { probe, .. } | Step::Intersect { probe, .. } => (probe, &[][..]),
                _ => continue,
            };
            if let Probe { lookup: Lookup::Index(index), key } = probe
                && let [var] = &key[..]
                && let Some(column) = column_of(var).filter(|_| index.len() >= CACHED)
            {
                let compared = found.iter().position(|var| compared.contains(var));
                prefetch.look_ups.push(LookUp { column, index: index.clone(), compared });
            }
        }
        prefetch
    }

    #[inline]
    pub fn is_idle(&self) -> bool {
        self.compared.is_empty() && self.look_ups.is_empty()
    }

    /// Reads ahead for a group of rows of this width.
    pub fn run(&self, cells: &[Id], width: usize, dictionary: &Dictionary) {
        let rows = || cells.chunks_exact(width);
        let mut values: SmallVec<[Id; 4 * GROUP]> = SmallVec::new();
        for &column in &self.compared {
            values.extend(rows().map(|row| row[column]));
        }
        for LookUp { column, index, compared } in &self.look_ups {
            let adjacency = index.adjacency();
            adjacency.prefetch(rows().map(|row| row[*column]));
            let slots: SmallVec<[&[Id]; GROUP]> = rows().map(|row| adjacency.of(row[*column])).collect();
            black_box(slots.iter().filter_map(|slot| slot.first()).fold(0, |all, id| all ^ id));
            // Longer slots are prefetched by their own loops.
            if let Some(compared) = compared {
                values.extend(slots.iter().filter(|slot| slot.len() == index.width()).map(|slot| slot[*compared]));
            }
        }
        dictionary.prefetch(&values);
    }
}
