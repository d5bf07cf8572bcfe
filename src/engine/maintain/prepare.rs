//! Builds the state that maintenance needs: every maintained relation, the levels of the recursive ones, and
//! the plans and indexes of their rules. It costs a few times as much as one evaluation.

use std::collections::{BTreeMap, BTreeSet};

use super::plans::Planner;
use super::relation::{Level, MaintainedRelation};
use super::state::{GroupedInput, State};
use super::upkeep::{Upkeep, choose, most_tuples};
use super::{Maintained, groups};
use crate::cancel::Cancel;
use crate::database::{Database, IndexKey, Keys, Table, Tuples};
use crate::datalog::Program;
use crate::engine::context::Context;
use crate::engine::min_max::better;
use crate::engine::rules::{self, Arg, Atom, Definition, Relation, RelationId, Renamed, Rule, Rules, Stored, Stratum};
use crate::engine::schedule::{Schedule, Steps};
use crate::engine::{Evaluation, fixpoint, search};
use crate::error::Result;
use crate::logic::{Signature, SortKey};
use crate::value::{Dictionary, Id, Value};

pub struct Prepared {
    /// `None` if no rule is maintained, so that nothing is worth keeping.
    pub maintained: Option<Maintained>,
    /// For each relation that has rules, and each output.
    pub upkeep: Vec<(Signature, Upkeep)>,
}

/// Each recursive relation's tuples with their levels, in chunks.
type Levels = BTreeMap<RelationId, Vec<Vec<Id>>>;

/// `run` is a complete evaluation of the program on the data.
pub fn prepare(program: &Program, data: &Database, run: &Evaluation, cancel: &Cancel) -> Result<Prepared> {
    let mut unfit = BTreeMap::new();
    loop {
        let mut dictionary = Dictionary::extending(data.dictionary.clone());
        let rules = rules::lower(program, data, &mut dictionary)?;
        let chosen = choose(&rules, &run.accounts, most_tuples(data.all_rows()), &unfit);

        let outputs =
            run.results.iter().zip(&rules.outputs).map(|(result, it)| (result.output.signature.clone(), it.relation));
        let mut upkeep: Vec<(Signature, Upkeep)> = Vec::new();
        for (signature, relation) in rules.defined.iter().cloned().chain(outputs) {
            if upkeep.iter().all(|(known, _)| *known != signature) {
                upkeep.extend(chosen[rules.source_of(relation).relation].map(|how| (signature, how)));
            }
        }
        let is_derived = |how: &Upkeep| how.is_maintained() && *how != Upkeep::Stored;
        let chosen_ones = || chosen.iter().flatten();
        if !chosen_ones().any(is_derived) && !chosen_ones().all(|how| how.is_maintained()) {
            return Ok(Prepared { maintained: None, upkeep });
        }
        match build(rules, dictionary, &chosen, data, run, cancel)? {
            Ok(maintained) => return Ok(Prepared { maintained: Some(maintained), upkeep }),
            Err((relation, upkeep)) => unfit.insert(relation, upkeep),
        };
    }
}

