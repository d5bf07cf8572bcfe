//! Writes a Datalog program for another engine, or refuses where that would change its answers.
//!
//! ```text
//! program ─ normal ─┬──────────────────▶ clingo
//!                   └─ kinds ─ flat ─┬─▶ Soufflé
//!                                    └─ sql ─▶ DuckDB, PostgreSQL, Spark
//! ```

mod clingo;
mod facts;
mod flat;
mod kinds;
mod names;
mod normal;
mod souffle;
mod sql;

use std::collections::BTreeMap;
use std::fmt;

use crate::database::Database;
use crate::datalog::Program;
use crate::error::{Error, Result};
use crate::source::{Span, printable};
use normal::Normal;
use sql::Dialect;

/// An engine that a program can be written for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Target {
    /// The built-in engine.
    Datalog,
    /// Soufflé.
    Souffle,
    /// clingo.
    Clingo,
    /// DuckDB.
    DuckDb,
    /// PostgreSQL.
    Postgres,
    /// Apache Spark, through PySpark.
    Spark,
}

impl Target {
    const OTHERS: [Target; 5] = [Target::Souffle, Target::Clingo, Target::DuckDb, Target::Postgres, Target::Spark];

    /// The name of the program's file in a bundle.
    pub(crate) fn program_file(self) -> &'static str {
        match self {
            Target::Datalog | Target::Souffle => "query.dl",
            Target::Clingo => "query.lp",
            Target::DuckDb | Target::Postgres => "query.sql",
            Target::Spark => "job.py",
        }
    }

    /// The shell command that runs a bundle from its folder.
    pub(crate) fn command(self) -> &'static str {
        match self {
            Target::Datalog => "graphlog run query.dl data.dl",
            Target::Souffle => "souffle -D- query.dl",
            Target::Clingo => "clingo query.lp data.lp",
            Target::DuckDb => "duckdb < query.sql",
            Target::Postgres => "psql -X -q -v ON_ERROR_STOP=1 -f query.sql",
            Target::Spark => "spark-submit job.py . answers",
        }
    }
}

impl fmt::Display for Target {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Target::Datalog => "datalog",
            Target::Souffle => "souffle",
            Target::Clingo => "clingo",
            Target::DuckDb => "duckdb",
            Target::Postgres => "postgres",
            Target::Spark => "spark",
        })
    }
}

/// What is known of the data, and whether it travels with the program.
#[derive(Clone, Copy)]
pub enum Data<'d> {
    Unknown,
    /// The engine has relations like these already.
    Sample(&'d Database),
    Bundled(&'d Database),
}

impl<'d> Data<'d> {
    fn database(self) -> Option<&'d Database> {
        match self {
            Data::Unknown => None,
            Data::Sample(database) | Data::Bundled(database) => Some(database),
        }
    }

    fn is_bundled(self) -> bool {
        matches!(self, Data::Bundled(_))
    }
}

#[derive(Default)]
pub struct Emitted {
    pub program: String,
    /// The text of each data file, by name. Only a bundle has any.
    pub files: BTreeMap<String, String>,
    /// What runs the bundle, if the target's usual command cannot.
    pub command: Option<&'static str>,
}

/// A part of the query that a target cannot express.
#[derive(Debug)]
struct Refusal {
    /// Completes "the target cannot express ...".
    what: &'static str,
    span: Span,
}

fn refuse<T>(what: &'static str, span: Span) -> Result<T, Refusal> {
    Err(Refusal { what, span })
}

pub fn emit(program: &Program, target: Target, data: Data<'_>) -> Result<Emitted> {
    if let (Target::Datalog, false) = (target, data.is_bundled()) {
        return Ok(Emitted { program: program.to_string(), ..Emitted::default() });
    }
    let (program, tables) = normal::over_tables(program, data)?;
    if target == Target::Datalog {
        return Ok(facts::bundle(&program, &tables));
    }
    let normal = Normal::of(program, tables, data);
    write(&normal, target).map_err(|refusal| {
        let able = Target::OTHERS.into_iter().filter(|&other| other != target && write(&normal, other).is_ok());
        let able: Vec<String> = able.map(|other| other.to_string()).collect();
        let hint = match able.as_slice() {
            [] => "only `graphlog run` can answer this query".to_owned(),
            able => format!("`graphlog run` can answer this query, and so can --to {}", able.join(", ")),
        };
        Error::query(format!("{target} cannot express {}", refusal.what), refusal.span).hint(hint)
    })
}

fn write(normal: &Normal<'_>, target: Target) -> Result<Emitted, Refusal> {
    normal.refuse_paths()?;
    if target != Target::DuckDb && target != Target::Spark {
        normal.refuse_values("text that holds the character U+0000", |value| {
            normal::text_of(value).is_some_and(|text| text.contains('\0'))
        })?;
    }
    match target {
        Target::Souffle => souffle::write(normal),
        Target::Clingo => clingo::write(normal),
        Target::DuckDb => sql::script(normal, Dialect::DuckDb),
        Target::Postgres => sql::script(normal, Dialect::Postgres),
        Target::Spark => sql::job(normal),
        Target::Datalog => unreachable!("Datalog needs no lowering"),
    }
}

/// Lines of comment. No text can end one early, or join it to the next line with a backslash.
fn comment<'a>(mark: &str, lines: impl IntoIterator<Item = &'a String>) -> String {
    let line = |line: &String| {
        let guard = if line.trim_end().ends_with('\\') { " ." } else { "" };
        format!("{mark} {}{guard}", printable(line)).trim_end().to_owned() + "\n"
    };
    lines.into_iter().map(line).collect()
}

/// The first line of every program that is written for a bundle or for another engine.
pub const SIGNATURE: &str = "Translated by graphlog.";

fn joined(items: impl IntoIterator<Item = impl fmt::Display>, separator: &str) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(separator)
}
