//! What the pictures show, read from their DOT. `cli::draw` covers files and rendering.

use std::collections::HashMap;

use graphlog::{
    AutomatonKind, Database, DrawOptions, ErrorKind, Picture, Program, Query, Result, Syntax, TranslateOptions,
    Translation,
};
use pretty_assertions::assert_eq;

fn plain() -> TranslateOptions {
    let mut options = TranslateOptions::default();
    (options.translation, options.optimize) = (Translation::Mnfa, false);
    options
}

fn program(query: &str, options: &TranslateOptions) -> Program {
    Query::parse(query).unwrap().translate(None, options).unwrap()
}

fn answers_with(facts: &str, query: &str, options: &DrawOptions) -> Result<Picture> {
    let data = Database::from_facts(facts)?;
    let program = Query::parse(query)?.translate(Some(&data), &Default::default())?;
    program.draw_answers(&program.evaluate(&data, &Default::default())?, &data, options)
}

fn answers(facts: &str, query: &str) -> Picture {
    answers_with(facts, query, &DrawOptions::default()).unwrap()
}

/// The first quoted label on a line of DOT, still escaped.
fn label(line: &str) -> Option<&str> {
    let rest = line.split_once("label=\"")?.1;
    let mut is_escaped = false;
    let end = rest.find(|character| {
        let ends = character == '"' && !is_escaped;
        is_escaped = character == '\\' && !is_escaped;
        ends
    });
    Some(&rest[..end?])
}

/// Each visible arrow as `from -label-> to`, followed by its looks.
fn arrows(picture: &Picture) -> Vec<String> {
    let dot = picture.to_string();
    let (mut names, mut arrows) = (HashMap::new(), Vec::new());
    for line in dot.lines().filter(|line| !line.contains("style=invis")) {
        match line.split([' ', ';']).filter(|word| !word.is_empty()).collect::<Vec<_>>()[..] {
            [from, "->", to, ..] => {
                let looks =
                    [("dashed", " dashed"), ("dotted", " dotted"), ("penwidth", " thick"), ("dir=both", " both")];
                let looks: String =
                    looks.iter().filter(|(mark, _)| line.contains(mark)).map(|(_, look)| *look).collect();
                arrows.push(format!("{} -{}-> {}{looks}", names[from], label(line).unwrap_or(""), names[to]));
            }
            [node, ..] => drop(names.insert(node, label(line).unwrap_or("start"))),
            [] => {}
        }
    }
    arrows
}

/// The labels of the nodes whose line of DOT has `look` in it.
fn nodes(picture: &Picture, look: &str) -> Vec<String> {
    picture.to_string().lines().filter(|line| line.contains(look)).filter_map(label).map(str::to_owned).collect()
}

/// The titles of the clusters, then the caption.
fn titles(picture: &Picture) -> Vec<String> {
    let dot = picture.to_string();
    let labels = dot.lines().filter(|line| line.trim_start().starts_with("label=")).filter_map(label);
    labels.map(|title| title.trim_end_matches("\\l").replace("\\l", " / ")).collect()
}

#[test]
fn automata_come_in_evaluation_order_with_their_marks() {
    let picture = program("X -[q . r]-> Y, X -[p+]-> a", &plain()).draw_automata(None).unwrap();
    assert_eq!(titles(&picture), ["Edge 1: X -[p+]-> a / reversed: searched from the sink", "Edge 2: X -[q . r]-> Y"]);
    assert_eq!(arrows(&picture), ["start --> 0", "0 --p-> 1", "1 --p-> 1", "start --> 0", "0 -q-> 1", "1 -r-> 2"]);
    assert_eq!(nodes(&picture, "shape=circle"), ["0", "0", "1"]);
    assert_eq!(nodes(&picture, "shape=doublecircle"), ["1", "2"]);
}

