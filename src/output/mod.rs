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

use crate::engine::Evaluation;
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
    /// Whether CSV and TSV start with their header.
    pub header: bool,
}

impl Default for WriteOptions {
    fn default() -> Self {
        WriteOptions { format: Format::default(), limit: None, guard_formulas: true, header: true }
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
    let parts = parts(&[(evaluation, None)], options);
    write_parts(&parts, options.format, evaluation.is_complete, out, options)
}

pub fn write_changes(
    removed: &Evaluation,
    added: &Evaluation,
    out: &mut dyn Write,
    options: &WriteOptions,
) -> io::Result<()> {
    let format = if options.format == Format::Table { Format::Facts } else { options.format };
    write_parts(&parts(&[(removed, Some('-')), (added, Some('+'))], options), format, true, out, options)
}

/// The relations of the evaluations, each with their sign, cut to the limit.
fn parts<'e>(evaluations: &[(&'e Evaluation, Option<char>)], options: &WriteOptions) -> Vec<Part<'e>> {
    let (mut allowed, mut parts) = (options.limit.unwrap_or(usize::MAX), Vec::new());
    for &(evaluation, sign) in evaluations {
        for result in &evaluation.results {
            let rows = result.len().min(allowed);
            allowed -= rows;
            parts.push(Part { result, dictionary: &evaluation.dictionary, rows, sign });
        }
    }
    parts
}

fn write_parts(
    parts: &[Part<'_>],
    format: Format,
    is_complete: bool,
    out: &mut dyn Write,
    options: &WriteOptions,
) -> io::Result<()> {
    match format {
        Format::Table => table::write(parts, is_complete, out),
        Format::Facts => facts::write(parts, out),
        Format::Csv => delimited::write_csv(parts, out, options.guard_formulas, options.header),
        Format::Tsv => tsv::write(parts, out, options.header),
        Format::Json => json::write_array(parts, out),
        Format::JsonLines => json::write_lines(parts, out),
    }?;
    out.flush()
}
