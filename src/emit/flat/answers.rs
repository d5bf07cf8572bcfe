//! Puts the slots of an answer together again, as one cell for each value.

use super::layout::{Layout, Spread};
use super::{Condition, Part, Relation, RelationId, Scalar, kind};
use crate::datalog::Output;
use crate::emit::kinds::{EMPTY, FILLED, IRI, Kinds, NUMBER, TEXT, UNBOUND};
use crate::emit::names;
use crate::logic::Comparator;

/// One relation of the result. Its variables are the columns of `relation`, numbered from zero.
pub struct Answer {
    pub name: String,
    pub relation: RelationId,
    pub cells: Vec<Cell>,
}

pub struct Cell {
    pub heading: String,
    /// If the column is just numbers or just text: the value, and when there is one.
    pub plain: Option<(Scalar, Condition)>,
    pub spelling: Spelling,
}

/// The pieces of a text, under each of some conditions. Exactly one holds.
pub type Spelling = Vec<(Condition, Vec<Piece>)>;

pub enum Piece {
    Literal(String),
    /// A number, or text as it is.
    Plain(Scalar),
    /// A whole cell of text. It is quoted if it starts with one of `-0-9"<_` or holds a `(`.
    Text(Scalar),
    /// Text in a compound. It is quoted as in a fact file.
    Argument(Scalar),
    Nested(Spelling),
}

impl Answer {
    pub fn new(
        output: &Output,
        id: RelationId,
        relation: &Relation<'_>,
        layouts: &[Layout],
        kinds: &[Kinds],
    ) -> Answer {
        let mut row = relation.row(0).into_iter();
        let cells = output.columns.iter().zip(layouts).zip(kinds).map(|((heading, layout), kinds)| {
            let value = layout.read(&mut row);
            let plain = if kinds.is_only(TEXT | UNBOUND) {
                Some((value.part(Part::Text), value.is(kind::TEXT)))
            } else if kinds.is_only(NUMBER | UNBOUND) || kinds.is_only(NUMBER | EMPTY) {
                Some((value.part(Part::Number), value.is(kind::NUMBER)))
            } else {
                None
            };
            Cell { heading: heading.clone(), plain, spelling: spell(&value, kinds, Piece::Text) }
        });
        Answer { name: names::short(&output.signature.name).to_owned(), relation: id, cells: cells.collect() }
    }
}

fn spell(value: &Spread, kinds: &Kinds, text: fn(Scalar) -> Piece) -> Spelling {
    let literal = |text: &str| Piece::Literal(text.to_owned());
    let simple = [
        (UNBOUND, 0, vec![literal("_")]),
        (NUMBER, kind::NUMBER, vec![Piece::Plain(value.part(Part::Number))]),
        (EMPTY | FILLED, kind::TEXT, vec![text(value.part(Part::Text))]),
        (IRI, kind::IRI, vec![literal("<"), Piece::Plain(value.part(Part::Text)), literal(">")]),
    ];
    let simple = simple.into_iter().filter(|(own, ..)| kinds.has(*own));
    let mut spelling: Spelling = simple.map(|(_, kind, pieces)| (value.is(kind), pieces)).collect();
    for (signature, arguments) in &kinds.compounds {
        let mut pieces = vec![Piece::Literal(format!("{}(", signature.name))];
        for (position, kinds) in arguments.iter().enumerate() {
            pieces.extend((position > 0).then(|| literal(", ")));
            match spell(&value.argument(position), kinds, Piece::Argument) {
                only if only.len() == 1 => pieces.extend(only.into_iter().flat_map(|(_, pieces)| pieces)),
                several => pieces.push(Piece::Nested(several)),
            }
        }
        pieces.push(literal(")"));
        let pairs = value.functor_pairs(&signature.name, signature.arity);
        let is_functor = pairs.iter().map(|(own, wanted)| Condition::compare(own, Comparator::Equal, wanted));
        spelling.push((Condition::all(is_functor.collect()), pieces));
    }
    spelling
}
