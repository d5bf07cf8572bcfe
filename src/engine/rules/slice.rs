//! Restricts a program to the answers whose first value is in a set, the *slice*.
//!
//! Answers are sorted by that value first, so a slice of the least values gives the first answers. The
//! restriction moves down to every relation whose readers all pass the same column on to it. Where
//! it can go no further, the rule gets an atom for the slice.

use std::collections::BTreeMap;

use super::{Arg, Atom, Definition, Relation, RelationId, Rule, Rules, Stored, Var, strata};

pub struct Slicing {
    /// The relation of the slice's values. The caller fills it.
    pub slice: RelationId,
    /// Between them they hold each value that an answer can start with: an atom, and one of its columns.
    pub sources: Vec<(Atom, usize)>,
}

/// The column by which each relation can be restricted.
type Sliced = BTreeMap<RelationId, usize>;

/// `None`, with the rules as they were, if the result cannot be restricted.
pub fn slice_result(rules: &mut Rules) -> Option<Slicing> {
    let ([output], [order]) = (&rules.outputs[..], &rules.orders[..]) else { return None };
    let (result, first_column) = (output.relation, output.columns[0]);
    if !order.is_empty() {
        return None;
    }
    let mut sliced = feeding(rules, result, first_column);
    drop_shared(rules, &mut sliced);
    sliced.get(&result)?;

    let slice = rules.add(Relation::new(1, Definition::Stored(Stored::Slice), false));
    let mut sources = Vec::new();
    for (&relation, &column) in &sliced {
        let Definition::Rules { rules, .. } = &mut rules.relations[relation].definition else { continue };
        for rule in rules.iter_mut().filter(|rule| rule.atoms.iter().all(|atom| !sliced.contains_key(&atom.relation))) {
            let var = carried(rule, column)?;
            sources.extend(rule.atoms.iter().find_map(|atom| Some((atom.clone(), atom.column_of(var)?))));
            rule.atoms.push(Atom { relation: slice, args: vec![Arg::Var(var)] });
        }
    }
    Some(Slicing { slice, sources })
}

/// The variable in a column of the head, if an atom binds it.
fn carried(rule: &Rule, column: usize) -> Option<Var> {
    rule.head[column].var().filter(|&var| rule.atoms.iter().any(|atom| atom.column_of(var).is_some()))
}

/// Each relation that this one reads, with its column that becomes `column`, if it has one.
/// `None` if the values of `column` do not simply come from there.
fn origins(relation: &Relation, column: usize) -> Option<Vec<(RelationId, Option<usize>)>> {
    match &relation.definition {
        Definition::Rules { rules, .. } if relation.extrema().is_none_or(|extrema| extrema[column].is_none()) => {
            let mut origins = Vec::new();
            for rule in rules {
                let var = carried(rule, column)?;
                origins.extend(rule.all_atoms().map(|atom| (atom.relation, atom.column_of(var))));
            }
            Some(origins)
        }
        Definition::Aggregation(aggregation) if aggregation.columns[column].is_none() => {
            let position = aggregation.columns[..column].iter().filter(|column| column.is_none()).count();
            let inputs = aggregation.columns.iter().flatten().flat_map(|column| &column.inputs);
            let origins =
                inputs.chain(&aggregation.kept_groups).map(|input| (input.relation, Some(input.columns[position])));
            aggregation.constant_groups.is_empty().then(|| origins.collect())
        }
        _ => None,
    }
}

/// The result, and the relations that pass a column on to its first.
fn feeding(rules: &Rules, result: RelationId, first_column: usize) -> Sliced {
    let (mut sliced, mut pending) = (Sliced::new(), vec![(result, first_column)]);
    while let Some((relation, column)) = pending.pop() {
        if !sliced.contains_key(&relation)
            && let Some(origins) = origins(&rules.relations[relation], column)
        {
            sliced.insert(relation, column);
            pending.extend(origins.into_iter().filter_map(|(read, column)| Some((read, column?))));
        }
    }
    sliced
}

/// Drops the relations that some reader needs whole.
fn drop_shared(rules: &Rules, sliced: &mut Sliced) {
    let readers: Vec<RelationId> = strata(rules).into_iter().flat_map(|stratum| stratum.relations).collect();
    loop {
        let known = sliced.len();
        for &reader in readers.iter().rev() {
            let relation = &rules.relations[reader];
            let Some(origins) = sliced.get(&reader).and_then(|&column| origins(relation, column)) else {
                for read in relation.reads().iter() {
                    sliced.remove(read);
                }
                continue;
            };
            // An aggregation has no rule that could take the slice's atom.
            let needs_sliced_inputs = matches!(relation.definition, Definition::Aggregation(_));
            for (read, column) in origins {
                if sliced.get(&read).copied() != column {
                    sliced.remove(&read);
                }
                if needs_sliced_inputs && !sliced.contains_key(&read) {
                    sliced.remove(&reader);
                }
            }
        }
        if sliced.len() == known {
            break;
        }
    }
}
