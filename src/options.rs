//! The choices that a translation leaves to its caller. Only `select` and `parameters` change the answers.

use std::collections::BTreeMap;

use crate::value::Value;

/// How to translate a query to Datalog.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct TranslateOptions {
    /// The kind of rules written for a label.
    pub translation: Translation,
    /// The kind of automaton behind the M-NFA translation.
    pub automaton: AutomatonKind,
    /// Whether a constant end is left out of the recursive relations.
    pub factoring: bool,
    /// Which variables earlier edges may restrict in later ones.
    pub constrain: Constrain,
    /// Whether to rewrite the query and choose its order by cost.
    pub optimize: bool,
    /// The defined relation to give as the result, instead of that of the last statement.
    pub select: Option<String>,
    /// The value of each `$name` in the query, by its name without the `$`.
    pub parameters: BTreeMap<String, Value>,
}

impl Default for TranslateOptions {
    fn default() -> Self {
        TranslateOptions {
            translation: Translation::default(),
            automaton: AutomatonKind::default(),
            factoring: true,
            constrain: Constrain::default(),
            optimize: true,
            select: None,
            parameters: BTreeMap::new(),
        }
    }
}

/// The kind of rules written for a label.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Translation {
    /// Whichever of the others looks cheaper, edge by edge.
    #[default]
    Auto,
    /// One relation for each state of the label's automaton.
    Mnfa,
    /// One relation for each operator of the label's regular expression.
    Re,
}

/// The kind of automaton behind the M-NFA translation.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum AutomatonKind {
    /// Nondeterministic, with at most one state for each step of the label and one to start in.
    #[default]
    Nfa,
    /// Deterministic. It may be exponentially larger.
    Dfa,
}

/// Which variables earlier edges may restrict in later ones.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Constrain {
    /// Those at the ends of edges and those in labels.
    #[default]
    All,
    /// Only those at the ends of edges.
    Nodes,
    /// None: each edge is computed alone.
    None,
}
