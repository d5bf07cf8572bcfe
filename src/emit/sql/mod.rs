//! SQL for a lowered program, shared by DuckDB, PostgreSQL and Spark. Only the way to repeat a
//! query until nothing changes differs between them.

mod answers;
mod dialect;
mod exact;
mod relation;
mod script;
mod select;
mod spark;
mod tables;

pub use dialect::Dialect;
pub use script::script;
pub use spark::job;

use std::collections::HashMap;

use super::flat::{self, Mixtures, Program, RelationId, Stored};
use super::names::Names;
use super::normal::{Normal, Selection};
use super::{Data, Refusal, joined};

struct Sql<'n> {
    dialect: Dialect,
    data: Data<'n>,
    program: Program<'n>,
    /// Of each relation, not yet quoted.
    names: Vec<String>,
    /// Where the user's own tables hold each relation, and what those tables are called on the engine.
    selections: Vec<&'n [Selection]>,
    user_tables: HashMap<String, String>,
    /// Where a recursive query finds the rows of the last round, and those of all rounds.
    delta: String,
    known: String,
}

impl<'n> Sql<'n> {
    fn new(normal: &'n Normal<'_>, dialect: Dialect) -> Result<Sql<'n>, Refusal> {
        let mut program = flat::lower(normal, Mixtures::Together)?;
        flat::pack(&mut program);
        let mut taken = if dialect == Dialect::Postgres { Names::default() } else { Names::ignoring_case() };
        let selections = program.relations.iter().map(|relation| {
            relation.stored.as_ref().filter(|_| !normal.data.is_bundled()).map_or(&[][..], Stored::selections)
        });
        let selections: Vec<&[Selection]> = selections.collect();
        let mut user_tables = HashMap::new();
        for Selection { table, .. } in selections.iter().copied().flatten() {
            // Spark reads files, whose names no view can capture.
            user_tables
                .entry(table.clone())
                .or_insert_with(|| if dialect == Dialect::Spark { table.clone() } else { taken.claim(table) });
        }
        let mut claim = |name: &str| if dialect == Dialect::Spark { taken.claim_word(name) } else { taken.claim(name) };
        // Tables are lowered first, so they keep their names.
        let names = program.relations.iter().map(|relation| claim(&relation.name)).collect();
        Ok(Sql {
            dialect,
            data: normal.data,
            program,
            names,
            selections,
            user_tables,
            delta: claim("delta"),
            known: claim("known"),
        })
    }

    fn name(&self, id: RelationId) -> String {
        self.dialect.identifier(&self.names[id])
    }

    fn column_list(&self, id: RelationId) -> String {
        joined(self.program.relations[id].columns.iter().map(|column| &column.name), ", ")
    }
}

fn indented(text: &str) -> String {
    joined(text.lines().map(|line| format!("  {line}")), "\n")
}

fn parenthesized(query: &str) -> String {
    format!("(\n{}\n)", indented(query))
}

/// A table as CSV with a header. All text is quoted, and a missing number is `""`.
fn csv(stored: &Stored<'_>) -> String {
    let quoted = |text: &str| format!("\"{}\"", text.replace('"', "\"\""));
    let header = joined(stored.fields.iter().map(|field| quoted(&field.name)), ",");
    format!("{header}\n{}", stored.lines(",", |text, _| quoted(text)))
}
