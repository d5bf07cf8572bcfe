//! Computes some groups of an aggregate or of a `limit`, by the engine's own code on just their input.

use std::collections::BTreeMap;

use foldhash::HashSet;

use super::state::{GroupedInput, State};
use crate::database::{Key, Tuples};
use crate::engine::context::Context;
use crate::engine::rules::{Aggregation, Definition, Relation, RelationId};
use crate::engine::{aggregation, top};
use crate::error::Result;
use crate::logic::Aggregate;
use crate::value::{Id, View};

/// The columns that tell the tuples of a relation apart. For a `limit`, those that tell its groups apart.
pub fn group_columns(relation: &Relation) -> Vec<usize> {
    let is_group = |&column: &usize| match &relation.definition {
        Definition::Aggregation(aggregation) => aggregation.columns[column].is_none(),
        Definition::Top(top) => top.limit.groups.contains(&column),
        _ => relation.extrema().is_none_or(|extrema| extrema[column].is_none()),
    };
    (0..relation.arity).filter(is_group).collect()
}

/// Each input of the relation, with its columns that hold the group. Those of an aggregate come column by column.
pub fn inputs(relation: &Relation) -> Vec<(RelationId, Vec<usize>)> {
    let groups = group_columns(relation);
    match &relation.definition {
        Definition::Aggregation(aggregation) => {
            let inputs =
                aggregation.columns.iter().flatten().flat_map(|column| &column.inputs).chain(&aggregation.kept_groups);
            inputs.map(|input| (input.relation, input.columns[..groups.len()].to_vec())).collect()
        }
        Definition::Top(top) => {
            vec![(top.input.relation, groups.iter().map(|&column| top.input.columns[column]).collect())]
        }
        _ => Vec::new(),
    }
}

/// The tuples that these groups have now.
pub fn compute(id: RelationId, groups: &HashSet<Key>, state: &State, context: &mut Context<'_>) -> Result<Vec<Id>> {
    let (rules, inputs) = (context.rules, state.groupings[id].as_deref().unwrap_or_default());
    if let Definition::Aggregation(aggregation) = &rules.relations[id].definition
        && aggregation.columns.iter().flatten().all(|column| column.aggregate == Aggregate::Count)
    {
        return Ok(groups.iter().flat_map(|group| counts(aggregation, group, inputs, state, context)).collect());
    }

    let mut tables: BTreeMap<RelationId, Vec<Id>> = BTreeMap::new();
    for input in inputs {
        let cells = tables.entry(input.relation).or_default();
        for group in groups.iter() {
            state.arrangements.patched(input.arrangement).list(group, cells);
        }
    }
    let has_repeats = tables.len() < inputs.len();
    for (input, cells) in tables {
        context.put(input, Tuples::of_chunks(rules.relations[input].arity, [cells], !has_repeats));
    }

    let computed = match &rules.relations[id].definition {
        Definition::Aggregation(aggregation) => aggregation::compute(aggregation, context)?,
        Definition::Top(kept) => top::compute(kept, context)?,
        _ => unreachable!("only these have inputs"),
    };
    let mut cells = Vec::new();
    computed.for_each_row(|tuple| {
        if groups.contains(&state.relation(id).group_of(tuple)) {
            cells.extend_from_slice(tuple);
        }
    });
    Ok(cells)
}

/// The tuple of a group that only counts, or no cells if it has none. The indexes know the counts without a scan.
fn counts(
    aggregation: &Aggregation,
    group: &[Id],
    inputs: &[GroupedInput],
    state: &State,
    context: &mut Context<'_>,
) -> Vec<Id> {
    let sizes: Vec<usize> =
        inputs.iter().map(|input| state.arrangements.patched(input.arrangement).count(group)).collect();
    if sizes.iter().all(|&size| size == 0) && !aggregation.constant_groups.iter().any(|constant| constant == group) {
        return Vec::new();
    }
    let (mut sizes, mut group) = (sizes.into_iter(), group.iter().copied());
    let cells = aggregation.columns.iter().filter_map(|column| {
        let Some(column) = column else { return group.next() };
        let count: usize = sizes.by_ref().take(column.inputs.len()).sum();
        Some(context.dictionary.intern_view(View::Number((count as i64).into())))
    });
    cells.collect()
}
