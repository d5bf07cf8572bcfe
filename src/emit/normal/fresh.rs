//! Names for the relations and variables that a rewrite adds.

use std::collections::HashSet;

use crate::datalog::{Program, Rule};
use crate::emit::names;
use crate::logic::{Signature, Term, Variable};
use crate::value::Name;

/// The variables `X1` to `Xn`.
pub fn numbered(count: usize) -> Vec<Term> {
    (1..=count).map(|number| Variable::new(format!("X{number}")).term()).collect()
}

/// Makes up relations that the program does not have.
pub struct Fresh(HashSet<Signature>);

impl Fresh {
    pub fn beside(program: &Program) -> Fresh {
        let heads = program.rules().map(|rule| rule.head.signature());
        Fresh(heads.chain(program.rules().chain(&program.goals).flat_map(Rule::reads)).collect())
    }

    /// Keeps clear of these relations too.
    pub fn avoid(&mut self, taken: impl IntoIterator<Item = Signature>) {
        self.0.extend(taken);
    }

    pub fn signature(&mut self, stem: &str, arity: usize) -> Signature {
        let mut signature = Signature { name: Name::text(stem), arity };
        let mut number = 1;
        while !self.0.insert(signature.clone()) {
            number += 1;
            signature.name = Name::text(format!("{stem}_{number}"));
        }
        signature
    }

    /// The name of a relation that plays `role` for the relation `owner`.
    pub fn helper(&mut self, owner: &Name, role: &str, arity: usize) -> Name {
        self.signature(&format!("{}_{role}", names::short(owner)), arity).name
    }
}
