//! What both translations of an edge share: its guards, its domain, and its ties.

use std::collections::BTreeMap;

use super::step::follow;
use crate::datalog::Rule;
use crate::error::{Error, Result};
use crate::limits::RULES;
use crate::logic::{Atom, Builtin, Head, Literal, Term, Variable, Variables};
use crate::query::{Edge, Names, Query};
use crate::value::Name;

/// Writes the rules of one edge.
pub struct EdgeWriter<'w> {
    pub query: &'w Query,
    pub names: &'w mut Names,
    /// The edge's place in the program, which its relations are named after.
    pub number: usize,
    /// Its source is where the search starts, and holds no `_`.
    pub edge: Edge,
    /// What must hold of a variable, to be checked wherever it gets its value.
    pub guards: BTreeMap<Variable, Vec<Literal>>,
    /// The columns of its ties, as far as a path binds them.
    pub kept: Vec<Variable>,
    /// The variables that a rule's own must avoid.
    pub taken: Variables,
    pub rules: Vec<Rule>,
    pub ties: Vec<Atom>,
    /// The rules that the rest of the program has room for.
    pub room: usize,
    pub guesses: BTreeMap<Variable, Literal>,
}

impl EdgeWriter<'_> {
    pub fn write(&mut self, head: Head, body: Vec<Literal>) -> Result<()> {
        if self.rules.len() >= self.room {
            return Err(too_many_rules().at(self.edge.span));
        }
        self.rules.push(Rule { head, body, span: self.edge.span });
        Ok(())
    }

    pub fn derive(&mut self, atom: &Atom, body: Vec<Literal>) -> Result<()> {
        self.write(Head::of(atom), body)
    }

    pub fn atom(&self, name: &Name, terms: Vec<Term>) -> Atom {
        Atom::named(name.clone(), terms, self.edge.span)
    }

    /// A fresh name such as `t_1_2_U_V`, from the kind of relation, the edge, and further `parts`.
    pub fn name<P: ToString>(&mut self, kind: &str, parts: impl IntoIterator<Item = P>) -> Name {
        let suffix: String = parts.into_iter().map(|part| format!("_{}", part.to_string())).collect();
        self.names.fresh(&format!("{kind}_{}{suffix}", self.number))
    }

    pub fn variable(&mut self, stem: &str) -> Term {
        Variable::fresh(stem, &mut self.taken).term()
    }

    /// Variables for the nodes along a path. They may be named like those of the edge's ends, as long
    /// as they differ from the ones that stand `beside` them in a rule.
    pub fn node_variables<const N: usize>(&mut self, stems: [&str; N], mut beside: Variables) -> [Term; N] {
        let nodes = stems.map(|stem| Variable::fresh(stem, &mut beside).term());
        self.taken.extend(beside);
        nodes
    }

    pub fn guards_of<'v>(&self, variables: impl IntoIterator<Item = &'v Variable>) -> Vec<Literal> {
        let distinct: Variables = variables.into_iter().cloned().collect();
        distinct.iter().filter_map(|variable| self.guards.get(variable)).flatten().cloned().collect()
    }

    /// Whether the places to start from can be listed without reading the label's relations.
    pub fn has_listed_source(&self) -> bool {
        let is_atom = |guard: &Literal| matches!(guard, Literal::Positive(_));
        match &self.edge.from {
            Term::Variable(variable) => self.guards_of([variable]).iter().any(is_atom),
            source => source.as_constant().is_some(),
        }
    }

    /// The tie that holds the matches which bind these variables. One that leaves some unbound has
    /// fewer columns, and so a relation of its own.
    pub fn tie(&mut self, bound: &Variables) -> Atom {
        let columns: Vec<Variable> = self.kept.iter().filter(|variable| bound.contains(variable)).cloned().collect();
        let terms: Vec<Term> = columns.iter().map(Variable::term).collect();
        if let Some(tie) = self.ties.iter().find(|tie| tie.terms == terms) {
            return tie.clone();
        }
        let optional = &self.edge.variables() - &self.edge.always_bound();
        let name = self.name("tie", columns.iter().filter(|variable| optional.contains(variable)));
        self.ties.push(self.atom(&name, terms));
        self.ties[self.ties.len() - 1].clone()
    }

    /// The literal that the empty path exists at the source.
    pub fn source_in_domain(&mut self) -> Result<Literal> {
        let span = self.edge.span;
        let node = |term: &Term| Literal::Positive(Atom::builtin(Builtin::Node, vec![term.clone()], span));
        if self.edge.domain.is_empty() {
            return Ok(node(&self.edge.from));
        }
        let name = self.name("domain", [""; 0]);
        let value = Variable::new("X").term();
        let head = self.atom(&name, vec![value.clone()]);
        self.derive(&head, vec![node(&value)])?;
        for column in self.edge.domain.clone() {
            let mut terms = vec![Term::Anonymous; column.relation.arity];
            terms[column.position] = value.clone();
            for store in self.query.stores(&column.relation) {
                self.derive(&head, vec![Literal::Positive(self.atom(&store, terms.clone()))])?;
            }
        }
        Ok(Literal::Positive(self.atom(&name, vec![self.edge.from.clone()])))
    }

    /// A literal that gives `variable` each value that a step could, for a condition that reads it
    /// before that step is taken.
    pub fn guess(&mut self, variable: &Variable) -> Result<Literal> {
        if let Some(guess) = self.guesses.get(variable) {
            return Ok(guess.clone());
        }
        let name = self.name("values", [variable]);
        let head = self.atom(&name, vec![variable.term()]);
        let path = self.edge.path.clone();
        for step in path.steps().into_iter().filter(|step| step.binds().contains(variable)) {
            let body = follow(step, &Term::Anonymous, &Term::Anonymous, false, &mut self.taken.clone());
            self.derive(&head, body)?;
        }
        Ok(self.guesses.entry(variable.clone()).or_insert(Literal::Positive(head)).clone())
    }
}

pub fn too_many_rules() -> Error {
    Error::limit(format!("the translation would have more than {RULES} rules"))
        .hint("each variable that a path may leave unbound can double them; use `_` or step variables where you can")
}
