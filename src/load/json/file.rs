//! A `.json` file in memory. Its values are passed around as slices of its text, so each has a known offset.

use crate::error::Error;
use crate::load::decode::line_of_fault;
use crate::load::input::Input;

pub struct JsonFile<'t> {
    pub input: &'t Input,
    pub text: &'t str,
}

impl JsonFile<'_> {
    /// Gives an error the line on which `part` of the text starts.
    pub fn placed(&self, error: Error, part: &str) -> Error {
        let offset = part.as_ptr().addr() - self.text.as_ptr().addr();
        error.in_file(&self.input.name, Some(line_of_fault(self.text, offset)))
    }
}
