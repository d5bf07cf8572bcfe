//! A rule that the data breaks.

use std::fmt;

use crate::source::{printable, quoted};
use crate::value::{Separated, Value};

/// A `declare` or a `forbid` that the data breaks. `Display` prints it with its witnesses.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Violation {
    /// That of the `forbid`, or what the `declare` asks for.
    pub message: String,
    /// Where the rule stands, as `FILE:LINE:COLUMN`.
    pub place: String,
    /// The variables of the `forbid`, or the columns of the declared relation.
    pub columns: Vec<String>,
    /// The first few matches or facts that break it.
    pub witnesses: Vec<Vec<Value>>,
    /// Whether there are further ones.
    pub has_more: bool,
}

impl fmt::Display for Violation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.place, printable(&self.message))?;
        for witness in self.witnesses.iter().filter(|witness| !witness.is_empty()) {
            let cell =
                |(column, value): (&String, &Value)| format!("{} = {}", quoted(column), quoted(&value.to_string()));
            write!(f, "\n  {}", Separated(self.columns.iter().zip(witness).map(cell), ", "))?;
        }
        if self.has_more { write!(f, "\n  and more") } else { Ok(()) }
    }
}
