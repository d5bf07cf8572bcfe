//! Where each statement of a text starts and ends. It goes by tokens and brackets alone, so the text need not parse.

use std::ops::Range;

use super::keywords::{END_OF_DEFINE, SoftKeywords};
use super::lexer::{Dialect, Token};

/// The bytes of each statement, from its first token to its last. It stops at text that is no token.
pub fn statement_ranges(text: &str, dialect: Dialect) -> impl Iterator<Item = Range<usize>> {
    let mut tokens = SoftKeywords::new(text, dialect).map_while(Result::ok).peekable();
    std::iter::from_fn(move || {
        let (start, first, mut end) = tokens.find(|(_, token, _)| *token != END_OF_DEFINE)?;
        let (mut last, mut count, mut depth) = (first, 1, depth_after(first, 0));
        while let Some(&(_, next, next_end)) = tokens.peek() {
            let is_complete = match first {
                _ if next == END_OF_DEFINE => true,
                Token::Keyword("prefix") => count >= 3 && next != Token::Symbol("."),
                _ if dialect == Dialect::Datalog => last == Token::Symbol("."),
                Token::Keyword("use") => count >= 2,
                Token::Keyword("define" | "show" | "forbid") => {
                    last == Token::Symbol("}") && !matches!(next, Token::Keyword("order" | "limit"))
                }
                _ => false,
            };
            if depth == 0 && is_complete {
                break;
            }
            tokens.next();
            (last, count, depth, end) = (next, count + 1, depth_after(next, depth), next_end);
        }
        Some(start..end)
    })
}

/// How many brackets are open after the token, if `depth` are before it.
fn depth_after(token: Token<'_>, depth: usize) -> usize {
    match token {
        Token::Symbol(symbol) if symbol.ends_with(['(', '{', '[']) => depth + 1,
        Token::Symbol(symbol) if symbol.starts_with([')', '}', ']']) => depth.saturating_sub(1),
        _ => depth,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[track_caller]
    fn assert_splits(statements: &[&str], dialect: Dialect) {
        let text = statements.join(" % }\n");
        assert_eq!(statement_ranges(&text, dialect).map(|range| &text[range]).collect::<Vec<_>>(), statements);
    }

    #[test]
    fn each_kind_of_statement_ends_at_its_last_token() {
        let query = [
            "prefix x: <x:>",
            "use rdfs",
            "declare p(from, to)",
            "define A -[q]-> B { A -[p{2}]-> B, optional { r(B) } }",
            "define s(A) { r(A) } order by A desc limit 1",
            "forbid \"no a\" { r(a) }",
            "s(A), A -[p . (q",
        ];
        assert_splits(&query, Dialect::GraphLog);
        assert_splits(&["prefix x: <x:>", "prefix y: <y:> .", "p(a).", "?- p(X)."], Dialect::Datalog);
    }
}
