//! Runs the examples of the README and of `docs/`.
//!
//! A `console` block is a command after `$ `, and then what it prints on a terminal. `graphlog` and
//! `datalog` blocks must translate. Each page has a `/tmp/` of its own. With `UPDATE_MANUAL=1`, the outputs are written anew.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use graphlog::{Query, Syntax, TranslateOptions};
use pretty_assertions::assert_eq;

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

fn pages() -> Vec<(PathBuf, String)> {
    let docs = fs::read_dir(Path::new(ROOT).join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let paths = docs.filter(|path| path.extension().is_some_and(|extension| extension == "md"));
    let readmes = ["README.md", "queries/README.md"].map(|name| Path::new(ROOT).join(name));
    paths.chain(readmes).map(|path| (path.clone(), fs::read_to_string(path).unwrap())).collect()
}

fn blocks<'p>(page: &'p str, language: &str) -> Vec<&'p str> {
    page.split("```").skip(1).step_by(2).filter_map(|block| block.strip_prefix(language)?.strip_prefix('\n')).collect()
}

/// Splits a command at spaces, except within single quotes.
fn words(command: &str) -> Vec<&str> {
    let parts = command.split('\'').enumerate();
    parts.flat_map(|(at, part)| if at % 2 == 1 { vec![part] } else { part.split_whitespace().collect() }).collect()
}

fn printed_by(command: &str, scratch: &Path) -> String {
    let mut arguments = words(command.strip_prefix("$ graphlog ").unwrap());
    if arguments[0] == "run" && !command.contains("--format") {
        arguments.push("--format=table");
    }
    let arguments =
        arguments.iter().map(|word| word.strip_prefix("/tmp/").map_or(word.into(), |name| scratch.join(name)));
    let output = Command::new(env!("CARGO_BIN_EXE_graphlog")).args(arguments).current_dir(ROOT).output().unwrap();
    String::from_utf8([output.stderr, output.stdout].concat()).unwrap()
}

#[test]
fn commands_print_what_the_manual_shows() {
    let mut commands = 0;
    for (path, page) in pages() {
        let (mut expected, scratch) = (page.clone(), tempfile::tempdir().unwrap());
        for block in blocks(&page, "console") {
            let command = block.lines().next().unwrap();
            expected = expected
                .replace(&format!("{block}```"), &format!("{command}\n{}```", printed_by(command, scratch.path())));
            commands += 1;
        }
        if std::env::var_os("UPDATE_MANUAL").is_some() {
            fs::write(&path, &expected).unwrap();
        } else {
            assert_eq!(page, expected, "{}", path.display());
        }
    }
    assert!(commands >= 10);
}

#[test]
fn queries_translate() {
    let mut queries = 0;
    for (path, page) in pages() {
        for (language, syntax) in [("graphlog", Syntax::GraphLog), ("datalog", Syntax::Datalog)] {
            for text in blocks(&page, language) {
                let query = Query::parse_as(&path.to_string_lossy(), text, syntax);
                query.and_then(|query| query.translate(None, &TranslateOptions::default())).unwrap();
                queries += 1;
            }
        }
    }
    assert!(queries >= 5);
}

#[test]
fn links_lead_to_files() {
    for (path, page) in pages() {
        let prose: String = page.split('`').step_by(2).collect();
        let targets = prose.split("](").skip(1).filter_map(|rest| rest.split([')', '#']).next());
        for target in targets.filter(|target| !target.is_empty() && !target.starts_with("http")) {
            assert!(path.with_file_name(target).exists(), "{}: {target}", path.display());
        }
    }
}

#[test]
fn the_manual_names_every_function() {
    let manual = [include_str!("../../docs/functions.md"), include_str!("../../docs/language.md")].concat();
    graphlog::Query::functions().for_each(|name| assert!(manual.contains(&format!("`{name}(")), "{name}"));
}
