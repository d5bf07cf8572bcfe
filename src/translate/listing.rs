//! Lists the paths of an edge with `trail`, `acyclic`, `simple` or `via all`.
//!
//! The edge's own search has found the least cost of reaching each state. Three more stages follow:
//!
//! 1. `back` marks the states from which the sink can still be reached. Under a bound on the length, it
//!    keeps the fewest edges that are left.
//! 2. `arc` holds the steps between marked states, each with its label.
//! 3. `paths` extends each path by each arc that its kind allows.
//!
//! So a path is extended only towards an answer, unless it has itself blocked the way.

use std::collections::HashMap;

use super::edge::EdgeWriter;
use super::mnfa::{Hop, Search, least_last};
use super::step::{equation, label, stored_ends};
use crate::error::Result;
use crate::logic::{
    Atom, Builtin, Comparator, Comparison, Expression, Function, Head, Literal, Operator, Predicate, Term, Variable,
    Variables,
};
use crate::query::{Direction, Edge};
use crate::syntax::ast::PathKind;
use crate::value::{Name, Value};

pub struct Listing {
    pub kind: PathKind,
    pub most_edges: Option<i64>,
    /// Whether the search starts at the end of the path.
    pub reversed: bool,
    /// The leading columns of the search's ties that the rest of the body reads.
    pub columns: usize,
}

struct Lister<'l, 'w> {
    writer: &'l mut EdgeWriter<'w>,
    search: &'l Search,
    listing: Listing,
    /// The relation of each stage for each state.
    names: HashMap<(&'static str, Predicate), Name>,
    shorter: Term,
    path: Term,
    /// The edges that are left after a step, and before it.
    left: [Term; 2],
    /// A step's label as a path shows it, and as its fact has it.
    labels: [Term; 2],
}

impl Listing {
    /// The search need not go further than the longest path, if its cost is the number of edges.
    pub fn cost_bound(&self, edge: &Edge) -> Option<Comparison> {
        let shortest = edge.shortest.as_ref().filter(|shortest| shortest.weight.is_none())?;
        Some(Comparison::new(shortest.cost.term(), Comparator::LessOrEqual, constant(self.most_edges?), edge.span))
    }
}

/// The greatest length that the comparisons allow the path, also through a variable that is equal to it.
pub fn most_edges(path: &Variable, comparisons: &[Comparison]) -> Option<i64> {
    let sides = |comparison: &Comparison| {
        let Comparison { left, comparator, right, .. } = comparison.clone();
        [(left.clone(), comparator, right.clone()), (right, comparator.mirrored(), left)]
    };
    let mut lengths = vec![Expression::Call(Function::LENGTH, vec![path.term().into()])];
    for (left, comparator, right) in comparisons.iter().flat_map(sides) {
        if comparator == Comparator::Equal && right == lengths[0] && left.variables().next().is_some() {
            lengths.push(left);
        }
    }
    let bound = |(left, comparator, right): (Expression, Comparator, Expression)| {
        let Some(Term::Constant(Value::Number(limit))) = right.as_term() else { return None };
        match comparator {
            _ if !lengths.contains(&left) => None,
            Comparator::Less => Some((limit.as_f64().ceil() - 1.0) as i64),
            Comparator::LessOrEqual | Comparator::Equal => Some(limit.as_f64().floor() as i64),
            _ => None,
        }
    };
    comparisons.iter().flat_map(sides).filter_map(bound).min()
}

/// Writes the rules, and returns the atom that holds the edge's matches. Its last column is the path.
pub fn list_paths(writer: &mut EdgeWriter<'_>, search: &Search, listing: Listing) -> Result<Vec<Atom>> {
    let [shorter, path, after, before, shown, stored] =
        ["P0", "P", "Left0", "Left", "Step", "Fact"].map(|stem| writer.variable(stem));
    let mut lister = Lister {
        writer,
        search,
        listing,
        names: HashMap::new(),
        shorter,
        path,
        left: [after, before],
        labels: [shown, stored],
    };
    lister.mark_back()?;
    let checked = lister.refuse_free_cycles()?;

    if let Some(seed) = &search.seed {
        let start = with(lister.stage("paths", seed), lister.origin());
        let marked = Literal::Positive(lister.back(seed, Term::Anonymous));
        lister.writer.derive(&start, [vec![marked], checked.clone()].concat())?;
    }
    for hop in &search.hops {
        lister.extend(hop, &checked)?;
    }
    lister.finish()
}

impl Lister<'_, '_> {
    fn mark_back(&mut self) -> Result<()> {
        for exit in &self.search.exits {
            let reached = [&exit.tie, &exit.state].map(|atom| Literal::Positive(self.at_any_cost(atom)));
            let marked = self.back(&exit.state, constant(0));
            self.writer.write(self.back_head(&marked), [&reached[..], &exit.guards].concat())?;
        }
        for hop in &self.search.hops {
            let Some(before) = &hop.before else { continue };
            let (mut body, [after, mut left]) = (self.taking(hop), self.left.clone());
            match self.length_bound() {
                Some(most) if is_edge(hop) => {
                    body.push(equation(
                        left.clone(),
                        Expression::arithmetic(after, Operator::Add, constant(1)),
                        hop.step.span,
                    ));
                    let total = Expression::arithmetic(cost(before), Operator::Add, left.clone());
                    body.push(self.compare(total, Comparator::LessOrEqual, constant(most)));
                }
                _ => left = after,
            }
            let marked = self.back(before, left);
            self.writer.write(self.back_head(&marked), body)?;
        }
        Ok(())
    }

