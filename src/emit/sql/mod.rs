//! SQL for a lowered program, shared by DuckDB, PostgreSQL and Spark. Only the way to repeat a
//! query until nothing changes differs between them.

mod answers;
mod dialect;
mod exact;
mod relation;
mod script;
mod select;
mod spark;

pub use dialect::Dialect;
pub use script::script;
pub use spark::job;

use super::flat::{self, Field, Holds, Mixtures, Part, Program, RelationId, Sort, Stored, kind};
use super::names::Names;
use super::normal::Normal;
use super::{Data, Refusal, joined};

struct Sql<'n> {
    dialect: Dialect,
    data: Data<'n>,
    program: Program<'n>,
    /// Of each relation, not yet quoted.
    names: Vec<String>,
    /// Where a recursive query finds the rows of the last round, and those of all rounds.
    delta: String,
    known: String,
}

impl<'n> Sql<'n> {
    fn new(normal: &'n Normal<'_>, dialect: Dialect) -> Result<Sql<'n>, Refusal> {
        let mut program = flat::lower(normal, Mixtures::Together)?;
        flat::pack(&mut program);
        let mut taken = if dialect == Dialect::Postgres { Names::default() } else { Names::ignoring_case() };
        let mut claim = |name: &str| if dialect == Dialect::Spark { taken.claim_word(name) } else { taken.claim(name) };
        // Tables are lowered first, so they keep their names.
        let names = program.relations.iter().map(|relation| claim(&relation.name)).collect();
        Ok(Sql { dialect, data: normal.data, program, names, delta: claim("delta"), known: claim("known") })
    }

    fn name(&self, id: RelationId) -> String {
        self.dialect.identifier(&self.names[id])
    }

    fn column_list(&self, id: RelationId) -> String {
        joined(self.program.relations[id].columns.iter().map(|column| &column.name), ", ")
    }

    /// Spark's job renames the columns of what it reads, since Spark is fussy about names.
    fn field_name(&self, position: usize, field: &Field) -> String {
        if self.dialect == Dialect::Spark { format!("c{}", position + 1) } else { self.dialect.identifier(&field.name) }
    }

    /// A relation in a FROM clause. Without data, the columns of a table go by position.
    fn source(&self, id: RelationId, alias: &str) -> String {
        let source = format!("{} AS {alias}", self.name(id));
        match &self.program.relations[id].stored {
            Some(stored) if self.is_positional(stored) => {
                format!("{source}({})", joined(stored.fields.iter().map(|field| &field.name), ", "))
            }
            _ => source,
        }
    }

    fn is_positional(&self, stored: &Stored<'_>) -> bool {
        let mut fields = stored.fields.iter().enumerate();
        let is_numbered = fields.all(|(position, field)| field.name == format!("c{}", position + 1));
        self.dialect != Dialect::Spark && is_numbered && !self.data.is_bundled()
    }

    /// The expression of each column of a relation.
    fn columns(&self, id: RelationId, alias: &str) -> Vec<String> {
        let relation = &self.program.relations[id];
        let Some(stored) = &relation.stored else {
            return relation.columns.iter().map(|column| format!("{alias}.{}", column.name)).collect();
        };
        let fields = stored.fields.iter().enumerate();
        let slots = fields.flat_map(|(position, field)| {
            let cell = format!("{alias}.{}", self.field_name(position, field));
            let is_guessed = !stored.table.is_known() && self.dialect != Dialect::Spark;
            self.slots(&if is_guessed { self.dialect.cast(&cell, field.sort) } else { cell }, field)
        });
        slots.collect()
    }

    fn slots(&self, cell: &str, field: &Field) -> Vec<String> {
        let text = if field.is_optional { format!("coalesce({cell}, '')") } else { cell.to_owned() };
        let Holds::Mixture(parts) = &field.holds else { return vec![text] };
        let is_number = match field.sort {
            Sort::Text if parts.contains(&(Part::Number, Sort::Float)) => {
                self.dialect.matches(&text, "^-?(0|[1-9][0-9]*)([.][0-9]+)?([eE][-+]?[0-9]+)?$")
            }
            Sort::Text => self.dialect.matches(&text, "^(0|-?[1-9][0-9]*)$"),
            _ => format!("{cell} IS NOT NULL"),
        };
        let slot = |&(part, sort): &(Part, Sort)| match part {
            Part::Kind => format!("CASE WHEN {is_number} THEN {} ELSE {} END", kind::NUMBER, kind::TEXT),
            Part::Text => format!("CASE WHEN {is_number} THEN '' ELSE {text} END"),
            Part::Number => format!("CASE WHEN {is_number} THEN {} ELSE 0 END", self.dialect.cast(cell, sort)),
        };
        parts.iter().map(slot).collect()
    }

    /// Says which tables the program reads.
    fn table_notes(&self) -> Vec<String> {
        let table = |(id, stored): (RelationId, &Stored<'_>)| {
            let fields = stored.fields.iter().map(|field| format!("{} {}", field.name, self.dialect.sort(field.sort)));
            format!("  {} ({})", self.names[id], joined(fields, ", "))
        };
        let heading = match self.data {
            Data::Unknown => "No data was given, so the types of the tables are guesses:",
            Data::Sample(_) | Data::Bundled(_) => "It reads these tables:",
        };
        [heading.to_owned()].into_iter().chain(self.program.tables().into_iter().map(table)).collect()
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
