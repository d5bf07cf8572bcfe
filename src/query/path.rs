//! A resolved label: a regular expression over steps, with each inverse pushed down to its steps.
//!
//! Here the empty path exists everywhere. The edge that holds the label says where it may start.

use std::collections::HashSet;

use crate::logic::{Comparison, ReplaceLeaf, Signature, Term, Variable, Variables};
use crate::source::Span;
use crate::value::Name;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Path {
    Step(Step),
    /// Without parts, the empty path.
    Sequence(Vec<Path>),
    /// Has at least two parts.
    Choice(Vec<Path>),
    Repeat {
        path: Box<Path>,
        min: u32,
        max: Option<u32>,
    },
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Step {
    pub reads: Reads,
    pub direction: Direction,
    /// One for each column after the ends.
    pub arguments: Vec<Term>,
    pub conditions: Vec<Comparison>,
    /// `None` unless the step reads `@previous`, or gives a value to a variable that `@previous` reads. Then, whether
    /// the part of the label that holds it is walked against the order in which it was written.
    pub is_turned: Option<bool>,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Reads {
    /// The facts of the relation `name` that are kept under the name `store`.
    Relation { name: Name, store: Name },
    /// The loaded edges.
    AnyEdge { except: Vec<Name> },
    /// The loaded edges, for `?L`. The step's arguments are the edge's name, its whole label, and
    /// then its own arguments if `has_arguments`.
    NamedEdge { has_arguments: bool },
    /// The pairs of nodes that are not in the defined relation `joined`, whose label is `written`.
    Apart { joined: Name, written: String },
    /// A test for being a node.
    Node,
    /// A test of a node against a pattern. It stands only where the path is known to be at a node.
    Shape(Term),
    /// A test that always holds. A pair of them brackets an inverted part of a label that reads `@previous`, since the
    /// steps of that part are walked in the opposite order to the rest.
    Turn { opens: bool },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Direction {
    Forward,
    Backward,
    /// A test.
    Stay,
}

impl Path {
    pub const EMPTY: Path = Path::Sequence(Vec::new());

    /// The parts one after the other. Nested sequences are flattened, and one part alone stays as it is.
    pub fn sequence(parts: impl IntoIterator<Item = Path>) -> Path {
        Path::sequence_of(&mut parts.into_iter())
    }

    /// Any one of the parts, of which there must be at least one. Nested choices are flattened, repeats are dropped,
    /// and one part alone stays as it is.
    pub fn choice(parts: impl IntoIterator<Item = Path>) -> Path {
        Path::choice_of(&mut parts.into_iter())
    }

    // These two are not generic, so that they are compiled once and not for each caller's iterator.

    fn sequence_of(parts: &mut dyn Iterator<Item = Path>) -> Path {
        let mut flat = Vec::new();
        for part in parts {
            match part {
                Path::Sequence(inner) => flat.extend(inner),
                other => flat.push(other),
            }
        }
        if flat.len() == 1 { flat.remove(0) } else { Path::Sequence(flat) }
    }

    fn choice_of(parts: &mut dyn Iterator<Item = Path>) -> Path {
        let mut flat = Vec::new();
        for part in parts {
            match part {
                Path::Choice(inner) => flat.extend(inner),
                other => flat.push(other),
            }
        }
        let mut seen = HashSet::new();
        flat.retain(|part| seen.insert(part.clone()));
        if flat.len() == 1 { flat.remove(0) } else { Path::Choice(flat) }
    }

    pub fn repeat(self, min: u32, max: Option<u32>) -> Path {
        if (min, max) == (1, Some(1)) { self } else { Path::Repeat { path: Box::new(self), min, max } }
    }

    pub fn parts(&self) -> &[Path] {
        match self {
            Path::Step(_) => &[],
            Path::Sequence(parts) | Path::Choice(parts) => parts,
            Path::Repeat { path, .. } => std::slice::from_ref(path),
        }
    }

    /// The same operator over other parts.
    pub fn map_parts(&self, mut map: impl FnMut(&Path) -> Path) -> Path {
        match self {
            Path::Step(_) => self.clone(),
            Path::Sequence(parts) => Path::sequence(parts.iter().map(map)),
            Path::Choice(parts) => Path::choice(parts.iter().map(map)),
            Path::Repeat { path, min, max } => map(path).repeat(*min, *max),
        }
    }

    pub fn replace_steps(&self, replace: &mut dyn FnMut(&Step) -> Path) -> Path {
        match self {
            Path::Step(step) => replace(step),
            _ => self.map_parts(|part| part.replace_steps(replace)),
        }
    }

    /// The steps from left to right.
    pub fn steps(&self) -> Vec<&Step> {
        match self {
            Path::Step(step) => vec![step],
            _ => self.parts().iter().flat_map(Path::steps).collect(),
        }
    }

    /// The steps that a path can begin with.
    pub fn first_steps(&self) -> Vec<&Step> {
        let opening = match self {
            Path::Step(step) => return vec![step],
            Path::Sequence(parts) => parts.iter().position(|part| !part.is_nullable()).map_or(parts.len(), |at| at + 1),
            _ => self.parts().len(),
        };
        self.parts()[..opening].iter().flat_map(Path::first_steps).collect()
    }

    pub fn reversed(&self) -> Path {
        match self {
            Path::Step(step) => Path::Step(step.reversed()),
            Path::Sequence(parts) => Path::Sequence(parts.iter().rev().map(Path::reversed).collect()),
            _ => self.map_parts(Path::reversed),
        }
    }

    /// Whether it matches the path of no steps.
    pub fn is_nullable(&self) -> bool {
        self.has_path_of(|_| false)
    }

    /// Whether it matches a path that follows no edge, if that passes its tests.
    pub fn may_stay(&self) -> bool {
        self.has_path_of(|step| step.direction == Direction::Stay)
    }

    /// Whether one of its paths has only steps that are `allowed`.
    fn has_path_of(&self, allowed: fn(&Step) -> bool) -> bool {
        match self {
            Path::Step(step) => allowed(step),
            Path::Sequence(parts) => parts.iter().all(|part| part.has_path_of(allowed)),
            Path::Choice(parts) => parts.iter().any(|part| part.has_path_of(allowed)),
            Path::Repeat { path, min, .. } => *min == 0 || path.has_path_of(allowed),
        }
    }

    pub fn has_closure(&self) -> bool {
        matches!(self, Path::Repeat { max: None, .. }) || self.parts().iter().any(Path::has_closure)
    }

    pub fn reads_previous(&self) -> bool {
        match self {
            Path::Step(step) => step.is_turned.is_some(),
            _ => self.parts().iter().any(Path::reads_previous),
        }
    }

    /// The named variables.
    pub fn variables(&self) -> Variables {
        named(self.steps().into_iter().flat_map(Step::mentions))
    }

    /// The named variables that every matching path binds.
    pub fn always_bound(&self) -> Variables {
        match self {
            Path::Step(step) => step.binds(),
            Path::Choice(parts) => common(parts.iter().map(Path::always_bound)),
            Path::Repeat { min: 0, .. } => Variables::new(),
            _ => self.parts().iter().flat_map(Path::always_bound).collect(),
        }
    }

    /// The number of steps once repetitions are written out.
    pub fn size(&self) -> usize {
        match self {
            Path::Step(_) => 1,
            Path::Repeat { path, min, max } => path.size().max(1).saturating_mul(max.unwrap_or(*min).max(1) as usize),
            _ => self.parts().iter().map(Path::size).fold(0, usize::saturating_add),
        }
    }

    /// Whether each matching path picks exactly one fact of the graph.
    pub fn is_one_edge(&self) -> bool {
        self.lengths() == (1, 1) && !self.steps().iter().any(|step| matches!(step.reads, Reads::Apart { .. }))
    }

    /// The fewest and the most edges on a matching path. Tests are no edges.
    fn lengths(&self) -> (usize, usize) {
        let parts = self.parts().iter().map(Path::lengths);
        let lengths = match self {
            Path::Step(step) if step.direction == Direction::Stay => None,
            Path::Step(_) => Some((1, 1)),
            Path::Sequence(_) => parts.reduce(|a, b| (a.0.saturating_add(b.0), a.1.saturating_add(b.1))),
            Path::Choice(_) => parts.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))),
            Path::Repeat { path, min, max } => {
                let (fewest, most) = path.lengths();
                let max = max.map_or(usize::MAX, |max| max as usize);
                Some((fewest.saturating_mul(*min as usize), most.saturating_mul(max)))
            }
        };
        lengths.unwrap_or_default()
    }
}

