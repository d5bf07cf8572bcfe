//! The output relations, which have one column for each value.

use super::clause::{Clause, symbol};
use super::writer::{Quoting, Souffle, declaration};
use crate::emit::flat::{Column, Piece, Scalar, Sort, Template};
use crate::emit::refusal::{Refusal, refuse};
use crate::emit::text::joined;
use crate::source::Span;

/// The rows of a result while its cells are formatted.
struct ResultRows {
    relation: String,
    columns: Vec<Column>,
    span: Span,
}

impl ResultRows {
    fn clause(&self) -> Clause<'static> {
        Clause::naming(self.columns.iter().map(|column| column.name.clone()), &[])
    }

    /// The variable of each column that the scalars read.
    fn read_by(&self, scalars: &[&Scalar]) -> Vec<Option<String>> {
        let leaves: Vec<&Scalar> = scalars.iter().flat_map(|scalar| scalar.leaves()).collect();
        let variables =
            self.columns.iter().enumerate().map(|(position, column)| Scalar::Variable(position, column.sort));
        variables.map(|variable| leaves.contains(&&variable).then(|| self.clause().scalar(&variable))).collect()
    }

    fn atom(&self, scalars: &[&Scalar]) -> String {
        let arguments = self.read_by(scalars).into_iter().map(|variable| variable.unwrap_or("_".to_owned()));
        format!("{}({})", self.relation, joined(arguments, ", "))
    }
}

fn scalars(template: &Template) -> Vec<&Scalar> {
    let conditions = template.iter().filter(|_| template.len() > 1).flat_map(|(condition, _)| condition.scalars());
    let pieces = template.iter().flat_map(|(_, pieces)| pieces).flat_map(|piece| match piece {
        Piece::Literal(_) => Vec::new(),
        Piece::Plain(scalar) | Piece::Text(scalar) | Piece::Argument(scalar) => vec![scalar],
        Piece::Nested(inner) => scalars(inner),
    });
    conditions.chain(pieces).collect()
}

impl Souffle<'_> {
    pub(super) fn output(&mut self, position: usize, name: &str) -> Result<(), Refusal> {
        let cells = std::mem::take(&mut self.program.answers[position].cells);
        let id = self.program.answers[position].relation;
        let relation = &self.program.relations[id];
        let span = relation.rules.first().map(|rule| rule.span).unwrap_or_default();
        let row = ResultRows { relation: self.names[id].clone(), columns: relation.columns.clone(), span };

        self.text.push('\n');
        let (mut head, mut sorts, mut body, mut read) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        for cell in &cells {
            let (value, sort) = match &cell.plain {
                Some((value, is_there)) if is_there.is_true() || cell.template.is_empty() => {
                    read.push(value);
                    (row.clause().scalar(value), value.sort())
                }
                _ => {
                    read.extend(scalars(&cell.template));
                    (self.formatted(&cell.template, &row, &mut body)?, Sort::Text)
                }
            };
            head.push(value);
            sorts.push((cell.heading.as_str(), sort));
        }
        body.insert(0, row.atom(&read));
        // This makes a failure come before any answer.
        if let Some((_, stop)) = &self.failure {
            body.push(format!("!{stop}(0)"));
        }
        self.text += &format!("{}\n{name}({}) :- {}.\n", declaration(name, sorts), head.join(", "), body.join(", "));
        Ok(())
    }

    /// An expression for the text, which reads the atoms that it adds to `body`.
    fn formatted(&mut self, template: &Template, row: &ResultRows, body: &mut Vec<String>) -> Result<String, Refusal> {
        if let [(_, only)] = template.as_slice() {
            return self.concatenation(only, row, body);
        }
        let name = self.taken.claim_word("spelling");
        let read = scalars(template);
        let keys = row.read_by(&read);
        let columns = row.columns.iter().zip(&keys).filter(|(_, key)| key.is_some());
        let columns = columns.map(|(column, _)| (column.name.as_str(), column.sort)).chain([("text", Sort::Text)]);
        self.text += &format!("{}\n", declaration(&name, columns));
        let atom = |text: &String| format!("{name}({})", joined(keys.iter().flatten().chain([text]), ", "));
        for (condition, pieces) in template {
            let mut body = vec![row.atom(&read), row.clause().condition(condition)];
            let text = self.concatenation(pieces, row, &mut body)?;
            self.text += &format!("{} :- {}.\n", atom(&text), body.join(", "));
        }
        let text = format!("Text{}", body.len());
        body.push(atom(&text));
        Ok(text)
    }

    fn concatenation(&mut self, pieces: &[Piece], row: &ResultRows, body: &mut Vec<String>) -> Result<String, Refusal> {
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
                    self.text += &format!("{wanted}({}) :- {}.\n", scalar(text), row.atom(&[text]));
                    let relation = if matches!(piece, Piece::Text(_)) { cell } else { argument };
                    let position = body.len();
                    body.push(format!("{relation}({}, Text{position})", scalar(text)));
                    format!("Text{position}")
                }
                Piece::Nested(template) => self.formatted(template, row, body)?,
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
