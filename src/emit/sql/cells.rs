//! Reads a cell of a user's table as the value that graphlog would read from an export of that table.
//!
//! The type of the column is not known, and its own equality and order may not be ours: think of a
//! collation, `citext`, an enum or `real`. So a cell is read by way of its text, as an export is.

use super::dialect::Dialect;
use crate::emit::flat::Sort;
use crate::value::Value;

/// How exports write true and false.
const TRUTH_VALUES: [[&str; 2]; 7] =
    [["t", "f"], ["True", "False"], ["TRUE", "FALSE"], ["T", "F"], ["yes", "no"], ["y", "n"], ["1", "0"]];

/// A column of a user's table.
pub struct UserColumn {
    dialect: Dialect,
    name: String,
    /// How the sample writes true and false, if it may be a column of truth values that a cast writes otherwise.
    truth_values: Option<[&'static str; 2]>,
}

impl UserColumn {
    /// `name` is an SQL expression, and `sample` the values that the sample has in the column.
    pub fn new(dialect: Dialect, name: String, sample: &[Value]) -> UserColumn {
        let as_cell = |value: &Value| if let Value::Text(text) = value { text.to_string() } else { value.to_string() };
        // More than three values cannot be true, false and NULL.
        let cells: Vec<String> = sample.iter().take(4).map(as_cell).filter(|cell| !cell.is_empty()).collect();
        let fits = |words: &[&str; 2]| !cells.is_empty() && cells.iter().all(|cell| words.contains(&cell.as_str()));
        UserColumn { dialect, name, truth_values: TRUTH_VALUES.into_iter().find(fits) }
    }

    /// The cell as a value of exactly this sort, or NULL.
    pub fn read(&self, sort: Sort) -> String {
        let (dialect, name) = (self.dialect, &self.name);
        let digits = format!("nullif({}, '')", self.text());
        let float = dialect.cast(&digits, Sort::Float);
        match (sort, dialect) {
            // Either collation compares bytes. With PostgreSQL's default one, its indexes stay usable.
            (Sort::Text, Dialect::Postgres) => format!("{} COLLATE \"default\"", self.text()),
            (Sort::Text, _) => format!("{} COLLATE \"binary\"", self.text()),
            (Sort::Float, Dialect::Postgres) => float,
            (Sort::Float, _) => {
                format!("CASE WHEN typeof({name}) = 'DOUBLE' THEN {} ELSE {float} END", dialect.cast(name, sort))
            }
            // A direct cast would round a fraction that the sample did not show. These fail on it.
            (Sort::Integer, Dialect::Postgres) => {
                format!("CAST(CAST(trim_scale(CAST({digits} AS NUMERIC)) AS TEXT) AS BIGINT)")
            }
            (Sort::Integer, _) => format!(
                "CASE WHEN typeof({name}) IN ('INTEGER', 'BIGINT') THEN {} \
                 WHEN {float} % 1 <> 0 THEN error('graphlog: a column has fractions, and its sample has none') \
                 ELSE {} END",
                dialect.cast(name, sort),
                dialect.cast(&digits, sort)
            ),
        }
    }

    fn text(&self) -> String {
        let (dialect, name) = (self.dialect, &self.name);
        let text = dialect.cast(name, Sort::Text);
        let Some([yes, no]) = self.truth_values else { return text };
        let is_boolean = match dialect {
            Dialect::Postgres => format!("CAST(pg_typeof({name}) AS TEXT) = 'boolean'"),
            _ => format!("typeof({name}) = 'BOOLEAN'"),
        };
        format!(
            "CASE WHEN {is_boolean} THEN CASE {text} WHEN 'true' THEN '{yes}' WHEN 'false' THEN '{no}' END ELSE {text} END"
        )
    }
}
