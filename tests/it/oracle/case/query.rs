//! The form of a query.

use super::{Name, Relation, Value};

#[derive(Clone, Debug)]
pub struct Query {
    pub statements: Vec<Statement>,
    pub select: Option<Name>,
}

#[derive(Clone, Debug)]
pub struct Statement {
    pub kind: Kind,
    pub body: Vec<Item>,
}

#[derive(Clone, Debug)]
pub enum Kind {
    Define(Vec<Head>),
    Show,
    Answer,
}

#[derive(Clone, Debug)]
pub struct Head {
    pub name: Name,
    pub columns: Vec<Column>,
}

#[derive(Clone, Debug)]
pub enum Column {
    Term(Term),
    Aggregate(Aggregate, Vec<Variable>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Aggregate {
    Count,
    Sum,
    Avg,
    Min,
    Max,
}

#[derive(Clone, Debug)]
pub enum Item {
    Is(Pattern),
    Not(Pattern),
    Compare(Comparison),
}

#[derive(Clone, Debug)]
pub enum Pattern {
    Atom(Name, Vec<Term>),
    Chain(Chain),
}

#[derive(Clone, Debug)]
pub struct Chain {
    /// One more than the links.
    pub nodes: Vec<Term>,
    pub links: Vec<Link>,
    pub shortest: Option<Shortest>,
}

#[derive(Clone, Debug)]
pub struct Link {
    pub label: Label,
    pub leftward: bool,
    pub thick: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct Shortest {
    pub cost: Variable,
    pub by: Option<Variable>,
    pub via: Option<Variable>,
}

#[derive(Clone, Debug)]
pub enum Label {
    Step(Step),
    Test(Step),
    AnyBut(Vec<Name>),
    Empty,
    Repeat(Box<Label>, usize, Option<usize>),
    Inverse(Box<Label>),
    Complement(Box<Label>),
    Sequence(Box<Label>, Box<Label>),
    Choice(Box<Label>, Box<Label>),
}

#[derive(Clone, Debug)]
pub struct Step {
    pub name: Name,
    /// None for a bare label.
    pub arguments: Option<Vec<Term>>,
    /// Whether the arguments are written with their column names.
    pub by_column: bool,
    pub conditions: Vec<Comparison>,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Comparison {
    pub left: Expression,
    pub sign: &'static str,
    pub right: Expression,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Expression {
    Term(Term),
    Arithmetic(Box<Expression>, char, Box<Expression>),
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Term {
    Variable(Variable),
    Anonymous,
    Constant(Value),
    Compound(Name, Vec<Term>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Variable {
    Named(Name),
    Step(Name),
    /// Never written. The reference keeps in it the value of a `_`, or the fact that an item picked.
    Hidden(usize),
}

impl Statement {
    pub fn heads(&self) -> &[Head] {
        match &self.kind {
            Kind::Define(heads) => heads,
            _ => &[],
        }
    }
}

impl Head {
    pub fn relation(&self) -> Relation {
        (self.name, self.columns.len())
    }

    /// The aggregate of each column.
    pub fn aggregates(&self) -> Vec<Option<Aggregate>> {
        let aggregate = |column: &Column| match column {
            Column::Aggregate(aggregate, _) => Some(*aggregate),
            Column::Term(_) => None,
        };
        self.columns.iter().map(aggregate).collect()
    }
}

impl Column {
    pub fn variables(&self) -> Vec<Variable> {
        match self {
            Column::Term(term) => term.variables(),
            Column::Aggregate(_, variables) => variables.clone(),
        }
    }
}

impl Aggregate {
    pub fn keeps_best(self) -> bool {
        matches!(self, Aggregate::Min | Aggregate::Max)
    }
}

impl Label {
    pub fn parts(&self) -> Vec<&Label> {
        match self {
            Label::Repeat(inner, ..) | Label::Inverse(inner) | Label::Complement(inner) => vec![inner],
            Label::Sequence(first, second) | Label::Choice(first, second) => vec![first, second],
            _ => Vec::new(),
        }
    }

    /// This label and all that are inside it, as written.
    pub fn all(&self) -> Vec<&Label> {
        [self].into_iter().chain(self.parts().into_iter().flat_map(Label::all)).collect()
    }

    /// Each step and test, with the number of columns before its arguments.
    pub fn steps(&self) -> Vec<(&Step, usize)> {
        let steps = self.all().into_iter().filter_map(|label| match label {
            Label::Step(step) => Some((step, 2)),
            Label::Test(step) => Some((step, 1)),
            _ => None,
        });
        steps.collect()
    }

    /// The variables in the arguments of the steps, as written.
    pub fn variables(&self) -> Vec<Variable> {
        self.steps().into_iter().flat_map(|(step, _)| step.variables()).collect()
    }

    pub fn has_complement(&self) -> bool {
        self.all().iter().any(|label| matches!(label, Label::Complement(_)))
    }
}

impl Step {
    /// As written: arguments by column name are printed from the last to the first.
    pub fn variables(&self) -> Vec<Variable> {
        let mut arguments: Vec<&Term> = self.arguments.iter().flatten().collect();
        if self.by_column {
            arguments.reverse();
        }
        arguments.into_iter().flat_map(Term::variables).collect()
    }

    /// Whether the step reads this relation, given the number of columns before its arguments.
    pub fn reads(&self, ends: usize, (name, arity): (&str, usize)) -> bool {
        self.name == name && self.arguments.as_ref().map_or(arity >= ends, |arguments| arity == ends + arguments.len())
    }
}

impl Comparison {
    pub fn variables(&self) -> Vec<Variable> {
        [self.left.variables(), self.right.variables()].concat()
    }
}

impl Expression {
    pub fn variables(&self) -> Vec<Variable> {
        match self {
            Expression::Term(term) => term.variables(),
            Expression::Arithmetic(left, _, right) => [left.variables(), right.variables()].concat(),
        }
    }

    pub fn has_anonymous(&self) -> bool {
        match self {
            Expression::Term(term) => term.has_anonymous(),
            Expression::Arithmetic(left, _, right) => left.has_anonymous() || right.has_anonymous(),
        }
    }
}

impl Term {
    pub fn variables(&self) -> Vec<Variable> {
        match self {
            Term::Variable(variable) => vec![*variable],
            Term::Compound(_, terms) => terms.iter().flat_map(Term::variables).collect(),
            _ => Vec::new(),
        }
    }

    fn has_anonymous(&self) -> bool {
        match self {
            Term::Compound(_, terms) => terms.iter().any(Term::has_anonymous),
            other => *other == Term::Anonymous,
        }
    }
}

impl Variable {
    pub fn is_named(&self) -> bool {
        matches!(self, Variable::Named(_))
    }
}
