//! The M-NFA translation of one edge (the thesis, section 4.4): a relation for each state of its
//! automaton and each set of variables bound on the way there, and a rule for each transition.
//!
//! A state's columns are the source's variables, the node reached, the label's variables, what `@previous`
//! needs, and for a shortest edge the cost. A variable is carried only while something ahead needs it.

use std::collections::HashMap;

use super::edge::EdgeWriter;
use super::previous::{self, Memory, Recalled, Recorder};
use super::step::{capturing, equation, follow, label, stored_ends};
use super::via::{self, Via};
use crate::automaton::Automaton;
use crate::error::Result;
use crate::logic::{
    Aggregate, Atom, Builtin, Comparison, Expression, Head, HeadTerm, Literal, Operator, Term, Variable, Variables,
};
use crate::query::{Direction, Reads, Step};
use crate::value::Name;

/// What an edge asks of its search, besides its label.
#[derive(Default)]
pub struct Extras {
    /// Whether a constant source is left out of the columns.
    pub factoring: bool,
    /// The variable that tells apart the facts of a label with one edge.
    pub fact: Option<Variable>,
    pub cost_bounds: Vec<Comparison>,
    /// Whether the search starts at the sink that was written.
    pub reversed: bool,
}

/// The rules of a search, kept in parts so that its paths can be traced afterwards.
#[derive(Default)]
pub struct Search {
    /// The start state at the source, if it has a relation.
    pub seed: Option<Atom>,
    pub hops: Vec<Hop>,
    pub exits: Vec<Exit>,
    /// Each relation, with its state.
    pub relations: Vec<(usize, Name)>,
}

/// `after :- before, literals`, which takes `step` from the node `from` to the node `to`.
pub struct Hop {
    /// There is none where the start is folded into the first transitions.
    pub before: Option<Atom>,
    pub literals: Vec<Literal>,
    pub after: Atom,
    pub step: Step,
    pub from: Term,
    pub to: Term,
}

/// An accepting state at the sink, and the tie that it feeds.
pub struct Exit {
    pub state: Atom,
    pub tie: Atom,
    /// What was asked of the sink's variables that the tie does not keep.
    pub guards: Vec<Literal>,
}

/// A state, as reached with certain variables bound.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Place {
    state: usize,
    bound: Variables,
    /// Conditions that wait for a variable, because the label is read backwards.
    deferred: Vec<Comparison>,
    memory: Memory,
}

struct Translation<'t, 'w> {
    writer: &'t mut EdgeWriter<'w>,
    automaton: &'t Automaton,
    extras: Extras,
    /// For each state, the variables that are needed from there on.
    live: Vec<Variables>,
    names: HashMap<Place, Name>,
    places: Vec<Place>,
    search: Search,
    here: Term,
    there: Term,
    /// For a shortest edge, the cost before a step and after it.
    costs: Option<[Term; 2]>,
    via: Option<Via>,
    recorder: Recorder,
}

pub fn translate(writer: &mut EdgeWriter<'_>, automaton: &Automaton, extras: Extras) -> Result<Search> {
    let needed: Variables = writer.kept.iter().chain(writer.edge.to.variables()).cloned().collect();
    let mut live = vec![needed; automaton.states.len()];
    for variable in writer.edge.path.variables() {
        let ahead = automaton.leads_to(|step| step.mentions().any(|mentioned| *mentioned == variable));
        for (live, is_ahead) in live.iter_mut().zip(ahead) {
            if is_ahead {
                live.insert(variable.clone());
            }
        }
    }
    let carried = writer.edge.from.variables().cloned().chain(writer.edge.path.variables()).collect();
    let [here, there] = writer.node_variables(["T", "Y"], carried);
    let costs = writer.edge.shortest.is_some().then(|| ["D0", "D"].map(|stem| writer.variable(stem)));
    let recorder = Recorder::new(&automaton.steps);
    let via =
        (writer.edge.outputs().count() > 1 && writer.edge.listed.is_none()).then(|| Via::new(writer, extras.reversed));
    let (names, places, search) = Default::default();
    let mut translation =
        Translation { writer, automaton, extras, live, names, places, search, here, there, costs, via, recorder };
    translation.start()?;
    let mut visited = 0;
    while let Some(place) = translation.places.get(visited).cloned() {
        translation.leave(&place, true)?;
        visited += 1;
    }
    for place in std::mem::take(&mut translation.places) {
        if automaton.states[place.state].accepts && place.deferred.is_empty() {
            translation.accept(&place)?;
        }
    }
    Ok(translation.search)
}

