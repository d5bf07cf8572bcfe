//! From the items of a statement to a [`Body`].

use super::binding::{check_not_step, unbound_error};
use super::builder::Builder;
use super::catalog::by_store;
use super::{Body, Edge, Lookup, Reads, Role};
use crate::error::{Error, Result};
use crate::logic::{Atom, Term, Variable, Variables, name_anonymous};
use crate::source::{Span, quoted};
use crate::syntax::ast::{Arguments, Chain, HeadedAtom, Item, Label, Pattern, Shortest, Statement};

/// What the items of one statement share while they are read.
pub struct Scope {
    role: Role,
    /// Whether an edge is shown even if it is not thick.
    shows_all: bool,
    taken: Variables,
    /// The named ends of `~` edges, which other items must bind.
    pub crossed_ends: Vec<Variable>,
}

impl Scope {
    pub fn new(statement: &Statement, role: Role, taken: Variables) -> Scope {
        let has_thick = statement.body.iter().any(|item| match item {
            Item::Positive(Pattern::Chain(chain)) => chain.links.iter().any(|link| link.thick),
            _ => false,
        });
        Scope { role, shows_all: role == Role::Show && !has_thick, taken, crossed_ends: Vec::new() }
    }
}

impl Builder<'_> {
    pub(super) fn body(&mut self, items: &[Item], scope: &mut Scope) -> Result<Body> {
        let mut body = Body::default();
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
                Item::Optional(_, span) => return Err(Error::query("this form is not built yet", *span)),
            }
        }
        Ok(body)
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
        let stores = by_store(&self.variants, &relation, &atom.terms).into_iter();
        Ok(Lookup {
            relation,
            alternatives: stores.map(|(store, terms)| Atom::named(store, terms, atom.span)).collect(),
        })
    }

    fn chain(&mut self, chain: &Chain, negated: bool, body: &mut Body, scope: &mut Scope) -> Result<()> {
        if let Some(listed) = &chain.listed {
            return Err(Error::query("this form is not built yet", listed.span));
        }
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
            edge.shortest.clone_from(&chain.shortest);
            if let Some(shortest) = &chain.shortest {
                check_shortest(shortest, &edge, chain.links.len() == 1 && !is_crossed, scope.role)?;
            }
            if !edge.is_plain() {
                check_has_paths(&edge)?;
            }
            if is_crossed {
                scope
                    .crossed_ends
                    .extend([from, to].iter().flat_map(|&end| chain.nodes[end].term.variables()).cloned());
                body.negations.push(Body { edges: vec![edge], ..Body::default() });
            } else {
                body.edges.push(edge);
            }
        }
        Ok(())
    }
}

fn check_shortest(shortest: &Shortest, edge: &Edge, is_one_edge: bool, role: Role) -> Result<()> {
    let refuse = |message: &str, hint: &str| Err(Error::query(message, shortest.span).hint(hint));
    if !is_one_edge {
        return refuse("`shortest` needs a chain of one positive edge", "join the labels with `.`, or use two items");
    }
    if role == Role::Show {
        return refuse("`shortest` cannot stand in a `show`", "ask for the path itself: `shortest N via P`");
    }
    check_not_step(edge.outputs())?;
    // The cost and the path are found for each binding, so they cannot supply a part of it.
    let bound = &edge.path.always_bound() | &edge.end_variables();
    if let Some(variable) = edge.path.variables().difference(&bound).next() {
        return Err(unbound_error(variable, true, "the label of a `shortest` edge"));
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
    if !edge.mentions().contains(&weight) {
        return Err(Error::query(format!("no step of the label names the weight `{name}`"), weight.span)
            .hint(format!("make it an argument of a step, as in road({name})+")));
    }
    Ok(())
}

/// A step under `~` follows no edge, so there is nothing to show or to measure.
fn check_has_paths(edge: &Edge) -> Result<()> {
    let apart: Option<Span> =
        edge.path.steps().iter().find(|step| matches!(step.reads, Reads::Apart { .. })).map(|step| step.span);
    apart.map_or(Ok(()), |span| {
        Err(Error::query("an edge with `~` inside its label can be neither shown nor `shortest`", span)
            .hint("move the `~` part to an edge of its own, and mark the others thick"))
    })
}

/// The columns of a body that stands alone: the named variables of its positive items, as first written.
pub fn answer_columns(statement: &Statement) -> Vec<&Variable> {
    let variables = |positive| statement.body.iter().flat_map(move |item| written_variables(item, positive));
    let mut unlisted: Variables = variables(true).filter(|variable| !variable.is_step()).cloned().collect();
    variables(false).filter(|variable| unlisted.remove(variable)).collect()
}

/// The variables of an item in the order written. With `positive`, only those outside negation.
pub fn written_variables(item: &Item, positive: bool) -> Vec<&Variable> {
    let chain = match item {
        Item::Negated(_) if positive => return Vec::new(),
        Item::Comparison(comparison) => return comparison.variables().collect(),
        Item::Optional(items, _) => return items.iter().flat_map(|item| written_variables(item, positive)).collect(),
        Item::Positive(Pattern::Headed(atom)) | Item::Negated(Pattern::Headed(atom)) => {
            return atom.columns.iter().flat_map(|(_, term)| term.variables()).collect();
        }
        Item::Positive(Pattern::Atom(atom)) | Item::Negated(Pattern::Atom(atom)) => return atom.variables().collect(),
        Item::Positive(Pattern::Chain(chain)) | Item::Negated(Pattern::Chain(chain)) => chain,
    };
    let mut variables = Vec::new();
    for (link, ends) in chain.links.iter().zip(chain.nodes.windows(2)) {
        if !(positive && link.label.crossed_out().is_some()) {
            variables.extend(ends[0].term.variables());
            label_variables(&link.label, &mut variables);
            variables.extend(ends[1].term.variables());
        }
    }
    variables.extend(chain.shortest.iter().flat_map(|shortest| std::iter::once(&shortest.cost).chain(&shortest.path)));
    variables.extend(chain.listed.iter().map(|listed| &listed.path));
    variables
}

fn label_variables<'l>(label: &'l Label, variables: &mut Vec<&'l Variable>) {
    variables.extend(label.terms().into_iter().flat_map(Term::variables));
    label.parts().iter().for_each(|part| label_variables(part, variables));
}
