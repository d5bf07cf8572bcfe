//! Spreads a value over plain columns.
//!
//! A value and each argument inside it have three slots: a kind, a text and a number. A compound
//! keeps its name in the text and its arity in the number, and a slot with no use holds its filler.
//! Two values are then equal when all their slots are, and ordered as their slots are. A slot that
//! is the same for all of a column's values is not stored, so that a column of texts, or of
//! `town(Name)`, stays one column.
//!
//! Where a column may hold both fractions and 64-bit integers, the number is *split*: its slot holds the
//! nearest float, and a fourth slot holds the *excess*, which is the integer minus that float.

use std::collections::{BTreeMap, BTreeSet};

use super::scalar::{Condition, Scalar, Sort};
use crate::emit::kinds::{self, Kinds};
use crate::emit::text::joined;
use crate::logic::{Comparator, Operator};
use crate::value::{Name, Value};

/// What a kind slot holds, in the order of values.
pub mod kind {
    /// Also the kind of an argument that a value does not have.
    pub const UNBOUND: i64 = 0;
    pub const NUMBER: i64 = 1;
    pub const TEXT: i64 = 2;
    pub const IRI: i64 = 3;
    pub const COMPOUND: i64 = 4;
    pub const IRI_COMPOUND: i64 = 5;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Part {
    Kind,
    Text,
    Number,
    Excess,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Slot {
    /// The positions of the arguments that lead to it.
    path: Vec<usize>,
    pub part: Part,
}

/// A value as expressions. A slot that is left out holds its filler.
#[derive(Clone, Default)]
pub struct FlatValue(BTreeMap<Slot, Scalar>);

/// The slots that a column stores, and the constants in the others.
#[derive(Clone, Default)]
pub struct Encoding {
    pub stored: Vec<(Slot, Sort)>,
    fixed: FlatValue,
}

impl Slot {
    pub fn outermost(part: Part) -> Slot {
        Slot { path: Vec::new(), part }
    }

    /// Another slot of the same value.
    pub fn beside(&self, part: Part) -> Slot {
        Slot { path: self.path.clone(), part }
    }
}

impl FlatValue {
    fn of_parts(parts: impl IntoIterator<Item = (Part, Scalar)>) -> FlatValue {
        FlatValue(parts.into_iter().map(|(part, scalar)| (Slot::outermost(part), scalar)).collect())
    }

    pub fn number(number: Scalar) -> FlatValue {
        FlatValue::of_parts([(Part::Kind, Scalar::Integer(kind::NUMBER)), (Part::Number, number)])
    }

    /// A text or an IRI.
    pub fn characters(kind: i64, text: Scalar) -> FlatValue {
        FlatValue::of_parts([(Part::Kind, Scalar::Integer(kind)), (Part::Text, text)])
    }

    /// The value whose slots `combine` makes from those of two values.
    pub fn combined(&self, other: &FlatValue, mut combine: impl FnMut(Scalar, Scalar) -> Scalar) -> FlatValue {
        let slots: BTreeSet<&Slot> = self.0.keys().chain(other.0.keys()).collect();
        FlatValue(slots.into_iter().map(|slot| (slot.clone(), combine(self.get(slot), other.get(slot)))).collect())
    }

    /// The `list` of this value's arguments, which is empty unless it is a compound.
    pub fn arguments_as_list(&self) -> FlatValue {
        let is_compound = Condition::compare(&self.part(Part::Kind), Comparator::Greater, &Scalar::Integer(kind::IRI));
        let arity = self.part(Part::Number).when(&is_compound, Scalar::Integer(0));
        let mut list = FlatValue::functor(&Name::text("list"), 0);
        list.0.insert(Slot::outermost(Part::Number), arity);
        list.0.extend(self.0.clone().into_iter().filter(|(slot, _)| !slot.path.is_empty()));
        list
    }

    /// The slots of a compound that are not those of its arguments.
    pub fn functor(name: &Name, arity: usize) -> FlatValue {
        FlatValue::of_parts([
            (Part::Kind, Scalar::Integer(if name.is_iri() { kind::IRI_COMPOUND } else { kind::COMPOUND })),
            (Part::Text, Scalar::Text(name.as_str().to_owned())),
            (Part::Number, Scalar::Integer(arity as i64)),
        ])
    }

    pub fn compound(name: &Name, arguments: Vec<FlatValue>) -> FlatValue {
        let mut flat = FlatValue::functor(name, arguments.len());
        for (position, argument) in arguments.into_iter().enumerate() {
            flat.0.extend(argument.0.into_iter().map(|(mut slot, scalar)| {
                slot.path.insert(0, position);
                (slot, scalar)
            }));
        }
        flat
    }

    pub fn constant(value: &Value) -> FlatValue {
        let text = |kind, text: &str| FlatValue::characters(kind, Scalar::Text(text.to_owned()));
        match value {
            Value::Unbound => FlatValue::default(),
            Value::Number(number) => {
                FlatValue::number(number.as_i64().map_or(Scalar::Float(number.as_f64()), Scalar::Integer))
            }
            Value::Text(own) => text(kind::TEXT, own),
            Value::Iri(own) => text(kind::IRI, own),
            Value::Compound(compound) => {
                FlatValue::compound(&compound.name, compound.arguments.iter().map(FlatValue::constant).collect())
            }
        }
    }

    pub fn get(&self, slot: &Slot) -> Scalar {
        match (self.0.get(slot), slot.part) {
            (Some(scalar), _) => scalar.clone(),
            (None, Part::Excess) => self.get(&slot.beside(Part::Number)).excess(),
            (None, Part::Text) => Sort::Text.filler(),
            (None, Part::Kind | Part::Number) => Sort::Integer.filler(),
        }
    }

    /// The excess that belongs to a number slot, if the number is split into the two.
    pub fn excess_of(&self, slot: &Slot) -> Option<&Scalar> {
        self.0.get(&slot.beside(Part::Excess)).filter(|_| slot.part == Part::Number)
    }

    /// Like `excess_of`, for the value itself and not one of its arguments.
    pub fn excess(&self) -> Option<&Scalar> {
        self.excess_of(&Slot::outermost(Part::Number))
    }

    /// A split number as one integer, and the condition that it is one.
    pub fn joined_integer(&self, slot: &Slot) -> Option<(Scalar, Condition)> {
        let (float, excess) = (self.get(slot), self.excess_of(slot)?.clone());
        let integer = Scalar::Arithmetic(Box::new(float.to(Sort::Integer)), Operator::Add, Box::new(excess));
        let is_integer = Condition::compare(&integer, Comparator::Equal, &float);
        Some((integer, is_integer))
    }

    pub fn part(&self, part: Part) -> Scalar {
        self.get(&Slot::outermost(part))
    }

    pub fn is(&self, kind: i64) -> Condition {
        Condition::compare(&self.part(Part::Kind), Comparator::Equal, &Scalar::Integer(kind))
    }

    pub fn argument(&self, position: usize) -> FlatValue {
        let inside = self.0.iter().filter(|(slot, _)| slot.path.first() == Some(&position));
        FlatValue(
            inside.map(|(slot, scalar)| (Slot { path: slot.path[1..].to_vec(), ..*slot }, scalar.clone())).collect(),
        )
    }

    /// The expressions that are all equal when the two values are. Each slot of this value stands alone on the left.
    pub fn pairs(&self, other: &FlatValue) -> Vec<(Scalar, Scalar)> {
        let only_other = other.0.keys().filter(|slot| !self.0.contains_key(slot));
        let mut pairs = Vec::new();
        for slot in self.0.keys().chain(only_other) {
            let number = slot.beside(Part::Number);
            let is_plain_integer = self.get(&number).sort() == Sort::Integer;
            match (slot.part, other.joined_integer(&number).filter(|_| is_plain_integer)) {
                (Part::Number, Some((integer, _))) => pairs.push((self.get(slot), integer)),
                (Part::Excess, Some((integer, _))) => pairs.push((integer.to(Sort::Float), other.get(&number))),
                _ => pairs.push((self.get(slot), other.get(slot))),
            }
        }
        pairs
    }

    /// The expressions that are all equal when this is a compound of that name and arity.
    pub fn functor_pairs(&self, name: &Name, arity: usize) -> Vec<(Scalar, Scalar)> {
        FlatValue::functor(name, arity).0.into_iter().map(|(slot, scalar)| (self.get(&slot), scalar)).collect()
    }

    /// The number of variables and constants in its expressions.
    pub fn size(&self) -> usize {
        self.0.values().map(|scalar| scalar.leaves().len()).sum()
    }
}

impl Encoding {
    pub fn of(kinds: &Kinds) -> Encoding {
        let mut encoding = Encoding::default();
        encoding.add(Vec::new(), &[kinds], false);
        encoding
    }

    /// Adds the slots at `path` and below, where any of `kinds` can stand.
    fn add(&mut self, path: Vec<usize>, kinds: &[&Kinds], may_be_missing: bool) {
        let simple = Kinds::simple(kinds.iter().fold(0, |simple, kinds| simple | kinds.simple));
        let compounds = || kinds.iter().flat_map(|kinds| &kinds.compounds);
        let (any_text, any_number) = (Scalar::Variable(0, Sort::Text), Scalar::Variable(0, Sort::Integer));
        let examples = [
            (kinds::UNBOUND, FlatValue::default()),
            (kinds::NUMBER, FlatValue::number(any_number)),
            (kinds::EMPTY, FlatValue::constant(&"".into())),
            (kinds::FILLED, FlatValue::characters(kind::TEXT, any_text.clone())),
            (kinds::IRI, FlatValue::characters(kind::IRI, any_text)),
        ];
        let examples = examples.into_iter().filter(|(kind, _)| simple.has(*kind));
        let mut examples: Vec<FlatValue> = examples.map(|(_, example)| example).collect();
        examples.extend(compounds().map(|(signature, _)| FlatValue::functor(&signature.name, signature.arity)));
        if may_be_missing {
            examples.push(FlatValue::default());
        }
        let Some(first) = examples.first() else { return };

        let number = if simple.has(kinds::FLOAT) { Sort::Float } else { Sort::Integer };
        for (part, sort) in [(Part::Kind, Sort::Integer), (Part::Text, Sort::Text), (Part::Number, number)] {
            let (slot, scalar) = (Slot { path: path.clone(), part }, first.part(part));
            if scalar.constant().is_some() && examples.iter().all(|example| example.part(part) == scalar) {
                self.fixed.0.insert(slot, scalar);
            } else {
                self.stored.push((slot, sort));
            }
        }
        if simple.has(kinds::WIDE) {
            self.stored.push((Slot { path: path.clone(), part: Part::Excess }, Sort::Integer));
        }

        for position in 0..compounds().map(|(signature, _)| signature.arity).max().unwrap_or(0) {
            let arguments: Vec<&Kinds> = compounds().filter_map(|(_, arguments)| arguments.get(position)).collect();
            self.add([path.as_slice(), &[position]].concat(), &arguments, arguments.len() < examples.len());
        }
    }

    /// The value whose stored slots are the next of `scalars`.
    pub fn read(&self, scalars: &mut impl Iterator<Item = Scalar>) -> FlatValue {
        let mut flat = self.fixed.clone();
        flat.0.extend(self.stored.iter().map(|(slot, _)| slot.clone()).zip(scalars));
        flat
    }

    /// A name for each stored slot of a column called `stem`.
    pub fn names(&self, stem: &str) -> Vec<String> {
        let name = |(slot, _): &(Slot, Sort)| {
            let path = joined(slot.path.iter().map(|position| format!("_{}", position + 1)), "");
            let is_alone = self.stored.iter().filter(|(other, _)| other.path == slot.path).count() == 1;
            let part = match slot.part {
                Part::Kind => "_kind",
                Part::Excess => "_excess",
                _ if is_alone => "",
                Part::Text => "_text",
                Part::Number => "_number",
            };
            format!("{stem}{path}{part}")
        };
        self.stored.iter().map(name).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn call(name: &str, arguments: &[Value]) -> Value {
        Value::compound(Name::text(name), arguments.to_vec())
    }

    fn encoding(values: &[Value]) -> Encoding {
        let mut kinds = Kinds::default();
        values.iter().for_each(|value| kinds.add(&Kinds::of(value)));
        Encoding::of(&kinds)
    }

    #[test]
    fn only_slots_that_vary_are_stored() {
        assert_eq!(encoding(&["a".into()]).names("c"), ["c"]);
        assert_eq!(encoding(&[call("town", &["a".into()])]).names("c"), ["c_1"]);
        assert_eq!(encoding(&["a".into(), 1.into()]).names("c"), ["c_kind", "c_text", "c_number"]);
        assert_eq!(encoding(&[call("f", &[1.into()]), call("g", &[2.into()])]).names("c"), ["c", "c_1"]);
    }

    #[test]
    fn slots_keep_the_order_of_values() {
        let ascending = [
            Value::Unbound,
            (-1).into(),
            0.into(),
            "".into(),
            "z".into(),
            Value::Iri("a:a".into()),
            call("f", &[]),
            call("f", &["z".into()]),
            call("f", &[call("g", &[1.into()])]),
            call("f", &[1.into(), 1.into()]),
            call("g", &[0.into()]),
        ];
        let encoding = encoding(&ascending);
        let slots =
            |value| encoding.stored.iter().map(move |(slot, _)| FlatValue::constant(value).get(slot).constant());
        assert!(ascending.iter().map(|value| slots(value).collect::<Vec<_>>()).is_sorted_by(|a, b| a < b));
    }
}