    /// The body whose matches are the times that `hop` leads to a marked state.
    fn taking(&mut self, hop: &Hop) -> Vec<Literal> {
        let marked = self.back(&hop.after, self.left[0].clone());
        let states = std::iter::once(marked).chain(hop.before.clone()).map(Literal::Positive);
        let mut body: Vec<Literal> = states.chain(hop.literals.iter().cloned()).collect();

        // No acyclic path returns to its source, or goes on from its sink.
        let (source, sink) = (&self.writer.edge.from, &self.writer.edge.to);
        let are_apart = source.as_constant().is_some() && sink.as_constant().is_some() && source != sink;
        if is_edge(hop)
            && (self.listing.kind == PathKind::Acyclic || (self.listing.kind == PathKind::Simple && are_apart))
        {
            body.push(self.compare(hop.to.clone(), Comparator::NotEqual, source.clone()));
            if sink.is_bound_by(&source.variables().cloned().collect()) {
                body.push(self.compare(hop.from.clone(), Comparator::NotEqual, sink.clone()));
            }
        }
        body
    }

    /// Writes the arcs of one hop, and the rules that extend paths by them.
    fn extend(&mut self, hop: &Hop, checked: &[Literal]) -> Result<()> {
        let (arc, span) = (Literal::Positive(self.arc(hop)?), hop.step.span);
        let (shorter, path) = (self.shorter.clone(), self.path.clone());
        let start = match &hop.before {
            Some(before) => vec![Literal::Positive(with(self.stage("paths", before), shorter.clone())), arc.clone()],
            None => [&[arc.clone(), equation(shorter.clone(), self.origin(), span)], checked].concat(),
        };
        if !is_edge(hop) {
            if let (PathKind::Simple, Some(before)) = (self.listing.kind, &hop.before) {
                let [before, after] =
                    [before, &hop.after].map(|state| with(self.stage("rings", state), shorter.clone()));
                self.writer.derive(&after, vec![Literal::Positive(before), arc])?;
            }
            let tested = with(self.stage("paths", &hop.after), shorter);
            return self.writer.derive(&tested, start);
        }

        let mut body = start;
        if let Some(most) = self.listing.most_edges {
            let mut length = Expression::Call(Function::LENGTH, vec![shorter.clone().into()]);
            if self.length_bound().is_some() {
                length = Expression::arithmetic(length, Operator::Add, self.left[0].clone());
            }
            body.push(self.compare(length, Comparator::Less, constant(most)));
        }
        let grow = if self.listing.reversed { Builtin::Prepend } else { Builtin::Append };
        let grown = Literal::Positive(Atom::builtin(
            grow,
            vec![shorter, self.labels[0].clone(), hop.to.clone(), path.clone()],
            span,
        ));
        if self.listing.kind == PathKind::Simple {
            // A path that has come back to its source takes no more edges, so it is kept apart.
            let ring = with(self.stage("rings", &hop.after), path.clone());
            let closes = self.compare(hop.to.clone(), Comparator::Equal, self.writer.edge.from.clone());
            self.writer.derive(&ring, [&body[..], &[closes, grown.clone()]].concat())?;
        }
        body.extend(self.is_new(hop));
        body.push(grown);
        let longer = with(self.stage("paths", &hop.after), path);
        self.writer.derive(&longer, body)
    }

