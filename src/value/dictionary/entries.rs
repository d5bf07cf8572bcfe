//! A list of values that allocates nothing for each one.

use super::{Id, View};
use crate::value::Number;

#[derive(Clone, Copy, Debug)]
enum Entry {
    Unbound,
    Integer(i64),
    Float(f64),
    Text {
        start: usize,
        length: u32,
    },
    Iri {
        start: usize,
        length: u32,
    },
    /// The name, then the arguments, in `parts`.
    Compound {
        start: usize,
        arity: u32,
    },
}

#[derive(Debug, Default)]
pub struct Entries {
    list: Vec<Entry>,
    text: String,
    /// The names and arguments of all compounds.
    pub parts: Vec<Id>,
}

impl Entries {
    pub fn len(&self) -> usize {
        self.list.len()
    }

    #[inline]
    pub fn view(&self, position: u32) -> View<'_> {
        match self.list[position as usize] {
            Entry::Unbound => View::Unbound,
            Entry::Integer(integer) => View::Number(integer.into()),
            Entry::Float(float) => View::Number(Number::from_f64(float).expect("it came from a number")),
            Entry::Text { start, length } => View::Text(&self.text[start..start + length as usize]),
            Entry::Iri { start, length } => View::Iri(&self.text[start..start + length as usize]),
            Entry::Compound { start, arity } => {
                View::Compound { name: self.parts[start], arguments: &self.parts[start + 1..][..arity as usize] }
            }
        }
    }

    /// Adds a value, and returns its position.
    #[inline]
    pub fn push(&mut self, view: View<'_>) -> u32 {
        let entry = match view {
            View::Unbound => Entry::Unbound,
            View::Number(number) => number.as_i64().map_or_else(|| Entry::Float(number.as_f64()), Entry::Integer),
            View::Text(text) | View::Iri(text) => {
                let (start, length) = (self.text.len(), text.len() as u32);
                self.text.push_str(text);
                if matches!(view, View::Text(_)) { Entry::Text { start, length } } else { Entry::Iri { start, length } }
            }
            View::Compound { name, arguments } => {
                let start = self.parts.len();
                self.parts.push(name);
                self.parts.extend_from_slice(arguments);
                Entry::Compound { start, arity: arguments.len() as u32 }
            }
        };
        self.list.push(entry);
        self.list.len() as u32 - 1
    }

    /// Reads the values at these positions into the cache.
    pub fn warm(&self, positions: &[u32]) {
        let first_byte = |&position: &u32| match self.list.get(position as usize) {
            Some(Entry::Text { start, .. } | Entry::Iri { start, .. }) => self.text.as_bytes().get(*start).copied(),
            _ => None,
        };
        std::hint::black_box(positions.iter().filter_map(first_byte).fold(0, |all, byte| all ^ byte));
    }
}