#[test]
fn each_transition_is_a_rule_between_the_states_of_those_numbers() {
    let mut sizes = Vec::new();
    for kind in [AutomatonKind::Nfa, AutomatonKind::Dfa] {
        let mut options = plain();
        options.automaton = kind;
        let program = program("s -[(a | b)* . a . (a | b)]-> X", &options);
        let (picture, datalog) = (program.draw_automata(None).unwrap(), program.to_string());
        let mut drawn = Vec::new();
        for arrow in &arrows(&picture)[1..] {
            let [from, steps, to] = arrow.split(' ').collect::<Vec<_>>()[..] else { panic!("{arrow}") };
            let steps = steps.trim_matches(['-', '>']).split("\\n");
            drawn.extend(steps.map(|step| format!("t_1_{to}(Y) :- t_1_{from}(T), {step}(T, Y).")));
        }
        let mut rules: Vec<&str> = datalog.lines().filter(|rule| rule.contains("(T, Y)")).collect();
        drawn.sort();
        rules.sort_unstable();
        assert_eq!(drawn, rules);
        sizes.push(nodes(&picture, "circle").len());
    }
    assert_eq!(sizes, [3, 4]);
}

#[test]
fn an_edge_without_states_in_the_program_says_so() {
    let mut options = TranslateOptions::default();
    options.translation = Translation::Re;
    let picture = program("a -[p+]-> X, X -[q]-> Y, r(X, Y, Z, W)", &options).draw_automata(None).unwrap();
    let titles = titles(&picture).join("\n");
    assert!(titles.contains("a -[p+]-> X / RE translation, without states"), "{titles}");
    assert!(titles.contains("X -[q]-> Y / one step, looked up without states"), "{titles}");
    assert!(arrows(&picture).contains(&"1 -p-> 1".to_owned()));
}

#[test]
fn with_a_run_each_state_counts_its_tuples() {
    let data = Database::from_facts("p(a, b). p(b, c). p(c, d). p(x, y). q(c, e). q(d, e).").unwrap();
    let states = |query: &str, optimize: bool| {
        let mut options = plain();
        options.optimize = optimize;
        let program = Query::parse(query).unwrap().translate(Some(&data), &options).unwrap();
        let run = program.evaluate(&data, &Default::default()).unwrap();
        nodes(&program.draw_automata(Some(&run)).unwrap(), "circle")
    };
    assert_eq!(states("a -[p+ . q]-> X", false), [r"0\n1 tuple", r"1\n3 tuples", r"2\n1 tuple"]);
    // The optimiser lets these two edges share their relations.
    let twice = "define r(X) { a -[p+]-> X } define r(X) { a -[p+]-> X, X != b }";
    assert!(states(twice, true).iter().all(|state| state.contains("tuple")));
}

#[test]
fn a_huge_automaton_is_drawn_in_part() {
    let picture = program("a -[p{1000}]-> X", &plain()).draw_automata(None).unwrap();
    assert_eq!(titles(&picture), ["Edge 1: a -[p{1000}]-> X / only 151 of 1,001 states are drawn"]);
    assert_eq!(nodes(&picture, "circle").len(), 151);
}

#[test]
fn a_query_is_drawn_as_hy_drew_it() {
    let query = "define a -[d(U)]-> Z { Z <-[r]- Y <-[p(U)+ /* any number */ . q]- a, a -[~s*]-> Z, Y != Z }
                 show { a =[d]=> B -[t{2}]-> _ }";
    let picture = program(query, &plain()).draw_query();
    assert_eq!(titles(&picture), ["define d", "show"]);
    let expected = [
        "Y -2: r-> Z",
        "a -1: p(U)+ . q-> Y dashed",
        "a -3: s*-> × dashed",
        "× --> Z dashed",
        "Y -Y != Z-> Z dotted",
        "a -d(U)-> Z thick",
        "a -4: d-> B thick",
        "B -5: t{2}-> _",
    ];
    assert_eq!(arrows(&picture), expected);
    assert_eq!(nodes(&picture, "shape=box"), ["a", "a"]);
    assert_eq!(nodes(&picture, "shape=ellipse"), ["Z", "Y", "B", "_"]);
}

#[test]
fn merged_and_inlined_edges_carry_the_number_of_the_edge_that_does_their_work() {
    let query = "define X -[d]-> Y { X -[p . q]-> Y }
                 define X -[unused]-> Y { X -[p]-> Y }
                 define r(Z) { a -[d+]-> M -[s]-> Z }";
    let picture = program(query, &TranslateOptions::default()).draw_query();
    let bodies: Vec<String> = arrows(&picture).into_iter().filter(|arrow| !arrow.ends_with("thick")).collect();
    assert_eq!(bodies, ["X -1: p . q-> Y", "X -p-> Y", "a -1: d+-> M dashed", "M -1: s-> Z", "Z --> r(Z) dotted"]);
}

