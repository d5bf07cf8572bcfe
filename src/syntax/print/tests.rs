//! The layout by example, and the round trip on random texts.

use pretty_assertions::assert_eq;

use super::{format, print};
use crate::random::Random;
use crate::syntax::lexer::Dialect;
use crate::syntax::{parse_datalog, parse_query};

/// Each capitalised word of four letters or more stands for one of its alternatives. The first never recurses.
const GRAMMAR: &str = r#"
QUERY: ANSWER ; STATEMENT QUERY ; STATEMENT STATEMENT QUERY ; STATEMENT
STATEMENT: use cargo ; use "a.gl" ; prefix x: <http://y/> ; show { BODY } ; define HEAD , HEAD { BODY } ; define HEAD { BODY , } ; define HEAD { BODY } RANKING
HEAD: p ; NAME ( X , count ( Y , Z ) ) ; TERM -[ NAME ]-> TERM ; TERM <-[ NAME ( sum ( X * 2 ) , VALUE ) ]- TERM ; NAME ( VALUE , _ )
ANSWER: BODY ; BODY . ; BODY return COLUMNS ; BODY , return COLUMNS RANKING ; BODY RANKING
COLUMNS: X ; FORMULA as Total ; COLUMNS , COLUMNS ; FORMULA
FORMULA: VALUE ; min ( VALUE ) ; @collect ( X ) ; FORMULA / ( FORMULA - FORMULA ) ; @abs ( FORMULA )
RANKING: limit 3 ; order by X desc , VALUE asc ; order by count ( X ) limit $n per X , Y
BODY: ITEM ; ITEM , BODY ; ITEM , ITEM , BODY ; optional { ITEM , ITEM } , ITEM
ITEM: CHAIN ; CHAIN ; not CHAIN ; CHAIN SUFFIX ; TEST ; NAME ( TERM , TERM ) ; not p ( ) ; p ( NAME = TERM )
CHAIN: TERM LINK TERM ; TERM LINK CHAIN
LINK: -[ LABEL ]-> ; <-[ LABEL ]- ; =[ LABEL ]=> ; <=[ LABEL ]= ; -[ LABEL ]- ; =[ LABEL ]=
SUFFIX: shortest N ; shortest N by _W via P ; shortest N via all P by _W ; trail P ; acyclic P ; simple P
LABEL: STEP ; LABEL | LABEL ; LABEL & LABEL ; LABEL . LABEL ; LABEL / LABEL ; - LABEL ; ^ LABEL ; ~ LABEL ; ( LABEL ) BOUNDS ; STEP BOUNDS BOUNDS ; ( LABEL )
STEP: NAME ; by ; Knows ; _ ; ( ) ; ! NAME ; ! ( p | via ) ; [ NAME ( TERM ) { TEST } ] ; -[ p ] ; ? L ; ? _ ( TERM ) ; NAME ( NAME = TERM ) { TEST , TEST }
BOUNDS: * ; + ; ? ; { 2 } ; { 1 , 3 } ; { , 3 } ; { 2 , }
TEST: VALUE < VALUE ; VALUE = VALUE ; VALUE != VALUE ; TERM in VALUE ; not TERM in L ; @contains ( X , VALUE ) ; not @is_text ( VALUE )
VALUE: TERM ; TERM ; VALUE - VALUE ; VALUE * VALUE ; VALUE / ( VALUE + VALUE ) ; - X ; - ( VALUE ) ; @least ( VALUE , VALUE )
TERM: X ; A_variable_with_a_very_long_name ; _ ; $p ; NAME ; 1.10 ; - 7 ; 1e3 ; @unbound ; NAME ( TERM , TERM ) ; f ( )
NAME: p ; q ; é ; order ; limit ; simple ; "by" ; "count" ; 'A%b' ; "//" ; "日本\n" ; x:y ; <http://z/a>
DATALOG: CLAUSE ; CLAUSE DATALOG ; CLAUSE CLAUSE DATALOG
CLAUSE: p . ; NAME ( 1 , NAME ) . ; p ( X , min ( Y ) ) :- LITERALS . ; ?- LITERALS . ; ?- q ( X ) :- LITERALS . ; prefix x: <http://y/> . ; p ( X , Y ) :- LITERALS order by Y desc limit 2 per X . ; order p ( X ) by X desc .
LITERALS: p ( TERM ) ; not NAME ( TERM , TERM ) ; TEST ; @node ( X ) ; LITERALS , LITERALS
"#;

