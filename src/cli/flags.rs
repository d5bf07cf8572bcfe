//! The flags that map onto the library's options for reading, translating and writing.

use std::path::Path;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, ValueEnum};
use graphlog::{
    Answers, AutomatonKind, Constrain, Database, Format, ImageFormat, LoadOptions, TranslateOptions, Translation,
    Value, WriteOptions,
};

use super::destination::Destination;
use super::report::{Failure, Outcome};

#[derive(Args)]
#[command(next_help_heading = "Reading data")]
pub struct ReadingFlags {
    /// The format of standard input and of files whose extension names none, such as csv or ttl
    #[arg(long, value_name = "EXTENSION")]
    input_format: Option<String>,
    /// The separator of cells: one character, or tab [default: found from the header]
    #[arg(long, value_name = "CHARACTER", value_parser = parse_delimiter)]
    delimiter: Option<char>,
    /// The encoding of text files, such as utf-16 or latin1 [default: found from the content]
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,
    /// The first row of .csv and .tsv files is data
    #[arg(long)]
    no_header: bool,
    /// The decimal mark of numbers in .csv and .tsv files: . or ,
    #[arg(long, value_name = "MARK", value_parser = parse_decimal_mark)]
    decimal_mark: Option<char>,
    /// A table with these two headings is an edge list, and its other columns are arguments
    #[arg(long, value_name = "FROM,TO", value_parser = parse_ends)]
    ends: Vec<(String, String)>,
    /// A table with this heading, and without ends, is a node table
    #[arg(long = "id", value_name = "COLUMN")]
    ids: Vec<String>,
    /// This column, or attribute of a graph file, names the edges
    #[arg(long = "edge-label", value_name = "COLUMN")]
    edge_labels: Vec<String>,
    /// The cells of this column are text, so that the version 1.10 stays as it is
    #[arg(long, value_name = "COLUMN")]
    as_text: Vec<String>,
    /// Keep an edge list's id as its last argument, so that parallel edges stay apart
    #[arg(long, value_name = "COLUMN")]
    keep: Vec<String>,
    /// A cell with this text is empty
    #[arg(long = "null", value_name = "TEXT", allow_hyphen_values = true)]
    nulls: Vec<String>,
    /// Load the edges of this relation both ways
    #[arg(long, value_name = "NAME")]
    undirected: Vec<String>,
    /// Read each .json and .jsonl file as a document, in which every key is an edge
    #[arg(long = "document")]
    documents: bool,
}

#[derive(Args)]
#[command(next_help_heading = "Translation (no choice changes the answers)")]
pub struct TranslationFlags {
    /// Rules for each state of a label's automaton (mnfa), for each of its operators (re), or the cheaper
    #[arg(long, value_name = "KIND", default_value = "auto")]
    translation: TranslationName,
    /// The automaton behind mnfa
    #[arg(long, value_name = "KIND", default_value = "nfa")]
    automaton: AutomatonName,
    /// Keep a constant end in the recursive relations
    #[arg(long)]
    no_factoring: bool,
    /// The variables that earlier edges may restrict in later ones
    #[arg(long, value_name = "WHICH", default_value = "all")]
    constrain: ConstrainName,
    /// Do not rewrite the query or order it by cost
    #[arg(long)]
    no_optimize: bool,
    /// The value of $NAME: a number or a text, or with NAME:term=VALUE a term as in a fact
    #[arg(long = "param", value_name = "NAME=VALUE", value_parser = parse_parameter, help_heading = "Parameters")]
    parameters: Vec<(String, Value)>,
}

// How `diff` and `watch` write changes.
#[derive(Args)]
#[command(next_help_heading = "Output")]
pub struct ChangeFlags {
    /// [default: facts on a terminal or for several relations; else tsv]
    #[arg(long, value_parser = PossibleValuesParser::new(["facts", "csv", "tsv", "json", "jsonl"])
        .try_map(|name| FormatName::from_str(&name, false)))]
    pub format: Option<FormatName>,
    /// In CSV, do not put ' before text that a spreadsheet would run as a formula
    #[arg(long)]
    no_formula_guard: bool,
}

