//! From one cell to one value.

use std::borrow::{Borrow, Cow};

use super::number_reader::NumberReader;
use crate::error::{Error, Result};
use crate::load::batch::Batch;
use crate::load::{facts, numbers};
use crate::source::{has_invisible_command, quoted};
use crate::value::{Id, Number, Value};

#[derive(Clone, Debug, PartialEq)]
pub enum Cell<'t> {
    /// From a format without types: its column decides what it is.
    Spelled(Cow<'t, str>),
    Text(Cow<'t, str>),
    Number(Number),
    List(Vec<Cell<'t>>),
    /// An IRI or a compound, which only a program can hand in.
    Term(Value),
}

impl From<Value> for Cell<'_> {
    fn from(value: Value) -> Self {
        match value {
            Value::Unbound => Cell::EMPTY,
            Value::Number(number) => Cell::Number(number),
            Value::Text(text) => Cell::Text(text.to_string().into()),
            Value::Compound(list) if !list.name.is_iri() && list.name.as_str() == "list" => {
                Cell::List(list.arguments.iter().cloned().map(Cell::from).collect())
            }
            other => Cell::Term(other),
        }
    }
}

/// How a column reads what is spelled in it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// A number only if it prints back.
    Id,
    /// A number if it looks like one.
    Any,
    Integer,
    Float,
    Boolean,
    Text,
    /// As `Id`, but a cell that [`is_term_cell`] is spelled as in a fact.
    Term,
}

/// A column that is read.
#[derive(Clone, Debug)]
pub struct Field {
    pub at: usize,
    pub name: String,
    pub kind: Kind,
    /// The id space, which wraps each value.
    pub space: Option<String>,
    /// What parts the items of a list.
    pub separator: Option<char>,
}

impl Cell<'_> {
    pub const EMPTY: Cell<'static> = Cell::Text(Cow::Borrowed(""));

    /// NaN and the infinities are no numbers of the language, so they are texts.
    #[inline]
    pub fn of_float(float: f64) -> Cell<'static> {
        Number::from_f64(float).map_or_else(|| Cell::Text(float.to_string().into()), Cell::Number)
    }

    /// Text, or else hexadecimal digits.
    #[cfg(any(feature = "parquet", feature = "sqlite"))]
    pub fn of_bytes(bytes: &[u8]) -> Cell<'_> {
        let digits = |_| bytes.iter().map(|byte| format!("{byte:02x}")).collect::<String>().into();
        Cell::Text(std::str::from_utf8(bytes).map_or_else(digits, Into::into))
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        matches!(self, Cell::Spelled(text) | Cell::Text(text) if text.is_empty())
    }

    /// The cell as a name. A list has none.
    #[inline]
    pub fn text(&self) -> Cow<'_, str> {
        match self {
            Cell::Spelled(text) | Cell::Text(text) => Cow::Borrowed(text),
            Cell::Number(number) => number.to_string().into(),
            Cell::Term(term) => term.to_string().into(),
            Cell::List(_) => "".into(),
        }
    }
}

impl Kind {
    /// The kind for a type of Neo4j, Neptune or GraphML.
    pub fn named(name: &str) -> Option<Kind> {
        Some(match name.to_lowercase().as_str() {
            "int" | "integer" | "long" | "short" | "byte" => Kind::Integer,
            "float" | "double" => Kind::Float,
            "bool" | "boolean" => Kind::Boolean,
            "string" | "char" | "point" | "duration" => Kind::Text,
            "date" | "time" | "datetime" | "localtime" | "localdatetime" => Kind::Text,
            "term" => Kind::Term,
            _ => return None,
        })
    }
}

/// Whether a cell of a [`Kind::Term`] column is spelled as in a fact.
pub fn is_term_cell(cell: &str) -> bool {
    cell == "_" || cell.starts_with(['"', '<']) || cell.ends_with(')')
}

/// Whether `text`, written as it is in any column of a TSV file, is read as that text.
pub fn is_bare_cell(text: &str) -> bool {
    let is_altered = text.starts_with(['"', ' ']) || text.ends_with(' ') || has_invisible_command(text);
    !text.is_empty() && !is_altered && numbers::plain(text).is_none()
}

