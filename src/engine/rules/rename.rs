//! Removes the relations that only rename another, so that a copy rule costs no copy.

use super::{Arg, Atom, Definition, Relation, RelationId, Renamed, Rules};

pub fn remove_copies(rules: &mut Rules) {
    for relation in 0..rules.relations.len() {
        if only_adds_columns(&rules.relations[relation]) {
            rules.relations[relation].is_counted = false;
        }
        let Some(mut copied) = copied_by(&rules.relations[relation]) else { continue };
        resolve(&rules.relations, &mut copied);
        if copied.relation != relation && keeps_every_row(&rules.relations, relation, &copied) {
            rules.relations[relation].definition = Definition::Renamed(copied);
        }
    }
    let sources: Vec<Renamed> = (0..rules.relations.len()).map(|relation| rules.source_of(relation)).collect();
    let redirect = |renamed: &mut Renamed| *renamed = renamed.through(&sources[renamed.relation]);
    rules.outputs.iter_mut().for_each(redirect);
    for relation in &mut rules.relations {
        match &mut relation.definition {
            Definition::Stored(_) | Definition::Components(_) => {}
            Definition::Renamed(renamed) => redirect(renamed),
            Definition::Aggregation(aggregation) => {
                aggregation.columns.iter_mut().flatten().flat_map(|column| &mut column.inputs).for_each(redirect);
                aggregation.kept_groups.iter_mut().for_each(redirect);
            }
            Definition::RecursiveSum(cycle) => cycle.rules.iter_mut().for_each(|rule| redirect(&mut rule.matches)),
            Definition::Top(top) => redirect(&mut top.input),
            Definition::Rules { rules, .. } => {
                for atom in rules.iter_mut().flat_map(|rule| rule.atoms.iter_mut().chain(&mut rule.negated)) {
                    let source = &sources[atom.relation];
                    let mut args = vec![Arg::Any; atom.args.len()];
                    source.columns.iter().zip(&atom.args).for_each(|(&column, &arg)| args[column] = arg);
                    *atom = Atom { relation: source.relation, args };
                }
            }
        }
    }
}

impl Rules {
    /// Where the tuples of `relation` are kept.
    pub fn source_of(&self, relation: RelationId) -> Renamed {
        let mut source = Renamed::whole(relation, self.relations[relation].arity);
        resolve(&self.relations, &mut source);
        source
    }
}

impl Renamed {
    pub fn whole(relation: RelationId, arity: usize) -> Renamed {
        Renamed { relation, columns: (0..arity).collect() }
    }

    fn through(&self, source: &Renamed) -> Renamed {
        Renamed {
            relation: source.relation,
            columns: self.columns.iter().map(|&column| source.columns[column]).collect(),
        }
    }
}

fn resolve(relations: &[Relation], renamed: &mut Renamed) {
    while let Definition::Renamed(source) = &relations[renamed.relation].definition {
        *renamed = renamed.through(source);
    }
}

/// What the relation's only rule copies, if it does no more than reorder columns.
fn copied_by(relation: &Relation) -> Option<Renamed> {
    let [rule] = relation.rules() else { return None };
    let (columns, atom) = (rule.picked_columns()?, &rule.atoms[0]);
    let is_permutation = columns.len() == atom.args.len() && (0..columns.len()).all(|column| columns.contains(&column));
    is_permutation.then_some(Renamed { relation: atom.relation, columns })
}

/// Whether the relation is another with constant or repeated columns added, which derives nothing new.
fn only_adds_columns(relation: &Relation) -> bool {
    let ([rule], None) = (relation.rules(), relation.extrema()) else { return false };
    let ([atom], [], []) = (&rule.atoms[..], &rule.negated[..], &rule.conditions[..]) else { return false };
    atom.args.iter().all(|arg| arg.var().is_some() && rule.head.contains(arg))
}

/// A copy under `min` or `max` drops rows, unless its source has the same groups.
fn keeps_every_row(relations: &[Relation], copy: RelationId, copied: &Renamed) -> bool {
    relations[copy].extrema().is_none_or(|wanted| {
        let source = relations[copied.relation].extrema();
        source.is_some_and(|source| wanted.iter().eq(copied.columns.iter().map(|&column| &source[column])))
    })
}
