//! `R & S`, as a step over a helper relation whose body has an edge for each side.

use super::builder::Builder;
use super::catalog::by_store;
use super::{Body, Direction, Edge, Lookup, Path, Reads, Step};
use crate::error::Result;
use crate::logic::{Head, Term, Variable, Variables};
use crate::source::Span;

impl Builder<'_> {
    /// Defines the helper for these resolved sides, each with its place, and gives the step over it. The helper is
    /// then the last of the definitions.
    pub(super) fn intersection(&mut self, sides: Vec<(Path, Span)>, span: Span) -> Result<Path> {
        let variables: Variables = sides.iter().flat_map(|(path, _)| path.variables()).collect();
        let [from, to] = ends(&variables);
        let head = self.edge_head("both", [&from, &to], &variables, span);
        let edges = sides.into_iter().map(|(path, span)| Edge::new(from.clone(), path, to.clone(), span));
        self.define(head.clone(), Body { edges: edges.collect(), ..Body::default() }, 2)?;
        Ok(self.step_over(&head))
    }

    /// Makes one side independent of the `steps` before it, since its helper is computed apart from them. A step whose
    /// condition reads one of their `earlier` variables becomes a helper that tries each value they could give it.
    pub(super) fn self_contained(&mut self, path: &Path, earlier: &Variables, steps: &[Step]) -> Result<Path> {
        let mut outcome = Ok(());
        let path = path.replace_steps(&mut |step| {
            let unbound = &Path::Step(step.clone()).variables() - &step.binds();
            if unbound.is_disjoint(earlier) {
                return Path::Step(step.clone());
            }
            self.tried_step(step, &unbound, steps).unwrap_or_else(|error| {
                outcome = Err(error);
                Path::EMPTY
            })
        });
        outcome.map(|()| path)
    }

    fn tried_step(&mut self, step: &Step, unbound: &Variables, steps: &[Step]) -> Result<Path> {
        let (variables, span) = (&step.binds() | unbound, step.span);
        let [from, to] = ends(&variables);
        let head = self.edge_head("tried", [&from, &to], &variables, span);

        // Outside a label, step variables need ordinary names.
        let mut taken: Variables = head.variables().cloned().collect();
        let own: Variables = step.mentions().filter(|variable| variable.is_step()).cloned().collect();
        let renamed: Vec<(Term, Term)> =
            own.iter().map(|old| (old.term(), Variable::fresh("Step", &mut taken).term())).collect();
        let mut step =
            step.replace_leaves(&mut |leaf| renamed.iter().find(|(old, _)| old == leaf).map(|(_, new)| new.clone()));

        let mut body = Body { comparisons: std::mem::take(&mut step.conditions), ..Body::default() };
        body.edges.push(Edge::new(from, Path::Step(step), to, span));
        for variable in unbound {
            let values = Head::plain(self.names.fresh("values"), vec![variable.term()], span);
            for binder in steps.iter().filter(|binder| binder.binds().contains(variable)) {
                let path = Path::Step(Step { conditions: Vec::new(), is_turned: None, ..binder.clone() });
                let edges = vec![Edge::new(Term::Anonymous, path, Term::Anonymous, span)];
                self.define(values.clone(), Body { edges, ..Body::default() }, 1)?;
            }
            body.lookups.push(Lookup::new(values.name, vec![variable.term()], span));
        }
        self.define(head.clone(), body, 2)?;
        Ok(self.step_over(&head))
    }

    fn edge_head(&mut self, stem: &str, ends: [&Term; 2], variables: &Variables, span: Span) -> Head {
        Head::plain(
            self.names.fresh(stem),
            ends.into_iter().cloned().chain(variables.iter().map(Variable::term)).collect(),
            span,
        )
    }

    fn step_over(&self, head: &Head) -> Path {
        let arguments: Vec<Term> = head.variables().skip(2).map(Variable::term).collect();
        let step = |(store, arguments)| {
            let reads = Reads::Relation { name: head.name.clone(), store };
            Path::Step(Step { arguments, ..Step::new(reads, Direction::Forward, head.span) })
        };
        Path::choice(by_store(&self.variants, &head.signature(), &arguments).into_iter().map(step))
    }
}

fn ends(variables: &Variables) -> [Term; 2] {
    let mut taken = variables.clone();
    ["From", "To"].map(|stem| Variable::fresh(stem, &mut taken).term())
}
