//! Every command, flag, shell command, format of answers and exit status of the release.

use std::fs;
use std::io::Write;
use std::process::{Command, Output, Stdio};

use pretty_assertions::assert_eq;
use tempfile::TempDir;

use super::{CALLS, GDF, GXF, KINDS, REACHED, REACHES, folder_with};

const ANSWERS: &str = "F\nexit\ninit\nlog\n";

const READING: &str = "--input-format csv --delimiter , --encoding utf-8 --decimal-mark .";
const TRANSLATION: &str = "--translation mnfa --automaton dfa --no-factoring --constrain nodes --no-optimize";
const LIMITS: &str = "--threads 2 --timeout 600 --max-memory 4G";

/// A folder to run commands in. It holds `calls.csv`, and `q.gl` with the query `REACHED`.
struct Place(TempDir);

impl Place {
    fn with(files: &[(&str, &str)]) -> Place {
        Place(folder_with(&[&[("q.gl", REACHED)], files].concat()))
    }

    fn read(&self, file: &str) -> String {
        fs::read_to_string(self.0.path().join(file)).unwrap()
    }

    /// Runs graphlog with the words of `line`, of which `TEXT` stands for the query `REACHED`.
    fn start(&self, line: &str, input: &str) -> Output {
        let mut command = Command::new(env!("CARGO_BIN_EXE_graphlog"));
        command.args(line.split_whitespace().map(|word| if word == "TEXT" { REACHED } else { word }));
        command.current_dir(self.0.path()).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut child = command.spawn().unwrap();
        // A command that does not read its input may have ended already.
        let _ = child.stdin.take().unwrap().write_all(input.as_bytes());
        child.wait_with_output().unwrap()
    }

    /// The standard output of a command that must succeed.
    #[track_caller]
    fn feed(&self, line: &str, input: &str) -> String {
        let done = self.start(line, input);
        assert_eq!(done.status.code(), Some(0), "{line}: {}", String::from_utf8_lossy(&done.stderr));
        String::from_utf8(done.stdout).unwrap()
    }

    #[track_caller]
    fn run(&self, line: &str) -> String {
        self.feed(line, "")
    }

    #[track_caller]
    fn shell(&self, script: &str) -> String {
        self.feed("shell calls.csv", script)
    }
}

#[test]
fn a_query_comes_from_a_file_a_flag_or_standard_input() {
    let rules = "r(F) :- calls(main, F). r(G) :- r(F), calls(F, G). ?- r(F).";
    let place = Place::with(&[("q.dl", rules), ("q.pl", rules), ("q.lp", rules), ("q.gxf", GXF), ("q.gdf", GDF)]);
    for query in ["q.gl", "q.dl", "q.pl", "q.lp", "-e TEXT", "--query TEXT"] {
        assert_eq!(place.run(&format!("run {query} calls.csv")), ANSWERS, "{query}");
    }
    for query in ["q.gxf", "q.gdf"] {
        assert_eq!(place.run(&format!("run {query} calls.csv --format facts")), REACHES, "{query}");
    }
    for text in [REACHED, rules] {
        assert_eq!(place.feed("run - calls.csv", text), ANSWERS);
    }
}

#[test]
fn data_is_a_file_a_folder_a_named_file_or_standard_input() {
    let place = Place::with(&[("folder/calls.csv", CALLS), ("export.csv", CALLS)]);
    for data in ["calls.csv", "folder", "calls=export.csv", "calls=- --input-format csv"] {
        assert_eq!(place.feed(&format!("run q.gl {data}"), CALLS), ANSWERS, "{data}");
    }
}

