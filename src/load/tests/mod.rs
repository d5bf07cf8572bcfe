//! Loads files that each test writes, and compares the facts that come of them.

mod archives;
mod documents;
mod encodings;
mod fast_paths;
mod formats;
mod graphs;
mod inputs;
mod large;
#[cfg(feature = "parquet")]
mod parquet;
mod round_trip;
#[cfg(feature = "sqlite")]
mod sqlite;
mod tables;
mod turtle;
#[cfg(feature = "workbooks")]
mod workbooks;

use std::collections::BTreeSet;
use std::path::Path;

use pretty_assertions::assert_eq;
use tempfile::TempDir;

use super::LoadOptions;
use crate::database::Database;
use crate::error::Result;
use crate::value::Separated;

fn folder(files: &[(&str, &[u8])]) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (name, content) in files {
        let path = folder.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, content).unwrap();
        keep_as_seed(name, content);
    }
    folder
}

/// Copies a small file to the corpus of its extension, if `GRAPHLOG_SEEDS` names a folder. See `fuzz/README.md`.
fn keep_as_seed(name: &str, content: &[u8]) {
    let Some(seeds) = std::env::var_os("GRAPHLOG_SEEDS") else { return };
    let name = name.rsplit_once('/').map_or(name, |(_, file)| file);
    let extension = if name == "graphlog.toml" { Some(name) } else { name.split_once('.').map(|(_, rest)| rest) };
    if let Some(extension) = extension
        && content.len() <= 4096
    {
        let corpus = Path::new(&seeds).join(extension);
        std::fs::create_dir_all(&corpus).unwrap();
        std::fs::write(corpus.join(format!("{:08x}", crc32fast::hash(content))), content).unwrap();
    }
}

fn load_all(files: &[(&str, &[u8])], options: &LoadOptions) -> Result<Database> {
    let folder = folder(files);
    Database::load(files.iter().map(|(name, _)| folder.path().join(name)), options)
}

/// Loads the folder `name`, in which the files lie.
fn load_folder(name: &str, files: &[(&str, &[u8])]) -> Result<Database> {
    Database::load([folder(files).path().join(name)], &LoadOptions::default())
}

fn load(name: &str, content: impl AsRef<[u8]>) -> Result<Database> {
    load_all(&[(name, content.as_ref())], &LoadOptions::default())
}

/// Every distinct fact, in the order of their spellings.
fn facts(database: &Database) -> String {
    let mut facts = BTreeSet::new();
    for (signature, relation) in &database.relations {
        for row in relation.rows() {
            let values: Vec<_> = row.iter().map(|&id| database.dictionary.value(id)).collect();
            for (value, &id) in values.iter().zip(row) {
                assert_eq!(database.dictionary.find(value), Some(id), "{value} has one id");
            }
            facts.insert(format!("{}({}).", signature.name, Separated(&values, ", ")));
        }
    }
    Separated(&facts, " ").to_string()
}

fn warnings(database: &Database) -> String {
    Separated(database.warnings(), "\n").to_string()
}

#[track_caller]
fn assert_facts(database: Result<Database>, expected: &str) -> Database {
    let database = database.unwrap();
    assert_eq!(facts(&database), facts(&parsed(expected)));
    database
}

/// The facts of a text, by the parser alone.
fn parsed(text: &str) -> Database {
    Database::from_facts(&format!("prefix x: <x:> {text}")).unwrap()
}

#[track_caller]
fn assert_reads(name: &str, content: impl AsRef<[u8]>, expected: &str) {
    assert_eq!(warnings(&assert_facts(load(name, content), expected)), "");
}

#[track_caller]
fn assert_warns(name: &str, content: impl AsRef<[u8]>, expected: &str, words: &[&str]) {
    assert_says(&warnings(&assert_facts(load(name, content), expected)), words);
}

#[track_caller]
fn assert_refuses(name: &str, content: impl AsRef<[u8]>, words: &[&str]) {
    assert_says(&load(name, content).map(|database| facts(&database)).unwrap_err().to_string(), words);
}

#[track_caller]
fn assert_says(message: &str, words: &[&str]) {
    assert!(words.iter().all(|word| message.contains(word)), "{words:?} are not all in: {message}");
    assert!(message.len() < 600, "{message}");
}

fn read_query(content: &[u8]) -> Result<(String, usize)> {
    let folder = folder(&[("q.gl", content)]);
    super::read_text(&folder.path().join(Path::new("q.gl"))).map(|(text, warnings)| (text, warnings.len()))
}
