//! The checks that the targets share.

use std::fs;
use std::sync::LazyLock;

use graphlog::{
    AutomatonKind, Constrain, Database, Error, LoadOptions, Query, Result, Syntax, TranslateOptions, Translation,
};

/// No message needs more bytes than this, however long the text is.
const LONGEST_MESSAGE: usize = 10_000;

/// The extension of the files that a target loads, such as `dot` or `csv.gz`.
pub static FORMAT: LazyLock<String> =
    LazyLock::new(|| std::env::var("GRAPHLOG_FUZZ_FORMAT").expect("GRAPHLOG_FUZZ_FORMAT names an extension"));

/// The text is refused in a short message, or it translates to Datalog that reads back.
pub fn check(text: &str, syntax: Syntax) {
    let translated =
        Query::parse_as("fuzz", text, syntax).and_then(|query| query.translate(None, &options(text.len())));
    match translated {
        Err(error) => check_message(&error),
        Ok(program) => check_reads_back(&program.to_string()),
    }
}

/// Takes the switches from the text's length, so that an input stays a plain query file.
fn options(length: usize) -> TranslateOptions {
    let mut options = TranslateOptions::default();
    options.optimize = length.is_multiple_of(2);
    match length / 2 % 6 {
        0 => options.translation = Translation::Re,
        1 => (options.translation, options.automaton) = (Translation::Mnfa, AutomatonKind::Dfa),
        2 => options.factoring = false,
        3 => options.constrain = Constrain::None,
        _ => {}
    }
    options
}

/// The message is short and printable.
pub fn check_message(error: &Error) {
    let message = error.render(false);
    assert!(message.len() <= LONGEST_MESSAGE, "a message of {} bytes", message.len());
    assert!(!message.contains(|character: char| character.is_control() && character != '\n'), "{message:?}");
}

fn check_reads_back(printed: &str) {
    let mut as_written = TranslateOptions::default();
    as_written.optimize = false;
    let again = Query::parse_as("printed", printed, Syntax::Datalog)
        .and_then(|query| query.translate(None, &as_written))
        .unwrap_or_else(|error| panic!("{error}\n{printed}"));
    assert_eq!(rules(&again.to_string()), rules(printed));
}

fn rules(program: &str) -> Vec<&str> {
    program.lines().filter(|line| !line.is_empty() && !line.starts_with('%')).collect()
}

/// Loads the bytes as a file in [`FORMAT`]. Beside it lies `calls.csv`, for a manifest to name.
pub fn load(bytes: &[u8]) -> Result<Database> {
    // The folder is nested, so that a manifest finds nothing else in `..`.
    let outer = tempfile::tempdir().unwrap();
    let folder = outer.path().join("data");
    fs::create_dir(&folder).unwrap();
    fs::write(folder.join("calls.csv"), include_bytes!("../../docs/recipes/calls.csv")).unwrap();

    let path = folder.join(format!("input.{}", *FORMAT));
    fs::write(&path, bytes).unwrap();
    Database::load([path], &LoadOptions::default())
}

/// The answers to a query, each as text.
pub fn answers(query: &str, data: &Database) -> Result<Vec<String>> {
    let program = Query::parse(query).unwrap().translate(Some(data), &TranslateOptions::default())?;
    Ok(program.evaluate(data, &Default::default())?.iter().map(|answer| answer.to_string()).collect())
}