#[test]
fn atoms_conditions_and_joint_negations_are_all_there() {
    let picture = program("e(A, B, 1), not bad(B), not A -[p]-> _ -[q]-> B, A < B + 1", &plain()).draw_query();
    assert_eq!(titles(&picture), ["answer(A, B)"]);
    let arrows = arrows(&picture).join("\n");
    for part in ["A -1: e(1)-> B", r"p\n(part of negation 1)-> ×", ": bad(B) dotted", "B --> A < B + 1 dotted"] {
        assert!(arrows.contains(part), "no {part} in {arrows}");
    }
    assert_eq!(nodes(&picture, "fixedsize").len(), 3);
}

#[test]
fn a_query_keeps_its_own_spelling() {
    let picture = program("prefix ex: <http://x.org/> ex:a -[^ex:p]-> B", &plain()).draw_query();
    assert_eq!(arrows(&picture), ["ex:a -1: ^ex:p-> B"]);
    let saved = Query::from_file("queries/classes/uses.gxf").unwrap().translate(None, &plain()).unwrap();
    assert_eq!(nodes(&saved.draw_query(), "shape=box"), [r#"class(\"Process\")"#]);
}

#[test]
fn datalog_has_a_picture_of_its_rules_but_no_automata() {
    let query = Query::parse_as("rules", "e(a, b). r(X, Z) :- e(X, Y), e(Y, Z). ?- r(a, Z).", Syntax::Datalog).unwrap();
    let program = query.translate(None, &plain()).unwrap();
    assert_eq!(titles(&program.draw_query()), ["rule for r", "goal r", "Not drawn: 1 fact."]);
    assert_eq!(arrows(&program.draw_query())[..3], ["X -e-> Y", "Y -e-> Z", "X -r-> Z thick"]);
    assert_eq!(program.draw_automata(None).unwrap_err().kind(), ErrorKind::Usage);
}

const ROADS: &str = "road(a, b, 1). road(b, c, 2). road(a, c, 9). road(d, c, 1). road(x, y, 5).";

#[test]
fn defined_and_shown_edges_are_drawn_with_their_arguments() {
    let defined = answers(ROADS, "define X -[long(N)]-> Y { X -[road(N)]-> Y, N > 2 }");
    assert_eq!(arrows(&defined), ["a -long(9)-> c", "x -long(5)-> y"]);
    let shown = answers(ROADS, "show { a -[road+]-> c }");
    assert_eq!(arrows(&shown), ["a -road(1)-> b", "a -road(9)-> c", "b -road(2)-> c"]);
    let lone = answers(ROADS, "define start(X) { X -[road(1)]-> _ }");
    assert_eq!(nodes(&lone, "shape=box"), ["a", "d"]);
    assert_eq!(titles(&lone), ["start"]);
}

#[test]
fn a_via_path_is_drawn_edge_by_edge_in_the_stored_direction() {
    let search = "a -[(road(_W) | -road(_W))+]-> d shortest N by _W via P";
    let path = |end: &str| ["a -road(1)-> b".to_owned(), "b -road(2)-> c".to_owned(), format!("{end} -road(1)-> c")];
    assert_eq!(arrows(&answers(ROADS, search)), path(r"d\nN = 4"));
    assert_eq!(arrows(&answers(ROADS, &format!("x -[road]-> Y, {search}"))), path(r"d\nN = 4"));
    assert_eq!(arrows(&answers(ROADS, &format!("define trip(N, P) {{ {search} }}"))), path("d"));
    assert_eq!(arrows(&answers("e(a, path(x, y, z)).", "define X -[f]-> Y { e(X, Y) }")), ["a -f-> path(x, y, z)"]);
}

#[test]
fn a_bare_body_is_drawn_once_for_each_match() {
    let picture = answers(ROADS, "d -[road]-> X <-[road(N)+]- Y");
    assert_eq!(
        arrows(&picture),
        ["d -road-> c", "d -road(1)+-> c dashed", "b -road(2)+-> c dashed", "a -road(9)+-> c dashed"]
    );
    assert_eq!(nodes(&picture, "style=filled"), ["d"]);
    assert_eq!(nodes(&answers(ROADS, "X -[road(5)]-> _"), "shape=box"), ["x"]);
    assert_eq!(titles(&answers(ROADS, "y -[road]-> X")), ["there are no answers"]);
}

#[test]
fn opposite_edges_share_an_arrow_and_a_busy_graph_is_spread_out() {
    assert_eq!(arrows(&answers("e(a, b). e(b, a). e(a, a).", "A -[e]-> B")), ["a -e-> a", "a -e-> b both"]);
    let star: String = (1..20).map(|leaf| format!("e(0, {leaf}, {leaf}). ")).collect();
    assert!(answers(&star, "A -[e]-> B").to_string().contains("layout=neato"));
    assert!(answers(&star, "A -[e(N)]-> B").to_string().contains("rankdir=LR"));
}

#[test]
fn a_selected_relation_is_drawn_in_place_of_the_last_body() {
    let data = Database::from_facts(ROADS).unwrap();
    let mut options = TranslateOptions::default();
    options.select = Some("answer".to_owned());
    let query = Query::parse("define answer(X, Y) { road(X, Y, 5) } A -[road(N)]-> B").unwrap();
    let program = query.translate(Some(&data), &options).unwrap();
    let run = program.evaluate(&data, &Default::default()).unwrap();
    assert_eq!(arrows(&program.draw_answers(&run, &data, &Default::default()).unwrap()), ["x -answer-> y"]);
}

#[test]
fn a_property_names_nodes_without_merging_them() {
    let facts =
        r#"e(1, 2). e(2, 3). town(1, "Ely"). town(2, "Rye"). town(2, "Ely"). <http://x.org/name>(3, lang(drei, de))."#;
    let labelled = |property: &str| {
        let mut options = DrawOptions::default();
        options.label = Some(property.to_owned());
        answers_with(facts, "A -[e]-> B", &options)
    };
    assert_eq!(nodes(&labelled("town").unwrap(), "shape=box"), ["Ely", "Ely", "3"]);
    assert_eq!(nodes(&labelled("name").unwrap(), "shape=box"), ["1", "2", "drei"]);
    assert_eq!(
        labelled("twon").unwrap_err().to_string(),
        "the data has no property `twon` (the nearest name is `town`)"
    );
}

#[test]
fn an_iri_is_shortened_only_where_that_is_unambiguous() {
    let picture = answers("e(<http://x.org/a>, <http://y.org/a>).", "A -[e]-> B");
    assert_eq!(arrows(&picture), ["a -e-> <http://y.org/a>"]);
}

#[test]
fn past_the_limit_a_part_is_drawn_and_that_is_said() {
    let facts: String = (0..200).map(|node| format!("e({node}, {}). ", node + 1)).collect();
    let part = answers(&facts, "A -[e]-> B");
    assert_eq!(arrows(&part).len(), 150);
    assert_eq!(titles(&part), ["only the first 150 of 200 answers are drawn / every edge: e"]);
    assert_eq!(part.warnings()[0].message(), "only the first 150 of 200 answers are drawn");

    let mut options = DrawOptions::default();
    options.limit = Some(200);
    let whole = answers_with(&facts, "A -[e]-> B", &options).unwrap();
    assert_eq!((arrows(&whole).len(), whole.warnings()), (200, &[][..]));

    let path = answers(&facts, "0 -[e+]-> 200 shortest N via P");
    assert_eq!(arrows(&path).len(), 150);
    assert_eq!(path.warnings()[0].message(), "only a part of the first answer of 1 is drawn");
}

#[test]
fn text_stays_text_in_dot() {
    let picture = answers(r#""<b>&lt;"("\"]; x -> y", "\\N\n\u{1b}\\")."#, r#"show { A -["<b>&lt;"]-> B }"#);
    assert_eq!(nodes(&picture, "shape=box"), [r#"\"]; x -> y"#, r"\\N\\n\\u{1b}\\"]);
    assert!(picture.to_string().contains(r#"[label="<b>&amp;lt;"];"#));
}
