//! Parse errors: what the parser did not expect, and a hint for the usual slips.

use lalrpop_util::ParseError;

use super::lexer::{Dialect, Token};
use crate::error::Error;
use crate::source::{Span, quoted};

/// The most expected tokens that a hint lists.
const LISTED: usize = 8;

pub fn describe(fault: ParseError<usize, Token<'_>, Error>, text: &str, dialect: Dialect) -> Error {
    let (found, span, expected) = match fault {
        ParseError::User { error } => return error,
        ParseError::UnrecognizedToken { token: (start, token, end), expected } => {
            (Some(token), Span::new(start, end), expected)
        }
        ParseError::ExtraToken { token: (start, token, end) } => (Some(token), Span::new(start, end), Vec::new()),
        ParseError::UnrecognizedEof { location, expected } => (None, Span::new(location, location), expected),
        ParseError::InvalidToken { location } => (None, Span::new(location, location), Vec::new()),
    };
    let expected: Vec<&str> =
        expected.iter().map(|token| token.trim_matches('"')).filter(|token| *token != ";").collect();
    let error = match found {
        Some(token) => Error::query(format!("unexpected {token}"), span),
        None => Error::unfinished(span),
    };
    if let Some(hint) = known_slip(found, &text[..span.start], &expected, dialect) {
        return error.hint(hint);
    }
    let is_in_label = expected.contains(&"]->");
    if dialect == Dialect::GraphLog
        && !is_in_label
        && let Some(name) = split_name(text, span.start)
    {
        return error.hint(format!("if `{0}` is one name, write it in quotes: \"{0}\"", quoted(name)));
    }
    error.hint(expectation(&expected))
}

/// A word such as `serde-json` or `main.rs`, which reads as several tokens, at or just before `at`.
fn split_name(text: &str, at: usize) -> Option<&str> {
    const JOINERS: [char; 3] = ['-', '.', '/'];
    let is_inside = |character: char| character.is_alphanumeric() || character == '_' || JOINERS.contains(&character);
    let at = text[..at].trim_end().len();
    let start = text[..at].trim_end_matches(is_inside).len();
    let end = text.len() - text[at..].trim_start_matches(is_inside).len();
    let word = text[start..end].trim_end_matches(JOINERS);
    (word.starts_with(char::is_lowercase) && word.contains(JOINERS)).then_some(word)
}

fn known_slip(found: Option<Token<'_>>, before: &str, expected: &[&str], dialect: Dialect) -> Option<String> {
    let expects = |token: &str| expected.contains(&token);
    let hint = match (found, dialect) {
        (Some(Token::Symbol(":-" | "?-")), Dialect::GraphLog) => {
            "this looks like Datalog, which goes in a .dl file; a query writes `define HEAD { BODY }`"
        }
        (Some(Token::Symbol("-[" | "<-[")), Dialect::Datalog) => "this looks like a query, which goes in a .gl file",
        (Some(Token::Symbol("!" | "~")), _) if expects("not") => "negation is written `not`",
        (Some(Token::Keyword("not") | Token::Word("not")), _) if expects("in") => {
            "this negation is written `not X in L`"
        }
        (Some(Token::Word("where" | "and") | Token::Variable("WHERE" | "AND")), _) if expects(",") => {
            "a condition is one more item, after a comma"
        }
        (Some(Token::Variable(word)), _) if expects(&word.to_lowercase()) => "keywords are written in lower case",
        (Some(Token::Symbol("*")), _) if before.trim_end().ends_with("count(") => {
            "name what is counted: count(X), or count(X, Y) for pairs"
        }
        (Some(Token::Symbol("=")), _) if before.ends_with('=') => "equality is written with one `=`",
        (Some(Token::Symbol(">")), _) if before.ends_with('<') => "inequality is written `!=`",
        (Some(Token::Symbol("<")), _) if before.ends_with('=') => "at most is written `<=`",
        (Some(Token::Symbol("]" | "]-" | "]->" | "]=" | "]=>")), _) if expects("!") => return None,
        (Some(Token::Symbol("]" | "]-" | "]->" | "]=" | "]=>")), _) if expects(")") => "a `(` is not closed",
        (Some(Token::Symbol("]" | "]-" | "]->" | "]=" | "]=>" | ">")), Dialect::GraphLog)
            if !expects("_") || before.ends_with('-') =>
        {
            "an edge is written A -[label]-> B, A <-[label]- B, or A -[label]- B for both ways"
        }
        (Some(Token::Keyword("define" | "show" | "prefix")), _)
            if !before.trim_end().ends_with(['(', '>', '-', '=']) =>
        {
            "a body without `define` must come last; as a constant, this word is written in quotes"
        }
        (Some(Token::Keyword(word)), _) if expects("a number") => {
            return Some(format!("as a constant, this word is written in quotes: \"{word}\""));
        }
        (Some(Token::Prefixed(name)), _) if name.starts_with(':') => "a label is written without a colon",
        _ => return None,
    };
    Some(hint.to_owned())
}

fn expectation(expected: &[&str]) -> String {
    let expects = |token: &str| expected.contains(&token);
    if expects("!") {
        return "expected a label".to_owned();
    }
    if expects("a number") && expects("a name") {
        return "expected a term: a variable, a number, a name or a quoted text".to_owned();
    }
    let is_likely = |token: &&str| [",", ")", "}", "{", ".", "]->", "]-", "-["].contains(token);
    let (likely, unlikely): (Vec<&str>, Vec<&str>) = expected.iter().copied().partition(is_likely);
    let formatted = |token: &&str| if token.contains(' ') { (*token).to_owned() } else { format!("`{token}`") };
    let listed: Vec<String> = likely.iter().chain(&unlikely).take(LISTED).map(formatted).collect();
    match listed.as_slice() {
        [] => "expected the end of the text".to_owned(),
        [only] => format!("expected {only}"),
        _ if expected.len() > LISTED => format!("expected {} or another operator", listed.join(", ")),
        [others @ .., last] => format!("expected {} or {last}", others.join(", ")),
    }
}
