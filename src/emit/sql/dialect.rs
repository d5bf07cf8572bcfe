//! Where the syntax of the three SQL engines differs.

use crate::emit::flat::{Fault, LARGEST_CONVERTED, Sort};
use crate::emit::text::joined;
use crate::source::is_invisible_command;

#[derive(Clone, Copy, PartialEq)]
pub enum Dialect {
    DuckDb,
    Postgres,
    Spark,
}

impl Dialect {
    pub fn identifier(self, name: &str) -> String {
        let quote = if self == Dialect::Spark { "`" } else { "\"" };
        format!("{quote}{}{quote}", name.replace(quote, &quote.repeat(2)))
    }

    /// The name of a user's table. In `sales.orders`, the part before the point is a schema.
    pub fn table_name(self, name: &str) -> String {
        let parts: Vec<&str> = name.split('.').collect();
        let is_word = |part: &&str| part.starts_with(|first: char| first.is_alphabetic() || first == '_');
        if parts.len() > 3 || !parts.iter().all(is_word) {
            return self.identifier(name);
        }
        joined(parts.iter().map(|part| self.identifier(part)), ".")
    }

    pub fn text(self, text: &str) -> String {
        let mut inside = String::new();
        for letter in text.chars() {
            let code = u32::from(letter);
            match (self, letter) {
                (Dialect::Spark, '\'') => inside += "\\'",
                (_, '\'') => inside += "''",
                (Dialect::Spark | Dialect::Postgres, '\\') => inside += "\\\\",
                (Dialect::DuckDb, _) if is_invisible_command(letter) => inside += &format!("' || chr({code}) || '"),
                _ if is_invisible_command(letter) => inside += &format!("\\u{code:04x}"),
                _ => inside.push(letter),
            }
        }
        match self {
            Dialect::Postgres if inside.contains('\\') => format!("E'{inside}'"),
            Dialect::DuckDb if text.contains(is_invisible_command) => format!("('{inside}')"),
            _ => format!("'{inside}'"),
        }
    }

    pub fn sort(self, sort: Sort) -> &'static str {
        match (sort, self) {
            (Sort::Integer, _) => "BIGINT",
            (Sort::Float, Dialect::Postgres) => "DOUBLE PRECISION",
            (Sort::Float, _) => "DOUBLE",
            (Sort::Text, Dialect::Spark) => "STRING",
            (Sort::Text, _) => "TEXT",
        }
    }

    pub fn cast(self, value: &str, sort: Sort) -> String {
        format!("CAST({value} AS {})", self.sort(sort))
    }

    pub fn float_to_integer(self, float: &str) -> String {
        self.cast(&format!("least(greatest({float}, -{LARGEST_CONVERTED:e}), {LARGEST_CONVERTED:e})"), Sort::Integer)
    }

    /// An integer type of at least 126 bits.
    pub fn wide_integer(self) -> &'static str {
        if self == Dialect::DuckDb { "HUGEINT" } else { "DECIMAL(38, 0)" }
    }

    /// The quotient of two wide integers, rounded towards zero. It must fit in 64 bits.
    pub fn quotient(self, dividend: &str, divisor: &str) -> String {
        let function = if self == Dialect::DuckDb { "divide" } else { "div" };
        format!("CAST({function}({dividend}, {divisor}) AS {})", self.wide_integer())
    }

    /// The value, to be ordered as graphlog orders it whatever the database's locale.
    pub fn ordered(self, value: &str, sort: Sort) -> String {
        if (self, sort) == (Dialect::Postgres, Sort::Text) {
            format!("{value} COLLATE \"C\"")
        } else {
            value.to_owned()
        }
    }

    /// Whether a regular expression matches some part of the text.
    pub fn matches(self, text: &str, pattern: &str) -> String {
        let pattern = self.text(pattern);
        match self {
            Dialect::DuckDb => format!("regexp_matches({text}, {pattern})"),
            Dialect::Postgres => format!("{text} ~ {pattern}"),
            Dialect::Spark => format!("{text} RLIKE {pattern}"),
        }
    }

    /// The value if the condition holds. Otherwise the query stops with the fault's message.
    pub fn checked(self, value: &str, sort: Sort, condition: &str, fault: Fault) -> String {
        let message = self.text(fault.message());
        let failure = match self {
            Dialect::DuckDb => format!("error({message})"),
            Dialect::Spark => format!("raise_error({message})"),
            // Only a failed cast can stop a query, and a constant one would fail while it is planned.
            Dialect::Postgres => self.cast(&format!("CAST({message} || left(random()::TEXT, 0) AS BIGINT)"), sort),
        };
        format!("CASE WHEN {condition} THEN {value} ELSE {failure} END")
    }
}
