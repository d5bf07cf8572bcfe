//! The one header and the rows that CSV and TSV have in common, and the quoting of CSV.

use std::io::{self, Write};

use super::formatted::FormatValue;
use super::lines::{self, Punctuation};
use super::part::{Part, SIGN_HEADING, is_mixed};
use crate::value::{Dictionary, Id, View};

pub struct Dialect<'a> {
    pub separator: &'a str,
    /// Spells a heading, or the name of a relation.
    pub word: &'a dyn Fn(&str) -> String,
    /// What follows the heading of a column.
    pub suffix: &'a dyn Fn(usize) -> &'static str,
    pub cell: FormatValue<'a>,
    pub has_header: bool,
}

/// Several relations become one table: a first column names each row's relation, and short rows
/// are filled with empty cells.
pub fn write(parts: &[Part<'_>], dialect: &Dialect<'_>, out: &mut dyn Write) -> io::Result<()> {
    let Dialect { separator, word, suffix, cell, has_header } = dialect;
    if let [only] = parts
        && let Some(truth) = only.truth()
    {
        if *has_header {
            writeln!(out, "{}", word(only.name()))?;
        }
        return writeln!(out, "{truth}");
    }
    let is_mixed = is_mixed(parts);
    let columns = parts.iter().map(|part| part.headings().len()).max().unwrap_or(0);
    let headings = (0..columns).map(|column| word(&common_heading(parts, column)) + suffix(column));
    let mut header: Vec<String> = headings.collect();
    if is_mixed {
        header.insert(0, word("relation"));
    }
    if parts.iter().any(|part| part.sign.is_some()) {
        header.insert(0, word(SIGN_HEADING));
    }
    if *has_header {
        writeln!(out, "{}", header.join(separator))?;
    }
    parts.iter().try_for_each(|part| {
        let own = part.headings().len();
        let mut first_cells: Vec<String> = part.sign.iter().map(char::to_string).collect();
        if is_mixed {
            first_cells.push(word(part.name()));
        }
        let mut start = first_cells.join(separator);
        if !first_cells.is_empty() && own > 0 {
            start += separator;
        }
        let end = separator.repeat(columns - own) + "\n";
        lines::write(part, &Punctuation::separated(own, &start, separator, &end), cell, out)
    })
}

fn common_heading(parts: &[Part<'_>], column: usize) -> String {
    let mut headings = parts.iter().filter_map(|part| part.headings().get(column));
    match headings.next() {
        Some(first) if headings.all(|other| other == first) => first.clone(),
        _ => format!("column{}", column + 1),
    }
}

pub fn write_csv(parts: &[Part<'_>], out: &mut dyn Write, guard_formulas: bool, has_header: bool) -> io::Result<()> {
    let word = |word: &str| {
        let mut text = Vec::new();
        push_csv_field(word, guard_formulas, &mut text);
        String::from_utf8_lossy(&text).into_owned()
    };
    let cell = |dictionary: &Dictionary, id: Id, text: &mut Vec<u8>| match dictionary.view(id) {
        View::Number(_) | View::Unbound => lines::format_term(dictionary, id, text),
        View::Text(field) => push_csv_field(field, guard_formulas, text),
        View::Iri(_) | View::Compound { .. } => push_csv_field(&dictionary.value(id).to_string(), guard_formulas, text),
    };
    write(parts, &Dialect { separator: ",", word: &word, suffix: &|_| "", cell: &cell, has_header }, out)
}

fn push_csv_field(field: &str, guard_formulas: bool, text: &mut Vec<u8>) {
    let is_formula = field.starts_with(['\t', '\r', '\n'])
        || field.trim_start().starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠']);
    let guard = if guard_formulas && is_formula { "'" } else { "" };
    // Alone on its line, an unquoted empty field would be no row. Spreadsheets may also split at
    // `;` and tabs, which would start a cell that is not guarded.
    let needs_quotes = field.is_empty() || field.trim() != field || field.contains([',', '"', '\n', '\r', ';', '\t']);
    if needs_quotes {
        text.extend_from_slice(format!("\"{guard}{}\"", field.replace('"', "\"\"")).as_bytes());
    } else {
        text.extend_from_slice(guard.as_bytes());
        text.extend_from_slice(field.as_bytes());
    }
}
