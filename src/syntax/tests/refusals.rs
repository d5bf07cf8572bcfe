//! What the parsers refuse, and the words in which they do.

use pretty_assertions::assert_eq;

use super::fault;
use crate::error::ErrorKind;
use crate::limits::NESTING;
use crate::syntax::{parse_datalog, parse_query};

#[track_caller]
fn assert_says(said: &str, message: &str, hint: &str) {
    let (start, rest) = said.split_at(message.len().min(said.len()));
    assert_eq!(start, message);
    assert!(rest.contains(hint), "{said}");
}

#[test]
fn faults_in_a_query_have_a_place_and_a_hint() {
    for (text, message, hint) in [
        ("A -[p .]-> B", "q:1:8: unexpected `]->`", "expected a label"),
        ("A -[]-> B", "q:1:5: unexpected `]->`", "expected a label"),
        ("A -[(p]-> B", "q:1:7: unexpected `]->`", "a `(` is not closed"),
        ("A -[p]= B", "q:1:6: unexpected `]=`", "A -[label]-> B"),
        ("A <-[p]-> B", "q:1:7: unexpected `]->`", "A -[label]- B"),
        ("A -> B", "q:1:4: unexpected `>`", "A -[label]-> B"),
        ("A -[:KNOWS]-> B", "q:1:5: the prefix `:` is not declared", "without a colon"),
        ("A -[p]->", "q:1:9: the text ends too early", "expected a term"),
        ("A -[p]-> B\n  B -[q]-> C", "q:2:3: unexpected `B`", "expected `,`"),
        ("define p(X) { q(X)", "q:1:19: the text ends too early", "`}`"),
        ("p(X) :- q(X).", "q:1:6: unexpected `:-`", "a .dl file"),
        ("p(X) define q { r }", "q:1:6: unexpected `define`", "must come last"),
        ("A -[p]-> via", "q:1:10: unexpected `via`", "\"via\""),
        ("serde-json -[p]-> B", "q:1:12: unexpected `-[`", "in quotes: \"serde-json\""),
        ("A -[p]-> src/main.rs", "q:1:13: unexpected `/`", "in quotes: \"src/main.rs\""),
        ("X == 1", "q:1:4: unexpected `=`", "one `=`"),
        ("X <> 1", "q:1:4: unexpected `>`", "`!=`"),
        ("X =< 1", "q:1:4: unexpected `<`", "`<=`"),
        ("p(X), Y", "q:1:7: this is not an edge, an atom or a comparison", "p(A, B)"),
        ("p('é', \"a)", "q:1:8: this quoted text does not end on its line", "close it with \""),
        ("p(“a”)", "q:1:3: unexpected character `“`", "straight quotes"),
        ("p(a→b)", "q:1:4: unexpected character `→`", "in quotes"),
        ("# note", "q:1:1: unexpected character `#`", "`%`"),
        ("p /* note", "q:1:3: this comment does not end", "*/"),
        (r"p('a\qb')", "q:1:5: unknown escape", r"\u{...}"),
        (r"p('\u{d800}')", "q:1:4: unknown escape", r"\u{...}"),
        ("p(9223372036854775808)", "q:1:3: this number would overflow 64 bits", "quote it"),
        ("p(1e999)", "q:1:3: this number would overflow 64 bits", "quote it"),
        ("p(ex:a)", "q:1:3: the prefix `ex:` is not declared", "prefix ex: <"),
        ("A -[p{5,2}]-> B", "q:1:5: no path repeats at least 5 and at most 2 times", "{2,5}"),
        ("A -[p{1.5}]-> B", "q:1:7: a repetition bound must be a whole number", ""),
        ("A -[p{1001}]-> B", "q:1:7: a repetition bound may be at most 1000", "use `+`"),
        ("A -[p(U)+{U < 1}]-> B", "q:1:5: conditions must follow one named step", "before any repetition"),
        ("A -[p(a = 1, 2)]-> B", "q:1:6: some of these arguments name their column", "all of them"),
        ("p(X + 1)", "q:1:3: only a term can stand here", "with `=`"),
        ("p(X), Y = @lowr(X)", "q:1:11: there is no function `@lowr`", "`@lower`"),
        ("p(X) return @count(X)", "q:1:13: there is no function `@count`", "count(X)"),
        ("p(X), Y = @round(X, 1, 2)", "q:1:11: `@round` does not take 3 arguments", "@round(X[, Digits])"),
        ("p(X), @matches(X, '(')", "q:1:19: this regular expression does not parse: unclosed group", ""),
        ("p(X), @lower(X)", "q:1:7: this is a value, and neither a test nor a comparison", "compare it"),
        ("p(X), optional { optional { q(X) } }", "q:1:18: `optional` does not nest", "a define"),
        ("p(X) return sum(max(X))", "q:1:17: an aggregate cannot hold another", "in a define"),
        ("p(X), X not in list(a)", "q:1:9: unexpected `not`", "`not X in L`"),
        ("p(X), X % 2 = 0", "q:1:9: `%` starts a comment", "@mod(X, Y)"),
        ("MATCH (a)-[:p*]->(b) RETURN b", "q:1:1: this looks like Cypher", "-[knows+]->"),
        ("// who\nmatch p = (a:P)--(b) return p", "q:2:1: this looks like Cypher", "-[knows+]->"),
        ("PREFIX : <http://x/>\nSELECT ?x WHERE { ?x :p+ ?y }", "q:2:1: this looks like SPARQL", "-[ex:knows+]->"),
        ("define X { p(X) }", "q:1:8: this cannot be a head", "p(A, B)"),
        ("define n(f(sum(X))) { p(X) }", "q:1:12: an aggregate must be a whole argument", "one define"),
        ("define n(sum(X, Y)) { p(X) }", "q:1:10: `sum` takes one named variable", "sum(X)"),
        ("define n(count(_)) { p(X) }", "q:1:10: `count` takes one or more named variables", "count(X)"),
    ] {
        assert_says(&fault(parse_query, text).to_string(), message, hint);
    }
}

