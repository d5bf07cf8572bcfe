//! Syntax trees, faithful to what was written.

use crate::logic::{Atom, Comparison, Head, Literal, Term, Variable};
use crate::source::Span;
use crate::value::Name;

#[derive(Clone, Debug, PartialEq)]
pub struct Statement {
    pub kind: StatementKind,
    pub body: Vec<Item>,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub enum StatementKind {
    /// The head `A -[p(T)]-> B` is kept as `p(A, B, T)`.
    Define(Vec<Head>),
    Show,
    /// A body alone.
    Answer,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Item {
    Positive(Pattern),
    Negated(Pattern),
    Comparison(Comparison),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Pattern {
    Chain(Chain),
    Atom(Atom),
}

/// `nodes[i]` and `nodes[i + 1]` are the ends of `links[i]`.
#[derive(Clone, Debug, PartialEq)]
pub struct Chain {
    pub nodes: Vec<Node>,
    pub links: Vec<Link>,
    pub shortest: Option<Shortest>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Node {
    pub term: Term,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Link {
    pub label: Label,
    /// Written `<-[R]-`, so that it starts at the later node.
    pub backward: bool,
    pub thick: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Shortest {
    pub cost: Variable,
    pub weight: Option<Variable>,
    pub path: Option<Variable>,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Label {
    pub kind: LabelKind,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub enum LabelKind {
    Step(Step),
    /// `[p]`
    Test(Step),
    /// `_`, or `!p` and `!(p | q)`
    Any {
        except: Vec<Name>,
    },
    Empty,
    Repeat {
        label: Box<Label>,
        min: u32,
        max: Option<u32>,
    },
    Inverse(Box<Label>),
    Complement(Box<Label>),
    Sequence(Vec<Label>),
    Choice(Vec<Label>),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Step {
    pub name: Name,
    pub arguments: Arguments,
    pub conditions: Vec<Comparison>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Arguments {
    /// No parentheses: whatever arguments the edge has.
    Any,
    Positional(Vec<Term>),
    Named(Vec<(Name, Term)>),
}

/// One sentence of a Datalog file.
#[derive(Clone, Debug, PartialEq)]
pub enum Clause {
    /// A fact is a rule without a body.
    Rule { head: Head, body: Vec<Literal>, span: Span },
    /// `?- HEAD :- BODY.`
    Goal { head: Head, body: Vec<Literal>, span: Span },
    /// `?- BODY.`
    Question { body: Vec<Literal>, span: Span },
}

impl Label {
    /// `R`, if this is `~R`. As a whole label, that negates its edge.
    pub fn crossed_out(&self) -> Option<&Label> {
        if let LabelKind::Complement(label) = &self.kind { Some(label) } else { None }
    }

    /// The labels directly inside this one.
    pub fn parts(&self) -> &[Label] {
        match &self.kind {
            LabelKind::Repeat { label, .. } | LabelKind::Inverse(label) | LabelKind::Complement(label) => {
                std::slice::from_ref(label)
            }
            LabelKind::Sequence(parts) | LabelKind::Choice(parts) => parts,
            _ => &[],
        }
    }
}
