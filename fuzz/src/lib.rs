//! What must hold for any text that is given as a query.

use graphlog::{AutomatonKind, Constrain, Error, Query, Syntax, TranslateOptions, Translation};

/// No message needs more bytes than this, however long the text is.
const LONGEST_MESSAGE: usize = 10_000;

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

fn check_message(error: &Error) {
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
