//! From a label as written to a [`Path`].

use super::builder::Builder;
use super::catalog::by_store;
use super::path::common;
use super::{Body, Column, Definition, Direction, Edge, Path, Reads, Role, Step, previous};
use crate::error::{Error, Result};
use crate::limits::{AUTOMATON_STATES, LABEL_VARIABLES};
use crate::logic::{Comparison, Function, Head, Signature, Term, Variable, Variables, bind_by_equations};
use crate::source::{Span, quoted};
use crate::syntax::ast::{self, Arguments, Label, LabelKind};

/// What the parts of one label share while they are read.
#[derive(Default)]
pub struct Reading {
    is_undirected: bool,
    /// The variables that `@previous` reads anywhere in the label.
    remembered: Variables,
    /// The steps so far.
    pub steps: Vec<Step>,
    /// The positions of the definitions for `&`, whose edges share the domain of the whole label.
    pub intersections: Vec<usize>,
    /// The end columns of the relations that the label names.
    ends: Vec<Column>,
}

impl Reading {
    fn walk(&mut self, mut step: Step) -> Path {
        let reads_previous = step.conditions.iter().any(Comparison::reads_previous);
        if reads_previous || self.remembered.iter().any(|variable| step.names(variable)) {
            step.is_turned = Some(false);
        }
        self.steps.push(step.clone());
        let opposite = self.is_undirected.then(|| Step { direction: step.direction.reversed(), ..step.clone() });
        Path::choice(std::iter::once(step).chain(opposite).map(Path::Step))
    }
}

impl Builder<'_> {
    /// The edge with this label, with the domain of its empty path.
    pub(super) fn edge(&mut self, from: Term, label: &Label, to: Term, is_undirected: bool) -> Result<Edge> {
        let mut reading = Reading { is_undirected, remembered: previous::remembered(label)?, ..Reading::default() };
        let path = self.path(label, &mut Variables::new(), &mut reading)?;
        let mut domain = reading.ends;
        let path = previous::finish(path, &reading.remembered)?;
        check_size(&path).map_err(|error| error.at(label.span))?;
        domain.retain(|column| self.catalog.may_leave_nodes(column));
        domain.sort_unstable();
        domain.dedup();
        for &definition in &reading.intersections {
            self.definitions[definition].body.for_each_edge(&mut |side| side.domain.clone_from(&domain));
        }
        Ok(Edge { domain, ..Edge::new(from, path, to, label.span) })
    }

    /// `bound` holds what the steps written so far always bind.
    pub(super) fn path(&mut self, label: &Label, bound: &mut Variables, reading: &mut Reading) -> Result<Path> {
        Ok(match &label.kind {
            LabelKind::Step(step) => self.step(step, Direction::Forward, label.span, bound, reading)?,
            LabelKind::Test(step) => self.step(step, Direction::Stay, label.span, bound, reading)?,
            LabelKind::Any { except } => {
                self.warnings.extend(except.iter().filter_map(|name| self.catalog.unknown(name, label.span)));
                reading.walk(Step::new(Reads::AnyEdge { except: except.clone() }, Direction::Forward, label.span))
            }
            LabelKind::Variable(written) => {
                let step = named_edge(written, label.span)?;
                check_conditions(&step, bound)?;
                bound.extend(step.binds());
                reading.walk(step)
            }
            LabelKind::Intersection(sides) => self.intersection(sides, label.span, bound, reading)?,
            LabelKind::Empty => Path::EMPTY,
            LabelKind::Repeat { label, min: 0, max } => self.path(label, &mut bound.clone(), reading)?.repeat(0, *max),
            LabelKind::Repeat { label, min, max } => self.path(label, bound, reading)?.repeat(*min, *max),
            LabelKind::Inverse(label) => previous::inverse(&self.path(label, bound, reading)?, label.span),
            LabelKind::Complement(inner) => self.complement(inner, label.span, reading)?,
            LabelKind::Sequence(parts) => {
                Path::sequence(parts.iter().map(|part| self.path(part, bound, reading)).collect::<Result<Vec<_>>>()?)
            }
            LabelKind::Choice(parts) => {
                let mut branches = vec![bound.clone(); parts.len()];
                let paths = parts.iter().zip(&mut branches).map(|(part, bound)| self.path(part, bound, reading));
                let path = Path::choice(paths.collect::<Result<Vec<_>>>()?);
                *bound = common(branches);
                path
            }
        })
    }

    fn step(
        &mut self,
        written: &ast::Step,
        direction: Direction,
        span: Span,
        bound: &mut Variables,
        reading: &mut Reading,
    ) -> Result<Path> {
        let name = &written.name;
        self.warnings.extend(self.catalog.unknown(name, span));
        let mut steps = Vec::new();
        for arguments in self.catalog.resolve(name, direction.ends(), &written.arguments, span)? {
            let relation = Signature { name: name.clone(), arity: direction.ends() + arguments.len() };
            reading.ends.extend((0..direction.ends()).map(|position| Column { relation: relation.clone(), position }));
            for (store, arguments) in by_store(&self.variants, &relation, &arguments) {
                let reads = Reads::Relation { name: name.clone(), store };
                let step =
                    Step { arguments, conditions: written.conditions.clone(), ..Step::new(reads, direction, span) };
                check_conditions(&step, bound)?;
                steps.push(reading.walk(step));
            }
        }
        let path = Path::choice(steps);
        bound.extend(path.always_bound());
        Ok(path)
    }

    /// `~R` inside a label reads a relation of its own, which holds the pairs that R joins.
    fn complement(&mut self, label: &Label, span: Span, reading: &mut Reading) -> Result<Path> {
        let [from, to] = ["From", "To"].map(|name| Variable::new(name).term());
        let edge = self.edge(from.clone(), label, to.clone(), reading.is_undirected)?;
        if let Some(variable) = edge.path.variables().first() {
            let message = format!("`{}` stands under a `~` inside a label", quoted(&variable.name));
            return Err(Error::query(message, variable.span).hint("use `_` or a step variable, or a `not` item"));
        }
        reading.ends.extend(edge.domain.iter().cloned());
        let joined = self.names.fresh("joined");
        let reads = Reads::Apart { joined: joined.clone(), written: quoted(&edge.path.to_string()) };
        self.definitions.push(Definition {
            role: Role::Define,
            head: Head::plain(joined, vec![from, to], span),
            body: Body { edges: vec![edge], ..Body::default() },
        });
        Ok(Path::Step(Step::new(reads, Direction::Forward, span)))
    }
}

