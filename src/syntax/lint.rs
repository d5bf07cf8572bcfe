//! Habits from other languages: `%` for a remainder, and whole queries in Cypher or SPARQL.

use std::collections::HashSet;
use std::sync::LazyLock;

use regex::Regex;

use super::lexer::{Dialect, Lexer, Spanned, Token};
use super::parser;
use crate::error::{Error, Warning};
use crate::source::Span;

const REMAINDER: &str = "`%` starts a comment, so the rest of this line is ignored";
const REMAINDER_HINT: &str = "a remainder is written @mod(X, Y); to keep the comment, start it with //";

/// Each suspicious comment costs a parse of the whole text.
const TRIED_COMMENTS: usize = 8;

/// The errors for a pasted query, each with a pattern whose first group is the word to mark.
static PASTED: LazyLock<[(Regex, &str, &str); 2]> = LazyLock::new(|| {
    let regex = |pattern| Regex::new(pattern).expect("the pattern is a constant");
    [
        (
            regex(
                r"(?i-u)\b(select|ask|construct|describe)\s*(distinct\s+|reduced\s+|where\s*)?[?*({][\x00-\x7f]*?\?[a-z]",
            ),
            "this looks like SPARQL, and queries here are in GraphLog",
            "SELECT ?y WHERE { ex:ann ex:knows+ ?y . ?y ex:age ?n FILTER(?n > 30) } is written: \
             prefix ex: <http://example.org/> ex:ann -[ex:knows+]-> Y -[ex:age]-> N, N > 30 return Y",
        ),
        (
            regex(r"(?i-u)\b(match)\s*(\w+\s*=\s*\w*\s*\(|\(\w*\s*[:{]|\(\w*\)\s*(<?-[-\[]|where\b|return\b))"),
            "this looks like Cypher, and queries here are in GraphLog",
            "MATCH (a {name: 'Ann'})-[:knows*]->(b) WHERE b.age > 30 RETURN b is written: \
             A -[name]-> \"Ann\", A -[knows+]-> B -[age]-> Age, Age > 30 return B",
        ),
    ]
});

/// A better error for a text that does not parse, if it shows one of these habits.
pub fn explain(text: &str, dialect: Dialect) -> Option<Error> {
    if let Some(&span) = remainders(text, dialect).first() {
        return Some(Error::query(REMAINDER, span).hint(REMAINDER_HINT));
    }
    if dialect != Dialect::GraphLog {
        return None;
    }
    let code = without_comments(text);
    PASTED.iter().find_map(|(regex, message, hint)| {
        let word = regex.captures(&code)?.get(1)?;
        Some(Error::query(*message, Span::new(word.start(), word.end())).hint(*hint))
    })
}

/// Warns of each comment that may be meant as a remainder, in a text that parses.
pub fn comment_warnings(text: &str, dialect: Dialect) -> Vec<Warning> {
    let warning = |span| Warning::new(REMAINDER).at(span).hint(REMAINDER_HINT);
    remainders(text, dialect).into_iter().map(warning).collect()
}

/// Each `%` after an operand where the text would also parse with an operator in its place.
fn remainders(text: &str, dialect: Dialect) -> Vec<Span> {
    if !text.contains('%') {
        return Vec::new();
    }
    let tokens: Vec<_> = Lexer::new(text, dialect).map_while(Result::ok).collect();
    let variables: HashSet<&str> = tokens
        .iter()
        .filter(|(_, token, _)| matches!(token, Token::Variable(_)))
        .map(|(_, name, _)| name.text())
        .collect();
    let percent_after = |&(_, token, end): &Spanned<'_>| {
        let is_operand =
            matches!(token, Token::Variable(_) | Token::Number(_) | Token::Parameter(_) | Token::Symbol(")"));
        let comment = text[end..].trim_start_matches([' ', '\t']).strip_prefix('%').filter(|_| is_operand)?;
        let starts_with_operand = match Lexer::new(comment.lines().next()?, dialect).next()?.ok()?.1 {
            Token::Variable(name) => variables.contains(name),
            first => {
                matches!(first, Token::Number(_) | Token::Parameter(_) | Token::Builtin(_) | Token::Symbol("(" | "-"))
            }
        };
        starts_with_operand.then(|| text.len() - comment.len() - 1)
    };
    let candidates = tokens.iter().filter_map(percent_after).take(TRIED_COMMENTS);
    let reads_as_arithmetic = |&at: &usize| parser::accepts(&format!("{}*{}", &text[..at], &text[at + 1..]), dialect);
    candidates.filter(reads_as_arithmetic).map(|at| Span::new(at, at + 1)).collect()
}

/// The text in ASCII, with spaces for comment lines, so that offsets stay as they are.
fn without_comments(text: &str) -> String {
    let is_comment = |line: &str| ["%", "//", "#"].iter().any(|start| line.trim_start().starts_with(start));
    let blanked = |line: &str| -> String {
        let is_code = !is_comment(line);
        line.bytes().map(|byte| if byte.is_ascii() && is_code { byte.into() } else { ' ' }).collect()
    };
    text.split_inclusive('\n').map(blanked).collect()
}