#[test]
fn faults_in_datalog_have_a_place_and_a_hint() {
    for (text, message, hint) in [
        ("p(a)\np(b).", "q:2:1: unexpected `p`", "`.`"),
        ("p(a)", "q:1:5: the text ends too early", "`.`"),
        ("X.", "q:1:1: this is not a fact", "p(A, B)"),
        ("A -[p]-> B", "q:1:3: unexpected `-[`", "a .gl file"),
        (r"p :- \+ q.", r"q:1:6: unexpected character `\`", "`not`"),
        ("p :- !q.", "q:1:6: unexpected `!`", "`not`"),
        ("p :- @nod(X).", "q:1:6: there is no built-in relation `@nod`", "@node"),
        ("p :- @node(X, Y).", "q:1:6: `@node` has 1 column, not 2", ""),
    ] {
        assert_says(&fault(parse_datalog, text).to_string(), message, hint);
    }
}

#[test]
fn a_rendered_fault_marks_its_text() {
    let expected = "\
error: unexpected `]->`
 --> q:2:7
  |
2 | A -[(p]-> B % :::
  |       ^^^
  |
  = help: a `(` is not closed";
    assert_eq!(fault(parse_query, "\nA -[(p]-> B % :::").render(false), expected);
}

/// Each way to nest, `depth` levels deep.
fn nested(depth: usize) -> [String; 8] {
    let around = |open: &str, middle: &str, close: &str| [&open.repeat(depth), middle, &close.repeat(depth)].concat();
    [
        format!("A -[{}]-> B", around("(", "p", ")")),
        format!("A -[{}]-> B", around("(p.", "p", ")")),
        format!("A -[{}]-> B", around("^", "p", "")),
        format!("A -[{}]-> B", around("", "p", "+")),
        format!("X = {}", around("f(", "a", ")")),
        format!("X = {}", around("f(", "Y", ")")),
        format!("X = {}", around("-(", "Y", ")")),
        format!("X = {}", around("", "Y", "+1")),
    ]
}

#[test]
fn nesting_is_read_up_to_its_limit() {
    for text in nested(NESTING) {
        assert_eq!(parse_query(&text).unwrap().len(), 1);
    }
}

#[test]
fn deeper_nesting_is_refused_in_a_few_lines() {
    for text in nested(NESTING + 1).into_iter().chain(nested(100_000)) {
        let error = fault(parse_query, &text);
        assert_eq!((error.kind(), error.message()), (ErrorKind::Limit, "this is nested more than 200 levels deep"));
        assert!(error.render(false).len() < 1_000);
    }
    assert_eq!(fault(parse_datalog, &"p(".repeat(100_000)).kind(), ErrorKind::Limit);
}

#[test]
fn length_is_not_nesting() {
    let long = format!("/*{}*/ '{}' -[p{}]-> B", "* ".repeat(100_000), "a\\n".repeat(100_000), ".p|q".repeat(10_000));
    assert_eq!(parse_query(&long).unwrap().len(), 1);
    assert_eq!(parse_query(&"é".repeat(100_000)).unwrap().len(), 1);
    assert_eq!(parse_datalog(&"p(a).".repeat(10_000)).unwrap().len(), 10_000);
}

#[test]
fn an_unknown_escape_is_marked_with_its_whole_character() {
    let error = fault(parse_query, r"p('\é')");
    assert_eq!(error.location().unwrap().bytes, Some(3..6));
}