fn named_edge(written: &ast::Step<Term>, span: Span) -> Result<Step> {
    if let Arguments::Named(_) = written.arguments {
        return Err(Error::query("the columns of `?L` have no names, since it may be any relation", span)
            .hint("give the arguments by position"));
    }
    let reads = Reads::NamedEdge { has_arguments: written.arguments != Arguments::Any };
    let arguments = [&written.name, &Term::Anonymous].into_iter().chain(written.arguments.terms()).cloned().collect();
    Ok(Step { arguments, conditions: written.conditions.clone(), ..Step::new(reads, Direction::Forward, span) })
}

pub fn check_size(path: &Path) -> Result<()> {
    if path.size() > AUTOMATON_STATES {
        return Err(Error::limit(format!(
            "with its repetitions written out, a label may have {AUTOMATON_STATES} steps"
        ))
        .hint("nested repetitions multiply; use `+` or `*`, or move a part of the label to a define"));
    }
    if path.variables().len() > LABEL_VARIABLES {
        return Err(Error::limit(format!("a label may have at most {LABEL_VARIABLES} named variables"))
            .hint("use `_` or a step variable for those that nothing else needs"));
    }
    Ok(())
}

/// A condition reads the step's own variables and those bound `earlier`. `=` may bind step variables.
fn check_conditions(step: &Step, earlier: &Variables) -> Result<()> {
    let mut bound: Variables = step.arguments.iter().flat_map(Term::variables).chain(earlier).cloned().collect();
    let unbound = |variable: &Variable| {
        Error::query(format!("`{}` may have no value in this condition", quoted(&variable.name)), variable.span)
            .hint("a condition can read what its own step binds, and what earlier steps of the label always bind")
    };
    if let Some(variable) = step.mentions().find(|variable| !variable.is_step() && !bound.contains(variable)) {
        return Err(unbound(variable));
    }
    // Where there is no earlier value, a condition that reads one holds without binding anything.
    let (looking_back, current): (Vec<_>, Vec<_>) = step.conditions.iter().partition(|it| it.reads_previous());
    let undecided = bind_by_equations(current, &mut bound);
    for condition in looking_back {
        let condition = condition.replace_calls(Function::PREVIOUS, &mut |_| Some(Term::Constant(0.into()).into()));
        if let Some(variable) = condition.variables().find(|variable| !bound.contains(variable)) {
            return Err(unbound(variable).hint("a condition that reads `@previous` binds nothing"));
        }
        if !condition.is_ready(&bound) {
            return Err(Error::query("`_` has no value to compare", condition.span));
        }
    }
    match undecided.first() {
        Some(condition) => Err(match condition.variables().find(|variable| !bound.contains(variable)) {
            Some(variable) => unbound(variable),
            None => Error::query("`_` has no value to compare", condition.span),
        }),
        None => Ok(()),
    }
}
