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
struct LabelScope {
    is_undirected: bool,
    /// The variables that `@previous` reads anywhere in the label.
    remembered: Variables,
    /// The steps so far.
    steps: Vec<Step>,
    /// The positions of the definitions for `&`, whose edges share the domain of the whole label.
    intersections: Vec<usize>,
    /// The end columns of the relations that the label names.
    ends: Vec<Column>,
}

impl LabelScope {
    /// Notes a step, and gives its path, which goes either way in an undirected edge.
    fn add_step(&mut self, mut step: Step) -> Path {
        let reads_previous = step.conditions.iter().any(Comparison::reads_previous);
        if reads_previous || self.remembered.iter().any(|variable| step.names(variable)) {
            step.is_turned = Some(false);
        }
        self.steps.push(step.clone());
        if self.is_undirected {
            let opposite = Step { direction: step.direction.reversed(), ..step.clone() };
            return Path::choice([Path::Step(step), Path::Step(opposite)]);
        }
        Path::Step(step)
    }
}

impl Builder<'_> {
    /// The edge with this label, with the domain of its empty path.
    pub(super) fn edge(&mut self, from: Term, label: &Label, to: Term, is_undirected: bool) -> Result<Edge> {
        let mut scope = LabelScope { is_undirected, remembered: previous::remembered(label)?, ..LabelScope::default() };
        let path = self.path(label, &mut Variables::new(), &mut scope)?;
        let mut domain = scope.ends;
        let path = previous::finish(path, &scope.remembered)?;
        check_size(&path).map_err(|error| error.at(label.span))?;
        domain.retain(|column| self.catalog.may_leave_nodes(column));
        domain.sort_unstable();
        domain.dedup();
        for &definition in &scope.intersections {
            self.definitions[definition].body.for_each_edge(&mut |side| side.domain.clone_from(&domain));
        }
        Ok(Edge { domain, ..Edge::new(from, path, to, label.span) })
    }

    /// `bound` holds what the steps written so far always bind.
    fn path(&mut self, label: &Label, bound: &mut Variables, scope: &mut LabelScope) -> Result<Path> {
        Ok(match &label.kind {
            LabelKind::Step(step) => self.step(step, Direction::Forward, label.span, bound, scope)?,
            LabelKind::Test(step) => self.step(step, Direction::Stay, label.span, bound, scope)?,
            LabelKind::Any { except } => {
                self.warnings.extend(except.iter().filter_map(|name| self.catalog.unknown(name, label.span)));
                scope.add_step(Step::new(Reads::AnyEdge { except: except.clone() }, Direction::Forward, label.span))
            }
            LabelKind::Variable(written) => {
                let step = named_edge(written, label.span)?;
                check_conditions(&step, bound)?;
                bound.extend(step.binds());
                scope.add_step(step)
            }
            LabelKind::Intersection(sides) => self.sides(sides, label.span, bound, scope)?,
            LabelKind::Empty => Path::EMPTY,
            LabelKind::Repeat { label, min: 0, max } => self.path(label, &mut bound.clone(), scope)?.repeat(0, *max),
            LabelKind::Repeat { label, min, max } => self.path(label, bound, scope)?.repeat(*min, *max),
            LabelKind::Inverse(label) => previous::inverse(&self.path(label, bound, scope)?, label.span),
            LabelKind::Complement(inner) => self.complement(inner, label.span, scope)?,
            LabelKind::Sequence(parts) => {
                Path::sequence(parts.iter().map(|part| self.path(part, bound, scope)).collect::<Result<Vec<_>>>()?)
            }
            LabelKind::Choice(parts) => {
                let mut branches = vec![bound.clone(); parts.len()];
                let paths = parts.iter().zip(&mut branches).map(|(part, bound)| self.path(part, bound, scope));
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
        scope: &mut LabelScope,
    ) -> Result<Path> {
        let name = &written.name;
        self.warnings.extend(self.catalog.unknown(name, span));
        let mut steps = Vec::new();
        for arguments in self.catalog.resolve(name, direction.ends(), &written.arguments, span)? {
            let relation = Signature { name: name.clone(), arity: direction.ends() + arguments.len() };
            scope.ends.extend((0..direction.ends()).map(|position| Column { relation: relation.clone(), position }));
            for (store, arguments) in by_store(&self.variants, &relation, &arguments) {
                let reads = Reads::Relation { name: name.clone(), store };
                let step =
                    Step { arguments, conditions: written.conditions.clone(), ..Step::new(reads, direction, span) };
                check_conditions(&step, bound)?;
                steps.push(scope.add_step(step));
            }
        }
        let path = Path::choice(steps);
        bound.extend(path.always_bound());
        Ok(path)
    }

    /// `R & S`
    fn sides(&mut self, sides: &[Label], span: Span, bound: &mut Variables, scope: &mut LabelScope) -> Result<Path> {
        let mut resolved = Vec::new();
        for side in sides {
            let path = self.path(side, &mut bound.clone(), scope)?;
            // Its steps are on no path of the whole label, so `@previous` does not see them.
            let path = path.replace_steps(&mut |step| match step.reads {
                Reads::Turn { .. } => Path::EMPTY,
                _ => Path::Step(Step { is_turned: None, ..step.clone() }),
            });
            check_size(&path).map_err(|error| error.at(side.span))?;
            resolved.push((self.self_contained(&path, bound, &scope.steps)?, side.span));
        }

        let path = self.intersection(resolved, span)?;
        scope.intersections.push(self.definitions.len() - 1);
        bound.extend(path.always_bound());
        Ok(path)
    }

    /// `~R` inside a label reads a relation of its own, which holds the pairs that R joins.
    fn complement(&mut self, label: &Label, span: Span, scope: &mut LabelScope) -> Result<Path> {
        let [from, to] = ["From", "To"].map(|name| Variable::new(name).term());
        let edge = self.edge(from.clone(), label, to.clone(), scope.is_undirected)?;
        if let Some(variable) = edge.path.variables().first() {
            let message = format!("`{}` stands under a `~` inside a label", quoted(&variable.name));
            return Err(Error::query(message, variable.span).hint("use `_` or a step variable, or a `not` item"));
        }
        scope.ends.extend(edge.domain.iter().cloned());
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

fn check_size(path: &Path) -> Result<()> {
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
