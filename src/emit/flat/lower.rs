//! Lowers a whole program: lays out its relations, and keeps those that the answers need.

use std::collections::HashSet;

use super::answers::Answer;
use super::encoding::Encoding;
use super::input::InputTable;
use super::program::{Column, Program, Relation, Rule};
use super::rule::{self, Place, Placed};
use super::scalar::{RelationId, Scalar, Sort};
use crate::datalog::strata;
use crate::emit::kinds::{Inputs, Kinds, infer};
use crate::emit::names;
use crate::emit::normal::{Normal, program_of};
use crate::emit::refusal::Refusal;
use crate::logic::{Aggregate, Signature};

pub fn lower<'n>(normal: &'n Normal<'_>, inputs: Inputs) -> Result<Program<'n>, Refusal> {
    let inferred = infer(normal, inputs)?;
    let nothing = |signature: &Signature| vec![Kinds::default(); signature.arity];
    let kinds = |signature: &Signature| inferred.columns(signature).map_or_else(|| nothing(signature), <[_]>::to_vec);
    let mut lowered = Lowered { normal, relations: Vec::new(), placed: Placed::new() };

    for (signature, table) in &normal.tables {
        let kinds = kinds(signature);
        let id = lowered.declare(signature, &kinds, &vec![None; signature.arity]);
        lowered.relations[id].name.clone_from(&table.name);
        lowered.relations[id].stored = Some(InputTable::new(table, &kinds, inputs)?);
    }

    let live = normal.program.rules().filter(|rule| inferred.variables(&rule.body).is_some());
    let live = program_of(live.cloned().collect());
    let mut groups: Vec<Vec<RelationId>> = Vec::new();
    for stratum in strata(&live) {
        let mut group = Vec::new();
        for head in stratum.rules.iter().map(|rule| &rule.head) {
            if !lowered.placed.contains_key(&head.signature()) {
                group.push(lowered.declare(&head.signature(), &kinds(&head.signature()), &head.aggregates()));
            }
        }
        for source in stratum.rules {
            let variables = inferred.variables(&source.body).expect("the rule can match");
            let Some(mut rule) = rule::lower(source, &variables, &lowered.placed)? else { continue };
            rule.is_distinct = keeps_rows_apart(&rule, &lowered.relations);
            lowered.relations[lowered.placed[&source.head.signature()].id].rules.push(rule);
        }
        groups.push(group);
    }

    let mut answers = Vec::new();
    for answer in &normal.answers {
        let holder = &answer.holder;
        if !lowered.placed.contains_key(holder) {
            groups.push(vec![lowered.declare(holder, &nothing(holder), &vec![None; holder.arity])]);
        }
        let place = &lowered.placed[holder];
        let row = lowered.relations[place.id].row(0);
        answers.push(Answer::new(answer, place.id, row, &place.encodings, &kinds(holder)));
    }

    let mut program = Program { relations: lowered.relations, strata: groups, answers };
    drop_unneeded(&mut program);
    Ok(program)
}

pub fn drop_unneeded(program: &mut Program<'_>) {
    let mut needed: HashSet<RelationId> = program.answers.iter().map(|answer| answer.relation).collect();
    for stratum in program.strata.iter_mut().rev() {
        if !stratum.iter().any(|id| needed.contains(id)) {
            stratum.clear();
        }
        needed.extend(stratum.iter().flat_map(|&id| program.relations[id].reads()));
    }
    program.strata.retain(|stratum| !stratum.is_empty());
}

struct Lowered<'n, 'd> {
    normal: &'n Normal<'d>,
    relations: Vec<Relation<'n>>,
    placed: Placed,
}

impl Lowered<'_, '_> {
    fn declare(&mut self, signature: &Signature, kinds: &[Kinds], aggregates: &[Option<Aggregate>]) -> RelationId {
        let encodings: Vec<Encoding> = kinds.iter().map(Encoding::of).collect();
        let mut columns = Vec::new();
        for (position, (encoding, &aggregate)) in encodings.iter().zip(aggregates).enumerate() {
            let names = encoding.names(&format!("c{}", position + 1));
            columns.extend(names.into_iter().zip(&encoding.stored).map(|(name, &(_, sort))| Column {
                name,
                sort,
                aggregate,
            }));
        }
        let is_padded = columns.iter().all(|column| column.aggregate.is_some());
        if is_padded {
            columns.push(Column { name: "c0".to_owned(), sort: Sort::Integer, aggregate: None });
        }

        let id = self.relations.len();
        let comment = self.normal.comments.get(signature).cloned().unwrap_or_default();
        let name = names::short(&signature.name).to_owned();
        self.relations.push(Relation { name, comment, columns, ..Relation::default() });
        self.placed.insert(signature.clone(), Place { id, encodings, is_padded });
        id
    }
}

/// Whether different matches give different rows. A derived relation is a set, but a table may repeat a row.
fn keeps_rows_apart(rule: &Rule, relations: &[Relation<'_>]) -> bool {
    let is_kept = |argument: &Scalar| !matches!(argument, Scalar::Variable(..)) || rule.head.contains(argument);
    rule.atoms
        .iter()
        .all(|atom| relations[atom.relation].stored.is_none() && atom.arguments.iter().flatten().all(is_kept))
}
