//! Syntax trees, faithful to what was written. A parameter is a variable whose name starts with `$`.

pub use super::shape::{Column, Formula, Limit, Shape};
use crate::logic::{Atom, Comparison, Head, Literal, Order, Term, Variable};
use crate::source::Span;
use crate::value::Name;

#[derive(Clone, Debug, PartialEq)]
pub struct Statement {
    pub kind: StatementKind,
    pub body: Vec<Item>,
    pub shape: Shape,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub enum StatementKind {
    /// The head `A -[p(T)]-> B` is kept as `p(A, B, T)`.
    Define(Vec<Head>),
    Show,
    /// A body alone.
    Answer,
    /// The type of each column of a relation. It has no body.
    Declare(Name, Vec<Name>),
    /// A body that must have no match, with the message for one that has.
    Forbid(String),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Item {
    Positive(Pattern),
    Negated(Pattern),
    /// Also `in`, a test such as `@contains(T, Part)`, and their negations.
    Comparison(Comparison),
    /// `optional { ... }`, which holds no other optional part.
    Optional(Vec<Item>, Span),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Pattern {
    Chain(Chain),
    Atom(Atom),
    Headed(HeadedAtom),
}

/// An atom that picks columns by their headings: `stop_times(trip_id = T)`.
#[derive(Clone, Debug, PartialEq)]
pub struct HeadedAtom {
    pub name: Name,
    pub columns: Vec<(Name, Term)>,
    pub span: Span,
}

/// `use cargo`, or `use "common.gl"`.
#[derive(Clone, Debug, PartialEq)]
pub struct Import {
    pub name: String,
    /// Whether the name is quoted, and so is that of a file and not of a built-in library.
    pub is_file: bool,
    pub span: Span,
}

/// `nodes[i]` and `nodes[i + 1]` are the ends of `links[i]`.
#[derive(Clone, Debug, PartialEq)]
pub struct Chain {
    pub nodes: Vec<Node>,
    pub links: Vec<Link>,
    pub shortest: Option<Shortest>,
    /// `shortest N via all P` has both this and `shortest`.
    pub listed: Option<Listed>,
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
    /// Written `-[R]-`.
    pub undirected: bool,
}

/// `shortest COST by WEIGHT via PATH`
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Shortest {
    pub cost: Variable,
    pub weight: Option<Variable>,
    pub path: Option<Variable>,
    pub span: Span,
}

/// `trail P`, `acyclic P`, `simple P` or `via all P`, which bind `path` to each path of that kind.
#[derive(Clone, Debug, PartialEq)]
pub struct Listed {
    pub kind: PathKind,
    pub path: Variable,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PathKind {
    Trail,
    Acyclic,
    Simple,
    AllShortest,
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
    /// `?L`
    Variable(Step<Term>),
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
    /// `R & S`
    Intersection(Vec<Label>),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Step<N = Name> {
    pub name: N,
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
    /// `order ATOM by KEY, ...`
    Order(Order),
}

impl Statement {
    /// The heads of a define. Any other statement has none.
    pub fn heads(&self) -> &[Head] {
        match &self.kind {
            StatementKind::Define(heads) => heads,
            _ => &[],
        }
    }

    /// The names of the relations that it defines.
    pub fn defined_names(&self) -> impl Iterator<Item = &Name> {
        self.heads().iter().map(|head| &head.name)
    }

    /// Whether it is a `show` without a thick edge, in which every positive edge counts as thick.
    pub fn shows_all(&self) -> bool {
        let has_thick_edge = |pattern: &Pattern| match pattern {
            Pattern::Chain(chain) => chain.links.iter().any(|link| link.thick),
            _ => false,
        };
        self.kind == StatementKind::Show && !self.items().filter_map(Item::pattern).any(has_thick_edge)
    }

    /// Whether it is a `declare` or a `forbid`.
    pub fn is_rule(&self) -> bool {
        matches!(self.kind, StatementKind::Declare(..) | StatementKind::Forbid(_))
    }

    /// The items of the body, with those of each optional part in its place.
    pub fn items(&self) -> impl Iterator<Item = &Item> {
        self.body.iter().flat_map(|item| match item {
            Item::Optional(items, _) => items.as_slice(),
            other => std::slice::from_ref(other),
        })
    }
}

impl Item {
    /// The pattern of a positive or a negated item.
    pub fn pattern(&self) -> Option<&Pattern> {
        if let Item::Positive(pattern) | Item::Negated(pattern) = self { Some(pattern) } else { None }
    }
}

impl Chain {
    /// The variable that takes its paths.
    pub fn path(&self) -> Option<&Variable> {
        self.listed.as_ref().map(|listed| &listed.path).or_else(|| self.shortest.as_ref()?.path.as_ref())
    }

    /// What follows its last node, such as `shortest N via P` or `trail P`.
    pub fn suffix(&self) -> Option<String> {
        let mut words = Vec::new();
        if let Some(shortest) = &self.shortest {
            words.push(format!("shortest {}", shortest.cost));
            if let Some(weight) = &shortest.weight {
                words.push(format!("by {weight}"));
            }
        }
        if let Some(path) = self.path() {
            let keyword = self.listed.as_ref().map_or("via", |listed| listed.kind.keyword());
            words.push(format!("{keyword} {path}"));
        }
        if words.is_empty() { None } else { Some(words.join(" ")) }
    }
}

impl PathKind {
    pub fn keyword(self) -> &'static str {
        match self {
            PathKind::Trail => "trail",
            PathKind::Acyclic => "acyclic",
            PathKind::Simple => "simple",
            PathKind::AllShortest => "via all",
        }
    }
}

impl Arguments {
    pub fn terms(&self) -> Vec<&Term> {
        match self {
            Arguments::Any => Vec::new(),
            Arguments::Positional(terms) => terms.iter().collect(),
            Arguments::Named(columns) => columns.iter().map(|(_, term)| term).collect(),
        }
    }
}

impl Label {
    /// `R`, if this is `~R`. As a whole label, that negates its edge.
    pub fn crossed_out(&self) -> Option<&Label> {
        if let LabelKind::Complement(label) = &self.kind { Some(label) } else { None }
    }

    /// The terms of a step: the variable of `?L`, and the arguments.
    pub fn terms(&self) -> Vec<&Term> {
        match &self.kind {
            LabelKind::Step(step) | LabelKind::Test(step) => step.arguments.terms(),
            LabelKind::Variable(step) => [vec![&step.name], step.arguments.terms()].concat(),
            _ => Vec::new(),
        }
    }

    pub fn conditions(&self) -> &[Comparison] {
        match &self.kind {
            LabelKind::Step(step) | LabelKind::Test(step) => &step.conditions,
            LabelKind::Variable(step) => &step.conditions,
            _ => &[],
        }
    }

    /// The labels directly inside this one.
    pub fn parts(&self) -> &[Label] {
        match &self.kind {
            LabelKind::Repeat { label, .. } | LabelKind::Inverse(label) | LabelKind::Complement(label) => {
                std::slice::from_ref(label)
            }
            LabelKind::Sequence(parts) | LabelKind::Choice(parts) | LabelKind::Intersection(parts) => parts,
            _ => &[],
        }
    }
}

/// How a repetition is written after its label: `*`, `+`, `?` or bounds in braces.
pub fn repetition_suffix(min: u32, max: Option<u32>) -> String {
    match (min, max) {
        (0, None) => "*".to_owned(),
        (1, None) => "+".to_owned(),
        (0, Some(1)) => "?".to_owned(),
        (_, None) => format!("{{{min},}}"),
        (_, Some(max)) if min == max => format!("{{{min}}}"),
        (_, Some(max)) => format!("{{{min},{max}}}"),
    }
}
