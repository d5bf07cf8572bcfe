//! What the rewrites know of a query, and the log of their changes.

use std::collections::{BTreeSet, HashMap};

use super::closed::Closed;
use crate::logic::{Dependencies, Signature};
use crate::query::{Edge, Path};

/// The most steps that a rewrite may put in one label. Its rules can number their square.
pub const LABEL_STEPS: usize = 64;

/// A change to the query, for `explain`.
#[derive(Clone, Debug)]
pub struct Rewrite {
    pub change: String,
    pub reason: String,
    /// Whether it can change how the work grows with the data.
    pub is_asymptotic: bool,
}

pub struct Rewriter {
    pub dependencies: Dependencies,
    pub closed: Closed,
    /// The defined relations that hold only what their defines derive, with no unbound column.
    pub transparent: BTreeSet<Signature>,
    /// The relations that are the paths of one label.
    pub labels: HashMap<Signature, Path>,
    /// The relations whose defines were taken to be all there is to them.
    pub opened: BTreeSet<Signature>,
    pub log: Vec<Rewrite>,
}

impl Rewrite {
    pub fn new(change: String, reason: impl Into<String>) -> Rewrite {
        Rewrite { change, reason: reason.into(), is_asymptotic: false }
    }

    pub fn asymptotic(change: String, reason: impl Into<String>) -> Rewrite {
        Rewrite { is_asymptotic: true, ..Rewrite::new(change, reason) }
    }
}

impl Rewriter {
    /// Whether the edge reads a relation that recurses through the one being defined.
    pub fn reads_cycle(&self, edge: &Edge, defined: &Signature) -> bool {
        let level = self.dependencies.level(defined);
        self.dependencies.is_recursive(defined)
            && edge.uses().iter().any(|used| self.dependencies.level(&used.relation) == level)
    }

    pub fn note(&mut self, change: String, reason: &'static str) {
        self.log.push(Rewrite::new(change, reason));
    }
}
