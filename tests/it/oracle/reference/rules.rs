//! The static errors of the language.

use std::collections::BTreeSet;

use super::bindings::is_decidable;
use super::goal::{self, Body, Edge, Goal, positive_variables};
use super::{Stop, cycles};
use crate::oracle::case::*;

type Variables = BTreeSet<Variable>;

/// The one refusal that takes the data to see.
pub const WRONG_ARITY: &str = "a wrong number of arguments";

pub fn require(holds: bool, otherwise: &'static str) -> Result<(), Stop> {
    if holds { Ok(()) } else { Err(Stop::Refused(otherwise)) }
}

fn specified(holds: bool) -> Result<(), Stop> {
    if holds { Ok(()) } else { Err(Stop::Unspecified) }
}

pub fn check(case: &Case, bodies: &[Body]) -> Result<(), Stop> {
    let scope = Scope::of_bodies(bodies);
    let heads = || bodies.iter().flat_map(Body::heads);
    for body in bodies {
        scope.check_goals(&body.goals, &Variables::new())?;
        body.heads().iter().try_for_each(|head| scope.check_head(head, body))?;
        require(!body.shown().iter().any(|edge| edge.link.label.has_complement()), "a shown edge with ~")?;
        if let Kind::Return(shape) = &body.kind {
            scope.check_return(&shape.head, &body.goals)?;
        }
        require(!body.shown().iter().any(|edge| edge.link.label.has_intersection()), "a shown edge with &")?;
        let is_show = matches!(body.kind, Kind::Show);
        let edges = || body.all().filter_map(Goal::as_edge);
        require(!is_show || edges().all(|edge| edge.shortest.is_none()), "shortest in show")?;
        let is_shown = |edge: &Edge| body.shown().iter().any(|shown| shown.id == edge.id);
        specified(edges().all(|edge| !edge.link.thick || is_shown(edge)) && is_show != body.shown().is_empty())?;
    }
    for head in heads() {
        let aggregates = head.aggregates();
        let is_alike = |other: &Head| other.relation() != head.relation() || other.aggregates() == aggregates;
        let is_plain =
            |other: &Head| other.relation() == head.relation() && other.aggregates().iter().all(Option::is_none);
        specified(heads().all(is_alike) || !heads().any(is_plain))?;
        require(heads().all(is_alike), "defines that aggregate differently")?;
        let widths = |head: &Head| -> Vec<usize> {
            let aggregated = head.columns.iter().filter(|column| matches!(column, Column::Aggregate(..)));
            aggregated.map(|column| column.variables().len()).collect()
        };
        specified(heads().all(|other| other.relation() != head.relation() || widths(other) == widths(head)))?;
        let is_loaded = case.graph.arities(head.name).contains(&head.columns.len());
        specified(!is_loaded || aggregates.iter().flatten().all(|aggregate| aggregate.keeps_best()))?;
    }
    for Use { name, arity, ends, by_column } in uses(bodies) {
        let defined = heads().filter(|head| head.name == name).map(|head| head.columns.len());
        let known: BTreeSet<usize> = case.graph.arities(name).into_iter().chain(defined).collect();
        specified(known.last().map_or(!by_column, |most| *most >= ends))?;
        require(known.is_empty() || arity.is_none_or(|arity| known.contains(&arity)), WRONG_ARITY)?;
    }
    require(case.query.select.is_none_or(|name| heads().any(|head| head.name == name)), "selecting no define")?;
    cycles::check(bodies)
}

/// A mention of a relation in a body.
struct Use {
    name: Name,
    /// None for a bare label.
    arity: Option<usize>,
    ends: usize,
    by_column: bool,
}

fn uses(bodies: &[Body]) -> Vec<Use> {
    let of_step = |(step, ends): (&Step, usize)| {
        let arity = step.arguments.as_ref().map(|arguments| ends + arguments.len());
        Use { name: step.name, arity, ends, by_column: step.by_column }
    };
    let uses = bodies.iter().flat_map(Body::all).flat_map(|goal| match goal {
        Goal::Atom(atom) => vec![Use { name: atom.name, arity: Some(atom.terms.len()), ends: 0, by_column: false }],
        Goal::Edge(edge) => edge.link.label.steps().into_iter().map(of_step).collect(),
        _ => Vec::new(),
    });
    uses.collect()
}

/// Whether a translation without data is bound to give the same answers. It must guess the arity of a
/// bare label, cannot show edges of any label, and when it optimises, takes defined relations to have no facts.
pub fn can_do_without_data(case: &Case, optimize: bool) -> bool {
    let bodies = goal::bodies(&case.query.statements);
    let (uses, heads) = (uses(&bodies), || bodies.iter().flat_map(Body::heads));
    let is_guessed = |this: &Use| {
        let defined = heads().filter(|head| head.name == this.name).map(|head| head.columns.len());
        let written = uses.iter().filter(|other| other.name == this.name).filter_map(|other| other.arity);
        let mut guessed: BTreeSet<usize> = written.chain(defined).collect();
        if guessed.is_empty() {
            guessed.insert(this.ends);
        }
        !this.by_column && (this.arity.is_some() || case.graph.arities(this.name).is_subset(&guessed))
    };
    let mut shown = bodies.iter().flat_map(Body::shown).flat_map(|edge| edge.link.label.all());
    uses.iter().all(is_guessed)
        && !shown.any(|label| matches!(label, Label::AnyBut(_) | Label::Named(..)))
        && !(optimize && heads().any(|head| case.graph.arities(head.name).contains(&head.columns.len())))
}

