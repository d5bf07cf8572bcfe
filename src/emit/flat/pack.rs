//! Merges relations that recurse through each other into one, as a recursive SQL query needs.
//!
//! The first column tells which of them a row belongs to. They share the other columns where
//! their sorts agree, and each becomes a selection from the merged relation.

use std::collections::HashMap;

use super::lower::drop_unneeded;
use super::program::{Column, Program, Relation, Rule};
use super::scalar::{Atom, RelationId, Scalar, Sort};
use crate::emit::text::joined;

/// Afterwards each stratum has one relation.
pub fn pack(program: &mut Program<'_>) {
    for stratum in std::mem::take(&mut program.strata) {
        if stratum.len() > 1 {
            program.strata.push(vec![merge(&mut program.relations, &stratum)]);
        }
        program.strata.extend(stratum.into_iter().map(|id| vec![id]));
    }
    drop_unneeded(program);
}

fn merge(relations: &mut Vec<Relation<'_>>, members: &[RelationId]) -> RelationId {
    let id = relations.len();
    let mut columns = vec![Column { name: "state".to_owned(), sort: Sort::Integer, aggregate: None }];
    let mut places: HashMap<RelationId, (Scalar, Vec<usize>)> = HashMap::new();
    for (state, &member) in members.iter().enumerate() {
        places.insert(member, (Scalar::Integer(state as i64), place(&relations[member].columns, &mut columns)));
    }
    let widen = |atom: &Atom| {
        let Some((state, places)) = places.get(&atom.relation) else { return atom.clone() };
        let mut arguments = vec![None; columns.len()];
        arguments[0] = Some(state.clone());
        places.iter().zip(&atom.arguments).for_each(|(&place, argument)| arguments[place].clone_from(argument));
        Atom { relation: id, arguments }
    };

    let mut merged = Relation { name: format!("{}_states", relations[members[0]].name), ..Relation::default() };
    for &member in members {
        let relation = &mut relations[member];
        let as_atom =
            |row: Vec<Scalar>| widen(&Atom { relation: member, arguments: row.into_iter().map(Some).collect() });
        let selection = Rule {
            head: relation.row(0),
            atoms: vec![as_atom(relation.row(0))],
            variables: relation.columns.iter().map(|column| column.name.clone()).collect(),
            is_distinct: true,
            ..Rule::default()
        };
        for mut rule in std::mem::replace(&mut relation.rules, vec![selection]) {
            let head = as_atom(rule.head).arguments.into_iter().zip(&columns);
            rule.head = head.map(|(scalar, column)| scalar.unwrap_or(column.sort.filler())).collect();
            rule.atoms = rule.atoms.iter().map(widen).collect();
            merged.rules.push(rule);
        }
        relation.columns.iter_mut().for_each(|column| column.aggregate = None);
        merged.comment.append(&mut relation.comment);
    }
    let states = members.iter().enumerate().map(|(state, &member)| format!("{state} is {}", relations[member].name));
    merged.comment.push(format!("State {}.", joined(states, ", ")));
    relations.push(Relation { columns, ..merged });
    id
}

/// Finds or adds a shared column for each of `own`. Aggregated ones keep their order, which matters.
fn place(own: &[Column], shared: &mut Vec<Column>) -> Vec<usize> {
    let mut places: Vec<usize> = Vec::new();
    let mut last_aggregated = 0;
    for column in own {
        let first = if column.aggregate.is_some() { last_aggregated + 1 } else { 1 };
        let fits = |place: &usize| {
            !places.contains(place)
                && (shared[*place].sort, shared[*place].aggregate) == (column.sort, column.aggregate)
        };
        let place = (first..shared.len()).find(fits).unwrap_or_else(|| {
            shared.push(Column { name: format!("c{}", shared.len()), ..*column });
            shared.len() - 1
        });
        if column.aggregate.is_some() {
            last_aggregated = place;
        }
        places.push(place);
    }
    places
}
