//! The kinds of values that functions take and give.

use super::set::{ANY_NUMBER, EMPTY, FILLED, FLOAT, INTEGER, IRI, Kinds, NUMBER, TEXT, UNBOUND};
use crate::logic::Function;
use crate::value::Name;

/// What the function can give for such arguments. Any function that no target has counts as one of numbers.
pub fn result(function: Function, arguments: &[Kinds]) -> Kinds {
    let like_arguments = INTEGER | arguments.iter().fold(0, |all, kinds| all | kinds.simple) & FLOAT;
    let mut kinds = Kinds::default();
    match function.name() {
        _ if function.is_test() => kinds.simple = FILLED,
        "@try" => {
            kinds.add(&arguments[0]);
            kinds.simple |= UNBOUND;
        }
        "@default" => {
            kinds.add(&arguments[0]);
            kinds.simple &= !(UNBOUND | EMPTY);
            kinds.add(&arguments[1]);
        }
        "@arguments" => {
            let lists = arguments[0].compounds.values().cloned().chain([Vec::new()]);
            lists.for_each(|items| kinds.add(&Kinds::compound(&Name::text("list"), items)));
        }
        "@lower" | "@upper" | "@trim" | "@concat" | "@text" | "@replace" | "@substring" | "@extract" | "@date" => {
            kinds.simple = TEXT;
        }
        "@iri" => kinds.simple = IRI,
        "@round" if arguments.len() == 1 => kinds.simple = INTEGER,
        "@length" | "@floor" | "@ceil" | "@div" | "@mod" => kinds.simple = INTEGER,
        "@time" | "@seconds" | "@year" | "@month" | "@day" | "@weekday" | "@hour" => kinds.simple = INTEGER,
        "@abs" | "@round" | "@least" | "@greatest" => kinds.simple = like_arguments,
        "@number" if !arguments[0].has(TEXT) => kinds.simple = arguments[0].simple & ANY_NUMBER | INTEGER,
        _ => kinds.simple = NUMBER,
    }
    kinds
}

/// What a column that no data shows is taken to hold, if it is this argument of the function. Zero is no clue.
pub fn clue(function: Function, position: usize) -> u8 {
    match (function.name(), position) {
        ("@substring" | "@round", 1..) | ("@div" | "@mod", _) => INTEGER,
        ("@abs" | "@floor" | "@ceil" | "@round" | "@least" | "@greatest" | "@pow" | "@sqrt" | "@ln" | "@exp", _) => {
            NUMBER
        }
        ("@sin" | "@cos" | "@asin" | "@acos" | "@atan2" | "@radians", _) => NUMBER,
        _ => 0,
    }
}