/// Tells which variables are always bound. It knows the defined columns that may hold the unbound mark.
pub struct Scope {
    loose: BTreeSet<(Relation, usize)>,
}

impl Scope {
    pub fn new(statements: &[Statement]) -> Scope {
        Scope::of_bodies(&goal::bodies(statements))
    }

    /// The named variables that the items always bind, and those that they may leave unbound.
    pub fn variables(&self, items: &[Item]) -> (Vec<Variable>, Vec<Variable>) {
        let goals = goal::goals(items);
        let always = self.always_bound(&goals);
        positive_variables(&goals).into_iter().filter(Variable::is_named).partition(|one| always.contains(one))
    }

    fn of_bodies(bodies: &[Body]) -> Scope {
        let mut scope = Scope { loose: BTreeSet::new() };
        loop {
            let before = scope.loose.len();
            for body in bodies {
                let always = scope.always_bound(&body.goals);
                for head in body.heads() {
                    let columns = head.columns.iter().enumerate().skip(2);
                    let loose = columns.filter(|(_, column)| !always.is_superset(&set(column.variables())));
                    scope.loose.extend(loose.map(|(index, _)| (head.relation(), index)));
                }
            }
            if scope.loose.len() == before {
                return scope;
            }
        }
    }

    fn always_bound(&self, goals: &[Goal]) -> Variables {
        let mut bound = Variables::new();
        for goal in goals {
            match goal {
                Goal::Atom(atom) => bound.extend(self.bound_by_terms(atom.name, 0, &atom.terms)),
                Goal::Edge(edge) if edge.shortest.is_some() || edge.listed.is_some() => bound.extend(goal.variables()),
                Goal::Edge(edge) => {
                    bound.extend([edge.source.variables(), edge.sink.variables()].concat());
                    bound.extend(self.bound_by_label(&edge.link.label));
                }
                _ => {}
            }
        }
        for _ in goals {
            for comparison in goals.iter().filter_map(Goal::as_comparison) {
                if is_decidable(comparison, |variable| bound.contains(&variable)) {
                    bound.extend(comparison.variables());
                }
            }
        }
        bound
    }

    fn bound_by_terms(&self, name: Name, ends: usize, terms: &[Term]) -> Variables {
        let is_firm = |index: usize| !self.loose.contains(&((name, ends + terms.len()), ends + index));
        terms.iter().enumerate().filter(|(index, _)| is_firm(*index)).flat_map(|(_, term)| term.variables()).collect()
    }

    fn bound_by_step(&self, label: &Label) -> Variables {
        let Some(&(step, ends)) = label.steps().first() else { return set(label.variables()) };
        self.bound_by_terms(step.name, ends, step.arguments.as_deref().unwrap_or_default())
    }

    fn bound_by_label(&self, label: &Label) -> Variables {
        match label {
            Label::Step(_) | Label::Test(_) => {
                self.bound_by_step(label).into_iter().filter(Variable::is_named).collect()
            }
            Label::Inverse(inner) | Label::Repeat(inner, 1.., _) => self.bound_by_label(inner),
            Label::Named(..) => label.variables().into_iter().filter(Variable::is_named).collect(),
            Label::Sequence(first, second) | Label::Both(first, second) => {
                &self.bound_by_label(first) | &self.bound_by_label(second)
            }
            Label::Choice(first, second) => &self.bound_by_label(first) & &self.bound_by_label(second),
            _ => Variables::new(),
        }
    }

    fn check_goals(&self, goals: &[Goal], outside: &Variables) -> Result<(), Stop> {
        let bound = &self.always_bound(goals) | outside;
        let positive = positive_variables(goals);
        require(!positive.iter().any(|one| matches!(one, Variable::Step(_))), "a step variable outside a label")?;
        for (index, goal) in goals.iter().enumerate() {
            match goal {
                Goal::Optional(inner) => {
                    let others = goals.iter().enumerate().filter(|(other, _)| *other != index);
                    let shared = &set(others.flat_map(|(_, other)| other.variables())) & &set(goal.variables());
                    let named = set(positive_variables(inner).into_iter().filter(Variable::is_named));
                    specified(shared.is_subset(&bound) && named.is_subset(&(&bound | &self.always_bound(inner))))?;
                    self.check_goals(inner, &bound)?;
                }
                Goal::Atom(_) => {}
                Goal::Edge(edge) => self.check_edge(edge)?,
                Goal::Compare(comparison) => {
                    let can_decide = is_decidable(comparison, |variable| bound.contains(&variable));
                    require(can_decide, "comparing a variable that may be unbound")?;
                }
                Goal::Not(inner) | Goal::Crossed(inner) => {
                    let free = &set(goal.variables()) - &bound;
                    require(free.is_disjoint(&positive), "negating with a variable that may be unbound")?;
                    specified(goals[..index].iter().all(|other| free.is_disjoint(&set(other.variables()))))?;
                    if let (Goal::Crossed(_), [Goal::Edge(edge)]) = (goal, &inner[..]) {
                        let ends = [edge.source.variables(), edge.sink.variables()].concat();
                        require(!ends.iter().any(|end| end.is_named() && free.contains(end)), "~ with a free end")?;
                        require(edge.shortest.is_none(), "a shortest edge with ~")?;
                        specified(!matches!(edge.link.label, Label::Complement(_)))?;
                    }
                    specified(!inner.iter().any(|goal| matches!(goal, Goal::Crossed(_))))?;
                    self.check_goals(inner, &bound)?;
                }
            }
        }
        Ok(())
    }