impl Step {
    pub fn new(reads: Reads, direction: Direction, span: Span) -> Step {
        Step { reads, direction, arguments: Vec::new(), conditions: Vec::new(), is_turned: None, span }
    }

    /// A step over a relation that has no variants.
    pub fn over(name: &Name, direction: Direction, arguments: Vec<Term>, span: Span) -> Step {
        Step { arguments, ..Step::new(Reads::Relation { name: name.clone(), store: name.clone() }, direction, span) }
    }

    fn reversed(&self) -> Step {
        let reads =
            if let Reads::Turn { opens } = self.reads { Reads::Turn { opens: !opens } } else { self.reads.clone() };
        let is_turned = self.is_turned.map(|is_turned| !is_turned);
        Step { reads, direction: self.direction.reversed(), is_turned, ..self.clone() }
    }

    /// Whether it gives the step variable a value, as opposed to only reading its earlier one.
    pub fn names(&self, variable: &Variable) -> bool {
        let mut current = self.conditions.iter().filter(|condition| !condition.reads_previous());
        self.arguments.iter().flat_map(Term::variables).any(|own| own == variable)
            || current.any(|condition| condition.variables().any(|own| own == variable))
    }

    /// The named relation that it reads.
    pub fn relation(&self) -> Option<Signature> {
        match &self.reads {
            Reads::Relation { name, .. } | Reads::Apart { joined: name, .. } => {
                Some(Signature { name: name.clone(), arity: self.direction.ends() + self.arguments.len() })
            }
            _ => None,
        }
    }

