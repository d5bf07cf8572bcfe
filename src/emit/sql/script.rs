//! A script for DuckDB or PostgreSQL: one query that only reads, after the loading of any bundled data.

use super::bundle::Load;
use super::context::Sql;
use super::dialect::Dialect;
use super::relation::recursive_atoms;
use crate::emit::flat::RelationId;
use crate::emit::names::Names;
use crate::emit::normal::Normal;
use crate::emit::refusal::{Refusal, refuse};
use crate::emit::text::{Emitted, comment, parenthesized};

pub fn script(normal: &Normal<'_>, dialect: Dialect) -> Result<Emitted, Refusal> {
    let sql = Sql::new(normal, dialect)?;
    let mut emitted = Emitted::default();
    let mut script = comment("--", normal.program.notes.iter().chain(&sql.table_notes())) + "\n";
    if normal.data.is_bundled() {
        if dialect == Dialect::Postgres {
            script += "SET client_encoding = 'UTF8';\n";
        }
        let mut files = Names::ignoring_case();
        for (id, stored) in sql.program.tables() {
            let Load { statements, file, text } = sql.load(id, stored, &files.claim_word(&sql.names[id]));
            script += &statements;
            emitted.files.insert(file, text);
        }
        script.push('\n');
    }

    let mut queries = Vec::new();
    if !normal.data.is_bundled() {
        queries.extend(sql.program.tables().into_iter().map(|(id, table)| sql.view(id, table)));
    }
    for &id in sql.program.strata.iter().flatten() {
        let relation = &sql.program.relations[id];
        if let Some(rule) = relation.rules.iter().find(|rule| recursive_atoms(id, rule).len() > 1) {
            return refuse("recursion that joins two of its own results", rule.span);
        }
        queries.push(comment("--", &relation.comment) + &sql.named_query(id));
    }
    if !queries.is_empty() {
        script += &format!("WITH RECURSIVE\n{}\n", queries.join(",\n"));
    }
    emitted.program = format!("{script}{};\n", sql.answers());
    Ok(emitted)
}

impl Sql<'_> {
    fn named_query(&self, id: RelationId) -> String {
        let (name, columns, seed) = (self.name(id), self.column_list(id), self.seed(id));
        let Sql { delta, known, .. } = self;
        let (key, query) = match (self.is_recursive(id), self.program.relations[id].aggregate(), self.dialect) {
            (false, ..) => (String::new(), seed),
            (true, None, _) => {
                let step = match self.candidates(id, &name, known).as_slice() {
                    [only] => only.clone(),
                    // PostgreSQL lets the recursive part name its own query only once.
                    _ => {
                        let selects = self.candidates(id, delta, known).join("\nUNION ALL\n");
                        parenthesized(&format!("WITH {delta} AS (SELECT * FROM {name})\n{selects}"))
                    }
                };
                (String::new(), format!("{seed}\nUNION\n{step}"))
            }
            (true, Some(_), Dialect::DuckDb) => {
                let step = self.improvements(id, &self.candidates(id, &name, known), &format!("recurring.{name}"));
                (format!(" USING KEY ({})", self.keys(id)), format!("{seed}\nUNION ALL\n{step}"))
            }
            // A round sees only the round before, so each hands on the best rows so far.
            (true, Some(_), _) => {
                let keys = self.keys(id);
                let candidates = parenthesized(&self.candidates(id, delta, known).join("\nUNION ALL\n"));
                let rows = parenthesized(&format!(
                    "SELECT {columns}, FALSE AS is_new FROM {known} WHERE EXISTS (SELECT 1 FROM {delta})\n\
                     UNION ALL\nSELECT *, TRUE FROM {candidates} AS c"
                ));
                let step = parenthesized(&format!(
                    "WITH {known} AS (SELECT * FROM {name}), {delta} AS (SELECT * FROM {known} WHERE is_new)\n\
                     SELECT DISTINCT ON ({keys}) * FROM {rows} AS r\nORDER BY {keys}, {}, is_new",
                    self.best_first(id)
                ));
                let rounds = format!("SELECT *, TRUE AS is_new FROM {} AS s\nUNION ALL\n{step}", parenthesized(&seed));
                let best = self.aggregated(id, &format!("(SELECT * FROM {name} WHERE is_new)"));
                (String::new(), format!("WITH RECURSIVE {name} AS {}\n{best}", parenthesized(&rounds)))
            }
        };
        format!("{name}({columns}){key} AS {}", parenthesized(&query))
    }
}
