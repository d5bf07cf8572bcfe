//! The states of an automaton, and the moves between them.

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct State {
    pub accepts: bool,
    /// In order, without repeats.
    pub moves: Vec<Move>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Move {
    /// An index into the automaton's steps.
    pub step: usize,
    pub target: usize,
}
