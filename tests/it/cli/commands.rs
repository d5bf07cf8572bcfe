//! Arguments, help and exit statuses.

use pretty_assertions::assert_eq;

use super::{CALLS, Folder};

const REACHED: &str = "main -[calls+]-> F";
const ANSWERS: &str = "F\nexit\ninit\nlog\n";

#[test]
fn a_query_comes_from_a_flag_a_file_or_standard_input() {
    let folder = Folder::with(&[CALLS, ("q.gl", REACHED)]);
    assert_eq!(folder.run(&["run", "-e", REACHED, "calls.csv"]).quiet(), ANSWERS);
    assert_eq!(folder.run(&["run", "q.gl", "calls.csv"]).quiet(), ANSWERS);
    assert_eq!(folder.feed(&["run", "-", "calls.csv"], REACHED).quiet(), ANSWERS);
}

#[test]
fn a_translation_can_be_piped_back_in() {
    let folder = Folder::with(&[CALLS]);
    let program = folder.run(&["translate", "-e", REACHED, "calls.csv"]).quiet();
    assert_eq!(folder.feed(&["run", "-", "calls.csv"], &program).quiet(), ANSWERS);
}

#[test]
fn the_reading_flags_reach_the_loader() {
    let arguments = ["run", "-e", "a -[p]-> B", "p=-", "--input-format=csv", "--delimiter=|", "--no-header"];
    assert_eq!(Folder::with(&[]).feed(&arguments, "a|b,c\n").quiet(), "B\nb,c\n");
}

#[test]
fn select_count_and_limit_choose_what_is_printed() {
    let folder = Folder::with(&[CALLS, ("q.gl", "define caller(F) { F -[calls]-> _ } main -[calls+]-> F")]);
    let run = |flags: &[&str]| folder.run(&[&["run", "q.gl", "calls.csv"], flags].concat()).quiet();
    assert_eq!(run(&["--select", "caller"]), "F\ninit\nmain\n");
    assert_eq!(run(&["--count"]), "3\n");
    assert_eq!(run(&["--limit=2"]), "F\nexit\ninit\n");
    assert_eq!(run(&["--limit=2", "--limit=0"]), "F\n");
}

#[test]
fn statistics_are_the_last_line_of_standard_error() {
    let done = Folder::with(&[CALLS]).run(&["run", "-e", "main -[calls+ | typo]-> F", "calls.csv", "--stats=json"]);
    assert!(done.err.starts_with("warning"), "{}", done.err);
    let stats: serde_json::Value = serde_json::from_str(done.err.lines().last().unwrap()).unwrap();
    assert_eq!((done.out.as_str(), stats["answers"].as_u64()), (ANSWERS, Some(3)));
    for key in ["load_seconds", "translate_seconds", "evaluate_seconds", "derived_tuples"] {
        assert!(stats[key].as_f64().is_some_and(|figure| figure > 0.0), "{key} in {stats}");
    }
}

#[test]
fn explain_and_schema_describe_without_answering() {
    let folder = Folder::with(&[CALLS]);
    assert!(folder.run(&["explain", "-e", REACHED]).quiet().contains("calls+"));
    assert!(folder.run(&["explain", "--analyze", "-e", REACHED, "calls.csv"]).quiet().contains("tuples"));
    assert!(folder.run(&["schema", "calls.csv"]).quiet().contains("init"));
}

#[test]
fn the_status_tells_a_fault_from_wrong_usage() {
    let folder = Folder::with(&[CALLS]);
    assert_eq!(folder.run(&["run", "-e", "log -[calls]-> F", "calls.csv"]).quiet(), "F\n");
    folder.run(&["run", "-e", "main -[calls", "calls.csv"]).fails(1, &["query:1:"]);
    folder.run(&["run", "-e", REACHED, "absent.csv"]).fails(1, &["absent.csv"]);
    folder.run(&["run", "calls.csv"]).fails(2, &["is data, not a query", "-e"]);
    folder.run(&["run", REACHED, "calls.csv"]).fails(2, &["-e"]);
    folder.run(&["run", "-", "-"]).fails(2, &["both the query and the data"]);
    for flag in ["--threads=0", "--timeout=soon", "--max-memory=lots", "--format=xml", "--delimiter=ab"] {
        folder.run(&["run", "-e", REACHED, flag]).fails(2, &[flag.split('=').next().unwrap()]);
    }
}

#[test]
fn messages_in_a_pipe_hold_no_terminal_commands() {
    let done = Folder::with(&[]).run(&["run", "-e", "A -[p]-> \u{1b}[2J"]);
    done.fails(1, &["\\u{1b}"]);
    assert!(!done.err.contains('\u{1b}'));
}

#[test]
fn every_command_has_an_example_and_completes() {
    let folder = Folder::with(&[]);
    let (help, completions) = (folder.run(&["--help"]).quiet(), folder.run(&["completions", "fish"]).quiet());
    let listed = help.lines().skip_while(|&line| line != "Commands:").skip(1);
    let commands: Vec<&str> = listed.map_while(|line| line.split_whitespace().next()).collect();
    assert!(commands.contains(&"shell"), "{help}");
    for command in commands.into_iter().filter(|&command| command != "help") {
        let help = folder.run(&[command, "--help"]).quiet();
        let examples = help.split_once("Examples:").map_or("", |(_, examples)| examples);
        assert!(examples.contains(&format!("graphlog {command} ")), "{help}");
        assert!(completions.contains(&format!("-a \"{command}\"")), "{command}");
    }
}

#[test]
fn the_manual_names_every_flag() {
    let (folder, manual) = (Folder::with(&[]), include_str!("../../../docs/command-line.md"));
    for command in ["run", "explain", "schema", "shell"] {
        let help = folder.run(&[command, "--help"]).quiet();
        let words = help.split(|character: char| !character.is_alphabetic() && character != '-');
        words.filter(|word| word.starts_with("--")).for_each(|flag| assert!(manual.contains(flag), "{flag}"));
    }
}

#[test]
fn standard_input_under_a_name_is_not_read_twice() {
    let folder = Folder::with(&[]);
    folder.run(&["run", "-", "calls=-", "--input-format", "csv"]).fails(2, &["both the query and the data"]);
    folder.run(&["shell", "calls=-", "--input-format", "csv"]).fails(2, &["queries from standard input"]);
}

#[test]
fn a_renamed_lock_file_is_told_its_flag() {
    let folder = Folder::with(&[("old.lock", "version = 4\n")]);
    folder.run(&["schema", "old.lock"]).fails(2, &["--input-format toml for a lock file"]);
    folder.run(&["schema", "old.lock", "--input-format", "toml"]).quiet();
}