    pub fn mentions(&self) -> impl Iterator<Item = &Variable> {
        self.arguments.iter().flat_map(Term::variables).chain(self.conditions.iter().flat_map(Comparison::variables))
    }

    /// The named variables that it gives a value.
    pub fn binds(&self) -> Variables {
        named(self.arguments.iter().flat_map(Term::variables))
    }

    pub fn replace_leaves(&self, replace: &mut ReplaceLeaf<'_>) -> Step {
        Step {
            arguments: self.arguments.iter().map(|term| term.replace_leaves(replace)).collect(),
            conditions: self.conditions.iter().map(|condition| condition.replace_leaves(replace)).collect(),
            ..self.clone()
        }
    }
}

impl Direction {
    pub fn reversed(self) -> Direction {
        match self {
            Direction::Forward => Direction::Backward,
            Direction::Backward => Direction::Forward,
            Direction::Stay => Direction::Stay,
        }
    }

    /// The number of a fact's columns that come before the step's arguments.
    pub fn ends(self) -> usize {
        if self == Direction::Stay { 1 } else { 2 }
    }

    /// The column of a fact that the step starts from.
    pub fn start_column(self) -> usize {
        usize::from(self == Direction::Backward)
    }
}

/// Those of `variables` that are not step variables.
pub fn named<'v>(variables: impl IntoIterator<Item = &'v Variable>) -> Variables {
    variables.into_iter().filter(|variable| !variable.is_step()).cloned().collect()
}

/// The variables that are in every set.
pub fn common(sets: impl IntoIterator<Item = Variables>) -> Variables {
    sets.into_iter().reduce(|common, set| &common & &set).unwrap_or_default()
}
