//! From the items of a statement to a [`Body`].

use super::binding::{check_not_step, unbound_error};
use super::builder::Builder;
use super::{Body, Edge, Lookup, Role};
use crate::error::{Error, Result};
use crate::logic::{Atom, Term, Variable, Variables, name_anonymous};
use crate::source::{Span, quoted};
use crate::syntax::ast::{
    Arguments, Chain, HeadedAtom, Item, Label, LabelKind, PathKind, Pattern, Shortest, Statement,
};

/// What the items of one statement share while they are read.
pub struct Scope {
    role: Role,
    /// Whether an edge is shown even if it is not thick.
    shows_all: bool,
    /// The variables that are written in the statement, and those made up for it so far.
    pub taken: Variables,
}

impl Scope {
    pub fn new(statement: &Statement, role: Role) -> Scope {
        Scope { role, shows_all: statement.shows_all(), taken: statement.mentions().into_iter().cloned().collect() }
    }
}

impl Builder<'_> {
    /// The required items, and the optional parts.
    pub(super) fn body(&mut self, items: &[Item], scope: &mut Scope) -> Result<(Body, Vec<(Body, Span)>)> {
        let (mut body, mut optionals) = (Body::default(), Vec::new());
        for item in items {
            match item {
                Item::Positive(pattern) => self.pattern(pattern, false, &mut body, scope)?,
                Item::Negated(pattern) => {
                    let mut negation = Body::default();
                    self.pattern(pattern, true, &mut negation, scope)?;
                    body.negations.push(negation);
                }
                Item::Comparison(comparison) => {
                    check_not_step(comparison.variables())?;
                    comparison.refuse_previous()?;
                    body.comparisons.push(comparison.clone());
                }
                Item::Optional(items, span) => optionals.push((self.body(items, scope)?.0, *span)),
            }
        }
        Ok((body, optionals))
    }

    fn pattern(&mut self, pattern: &Pattern, negated: bool, body: &mut Body, scope: &mut Scope) -> Result<()> {
        match pattern {
            Pattern::Atom(atom) => body.lookups.push(self.lookup(atom)?),
            Pattern::Headed(atom) => body.lookups.push(self.lookup(&self.by_position(atom)?)?),
            Pattern::Chain(chain) => self.chain(chain, negated, body, scope)?,
        }
        Ok(())
    }

    fn by_position(&self, HeadedAtom { name, columns, span }: &HeadedAtom) -> Result<Atom> {
        let mut found = self.catalog.resolve(name, 0, &Arguments::Named(columns.clone()), *span)?;
        if found.len() > 1 {
            let message = format!("several relations called `{}` have these columns", quoted(&name.to_string()));
            return Err(Error::query(message, *span).hint("give the columns by position"));
        }
        Ok(Atom::named(name.clone(), found.remove(0), *span))
    }

    fn lookup(&mut self, atom: &Atom) -> Result<Lookup> {
        check_not_step(atom.variables())?;
        let relation = atom.signature().ok_or_else(|| Error::query("built-ins belong in Datalog files", atom.span))?;
        self.warnings.extend(self.catalog.unknown(&relation.name, atom.span));
        self.catalog.resolve(&relation.name, 0, &Arguments::Positional(atom.terms.clone()), atom.span)?;
        Ok(self.read(&relation.name, atom.terms.clone(), atom.span))
    }

    fn chain(&mut self, chain: &Chain, negated: bool, body: &mut Body, scope: &mut Scope) -> Result<()> {
        let mut terms: Vec<Term> = chain.nodes.iter().map(|node| node.term.clone()).collect();
        check_not_step(terms.iter().flat_map(Term::variables))?;
        // A `_` between two edges is one node, so it needs a name.
        for term in &mut terms[1..chain.links.len()] {
            *term = term.replace_leaves(&mut name_anonymous("Node", &mut scope.taken));
        }
        for (at, link) in chain.links.iter().enumerate() {
            let (from, to) = if link.backward { (at + 1, at) } else { (at, at + 1) };
            let span = chain.nodes[at].span.cover(chain.nodes[at + 1].span);
            let crossed_out = link.label.crossed_out();
            let (label, is_crossed) = (crossed_out.unwrap_or(&link.label), crossed_out.is_some());
            let mut edge = Edge { span, ..self.edge(terms[from].clone(), label, terms[to].clone(), link.undirected)? };
            let is_positive = !negated && !is_crossed;
            if link.thick && !(is_positive && scope.role == Role::Show) {
                return Err(Error::query("only a positive edge of a `show` can be thick", span).hint("write -[...]->"));
            }
            edge.shown = link.thick || (scope.shows_all && is_positive);
            edge.listed = chain.listed.as_ref().map(|listed| listed.kind);
            edge.shortest = chain.shortest.clone();
            if let (None, Some(listed)) = (&chain.shortest, &chain.listed) {
                let cost = Variable::fresh("Fewest", &mut scope.taken);
                edge.shortest =
                    Some(Shortest { cost, weight: None, path: Some(listed.path.clone()), span: listed.span });
            }
            if let Some(shortest) = &edge.shortest {
                check_shortest(shortest, &edge, chain.links.len() == 1 && !is_crossed, scope.role)?;
            }
            if edge.has_paths() {
                check_has_paths(label)?;
            }
            if is_crossed {
                self.crossed_ends.extend([from, to].iter().flat_map(|&end| chain.nodes[end].term.variables()).cloned());
                body.negations.push(Body { edges: vec![edge], ..Body::default() });
            } else {
                body.edges.push(edge);
            }
        }
        Ok(())
    }
}

