//! The query that gives the answers.

use super::Sql;
use super::select::Scope;
use crate::emit::flat::{Answer, Piece, Scalar, Sort, Spelling};
use crate::emit::joined;
use crate::emit::names::Names;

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
            return from(only, cells);
        }
        let width = self.program.answers.iter().map(|answer| answer.cells.len()).max().unwrap_or(0);
        let selects = self.program.answers.iter().map(|answer| {
            let values = self.cells(answer).into_iter().chain(std::iter::repeat("NULL".to_owned()));
            let cells =
                (1..=width).zip(values).map(|(n, value)| format!("{} AS column{n}", dialect.cast(&value, Sort::Text)));
            from(answer, [format!("{} AS relation", dialect.text(&answer.name))].into_iter().chain(cells).collect())
        });
        let nothing = || format!("SELECT {} AS relation WHERE FALSE", dialect.cast("NULL", Sort::Text));
        Some(joined(selects, "\nUNION ALL\n")).filter(|union| !union.is_empty()).unwrap_or_else(nothing)
    }

    fn cells(&self, answer: &Answer) -> Vec<String> {
        let mut scope = Scope::new(self);
        scope.bind_row(answer.relation, "a");
        let cells = answer.cells.iter().map(|cell| match &cell.plain {
            Some((value, is_there)) if is_there.is_true() => scope.typed(value),
            Some((value, is_there)) => {
                format!("CASE WHEN {} THEN {} END", scope.condition(is_there), scope.typed(value))
            }
            None => self.spelled(&scope, &cell.spelling),
        });
        cells.collect()
    }

    fn spelled(&self, scope: &Scope<'_>, spelling: &Spelling) -> String {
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
            Piece::Plain(value) => dialect.cast(&scope.scalar(value), Sort::Text),
            Piece::Text(text) => quoted_if("^[-0-9\"<_]|[(]", text),
            Piece::Argument(text) => quoted_if("^$|^[^a-z]|[^A-Za-z0-9_]", text),
            Piece::Nested(spelling) => self.spelled(scope, spelling),
        };
        let text = |pieces: &[Piece]| joined(pieces.iter().map(piece), " || ");
        match spelling.as_slice() {
            [(_, only)] => text(only),
            cases => {
                let cases =
                    cases.iter().map(|(when, pieces)| format!("WHEN {} THEN {}", scope.condition(when), text(pieces)));
                format!("CASE {} END", joined(cases, "\n  "))
            }
        }
    }
}
