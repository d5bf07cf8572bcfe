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

/// Named variables in one label. Each is a column of its states.
pub const LABEL_VARIABLES: usize = 100;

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

/// Bytes in one row of a data file, or in a part of it that cannot be read piece by piece.
pub const DATA_RECORD_BYTES: usize = 1 << 30;

/// Columns in one table, or keys in the records of one JSON file.
pub const DATA_COLUMNS: usize = 10_000;

/// Distinct values in a database, not counting small integers.
pub const DATA_VALUES: usize = 2_000_000_000;

/// How many times its own size a compressed file or an archive may unpack to, once that is more than
/// `EXPANDED_BYTES`.
pub const EXPANSION: u64 = 500;
pub const EXPANDED_BYTES: u64 = 1 << 26;

/// Values that the aliases of a YAML file, or edges that the groups of a DOT file, add beyond the file's length.
pub const EXPANDED_ITEMS: usize = 2_000_000;

/// Cells of a table that may be nearly all empty. Past this, rare keys share one column.
pub const SPARSE_CELLS: usize = if cfg!(test) { 1 << 14 } else { 1 << 25 };

/// Steps of SQLite's machine for each byte of a database, which bounds a view that never ends.
#[cfg(feature = "sqlite")]
pub const SQLITE_STEPS_PER_BYTE: u64 = 200;

/// Files that one query brings in with `use`.
pub const USED_FILES: usize = 200;

/// Bytes that one entity of an XML file stands for.
pub const XML_ENTITY_BYTES: usize = 1_000;

/// Levels of arrays and objects inside one JSON record.
pub const JSON_NESTING: usize = 32;

/// Levels in a TOML file. The `toml` crate sets this, and we only report it.
pub const TOML_NESTING: usize = 80;

/// Edges in a picture of answers, unless more are asked for, and arrows in the picture of one automaton.
pub const DRAWN_EDGES: usize = 150;

/// Characters of one name or label in a picture.
pub const DRAWN_CHARACTERS: usize = 240;

/// Nodes, labels and bends in one graph that is laid out without Graphviz. `DRAWN_EDGES` edges always fit.
pub const LAID_OUT_POINTS: usize = 12_000;

/// Matches or facts that are shown of one broken rule.
pub const WITNESSES: usize = 5;

/// Tuples of one derived relation that a view keeps current, or else this many for each loaded fact.
pub const MAINTAINED_TUPLES: u64 = 1 << 23;
pub const MAINTAINED_TUPLES_PER_FACT: u64 = 4;
