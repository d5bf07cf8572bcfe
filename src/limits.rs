//! Bounds on what a query or a data file may ask for. `docs/limits.md` states them to users.

/// Levels of labels, terms or arithmetic inside each other. Every walk over such a tree
/// recurses, so this also bounds the stack.
pub const NESTING: usize = 200;

/// The largest `n` or `m` in `R{n,m}`.
pub const REPETITION: u32 = 1_000;

/// Steps in one label once its repetitions are written out, and states in its automaton.
pub const AUTOMATON_STATES: usize = 5_000;

/// Transitions in one label's automaton.
pub const AUTOMATON_TRANSITIONS: usize = 100_000;

/// Rules in one translated program.
pub const RULES: usize = 50_000;

/// Columns of one defined relation that may be unbound. Each set of them is stored apart.
pub const UNBOUND_COLUMNS: usize = 10;

/// Edges, atoms and comparisons in one body.
pub const BODY_ITEMS: usize = 500;

/// Characters of the user's text that a message repeats.
pub const QUOTED_CHARACTERS: usize = 100;

/// Parts of the terms in one column, or of one expression, in a program for another engine.
pub const EMITTED_PARTS: usize = 10_000;
