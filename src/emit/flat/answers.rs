//! Puts the slots of an answer together again, as one cell for each value.

use super::encoding::{Encoding, FlatValue, Part, Slot, kind};
use super::scalar::{Condition, RelationId, Scalar};
use crate::emit::kinds::{ANY_NUMBER, EMPTY, FILLED, IRI, Kinds, NUMBER, TEXT, UNBOUND};
use crate::emit::names;
use crate::emit::normal::AnswerRelation;
use crate::logic::{Comparator, SortKey};

/// One relation of the result. Its variables are the columns of `relation`, numbered from zero.
pub struct Answer {
    pub name: String,
    pub relation: RelationId,
    pub cells: Vec<Cell>,
    /// Empty if any order will do.
    pub order: Vec<SortKey<Scalar>>,
}

pub struct Cell {
    pub heading: String,
    /// If the column is just numbers or just text: the value, and when there is one.
    pub plain: Option<(Scalar, Condition)>,
    /// If `plain` is a float that may stand for a 64-bit integer: that integer, and when it does.
    pub integer: Option<(Scalar, Condition)>,
    pub template: Template,
}

/// The pieces of a text, under each of some conditions. Exactly one holds.
pub type Template = Vec<(Condition, Vec<Piece>)>;

pub enum Piece {
    Literal(String),
    /// A number, or text as it is.
    Plain(Scalar),
    /// A whole cell of text. It is quoted if it starts with one of `-0-9"<_` or holds a `(`.
    Text(Scalar),
    /// Text in a compound. It is quoted as in a fact file.
    Argument(Scalar),
    Nested(Template),
}

impl Answer {
    pub fn new(
        source: &AnswerRelation,
        id: RelationId,
        row: Vec<Scalar>,
        encodings: &[Encoding],
        kinds: &[Kinds],
    ) -> Answer {
        let mut order = Vec::new();
        for &SortKey { key, descending } in source.order.iter().flat_map(|order| &order.keys) {
            let first: usize = encodings[..key].iter().map(|encoding| encoding.stored.len()).sum();
            let slots = &row[first..][..encodings[key].stored.len()];
            order.extend(slots.iter().map(|slot| SortKey { key: slot.clone(), descending }));
        }

        let output = &source.output;
        let mut row = row.into_iter();
        let cells = output.columns.iter().zip(encodings).zip(kinds).map(|((heading, encoding), kinds)| {
            let value = encoding.read(&mut row);
            let plain = if kinds.is_only(TEXT | UNBOUND) {
                Some((value.part(Part::Text), value.is(kind::TEXT)))
            } else if kinds.is_only(ANY_NUMBER | UNBOUND) || kinds.is_only(ANY_NUMBER | EMPTY) {
                Some((value.part(Part::Number), value.is(kind::NUMBER)))
            } else {
                None
            };
            let integer = value.joined_integer(&Slot::outermost(Part::Number));
            Cell { heading: heading.clone(), plain, integer, template: template_of(&value, kinds, Piece::Text) }
        });
        Answer { name: names::short(&output.signature.name).to_owned(), relation: id, cells: cells.collect(), order }
    }
}

fn number_piece(value: &FlatValue) -> Piece {
    let number = value.part(Part::Number);
    let Some((integer, is_integer)) = value.joined_integer(&Slot::outermost(Part::Number)) else {
        return Piece::Plain(number);
    };
    let is_fraction = Condition::compare(&integer, Comparator::NotEqual, &number);
    Piece::Nested(vec![(is_integer, vec![Piece::Plain(integer)]), (is_fraction, vec![Piece::Plain(number)])])
}

fn template_of(value: &FlatValue, kinds: &Kinds, text: fn(Scalar) -> Piece) -> Template {
    let literal = |text: &str| Piece::Literal(text.to_owned());
    let simple = [
        (UNBOUND, kind::UNBOUND, vec![literal("_")]),
        (NUMBER, kind::NUMBER, vec![number_piece(value)]),
        (EMPTY | FILLED, kind::TEXT, vec![text(value.part(Part::Text))]),
        (IRI, kind::IRI, vec![literal("<"), Piece::Plain(value.part(Part::Text)), literal(">")]),
    ];
    let simple = simple.into_iter().filter(|(own, ..)| kinds.has(*own));
    let mut template: Template = simple.map(|(_, kind, pieces)| (value.is(kind), pieces)).collect();
    for (signature, arguments) in &kinds.compounds {
        let mut pieces = vec![Piece::Literal(format!("{}(", signature.name))];
        for (position, kinds) in arguments.iter().enumerate() {
            if position > 0 {
                pieces.push(literal(", "));
            }
            match template_of(&value.argument(position), kinds, Piece::Argument) {
                only if only.len() == 1 => pieces.extend(only.into_iter().flat_map(|(_, pieces)| pieces)),
                several => pieces.push(Piece::Nested(several)),
            }
        }
        pieces.push(literal(")"));
        let pairs = value.functor_pairs(&signature.name, signature.arity);
        let is_functor = pairs.iter().map(|(own, wanted)| Condition::compare(own, Comparator::Equal, wanted));
        template.push((Condition::all(is_functor.collect()), pieces));
    }
    template
}