    fn arc(&mut self, hop: &Hop) -> Result<Atom> {
        let mut body = self.taking(hop);
        let ends = hop.before.iter().chain([&hop.after]).flat_map(|state| without_cost(state).iter());
        let mut terms: Vec<&Term> = ends.chain([&hop.from, &hop.to]).collect();
        if let Some(stored) = label(&hop.step) {
            let is_inverse = (hop.step.direction == Direction::Backward) != self.listing.reversed;
            let shown =
                if is_inverse { Term::compound(Name::text("inverse"), vec![stored.clone()]) } else { stored.clone() };
            let wanted = if self.listing.kind == PathKind::Trail { 2 } else { 1 };
            for (variable, value) in self.labels.iter().zip([shown, stored]).take(wanted) {
                body.push(equation(variable.clone(), value, hop.step.span));
                terms.push(variable);
            }
            terms.extend(self.length_bound().map(|_| &self.left[0]));
        }
        let mut seen = Variables::new();
        let columns = terms.into_iter().flat_map(Term::variables).filter(|&variable| seen.insert(variable.clone()));
        let columns = columns.map(Variable::term).collect();
        let name = self.writer.name("arc", [""; 0]);
        let arc = self.writer.atom(&name, columns);
        self.writer.derive(&arc, body)?;
        Ok(arc)
    }

    /// The test that the step repeats nothing which this kind of path may not.
    fn is_new(&self, hop: &Hop) -> Option<Literal> {
        let shorter = self.shorter.clone();
        match self.listing.kind {
            PathKind::AllShortest => None,
            PathKind::Trail => {
                let ends = stored_ends(&hop.step, &hop.from, &hop.to);
                let arguments = [shorter, ends[0].clone(), self.labels[1].clone(), ends[1].clone()];
                let uses = Expression::Call(Function::USES, arguments.map(Expression::from).into());
                Some(Literal::Comparison(Comparison::test(uses, false, hop.step.span)))
            }
            PathKind::Acyclic | PathKind::Simple => {
                let nodes = Expression::Call(Function::NODES, vec![shorter.into()]);
                Some(self.compare(hop.to.clone(), Comparator::NotIn, nodes))
            }
        }
    }

    fn finish(&mut self) -> Result<Vec<Atom>> {
        let name = self.writer.name("route", [""; 0]);
        let is_shortest = self.listing.kind == PathKind::AllShortest;
        let stages: &[_] = if self.listing.kind == PathKind::Simple { &["paths", "rings"] } else { &["paths"] };
        for exit in &self.search.exits {
            let mut columns = exit.tie.terms[..self.listing.columns].to_vec();
            let mut body = vec![Literal::Positive(self.at_any_cost(&exit.tie))];
            if is_shortest {
                columns.push(cost(&exit.tie));
                body.push(Literal::Positive(exit.state.clone()));
            }
            body.extend(exit.guards.iter().cloned());
            let route = with(self.writer.atom(&name, columns), self.path.clone());
            for stage in stages {
                let paths = Literal::Positive(with(self.stage(stage, &exit.state), self.path.clone()));
                self.writer.derive(&route, [vec![paths], body.clone()].concat())?;
            }
        }

        // Every path binds the same variables, so there is one tie, or none if nothing can match.
        let outputs: Vec<Term> =
            self.writer.edge.outputs().skip(usize::from(!is_shortest)).map(Variable::term).collect();
        let route = |tie: &Atom| self.writer.atom(&name, [&tie.terms[..self.listing.columns], &outputs].concat());
        Ok(self.writer.ties.iter().map(route).collect())
    }

