//! Datalog programs: what the translation writes, the engine runs, and other engines are given.
//!
//! # Meaning
//!
//! A relation holds its loaded facts and whatever its rules derive, stratum by stratum. The
//! unbound mark is an ordinary constant.
//!
//! The rules of one relation aggregate the same columns in the same way, and pool their matches by
//! the values of the other columns. `count` counts distinct tuples. For `sum` and `avg` a match is
//! one rule with one fact for each of its positive atoms and one position for each `in`.
//! Plain rules and loaded facts join the
//! pool of `min` and `max`.

mod check;
mod monotone;
mod node_columns;
mod paired;
mod print;
mod push_extrema;
mod read;
mod settle;
mod strata;
mod sums;
mod tidy;

pub use check::check;
pub use monotone::check_monotone;
pub use node_columns::node_columns;
pub use push_extrema::push_extrema;
pub use read::read;
pub use settle::settle;
pub use strata::{Stratum, strata};
pub use sums::{SummedColumns, split_body, summed_columns};
pub use tidy::{drop_idle_rules, share_equal_relations};

use crate::logic::{Dependencies, Head, HeadTerm, Literal, Order, Predicate, Signature, Term, Use};
use crate::source::Span;
use crate::value::Name;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Program {
    /// Comment lines for the top of the printed program.
    pub notes: Vec<String>,
    pub blocks: Vec<Block>,
    /// The result: each goal's head for each match of its body. A goal has no aggregate and adds
    /// to no relation. Goals with one signature are united.
    pub goals: Vec<Rule>,
    /// For the relations of the result that are not simply listed in the order of values.
    pub orders: Vec<Order>,
}

/// Rules that belong together, such as those of one query edge.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Block {
    pub comment: Vec<String>,
    pub rules: Vec<Rule>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Rule {
    pub head: Head,
    pub body: Vec<Literal>,
    /// The part of the user's text that the rule stands for. Messages mark this, and never show
    /// the rule, whose names may be generated.
    pub span: Span,
}

/// One relation of a program's result.
#[derive(Clone, Debug, PartialEq)]
pub struct Output {
    pub signature: Signature,
    /// A distinct heading for each column.
    pub columns: Vec<String>,
}

impl Program {
    pub fn rules(&self) -> impl Iterator<Item = &Rule> {
        self.blocks.iter().flat_map(|block| &block.rules)
    }

    pub fn dependencies(&self) -> Dependencies {
        let used = |literal: &Literal| {
            let barrier = matches!(literal, Literal::Negative(_)).then_some("not");
            Some(Use { relation: literal.atom()?.signature()?, barrier, span: literal.span() })
        };
        Dependencies::new(self.rules().map(|rule| (&rule.head, rule.body.iter().filter_map(used).collect())))
    }

    pub fn order_of(&self, relation: &Signature) -> Option<&Order> {
        self.orders.iter().find(|order| order.columns.signature().as_ref() == Some(relation))
    }

    /// The relations of the result, in the order in which they are printed.
    pub fn outputs(&self) -> Vec<Output> {
        let mut signatures: Vec<Signature> = self.goals.iter().map(|goal| goal.head.signature()).collect();
        signatures.sort();
        signatures.dedup();
        signatures.into_iter().map(|signature| Output { columns: self.headings(&signature), signature }).collect()
    }

    /// A column is headed by the variable that it holds, or else by its position.
    fn headings(&self, signature: &Signature) -> Vec<String> {
        let heads = || self.goals.iter().map(|goal| &goal.head).filter(|head| head.signature() == *signature);
        let mut headings: Vec<String> = Vec::new();
        for column in 0..signature.arity {
            let terms = heads().flat_map(|head| HeadTerm::terms(&head.terms[column]));
            let variable = terms.flat_map(Term::variables).next();
            let mut heading = variable.map_or_else(|| format!("column{}", column + 1), ToString::to_string);
            while headings.contains(&heading) {
                heading += &format!("_{}", column + 1);
            }
            headings.push(heading);
        }
        headings
    }
}

impl Rule {
    /// Gives the relations that the body reads other names, where `rename` has one.
    pub fn rename_reads(&mut self, rename: impl Fn(&Signature) -> Option<Name>) {
        for literal in &mut self.body {
            if let Literal::Positive(atom) | Literal::Negative(atom) = literal
                && let Some(name) = atom.signature().as_ref().and_then(&rename)
            {
                atom.predicate = Predicate::Named(name);
            }
        }
    }

    /// The named relations that the body reads, negated or not.
    pub fn reads(&self) -> impl Iterator<Item = Signature> {
        self.body.iter().filter_map(|literal| literal.atom()?.signature())
    }
}
