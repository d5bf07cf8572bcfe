//! Every form of a `.gl` file, against an outline of its tree that shows all grouping.

use pretty_assertions::assert_eq;

use crate::logic::Term;
use crate::syntax::ast::{Arguments, Chain, Item, Label, LabelKind, Pattern, Shape, Statement, StatementKind, Step};
use crate::syntax::parse_query;
use crate::value::Value;

fn list<T>(items: &[T], outline: impl Fn(&T) -> String) -> String {
    items.iter().map(outline).collect::<Vec<_>>().join(", ")
}

fn step(step: &Step<impl std::fmt::Display>) -> String {
    let arguments = match &step.arguments {
        Arguments::Any => String::new(),
        Arguments::Positional(terms) => format!("({})", list(terms, Term::to_string)),
        Arguments::Named(columns) => format!("({})", list(columns, |(name, term)| format!("{name}: {term}"))),
    };
    let conditions: Vec<String> = step.conditions.iter().map(|condition| format!(" if {condition}")).collect();
    format!("{}{arguments}{}", step.name, conditions.concat())
}

fn label(outlined: &Label) -> String {
    let form = match &outlined.kind {
        LabelKind::Step(only) => return step(only),
        LabelKind::Test(only) => return format!("Test({})", step(only)),
        LabelKind::Any { except } => return format!("AnyBut({})", list(except, ToString::to_string)),
        LabelKind::Empty => "Empty",
        LabelKind::Repeat { min, max: Some(max), .. } => &format!("{min}..{max}"),
        LabelKind::Repeat { min, max: None, .. } => &format!("{min}.."),
        LabelKind::Inverse(_) => "Back",
        LabelKind::Complement(_) => "No",
        LabelKind::Sequence(_) => "Then",
        LabelKind::Choice(_) => "Or",
        LabelKind::Intersection(_) => "And",
        LabelKind::Variable(only) => return format!("Named({})", step(only)),
    };
    format!("{form}({})", list(outlined.parts(), label))
}

fn chain(chain: &Chain) -> String {
    let mut outline = chain.nodes[0].term.to_string();
    for (link, node) in chain.links.iter().zip(&chain.nodes[1..]) {
        let arrow = if link.undirected {
            "-"
        } else if link.backward {
            "<"
        } else {
            ">"
        }
        .repeat(1 + usize::from(link.thick));
        outline += &format!(" {arrow} {} {arrow} {}", label(&link.label), node.term);
    }
    if let Some(shortest) = &chain.shortest {
        outline += &format!(" cost {}", shortest.cost);
        outline.extend(shortest.weight.iter().map(|weight| format!(" weight {weight}")));
        outline.extend(shortest.path.iter().map(|path| format!(" path {path}")));
    }
    outline.extend(chain.listed.iter().map(|listed| format!(" {:?} {}", listed.kind, listed.path)));
    outline
}

fn item(outlined: &Item) -> String {
    let pattern = |pattern: &Pattern| match pattern {
        Pattern::Chain(only) => chain(only),
        Pattern::Atom(atom) => format!("Atom({atom})"),
        Pattern::Headed(atom) => {
            format!("Atom({}({}))", atom.name, list(&atom.columns, |(name, term)| format!("{name}: {term}")))
        }
    };
    match outlined {
        Item::Positive(only) => pattern(only),
        Item::Negated(only) => format!("Not({})", pattern(only)),
        Item::Comparison(comparison) => comparison.to_string(),
        Item::Optional(items, _) => format!("Optional({})", list(items, item)),
    }
}

fn statement(statement: &Statement) -> String {
    let mut body = list(&statement.body, item);
    let Shape { columns, order, limit, .. } = &statement.shape;
    body.extend(columns.iter().map(|column| format!("; column {column}")));
    body.extend(order.iter().map(|key| format!("; key {key}")));
    body.extend(limit.iter().map(|limit| format!("; {limit}")));
    match &statement.kind {
        StatementKind::Define(heads) => format!("Define({}: {body})", list(heads, ToString::to_string)),
        StatementKind::Show => format!("Show({body})"),
        StatementKind::Answer => body,
        rule => format!("{rule:?}({body})"),
    }
}

#[track_caller]
fn outline(text: &str) -> String {
    list(&parse_query(text).unwrap_or_else(|error| panic!("{text}: {error}")), statement)
}

#[track_caller]
fn assert_outlines(cases: &[(&str, &str)]) {
    for (text, expected) in cases {
        assert_eq!(outline(text), *expected, "{text}");
    }
}

#[track_caller]
fn assert_labels(cases: &[(&str, &str)]) {
    for (text, expected) in cases {
        assert_eq!(outline(&format!("A-[{text}]->B")), format!("A > {expected} > B"), "{text}");
        assert_eq!(outline(&format!("A<=[{text}]=B")), format!("A << {expected} << B"), "{text}");
    }
}

#[track_caller]
fn term(text: &str) -> Term {
    let statements = parse_query(&format!("prefix ex: <http://x.org/> prefix : <y:> p({text})")).unwrap();
    let Item::Positive(Pattern::Atom(atom)) = &statements[0].body[0] else { panic!("{text} is not in an atom") };
    atom.terms[0].clone()
}

