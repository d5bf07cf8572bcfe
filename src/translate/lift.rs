//! Reads the rules of a Datalog file as the definitions of a query, so that the same rewrites serve both.

use std::collections::{BTreeSet, HashMap};

use crate::datalog::{Block, Program, Rule};
use crate::limits::BODY_ITEMS;
use crate::logic::{
    Aggregate, Atom, Builtin, Head, HeadTerm, Literal, Order, Predicate, Signature, Term, Variable, Variables,
};
use crate::query::{Body, Definition, Edge, Lookup, Names, Path, Query, Role};

/// A program as a query, with the parts that a query cannot hold.
pub struct Lifted {
    pub query: Query,
    facts: Vec<Rule>,
    /// Each reads one of the relations that the query lists.
    goals: Vec<Rule>,
    orders: Vec<Order>,
}

impl Lifted {
    /// `None` if the checked program has something that only Datalog can say.
    pub fn new(program: &Program, mut names: Names) -> Option<Lifted> {
        let aggregating = program.rules().filter(|rule| rule.head.has_aggregate(|_| true));
        let aggregates: HashMap<Signature, _> =
            aggregating.map(|rule| (rule.head.signature(), rule.head.aggregates())).collect();
        let (facts, rules): (Vec<&Rule>, Vec<&Rule>) = program.rules().partition(|rule| rule.body.is_empty());

        let mut definitions = Vec::new();
        for rule in rules {
            let aggregates = aggregates.get(&rule.head.signature()).map_or(&[][..], Vec::as_slice);
            definitions.push(definition(with_aggregates(&rule.head, aggregates), &rule.body)?);
        }
        let (mut listed, mut goals) = (Vec::new(), Vec::new());
        for goal in &program.goals {
            let mut seen = Variables::new();
            let columns = goal.head.variables().filter(|&variable| seen.insert(variable.clone()));
            let matches = Atom::named(names.fresh("goal"), columns.map(Variable::term).collect(), goal.span);
            definitions.push(definition(Head::of(&matches), &goal.body)?);
            listed.push(Head::of(&matches));
            goals.push(Rule { body: vec![Literal::Positive(matches)], ..goal.clone() });
        }

        let asserted: BTreeSet<Signature> = facts.iter().map(|fact| fact.head.signature()).collect();
        let (orders, optional_parts, variants, warnings) = Default::default();
        let query = Query { definitions, listed, orders, optional_parts, variants, asserted, names, warnings };
        Some(Lifted { query, facts: facts.into_iter().cloned().collect(), goals, orders: program.orders.clone() })
    }

    /// Completes the query's translation.
    pub fn restore(mut self, program: &mut Program) {
        // Where another relation serves in place of a listed one, the translation's own goal reads that.
        let listing = |listed: &Signature| program.goals.iter().find(|goal| goal.head.name == listed.name);
        for goal in &mut self.goals {
            goal.rename_reads(|listed| Some(listing(listed)?.reads().next()?.name));
        }
        if !self.facts.is_empty() {
            program.blocks.insert(0, Block { comment: Vec::new(), rules: self.facts });
        }
        (program.goals, program.orders) = (self.goals, self.orders);
    }
}

/// A plain rule of a relation with `min` or `max` joins that pool, which a define must say.
fn with_aggregates(head: &Head, aggregates: &[Option<Aggregate>]) -> Head {
    let mut head = head.clone();
    for (term, aggregate) in head.terms.iter_mut().zip(aggregates) {
        if let Some(aggregate) = aggregate {
            *term = HeadTerm::Aggregate(*aggregate, term.terms().to_vec());
        }
    }
    head
}

fn definition(head: Head, literals: &[Literal]) -> Option<Definition> {
    let has_limit = head.has_aggregate(|aggregate| matches!(aggregate, Aggregate::Top(_)));
    if literals.len() > BODY_ITEMS || has_limit || head.terms.iter().any(HeadTerm::adds_no_value) {
        return None;
    }
    let mut body = Body::default();
    for literal in literals {
        match literal {
            Literal::Positive(atom) => add_atom(atom, &mut body)?,
            Literal::Negative(atom) => {
                let mut negation = Body::default();
                add_atom(atom, &mut negation)?;
                body.negations.push(negation);
            }
            Literal::Comparison(comparison) => body.comparisons.push(comparison.clone()),
        }
    }

    // In a query, a name such as `_X` would be a step variable.
    let mut definition = Definition { role: Role::Define, head, body };
    let mut taken = definition.variables();
    for old in taken.clone().into_iter().filter(Variable::is_step) {
        let new = Variable::fresh(&format!("V{}", old.name), &mut taken).term();
        let mut rename = |leaf: &Term| (leaf.as_variable() == Some(&old)).then(|| new.clone());
        definition.head = definition.head.replace_leaves(&mut rename);
        definition.body.replace_leaves(&mut rename);
    }
    Some(definition)
}

/// `@node(X)` says that the empty path exists at X.
fn add_atom(atom: &Atom, body: &mut Body) -> Option<()> {
    match (&atom.predicate, &atom.terms[..]) {
        (Predicate::Builtin(Builtin::Node), [node @ (Term::Variable(_) | Term::Constant(_))]) => {
            body.edges.push(Edge::new(node.clone(), Path::EMPTY, node.clone(), atom.span));
        }
        _ => body.lookups.push(Lookup::new(atom.signature()?.name, atom.terms.clone(), atom.span)),
    }
    Some(())
}
