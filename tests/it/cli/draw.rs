//! `draw` and `:draw`. Each run is given its own `PATH`, so no test depends on whether Graphviz is installed.

use quick_xml::events::Event;

use super::{BINARY, CALLS, Done, Folder};

const AWKWARD: (&str, &str) = ("awkward.dl", r#"e("<b>&lt;\"", "\\N\u{1}\u{ffff}\\")."#);

/// What the nodes of `AWKWARD` must read as.
const AWKWARD_NODES: [&str; 2] = ["<b>&lt;\"", r"\N\u{1}\u{ffff}\"];

/// Runs with only the folder's own programs on the `PATH`.
fn run(folder: &Folder, arguments: &[&str], input: &str) -> Done {
    let mut command = folder.command(BINARY, arguments);
    command.env("PATH", folder.path(""));
    Done::of(command, input)
}

/// The content of each `text` element. It fails unless the SVG is well formed.
fn texts(svg: &str) -> Vec<String> {
    let (mut reader, mut texts) = (quick_xml::Reader::from_str(svg), Vec::new());
    loop {
        let before = reader.buffer_position() as usize;
        match reader.read_event().unwrap() {
            Event::Start(element) if svg[before..].starts_with("<text") => {
                let content = reader.read_to_end(element.name()).unwrap();
                texts.push(
                    quick_xml::escape::unescape(&svg[content.start as usize..content.end as usize])
                        .unwrap()
                        .into_owned(),
                );
            }
            Event::Eof => return texts,
            _ => {}
        }
    }
}

#[test]
fn dot_goes_to_standard_output_or_to_a_dot_file() {
    let folder = Folder::with(&[CALLS]);
    for subject in ["query", "nfa", "answers"] {
        let arguments = ["draw", subject, "-e", "main -[calls+]-> F", "calls.csv"];
        let printed = run(&folder, &arguments, "").quiet();
        assert!(printed.starts_with("digraph") && printed.contains("calls"), "{printed}");
        run(&folder, &[&arguments[..], &["-o", "picture.dot"]].concat(), "").quiet();
        assert_eq!(folder.read("picture.dot"), printed);
        assert!(
            folder.run(&["draw", subject, "--help"]).quiet().contains(&format!("Examples:\n  graphlog draw {subject}"))
        );
    }
    run(&folder, &["draw", "query", "-e", "p(X)", "-o", "picture.jpg"], "").fails(2, &[".jpg", ".svg"]);
}

#[test]
fn a_label_may_come_from_a_file_that_the_query_does_not_read() {
    let folder = Folder::with(&[CALLS, ("title.facts", "init\tStart up\n")]);
    let arguments =
        ["draw", "answers", "-e", "A -[calls]-> B", "calls.csv", "title.facts", "--label", "title", "--limit", "1"];
    let done = run(&folder, &arguments, "");
    assert!(done.out.contains("label=\"Start up\""), "{}", done.out);
    done.fails(0, &["only the first 1 of 3 answers are drawn"]);
}

#[test]
fn without_graphviz_svg_still_works_and_text_stays_text() {
    let folder = Folder::with(&[AWKWARD]);
    let drawn = |subject: &str, query: &str| {
        run(&folder, &["draw", subject, "-e", query, "awkward.dl", "-o", "picture.svg"], "").quiet();
        texts(&folder.read("picture.svg"))
    };
    assert_eq!(drawn("answers", "A -[e]-> B")[1..], AWKWARD_NODES);
    assert_eq!(drawn("answers", "A -[e]-> A"), ["there are no answers"]);
    assert_eq!(drawn("query", "A -[e+]-> A"), ["answer(A)", "1: e+", "A"]);
    assert!(drawn("nfa", "A -[e+ . -e]-> B").contains(&"-e".to_owned()));
}

#[test]
fn without_graphviz_tangled_graphs_are_laid_out() {
    let mut seed = 1_u64;
    let mut below = |bound: u64| {
        seed = seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (seed >> 33) % bound
    };
    let mut graphs: Vec<Vec<(u64, u64)>> = Vec::new();
    for (nodes, edges) in [(1, 3), (2, 8), (5, 12), (12, 12), (12, 100), (60, 150)] {
        graphs.push((0..edges).map(|_| (below(nodes), below(nodes))).collect());
    }
    // A chain of diamonds has exponentially many paths.
    graphs.push((0..70).flat_map(|node| [(node, node + 1), (node, node + 2)]).rev().collect());
    // The longest edges that the default limit allows.
    graphs.push((0..75).flat_map(|node| [(node, node + 1), (75, 0)]).collect());
    for edges in graphs {
        let facts: String =
            edges.iter().enumerate().map(|(at, (from, to))| format!("e({from}, {to}, {at}).\n")).collect();
        let folder = Folder::with(&[("graph.dl", &facts)]);
        run(&folder, &["draw", "answers", "-e", "A -[e(N)]-> B", "graph.dl", "-o", "graph.svg"], "").quiet();
        let svg = folder.read("graph.svg");
        assert_eq!(svg.matches("<polygon").count(), edges.len(), "each edge has an arrowhead");
        assert!(!svg.contains("NaN") && !svg.contains("inf"));
    }
}

#[test]
fn without_graphviz_png_and_pdf_say_what_to_install() {
    let folder = Folder::with(&[("old.png", "old"), ("old.pdf", "old")]);
    for file in ["old.png", "old.pdf"] {
        run(&folder, &["draw", "query", "-e", "p(X)", "-o", file], "").fails(1, &["install Graphviz", ".svg"]);
        assert_eq!(folder.read(file), "old");
    }
    assert_eq!(folder.names(), ["old.pdf", "old.png"]);
}

#[cfg(unix)]
#[test]
fn graphviz_is_run_if_it_is_there_and_its_failure_loses_nothing() {
    let with_dot = |script: &str, flags: &[&str]| {
        let folder = Folder::with(&[("script", &format!("#!/bin/sh\n{script}\n")), ("old.png", "old")]);
        // A file that this process had open for writing might still be busy when it is run.
        Done::of(folder.command("install", &["script", "dot"]), "").quiet();
        let done = run(&folder, &[&["draw", "query", "-e", "p(X)", "-o", "old.png"], flags].concat(), "");
        (done, folder.read("old.png"))
    };
    assert_eq!(with_dot("read line; echo \"$1 $line\"", &[]).1, "-Tpng digraph graphlog {\n");

    let (done, file) = with_dot("echo half; echo out of fonts >&2; exit 1", &[]);
    done.fails(1, &["`dot` failed: out of fonts"]);
    assert_eq!(file, "old");

    let (done, file) = with_dot("while :; do :; done", &["--timeout", "0.3"]);
    done.fails(3, &["time limit"]);
    assert_eq!(file, "old");
}

#[test]
fn the_shell_draws_a_new_query_or_the_last_one() {
    let folder = Folder::with(&[CALLS]);
    let entries =
        ":draw query main -[calls+]-> F\n:draw nfa nfa.dot\n:draw answers -o \"my calls.svg\" init -[calls]-> G\n";
    let out = run(&folder, &["shell", "calls.csv"], entries).quiet();
    assert!(out.contains("label=\"1: calls+\""), "{out}");
    assert!(folder.read("nfa.dot").contains("3 tuples"));
    assert_eq!(texts(&folder.read("my calls.svg")), ["calls", "init", "log"]);
    assert!(run(&folder, &["shell", "calls.csv"], ":draw\n").err.contains("query|nfa|answers"));
}

#[test]
#[ignore = "needs Graphviz"]
fn graphviz_renders_each_format_and_text_stays_text() {
    let folder = Folder::with(&[AWKWARD]);
    for (file, opening) in [("picture.png", &b"\x89PNG"[..]), ("picture.pdf", b"%PDF"), ("picture.svg", b"<?xml")] {
        for subject in ["query", "nfa", "answers"] {
            folder.run(&["draw", subject, "-e", "A -[e+]-> B, not B -[e]-> A", "awkward.dl", "-o", file]).quiet();
            assert!(std::fs::read(folder.path(file)).unwrap().starts_with(opening));
        }
    }
    assert_eq!(texts(&folder.read("picture.svg"))[..2], AWKWARD_NODES);
}
