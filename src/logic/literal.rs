//! Atoms, and the literals of a rule's body.

use std::fmt;

use super::{Comparison, ReplaceLeaf, Term, Variable, Variables};
use crate::source::Span;
use crate::value::{Name, Separated};

/// What a relation is known by.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Signature {
    pub name: Name,
    pub arity: usize,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Atom {
    pub predicate: Predicate,
    pub terms: Vec<Term>,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Predicate {
    /// Its loaded facts and what its rules derive. With neither, it is empty.
    Named(Name),
    Builtin(Builtin),
}

/// The relations spelled with `@`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Builtin {
    /// `@node(X)`: the nodes of the loaded graph.
    Node,
    /// `@edge(From, To, Name)`: the loaded edges. A fourth column holds the whole label, such as
    /// `route(809)`, or just the name if the edge has no arguments.
    Edge,
    /// `@weight(W)` reads `W`. It holds for a number that is not negative, and stops the run with
    /// an error for any other value.
    Weight,
    /// `@append(P, Step, Node, Q)`: `Q` is the compound `P` with two more arguments at its end.
    Append,
    /// `@prepend(P, Step, Node, Q)`: `Q` is the compound `P` with `Node, Step` at its start.
    Prepend,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Literal {
    Positive(Atom),
    /// Variables that occur nowhere else in the rule are local to it, as `_` is.
    Negative(Atom),
    Comparison(Comparison),
}

impl Atom {
    pub fn named(name: Name, terms: Vec<Term>, span: Span) -> Atom {
        Atom { predicate: Predicate::Named(name), terms, span }
    }

    pub fn builtin(builtin: Builtin, terms: Vec<Term>, span: Span) -> Atom {
        Atom { predicate: Predicate::Builtin(builtin), terms, span }
    }

    /// The relation that it reads, unless that is built in.
    pub fn signature(&self) -> Option<Signature> {
        match &self.predicate {
            Predicate::Named(name) => Some(Signature { name: name.clone(), arity: self.terms.len() }),
            Predicate::Builtin(_) => None,
        }
    }

    /// The leading terms that must have values before the atom can be matched.
    pub fn inputs(&self) -> &[Term] {
        match self.predicate {
            Predicate::Builtin(Builtin::Weight) => &self.terms,
            Predicate::Builtin(Builtin::Append | Builtin::Prepend) => &self.terms[..3],
            _ => &[],
        }
    }

    pub fn variables(&self) -> impl Iterator<Item = &Variable> {
        self.terms.iter().flat_map(Term::variables)
    }

    pub fn replace_leaves(&self, replace: &mut ReplaceLeaf<'_>) -> Atom {
        let terms = self.terms.iter().map(|term| term.replace_leaves(replace)).collect();
        Atom { predicate: self.predicate.clone(), terms, span: self.span }
    }
}

impl Builtin {
    pub const ALL: [Builtin; 5] = [Builtin::Node, Builtin::Edge, Builtin::Weight, Builtin::Append, Builtin::Prepend];

    pub fn name(self) -> &'static str {
        match self {
            Builtin::Node => "@node",
            Builtin::Edge => "@edge",
            Builtin::Weight => "@weight",
            Builtin::Append => "@append",
            Builtin::Prepend => "@prepend",
        }
    }

    pub fn arities(self) -> &'static [usize] {
        match self {
            Builtin::Node | Builtin::Weight => &[1],
            Builtin::Edge => &[3, 4],
            Builtin::Append | Builtin::Prepend => &[4],
        }
    }
}

impl Literal {
    /// The atom of a positive or a negative literal.
    pub fn atom(&self) -> Option<&Atom> {
        match self {
            Literal::Positive(atom) | Literal::Negative(atom) => Some(atom),
            Literal::Comparison(_) => None,
        }
    }

    pub fn variables(&self) -> Vec<&Variable> {
        match self {
            Literal::Positive(atom) | Literal::Negative(atom) => atom.variables().collect(),
            Literal::Comparison(comparison) => comparison.variables().collect(),
        }
    }

    /// Whether it can be decided, and bind its other variables, once `bound` have values.
    pub fn is_ready(&self, bound: &Variables) -> bool {
        match self {
            Literal::Positive(atom) => atom.inputs().iter().all(|term| term.is_bound_by(bound)),
            Literal::Negative(atom) => atom.variables().all(|variable| bound.contains(variable)),
            Literal::Comparison(comparison) => comparison.is_ready(bound),
        }
    }

    /// Whether it is a comparison with arithmetic or a call on one of its sides.
    pub fn computes(&self) -> bool {
        match self {
            Literal::Comparison(Comparison { left, right, .. }) => {
                left.as_term().is_none() || right.as_term().is_none()
            }
            _ => false,
        }
    }

    pub fn span(&self) -> Span {
        match self {
            Literal::Positive(atom) | Literal::Negative(atom) => atom.span,
            Literal::Comparison(comparison) => comparison.span,
        }
    }

    pub fn replace_leaves(&self, replace: &mut ReplaceLeaf<'_>) -> Literal {
        match self {
            Literal::Positive(atom) => Literal::Positive(atom.replace_leaves(replace)),
            Literal::Negative(atom) => Literal::Negative(atom.replace_leaves(replace)),
            Literal::Comparison(comparison) => Literal::Comparison(comparison.replace_leaves(replace)),
        }
    }
}

impl fmt::Display for Signature {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.name, self.arity)
    }
}

impl fmt::Display for Atom {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.predicate {
            Predicate::Named(name) => write_call(f, name, &self.terms),
            Predicate::Builtin(builtin) => write_call(f, builtin.name(), &self.terms),
        }
    }
}

impl fmt::Display for Literal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Literal::Positive(atom) => atom.fmt(f),
            Literal::Negative(atom) => write!(f, "not {atom}"),
            Literal::Comparison(comparison) => comparison.fmt(f),
        }
    }
}

/// `name(a, b)`, or the name alone if there are no terms.
pub fn write_call(f: &mut fmt::Formatter<'_>, name: impl fmt::Display, terms: &[impl fmt::Display]) -> fmt::Result {
    if terms.is_empty() { name.fmt(f) } else { write!(f, "{name}({})", Separated(terms, ", ")) }
}
