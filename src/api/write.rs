//! Answers as text.

use std::io::{self, Write};

use super::Answers;
use crate::output::{self, WriteOptions};

impl Answers {
    /// Writes the answers in their order, in large pieces, so `out` needs no buffer.
    ///
    /// ```
    /// use graphlog::{Database, Format, Query, WriteOptions};
    ///
    /// let data = Database::from_facts("calls(main, init). calls(init, log).")?;
    /// let program = Query::parse("main -[calls+]-> F")?.translate(Some(&data), &Default::default())?;
    /// let mut options = WriteOptions::default();
    /// options.format = Format::Csv;
    /// let mut text = Vec::new();
    /// program.evaluate(&data, &Default::default())?.write(&mut text, &options)?;
    /// assert_eq!(text, b"F\ninit\nlog\n");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn write(&self, out: &mut dyn Write, options: &WriteOptions) -> io::Result<()> {
        output::write(&self.evaluation, out, options)
    }
}
