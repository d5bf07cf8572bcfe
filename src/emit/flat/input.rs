//! The columns that a table has on the other engine.

use super::encoding::{Encoding, FlatValue, Part, Slot};
use super::scalar::{EXACT, Scalar, Sort};
use crate::emit::kinds::{ANY_NUMBER, EMPTY, FILLED, FLOAT, Inputs, Kinds, NUMBER, TEXT, WIDE};
use crate::emit::names::Names;
use crate::emit::normal::{BaseRelation, Selection, holds, text_of};
use crate::emit::refusal::{Refusal, refuse};
use crate::emit::text::joined;
use crate::value::Value;

pub struct InputTable<'n> {
    pub table: &'n BaseRelation<'n>,
    /// In the order of the relation's columns, of which a field gives one or more.
    pub fields: Vec<Field>,
}

pub struct Field {
    pub name: String,
    pub sort: Sort,
    pub holds: Holds,
    /// Whether a cell can be NULL, which stands for the empty text.
    pub is_optional: bool,
    /// The table's column that it comes from.
    pub column: usize,
}

pub enum Holds {
    Slot(Slot),
    /// A number or a text, from which these slots are computed.
    Mixture(Vec<(Part, Sort)>),
    /// Zero, in a table that would have no field otherwise.
    Nothing,
}

impl<'n> InputTable<'n> {
    pub fn new(table: &'n BaseRelation<'n>, kinds: &[Kinds], inputs: Inputs) -> Result<InputTable<'n>, Refusal> {
        let mut names = Names::ignoring_case();
        let mut fields = Vec::new();
        for (column, kinds) in kinds.iter().enumerate() {
            let encoding = Encoding::of(kinds);
            let values = &table.values[column];
            for (slot, _) in encoding.stored.iter().filter(|(_, sort)| *sort == Sort::Float) {
                let is_rounded = |value| match FlatValue::constant(value).get(slot) {
                    Scalar::Integer(integer) => integer.saturating_abs() >= EXACT,
                    _ => false,
                };
                if values.iter().any(is_rounded) {
                    return refuse("a column that mixes fractions with integers of over 53 bits", table.span);
                }
            }
            let stem = table.columns.get(column).cloned().flatten().unwrap_or_else(|| format!("c{}", column + 1));
            let is_mixed = kinds.has(NUMBER) && kinds.has(TEXT | WIDE) && kinds.is_only(ANY_NUMBER | TEXT);
            if inputs == Inputs::Tables && is_mixed && !values.iter().any(|value| reads_as_number(value, kinds)) {
                let parts: Vec<(Part, Sort)> = encoding.stored.iter().map(|(slot, sort)| (slot.part, *sort)).collect();
                // Only text can hold both any float and any 64-bit integer.
                let widest = parts.iter().map(|(_, sort)| *sort).max();
                let sort = widest.filter(|_| !kinds.has(WIDE)).unwrap_or(Sort::Text);
                let (holds, is_optional) = (Holds::Mixture(parts), kinds.has(EMPTY));
                fields.push(Field { name: names.claim(&stem), sort, holds, is_optional, column });
                continue;
            }
            for (name, (slot, sort)) in encoding.names(&stem).iter().zip(encoding.stored.iter().cloned()) {
                let is_empty = |value| FlatValue::constant(value).get(&slot) == Sort::Text.filler();
                let may_be_empty = kinds.has(EMPTY) || (!kinds.is_only(FILLED) && values.iter().any(is_empty));
                let is_optional = sort == Sort::Text && may_be_empty;
                fields.push(Field { name: names.claim(name), sort, holds: Holds::Slot(slot), is_optional, column });
            }
        }
        if fields.is_empty() {
            let name = "c0".to_owned();
            fields.push(Field { name, sort: Sort::Integer, holds: Holds::Nothing, is_optional: false, column: 0 });
        }
        Ok(InputTable { table, fields })
    }

    /// Where the user's own tables have its fields. Empty if a value takes several fields, as a compound does.
    pub fn selections(&self) -> &'n [Selection] {
        let is_cell = |field: &Field| match &field.holds {
            Holds::Slot(_) => {
                self.table.values[field.column].iter().all(|value| matches!(value, Value::Number(_) | Value::Text(_)))
            }
            Holds::Mixture(_) => true,
            Holds::Nothing => false,
        };
        let has_cells = self.fields.iter().all(is_cell) && self.fields.is_sorted_by(|a, b| a.column < b.column);
        if has_cells { &self.table.selections } else { &[] }
    }

    /// Whether its fields have no names of their own, and so go by their places.
    pub fn is_positional(&self) -> bool {
        self.fields.iter().enumerate().all(|(position, field)| field.name == format!("c{}", position + 1))
    }

    /// The cells of each row: numbers and texts.
    pub fn rows(&self) -> impl Iterator<Item = Vec<Value>> {
        self.table.rows().map(|row| {
            let cell = |field: &Field| match &field.holds {
                Holds::Slot(slot) => {
                    FlatValue::constant(&row[field.column]).get(slot).constant().expect("it is ground")
                }
                Holds::Mixture(_) => row[field.column].clone(),
                Holds::Nothing => 0.into(),
            };
            self.fields.iter().map(cell).collect()
        })
    }

    /// The rows as lines of `cell`s.
    pub fn lines(&self, separator: &str, text: impl Fn(&str, &Field) -> String) -> String {
        let mut lines = String::new();
        for row in self.rows() {
            let cells = row.iter().zip(&self.fields).map(|(cell, field)| match cell {
                Value::Text(own) => text(own, field),
                number => number.to_string(),
            });
            lines += &joined(cells, separator);
            lines.push('\n');
        }
        lines
    }

    /// Whether any text in the table holds one of these characters.
    pub fn contains(&self, characters: &[char]) -> bool {
        let test = |value: &Value| text_of(value).is_some_and(|text| text.contains(characters));
        self.table.values.iter().flatten().any(|value| holds(value, &test))
    }
}

/// Whether a text might be taken for one of the column's numbers. It errs towards yes.
fn reads_as_number(value: &Value, kinds: &Kinds) -> bool {
    let Value::Text(text) = value else { return false };
    let digits = text.trim_end().strip_prefix('-').unwrap_or(text.trim_end());
    let has_leading_zero = matches!(digits.as_bytes(), [b'0', b'0'..=b'9', ..]);
    let is_numeric = |letter: char| letter.is_ascii_digit() || (kinds.has(FLOAT) && ".eE+-".contains(letter));
    !has_leading_zero && digits.chars().all(is_numeric) && digits.parse::<f64>().is_ok()
}
