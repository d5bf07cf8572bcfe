//! All that is kept of the maintained strata from one update to the next.

use super::plans::{Backward, Forward};
use super::relation::{Level, MaintainedRelation};
use crate::engine::join::{Executor, RecursiveRelations};
use crate::engine::rules::RelationId;
use crate::value::Id;

/// One input of an aggregate.
pub struct GroupedInput {
    pub relation: RelationId,
    /// It is keyed by the columns of the group.
    pub arrangement: usize,
}

/// By relation, unless said otherwise.
#[derive(Default)]
pub struct State {
    pub relations: Vec<Option<MaintainedRelation>>,
    pub arrangements: RecursiveRelations,
    /// The joins that read it.
    pub forward: Vec<Vec<Forward>>,
    /// The joins of its own rules.
    pub backward: Vec<Vec<Backward>>,
    /// If it is kept current by groups, its inputs. With `min` and `max`, its rules take their place.
    pub groupings: Vec<Option<Vec<GroupedInput>>>,
    /// The aggregates that read it, each with the arrangement by its groups.
    pub aggregated_by: Vec<Vec<(RelationId, usize)>>,
    pub queues: Vec<Queues>,
    /// Above all levels.
    pub next_level: Level,
    pub executor: Executor,
}

/// Whole tuples, one after another, with repeats.
#[derive(Default)]
pub struct Queues {
    pub suspects: Vec<Id>,
    pub candidates: Vec<Id>,
}

impl State {
    /// Makes a suspect of each group of an aggregate that these tuples of its input belong to.
    pub fn queue_groups(&mut self, input: RelationId, cells: &[Id]) {
        for &(aggregate, arrangement) in &self.aggregated_by[input] {
            let (relation, columns) = (self.relation(aggregate), &self.arrangements.patched(arrangement).key.columns);
            let mut suspects = Vec::new();
            for tuple in cells.chunks_exact(self.relation(input).arity) {
                let start = suspects.len();
                suspects.resize(start + relation.arity, 0);
                relation.groups.iter().zip(columns).for_each(|(&own, &column)| suspects[start + own] = tuple[column]);
            }
            self.queues[aggregate].suspects.extend(suspects);
        }
    }

    pub fn relation(&self, relation: RelationId) -> &MaintainedRelation {
        self.relations[relation].as_ref().expect("the relation is maintained")
    }
}
