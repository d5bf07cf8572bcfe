//! Programs for other engines give the built-in engine's answers, or are refused.

mod cases;
mod tables;
mod translate;

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use cases::Case;
use graphlog::{Database, EvaluateOptions, Program, Syntax, Target};
use tempfile::TempDir;

const TARGETS: [Target; 5] = [Target::Souffle, Target::Clingo, Target::DuckDb, Target::Postgres, Target::Spark];

/// Bundles for tests/engines/run.py, each in a folder with what it must give.
struct Trial {
    target: Target,
    folder: TempDir,
}

impl Trial {
    /// With all the written cases and examples, and `random` random queries times `GRAPHLOG_ENGINE_RUNS`.
    fn new(target: Target, random: usize) -> Trial {
        let runs = std::env::var("GRAPHLOG_ENGINE_RUNS").map_or(1, |runs| runs.parse().expect("it is a number"));
        let trial = Trial { target, folder: tempfile::tempdir().unwrap() };
        let fixed = cases::written().into_iter().chain(cases::examples());
        fixed.for_each(|case| drop(trial.add(&case)));
        let accepted = cases::random(random * runs).iter().filter_map(|case| trial.add(case)).count();
        assert!(accepted * 4 >= random * runs * 3, "{target} accepts only {accepted} random queries");
        trial
    }

    /// The case's folder, unless the target refuses it.
    fn add(&self, case: &Case) -> Option<PathBuf> {
        let program = case.query.translate(Some(&case.data), &case.options).unwrap();
        let bundle = program.bundle(self.target, &case.data).ok()?;
        // Compiling takes Soufflé a minute for each program, which is too long for random ones.
        if case.refused.is_none() && bundle.command.starts_with("souffle -c") {
            return None;
        }
        Some(self.write(case, &bundle.files))
    }

    fn write(&self, case: &Case, files: &BTreeMap<String, String>) -> PathBuf {
        let folder = self.folder.path().join(&case.name);
        fs::create_dir(&folder).unwrap();
        files.iter().for_each(|(name, text)| fs::write(folder.join(name), text).unwrap());

        let program = case.query.translate(Some(&case.data), &case.options).unwrap();
        let expected = answers(&program, &case.data).filter(|_| !case.stops.contains(&self.target.to_string()));
        fs::write(folder.join("expected.json"), serde_json::to_string(&expected).unwrap()).unwrap();
        // An `order by` that only picks the rows of a helper leaves the result in any order.
        if program.to_string().contains("\norder ") {
            fs::write(folder.join("ordered"), "").unwrap();
        }
        fs::write(folder.join("source.txt"), &case.text).unwrap();
        folder
    }

    /// Adds queries that run on the user's own tables, without a bundle.
    fn add_existing_tables(&self) {
        for on_tables in tables::cases(self.target) {
            self.write(&on_tables.case, &on_tables.files);
        }
    }

    /// Adds a bundle of many rows, one of them very long, that is run by the command that `translate` prints.
    fn add_large_bundle(&self) {
        let mut facts: String = (0..100).map(|node| format!("e({node}, n{node}).")).collect();
        facts += &format!("e(100, {}).", "long".repeat(600_000));
        let case = Case::new("large bundle", "X -[e]-> Y", Syntax::GraphLog, Database::from_facts(&facts).unwrap());
        let program = case.query.translate(Some(&case.data), &case.options).unwrap();
        let bundle = program.bundle(self.target, &case.data).unwrap();
        fs::write(self.write(&case, &bundle.files).join("command"), bundle.command).unwrap();
    }

    fn run(self) {
        let python = std::env::var_os("GRAPHLOG_PYTHON").unwrap_or("python3".into());
        let driver = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/engines/run.py");
        let mut command = Command::new(python);
        let status =
            command.arg("-B").arg(driver).arg(self.target.to_string()).arg(self.folder.path()).status().unwrap();
        assert!(status.success(), "the bundles are kept in {}", self.folder.keep().display());
    }
}

/// Nothing if the run stops with an error.
fn answers(program: &Program, data: &Database) -> Option<Vec<String>> {
    let answers = program.evaluate(data, &EvaluateOptions::default()).ok()?;
    Some(answers.iter().map(|answer| answer.to_string()).collect())
}

#[test]
#[ignore = "needs Soufflé on PATH; .ci/other-engines runs it"]
fn souffle_gives_the_same_answers() {
    Trial::new(Target::Souffle, 200).run();
}

#[test]
#[ignore = "needs clingo from PyPI; .ci/other-engines runs it"]
fn clingo_gives_the_same_answers() {
    Trial::new(Target::Clingo, 300).run();
}

#[test]
#[ignore = "needs duckdb from PyPI; .ci/other-engines runs it"]
fn duckdb_gives_the_same_answers() {
    let trial = Trial::new(Target::DuckDb, 300);
    trial.add_existing_tables();
    trial.add_large_bundle();
    trial.run();
}

#[test]
#[ignore = "needs PostgreSQL; .ci/other-engines runs it"]
fn postgres_gives_the_same_answers() {
    let trial = Trial::new(Target::Postgres, 300);
    trial.add_existing_tables();
    trial.add_large_bundle();
    trial.run();
}

#[test]
#[ignore = "needs pyspark from PyPI, and Java; .ci/other-engines runs it"]
fn spark_gives_the_same_answers() {
    let trial = Trial::new(Target::Spark, 15);
    trial.add_existing_tables();
    let example = |name: &str| trial.folder.path().join(format!("example_{name}"));
    fs::write(example("reachable").join("arguments"), ". answers --checkpoints rounds").unwrap();
    fs::write(example("shortest_paths").join("parquet"), "").unwrap();
    trial.run();
}
