//! Rewrites a program into the small part of Datalog that every target starts from.
//!
//! In a normal program:
//! - a relation is either a table or has rules, and `@node` and `@edge` are ordinary relations;
//! - the result is held by relations, not by goals;
//! - a head has at most one aggregate, in every rule of its relation, or else the ranks of a `limit`;
//! - no aggregate is one of `@none`, and no `in` has a list that is written out;
//! - a `count`, `sum` or `avg` has one rule, which aggregates each row of one atom;
//! - a body can be read from left to right, and a negated atom has no variable of its own.

mod aggregates;
mod answers;
mod bodies;
mod fresh;
mod lists;
mod selection;
mod tables;

use std::collections::HashMap;

pub use answers::AnswerRelation;
pub use fresh::numbered;
pub use selection::{Filter, Selection};
pub use tables::{BaseRelation, BaseRelations, over_tables};

use crate::datalog::{Block, Program, Rule};
use crate::emit::data::Data;
use crate::emit::refusal::{Refusal, refuse};
use crate::emit::text::SIGNATURE;
use crate::logic::{HeadTerm, Literal, Signature, Term};
use crate::source::Span;
use crate::value::Value;
use fresh::Fresh;

pub struct Normal<'d> {
    /// It has no goals.
    pub program: Program,
    pub tables: BaseRelations<'d>,
    pub answers: Vec<AnswerRelation>,
    /// What to say above a relation.
    pub comments: HashMap<Signature, Vec<String>>,
    pub data: Data<'d>,
}

impl<'d> Normal<'d> {
    pub fn of(program: Program, tables: BaseRelations<'d>, data: Data<'d>) -> Normal<'d> {
        let mut fresh = Fresh::beside(&program);
        let mut comments = HashMap::new();
        for block in &program.blocks {
            if let Some(first) = block.rules.first() {
                comments.entry(first.head.signature()).or_insert_with(|| block.comment.clone());
            }
        }
        let mut rules: Vec<Rule> = program.rules().cloned().collect();
        let answers = answers::hold(&program, &mut rules, &mut fresh);
        let rules = rules.into_iter().flat_map(|rule| lists::expand(rule, &mut fresh)).collect();
        let rules = aggregates::separate(rules, &mut fresh);
        let rules = rules.into_iter().flat_map(|rule| bodies::arrange(rule, &mut fresh)).collect();
        let notes = [SIGNATURE.to_owned()].into_iter().chain(program.notes).collect();
        Normal { program: Program { notes, ..program_of(rules) }, tables, answers, comments, data }
    }

    pub fn refuse_values(&self, what: &'static str, is_bad: fn(&Value) -> bool) -> Result<(), Refusal> {
        match self.find_value(is_bad) {
            Some(span) => refuse(what, span),
            None => Ok(()),
        }
    }

    /// Where the rules or the data hold such a value, at any depth.
    pub fn find_value(&self, is_bad: fn(&Value) -> bool) -> Option<Span> {
        let in_rule = self.program.rules().find(|rule| terms(rule).any(|term| term_holds(term, &is_bad)));
        let in_table = || self.tables.values().find(|table| table.values.iter().flatten().any(|v| holds(v, &is_bad)));
        in_rule.map(|rule| rule.span).or_else(|| in_table().map(|table| table.span))
    }
}

/// The characters of a text, of an IRI, or of a compound's name.
pub fn text_of(value: &Value) -> Option<&str> {
    match value {
        Value::Text(text) | Value::Iri(text) => Some(text),
        Value::Compound(compound) => Some(compound.name.as_str()),
        Value::Unbound | Value::Number(_) => None,
    }
}

/// Whether the value, or one inside it, passes the test.
pub fn holds(value: &Value, test: &dyn Fn(&Value) -> bool) -> bool {
    test(value) || matches!(value, Value::Compound(compound) if compound.arguments.iter().any(|v| holds(v, test)))
}

fn term_holds(term: &Term, test: &dyn Fn(&Value) -> bool) -> bool {
    match term {
        Term::Constant(value) => holds(value, test),
        Term::Compound(name, terms) => test(&name.clone().into()) || terms.iter().any(|term| term_holds(term, test)),
        Term::Variable(_) | Term::Anonymous => false,
    }
}

fn terms(rule: &Rule) -> impl Iterator<Item = &Term> {
    let body = rule.body.iter().flat_map(|literal| match literal {
        Literal::Positive(atom) | Literal::Negative(atom) => atom.terms.iter().collect(),
        Literal::Comparison(comparison) => comparison.terms().collect::<Vec<_>>(),
    });
    rule.head.terms.iter().flat_map(HeadTerm::terms).chain(body)
}

pub fn program_of(rules: Vec<Rule>) -> Program {
    Program { blocks: vec![Block { comment: Vec::new(), rules }], ..Program::default() }
}
