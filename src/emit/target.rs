//! The engines that a program can be written for.

use std::fmt;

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
    pub(super) const OTHERS: [Target; 5] =
        [Target::Souffle, Target::Clingo, Target::DuckDb, Target::Postgres, Target::Spark];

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
            // Its default format shows only 40 rows.
            Target::DuckDb => "duckdb -bail -csv -nullvalue '' < query.sql",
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