    /// Cheapest paths have no end if a cycle on one of them costs nothing. Returns the literal that
    /// stops the run in that case.
    fn refuse_free_cycles(&mut self) -> Result<Vec<Literal>> {
        if self.writer.edge.shortest.as_ref().is_none_or(|shortest| shortest.weight.is_none()) {
            return Ok(Vec::new());
        }
        let [free, moves, reaches, looped, endless] =
            ["free", "free_edge", "free_path", "free_cycle", "endless"].map(|kind| self.writer.name(kind, [""; 0]));
        let [one, other, third, node] = ["State", "Next", "Last", "Node"].map(|stem| self.writer.variable(stem));
        let span = self.writer.edge.span;
        let atom =
            |name: &Name, terms: &[&Term]| Atom::named(name.clone(), terms.iter().copied().cloned().collect(), span);
        let holds = |name: &Name, terms: &[&Term]| Literal::Positive(atom(name, terms));

        for hop in &self.search.hops {
            let Some(before) = &hop.before else { continue };
            let mut body = self.taking(hop);
            body.push(self.compare(cost(&hop.after), Comparator::Equal, cost(before)));
            let [from, to] = [before, &hop.after].map(as_term);
            self.writer.derive(&atom(&free, &[&from, &to]), body.clone())?;
            if is_edge(hop) {
                self.writer.derive(&atom(&moves, &[&from, &to, &hop.to]), body)?;
            }
        }
        self.writer.derive(&atom(&reaches, &[&one, &other]), vec![holds(&free, &[&one, &other])])?;
        self.writer.derive(
            &atom(&reaches, &[&one, &third]),
            vec![holds(&reaches, &[&one, &other]), holds(&free, &[&other, &third])],
        )?;
        let first_node = Head::limited(&atom(&looped, &[&node]), &[], 1, &[]);
        self.writer.write(first_node, vec![holds(&moves, &[&one, &other, &node]), holds(&reaches, &[&other, &one])])?;

        let text = |text: &str| Term::Constant(text.into());
        let words =
            [text("a cycle through `"), node.clone(), text("` costs nothing, so the cheapest paths have no end")];
        let message = Expression::Call(Function::CONCAT, words.map(Expression::from).into());
        let stop = Comparison::test(Expression::Call(Function::ERROR, vec![message]), true, span);
        self.writer.derive(&atom(&endless, &[]), vec![holds(&looped, &[&node]), Literal::Comparison(stop)])?;
        Ok(vec![Literal::Negative(atom(&endless, &[]))])
    }

    /// The bound that `back` keeps. Cheapest paths have no choice of length, so for them it keeps the cost.
    fn length_bound(&self) -> Option<i64> {
        self.listing.most_edges.filter(|_| self.listing.kind != PathKind::AllShortest)
    }

    /// The atom that marks a state, with `left` edges to go.
    fn back(&mut self, state: &Atom, left: Term) -> Atom {
        let mut atom = self.stage("back", state);
        match self.listing.kind {
            PathKind::AllShortest => atom.terms.push(cost(state)),
            _ => atom.terms.extend(self.length_bound().map(|_| left)),
        }
        atom
    }

    fn back_head(&self, marked: &Atom) -> Head {
        if self.length_bound().is_some() { least_last(marked) } else { Head::of(marked) }
    }

    /// The state's atom in the relation of a stage, without the cost.
    fn stage(&mut self, stage: &'static str, state: &Atom) -> Atom {
        let name = self.names.entry((stage, state.predicate.clone())).or_insert_with(|| {
            let own = state.signature().map(|relation| relation.name.as_str().trim_start_matches('t').to_owned());
            self.writer.names.fresh(&format!("{stage}{}", own.unwrap_or_default()))
        });
        Atom::named(name.clone(), without_cost(state).to_vec(), state.span)
    }

    fn at_any_cost(&self, atom: &Atom) -> Atom {
        let cost = if self.listing.kind == PathKind::AllShortest { cost(atom) } else { Term::Anonymous };
        with(Atom { terms: without_cost(atom).to_vec(), ..atom.clone() }, cost)
    }

    fn origin(&self) -> Term {
        Term::compound(Name::text("path"), vec![self.writer.edge.from.clone()])
    }

    fn compare(&self, left: impl Into<Expression>, comparator: Comparator, right: impl Into<Expression>) -> Literal {
        Literal::Comparison(Comparison::new(left, comparator, right, self.writer.edge.span))
    }
}

fn is_edge(hop: &Hop) -> bool {
    hop.step.direction != Direction::Stay
}

fn cost(state: &Atom) -> Term {
    state.terms[state.terms.len() - 1].clone()
}

fn without_cost(state: &Atom) -> &[Term] {
    &state.terms[..state.terms.len() - 1]
}

/// A state as a value, so that all states fit one column.
fn as_term(state: &Atom) -> Term {
    let Predicate::Named(name) = &state.predicate else { unreachable!("a state is no built-in") };
    Term::compound(name.clone(), without_cost(state).to_vec())
}

fn with(mut atom: Atom, last: Term) -> Atom {
    atom.terms.push(last);
    atom
}

fn constant(integer: i64) -> Term {
    Term::Constant(integer.into())
}