impl Translation<'_, '_> {
    /// A source that nothing lists has no relation, unless paths begin there: the first transitions find its values.
    fn start(&mut self) -> Result<()> {
        let source = self.writer.edge.from.clone();
        let mut place = Place { state: 0, bound: source.variables().cloned().collect(), ..Place::default() };
        // The marks of a turned part are steps that need no fact, so a path of them alone is empty too.
        let has_turns = self.automaton.steps.iter().any(|step| matches!(step.reads, Reads::Turn { .. }));
        let is_nullable = self.automaton.states[0].accepts || has_turns;
        let sources: Vec<Vec<Literal>> = if is_nullable {
            vec![vec![self.writer.source_in_domain()?]]
        } else if self.writer.has_listed_source() {
            vec![Vec::new()]
        } else if self.via.is_some() {
            let first_steps = self.automaton.states[0].moves.iter().map(|next| &self.automaton.steps[next.step]);
            let leaving = |step| follow(step, &source, &Term::Anonymous, false, &mut self.writer.taken.clone());
            first_steps.map(leaving).collect()
        } else {
            return self.leave(&place, false);
        };

        let mut guards = self.writer.guards_of(&place.bound);
        place.bound = &place.bound & &self.live[0];
        let cost = match &self.via {
            Some(via) => {
                guards.push(equation(via.pair.clone(), via::at_start(source.clone()), self.writer.edge.span));
                Some(via.pair.clone())
            }
            None => self.costs.as_ref().map(|_| Term::Constant(0.into())),
        };
        let seed = self.at(&place, &source, cost);
        let head = if self.via.is_some() { least_last(&seed) } else { Head::of(&seed) };
        for literals in sources {
            self.writer.write(head.clone(), [guards.clone(), literals].concat())?;
        }
        self.search.seed = Some(seed);
        Ok(())
    }

    /// Writes a rule for each transition out of `place`, which has a relation if it `is_stored`.
    fn leave(&mut self, place: &Place, is_stored: bool) -> Result<()> {
        let from = if is_stored { self.here.clone() } else { self.writer.edge.from.clone() };
        let spent = self.costs.as_ref().filter(|_| is_stored).map(|[before, _]| before.clone());
        let kept = self.via.as_ref().map(|via| via.pair.clone()).or(spent.clone());
        let before = is_stored.then(|| self.at(place, &from, kept));
        for next in &self.automaton.states[place.state].moves {
            let mut taken = self.writer.taken.clone();
            let mut step = self.automaton.steps[next.step].clone();
            let edge = &self.writer.edge;
            let mut target = Place { state: next.target, bound: &place.bound | &step.binds(), ..Place::default() };
            let reading = previous::take_conditions(&mut step);
            if edge.shown || edge.listed.is_some() || self.via.is_some() || self.extras.fact.is_some() {
                step = capturing(&step, &mut taken);
            }
            let to = if step.direction == Direction::Stay { from.clone() } else { self.there.clone() };
            let mut literals = follow(&step, &from, &to, is_stored, &mut taken);
            self.guess(reading.iter(), &mut target, &mut literals)?;
            self.check(place.deferred.iter().chain(&step.conditions), &mut target, &mut literals)?;
            literals
                .extend(self.writer.guards_of(target.bound.iter().filter(|v| !is_stored || !place.bound.contains(v))));
            if let Some((fact, label)) = self.extras.fact.as_ref().zip(label(&step)) {
                let picked = Term::compound(Name::text("fact"), [stored_ends(&step, &from, &to), vec![label]].concat());
                literals.push(equation(fact.term(), picked, step.span));
                target.bound.insert(fact.clone());
            }
            let mut cost = self.add_cost(&step, spent.clone(), &mut literals);
            if let (Some(via), Some(spent), Some(total)) = (&self.via, &spent, &mut cost) {
                *total = via.extend(&step, &to, [spent.clone(), total.clone()], &mut literals);
            }
            let awaited: Variables = target.deferred.iter().flat_map(Comparison::variables).cloned().collect();
            target.bound.retain(|variable| self.live[next.target].contains(variable) || awaited.contains(variable));
            for Recalled { memory, literals: recalled, sources } in
                self.recorder.take(&place.memory, &step, reading, self.writer)?
            {
                target.memory = memory;
                let after = self.at(&target, &to, cost.clone());
                let after = after.replace_leaves(&mut |leaf| sources.get(leaf.as_variable()?).map(Variable::term));
                let literals = [literals.clone(), recalled].concat();
                let body = before.iter().cloned().map(Literal::Positive).chain(literals.iter().cloned()).collect();
                self.writer.write(self.head(&after), body)?;
                let (step, from, to) = (step.clone(), from.clone(), to.clone());
                self.search.hops.push(Hop { before: before.clone(), literals, after, step, from, to });
            }
        }
        Ok(())
    }

