//! Relations with `count`, `sum` or `avg`, folded from the pools of their matches.

use super::arithmetic::Sum;
use super::best::{better, is_missing};
use super::context::Context;
use super::parallel;
use super::rules::{Pooled, Summary};
use super::scratch::{Made, Scratch};
use super::store::{Form, Index, Keys, Shape, Table};
use crate::error::{Error, Result};
use crate::logic::Aggregate;
use crate::source::Span;
use crate::value::{Dictionary, Id, Number, View};

/// What one column has gathered, for each group.
enum Tally {
    Counts(Vec<i64>),
    Sums(Vec<Sum>),
    Extremes(Vec<Option<Id>>),
}

pub fn compute(summary: &Summary, context: &mut Context<'_>) -> Result<Table> {
    let mut groups = Keys::new(summary.columns.iter().filter(|column| column.is_none()).count());
    for key in &summary.constant_groups {
        groups.insert(key);
    }
    let tally = |pooled| Ok((pooled, tally(pooled, &mut groups, summary.span, context)?));
    let tallies: Vec<(&Pooled, Tally)> = summary.columns.iter().flatten().map(tally).collect::<Result<_>>()?;
    let mut cells = Vec::new();
    for slot in 0..groups.len() {
        context.cancel.check()?;
        let value = |(pooled, tally): &(&Pooled, Tally)| {
            tally.value(pooled.aggregate, slot, summary.span, &mut context.dictionary)
        };
        let Some(values) = tallies.iter().map(value).collect::<Result<Option<Vec<Id>>>>()? else { continue };
        let (mut key, mut values) = (groups.key(slot).iter(), values.iter());
        cells.extend(
            summary.columns.iter().filter_map(|column| if column.is_some() { values.next() } else { key.next() }),
        );
    }
    Ok(Table::of_chunks(summary.columns.len(), [cells], true))
}

fn tally(pooled: &Pooled, groups: &mut Keys, span: Span, context: &Context<'_>) -> Result<Tally> {
    let mut tally = match pooled.aggregate {
        Aggregate::Count => Tally::Counts(Vec::new()),
        Aggregate::Sum | Aggregate::Avg => Tally::Sums(Vec::new()),
        Aggregate::Min | Aggregate::Max => Tally::Extremes(Vec::new()),
    };
    let (dictionary, mut key) = (&context.dictionary, Vec::new());
    for pool in &pooled.pools {
        let table = context.catalog.table(pool.relation);
        let (group_columns, others) = pool.columns.split_at(groups.width());
        if let (Tally::Counts(counts), false, [_, ..], [_, ..]) =
            (&mut tally, table.is_distinct(), group_columns, others)
        {
            let shape = Shape { constants: Vec::new(), key: group_columns.to_vec(), values: others.to_vec() };
            let mut index = Index::build(table, &shape, dictionary.len(), context.cancel)?;
            index.sort(|id| id, context.cancel)?;
            for slot in (0..index.slots()).filter(|&slot| !index.rows_at(slot).is_empty()) {
                *cell(counts, groups.insert(&index.key(slot))) += (index.rows_at(slot).len() / others.len()) as i64;
            }
            continue;
        }
        let table = context.catalog.distinct(table.clone(), dictionary.len())?;
        if let (Tally::Counts(counts), Form::Groups { groups: sets, set_column }) = (&mut tally, table.form())
            && !group_columns.contains(set_column)
        {
            for (wider, set) in sets.iter() {
                key.clear();
                key.extend(group_columns.iter().map(|&column| wider[column - usize::from(column > *set_column)]));
                *cell(counts, groups.insert(&key)) += set.len() as i64;
            }
            continue;
        }
        let mut no_number = None;
        for piece in table.pieces(parallel::share_of(table.weight(), 1)) {
            context.cancel.check()?;
            table.for_each_row_of(&piece, |row| {
                key.clear();
                key.extend(group_columns.iter().map(|&column| row[column]));
                let id = others.first().map_or(row[0], |&column| row[column]);
                match &mut tally {
                    Tally::Counts(counts) => *cell(counts, groups.insert(&key)) += 1,
                    _ if is_missing(id, dictionary) => {}
                    Tally::Sums(sums) => match dictionary.view(id) {
                        View::Number(number) => cell(sums, groups.insert(&key)).add(number),
                        _ => keep_better(&mut no_number, id, Aggregate::Min, dictionary),
                    },
                    Tally::Extremes(ids) => {
                        keep_better(cell(ids, groups.insert(&key)), id, pooled.aggregate, dictionary)
                    }
                }
            });
        }
        if let Some(id) = no_number {
            let value = Scratch::new(dictionary, &mut Made::default()).spelling(id);
            return Err(Error::query(
                format!("`{}` met {value}, which is not a number", pooled.aggregate.name()),
                span,
            ));
        }
    }
    Ok(tally)
}

fn cell<T: Default>(cells: &mut Vec<T>, slot: usize) -> &mut T {
    if cells.len() <= slot {
        cells.resize_with(slot + 1, T::default);
    }
    &mut cells[slot]
}

fn keep_better(kept: &mut Option<Id>, id: Id, aggregate: Aggregate, dictionary: &Dictionary) {
    if kept.is_none_or(|kept| dictionary.compare(id, kept) == better(aggregate)) {
        *kept = Some(id);
    }
}

impl Tally {
    /// `None` for the average or the extreme of no values, which leaves the group without a row.
    fn value(&self, aggregate: Aggregate, slot: usize, span: Span, dictionary: &mut Dictionary) -> Result<Option<Id>> {
        let number = match self {
            Tally::Extremes(ids) => return Ok(ids.get(slot).copied().flatten()),
            Tally::Counts(counts) => Number::from(counts.get(slot).copied().unwrap_or(0)),
            Tally::Sums(sums) => match (sums.get(slot).filter(|sum| !sum.is_empty()), aggregate) {
                (Some(sum), Aggregate::Avg) => sum.average(span)?,
                (Some(sum), _) => sum.total(span)?,
                (None, Aggregate::Avg) => return Ok(None),
                (None, _) => Number::from(0),
            },
        };
        Ok(Some(dictionary.intern_view(View::Number(number))))
    }
}