fn check_shortest(shortest: &Shortest, edge: &Edge, is_one_edge: bool, role: Role) -> Result<()> {
    let keyword = edge.keyword().filter(|_| edge.listed != Some(PathKind::AllShortest)).unwrap_or("shortest");
    let refuse = |message: &str, hint: &str| Err(Error::query(message, shortest.span).hint(hint));
    if !is_one_edge {
        return refuse(
            &format!("`{keyword}` needs a chain of one positive edge"),
            "join the labels with `.`, or use two items",
        );
    }
    if role == Role::Show {
        return refuse(&format!("`{keyword}` cannot stand in a `show`"), "ask for the path itself: `shortest N via P`");
    }
    check_not_step(edge.outputs())?;
    // The cost and the path are found for each binding, so they cannot supply a part of it.
    let bound = &edge.path.always_bound() | &edge.end_variables();
    if let Some(variable) = edge.path.variables().difference(&bound).next() {
        return Err(unbound_error(variable, true, &format!("the label of a `{keyword}` edge")));
    }
    let Some(weight) = &shortest.weight else { return Ok(()) };
    let name = quoted(&weight.name);
    if !weight.is_step() {
        return Err(Error::query(
            format!("`{name}` has one value for the whole path, so it is no weight"),
            weight.span,
        )
        .hint(format!("use the step variable `_{name}`")));
    }
    if !edge.path.steps().iter().any(|step| step.names(weight)) {
        return Err(Error::query(format!("no step of the label names the weight `{name}`"), weight.span)
            .hint(format!("make it an argument of a step, as in road({name})+")));
    }
    Ok(())
}

/// `~` follows no edge and `&` follows two paths, so there is no one path to show, to measure or to list.
fn check_has_paths(label: &Label) -> Result<()> {
    match label.kind {
        LabelKind::Complement(_) => Err(Error::query(
            "an edge with `~` inside its label can be neither shown nor `shortest` nor listed",
            label.span,
        )
        .hint("move the `~` part to an edge of its own, and mark the others thick")),
        LabelKind::Intersection(_) => Err(Error::query(
            "an edge with `&` in its label can be neither shown nor `shortest` nor listed",
            label.span,
        )
        .hint("define the `&` part as an edge of its own, and use that")),
        _ => label.parts().iter().try_for_each(check_has_paths),
    }
}
