//! The queries to try: those of cases.txt, the examples, and random ones.

use std::fs;
use std::path::{Path, PathBuf};

use graphlog::{Database, LoadOptions, Query, Syntax, Target, TranslateOptions, Translation};
use proptest::prelude::*;
use proptest::sample::select;
use proptest::strategy::ValueTree;
use proptest::test_runner::TestRunner;

pub struct Case {
    pub name: String,
    pub text: String,
    pub query: Query,
    pub data: Database,
    pub options: TranslateOptions,
    /// The targets that must refuse it, where that is known.
    pub refused: Option<Vec<String>>,
    pub stops: Vec<String>,
}

impl Case {
    pub fn new(name: &str, text: &str, syntax: Syntax, data: Database) -> Case {
        let query = Query::parse_as(name, text, syntax).unwrap_or_else(|error| panic!("{error}\n{text}"));
        let (name, text) = (name.replace([' ', '/'], "_"), text.to_owned());
        Case { name, text, query, data, options: TranslateOptions::default(), refused: None, stops: Vec::new() }
    }
}

pub fn written() -> Vec<Case> {
    let case = |text: &str| {
        let folder = tempfile::tempdir().unwrap();
        let mut sections = text.split("\n--- ");
        let name = sections.next().unwrap();
        let (mut query, mut files, mut refused, mut stops) = ("", Vec::new(), Vec::new(), Vec::new());
        let mut syntax = Syntax::Datalog;
        for section in sections {
            let (heading, content) = section.split_once('\n').unwrap_or((section, ""));
            let mut words = heading.split(' ').map(str::to_owned);
            match words.next().unwrap().as_str() {
                "query.dl" => query = content,
                "query.gl" => (query, syntax) = (content, Syntax::GraphLog),
                "refused" => refused.extend(words),
                "stops" => stops.extend(words),
                file => {
                    files.push(folder.path().join(file));
                    fs::write(folder.path().join(file), content).unwrap();
                }
            }
        }
        let data = Database::load(&files, &LoadOptions::default()).unwrap();
        Case { refused: Some(refused), stops, ..Case::new(name, query, syntax, data) }
    };
    include_str!("cases.txt").split("\n=== ").skip(1).map(case).collect()
}

pub fn examples() -> Vec<Case> {
    let entries =
        |folder: &Path| -> Vec<PathBuf> { folder.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect() };
    let folders = entries(&Path::new(env!("CARGO_MANIFEST_DIR")).join("queries"));
    let files =
        folders.iter().filter(|folder| folder.is_dir() && !folder.ends_with("lib")).flat_map(|folder| entries(folder));
    let case = |file: PathBuf| {
        let data = Database::load([file.parent().unwrap()], &LoadOptions::default()).unwrap();
        let (name, text) = (file.file_stem().unwrap().to_str().unwrap(), fs::read_to_string(&file).unwrap());
        let refused = match name {
            "cheapest" => super::TARGETS.to_vec(),
            "shortest_paths" => vec![Target::Clingo],
            _ => Vec::new(),
        };
        let refused = Some(refused.iter().map(Target::to_string).collect());
        Case { refused, ..Case::new(&format!("example {name}"), &text, Syntax::GraphLog, data) }
    };
    files.filter(|file| file.extension().is_some_and(|extension| extension == "gl")).map(case).collect()
}

/// The same cases on every run. Each is a valid query with some answer.
pub fn random(count: usize) -> Vec<Case> {
    let mut runner = TestRunner::deterministic();
    let strategy = (graph(), query(), 0..4);
    let mut cases = Vec::new();
    while cases.len() < count {
        let (facts, text, way) = strategy.new_tree(&mut runner).unwrap().current();
        let data = Database::from_facts(&facts).unwrap();
        let mut case = Case::new(&format!("random {}", cases.len()), &text, Syntax::GraphLog, data);
        match way {
            0 => case.options.translation = Translation::Re,
            1 => case.options.optimize = false,
            _ => {}
        }
        let program = case.query.translate(Some(&case.data), &case.options);
        if program
            .and_then(|program| program.evaluate(&case.data, &Default::default()))
            .is_ok_and(|own| !own.is_empty())
        {
            cases.push(case);
        }
    }
    cases
}

fn graph() -> impl Strategy<Value = String> {
    let nodes: &[&[&str]] = &[
        &["a", "b", "c", "\"A\"", "\"it's\""],
        &["a", "b", "1", "2", "\"1\""],
        &["a", "b", "f(1)", "f(a)", "g(a, 2)", "<x:a>"],
    ];
    select(nodes).prop_flat_map(|nodes| {
        let fact = (select(nodes), select(nodes), 0..4, 0..4_usize).prop_map(|(from, to, label, number)| match label {
            0 => format!("p({from}, {to})."),
            1 => format!("q({from}, {to})."),
            2 => format!("w({from}, {to}, {number})."),
            _ => format!("k({from}, {to}, {}).", ["red", "blue", "1", "f(a)"][number]),
        });
        prop::collection::vec(fact, 8..18).prop_map(|facts| facts.join("\n"))
    })
}

fn label(steps: &'static [&'static str]) -> impl Strategy<Value = String> {
    select(steps).prop_map(str::to_owned).prop_recursive(3, 6, 2, |inner| {
        prop_oneof![
            (inner.clone(), select(&[" . ", " | "][..]), inner.clone())
                .prop_map(|(a, between, b)| format!("({a}{between}{b})")),
            (inner.clone(), select(&["*", "+", "+", "?", "{1,2}"][..]))
                .prop_map(|(a, repeat)| format!("({a}){repeat}")),
            inner.prop_map(|a| format!("-({a})")),
        ]
    })
}

fn query() -> impl Strategy<Value = String> {
    let plain = &["p", "q", "w", "_", "!p", "w(_D){_D < 2}", "k(red)", "[q]", "()"];
    let named = &["p", "q", "w(U)", "k(U)", "k(V)", "k(f(V))", "w(V)"];
    let shapes = &[
        "X -[NAMED]-> Y",
        "a -[NAMED]-> Y <-[PLAIN]- Z",
        "X -[NAMED]-> Y -[NAMED]-> b",
        "f(X) -[PLAIN]-> Y",
        "X -[PLAIN]-> Y, not Y -[OTHER]-> X",
        "X -[PLAIN . ~(OTHER)]-> Y",
        "X -[PLAIN]-> Y, X < Y",
        "X -[PLAIN]-> Y shortest N",
        "a -[(w(_W) | OTHER)+]-> Y shortest N by _W",
        "define answer(X, count(Y), max(Y)) { X -[PLAIN]-> Y }",
        "define answer(X, sum(N), min(N)) { X -[PLAIN]-> Y -[w(N)]-> _ }",
        "define X -[d(U)]-> Y { X -[NAMED | w(U)]-> Y } a -[d(V)+]-> Y",
        "define X -[d]-> Y { X -[PLAIN]-> Y } define X -[d]-> Y { X -[p . d . q]-> Y }",
        "define low(X, min(X)) { X -[p]-> _ } define low(Y, min(L)) { low(X, L), X -[PLAIN]-> Y }",
        "show { a =[PLAIN]=> Y }",
    ];
    (select(&shapes[..]), label(named), label(plain), label(plain)).prop_map(|(shape, named, plain, other)| {
        shape.replace("NAMED", &named).replace("PLAIN", &plain).replace("OTHER", &other)
    })
}
