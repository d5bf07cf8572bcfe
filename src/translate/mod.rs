//! From a checked query to a Datalog program.

mod body;
mod definition;
mod demand;
mod edge;
mod join;
mod lift;
mod listing;
mod mnfa;
mod output;
mod previous;
mod re;
mod report;
mod show;
mod step;
mod trace;
mod via;

use std::collections::{BTreeMap, BTreeSet};

pub use report::{EdgeReport, Report};

use crate::database::Database;
use crate::datalog::{self, Program, Rule};
use crate::error::Result;
use crate::logic::{Head, Signature, Term, Variable, name_anonymous};
use crate::options::{Constrain, TranslateOptions, Translation};
use crate::plan::{self, Planner, Rewrite};
use crate::query::{Definition, Names, Query, Role};
use crate::source::Span;
use crate::value::{Name, Separated};
use demand::{Adornment, Demand, Eligible};
use lift::Lifted;
use output::Output;

pub fn translate(mut query: Query, data: Option<&Database>, options: &TranslateOptions) -> Result<(Program, Report)> {
    plan::pin_directions(&mut query, data);
    check_improving_values(&query, data)?;
    let rewritten = if options.optimize { plan::rewrite(&mut query, data, options) } else { Default::default() };
    let (mut rewrites, mut assumed): (Vec<Rewrite>, BTreeSet<Signature>) = rewritten;
    query.definitions.iter_mut().for_each(name_counted_ends);

    let translator = Translator::new(&query, data, options);
    let (output, adornments) = if options.optimize { translator.on_demand()? } else { translator.everything()? };
    let Output { mut program, mut names, statements, mut edges, .. } = output;
    for adornment in adornments.iter().filter(|adornment| !adornment.bound.is_empty()) {
        let columns = Separated(adornment.bound.iter().map(|column| column + 1), " and ");
        let change = format!("computed {} only for the values that are asked of column {columns}", adornment.relation);
        rewrites.push(Rewrite::asymptotic(change, "a constant restricts them"));
        assumed.insert(adornment.relation.clone());
    }
    assumed.retain(|relation| data.is_none() && !names.is_generated(&relation.name));
    if !assumed.is_empty() {
        program
            .notes
            .push(format!("This program assumes that the data has no facts of {}.", Separated(&assumed, ", ")));
    }
    datalog::settle(&mut program, |name| names.derived("", name, "_interim"), |read| query.has_facts(read, data))?;
    datalog::drop_idle_rules(&mut program, |name| names.is_generated(name));
    if options.optimize {
        for (relation, aggregate) in datalog::push_extrema(&mut program) {
            let change = format!("moved `{}` into {relation}", aggregate.name());
            rewrites.push(Rewrite::asymptotic(change, "its readers need no other value of that column"));
        }
        for (dropped, kept) in datalog::share_equal_relations(&mut program, |name| names.is_generated(name)) {
            let change = format!("used {kept} in place of {dropped}");
            rewrites.push(Rewrite::new(change, "they have the same rules"));
            let states = edges.iter_mut().flat_map(|edge| &mut edge.states);
            states.filter(|(_, name)| *name == dropped).for_each(|(_, name)| name.clone_from(&kept));
        }
    }
    program.orders.clone_from(&query.orders);
    program.blocks.retain(|block| !block.rules.is_empty());
    Ok((program, Report { rewrites, statements, edges, automaton: options.automaton }))
}

/// A checked Datalog program with the rewrites of a query. `None` if it is best run as it was written,
/// because none of them changes how its work grows.
pub fn optimize_datalog(
    program: &Program,
    names: Names,
    data: &Database,
    options: &TranslateOptions,
) -> Option<(Program, Report)> {
    let mut lifted = Lifted::new(program, names)?;
    let rewrites = plan::repetitions_for_counters(&mut lifted.query, data);
    let (mut program, mut report) = translate(lifted.query.clone(), Some(data), options).ok()?;
    report.rewrites.splice(..0, rewrites);
    lifted.restore(&mut program);
    report.rewrites.iter().any(|rewrite| rewrite.is_asymptotic).then_some((program, report))
}

struct Translator<'a> {
    query: &'a Query,
    data: Option<&'a Database>,
    options: &'a TranslateOptions,
    defines: BTreeMap<Signature, Vec<&'a Definition>>,
}

impl<'a> Translator<'a> {
    fn new(query: &'a Query, data: Option<&'a Database>, options: &'a TranslateOptions) -> Self {
        let mut defines: BTreeMap<Signature, Vec<&Definition>> = BTreeMap::new();
        query.defines().for_each(|define| defines.entry(define.head.signature()).or_default().push(define));
        Translator { query, data, options, defines }
    }

    /// Every defined relation, whole, in the order written.
    fn everything(&self) -> Result<(Output<'a>, Vec<Adornment>)> {
        let mut seen = BTreeSet::new();
        let relations = self.query.defines().map(|define| define.head.signature());
        let adornments: Vec<Adornment> =
            relations.filter(|relation| seen.insert(relation.clone())).map(Adornment::whole).collect();
        self.output(&Eligible::new(), &adornments)
    }

