//! Answers as tab-separated values.

use std::io::{self, Write};

use super::Part;
use super::delimited::{self, Dialect};
use super::lines::spell_as_term;
use crate::source::{is_invisible_command, printable};
use crate::value::{Dictionary, Id, View};

pub fn write(parts: &[Part<'_>], out: &mut dyn Write) -> io::Result<()> {
    delimited::write(parts, &Dialect { separator: "\t", word: &printable, cell: &spell }, out)
}

fn spell(dictionary: &Dictionary, id: Id, text: &mut Vec<u8>) {
    match dictionary.view(id) {
        View::Text(cell) if !cell.is_empty() && !cell.contains(is_invisible_command) => {
            text.extend_from_slice(cell.as_bytes());
        }
        _ => spell_as_term(dictionary, id, text),
    }
}
