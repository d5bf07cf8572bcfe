//! The query that gives the answers.

use super::context::Sql;
use super::dialect::Dialect;
use super::select::Scope;
use crate::emit::flat::{Answer, Cell, Fault, Piece, Scalar, Sort, Template};
use crate::emit::names::Names;
use crate::emit::text::joined;

impl Sql<'_> {
    /// A result of several relations is one table of text, whose first column names the relation.
    pub(super) fn answers(&self) -> String {
        let dialect = self.dialect;
        let from = |answer: &Answer, cells: Vec<String>| {
            format!("SELECT {}\nFROM {}", cells.join(", "), self.source(answer.relation, "a"))
        };
        if let [only] = self.program.answers.as_slice() {
            let mut names = Names::ignoring_case();
            let mut headed =
                |value: String, name: &str| format!("{value} AS {}", dialect.identifier(&names.claim(name)));
            let cells = self.cells(only).into_iter().zip(&only.cells);
            let mut cells: Vec<String> = cells.map(|(value, cell)| headed(value, &cell.heading)).collect();
            if cells.is_empty() {
                cells.push(headed("TRUE".to_owned(), &only.name));
            }
            return from(only, cells) + &self.order_by(only);
        }
        if self.program.answers.is_empty() {
            return format!("SELECT {} AS relation WHERE FALSE", dialect.cast("NULL", Sort::Text));
        }

        let width = self.program.answers.iter().map(|answer| answer.cells.len()).max().unwrap_or(0);
        let selects = self.program.answers.iter().map(|answer| {
            let values = self.cells(answer).into_iter().chain(std::iter::repeat("NULL".to_owned()));
            let cells =
                (1..=width).zip(values).map(|(n, value)| format!("{} AS column{n}", dialect.cast(&value, Sort::Text)));
            from(answer, [format!("{} AS relation", dialect.text(&answer.name))].into_iter().chain(cells).collect())
        });
        joined(selects, "\nUNION ALL\n")
    }

    /// The clause on a line of its own, if the answers have an order.
    fn order_by(&self, answer: &Answer) -> String {
        let mut scope = Scope::new(self);
        scope.bind_row(answer.relation, "a");
        let keys = answer.order.iter().map(|sort| {
            self.dialect.ordered(&scope.scalar(&sort.key), sort.key.sort()) + if sort.descending { " DESC" } else { "" }
        });
        if answer.order.is_empty() { String::new() } else { format!("\nORDER BY {}", joined(keys, ", ")) }
    }

    fn cells(&self, answer: &Answer) -> Vec<String> {
        let mut scope = Scope::new(self);
        scope.bind_row(answer.relation, "a");
        let cells = answer.cells.iter().map(|cell| match &cell.plain {
            Some((value, is_there)) if is_there.is_true() => self.plain(&scope, cell, value),
            Some((value, is_there)) => {
                format!("CASE WHEN {} THEN {} END", scope.condition(is_there), self.plain(&scope, cell, value))
            }
            None => self.formatted(&scope, &cell.template),
        });
        cells.collect()
    }

    /// A cell of a column that holds only numbers or only text.
    fn plain(&self, scope: &Scope<'_>, cell: &Cell, value: &Scalar) -> String {
        let text = without_negative_zero(scope, value);
        let Some((integer, is_integer)) = &cell.integer else { return text };

        // The column needs a type that holds both floats and 64-bit integers.
        let either = |integer: String, float: String| {
            format!("CASE WHEN {} THEN {integer} ELSE {float} END", scope.condition(is_integer))
        };
        match self.dialect {
            Dialect::Postgres => either(scope.typed(integer), format!("CAST(CAST({text} AS TEXT) AS NUMERIC)")),
            Dialect::DuckDb => {
                let member = |value: &str| format!("CAST({value} AS UNION(whole BIGINT, fraction DOUBLE))");
                either(member(&scope.typed(integer)), member(&text))
            }
            Dialect::Spark => {
                let is_exact = format!("{} = {}", scope.typed(integer), self.dialect.float_to_integer(&text));
                self.dialect.checked(&text, Sort::Float, &is_exact, Fault::Inexact)
            }
        }
    }

    fn formatted(&self, scope: &Scope<'_>, template: &Template) -> String {
        let dialect = self.dialect;
        let quoted_if = |pattern: &str, text: &Scalar| {
            let text = scope.scalar(text);
            let escapes = [("\\", "\\\\"), ("\"", "\\\""), ("\n", "\\n"), ("\r", "\\r")];
            let escaped = escapes.iter().fold(text.clone(), |text, (from, to)| {
                format!("replace({text}, {}, {})", dialect.text(from), dialect.text(to))
            });
            format!("CASE WHEN {} THEN '\"' || {escaped} || '\"' ELSE {text} END", dialect.matches(&text, pattern))
        };
        let piece = |piece: &Piece| match piece {
            Piece::Literal(text) => dialect.text(text),
            Piece::Plain(value) => dialect.cast(&without_negative_zero(scope, value), Sort::Text),
            Piece::Text(text) => quoted_if("^[-0-9\"<_]|[(]", text),
            Piece::Argument(text) => quoted_if("^$|^[^a-z]|[^A-Za-z0-9_]", text),
            Piece::Nested(template) => self.formatted(scope, template),
        };
        let text = |pieces: &[Piece]| joined(pieces.iter().map(piece), " || ");
        match template.as_slice() {
            [(_, only)] => text(only),
            cases => {
                let cases =
                    cases.iter().map(|(when, pieces)| format!("WHEN {} THEN {}", scope.condition(when), text(pieces)));
                format!("CASE {} END", joined(cases, "\n  "))
            }
        }
    }
}

/// The engines take -0 for 0, but print its sign. Adding zero drops it.
fn without_negative_zero(scope: &Scope<'_>, value: &Scalar) -> String {
    let text = scope.typed(value);
    if value.sort() == Sort::Float { format!("({text} + 0)") } else { text }
}