/// The inner error is a relation that turns out not to be fit for maintenance, with the reason.
fn build(
    mut rules: Rules,
    mut dictionary: Dictionary,
    chosen: &[Option<Upkeep>],
    data: &Database,
    run: &Evaluation,
    cancel: &Cancel,
) -> Result<Result<Maintained, (RelationId, Upkeep)>> {
    // No choice was made for the helpers that are added below, nor for the loaded relations that only they read.
    // All of those are maintained.
    let is_kept = |relation: RelationId| chosen.get(relation).copied().flatten().is_none_or(Upkeep::is_maintained);
    let leaves = rules::over_fact_sets(&mut rules, data, &mut dictionary);
    let (unit, most) = (dictionary.intern(&Value::Unbound), most_tuples(data.all_rows()) as usize);
    for relation in (0..rules.relations.len()).filter(|&relation| is_kept(relation)) {
        rules.relations[relation].asked.clear();
        // The run kept only the first rows of such a relation, so its size is yet to be found.
        if let Some(limit) = &mut rules.relations[relation].limit {
            limit.keys.extend(limit.groups.drain(..).map(|key| SortKey { key, descending: false }));
            limit.rows = most + 1;
        }
        project_negations(relation, unit, &mut rules);
    }
    let given = rules.add(Relation::new(1, Definition::Stored(Stored::Slice), false));
    let steps = steps_that_store(&mut rules, is_kept);
    let is_maintained: Vec<bool> = steps.strata.iter().map(|stratum| is_kept(stratum.relations[0])).collect();
    let kept_strata = || steps.strata.iter().filter(|stratum| is_kept(stratum.relations[0]));

    let mut schedule = Schedule::new(Context::new(&rules, dictionary, cancel), &steps, data);
    kept_strata().flat_map(|stratum| &stratum.relations).for_each(|&relation| schedule.keep(relation));
    let (mut levels, mut next_level) = (Levels::new(), 1);
    for (position, stratum) in steps.strata.iter().enumerate().filter(|(position, _)| is_maintained[*position]) {
        if !stratum.is_recursive || stratum.relations.iter().any(|&id| rules.relations[id].extrema().is_some()) {
            schedule.run(&steps, |other| other == position)?;
        }
        let first = stratum.relations[0];
        if rules.relations[first].limit.is_some() && schedule.context.catalog.table(first).len() > most {
            return Ok(Err((first, Upkeep::TOO_LARGE)));
        }
        if stratum.is_recursive
            && let Some(unfounded) = find_levels(stratum, &mut levels, &mut next_level, &mut schedule.context)?
        {
            return Ok(Err((unfounded, Upkeep::UNFOUNDED)));
        }
    }

    let mut context = schedule.context;
    let mut state = plan(kept_strata(), given, &mut context)?;
    state.next_level = next_level;
    for &id in kept_strata().flat_map(|stratum| &stratum.relations) {
        state.relations[id] = Some(maintained_relation(id, levels.remove(&id), &state, &context)?);
        context.catalog.release(id);
    }

    let others = steps.strata.iter().flat_map(|stratum| &stratum.relations).filter(|&&id| !is_kept(id));
    let inputs: BTreeSet<RelationId> =
        others.flat_map(|&id| rules.relations[id].reads()).filter(|&id| is_kept(id)).collect();
    for id in inputs.iter().copied().chain(rules.outputs.iter().map(|output| output.relation)) {
        if let Some(relation) = &mut state.relations[id] {
            relation.track_changes();
        }
    }
    let dictionary = context.dictionary;
    let results = run.results.iter().map(|result| result.with_rows(Vec::new())).collect();
    let (inputs, recomputed) = (inputs.into_iter().map(|input| (input, None)).collect(), BTreeMap::new());
    let mut maintained = Maintained {
        rules,
        steps,
        is_maintained,
        leaves,
        state,
        dictionary,
        first_values: 0,
        results,
        inputs,
        recomputed,
    };
    maintained.recomputed = maintained.recompute(&mut Vec::new(), cancel)?;
    maintained.first_values = maintained.dictionary.len();
    Ok(Ok(maintained))
}

/// Gives each negated atom with a `_` a helper relation without that column, since an index holds whole tuples.
fn project_negations(relation: RelationId, unit: Id, rules: &mut Rules) {
    let (first_helper, mut helpers) = (rules.relations.len(), Vec::new());
    let Definition::Rules { rules: own, .. } = &mut rules.relations[relation].definition else { return };
    for rule in own {
        for atom in rule.negated.iter_mut().filter(|atom| atom.args.contains(&Arg::Any)) {
            let mut args: Vec<Arg> = atom.vars().map(Arg::Var).collect();
            if args.is_empty() {
                args.push(Arg::Constant(unit));
            }
            let helper = Atom { relation: first_helper + helpers.len(), args: args.clone() };
            helpers.push(Rule::new(args, vec![std::mem::replace(atom, helper)], rule.span));
        }
    }
    for helper in helpers {
        rules.add(Relation::new(
            helper.head.len(),
            Definition::Rules { rules: vec![helper], extrema: Vec::new() },
            false,
        ));
    }
}

/// The steps in which no search passes through a kept relation without storing it.
fn steps_that_store(rules: &mut Rules, is_kept: impl Fn(RelationId) -> bool) -> Steps {
    let (strata, outputs) = (rules::strata(rules), rules.outputs.len());
    let kept = strata.iter().flat_map(|stratum| &stratum.relations).filter(|&&relation| is_kept(relation));
    rules.outputs.extend(kept.map(|&relation| Renamed { relation, columns: Vec::new() }));
    let searches = search::searches(rules, &strata);
    rules.outputs.truncate(outputs);
    Steps { strata, searches }
}

