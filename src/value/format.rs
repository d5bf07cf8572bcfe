//! Formats values as the parser reads them.

use std::fmt::{self, Display, Formatter, Write};

use super::owned::{Name, Value};
use crate::source::is_invisible_command;

impl Display for Value {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Value::Unbound => f.write_str("_"),
            Value::Number(number) => number.fmt(f),
            Value::Text(text) => write_text(f, text),
            Value::Iri(iri) => write_iri(f, iri),
            Value::Compound(compound) => write!(f, "{}({})", compound.name, Separated(&compound.arguments, ", ")),
        }
    }
}

impl Value {
    /// For the eye: a text has no quotes, and the unbound mark is nothing.
    pub(crate) fn to_plain_text(&self) -> String {
        match self {
            Value::Text(text) => text.to_string(),
            Value::Unbound => String::new(),
            other => other.to_string(),
        }
    }
}

impl Display for Name {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        if self.is_iri() { write_iri(f, self.as_str()) } else { write_text(f, self.as_str()) }
    }
}

/// Displays items with a separator between them.
pub struct Separated<I>(pub I, pub &'static str);

impl<I: IntoIterator<Item: Display> + Clone> Display for Separated<I> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        for (position, item) in self.0.clone().into_iter().enumerate() {
            if position > 0 {
                f.write_str(self.1)?;
            }
            item.fmt(f)?;
        }
        Ok(())
    }
}

fn write_text(out: &mut impl Write, text: &str) -> fmt::Result {
    let is_bare = text.starts_with(|first: char| first.is_ascii_lowercase())
        && text.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
    if is_bare { out.write_str(text) } else { write_quoted(out, text) }
}

/// Writes text between double quotes, on one line.
pub fn write_quoted(out: &mut impl Write, text: &str) -> fmt::Result {
    out.write_char('"')?;
    for character in text.chars() {
        match character {
            '"' | '\\' => write!(out, "\\{character}")?,
            _ if is_invisible_command(character) => write!(out, "{}", character.escape_default())?,
            _ => out.write_char(character)?,
        }
    }
    out.write_char('"')
}

fn write_iri(out: &mut impl Write, iri: &str) -> fmt::Result {
    out.write_char('<')?;
    for (at, character) in iri.char_indices() {
        let reads_as_an_arrow = at == 0 && matches!(character, '-' | '=');
        if reads_as_an_arrow || is_invisible_command(character) || " <>\"\\".contains(character) {
            write!(out, "{}", character.escape_unicode())?;
        } else {
            out.write_char(character)?;
        }
    }
    out.write_char('>')
}
