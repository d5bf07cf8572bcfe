//! Answers as a fact file.

use std::io::{self, Write};

use super::lines::{self, Punctuation};
use super::part::Part;

pub fn write(parts: &[Part<'_>], out: &mut dyn Write) -> io::Result<()> {
    parts.iter().try_for_each(|part| {
        let name = part.sign.map(|sign| format!("{sign} ")).unwrap_or_default()
            + &part.result.output.signature.name.to_string();
        let punctuation = match part.headings().len() {
            0 => Punctuation::separated(0, &name, "", ".\n"),
            columns => Punctuation::separated(columns, &format!("{name}("), ", ", ").\n"),
        };
        lines::write(part, &punctuation, &lines::format_term, out)
    })
}
