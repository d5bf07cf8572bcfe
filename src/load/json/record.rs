//! From one JSON value to the cells of a row.

use std::borrow::Cow;

use super::scanner::{Scalar, Scanner};
use crate::error::{Error, Result};
use crate::limits::JSON_NESTING;
use crate::load::numbers;
use crate::load::table::Cell;

/// A key and its cell. The items of an array have no keys.
pub type Member<'t> = (Option<Cow<'t, str>>, Cell<'t>);

/// The members of an object in their order, not yet parsed.
#[derive(Default)]
pub struct Object<'t>(pub Vec<(Cow<'t, str>, &'t str)>);

impl<'t> Object<'t> {
    pub fn take(scanner: &mut Scanner<'t>) -> Result<Self> {
        let mut members = Vec::new();
        scanner.members(|scanner, key| scanner.skip().map(|value| members.push((key, value))))?;
        Ok(Object(members))
    }

    /// Any other value has no members.
    pub fn of(json: &'t str) -> Self {
        if json.starts_with('{') {
            Object::take(&mut Scanner::new(json)).unwrap_or_default()
        } else {
            Object::default()
        }
    }

    pub fn get(&self, key: &str) -> Option<&'t str> {
        self.0.iter().find(|member| member.0.eq_ignore_ascii_case(key)).map(|member| member.1)
    }

    pub fn array(&self, key: &str) -> Option<&'t str> {
        self.get(key).filter(|value| value.starts_with('['))
    }
}

/// The items of an array that has been checked. Any other value has none.
pub fn items(json: &str) -> Vec<&str> {
    let mut items = Vec::new();
    let taken = Scanner::new(json).items(|scanner| scanner.skip().map(|item| items.push(item)));
    taken.map_or(Vec::new(), |()| items)
}

/// The first item of an array that has been checked.
pub fn first_item(json: &str) -> Option<&str> {
    Scanner::new(json.strip_prefix('[')?).skip().ok()
}

/// Replaces `members` by those of `json`. An inner object's members are named `outer.inner`.
pub fn members<'t>(json: &'t str, members: &mut Vec<Member<'t>>) -> Result<()> {
    members.clear();
    let mut scanner = Scanner::new(json);
    if scanner.peek() == Some(b'{') {
        flatten(&mut scanner, None, 0, &mut |key, cell| members.push((Some(key), cell)))?;
    } else {
        match cell(&mut scanner, 0)? {
            Cell::List(items) => members.extend(items.into_iter().map(|item| (None, item))),
            alone => members.push((None, alone)),
        }
    }
    scanner.end()
}

/// Hands `add` the members of the object that comes next.
pub fn flatten<'t>(
    scanner: &mut Scanner<'t>,
    outer: Option<&str>,
    depth: usize,
    add: &mut impl FnMut(Cow<'t, str>, Cell<'t>),
) -> Result<()> {
    scanner.members(|scanner, key| {
        let key = match outer {
            Some(outer) => Cow::Owned([outer, &key].join(".")),
            None => key,
        };
        if scanner.peek() == Some(b'{') {
            return flatten(scanner, Some(&key), deeper(depth)?, add);
        }
        cell(scanner, depth).map(|cell| add(key, cell))
    })
}

/// Truth values, objects and numbers beyond 64 bits keep their spelling.
#[inline]
pub fn cell<'t>(scanner: &mut Scanner<'t>, depth: usize) -> Result<Cell<'t>> {
    Ok(match scanner.peek() {
        Some(b'{') => Cell::Text(scanner.skip()?.into()),
        Some(b'[') => list(scanner, deeper(depth)?)?,
        _ => scalar_cell(scanner.scalar()?),
    })
}

#[inline]
pub fn scalar_cell(scalar: Scalar<'_>) -> Cell<'_> {
    match scalar {
        Scalar::Text(text) => Cell::Text(text),
        Scalar::Word(word) => numbers::plain(word).map_or(Cell::Text(word.into()), Cell::Number),
        Scalar::Null => Cell::EMPTY,
    }
}

fn list<'t>(scanner: &mut Scanner<'t>, depth: usize) -> Result<Cell<'t>> {
    let mut items = Vec::new();
    scanner.items(|scanner| cell(scanner, depth).map(|item| items.push(item)))?;
    Ok(Cell::List(items))
}

fn deeper(depth: usize) -> Result<usize> {
    if depth == JSON_NESTING {
        let error = Error::limit(format!("this record is nested more than {JSON_NESTING} levels deep"));
        return Err(error.hint("--document reads the file as a document, which may be deeper"));
    }
    Ok(depth + 1)
}
