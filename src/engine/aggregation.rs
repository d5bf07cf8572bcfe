//! Hash aggregation, for relations with `count`, `sum`, `avg` or `@collect`.
//!
//! Each aggregated column has input relations, whose distinct rows are its matches. One pass folds them
//! into an accumulator for each group. `count` takes a factorised input a whole set at a time.

use super::arithmetic::Sum;
use super::context::Context;
use super::interner::{LocalInterner, LocalValues};
use super::min_max::{better, is_missing};
use super::rules::{AggregatedColumn, Aggregation};
use crate::database::{Form, Index, IndexKey, Keys, Tuples};
use crate::error::{Error, Result};
use crate::limits::NESTING;
use crate::logic::Aggregate;
use crate::parallel;
use crate::source::Span;
use crate::value::{Dictionary, Id, Number, Value, View};

/// What one column has gathered, for each group.
enum Accumulator {
    Counts(Vec<i64>),
    Sums(Vec<Sum>),
    Extremes(Vec<Option<Id>>),
    Lists(Vec<Vec<Id>>),
}

pub fn compute(aggregation: &Aggregation, context: &mut Context<'_>) -> Result<Tuples> {
    let mut groups = Keys::new(aggregation.columns.iter().filter(|column| column.is_none()).count());
    for key in &aggregation.constant_groups {
        groups.insert(key);
    }
    for input in &aggregation.kept_groups {
        let table = context.catalog.table(input.relation);
        let (columns, mut key) = (&input.columns[..groups.width()], Vec::new());
        for morsel in table.morsels(parallel::share_of(table.weight(), 1)) {
            table.for_each_row_of(&morsel, |row| {
                key.clear();
                key.extend(columns.iter().map(|&column| row[column]));
                groups.insert(&key);
            });
        }
    }
    let (kept, unbound) = (groups.len(), context.dictionary.intern(&Value::Unbound));
    let accumulator = |aggregated| Ok((aggregated, accumulator(aggregated, &mut groups, aggregation.span, context)?));
    let accumulators: Vec<(&AggregatedColumn, Accumulator)> =
        aggregation.columns.iter().flatten().map(accumulator).collect::<Result<_>>()?;
    let mut cells = Vec::new();
    for slot in 0..groups.len() {
        context.cancel.check()?;
        let value = |(aggregated, accumulator): &(&AggregatedColumn, Accumulator)| {
            let value = accumulator.value(aggregated.aggregate, slot, aggregation.span, &mut context.dictionary)?;
            Ok(value.or((slot < kept).then_some(unbound)))
        };
        let Some(values) = accumulators.iter().map(value).collect::<Result<Option<Vec<Id>>>>()? else { continue };
        let (mut key, mut values) = (groups.key(slot).iter(), values.iter());
        cells.extend(
            aggregation.columns.iter().filter_map(|column| if column.is_some() { values.next() } else { key.next() }),
        );
    }
    Ok(Tuples::of_chunks(aggregation.columns.len(), [cells], true))
}

fn accumulator(
    aggregated: &AggregatedColumn,
    groups: &mut Keys,
    span: Span,
    context: &Context<'_>,
) -> Result<Accumulator> {
    let mut accumulator = match aggregated.aggregate {
        Aggregate::Count => Accumulator::Counts(Vec::new()),
        Aggregate::Sum | Aggregate::Avg => Accumulator::Sums(Vec::new()),
        Aggregate::Min | Aggregate::Max => Accumulator::Extremes(Vec::new()),
        Aggregate::Collect => Accumulator::Lists(Vec::new()),
        Aggregate::Top(_) => unreachable!("a relation with a limit is no aggregation"),
    };
    let (dictionary, mut key) = (&context.dictionary, Vec::new());
    for input in &aggregated.inputs {
        let table = context.catalog.table(input.relation);
        let (group_columns, others) = input.columns.split_at(groups.width());
        if let (Accumulator::Counts(counts), false, [_, ..], [_, ..]) =
            (&mut accumulator, table.is_distinct(), group_columns, others)
        {
            let index = Index::sorted(table, &IndexKey::new(group_columns, others), dictionary.len(), context.cancel)?;
            for slot in (0..index.slots()).filter(|&slot| !index.rows_at(slot).is_empty()) {
                *cell(counts, groups.insert(&index.key(slot))) += (index.rows_at(slot).len() / others.len()) as i64;
            }
            continue;
        }
        let table = table.distinct(context.cancel)?;
        if let (Accumulator::Counts(counts), Form::Groups { groups: sets, set_column }) =
            (&mut accumulator, table.form())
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
        for morsel in table.morsels(parallel::share_of(table.weight(), 1)) {
            context.cancel.check()?;
            table.for_each_row_of(&morsel, |row| {
                key.clear();
                key.extend(group_columns.iter().map(|&column| row[column]));
                let id = others.first().map_or(row[0], |&column| row[column]);
                match &mut accumulator {
                    Accumulator::Counts(counts) => *cell(counts, groups.insert(&key)) += 1,
                    Accumulator::Lists(lists) => cell(lists, groups.insert(&key)).push(id),
                    _ if is_missing(id, dictionary) => {}
                    Accumulator::Sums(sums) => match dictionary.view(id) {
                        View::Number(number) => cell(sums, groups.insert(&key)).add(number),
                        _ => keep_better(&mut no_number, id, Aggregate::Min, dictionary),
                    },
                    Accumulator::Extremes(ids) => {
                        keep_better(cell(ids, groups.insert(&key)), id, aggregated.aggregate, dictionary)
                    }
                }
            });
        }
        if let Some(id) = no_number {
            let value = LocalInterner::new(dictionary, &mut LocalValues::default()).format(id);
            return Err(Error::query(
                format!("`{}` met {value}, which is not a number", aggregated.aggregate.name()),
                span,
            ));
        }
    }
    Ok(accumulator)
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

fn list(mut items: Vec<Id>, span: Span, dictionary: &mut Dictionary) -> Result<Id> {
    items.sort_unstable_by(|&a, &b| dictionary.compare(a, b));
    let name = dictionary.intern_view(View::Text("list"));
    if LocalInterner::new(dictionary, &mut LocalValues::default()).compound(name, &items).is_none() {
        return Err(Error::limit(format!("this list is nested more than {NESTING} levels deep")).at(span));
    }
    Ok(dictionary.intern_view(View::Compound { name, arguments: &items }))
}

impl Accumulator {
    /// `None` for the average or the extreme of no values, which leaves the group without a row.
    fn value(&self, aggregate: Aggregate, slot: usize, span: Span, dictionary: &mut Dictionary) -> Result<Option<Id>> {
        let number = match self {
            Accumulator::Extremes(ids) => return Ok(ids.get(slot).copied().flatten()),
            Accumulator::Lists(lists) => {
                return list(lists.get(slot).cloned().unwrap_or_default(), span, dictionary).map(Some);
            }
            Accumulator::Counts(counts) => Number::from(counts.get(slot).copied().unwrap_or(0)),
            Accumulator::Sums(sums) => match (sums.get(slot).filter(|sum| !sum.is_empty()), aggregate) {
                (Some(sum), Aggregate::Avg) => sum.average(span)?,
                (Some(sum), _) => sum.total(span)?,
                (None, Aggregate::Avg) => return Ok(None),
                (None, _) => Number::from(0),
            },
        };
        Ok(Some(dictionary.intern_view(View::Number(number))))
    }
}
