//! The data files of a bundle, and the statements that load them.

use super::context::Sql;
use super::dialect::Dialect;
use crate::emit::flat::{Field, InputTable, RelationId, Sort};
use crate::emit::text::joined;
use crate::value::Value;

/// The longest row that DuckDB reads from a CSV file unless it is told otherwise, in bytes.
const USUAL_LINE_SIZE: usize = 2_000_000;

/// One table of a bundle.
pub struct Load {
    pub statements: String,
    pub file: String,
    pub text: String,
}

/// A table as CSV with a header. All text is quoted, and a missing number is `""`.
pub fn csv(table: &InputTable<'_>) -> String {
    let quoted = |text: &str| format!("\"{}\"", text.replace('"', "\"\""));
    let header = joined(table.fields.iter().map(|field| quoted(&field.name)), ",");
    format!("{header}\n{}", table.lines(",", |text, _| quoted(text)))
}

/// At least the bytes of the longest row of `csv(table)`.
fn line_size(table: &InputTable<'_>) -> usize {
    let size = |cell: &Value| 32 + if let Value::Text(text) = cell { 2 * text.len() } else { 0 };
    table.rows().map(|row| row.iter().map(size).sum()).max().unwrap_or(0)
}

impl Sql<'_> {
    /// Fills a temporary table from a file named after `stem`.
    pub(super) fn load(&self, id: RelationId, table: &InputTable<'_>, stem: &str) -> Load {
        let (dialect, name) = (self.dialect, self.name(id));
        let columns = self.field_names(table).into_iter().zip(&table.fields);
        let columns = columns.map(|(column, field)| format!("{column} {}", dialect.sort(field.sort)));
        let create = format!("CREATE TEMPORARY TABLE {name} ({});", joined(columns, ", "));

        if dialect == Dialect::DuckDb {
            let mut format =
                r#"HEADER, AUTO_DETECT false, DELIMITER ',', QUOTE '"', ESCAPE '"', NEW_LINE '\n'"#.to_owned();
            let size = line_size(table);
            if size > USUAL_LINE_SIZE {
                format += &format!(", MAX_LINE_SIZE {size}");
            }
            let statements = format!("{create}\nCOPY {name} FROM '{stem}.csv' ({format});\n");
            return Load { statements, file: format!("{stem}.csv"), text: csv(table) };
        }

        // In CSV, psql would take a line of a text that is just `\.` for the end of the data.
        let cell = |text: &str, field: &Field| match field.sort {
            Sort::Text => text.replace('\\', "\\\\").replace('\t', "\\t").replace('\n', "\\n").replace('\r', "\\r"),
            _ => "\\N".to_owned(),
        };
        let statements = format!("{create}\n\\copy {name} FROM '{stem}.copy'\nANALYZE {name};\n");
        Load { statements, file: format!("{stem}.copy"), text: table.lines("\t", cell) }
    }
}