/// A text with its comments, of which each is unlike the others.
fn random_text(start: &str, random: &mut Random) -> (String, Vec<String>) {
    fn expand(word: &'static str, depth: usize, random: &mut Random, tokens: &mut Vec<&'static str>) {
        let rule = GRAMMAR.lines().find_map(|line| line.strip_prefix(word)?.strip_prefix(": "));
        let Some(alternatives) = rule.map(|rule| rule.split(" ; ").collect::<Vec<_>>()) else {
            return tokens.push(word);
        };
        let chosen = if depth > 7 { alternatives[0] } else { random.pick(&alternatives) };
        chosen.split(' ').for_each(|word| expand(word, depth + 1, random, tokens));
    }
    let mut tokens = Vec::new();
    let start = GRAMMAR.split([':', '\n']).find(|word| *word == start).unwrap();
    expand(start, random.below(5), random, &mut tokens);

    let (mut text, mut comments) = ("prefix x: <http://x/>\n".to_owned(), Vec::new());
    let odds = random.pick(&[8, 40, 1_000]);
    for token in tokens {
        text += token;
        text += " ";
        while random.below(odds) < 5 {
            let number = comments.len();
            let (comment, after) = match random.below(6) {
                0 => (format!("% line {number}."), "\n"),
                1 => (format!("// line /* {number}."), "\n"),
                2 => (format!("/* block % {number}. */"), " "),
                3 => (format!("/* two\n lines {number}. */"), ""),
                _ => (String::new(), "\n"),
            };
            text += &format!("{comment}{after}");
            comments.push(comment);
        }
    }
    (text, comments)
}

/// Formats random texts, and passes each that parses to `check`.
fn formats_without_change<T: PartialEq + std::fmt::Debug>(
    (start, dialect): (&str, Dialect),
    parse: fn(&str) -> crate::error::Result<T>,
    check: impl Fn(&T),
) {
    let mut parsed = 0;
    for seed in 0..1_500 {
        let (text, comments) = random_text(start, &mut Random::new(seed));
        let Ok(tree) = parse(&text) else { continue };
        parsed += 1;

        let formatted = format(&text, dialect).unwrap();
        assert!(parse(&formatted).is_ok_and(|again| again == tree), "another tree:\n{text}\n\n{formatted}");
        assert_eq!(format(&formatted, dialect).unwrap(), formatted, "formatting again changes it:\n{text}");
        let without_space = |text: &str| text.split_whitespace().collect::<String>();
        assert_eq!(without_space(&formatted), without_space(&text));
        assert!(comments.iter().all(|comment| formatted.contains(comment)), "a comment changed:\n{formatted}");
        check(&tree);
    }
    assert!(parsed > 1_000, "only {parsed} texts parse");
}

#[test]
fn a_query_keeps_its_tree_and_its_comments() {
    formats_without_change(("QUERY", Dialect::GraphLog), parse_query, |tree| {
        let printed = print(tree).unwrap();
        let again = parse_query(&printed).unwrap_or_else(|error| panic!("{error}\n{printed}"));
        assert!(again == *tree, "another tree:\n{printed}");
        assert_eq!(format(&printed, Dialect::GraphLog).unwrap(), printed);
    });
}

#[test]
fn datalog_keeps_its_tree_and_its_comments() {
    formats_without_change(("DATALOG", Dialect::Datalog), parse_datalog, |_| ());
}

#[track_caller]
fn assert_layout(dialect: Dialect, text: &str, expected: &str) {
    assert_eq!(format(text, dialect).unwrap(), expected);
}

#[test]
fn spaces_are_standard() {
    assert_layout(
        Dialect::GraphLog,
        "use  cargo define X-[p( sum(N) )]->Y{X<-[ (a/-b) {1, 3}|q( _D ){_D<-1}+ ]-Y,N=-X-(2*Y)}limit 3 p(X,'a')",
        "use cargo\n\
         define X -[p(sum(N))]-> Y { X <-[(a / -b){1,3} | q(_D){_D < -1}+]- Y, N = -X - (2 * Y) } limit 3\n\
         p(X, 'a')\n",
    );
    assert_layout(Dialect::Datalog, "e(1,2).e(2,3).\r\n?-e(X,_) .", "e(1, 2).\r\ne(2, 3).\r\n?- e(X, _).\r\n");
    assert_layout(Dialect::GraphLog, " \n", "");
}

#[test]
fn a_list_that_its_author_split_has_an_item_on_each_line() {
    assert_layout(
        Dialect::GraphLog,
        "\n% Top\n\n\n\ndefine p(X) { a(X), b(X), % why\n  % more\n c(X)\n% last\n} p(X),\nq(X) return X order by X limit 2 % end",
        "% Top\n\ndefine p(X) {\n    a(X),\n    b(X), % why\n    % more\n    c(X)\n    % last\n}\n\
         p(X),\nq(X)\nreturn X\norder by X limit 2 % end\n",
    );
    assert_layout(Dialect::Datalog, "p(X) :- a(X),\nb(X).", "p(X) :-\n    a(X),\n    b(X).\n");
}

#[test]
fn a_long_line_is_split_at_its_weakest_joints() {
    let long = "n".repeat(60);
    assert_layout(
        Dialect::GraphLog,
        &format!("X -[{long} . p | {long}]-> Y, X -[{long}]-> Z -[{long}]-> Y"),
        &format!("X -[\n    {long} . p\n    | {long}\n]-> Y,\nX -[{long}]-> Z\n    -[{long}]-> Y\n"),
    );
}