#[derive(Args)]
pub struct StatsFlag {
    /// Print times and tuple counts on standard error
    #[arg(id = "stats", long, value_name = "AS", num_args = 0..=1, require_equals = true, default_missing_value = "text")]
    #[arg(help_heading = "Output")]
    pub format: Option<StatsFormat>,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum StatsFormat {
    Text,
    Json,
}

#[derive(Clone, Copy, ValueEnum)]
enum TranslationName {
    Auto,
    Mnfa,
    Re,
}

#[derive(Clone, Copy, ValueEnum)]
enum AutomatonName {
    Nfa,
    Dfa,
}

#[derive(Clone, Copy, ValueEnum)]
enum ConstrainName {
    All,
    Nodes,
    None,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum FormatName {
    Table,
    Facts,
    Csv,
    Tsv,
    Json,
    Jsonl,
}

impl ReadingFlags {
    pub fn options(&self) -> LoadOptions {
        let mut options = LoadOptions::default();
        options.input_format.clone_from(&self.input_format);
        options.delimiter = self.delimiter;
        options.encoding.clone_from(&self.encoding);
        options.no_header = self.no_header;
        options.decimal_mark = self.decimal_mark;
        options.ends.clone_from(&self.ends);
        options.ids.clone_from(&self.ids);
        options.edge_labels.clone_from(&self.edge_labels);
        options.as_text.clone_from(&self.as_text);
        options.keep.clone_from(&self.keep);
        options.nulls.clone_from(&self.nulls);
        options.undirected.clone_from(&self.undirected);
        options.documents = self.documents;
        options
    }
}

fn parse_ends(text: &str) -> Result<(String, String), &'static str> {
    match text.split(',').map(str::trim).collect::<Vec<_>>()[..] {
        [from, to] if !from.is_empty() && !to.is_empty() => Ok((from.to_owned(), to.to_owned())),
        _ => Err("give two headings with a comma between them; a manifest can name a heading that has a comma"),
    }
}

fn parse_delimiter(text: &str) -> Result<char, &'static str> {
    match text {
        "tab" | "\\t" => Ok('\t'),
        "space" => Ok(' '),
        _ => text.parse().map_err(|_| "expected one character, or the word tab"),
    }
}

fn parse_decimal_mark(text: &str) -> Result<char, &'static str> {
    match text {
        "." | "point" => Ok('.'),
        "," | "comma" => Ok(','),
        _ => Err("expected . or ,"),
    }
}

pub fn parse_parameter(text: &str) -> Result<(String, Value), String> {
    let (name, value) = text.split_once('=').ok_or("expected NAME=VALUE or NAME:term=VALUE")?;
    let name = name.trim().trim_start_matches('$');
    match name.split_once(':') {
        None => Ok((name.to_owned(), Value::from_cell(value))),
        Some((name, "term")) => Ok((name.to_owned(), Value::parse(value).map_err(|error| error.to_string())?)),
        Some(_) => Err("the only kind of parameter is :term".to_owned()),
    }
}

impl ChangeFlags {
    pub fn options(&self, answers: &Answers, destination: &Destination) -> WriteOptions {
        let mut options = WriteOptions::default();
        options.format = self.format.map_or_else(|| usual_format(answers, destination), Format::from);
        options.guard_formulas = !self.no_formula_guard;
        options
    }
}

impl TranslationFlags {
    pub fn options(&self) -> TranslateOptions {
        let mut options = TranslateOptions::default();
        options.translation = match self.translation {
            TranslationName::Auto => Translation::Auto,
            TranslationName::Mnfa => Translation::Mnfa,
            TranslationName::Re => Translation::Re,
        };
        options.automaton = match self.automaton {
            AutomatonName::Nfa => AutomatonKind::Nfa,
            AutomatonName::Dfa => AutomatonKind::Dfa,
        };
        options.constrain = match self.constrain {
            ConstrainName::All => Constrain::All,
            ConstrainName::Nodes => Constrain::Nodes,
            ConstrainName::None => Constrain::None,
        };
        options.factoring = !self.no_factoring;
        options.optimize = !self.no_optimize;
        options.parameters = self.parameters.iter().cloned().collect();
        options
    }
}

impl From<FormatName> for Format {
    fn from(name: FormatName) -> Format {
        match name {
            FormatName::Table => Format::Table,
            FormatName::Facts => Format::Facts,
            FormatName::Csv => Format::Csv,
            FormatName::Tsv => Format::Tsv,
            FormatName::Json => Format::Json,
            FormatName::Jsonl => Format::JsonLines,
        }
    }
}

/// The format that the extension of an output file asks for. One that promises what cannot be
/// written is refused.
pub fn format_of_file(path: &Path) -> Outcome<Option<Format>> {
    let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    let hint = match Format::for_path(path) {
        Some(format) => return Ok(Some(format)),
        None if ImageFormat::for_path(path).is_some() => "for a picture, use `graphlog draw answers`",
        None if Database::is_data_file(path) => "use .csv, .tsv, .json, .jsonl or .dl, or choose with --format",
        None => return Ok(None),
    };
    Err(Failure::usage(format!("answers cannot be written as .{extension}")).hint(hint))
}

/// The format for when none is named.
pub fn usual_format(answers: &Answers, destination: &Destination) -> Format {
    match answers.relations().len() {
        1 if destination.is_terminal() => Format::Table,
        1 => Format::Tsv,
        _ => Format::Facts,
    }
}