    /// The parts of the defined relations that the result needs, each after those that it reads.
    fn on_demand(&self) -> Result<(Output<'a>, Vec<Adornment>)> {
        let is_eligible = |relation: &Signature| {
            !self.query.variants.contains_key(relation) && !self.query.has_facts(relation, self.data)
        };
        let plain_columns =
            |head: &Head| (0..head.terms.len()).filter(|&column| head.terms[column].aggregate().is_none()).collect();
        let eligible = self.defines.iter().filter(|(relation, _)| is_eligible(relation));
        let mut eligible: Eligible =
            eligible.map(|(relation, defines)| (relation.clone(), plain_columns(&defines[0].head))).collect();
        for head in &self.query.listed {
            eligible.remove(&head.signature());
        }
        while !eligible.is_empty() {
            // The first pass finds the parts. In their final order they may ask for other values, so
            // it is the program of the second pass that must be sound.
            let mut adornments = self.output(&eligible, &[])?.1;
            let mut unfit = also_needed_whole(&adornments);
            if unfit.is_empty() {
                let dependencies = self.query.dependencies();
                adornments.sort_by_key(|adornment| dependencies.level(&adornment.relation));
                let (output, adornments) = self.output(&eligible, &adornments)?;
                unfit = [also_needed_whole(&adornments), output.demand.unsound(&output.program)].concat();
                if unfit.is_empty() {
                    return Ok((output, adornments));
                }
            }
            eligible.retain(|relation, _| !unfit.contains(relation));
        }
        self.everything()
    }

    /// Translates `parts`, then the result, and then any other parts that turn out to be read.
    fn output(&self, eligible: &Eligible, adornments: &[Adornment]) -> Result<(Output<'a>, Vec<Adornment>)> {
        let mut planner = Planner::new(self.query, self.data, self.options);
        let mut output = Output::new(self.query, self.data, self.options, Demand::new(eligible.clone()));
        let mut results = self.query.definitions.iter().filter(|definition| definition.role != Role::Define);
        let mut waiting: Vec<Adornment> = adornments.to_vec();
        let mut read: BTreeSet<Signature> = self.query.listed.iter().map(Head::signature).collect();
        let (mut seen, mut done): (BTreeSet<Adornment>, usize) = (adornments.iter().cloned().collect(), 0);
        loop {
            let whole = std::mem::take(&mut read).into_iter().filter(|relation| self.defines.contains_key(relation));
            waiting.extend(
                whole
                    .map(Adornment::whole)
                    .chain(output.demand.adornments().cloned())
                    .filter(|adornment| seen.insert(adornment.clone())),
            );
            if let Some(adornment) = waiting.get(done) {
                for define in &self.defines[&adornment.relation] {
                    read.extend(output.definition(
                        define,
                        Some(adornment).filter(|adornment| !adornment.bound.is_empty()),
                        &mut planner,
                    )?);
                }
                done += 1;
            } else if let Some(result) = results.next() {
                read = output.definition(result, None, &mut planner)?;
            } else {
                break;
            }
        }
        for head in &self.query.listed {
            output
                .program
                .goals
                .extend(self.query.stores(&head.signature()).into_iter().map(|store| Rule::listing(head, store)));
        }
        Ok((output, waiting))
    }
}

/// A relation that someone needs whole serves those who ask for a part too.
fn also_needed_whole(adornments: &[Adornment]) -> Vec<Signature> {
    let is_spare = |adornment: &&Adornment| {
        !adornment.bound.is_empty() && adornments.contains(&Adornment::whole(adornment.relation.clone()))
    };
    adornments.iter().filter(is_spare).map(|adornment| adornment.relation.clone()).collect()
}

/// Uses of a recursive `min` or `max` are checked on the plainest translation, so that the verdict
/// does not depend on the options.
fn check_improving_values(query: &Query, data: Option<&Database>) -> Result<()> {
    let dependencies = query.dependencies();
    let is_recursive = |head: &Head| head.has_aggregate(|_| true) && dependencies.is_recursive(&head.signature());
    if !query.defines().any(|define| is_recursive(&define.head)) {
        return Ok(());
    }
    let options = TranslateOptions {
        translation: Translation::Mnfa,
        constrain: Constrain::None,
        optimize: false,
        ..Default::default()
    };
    datalog::check_monotone(&Translator::new(query, data, &options).everything()?.0.program)
}

/// Under a sum, two matches differ if an edge's ends do, so each `_` there needs a name. So does the
/// position of an item that `in` picks.
fn name_counted_ends(definition: &mut Definition) {
    let (mut taken, counts_matches) = (definition.variables(), definition.counts_matches());
    let mut name = name_anonymous("Node", &mut taken);
    for edge in definition.body.edges.iter_mut().filter(|edge| counts_matches && !edge.has_paths()) {
        (edge.from, edge.to) = (edge.from.replace_leaves(&mut name), edge.to.replace_leaves(&mut name));
    }
    drop(name);
    for comparison in definition.body.comparisons.iter_mut().filter(|_| counts_matches) {
        comparison.number_items(|| Variable::fresh("Position", &mut taken));
    }
}

/// A goal that never holds. Without a goal, a program's result would be that of its last rule.
fn no_answers(span: Span) -> Rule {
    let never = step::equation(Term::Constant(0.into()), Term::Constant(1.into()), span);
    Rule { head: Head::plain(Name::text("answer"), Vec::new(), span), body: vec![never], span }
}
