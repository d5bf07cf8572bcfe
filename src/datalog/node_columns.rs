//! Finds the columns whose values are nodes, or lists of nodes, by following the ends of edges through the rules.
//!
//! A value alone cannot tell: where nodes are numbered, 2 may be a node, a distance or a count.

use std::collections::HashSet;

use super::{Program, Rule};
use crate::logic::{Aggregate, Builtin, Expression, Function, Literal, Predicate, Signature, Term, Variables};

/// Each relation with a position in it. `loaded_ends` says how many leading columns of its loaded facts are nodes.
pub fn node_columns(program: &Program, loaded_ends: impl Fn(&Signature) -> usize) -> HashSet<(Signature, usize)> {
    let rules = || program.rules().chain(&program.goals);
    let loaded =
        rules().flat_map(Rule::reads).flat_map(|read| (0..loaded_ends(&read)).map(move |end| (read.clone(), end)));
    let mut columns: HashSet<(Signature, usize)> = loaded.collect();
    loop {
        let known = columns.len();
        for rule in rules() {
            let nodes = node_variables(rule, &columns);
            for (position, column) in rule.head.terms.iter().enumerate() {
                let is_computed =
                    matches!(column.aggregate(), Some(Aggregate::Count | Aggregate::Sum | Aggregate::Avg));
                if !is_computed && is_node(&column.terms()[0], &nodes) {
                    columns.insert((rule.head.signature(), position));
                }
            }
        }
        if columns.len() == known {
            return columns;
        }
    }
}

fn node_variables(rule: &Rule, columns: &HashSet<(Signature, usize)>) -> Variables {
    let mut nodes = Variables::new();
    for literal in &rule.body {
        let Literal::Positive(atom) = literal else { continue };
        let holds_nodes = |position: usize| match atom.predicate {
            Predicate::Builtin(Builtin::Node | Builtin::Edge) => position < 2,
            _ => atom.signature().is_some_and(|signature| columns.contains(&(signature, position))),
        };
        let terms = atom.terms.iter().enumerate().filter(|&(position, _)| holds_nodes(position));
        nodes.extend(terms.filter_map(|(_, term)| term.as_variable().cloned()));
    }

    loop {
        let known = nodes.len();
        for literal in &rule.body {
            let Literal::Comparison(comparison) = literal else { continue };
            for (side, other) in [(&comparison.left, &comparison.right), (&comparison.right, &comparison.left)] {
                if comparison.comparator.binds() && gives_nodes(other, &nodes) {
                    nodes.extend(side.as_term().and_then(Term::as_variable).cloned());
                }
            }
        }
        if nodes.len() == known {
            return nodes;
        }
    }
}

fn is_node(term: &Term, nodes: &Variables) -> bool {
    term.as_variable().is_some_and(|variable| nodes.contains(variable))
}

fn gives_nodes(expression: &Expression, nodes: &Variables) -> bool {
    match expression {
        Expression::Term(term) => is_node(term, nodes),
        Expression::Call(function, arguments)
            if [Function::DEFAULT, Function::TRY, Function::ITEM].contains(function) =>
        {
            gives_nodes(&arguments[0], nodes)
        }
        Expression::Call(function, _) => *function == Function::NODES,
        Expression::Arithmetic(..) => false,
    }
}
