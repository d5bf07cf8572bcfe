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
    /// A body with `return`.
    Return(Shape),
}

/// The columns of a result. Keys are their positions.
#[derive(Clone, Debug)]
pub struct Shape {
    pub head: Head,
    /// Each with whether it descends.
    pub order: Vec<(usize, bool)>,
    pub limit: Option<usize>,
    pub per: Vec<usize>,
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
    Collect,
}

#[derive(Clone, Debug)]
pub enum Item {
    Is(Pattern),
    Not(Pattern),
    Compare(Comparison),
    Optional(Vec<Item>),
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
    pub listed: Option<(PathKind, Variable)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PathKind {
    Trail,
    Acyclic,
    Simple,
    /// It follows a `shortest` that has no `via` of its own.
    AllShortest,
}

#[derive(Clone, Debug)]
pub struct Link {
    pub label: Label,
    pub leftward: bool,
    pub thick: bool,
    pub undirected: bool,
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
    /// `?L`. The step has no name of its own.
    Named(Variable, Step),
    Empty,
    Repeat(Box<Label>, usize, Option<usize>),
    Inverse(Box<Label>),
    Complement(Box<Label>),
    Sequence(Box<Label>, Box<Label>),
    Choice(Box<Label>, Box<Label>),
    Both(Box<Label>, Box<Label>),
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
    /// Also `in` and `not in`, and `holds` and `fails` for the test on the left.
    pub sign: &'static str,
    pub right: Expression,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Expression {
    Term(Term),
    Arithmetic(Box<Expression>, char, Box<Expression>),
    Call(Name, Vec<Expression>),
    /// `@default(V, Else)`, which can do without a value of its variable.
    Default(Variable, Value),
    Previous(Variable),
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
    /// Never written. The value that this step variable had at an earlier step.
    Earlier(Name),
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
            Label::Sequence(first, second) | Label::Choice(first, second) | Label::Both(first, second) => {
                vec![first, second]
            }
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
        let own = |label: &Label| match label {
            Label::Step(step) | Label::Test(step) => step.variables(),
            Label::Named(name, step) => [vec![*name], step.variables()].concat(),
            _ => Vec::new(),
        };
        self.all().into_iter().flat_map(own).collect()
    }

    /// The variables that `@previous` reads.
    pub fn remembered(&self) -> Vec<Variable> {
        let conditions = self.all().into_iter().flat_map(|label| match label {
            Label::Step(step) | Label::Test(step) | Label::Named(_, step) => &step.conditions[..],
            _ => &[],
        });
        conditions.flat_map(Comparison::remembered).collect()
    }

    /// The same operator over other parts.
    pub fn with_parts(&self, parts: &[Label]) -> Label {
        let part = |index: usize| Box::new(parts[index].clone());
        match self {
            Label::Repeat(_, least, most) => Label::Repeat(part(0), *least, *most),
            Label::Inverse(_) => Label::Inverse(part(0)),
            Label::Complement(_) => Label::Complement(part(0)),
            Label::Sequence(..) => Label::Sequence(part(0), part(1)),
            Label::Choice(..) => Label::Choice(part(0), part(1)),
            Label::Both(..) => Label::Both(part(0), part(1)),
            _ => self.clone(),
        }
    }

    pub fn has_intersection(&self) -> bool {
        self.all().iter().any(|label| matches!(label, Label::Both(..)))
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

    pub fn remembered(&self) -> Vec<Variable> {
        let all = [self.left.all(), self.right.all()].concat().into_iter();
        all.filter_map(|part| if let Expression::Previous(variable) = part { Some(*variable) } else { None }).collect()
    }

    pub fn has_default(&self) -> bool {
        [self.left.all(), self.right.all()].concat().iter().any(|part| matches!(part, Expression::Default(..)))
    }
}

impl Expression {
    fn all(&self) -> Vec<&Expression> {
        let parts = match self {
            Expression::Arithmetic(left, _, right) => vec![&**left, right],
            Expression::Call(_, arguments) => arguments.iter().collect(),
            _ => Vec::new(),
        };
        [self].into_iter().chain(parts.into_iter().flat_map(Expression::all)).collect()
    }

    /// Those that must have a value.
    pub fn variables(&self) -> Vec<Variable> {
        match self {
            Expression::Term(term) => term.variables(),
            Expression::Arithmetic(left, _, right) => [left.variables(), right.variables()].concat(),
            Expression::Call(_, arguments) => arguments.iter().flat_map(Expression::variables).collect(),
            Expression::Default(..) | Expression::Previous(_) => Vec::new(),
        }
    }

    pub fn has_anonymous(&self) -> bool {
        match self {
            Expression::Term(term) => term.has_anonymous(),
            Expression::Arithmetic(left, _, right) => left.has_anonymous() || right.has_anonymous(),
            _ => false,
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
