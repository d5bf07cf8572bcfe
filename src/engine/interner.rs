//! A thread's local interner, for the values that it computes while the shared dictionary is only read.
//!
//! A new value gets a local id, past those of the dictionary. No table holds such an id, so looking it
//! up finds nothing, as it should. After a parallel step, [`LocalValues::merge`] moves the values into
//! the dictionary, and the thread's tuples are renamed to the lasting ids. No lock is needed.

use std::cmp::Ordering;
use std::hash::BuildHasher;
use std::sync::Arc;

use foldhash::HashMap;
use foldhash::fast::FixedState;
use hashbrown::HashTable;
use regex::Regex;

use crate::limits::{NESTING, QUOTED_CHARACTERS};
use crate::logic::function::compile_regex;
use crate::value::{Dictionary, Id, Number, View};

/// The compiled regular expressions that a thread keeps. More than a few can only come from the data.
const REGEXES: usize = 256;

#[derive(Debug, Default)]
pub struct LocalValues {
    values: Vec<Value>,
    positions: HashTable<u32>,
    /// The levels of the compounds that were asked about, so that shared parts are walked once.
    depths: HashMap<Id, usize>,
    /// By their text, so they outlast a merge.
    regexes: HashMap<Box<str>, Option<Arc<Regex>>>,
}

#[derive(Debug)]
enum Value {
    Number(Number),
    Text(Box<str>),
    Iri(Box<str>),
    Compound(Id, Box<[Id]>),
}

/// A dictionary, with one thread's values on top.
pub struct LocalInterner<'a> {
    pub dictionary: &'a Dictionary,
    first: Id,
    local: &'a mut LocalValues,
}

/// The lasting id of each id that one thread used.
pub struct MergedIds {
    first: Id,
    ids: Vec<Id>,
}

impl Value {
    fn view(&self) -> View<'_> {
        match self {
            Value::Number(number) => View::Number(*number),
            Value::Text(text) => View::Text(text),
            Value::Iri(iri) => View::Iri(iri),
            Value::Compound(name, arguments) => View::Compound { name: *name, arguments },
        }
    }
}

impl<'a> LocalInterner<'a> {
    pub fn new(dictionary: &'a Dictionary, local: &'a mut LocalValues) -> Self {
        LocalInterner { dictionary, first: dictionary.len() as Id, local }
    }

    #[inline]
    pub fn view(&self, id: Id) -> View<'_> {
        if id < self.first { self.dictionary.view(id) } else { self.local.values[(id - self.first) as usize].view() }
    }

    /// In the order of values.
    #[inline]
    pub fn compare(&self, left: Id, right: Id) -> Ordering {
        if left.max(right) < self.first {
            return self.dictionary.compare(left, right);
        }
        self.view(left).compare(self.view(right), &|left, right| self.compare(left, right))
    }

    #[inline]
    pub fn number(&mut self, number: Number) -> Id {
        self.find(View::Number(number)).unwrap_or_else(|| self.add(Value::Number(number)))
    }

    pub fn text(&mut self, text: &str) -> Id {
        self.find(View::Text(text)).unwrap_or_else(|| self.add(Value::Text(text.into())))
    }

    pub fn iri(&mut self, iri: &str) -> Id {
        self.find(View::Iri(iri)).unwrap_or_else(|| self.add(Value::Iri(iri.into())))
    }

    /// The regular expression that a text spells, if it is a text and spells one.
    pub fn regex(&mut self, id: Id) -> Option<Arc<Regex>> {
        let View::Text(pattern) = self.view(id) else { return None };
        if let Some(known) = self.local.regexes.get(pattern) {
            return known.clone();
        }
        let (pattern, regex) = (Box::from(pattern), compile_regex(pattern).ok().map(Arc::new));
        if self.local.regexes.len() == REGEXES {
            self.local.regexes.clear();
        }
        self.local.regexes.insert(pattern, regex.clone());
        regex
    }

    /// `None` if it would be nested too deeply: comparing and printing a value recurse on its depth.
    pub fn compound(&mut self, name: Id, arguments: &[Id]) -> Option<Id> {
        self.find(View::Compound { name, arguments }).or_else(|| {
            let fits = arguments.iter().all(|&argument| self.depth(argument) < NESTING);
            fits.then(|| self.add(Value::Compound(name, arguments.into())))
        })
    }

    /// The levels of compounds in the value.
    pub fn depth(&mut self, id: Id) -> usize {
        let View::Compound { arguments, .. } = self.view(id) else { return 0 };
        if let Some(&depth) = self.local.depths.get(&id) {
            return depth;
        }
        let arguments = arguments.to_vec();
        let depth = 1 + arguments.into_iter().map(|argument| self.depth(argument)).max().unwrap_or(0);
        self.local.depths.insert(id, depth);
        depth
    }

    /// The value as a message shows it.
    pub fn format(&self, id: Id) -> String {
        let whole = match self.view(id) {
            _ if id < self.first => self.dictionary.value(id).to_string(),
            View::Compound { name, .. } => format!("{}(...)", self.dictionary.value(name)),
            View::Number(number) => number.to_string(),
            View::Text(text) | View::Iri(text) => format!("{text:?}"),
            View::Unbound => unreachable!("the unbound mark is never computed"),
        };
        whole.chars().take(QUOTED_CHARACTERS).collect()
    }

    #[inline]
    fn find(&self, view: View<'_>) -> Option<Id> {
        self.dictionary.find_view(view).or_else(|| {
            let LocalValues { values, positions, .. } = &*self.local;
            positions.find(hash(view), |&at| values[at as usize].view() == view).map(|at| self.first + at)
        })
    }

    fn add(&mut self, value: Value) -> Id {
        let LocalValues { values, positions, .. } = &mut *self.local;
        let position = values.len() as u32;
        positions.insert_unique(hash(value.view()), position, |&at| hash(values[at as usize].view()));
        values.push(value);
        self.first + position
    }
}

fn hash(view: View<'_>) -> u64 {
    FixedState::default().hash_one(view)
}

impl LocalValues {
    /// Moves the values, if there are any, to the dictionary, whose length was `first` when they were made.
    pub fn merge(&mut self, first: usize, dictionary: &mut Dictionary) -> Option<MergedIds> {
        if self.values.is_empty() {
            return None;
        }
        let mut merged = MergedIds { first: first as Id, ids: Vec::new() };
        let emptied = LocalValues { regexes: std::mem::take(&mut self.regexes), ..LocalValues::default() };
        for mut value in std::mem::replace(self, emptied).values {
            if let Value::Compound(_, arguments) = &mut value {
                merged.rename(arguments);
            }
            merged.ids.push(dictionary.intern_view(value.view()));
        }
        Some(merged)
    }
}

impl MergedIds {
    #[inline]
    pub fn id(&self, id: Id) -> Id {
        id.checked_sub(self.first).map_or(id, |position| self.ids[position as usize])
    }

    pub fn rename(&self, ids: &mut [Id]) {
        for id in ids.iter_mut() {
            *id = self.id(*id);
        }
    }
}
