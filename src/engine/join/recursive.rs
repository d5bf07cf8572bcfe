//! The relations of the stratum that is being computed, which grow from round to round.
//!
//! Each is kept in one *arrangement* for each index key that a join probes it by. An arrangement is an
//! index that can be added to. Invariant: between rounds, all arrangements hold the same tuples.
//!
//! A view keeps its *maintained* relations here too. They start from a finished table, and shrink as well.

use std::collections::BTreeMap;

use crate::cancel::Cancel;
use crate::database::{Form, Groups, IndexKey, Keys, PatchedIndex, Set, Table, Tuples};
use crate::engine::rules::RelationId;
use crate::error::Result;
use crate::value::Id;

#[derive(Debug, Default)]
pub struct RecursiveRelations {
    members: BTreeMap<RelationId, Member>,
    arrangements: Vec<Arrangement>,
    /// The positions of each maintained relation's arrangements.
    maintained: BTreeMap<RelationId, Vec<usize>>,
}

#[derive(Debug)]
struct Member {
    set_column: usize,
    /// The index key of the arrangement that has whole tuples, grouped as the relation's new tuples are.
    whole: IndexKey,
    arrangements: Vec<(IndexKey, usize)>,
}

#[derive(Debug)]
enum Arrangement {
    /// For one value column.
    Sets(Groups),
    Rows(Keys, Vec<Vec<Id>>),
    Patched(PatchedIndex),
}

impl RecursiveRelations {
    /// Adds a relation. Unless it `keeps_tuples`, they are stored only as far as joins look them up.
    pub fn add(&mut self, relation: RelationId, arity: usize, set_column: usize, keeps_tuples: bool) {
        let whole = IndexKey::grouped(arity, set_column);
        self.members.insert(relation, Member { set_column, whole: whole.clone(), arrangements: Vec::new() });
        if keeps_tuples {
            self.arrange(relation, whole);
        }
    }

    pub fn set_column(&self, relation: RelationId) -> Option<usize> {
        self.members.get(&relation).map(|member| member.set_column)
    }

    /// Must be called before the relation has tuples.
    pub(super) fn arrange(&mut self, relation: RelationId, index_key: IndexKey) -> usize {
        let member = self.members.get_mut(&relation).expect("only a member is arranged");
        if let Some((_, position)) = member.arrangements.iter().find(|(known, _)| *known == index_key) {
            return *position;
        }
        self.arrangements.push(match index_key.values.len() {
            1 => Arrangement::Sets(Groups::new(index_key.columns.len())),
            _ => Arrangement::Rows(Keys::new(index_key.columns.len()), Vec::new()),
        });
        member.arrangements.push((index_key, self.arrangements.len() - 1));
        self.arrangements.len() - 1
    }

    fn whole(&self, relation: RelationId) -> Option<usize> {
        let member = self.members.get(&relation)?;
        member.arrangements.iter().find(|(index_key, _)| *index_key == member.whole).map(|(_, position)| *position)
    }

    /// The tuples that the relation has had so far, if they are kept.
    pub(super) fn known(&self, relation: RelationId) -> Option<&Groups> {
        if let Arrangement::Sets(groups) = &self.arrangements[self.whole(relation)?] { Some(groups) } else { None }
    }

    #[inline]
    pub(super) fn set(&self, arrangement: usize, key: &[Id]) -> Set<'_> {
        match &self.arrangements[arrangement] {
            Arrangement::Sets(groups) => groups.get(key),
            Arrangement::Patched(index) => index.set(key),
            Arrangement::Rows(..) => unreachable!("rows are probed as a set"),
        }
    }

    #[inline]
    pub(super) fn rows(&self, arrangement: usize, key: &[Id]) -> &[Id] {
        match &self.arrangements[arrangement] {
            Arrangement::Rows(keys, rows) => keys.find(key).map_or(&[], |slot| &rows[slot]),
            Arrangement::Patched(index) => index.rows(key),
            Arrangement::Sets(_) => unreachable!("a set is probed as rows"),
        }
    }

    /// Adds tuples that are new, and grouped by the relation's set column.
    pub fn extend(&mut self, relation: RelationId, new: &Tuples) {
        let member = &self.members[&relation];
        for (index_key, position) in &member.arrangements {
            match (&mut self.arrangements[*position], new.form()) {
                (Arrangement::Sets(all), Form::Groups { groups, .. }) if *index_key == member.whole => {
                    all.unite(groups, new.weight());
                }
                (Arrangement::Sets(all), _) => new.for_each_row(|row| match index_key.columns[..] {
                    _ if !index_key.admits(row) => {}
                    [column] => all.insert(&row[column..=column], row[index_key.values[0]]),
                    _ => all.insert(&index_key.key_of(row), row[index_key.values[0]]),
                }),
                (Arrangement::Patched(index), _) => new.for_each_row(|row| index.insert(row)),
                (Arrangement::Rows(keys, rows), _) => new.for_each_row(|row| {
                    if index_key.admits(row) {
                        let slot = keys.insert(&index_key.key_of(row));
                        rows.resize_with(keys.len(), Vec::new);
                        rows[slot].extend(index_key.values.iter().map(|&column| row[column]));
                    }
                }),
            }
        }
    }

    /// Takes out a relation that keeps its tuples.
    pub fn finish(&mut self, relation: RelationId) -> Tuples {
        let position = self.whole(relation).expect("the relation keeps its tuples");
        match std::mem::replace(&mut self.arrangements[position], Arrangement::Sets(Groups::new(0))) {
            Arrangement::Sets(groups) => Tuples::of_groups(groups, self.members[&relation].set_column),
            _ => unreachable!("whole tuples are kept as sets"),
        }
    }

    pub fn maintain(&mut self, relation: RelationId) {
        self.maintained.insert(relation, Vec::new());
    }

    pub fn is_maintained(&self, relation: RelationId) -> bool {
        self.maintained.contains_key(&relation)
    }

    /// Must be called while `table` still has the tuples of the maintained relation.
    pub fn arrange_table(
        &mut self,
        relation: RelationId,
        key: IndexKey,
        table: &Table,
        cancel: &Cancel,
    ) -> Result<usize> {
        if let Some(&known) = self.maintained[&relation].iter().find(|&&position| self.patched(position).key == key) {
            return Ok(known);
        }
        let has_sets = key.values.len() == 1;
        self.arrangements.push(Arrangement::Patched(PatchedIndex::new(table, key, has_sets, cancel)?));
        self.maintained.entry(relation).or_default().push(self.arrangements.len() - 1);
        Ok(self.arrangements.len() - 1)
    }

    /// An arrangement of a maintained relation.
    pub fn patched(&self, arrangement: usize) -> &PatchedIndex {
        let Arrangement::Patched(index) = &self.arrangements[arrangement] else { unreachable!("it is maintained") };
        index
    }

    pub fn keys_of(&self, relation: RelationId) -> impl Iterator<Item = &IndexKey> {
        self.maintained[&relation].iter().map(|&position| &self.patched(position).key)
    }

    /// Visits each arrangement of a maintained relation.
    pub fn change(&mut self, relation: RelationId, mut visit: impl FnMut(&mut PatchedIndex)) {
        for &position in &self.maintained[&relation] {
            if let Arrangement::Patched(index) = &mut self.arrangements[position] {
                visit(index);
            }
        }
    }
}
