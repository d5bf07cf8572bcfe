//! What the translation decided, for the program's comments, `explain` and the drawings.

use std::ops::Range;

use crate::automaton::Automaton;
use crate::logic::Variable;
use crate::options::AutomatonKind;
use crate::plan::{EdgePlan, Method, Rewrite};
use crate::query::Path;
use crate::source::Span;
use crate::value::{Name, Separated};

#[derive(Clone, Debug, Default)]
pub struct Report {
    pub rewrites: Vec<Rewrite>,
    pub statements: Vec<StatementReport>,
    /// The edges and atoms of all statements, in evaluation order.
    pub edges: Vec<EdgeReport>,
    /// The kind of automaton that was asked for.
    pub automaton: AutomatonKind,
}

#[derive(Clone, Debug)]
pub struct StatementReport {
    /// The statement after its rewrites.
    pub text: String,
    /// Indices into the report's edges.
    pub edges: Range<usize>,
    /// The relations that its own rules derive.
    pub relations: Vec<Name>,
}

#[derive(Clone, Debug)]
pub struct EdgeReport {
    /// The number in the names of its relations.
    pub number: usize,
    pub text: String,
    /// Covers the written edges that it stands for.
    pub span: Span,
    pub method: Method,
    pub reversed: bool,
    pub lists_paths: bool,
    /// Each variable that another edge restricts, with that edge's number.
    pub constrained: Vec<(Variable, usize)>,
    pub passed: Vec<Variable>,
    pub reasons: Vec<String>,
    /// The label in the direction of the search. An atom has none.
    pub path: Option<Path>,
    /// The automaton of `path`, if the rules follow one.
    pub automaton: Option<Automaton>,
    /// The relations of the automaton's states, each with its state.
    pub states: Vec<(usize, Name)>,
    /// All the relations that its rules derive.
    pub relations: Vec<Name>,
}

impl EdgeReport {
    pub fn new(number: usize, row: &EdgePlan<'_>) -> EdgeReport {
        EdgeReport {
            number,
            text: format!("{}{}", if row.negated { "not " } else { "" }, row.item),
            span: row.item.span(),
            method: row.method,
            reversed: row.reversed,
            lists_paths: row.item.edge().is_some_and(|edge| edge.listed.is_some()),
            constrained: Vec::new(),
            passed: Vec::new(),
            reasons: row.reasons.clone(),
            path: row.item.edge().map(|edge| if row.reversed { edge.path.reversed() } else { edge.path.clone() }),
            automaton: None,
            states: Vec::new(),
            relations: Vec::new(),
        }
    }

    /// The constrained variables, as in `X (edge 1), U (edge 2)`.
    pub fn constraints(&self) -> String {
        let spelled = self.constrained.iter().map(|(variable, edge)| format!("{variable} (edge {edge})"));
        Separated(spelled, ", ").to_string()
    }

    /// The comment above its rules.
    pub fn comment(&self) -> Vec<String> {
        let mut notes = Vec::new();
        if self.reversed {
            notes.push("reversed".to_owned());
        }
        if !self.constrained.is_empty() {
            notes.push(format!("constrained: {}", self.constraints()));
        }
        if !self.passed.is_empty() {
            notes.push(format!("passes: {}", Separated(&self.passed, ", ")));
        }
        let mut lines = vec![format!("Edge {}: {}", self.number, self.text)];
        if !notes.is_empty() {
            lines.push(notes.join("; "));
        }
        lines
    }
}
