//! Programs for other engines give the built-in engine's answers, or are refused.

mod cases;
mod translate;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use cases::Case;
use graphlog::{Database, EvaluateOptions, LoadOptions, Program, Syntax, Target};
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
        let folder = self.folder.path().join(&case.name);
        fs::create_dir(&folder).unwrap();
        bundle.files.iter().for_each(|(name, text)| fs::write(folder.join(name), text).unwrap());
        let expected = answers(&program, &case.data).filter(|_| !case.stops.contains(&self.target.to_string()));
        fs::write(folder.join("expected.json"), serde_json::to_string(&expected).unwrap()).unwrap();
        fs::write(folder.join("source.txt"), &case.text).unwrap();
        Some(folder)
    }

    /// Adds queries that run without a bundle. In SQL the user's tables have narrower types and more columns.
    fn add_existing_tables(&self) {
        let tables = "CREATE TEMPORARY TABLE edge (note TEXT, price INTEGER, label TEXT, \"to\" VARCHAR(9), \"from\" VARCHAR(9));
            INSERT INTO edge VALUES ('', 2000000000, 'leg', 'b', 'a'), ('', 2000000000, 'leg', 'c', 'b'),
                ('', NULL, 'leg', 'a', 'c'), ('', 1, 'bus', 'c', 'a'), ('', 1, NULL, 'e', 'c');
            CREATE TEMPORARY TABLE node (id TEXT, size INTEGER);
            INSERT INTO node VALUES ('b', NULL), ('c', 3), ('d', 4);
            CREATE TEMPORARY TABLE link (one INTEGER, other INTEGER, unused TEXT);
            INSERT INTO link VALUES (1, 2, ''), (2, 3, ''), (3, 2, '');\n";
        let files = [
            ("edge.csv", "from,to,label,price\na,b,leg,2000000000\nb,c,leg,2000000000\nc,a,leg,\na,c,bus,1\nc,e,,1\n"),
            ("node.csv", "id,size\nb,\nc,3\nd,4\n"),
            ("link.csv", "one,other\n1,2\n2,3\n3,2\n"),
        ];
        let own = tempfile::tempdir().unwrap();
        files.iter().for_each(|(name, text)| fs::write(own.path().join(name), text).unwrap());
        let queries = [
            ("tables by name", "a -[(leg(price = _P){_P > 0} | edge)+]-> Y shortest Fare by _P", &files[..2]),
            ("tables of nodes", "X -[bus?]-> Y -[size]-> S, Z -[()]-> Z", &files[..2]),
            ("tables by position", "1 -[link*]-> Y", &files[2..]),
        ];
        for (name, text, files) in queries {
            let data = Database::load(files.iter().map(|(name, _)| own.path().join(name)), &LoadOptions::default());
            let case = Case::new(name, text, Syntax::GraphLog, data.unwrap());
            let sample = Some(&case.data).filter(|_| !name.ends_with("position"));
            let program = case.query.translate(sample, &case.options).unwrap().emit(self.target, sample).unwrap();
            let folder = self.add(&case).unwrap();
            files.iter().for_each(|(name, text)| fs::write(folder.join(name), text).unwrap());
            match self.target {
                Target::Spark => fs::write(folder.join("job.py"), program).unwrap(),
                _ => fs::write(folder.join("query.sql"), format!("{tables}{program}")).unwrap(),
            }
        }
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
    trial.run();
}

#[test]
#[ignore = "needs PostgreSQL; .ci/other-engines runs it"]
fn postgres_gives_the_same_answers() {
    let trial = Trial::new(Target::Postgres, 300);
    trial.add_existing_tables();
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
