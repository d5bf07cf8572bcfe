//! Finite automata over the steps of one label.

mod compile;
mod reduce;
mod state;

pub use state::State;

use crate::error::Result;
use crate::options::AutomatonKind;
use crate::query::{Path, Step};

/// An automaton without ε-transitions. State 0 is the start, and every state lies on an accepting path.
#[derive(Clone, Debug)]
pub struct Automaton {
    /// The distinct steps of the label.
    pub steps: Vec<Step>,
    pub states: Vec<State>,
}

impl Automaton {
    pub fn of(path: &Path, kind: AutomatonKind) -> Result<Automaton> {
        let (steps, states) = compile::compile(path, kind)?;
        Ok(Automaton { steps, states: reduce::reduce(&states) })
    }

    /// For each state, whether a path from it can take one of the `wanted` steps.
    pub fn leads_to(&self, wanted: impl Fn(&Step) -> bool) -> Vec<bool> {
        let takes_one = |state: &State| state.moves.iter().any(|next| wanted(&self.steps[next.step]));
        reduce::distances(&self.states, takes_one).iter().map(Option::is_some).collect()
    }
}
