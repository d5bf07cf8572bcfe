//! Answers as a fact file.

use std::io::{self, Write};

use super::Part;
use super::lines::{self, Layout};

pub fn write(parts: &[Part<'_>], out: &mut dyn Write) -> io::Result<()> {
    parts.iter().try_for_each(|part| {
        let name = &part.result.output.signature.name;
        let layout = match part.headings().len() {
            0 => Layout::separated(0, &name.to_string(), "", ".\n"),
            columns => Layout::separated(columns, &format!("{name}("), ", ", ").\n"),
        };
        lines::write(part, &layout, &lines::spell_as_term, out)
    })
}