    fn check_edge(&self, edge: &Edge) -> Result<(), Stop> {
        let label = &edge.link.label;
        self.check_label(label, &Variables::new())?;
        let remembered = label.remembered();
        if !remembered.is_empty() {
            let is_apart = |part: &&Label| matches!(part, Label::Complement(_) | Label::Both(..));
            let apart: Vec<&Label> = label.all().into_iter().filter(is_apart).collect();
            require(apart.iter().all(|part| part.remembered().is_empty()), "@previous under & or ~")?;
            specified(apart.iter().flat_map(|part| part.variables()).all(|variable| !remembered.contains(&variable)))?;
            require(set(remembered).is_subset(&set(label.variables())), "@previous of a variable that no step names")?;
        }
        if edge.shortest.is_none() && edge.listed.is_none() {
            return Ok(());
        }
        require(!label.has_complement() && !label.has_intersection(), "a shortest or listed edge with ~ or &")?;
        if let Some(weight) = edge.shortest.and_then(|shortest| shortest.by) {
            let steps = label.all().into_iter().filter(|part| part.parts().is_empty());
            let weighted: Vec<&Label> = steps.filter(|step| step.variables().contains(&weight)).collect();
            require(!weighted.is_empty(), "a weight that no step names")?;
            specified(weighted.iter().all(|step| self.bound_by_step(step).contains(&weight)))?;
        }
        let loose = &set(label.variables().into_iter().filter(Variable::is_named)) - &self.bound_by_label(label);
        let ends = set([edge.source.variables(), edge.sink.variables()].concat());
        require(loose.is_subset(&ends), "a shortest edge that may leave a variable unbound")?;
        specified(loose.is_empty())
    }

    /// `earlier` holds what the steps before this part of the label always bind.
    fn check_label(&self, label: &Label, earlier: &Variables) -> Result<(), Stop> {
        match label {
            Label::Step(step) | Label::Test(step) | Label::Named(_, step) => {
                let bound = earlier | &self.bound_by_step(label);
                let is_bound = |variable| bound.contains(&variable);
                let binds = |condition: &Comparison| {
                    is_decidable(condition, is_bound) && !condition.variables().into_iter().all(is_bound)
                };
                specified(!step.conditions.iter().any(binds))?;
                let read = set(step.conditions.iter().flat_map(Comparison::variables));
                require(read.is_subset(&bound), "a condition on a variable that may be unbound")
            }
            Label::Sequence(first, second) => {
                self.check_label(first, earlier)?;
                self.check_label(second, &(earlier | &self.bound_by_label(first)))
            }
            Label::Complement(inner) => {
                require(!inner.variables().iter().any(Variable::is_named), "a named variable under ~")?;
                self.check_label(inner, &Variables::new())
            }
            _ => label.parts().into_iter().try_for_each(|part| self.check_label(part, earlier)),
        }
    }

    /// Only an optional part's variables may be unbound under an aggregate.
    fn check_return(&self, head: &Head, goals: &[Goal]) -> Result<(), Stop> {
        let optional = goals.iter().filter_map(Goal::optional).flat_map(positive_variables);
        let (aggregable, positive) = (&self.always_bound(goals) | &set(optional), positive_variables(goals));
        head.columns.iter().try_for_each(|column| {
            let allowed = if matches!(column, Column::Term(_)) { &positive } else { &aggregable };
            require(set(column.variables()).is_subset(allowed), "a column that may be unbound")
        })
    }

    fn check_head(&self, head: &Head, body: &Body) -> Result<(), Stop> {
        let (always, positive) = (self.always_bound(&body.goals), positive_variables(&body.goals));
        head.columns.iter().enumerate().try_for_each(|(index, column)| {
            let may_be_unbound = index >= 2 && matches!(column, Column::Term(Term::Variable(_)));
            let allowed = if may_be_unbound { &positive } else { &always };
            require(set(column.variables()).is_subset(allowed), "a head variable that may be unbound")
        })
    }
}

fn set(variables: impl IntoIterator<Item = Variable>) -> Variables {
    variables.into_iter().collect()
}