/// Computes a recursive stratum in rounds, and takes each tuple's round as its level. Relations with `min` or
/// `max` must be in the catalog already. It gives one of them if some of its tuples get no level.
fn find_levels(
    stratum: &Stratum,
    levels: &mut Levels,
    next_level: &mut Level,
    context: &mut Context<'_>,
) -> Result<Option<RelationId>> {
    let mut best = BTreeMap::new();
    for &id in &stratum.relations {
        levels.insert(id, Vec::new());
        if let Some(extrema) = context.rules.relations[id].extrema() {
            let mut tuples = Keys::with_capacity(extrema.len(), context.catalog.table(id).len());
            context.catalog.table(id).for_each_row(|tuple| _ = tuples.insert(tuple));
            best.insert(id, tuples);
        }
    }
    let sizes: Vec<(RelationId, usize)> = best.iter().map(|(&id, tuples)| (id, tuples.len())).collect();

    let mut watch = |round: &[(RelationId, Tuples)]| {
        for (relation, new) in round {
            let mut cells = Vec::with_capacity(new.len() * (new.arity() + 1));
            new.for_each_row(|tuple| cells.extend(tuple.iter().copied().chain([*next_level])));
            levels.entry(*relation).or_default().push(cells);
        }
        *next_level += 1;
    };
    fixpoint::compute_in_rounds(stratum, best, &mut watch, context)?;
    Ok(sizes.into_iter().find(|&(id, size)| context.catalog.table(id).len() != size).map(|(id, _)| id))
}

/// A state with the plans of all rules and their indexes, but without relations.
fn plan<'s>(
    strata: impl Iterator<Item = &'s Stratum> + Clone,
    given: RelationId,
    context: &mut Context<'_>,
) -> Result<State> {
    let (rules, mut state) = (context.rules, State::default());
    let count = rules.relations.len();
    state.relations.resize_with(count, || None);
    state.forward.resize_with(count, Vec::new);
    state.backward.resize_with(count, Vec::new);
    state.groupings.resize_with(count, || None);
    state.aggregated_by.resize_with(count, Vec::new);
    state.queues.resize_with(count, Default::default);
    strata.clone().flat_map(|stratum| &stratum.relations).for_each(|&id| state.arrangements.maintain(id));

    for stratum in strata {
        for &id in &stratum.relations {
            let relation = &rules.relations[id];
            let mut planner = Planner { context, arrangements: &mut state.arrangements, given };
            for rule in relation.rules() {
                state.backward[id].push(planner.backward(
                    rule,
                    &groups::group_columns(relation),
                    &stratum.relations,
                )?);
                for (read, join) in planner.forward(id, rule)? {
                    state.forward[read].push(join);
                }
            }
            if Upkeep::of(stratum, rules) == Upkeep::Groups {
                let inputs = groups::inputs(relation).into_iter().map(|(input, columns)| {
                    let table = context.catalog.table(input);
                    let others: Vec<usize> = (0..table.arity()).filter(|column| !columns.contains(column)).collect();
                    let key = IndexKey::new(&columns, if others.is_empty() { &[0] } else { &others });
                    let arrangement = state.arrangements.arrange_table(input, key, table, context.cancel)?;
                    state.aggregated_by[input].push((id, arrangement));
                    Ok(GroupedInput { relation: input, arrangement })
                });
                state.groupings[id] = Some(inputs.collect::<Result<_>>()?);
            }
        }
    }
    Ok(state)
}

fn maintained_relation(
    id: RelationId,
    levels: Option<Vec<Vec<Id>>>,
    state: &State,
    context: &Context<'_>,
) -> Result<MaintainedRelation> {
    let (relation, table) = (&context.rules.relations[id], context.catalog.table(id));
    let groups = groups::group_columns(relation);
    // An index that a join has already is shared. Otherwise the column with the shortest slots is best.
    let is_indexed =
        |&column: &usize| state.arrangements.keys_of(id).any(|key| *key == IndexKey::by_column(relation.arity, column));
    let distinct = |&column: &usize| table.statistics(column).distinct_count() as u64;
    let shared = groups.iter().copied().filter(|column| levels.is_none() && is_indexed(column)).max_by_key(distinct);
    let first = shared.or_else(|| groups.iter().copied().max_by_key(distinct));

    let with_levels: Option<Table> =
        levels.map(|chunks| context.table_of(Tuples::of_chunks(relation.arity + 1, chunks, true)));
    let mut maintained =
        MaintainedRelation::new(with_levels.as_ref().unwrap_or(table), relation.arity, groups, first, context.cancel)?;
    let mut extrema = relation.extrema().into_iter().flatten().enumerate();
    maintained.best = extrema.find_map(|(column, aggregate)| Some((column, better((*aggregate)?))));
    Ok(maintained)
}
