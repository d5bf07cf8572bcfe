//! Where facts lay in the tables that they were read from, for engines that hold those very tables.

use std::collections::BTreeSet;
use std::sync::Arc;

/// The header of a table whose rows become facts by no more than picking columns and rows.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Origin {
    pub table: String,
    /// The columns of an edge, or the one with a node's id.
    pub columns: Vec<String>,
    /// The column that tells which relation an edge belongs to.
    pub label: Option<String>,
    /// The properties that are no plain column, since their cells may hold lists.
    pub lists: Vec<String>,
    /// For each column whose heading has a type, its name and that heading: `km` and `km:int`.
    pub typed: Vec<(String, String)>,
}

/// `None` stands for facts from any other kind of file.
pub type Origins = BTreeSet<Option<Arc<Origin>>>;
