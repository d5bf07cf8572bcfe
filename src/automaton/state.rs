//! The states of an automaton, and the transitions between them.

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct State {
    pub accepts: bool,
    /// In order, without repeats.
    pub moves: Vec<Transition>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Transition {
    /// An index into the automaton's steps.
    pub step: usize,
    pub target: usize,
}
