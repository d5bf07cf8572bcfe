//! Writes a Datalog program for another engine, or refuses where that would change its answers.
//!
//! ```text
//! program ─ normal ─┬──────────────────▶ clingo
//!                   └─ kinds ─ flat ─┬─▶ Soufflé
//!                                    └─ sql ─▶ DuckDB, PostgreSQL, Spark
//! ```

mod clingo;
mod data;
mod facts;
mod flat;
mod kinds;
mod names;
mod normal;
mod refusal;
mod regex;
mod souffle;
mod sql;
mod target;
mod text;
mod unsupported;

pub use data::Data;
pub use target::Target;
pub use text::Emitted;

use crate::datalog::Program;
use crate::error::{Error, Result};
use normal::Normal;
use refusal::{Reason, Refusal};
use sql::Dialect;

pub fn emit(program: &Program, target: Target, data: Data<'_>) -> Result<Emitted> {
    if target == Target::Datalog && !data.is_bundled() {
        return Ok(Emitted { program: program.to_string(), ..Emitted::default() });
    }
    let (program, tables) = normal::over_tables(program, data)?;
    if target == Target::Datalog {
        return Ok(facts::bundle(&program, &tables));
    }
    let normal = Normal::of(program, tables, data);
    write(&normal, target).map_err(|Refusal { reason, span }| {
        let what = match reason {
            Reason::Inexpressible(what) => what,
            Reason::Limit(message) => return Error::limit(message).at(span),
        };
        let able = Target::OTHERS.into_iter().filter(|&other| other != target && write(&normal, other).is_ok());
        let able: Vec<String> = able.map(|other| other.to_string()).collect();
        let hint = match able.as_slice() {
            [] => "only `graphlog run` can answer this query".to_owned(),
            able => format!("`graphlog run` can answer this query, and so can --to {}", able.join(", ")),
        };
        Error::query(format!("{target} cannot express {what}"), span).hint(hint)
    })
}

fn write(normal: &Normal<'_>, target: Target) -> Result<Emitted, Refusal> {
    unsupported::refuse_unsupported(normal, target)?;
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
