//! Writes answers as text. Every format is streamed from the engine's compact result.

mod delimited;
mod facts;
mod formatted;
mod json;
mod lines;
mod part;
mod table;
mod tsv;

use std::io::{self, Write};
use std::path::Path;

use crate::engine::{Evaluation, ResultRelation};
use part::Part;

/// A way to write answers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// Aligned columns under headings, for people.
    Table,
    /// One `p(a, "B", 3).` a line.
    #[default]
    Facts,
    /// Comma-separated values with a header, for spreadsheets. The text `"7"` and the number `7` look alike.
    Csv,
    /// Tab-separated values with a header, which load again as the same values.
    Tsv,
    /// An array with one object for each answer.
    Json,
    /// One JSON object a line.
    JsonLines,
}

/// How to write answers.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct WriteOptions {
    /// The format to write.
    pub format: Format,
    /// Write only this many of the first answers.
    pub limit: Option<usize>,
    /// Whether, in CSV, to put `'` before text that a spreadsheet would run as a formula.
    pub guard_formulas: bool,
}

impl Default for WriteOptions {
    fn default() -> Self {
        WriteOptions { format: Format::default(), limit: None, guard_formulas: true }
    }
}

impl Format {
    /// The format that a file's extension stands for, if any.
    pub fn for_path(path: impl AsRef<Path>) -> Option<Format> {
        match path.as_ref().extension()?.to_str()?.to_lowercase().as_str() {
            "dl" | "pl" | "lp" => Some(Format::Facts),
            "csv" => Some(Format::Csv),
            "tsv" | "tab" => Some(Format::Tsv),
            "json" => Some(Format::Json),
            "jsonl" | "ndjson" => Some(Format::JsonLines),
            _ => None,
        }
    }
}

pub fn write(evaluation: &Evaluation, out: &mut dyn Write, options: &WriteOptions) -> io::Result<()> {
    let mut allowed = options.limit.unwrap_or(usize::MAX);
    let cut = |result: &ResultRelation| {
        let rows = result.len().min(allowed);
        allowed -= rows;
        rows
    };
    let results = evaluation.results.iter();
    let parts = results.clone().zip(results.map(cut));
    let parts: Vec<Part<'_>> =
        parts.map(|(result, rows)| Part { result, dictionary: &evaluation.dictionary, rows }).collect();
    match options.format {
        Format::Table => table::write(&parts, evaluation.is_complete, out),
        Format::Facts => facts::write(&parts, out),
        Format::Csv => delimited::write_csv(&parts, out, options.guard_formulas),
        Format::Tsv => tsv::write(&parts, out),
        Format::Json => json::write_array(&parts, out),
        Format::JsonLines => json::write_lines(&parts, out),
    }?;
    out.flush()
}