impl Field {
    pub fn new(at: usize, name: &str, kind: Kind) -> Self {
        Field { at, name: name.to_owned(), kind, space: None, separator: None }
    }

    #[inline(always)]
    pub fn read(&self, cell: &Cell<'_>, numbers: &mut NumberReader, batch: &mut Batch) -> Result<Id> {
        let id = match cell {
            Cell::Spelled(text) => self.read_spelled(text, numbers, batch)?,
            Cell::Number(number) if self.kind != Kind::Text => self.number(*number, numbers, batch),
            Cell::Text(text) if matches!(self.kind, Kind::Id | Kind::Any) => {
                numbers.count_text(self.at);
                batch.text(text)
            }
            typed => self.read_typed(typed, numbers, batch)?,
        };
        Ok(self.space.as_ref().map_or(id, |space| batch.compound(space, &[id])))
    }

    #[inline(always)]
    fn number(&self, number: Number, numbers: &mut NumberReader, batch: &mut Batch) -> Id {
        numbers.add(self.at, number);
        batch.number(number)
    }

    fn read_typed(&self, cell: &Cell<'_>, numbers: &mut NumberReader, batch: &mut Batch) -> Result<Id> {
        match (cell, self.kind) {
            (Cell::Text(text), Kind::Id | Kind::Any | Kind::Term) => Ok(batch.text(text)),
            (Cell::Spelled(text) | Cell::Text(text), _) => self.read_spelled(text, numbers, batch),
            (Cell::Number(number), Kind::Text) => Ok(batch.text(&number.to_string())),
            (Cell::Number(number), _) => Ok(batch.number(*number)),
            (Cell::Term(term), _) => Ok(batch.value(term)),
            (Cell::List(items), _) => {
                let items: Result<Vec<Id>> = items.iter().map(|item| self.read_typed(item, numbers, batch)).collect();
                Ok(batch.compound("list", &items?))
            }
        }
    }

    #[inline(always)]
    fn read_spelled(&self, text: &str, numbers: &mut NumberReader, batch: &mut Batch) -> Result<Id> {
        let number = match self.kind {
            Kind::Id => numbers.id(self.at, text),
            Kind::Any => numbers.any(self.at, text),
            Kind::Text => None,
            _ => return self.read_declared(text, numbers, batch),
        };
        Ok(match number {
            Some(number) => self.number(number, numbers, batch),
            None => batch.text(text),
        })
    }

    fn read_declared(&self, text: &str, numbers: &mut NumberReader, batch: &mut Batch) -> Result<Id> {
        let is_not = |what: &str| {
            Error::data(format!("`{}` in the column `{}` is not {what}", quoted(text), quoted(&self.name)))
        };
        let number = match self.kind {
            _ if text.is_empty() => None,
            Kind::Term if is_term_cell(text) => return facts::value(text, batch).ok_or_else(|| is_not("a term")),
            Kind::Term => numbers::exact(text),
            Kind::Boolean => {
                let truth = match text {
                    _ if text == "1" || text.eq_ignore_ascii_case("true") => "true",
                    _ if text == "0" || text.eq_ignore_ascii_case("false") => "false",
                    _ => return Err(is_not("true or false")),
                };
                return Ok(batch.text(truth));
            }
            _ => match (numbers.read(text, numbers::declared), self.kind, text.parse::<f64>()) {
                (Some(number), kind, _) if kind == Kind::Float || number.as_i64().is_some() => Some(number),
                // NaN and the infinities are floats, but no values of the language.
                (None, Kind::Float, Ok(float)) => Number::from_f64(float),
                (_, kind, _) => {
                    let error = is_not(if kind == Kind::Integer { "an integer of 64 bits" } else { "a number" });
                    let hint = "--decimal-mark says which of `.` and `,` is the decimal mark";
                    return Err(if text.contains([',', '.']) { error.hint(hint) } else { error });
                }
            },
        };
        Ok(match number {
            Some(number) => self.number(number, numbers, batch),
            None => batch.text(text),
        })
    }
}

/// The first of a column's cells that is not empty, as text.
pub fn first_filled<'t>(cells: impl IntoIterator<Item = impl Borrow<Cell<'t>>>) -> Option<String> {
    cells.into_iter().find(|cell| !cell.borrow().is_empty()).map(|cell| cell.borrow().text().into_owned())
}
