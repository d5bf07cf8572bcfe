//! The output relations, which have one column for each value.

use super::clause::{Clause, symbol};
use super::{Souffle, declaration};
use crate::emit::flat::{Piece, Relation, Scalar, Sort, Spelling};
use crate::emit::{Refusal, joined, refuse};

/// The relation of the texts to quote, and those that pair each with its spelling as a whole cell and as an argument.
#[derive(Clone)]
pub struct Quoting {
    wanted: String,
    cell: String,
    argument: String,
}

/// The row of a result while one of its cells is spelled.
struct Row {
    atom: String,
    columns: Vec<(String, Sort)>,
    span: crate::source::Span,
}

impl Row {
    fn clause(&self) -> Clause<'static> {
        Clause::naming(self.columns.iter().map(|(name, _)| name.clone()), &[])
    }

    /// An atom of a relation that pairs the row with a text.
    fn with(&self, relation: &str, text: &str) -> String {
        let (_, arguments) = self.atom.trim_end_matches(')').split_once('(').expect("it is an atom");
        format!("{relation}({arguments}, {text})")
    }
}

impl Souffle<'_> {
    pub(super) fn output(&mut self, position: usize, name: &str) -> Result<(), Refusal> {
        let cells = std::mem::take(&mut self.program.answers[position].cells);
        let id = self.program.answers[position].relation;
        let relation: &Relation<'_> = &self.program.relations[id];
        let columns = relation.columns.iter().map(|column| (column.name.clone(), column.sort)).collect();
        let span = relation.rules.first().map(|rule| rule.span).unwrap_or_default();
        let mut row = Row { atom: String::new(), columns, span };
        row.atom = row.clause().head(&self.names[id], &relation.row(0));

        self.text.push('\n');
        let (mut head, mut sorts, mut body) = (Vec::new(), Vec::new(), vec![row.atom.clone()]);
        for cell in &cells {
            let (value, sort) = match &cell.plain {
                Some((value, is_there)) if is_there.is_true() || cell.spelling.is_empty() => {
                    (row.clause().scalar(value), value.sort())
                }
                _ => (self.spelled(&cell.spelling, &row, &mut body)?, Sort::Text),
            };
            head.push(value);
            sorts.push((cell.heading.as_str(), sort));
        }
        self.text += &format!("{}\n{name}({}) :- {}.\n", declaration(name, sorts), head.join(", "), body.join(", "));
        Ok(())
    }

    /// An expression for the text, which reads the atoms that it adds to `body`.
    fn spelled(&mut self, spelling: &Spelling, row: &Row, body: &mut Vec<String>) -> Result<String, Refusal> {
        if let [(_, only)] = spelling.as_slice() {
            return self.concatenation(only, row, body);
        }
        let name = self.taken.claim_word("spelling");
        let columns = row.columns.iter().map(|(name, sort)| (name.as_str(), *sort)).chain([("text", Sort::Text)]);
        self.text += &format!("{}\n", declaration(&name, columns));
        for (condition, pieces) in spelling {
            let mut body = vec![row.atom.clone(), row.clause().condition(condition)];
            let text = self.concatenation(pieces, row, &mut body)?;
            self.text += &format!("{} :- {}.\n", row.with(&name, &text), body.join(", "));
        }
        let text = format!("Text{}", body.len());
        body.push(row.with(&name, &text));
        Ok(text)
    }

    fn concatenation(&mut self, pieces: &[Piece], row: &Row, body: &mut Vec<String>) -> Result<String, Refusal> {
        let mut parts = Vec::new();
        for piece in pieces {
            let scalar = |scalar: &Scalar| row.clause().scalar(scalar);
            parts.push(match piece {
                Piece::Literal(text) => symbol(text),
                Piece::Plain(value) => match value.sort() {
                    Sort::Text => scalar(value),
                    Sort::Integer => format!("to_string({})", scalar(value)),
                    // Soufflé would keep six decimals.
                    Sort::Float => return refuse("fractions inside a term, or among other kinds of answers", row.span),
                },
                Piece::Text(text) | Piece::Argument(text) => {
                    let Quoting { wanted, cell, argument } = self.quoting();
                    self.text += &format!("{wanted}({}) :- {}.\n", scalar(text), row.atom);
                    let (relation, spelled) =
                        (if matches!(piece, Piece::Text(_)) { cell } else { argument }, body.len());
                    body.push(format!("{relation}({}, Text{spelled})", scalar(text)));
                    format!("Text{spelled}")
                }
                Piece::Nested(spelling) => self.spelled(spelling, row, body)?,
            });
        }
        Ok(if parts.len() == 1 { parts.remove(0) } else { format!("cat({})", joined(parts, ", ")) })
    }

    /// Soufflé cannot replace within a text, so a text with something to escape is copied byte by byte.
    fn quoting(&mut self) -> Quoting {
        if let Some(quoting) = &self.quoting {
            return quoting.clone();
        }
        let [wanted, escape, copied, quoted, cell, argument] =
            ["shown_text", "escape", "copied", "quoted", "as_cell", "as_argument"]
                .map(|name| self.taken.claim_word(name));
        self.text += &format!(
            r#"// How texts are quoted in the answers.
.decl {wanted}(text: symbol)
.decl {escape}(byte: symbol, escaped: symbol)
{escape}("\\", "\\\\"). {escape}("\"", "\\\""). {escape}("\n", "\\n"). {escape}("\r", "\\r").
.decl {copied}(text: symbol, bytes: number, copy: symbol)
{copied}(T, 0, "") :- {wanted}(T), {escape}(B, _), contains(B, T).
{copied}(T, N + 1, cat(C, E)) :- {copied}(T, N, C), N < strlen(T), {escape}(substr(T, N, 1), E).
{copied}(T, N + 1, cat(C, B)) :- {copied}(T, N, C), N < strlen(T), B = substr(T, N, 1), !{escape}(B, _).
.decl {quoted}(text: symbol, quoted: symbol)
{quoted}(T, cat("\"", C, "\"")) :- {wanted}(T), ({copied}(T, strlen(T), C); C = T, !{copied}(T, 0, _)).
.decl {cell}, {argument}(text: symbol, spelling: symbol)
{cell}(T, Q) :- {quoted}(T, Q), (contains("(", T); match("[-0-9\"<_]", substr(T, 0, 1))).
{cell}(T, T) :- {wanted}(T), !contains("(", T), !match("[-0-9\"<_]", substr(T, 0, 1)).
{argument}(T, Q) :- {quoted}(T, Q), !match("[a-z][A-Za-z0-9_]*", T).
{argument}(T, T) :- {wanted}(T), match("[a-z][A-Za-z0-9_]*", T).

"#
        );
        self.quoting.insert(Quoting { wanted, cell, argument }).clone()
    }
}
