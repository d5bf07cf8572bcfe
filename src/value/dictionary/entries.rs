//! A list of values that allocates nothing for each one.

use super::view::{Id, View};
use crate::value::number::Number;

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

#[derive(Clone, Debug, Default)]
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

    pub fn clear(&mut self) {
        self.list.clear();
        self.text.clear();
        self.parts.clear();
    }

    #[inline(always)]
    pub fn holds(&self, position: u32, view: View<'_>) -> bool {
        match (self.list[position as usize], view) {
            (Entry::Text { start, length }, View::Text(text)) | (Entry::Iri { start, length }, View::Iri(text)) => {
                self.bytes(start, length) == text.as_bytes()
            }
            (Entry::Integer(integer), View::Number(number)) => number.as_i64() == Some(integer),
            _ => self.view(position) == view,
        }
    }

    /// Whether a position here and one in `other` hold the same value, and that is no compound.
    #[inline]
    pub fn holds_simple(&self, position: u32, other: &Entries, there: u32) -> bool {
        match (self.list[position as usize], other.list[there as usize]) {
            (Entry::Text { start, length }, Entry::Text { start: other_start, length: other_length })
            | (Entry::Iri { start, length }, Entry::Iri { start: other_start, length: other_length }) => {
                self.bytes(start, length) == other.bytes(other_start, other_length)
            }
            (Entry::Integer(ours), Entry::Integer(theirs)) => ours == theirs,
            (Entry::Float(ours), Entry::Float(theirs)) => ours == theirs,
            _ => false,
        }
    }

    #[inline]
    fn bytes(&self, start: usize, length: u32) -> &[u8] {
        &self.text.as_bytes()[start..][..length as usize]
    }

    #[inline(always)]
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
    #[inline(always)]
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
    pub fn prefetch(&self, positions: &[u32]) {
        let both_ends = |&position: &u32| match self.list.get(position as usize) {
            Some(&(Entry::Text { start, length } | Entry::Iri { start, length })) => {
                let text = self.bytes(start, length);
                Some(text.first()? ^ text.last()?)
            }
            _ => None,
        };
        std::hint::black_box(positions.iter().filter_map(both_ends).fold(0, |all, byte| all ^ byte));
    }
}
