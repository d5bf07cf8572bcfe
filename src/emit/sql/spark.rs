//! A PySpark job: the loop in `job.py`, followed by the tables and the queries that it runs.

use super::bundle::csv;
use super::context::Sql;
use super::dialect::Dialect;
use crate::emit::flat::{InputTable, RelationId};
use crate::emit::normal::{Filter, Normal, Selection};
use crate::emit::refusal::Refusal;
use crate::emit::text::{Emitted, comment, indented, joined};

const RUNTIME: &str = include_str!("job.py");

pub fn job(normal: &Normal<'_>) -> Result<Emitted, Refusal> {
    let sql = Sql::new(normal, Dialect::Spark)?;
    let derived = || sql.program.strata.iter().flatten().copied();
    // Spark computes a view anew for each use, and a loop uses its inputs in every round.
    let mut uses = vec![0; sql.program.relations.len()];
    for id in derived() {
        let weight = if sql.is_recursive(id) { 2 } else { 1 };
        sql.program.relations[id].reads().into_iter().for_each(|read| uses[read] += weight);
    }

    let mut files = std::collections::BTreeMap::new();
    let mut tables = String::new();
    for (id, stored) in sql.program.tables() {
        tables += &sql.table(id, stored, uses[id] > 1);
        if normal.data.is_bundled() {
            files.insert(format!("{}.csv", sql.names[id]), csv(stored));
        }
    }
    let steps = joined(derived().map(|id| sql.step(id, uses[id] > 1)), "");
    let job = format!(
        "tables=[\n{tables}],\nsteps=[\n{steps}],\nanswers={},\ndelta={},\nknown={},",
        query(&sql.answers()),
        string(&sql.delta),
        string(&sql.known)
    );
    let notes = comment("#", normal.program.notes.iter().chain(&sql.table_notes()));
    let (signature, notes) = notes.split_once('\n').expect("a comment ends its line");
    // Python reads a declaration of the encoding from the second line, so no note may stand there.
    let program = format!(
        "{signature}\n#\n{notes}{RUNTIME}\n\nJOB = Job(\n{}\n)\n\nif __name__ == \"__main__\":\n    main(JOB)\n",
        indented(&indented(&job))
    );
    Ok(Emitted { program, files, command: None })
}

impl Sql<'_> {
    fn table(&self, id: RelationId, stored: &InputTable<'_>, is_reused: bool) -> String {
        let list = |items: Vec<String>| format!("[{}]", items.join(", "));
        let selected = |selection: &Selection| {
            let columns = list(stored.fields.iter().map(|field| string(&selection.columns[field.column])).collect());
            let filter = match &selection.filter {
                None => String::new(),
                Some(Filter::Filled(column)) => format!(", filter={}", string(column)),
                Some(Filter::Labelled(column, labels)) => {
                    let labels = labels.iter().map(|label| string(label)).collect();
                    format!(", filter={}, labels={}", string(column), list(labels))
                }
            };
            format!("File({}, {columns}{filter})", string(&selection.origin.table))
        };
        let mut files: Vec<String> = self.selections[id].iter().map(selected).collect();
        if files.is_empty() {
            let names = list(stored.fields.iter().map(|field| string(&field.name)).collect());
            let columns = if stored.is_positional() { "None" } else { &names };
            files.push(format!("File({}, {columns})", string(&self.names[id])));
        }
        format!(
            "    Table({}, {}, {}, has_line_breaks={}, is_reused={}),\n",
            string(&self.names[id]),
            list(stored.fields.iter().map(|field| string(self.dialect.sort(field.sort))).collect()),
            list(files),
            boolean(stored.contains(&['\n', '\r'])),
            boolean(is_reused)
        )
    }

    fn step(&self, id: RelationId, is_reused: bool) -> String {
        let mut arguments = vec![string(&self.names[id]), query(&self.seed(id))];
        if self.is_recursive(id) {
            let candidates = self.candidates(id, &self.delta, &self.known);
            arguments.push(format!("grow={}", query(&self.improvements(id, &candidates, &self.known))));
            if self.program.relations[id].aggregate().is_some() {
                arguments.push(format!("settle={}", query(&self.aggregated(id, &self.known))));
            }
        } else if is_reused {
            arguments.push("is_reused=True".to_owned());
        }
        let arguments = indented(&indented(&arguments.join(",\n")));
        let step = format!("{}Step(\n{arguments},\n),", comment("#", &self.program.relations[id].comment));
        indented(&indented(&step)) + "\n"
    }
}

fn boolean(value: bool) -> &'static str {
    if value { "True" } else { "False" }
}

fn string(text: &str) -> String {
    serde_json::Value::from(text).to_string()
}

/// The SQL holds no control characters but the line breaks of its own layout.
fn query(text: &str) -> String {
    format!("\"\"\"\n{}\n\"\"\"", text.replace('\\', "\\\\").replace('"', "\\\""))
}
