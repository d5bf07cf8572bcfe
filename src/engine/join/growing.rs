//! The relations of the stratum that is being computed, in each arrangement that its joins ask for.

use std::collections::BTreeMap;

use crate::engine::rules::RelationId;
use crate::engine::store::{Form, Groups, Keys, Set, Shape, Table};
use crate::value::Id;

#[derive(Debug, Default)]
pub struct Growing {
    members: BTreeMap<RelationId, Member>,
    arrangements: Vec<Arrangement>,
}

#[derive(Debug)]
struct Member {
    set_column: usize,
    /// The shape of the arrangement that has whole tuples, grouped as the relation's new tuples are.
    whole: Shape,
    arrangements: Vec<(Shape, usize)>,
}

#[derive(Debug)]
enum Arrangement {
    /// For one value column.
    Sets(Groups),
    Rows(Keys, Vec<Vec<Id>>),
}

impl Growing {
    /// Adds a relation. Unless it `keeps_tuples`, they are stored only as far as joins look them up.
    pub fn add(&mut self, relation: RelationId, arity: usize, set_column: usize, keeps_tuples: bool) {
        let whole = Shape::grouped(arity, set_column);
        self.members.insert(relation, Member { set_column, whole: whole.clone(), arrangements: Vec::new() });
        if keeps_tuples {
            self.arrange(relation, whole);
        }
    }

    pub fn set_column(&self, relation: RelationId) -> Option<usize> {
        self.members.get(&relation).map(|member| member.set_column)
    }

    /// Must be called before the relation has tuples.
    pub(super) fn arrange(&mut self, relation: RelationId, shape: Shape) -> usize {
        let member = self.members.get_mut(&relation).expect("only a member is arranged");
        if let Some((_, position)) = member.arrangements.iter().find(|(known, _)| *known == shape) {
            return *position;
        }
        self.arrangements.push(match shape.values.len() {
            1 => Arrangement::Sets(Groups::new(shape.key.len())),
            _ => Arrangement::Rows(Keys::new(shape.key.len()), Vec::new()),
        });
        member.arrangements.push((shape, self.arrangements.len() - 1));
        self.arrangements.len() - 1
    }

    fn whole(&self, relation: RelationId) -> Option<usize> {
        let member = self.members.get(&relation)?;
        member.arrangements.iter().find(|(shape, _)| *shape == member.whole).map(|(_, position)| *position)
    }

    /// The tuples that the relation has had so far, if they are kept.
    pub(super) fn known(&self, relation: RelationId) -> Option<&Groups> {
        if let Arrangement::Sets(groups) = &self.arrangements[self.whole(relation)?] { Some(groups) } else { None }
    }

    #[inline]
    pub(super) fn set(&self, arrangement: usize, key: &[Id]) -> Set<'_> {
        match &self.arrangements[arrangement] {
            Arrangement::Sets(groups) => groups.get(key),
            Arrangement::Rows(..) => unreachable!("rows are probed as a set"),
        }
    }

    #[inline]
    pub(super) fn rows(&self, arrangement: usize, key: &[Id]) -> &[Id] {
        match &self.arrangements[arrangement] {
            Arrangement::Rows(keys, rows) => keys.find(key).map_or(&[], |slot| &rows[slot]),
            Arrangement::Sets(_) => unreachable!("a set is probed as rows"),
        }
    }

    /// Adds tuples that are new, and grouped by the relation's set column.
    pub fn extend(&mut self, relation: RelationId, new: &Table) {
        let member = &self.members[&relation];
        for (shape, position) in &member.arrangements {
            match (&mut self.arrangements[*position], new.form()) {
                (Arrangement::Sets(all), Form::Groups { groups, .. }) if *shape == member.whole => {
                    all.unite(groups, new.weight());
                }
                (Arrangement::Sets(all), _) => new.for_each_row(|row| match shape.key[..] {
                    _ if !shape.admits(row) => {}
                    [column] => all.insert(&row[column..=column], row[shape.values[0]]),
                    _ => all.insert(&shape.key_of(row), row[shape.values[0]]),
                }),
                (Arrangement::Rows(keys, rows), _) => new.for_each_row(|row| {
                    if shape.admits(row) {
                        let slot = keys.insert(&shape.key_of(row));
                        rows.resize_with(keys.len(), Vec::new);
                        rows[slot].extend(shape.values.iter().map(|&column| row[column]));
                    }
                }),
            }
        }
    }

    /// Takes out a relation that keeps its tuples.
    pub fn finish(&mut self, relation: RelationId) -> Table {
        let position = self.whole(relation).expect("the relation keeps its tuples");
        match std::mem::replace(&mut self.arrangements[position], Arrangement::Sets(Groups::new(0))) {
            Arrangement::Sets(groups) => Table::of_groups(groups, self.members[&relation].set_column),
            Arrangement::Rows(..) => unreachable!("whole tuples are kept as sets"),
        }
    }
}