#[test]
fn each_value_has_one_meaning_in_all_its_spellings() {
    for (spellings, printed) in [
        (&["2", "2.0", "2e0", "0.2E+1"][..], "2"),
        (&["-7", "- 7"], "-7"),
        (&["1e-5", "0.00001"], "1e-5"),
        (&["-9223372036854775808"], "-9223372036854775808"),
        (&["jason", "'jason'", "\"jason\""], "jason"),
        (&["été", "'\\u{e9}té'"], "\"été\""),
        (&["東京", "'東京'"], "\"東京\""),
        (&["e\u{301}"], "\"e\u{301}\""),
        (&["\"42\""], "\"42\""),
        (&["'via'"], "via"),
        (&["'% // /* */'"], "\"% // /* */\""),
        (&["<http://x.org/a-b>", "ex:a-b"], "<http://x.org/a-b>"),
        (&["<y:1>", ":1"], "<y:1>"),
        (&["id(route(1), x)", "'id'( route(1.0) , 'x' )"], "id(route(1), x)"),
        (&["Person(1)", "\"Person\"(1)"], "\"Person\"(1)"),
    ] {
        for spelling in spellings {
            assert_eq!(term(spelling).as_constant().map(Value::to_string).as_deref(), Some(printed), "{spelling}");
        }
    }
}

