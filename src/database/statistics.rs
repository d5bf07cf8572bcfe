//! The one estimator: what a sample of a column says of its values.
//!
//! The number of distinct values is Chao's estimate. Real graphs are skewed, so the most common
//! values are kept with their shares of the rows, and only the others are taken to be equally
//! frequent. The query planner and the join planner both read these. A column costs one sample of
//! a fixed size, whatever the size of its table.

use super::tuples::Tuples;
use crate::value::Id;

const SAMPLED_ROWS: usize = if cfg!(test) { 64 } else { 4096 };

/// A value is common if a sample holds it this often. Twice may well be chance.
const COMMON_FROM: usize = 3;

const MOST_COMMON_VALUES: usize = 128;

#[derive(Clone, Debug)]
pub struct ColumnStatistics {
    rows: f64,
    /// At least 1.
    distinct: f64,
    /// By ascending id, each with its share of the rows.
    common: Vec<(Id, f64)>,
    /// The share of the rows that each other value has.
    rare_share: f64,
}

impl ColumnStatistics {
    pub fn of(tuples: &Tuples, column: usize) -> ColumnStatistics {
        let mut sample: Vec<Id> =
            tuples.sample(SAMPLED_ROWS).chunks_exact(tuples.arity()).map(|row| row[column]).collect();
        sample.sort_unstable();
        let mut counts: Vec<(Id, usize)> = sample.chunk_by(Id::eq).map(|run| (run[0], run.len())).collect();

        // The values that were seen once, against those seen twice, tell how many were not seen.
        let seen = |times: usize| counts.iter().filter(|(_, count)| *count == times).count() as f64;
        let (rows, sampled) = (tuples.len() as f64, sample.len().max(1) as f64);
        let unseen = if sampled < rows {
            let finite_population = seen(1) * sampled / (rows - sampled);
            seen(1) * seen(1) / (2.0 * seen(2) + finite_population).max(f64::MIN_POSITIVE)
        } else {
            0.0
        };
        let distinct = (counts.len() as f64 + unseen).min(rows).max(1.0);

        counts.retain(|(_, count)| *count >= COMMON_FROM);
        counts.sort_by_key(|(_, count)| std::cmp::Reverse(*count));
        counts.truncate(MOST_COMMON_VALUES);
        counts.sort_unstable();
        let common: Vec<(Id, f64)> = counts.into_iter().map(|(id, count)| (id, count as f64 / sampled)).collect();

        let rare_rows = (1.0 - common.iter().map(|(_, share)| share).sum::<f64>()).max(0.0);
        let rare_share = rare_rows / (distinct - common.len() as f64).max(1.0);
        ColumnStatistics { rows, distinct, common, rare_share }
    }

    /// For a column that cannot be sampled yet.
    pub fn uniform(rows: f64, distinct: f64) -> ColumnStatistics {
        let distinct = distinct.max(1.0);
        ColumnStatistics { rows, distinct, common: Vec::new(), rare_share: 1.0 / distinct }
    }

    pub fn distinct_count(&self) -> f64 {
        self.distinct
    }

    /// The share of the rows that hold `id`. It is never zero, since a sample can miss a value.
    pub fn selectivity(&self, id: Id) -> f64 {
        self.share_if_common(id).unwrap_or(self.rare_share).max(1.0 / self.rows.max(1.0))
    }

    /// The share of the rows that match the value in a random row of `other`. It is far above one
    /// in the distinct count where both columns favour the same values.
    pub fn join_selectivity(&self, other: &ColumnStatistics) -> f64 {
        let common_there: f64 = other.common.iter().map(|&(id, share)| share * self.selectivity(id)).sum();
        let common_only_here = self.common.iter().filter(|(id, _)| other.share_if_common(*id).is_none());
        let common_only_here: f64 = common_only_here.map(|(_, share)| share * other.rare_share).sum();
        let rare_there = 1.0 - other.common.iter().map(|(_, share)| share).sum::<f64>();

        (common_there + common_only_here + rare_there * self.rare_share).clamp(1.0 / self.rows.max(1.0), 1.0)
    }

    fn share_if_common(&self, id: Id) -> Option<f64> {
        let position = self.common.binary_search_by_key(&id, |(common, _)| *common).ok()?;
        Some(self.common[position].1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn statistics(values: impl Iterator<Item = Id>) -> ColumnStatistics {
        ColumnStatistics::of(&Tuples::of_chunks(1, [values.collect()], false), 0)
    }

    #[test]
    fn one_huge_group_dominates_a_self_join() {
        let skewed = statistics((0..10_000).map(|row| if row % 2 == 0 { 0 } else { row }));
        assert!((0.35..0.65).contains(&skewed.selectivity(0)));
        assert!(skewed.selectivity(7) < 0.01);
        assert!((0.1..0.45).contains(&skewed.join_selectivity(&skewed)));

        let unique = statistics(0..10_000);
        assert!(unique.distinct_count() > 9_000.0);
        assert!(unique.join_selectivity(&skewed) < 0.001);
    }

    #[test]
    fn a_small_column_is_counted_exactly() {
        assert_eq!(statistics([4, 4, 9, 1].into_iter()).distinct_count(), 3.0);
    }
}