    /// Adds the conditions that can be decided at `target`, and defers the others. One that reads a
    /// step variable cannot wait, so what it lacks is guessed.
    fn check<'c>(
        &mut self,
        conditions: impl Iterator<Item = &'c Comparison> + Clone,
        target: &mut Place,
        literals: &mut Vec<Literal>,
    ) -> Result<()> {
        let urgent = conditions.clone().filter(|condition| condition.variables().any(Variable::is_step));
        self.guess(urgent, target, literals)?;
        for condition in conditions {
            if condition.variables().all(|variable| variable.is_step() || target.bound.contains(variable)) {
                literals.push(Literal::Comparison(condition.clone()));
            } else if !target.deferred.contains(condition) {
                target.deferred.push(condition.clone());
            }
        }
        target.deferred.sort_by_cached_key(ToString::to_string);
        Ok(())
    }

    /// Gives a value to each named variable of the conditions that has none yet.
    fn guess<'c>(
        &mut self,
        conditions: impl Iterator<Item = &'c Comparison>,
        target: &mut Place,
        literals: &mut Vec<Literal>,
    ) -> Result<()> {
        for variable in conditions.flat_map(Comparison::variables).filter(|variable| !variable.is_step()) {
            if target.bound.insert(variable.clone()) {
                literals.push(self.writer.guess(variable)?);
            }
        }
        Ok(())
    }

    /// For a shortest edge, the cost once `step` is taken.
    fn add_cost(&self, step: &Step, spent: Option<Term>, literals: &mut Vec<Literal>) -> Option<Term> {
        let (shortest, [_, total]) = self.writer.edge.shortest.as_ref().zip(self.costs.as_ref())?;
        let added = match &shortest.weight {
            Some(weight) => step.mentions().any(|variable| variable == weight).then(|| {
                literals.push(Literal::Positive(Atom::builtin(Builtin::Weight, vec![weight.term()], step.span)));
                weight.term()
            }),
            None => (step.direction != Direction::Stay).then(|| Term::Constant(1.into())),
        };
        let (Some(spent), Some(added)) = (&spent, &added) else {
            return spent.or(added).or(Some(Term::Constant(0.into())));
        };
        literals.push(equation(
            total.clone(),
            Expression::arithmetic(spent.clone(), Operator::Add, added.clone()),
            step.span,
        ));
        let on_total = |bound: &Comparison| bound.replace_leaves(&mut |leaf| leaf.as_variable().map(|_| total.clone()));
        literals.extend(self.extras.cost_bounds.iter().map(on_total).map(Literal::Comparison));
        Some(total.clone())
    }

    fn accept(&mut self, place: &Place) -> Result<()> {
        let sink = self.writer.edge.to.clone();
        let total = self.costs.as_ref().map(|[_, total]| total.clone());
        let cost = self.via.as_ref().map(|via| via.pair.clone()).or(total);
        let state = self.at(place, &sink, cost.clone());
        let guards = self.writer.guards_of(sink.variables().filter(|variable| !place.bound.contains(variable)));
        let mut tie = self.writer.tie(&place.bound.iter().chain(sink.variables()).cloned().collect());
        tie.terms.extend(cost);
        self.writer.write(self.head(&tie), [vec![Literal::Positive(state.clone())], guards].concat())?;
        let is_dropped = |variable: &&Variable| !place.bound.contains(variable) && !self.writer.kept.contains(variable);
        let guards = self.writer.guards_of(sink.variables().filter(is_dropped));
        self.search.exits.push(Exit { state, tie, guards });
        Ok(())
    }

    /// The atom that `place` is reached at `node`.
    fn at(&mut self, place: &Place, node: &Term, cost: Option<Term>) -> Atom {
        let source = self.writer.edge.from.clone();
        let (carried, found): (Vec<&Variable>, Vec<&Variable>) =
            place.bound.iter().partition(|variable| source.variables().any(|own| own == *variable));
        if !self.names.contains_key(place) {
            let parts = std::iter::once(place.state.to_string()).chain(found.iter().map(ToString::to_string));
            let name = self.writer.name("t", parts);
            self.search.relations.push((place.state, name.clone()));
            self.names.insert(place.clone(), name);
            self.places.push(place.clone());
        }
        let unfactored = source.as_constant().filter(|_| !self.extras.factoring).map(|_| source.clone());
        let terms = unfactored.into_iter().chain(carried.into_iter().map(Variable::term)).chain([node.clone()]);
        let remembered = place.memory.columns();
        let terms = terms.chain(found.into_iter().chain(&remembered).map(Variable::term));
        self.writer.atom(&self.names[place], terms.chain(cost).collect())
    }

    fn head(&self, atom: &Atom) -> Head {
        if self.costs.is_some() { least_last(atom) } else { Head::of(atom) }
    }
}

/// The head that keeps the least value of the atom's last column.
pub fn least_last(atom: &Atom) -> Head {
    let mut head = Head::of(atom);
    if let Some(last) = head.terms.last_mut() {
        *last = HeadTerm::Aggregate(Aggregate::Min, last.terms().to_vec());
    }
    head
}