#[test]
fn each_extension_of_a_data_file_is_read() {
    let graphml = r#"<graphml><key id="l" for="edge" attr.name="label"/><graph edgedefault="directed">
        <edge source="a" target="b"><data key="l">e</data></edge></graph></graphml>"#;
    let node_link = r#"{"directed": true, "nodes": [{"id": "a"}], "links": [{"source": "a", "target": "b"}]}"#;
    let rdf = r#"<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:x="x:">
        <rdf:Description rdf:about="x:a"><x:e>b</x:e></rdf:Description></rdf:RDF>"#;
    let files = [
        ("dl pl lp", "e(a, b)."),
        ("facts", "a\tb\n"),
        ("edges txt", "# a comment\na b\n"),
        ("csv", "source,target\na,b\n"),
        ("tsv tab", "src\tdst\na\tb\n"),
        ("jsonl ndjson", "{\"from\": \"a\", \"to\": \"b\"}\n"),
        ("json", r#"[{"from": "a", "to": "b"}]"#),
        ("json", node_link),
        ("graphml", graphml),
        ("nt ttl nq trig", "<x:a> <x:e> \"b\" .\n"),
        ("rdf", rdf),
    ];
    for (extensions, text) in files {
        for extension in extensions.split(' ') {
            let file = format!("e.{extension}");
            let place = Place::with(&[(&file, text), ("q.gl", "_ -[_]-> Y")]);
            assert_eq!(place.run(&format!("run q.gl {file}")), "Y\nb\n", "{file}");
            assert_eq!(place.feed(&format!("run q.gl e=- --input-format {extension}"), text), "Y\nb\n", "{file}");
        }
    }
}

#[test]
fn the_reading_flags_reach_the_readers() {
    let place = Place::with(&[("q.gl", "road(A, B, Km)")]);
    let files: [(&[u8], &str); 5] = [
        (b"G\xe8ne|Bern|1,5\n", "--delimiter | --decimal-mark , --encoding latin1"),
        (b"G\xe8ne\tBern\t1,5\n", "--delimiter tab --decimal-mark comma --encoding windows-1252"),
        ("Gène\tBern\t1.5\n".as_bytes(), "--delimiter \\t --decimal-mark point"),
        ("Gène Bern 1.5\n".as_bytes(), "--delimiter space --decimal-mark ."),
        ("Gène,Bern,1.5\n".as_bytes(), "--encoding utf-8"),
    ];
    for (content, flags) in files {
        fs::write(place.0.path().join("road.unknown"), content).unwrap();
        let line = format!("run q.gl road.unknown --input-format csv --no-header {flags}");
        assert_eq!(place.run(&line), "A\tB\tKm\nGène\tBern\t1.5\n", "{flags}");
    }
}

#[test]
fn no_switch_or_generous_limit_changes_the_answers() {
    let place = Place::with(&[]);
    let flags = [
        "--translation auto --automaton nfa --constrain all --threads 1",
        "--translation re --constrain none --timeout 600.5 --max-memory 1.5GB",
        "--max-memory 2GiB --max-memory 2048M --max-memory 4000000000",
        TRANSLATION,
        LIMITS,
    ];
    for flags in flags {
        assert_eq!(place.run(&format!("run q.gl calls.csv {flags}")), ANSWERS, "{flags}");
    }
}

#[test]
fn each_command_takes_the_flags_that_commands_share() {
    let place = Place::with(&[("q.gl", "define caller(F) { F -[calls]-> _ } main -[calls+]-> F")]);
    for command in ["run", "translate", "explain", "draw query", "draw nfa", "draw answers"] {
        let shared = format!("calls.csv {READING} --no-header {TRANSLATION} {LIMITS}");
        assert!(!place.run(&format!("{command} q.gl {shared} --select caller")).is_empty());
        assert!(!place.run(&format!("{command} -e TEXT {shared}")).is_empty());
    }
    assert!(place.run(&format!("schema calls.csv {READING} --no-header {LIMITS}")).contains("calls"));
    let shell = format!("shell calls.csv --no-history {READING} --no-header {TRANSLATION} {LIMITS}");
    assert_eq!(place.feed(&shell, REACHED), ANSWERS);
}

#[test]
fn select_count_and_limit_choose_what_is_printed() {
    let place = Place::with(&[("q.gl", "define caller(F) { F -[calls]-> _ } main -[calls+]-> F")]);
    let printed = [
        ("--select caller", "F\ninit\nmain\n"),
        ("--count", "3\n"),
        ("--limit 2", "F\nexit\ninit\n"),
        ("--limit 2 --count", "2\n"),
        ("--limit 2 --limit 0", "F\n"),
    ];
    for (flags, text) in printed {
        assert_eq!(place.run(&format!("run q.gl calls.csv {flags}")), text, "{flags}");
    }
}

#[test]
fn statistics_go_to_standard_error_and_count_all_answers() {
    let place = Place::with(&[]);
    let plain = place.start("run q.gl calls.csv --stats", "");
    assert!(plain.stdout == ANSWERS.as_bytes() && !plain.stderr.is_empty());
    assert_eq!(place.run("run q.gl calls.csv --stats=text"), ANSWERS);

    let report = String::from_utf8(place.start("run q.gl calls.csv --limit 1 --stats=json", "").stderr).unwrap();
    let stats: serde_json::Value = serde_json::from_str(report.lines().last().unwrap()).unwrap();
    for key in ["load_seconds", "translate_seconds", "evaluate_seconds", "write_seconds"] {
        assert!(stats[key].is_f64(), "{key} in {stats}");
    }
    assert!(stats["derived_tuples"].is_u64());
    assert_eq!(stats["answers"], 3);
}

/// What `goals` give on `facts` in each format: table, facts, csv, tsv, jsonl. `json` holds the objects of `jsonl`.
#[track_caller]
fn assert_formats(facts: &str, goals: &str, expected: [&[&str]; 5]) {
    let place = Place::with(&[("data.dl", facts), ("q.dl", goals)]);
    let written = |format: &str| place.run(&format!("run q.dl data.dl --format {format}"));
    for (format, lines) in ["table", "facts", "csv", "tsv", "jsonl"].into_iter().zip(expected) {
        assert_eq!(written(format), lines.iter().map(|line| format!("{line}\n")).collect::<String>(), "{format}");
    }
    let array = match expected[4] {
        [] => "[]\n".to_owned(),
        objects => format!("[\n  {}\n]\n", objects.join(",\n  ")),
    };
    assert_eq!(written("json"), array);
}

#[test]
fn each_format_spells_each_kind_of_value() {
    let table = [
        "K  V",
        "-  ----------------",
        "1  -2.5",
        r#"2  "7""#,
        r#"3  "a,\"b\"\n""#,
        "4  <http://x.org/a>",
        "5  f(x, 1)",
        "6  _",
        "(6 answers)",
    ];
    let facts = [
        "v(1, -2.5).",
        r#"v(2, "7")."#,
        r#"v(3, "a,\"b\"\n")."#,
        "v(4, <http://x.org/a>).",
        "v(5, f(x, 1)).",
        "v(6, _).",
    ];
    let csv = ["K,V", "1,-2.5", "2,7", "3,\"a,\"\"b\"\"\n\"", "4,<http://x.org/a>", "5,\"f(x, 1)\"", "6,_"];
    let tsv =
        ["K\tV:term", "1\t-2.5", "2\t\"7\"", "3\t\"a,\\\"b\\\"\\n\"", "4\t<http://x.org/a>", "5\tf(x, 1)", "6\t_"];
    let objects = [
        r#"{"K":1,"V":-2.5}"#,
        r#"{"K":2,"V":"7"}"#,
        r#"{"K":3,"V":"a,\"b\"\n"}"#,
        r#"{"K":4,"V":{"iri":"http://x.org/a"}}"#,
        r#"{"K":5,"V":{"name":"f","arguments":["x",1]}}"#,
        r#"{"K":6,"V":null}"#,
    ];
    assert_formats(KINDS, "?- v(K, V).", [&table, &facts, &csv, &tsv, &objects]);
}

#[test]
fn each_format_shows_several_relations() {
    let table: &[&str] = &["p", "X  Y", "-  -", "a  b", "", "q", "X", "-", "c", "", "(2 answers)"];
    let objects = [r#"{"relation":"p","X":"a","Y":"b"}"#, r#"{"relation":"q","X":"c"}"#];
    let (csv, tsv) = (["relation,X,Y", "p,a,b", "q,c,"], ["relation\tX\tY", "p\ta\tb", "q\tc\t"]);
    assert_formats("p(a, b). q(c).", "?- q(X). ?- p(X, Y).", [table, &["p(a, b).", "q(c)."], &csv, &tsv, &objects]);

    let place = Place::with(&[("data.dl", "p(a, b). q(c)."), ("q.dl", "?- q(X). ?- p(X, Y).")]);
    assert_eq!(place.run("run q.dl data.dl"), "p(a, b).\nq(c).\n");
}

#[test]
fn each_format_shows_truth_and_no_answers() {
    let (yes, no) = (["answer", "true"], ["answer", "false"]);
    assert_formats("p(a, b).", "?- answer :- p(a, b).", [&["true"], &["answer."], &yes, &yes, &[r#"{"answer":true}"#]]);
    assert_formats("p(a, b).", "?- answer :- p(a, a).", [&["false"], &[], &no, &no, &[r#"{"answer":false}"#]]);
    assert_formats(
        "p(a, b).",
        "?- p(X, X).",
        [&["X  X_2", "-  ---", "(0 answers)"], &[], &["X,X_2"], &["X\tX_2"], &[]],
    );
}

#[test]
fn csv_guards_formulas_unless_told_not_to() {
    let place = Place::with(&[("data.dl", r#"v(-1). v("+1"). v("=1+1"). v("@x")."#), ("q.gl", "v(V)")]);
    assert_eq!(place.run("run q.gl data.dl --format csv"), "V\n-1\n'+1\n'=1+1\n'@x\n");
    assert_eq!(place.run("run q.gl data.dl --format csv --no-formula-guard"), "V\n-1\n+1\n=1+1\n@x\n");
}

#[test]
fn the_extension_of_an_output_file_chooses_its_format() {
    let place = Place::with(&[]);
    let formats = [
        ("facts", "dl pl lp"),
        ("csv", "csv"),
        ("json", "json"),
        ("jsonl", "jsonl ndjson"),
        ("tsv", "tsv tab txt out gexf"),
    ];
    let query = "run -e calls(X,Y) calls.csv";
    for (format, extensions) in formats {
        let expected = place.run(&format!("{query} --format {format}"));
        for extension in extensions.split(' ') {
            assert_eq!(place.run(&format!("{query} -o answers.{extension}")), "");
            assert_eq!(place.read(&format!("answers.{extension}")), expected, "{extension}");
        }
    }
    place.run("run q.gl calls.csv --output answers.json --format tsv");
    assert_eq!(place.read("answers.json"), ANSWERS);
}

#[test]
fn a_translation_runs_and_gives_the_same_answers() {
    let place = Place::with(&[]);
    for line in ["translate q.gl", "translate q.gl calls.csv", "translate q.gl calls.csv --to datalog"] {
        assert_eq!(place.feed("run - calls.csv", &place.run(line)), ANSWERS, "{line}");
    }
    place.run("translate q.gl --output translated.dl");
    assert_eq!(place.run("run translated.dl calls.csv"), ANSWERS);
}

#[test]
fn each_target_gets_a_program_and_a_bundle() {
    let place = Place::with(&[]);
    let targets = [
        ("datalog", "query.dl"),
        ("souffle", "query.dl"),
        ("clingo", "query.lp"),
        ("duckdb", "query.sql"),
        ("DuckDB", "query.sql"),
        ("postgres", "query.sql"),
        ("postgresql", "query.sql"),
        ("spark", "job.py"),
    ];
    for (target, file) in targets {
        assert!(place.run(&format!("translate q.gl --to {target}")).contains("calls"));
        // The second run replaces the bundle of the first.
        for _ in 0..2 {
            let command = place.run(&format!("translate q.gl calls.csv --to {target} --bundle {target}"));
            assert!(command.starts_with(&format!("cd {target} && ")) && command.contains(file), "{command}");
        }
        assert!(place.read(&format!("{target}/{file}")).contains("calls"));
    }
    assert_eq!(place.run("run datalog/query.dl datalog/data.dl"), ANSWERS);
}

#[test]
fn descriptions_go_to_standard_output_or_a_file() {
    let place = Place::with(&[]);
    for command in ["explain q.gl", "explain q.gl calls.csv --analyze", "schema calls.csv", "translate q.gl"] {
        assert!(place.run(command).contains("calls"), "{command}");
        for flag in ["-o", "--output"] {
            assert_eq!(place.run(&format!("{command} {flag} described.out")), "");
            assert!(place.read("described.out").contains("calls"), "{command}");
            fs::remove_file(place.0.path().join("described.out")).unwrap();
        }
    }
}

#[test]
fn pictures_are_dot_or_svg() {
    let place = Place::with(&[("q.gl", "show { main -[calls+]-> F }"), ("title.dl", "title(init, begin).")]);
    for subject in ["query q.gl", "nfa q.gl", "nfa q.gl calls.csv", "answers q.gl calls.csv --limit 2"] {
        assert!(place.run(&format!("draw {subject}")).contains("digraph"), "{subject}");
        place.run(&format!("draw {subject} -o picture.dot"));
        place.run(&format!("draw {subject} --output picture.svg"));
        assert!(place.read("picture.dot").contains("digraph") && place.read("picture.svg").contains("<svg"));
    }
    assert!(place.run("draw answers q.gl calls.csv title.dl --label title").contains("begin"));
}

#[test]
fn help_version_and_completions_are_printed() {
    let place = Place::with(&[]);
    for line in ["--help", "-h", "help", "help run", "run --help", "draw nfa -h", "--version", "-V"] {
        assert!(place.run(line).contains("graphlog"), "{line}");
    }
    for shell in ["bash", "zsh", "fish", "elvish", "powershell"] {
        assert!(place.run(&format!("completions {shell}")).contains("translate"), "{shell}");
    }
}

#[test]
fn the_exit_status_tells_what_went_wrong() {
    let place = Place::with(&[
        ("unfinished.gl", "main -[calls"),
        ("overflow.gl", "calls(main, F), N = 9223372036854775807 + 1"),
        ("endless.gl", "define n(X) { X = 0 } define n(Y) { n(X), Y = X + 1 }"),
        ("broken.dl", "calls(a,"),
    ]);
    let statuses = [
        (1, "run unfinished.gl calls.csv"),
        (1, "run overflow.gl calls.csv"),
        (1, "run q.gl broken.dl"),
        (1, "run q.gl absent.csv"),
        (1, "run absent.gl calls.csv"),
        (2, "run"),
        (2, "no-such-command"),
        (2, "run q.gl calls.csv --no-such-flag"),
        (2, "run q.gl calls.csv --format no-such-format"),
        (2, "run q.gl calls.csv --timeout soon"),
        (2, "run q.gl calls.csv -o calls.csv"),
        (2, "run q.gl calls.csv -o q.gl"),
        (3, "run endless.gl --timeout 0.1"),
        (3, "run endless.gl --max-memory 1M"),
    ];
    for (status, line) in statuses {
        let done = place.start(line, "");
        assert_eq!(done.status.code(), Some(status), "{line}");
        assert!(done.stdout.is_empty() && !done.stderr.is_empty(), "{line}");
    }
    assert_eq!(place.read("calls.csv"), CALLS);
}

#[test]
fn neither_a_warning_nor_an_empty_result_is_a_failure() {
    let done = Place::with(&[("q.gl", "main -[clals]-> F")]).start("run q.gl calls.csv", "");
    assert_eq!((done.status.code(), done.stdout.as_slice()), (Some(0), b"F\n".as_slice()));
    assert!(!done.stderr.is_empty());
}

#[test]
fn the_shell_answers_and_keeps_defines() {
    let place = Place::with(&[("callers.gl", "define caller(F) { F -[calls]-> _ }")]);
    let define = "define X -[reaches]-> Y {\n  X -[calls+]-> Y\n}\n";
    let scripts = [
        ("main -[calls+]-> F,\n  not F -[calls]-> _;", "F\nexit\nlog\n"),
        ("main -[reaches]-> F\n:count", "F\nexit\ninit\nlog\n3\n"),
        (":count X -[reaches]-> Y", "4\n"),
        (":format facts\n:select reaches", REACHES),
        (":format jsonl\n:limit 1\nmain -[reaches]-> F", "{\"F\":\"exit\"}\n"),
        (":limit 1\n:limit all\nmain -[reaches]-> F", ANSWERS),
        (":forget reaches\ndefine reaches(X, X) { X = 1 }\nreaches(A, B)", "A\tB\n1\t1\n"),
        (":read callers.gl\n:count caller(F)", "F\ninit\nmain\n2\n"),
    ];
    for (script, printed) in scripts {
        assert_eq!(place.shell(&format!("{define}{script}")), printed, "{script}");
    }
    assert_eq!(place.feed("run - calls.csv --format facts", &place.shell(&format!("{define}:defines"))), REACHES);
    assert_eq!(place.feed("shell", "X = 1 + 1"), "X\n2\n");
}

#[test]
fn the_shell_saves_all_of_the_last_answers() {
    let place = Place::with(&[]);
    assert_eq!(place.shell(&format!(":limit 1\n{REACHED}\n:save all.csv\n:save all.dl")), "F\nexit\n");
    assert_eq!(place.read("all.csv"), ANSWERS);
    assert_eq!(place.read("all.dl"), "answer(exit).\nanswer(init).\nanswer(log).\n");
}

#[test]
fn the_shell_describes_and_draws() {
    let place = Place::with(&[]);
    assert!(place.shell(":schema").contains("calls"));
    for command in [":explain", ":analyze", ":translate", ":draw query", ":draw nfa"] {
        assert!(place.shell(&format!("{command} {REACHED}")).contains("calls"), "{command}");
        assert!(place.shell(&format!(":count {REACHED}\n{command}")).contains("calls"), "{command}");
    }
    assert_eq!(place.feed("run - calls.csv", &place.shell(&format!(":translate {REACHED}"))), ANSWERS);

    let shown = "show { main -[calls+]-> F }";
    place.shell(&format!(":draw answers a.svg --limit 2 {shown}\n:draw answers -o a.dot --label calls"));
    assert!(place.read("a.svg").contains("<svg") && place.read("a.dot").contains("digraph"));
}

#[test]
fn a_script_ends_when_told_to_or_at_its_first_failure() {
    let place = Place::with(&[]);
    for word in [":help", ":h", ":?", "help", "?"] {
        assert!(place.shell(word).contains(":quit"), "{word}");
    }
    for word in [":quit", ":q", ":exit", "quit", "exit"] {
        assert_eq!(place.shell(&format!("{word}\n{REACHED}")), "", "{word}");
    }
    for (status, entry) in [(1, "A ] B"), (2, ":no-such-command"), (2, ":format no-such-format")] {
        let done = place.start("shell calls.csv", &format!("{entry}\n{REACHED}"));
        assert_eq!((done.status.code(), done.stdout.is_empty()), (Some(status), true), "{entry}");
    }
}