#[test]
fn escapes_are_read() {
    assert_eq!(term(r#""\"\'\\\n\t\r\u{1F600}""#), Term::Constant(Value::from("\"'\\\n\t\r😀")));
}

#[test]
fn variables_are_told_by_their_first_character() {
    assert_eq!(term("_"), Term::Anonymous);
    for (name, is_step) in [("X", false), ("Town_2", false), ("Île", false), ("_D", true), ("_d", true)] {
        assert_eq!(term(name).as_variable().map(|variable| variable.is_step()), Some(is_step), "{name}");
    }
    assert!(matches!(term("id(route(1), _)"), Term::Compound(_, arguments) if arguments[1] == Term::Anonymous));
}

#[test]
fn steps() {
    assert_labels(&[
        ("p", "p"),
        ("ACTED_IN", "\"ACTED_IN\""),
        ("\"part of\"", "\"part of\""),
        ("<http://x.org/p>", "<http://x.org/p>"),
        ("not.via|shortest(X)", "Or(Then(not, via), shortest(X))"),
        ("p()", "p()"),
        ("p(U, f(_), -1)", "p(U, f(_), -1)"),
        ("p(dist=D, Kind = a, 'x y' = -1, by = _)", "p(dist: D, \"Kind\": a, \"x y\": -1, by: _)"),
        ("p(U){U<3,U!=1}", "p(U) if U < 3 if U != 1"),
        ("p(U){3 > U}{U > 1}", "p(U) if 3 > U if U > 1"),
        ("[p]", "Test(p)"),
        ("[p(_N){_N>2}]", "Test(p(_N) if _N > 2)"),
        ("_", "AnyBut()"),
        ("!p", "AnyBut(p)"),
        ("!(p | Q)", "AnyBut(p, \"Q\")"),
        ("()", "Empty()"),
    ]);
}

#[test]
fn repetitions() {
    assert_labels(&[
        ("p*", "0..(p)"),
        ("p+", "1..(p)"),
        ("p?", "0..1(p)"),
        ("p{3}", "3..3(p)"),
        ("p{2,5}", "2..5(p)"),
        ("p{2,}", "2..(p)"),
        ("p{,5}", "0..5(p)"),
        ("p+?", "0..1(1..(p))"),
        ("p(_D){_D<500}{1,4}", "1..4(p(_D) if _D < 500)"),
    ]);
}

#[test]
fn postfix_binds_tightest_then_prefix_then_sequence_then_choice() {
    assert_labels(&[
        ("-p+", "Back(1..(p))"),
        ("^p.q", "Then(Back(p), q)"),
        ("~p* / q", "Then(No(0..(p)), q)"),
        ("~-p", "No(Back(p))"),
        ("!p*", "0..(AnyBut(p))"),
        ("-[p]*", "Back(0..(Test(p)))"),
        ("p.q|r/s.t|u", "Or(Then(p, q), Then(r, s, t), u)"),
        ("p.(q|r)+", "Then(p, 1..(Or(q, r)))"),
        ("-(p.q)", "Back(Then(p, q))"),
        ("p*/q", "Then(0..(p), q)"),
        ("((p))", "p"),
    ]);
}

#[test]
fn items() {
    assert_outlines(&[
        ("A -[p]-> _ <-[q]- f(C)", "A > p > _ < q < f(C)"),
        ("a-[p]->-1<-[q]--2", "a > p > -1 < q < -2"),
        ("p(X), done, 'a b'(), Q(X),", "Atom(p(X)), Atom(done), Atom(\"a b\"), Atom(\"Q\"(X))"),
        ("not A -[p]-> B -[q]-> C, not p(A)", "Not(A > p > B > q > C), Not(Atom(p(A)))"),
        ("A -[p]-> B shortest N", "A > p > B cost N"),
        ("A -[p]-> B shortest N by _W via P", "A > p > B cost N weight _W path P"),
        ("A -[p]-> B shortest N via P by _W", "A > p > B cost N weight _W path P"),
        ("A -[p]-> B.", "A > p > B"),
    ]);
}

#[test]
fn arithmetic_groups_to_the_left_with_products_first() {
    assert_outlines(&[
        ("X = (A - B) - C", "X = A - B - C"),
        ("X = A - (B - C)", "X = A - (B - C)"),
        ("X = A+(B*C)/D", "X = A + B * C / D"),
        ("(A+B)*C >= A-1", "(A + B) * C >= A - 1"),
        ("X <= -Y * -2", "X <= (0 - Y) * -2"),
        ("lang(T, en) != L", "lang(T, en) != L"),
    ]);
    assert_eq!(parse_query("X = A - B - C * D").unwrap(), parse_query("X = (A - B) - (C * D)").unwrap());
}

#[test]
fn comparisons_without_spaces_are_no_iris_or_arrows() {
    assert_outlines(&[
        ("X<Y,Y>Z", "X < Y, Y > Z"),
        ("a<Y,Y>b,'c'<Y,Y>1", "a < Y, Y > b, c < Y, Y > 1"),
        ("X<-1,Y>2", "X < -1, Y > 2"),
        ("X=<x:a>", "X = <x:a>"),
        ("prefix e: <x:> A-[e:p(_D){_D<5}/e:q]->B", "A > Then(<x:p>(_D) if _D < 5, <x:q>) > B"),
    ]);
}

#[test]
fn statements() {
    assert_outlines(&[
        ("define A -[p(U)]-> B { q(A) }", "Define(p(A, B, U): Atom(q(A)))"),
        ("define A <-[P]- B, r(A), s { q(A), }", "Define(\"P\"(B, A), r(A), s: Atom(q(A)))"),
        ("define n(count(X, Y), 'sum'(V), _) { q }", "Define(n(count(X, Y), \"sum\"(V), _): Atom(q))"),
        ("define A -[d(min(V))]-> B { q }", "Define(d(A, B, min(V)): Atom(q))"),
        ("show { A =[p]=> B -[q]-> C }", "Show(A >> p >> B > q > C)"),
        ("define p { q } show { r } s", "Define(p: Atom(q)), Show(Atom(r)), Atom(s)"),
        ("prefix e: <a:> define e:p { q } prefix e: <b:> e:p", "Define(<a:p>: Atom(q)), Atom(<b:p>)"),
    ]);
}

#[test]
fn comments_and_odd_spaces_are_skipped() {
    assert_eq!(outline("\u{feff}% one\r\nA // two\n-[p /* three\n** */]->\u{a0}B /**/ % four"), "A > p > B");
}

#[test]
fn a_result_can_be_shaped() {
    assert_outlines(&[
        (
            "p(A, B), return A, count(B) as N order by N desc, A asc limit $n per A.",
            "Atom(p(A, B)); column A; column count(B) as N; key N desc; key A; limit $n per A",
        ),
        ("p(X) return @round(sum(X * 2) / count(X))", "Atom(p(X)); column @round(sum(X * 2) / count(X))"),
        ("define q(X, sum(X * 2)) { p(X) } limit 1", "Define(q(X, sum(X * 2)): Atom(p(X)); limit 1)"),
        ("p(X), optional { q(X, Y), not Y in list(a) }", "Atom(p(X)), Optional(Atom(q(X, Y)), not Y in list(a))"),
        ("p(\"a b\" = X), not @is_text(X)", "Atom(p(\"a b\": X)), not @is_text(X)"),
    ]);
}

#[test]
fn paths_can_be_listed_intersected_and_undirected() {
    assert_outlines(&[
        ("A -[p . q & ?L(X)? | r]- B trail P", "A - Or(And(Then(p, q), 0..1(Named(L(X)))), r) - B Trail P"),
        ("A -[p]-> simple shortest N via all P", "A > p > simple cost N path P AllShortest P"),
    ]);
}

#[test]
fn soft_keywords_are_names_wherever_a_name_can_stand() {
    assert_outlines(&[
        ("define optional { limit(in) } order(X, return)", "Define(optional: Atom(limit(in))), Atom(order(X, return))"),
        ("prefix e: <e> in -[optional{2}]-> use", "in > 2..2(optional) > use"),
        ("use cargo use \"a.gl\" use(X), return", "Atom(use(X)), Atom(return)"),
        ("in in list(as)", "in in list(as)"),
    ]);
}

#[test]
fn the_statement_after_a_limit_is_no_part_of_it() {
    for (next, outlined) in [("desc(X)", "Atom(desc(X))"), ("(X + 1) < 2", "X + 1 < 2"), ("simple = X", "simple = X")] {
        let expected = format!("Define(q(X): Atom(p(X)); key X), {outlined}");
        assert_eq!(outline(&format!("define q(X) {{ p(X) }} order by X\n{next}")), expected);
    }
}
