//! From the clauses of a `.dl` file to a program.

use std::collections::HashSet;

use super::{Block, Program, Rule};
use crate::logic::{Aggregate, Atom, Head, HeadTerm, Literal, Signature, Term, Variable, Variables};
use crate::source::Span;
use crate::syntax::ast::Clause;
use crate::value::Name;

/// The program of `clauses`. Without a goal, its result is the relation of the last rule.
pub fn read(clauses: &[Clause]) -> Program {
    let mut rules = Vec::new();
    let mut goals = Vec::new();
    let mut orders = Vec::new();
    for clause in clauses.iter().cloned() {
        match clause {
            Clause::Rule { head, body, span } => rules.push(Rule { head, body, span }),
            Clause::Goal { head, body, span } => goals.push(Rule { head, body, span }),
            Clause::Question { body, span } => goals.push(question(body, span)),
            Clause::Order(order) => orders.push(order),
        }
    }
    if goals.is_empty() {
        let last = rules.iter().rfind(|rule| !rule.body.is_empty()).or(rules.last());
        goals.extend(last.map(|rule| Rule::listing(&rule.head, rule.head.name.clone())));
    }
    let mut names: HashSet<Signature> =
        rules.iter().chain(&goals).flat_map(|rule| rule.reads().chain([rule.head.signature()])).collect();
    for goal in goals.iter_mut().filter(|goal| goal.head.has_aggregate(|_| true)) {
        let mut helper = Signature { name: Name::text("@goal"), arity: goal.head.terms.len() };
        while !names.insert(helper.clone()) {
            helper.name = Name::text(format!("{}_", helper.name.as_str()));
        }
        let mut rule = std::mem::replace(goal, Rule::listing(&goal.head, helper.name.clone()));
        rule.head.name = helper.name;
        rules.push(rule);
    }
    Program { notes: Vec::new(), blocks: vec![Block { comment: Vec::new(), rules }], goals, orders }
}

/// One atom asks for its matching facts. Any other body asks for its variables, as a query does.
fn question(body: Vec<Literal>, span: Span) -> Rule {
    if let [Literal::Positive(atom)] = body.as_slice()
        && let Some(signature) = atom.signature()
    {
        let mut taken: Variables = atom.variables().cloned().collect();
        let atom = atom
            .replace_leaves(&mut |leaf| (*leaf == Term::Anonymous).then(|| Variable::fresh("Any", &mut taken).term()));
        let head = Head::plain(signature.name, atom.terms.clone(), span);
        return Rule { head, body: vec![Literal::Positive(atom)], span };
    }
    let mut seen = Variables::new();
    let positive = body.iter().filter(|literal| !matches!(literal, Literal::Negative(_)));
    let columns = positive.flat_map(Literal::variables).filter(|&variable| seen.insert(variable.clone()));
    Rule { head: Head::plain(Name::text("answer"), columns.map(Variable::term).collect(), span), body, span }
}

impl Rule {
    /// The goal that lists all of `relation` as if it were `head`'s, with columns named after `head`'s.
    pub fn listing(head: &Head, relation: Name) -> Rule {
        let mut taken = Variables::new();
        let columns = head.terms.iter().enumerate().map(|(position, term)| {
            let mut variables = term.terms().iter().flat_map(Term::variables);
            let name = match (term, variables.next()) {
                (HeadTerm::Aggregate(aggregate, _), _) if !matches!(aggregate, Aggregate::Top(_)) => {
                    Variable::stem_of(aggregate.name())
                }
                (_, Some(variable)) => variable.to_string(),
                (_, None) => format!("Column{}", position + 1),
            };
            Variable::fresh(&name, &mut taken).term()
        });
        let terms: Vec<Term> = columns.collect();
        Rule {
            head: Head::plain(head.name.clone(), terms.clone(), head.span),
            body: vec![Literal::Positive(Atom::named(relation, terms, head.span))],
            span: head.span,
        }
    }
}
