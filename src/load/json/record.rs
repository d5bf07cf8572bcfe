//! From one JSON value to the cells of a row.

use std::borrow::Cow;
use std::fmt;

use serde::Deserialize;
use serde::de::{Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use crate::error::{Error, Result};
use crate::limits::JSON_NESTING;
use crate::load::table::{Cell, numbers};
use crate::source::quoted;

/// A key and its cell. The items of an array have no keys.
pub type Member<'t> = (Option<Cow<'t, str>>, Cell<'t>);

/// The members of an object in their order, not yet parsed.
pub struct Object<'t>(pub Vec<(Cow<'t, str>, &'t RawValue)>);

#[derive(Deserialize)]
struct Text<'t>(#[serde(borrow)] Cow<'t, str>);

impl<'t> Deserialize<'t> for Object<'t> {
    fn deserialize<D: Deserializer<'t>>(deserializer: D) -> Result<Self, D::Error> {
        struct Members;
        impl<'t> Visitor<'t> for Members {
            type Value = Object<'t>;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str("an object")
            }

            fn visit_map<A: MapAccess<'t>>(self, mut map: A) -> Result<Object<'t>, A::Error> {
                let mut members = Vec::new();
                while let Some((Text(key), value)) = map.next_entry()? {
                    members.push((key, value));
                }
                Ok(Object(members))
            }
        }
        deserializer.deserialize_map(Members)
    }
}

pub fn syntax_error(cause: &serde_json::Error) -> Error {
    let message = cause.to_string();
    let without_place = message.rsplit_once(" at line ").map_or(&*message, |(message, _)| message);
    let hint = if cause.is_eof() {
        "the file may be cut short; in a .jsonl file, each record is on one line"
    } else {
        "JSON has no comments, no NaN and no comma after the last item, and its text is in double quotes"
    };
    Error::data(format!("this is not valid JSON: {}", quoted(without_place))).hint(hint)
}

pub fn parse<'t, T: Deserialize<'t>>(json: &'t str) -> Result<T> {
    serde_json::from_str(json).map_err(|cause| syntax_error(&cause))
}

/// Replaces `members` by those of `json`. An inner object's members are named `outer.inner`.
pub fn members<'t>(json: &'t str, members: &mut Vec<Member<'t>>) -> Result<()> {
    members.clear();
    if json.starts_with('{') {
        return flatten(json, None, 0, members);
    }
    match cell(parse::<&RawValue>(json)?.get(), 0)? {
        Cell::List(items) => members.extend(items.into_iter().map(|item| (None, item))),
        alone => members.push((None, alone)),
    }
    Ok(())
}

fn flatten<'t>(json: &'t str, outer: Option<&str>, depth: usize, members: &mut Vec<Member<'t>>) -> Result<()> {
    for (key, value) in parse::<Object<'t>>(json)?.0 {
        let key = outer.map_or_else(|| key.clone(), |outer| format!("{outer}.{key}").into());
        if value.get().starts_with('{') {
            flatten(value.get(), Some(&key), deeper(depth)?, members)?;
        } else {
            members.push((Some(key), cell(value.get(), depth)?));
        }
    }
    Ok(())
}

/// `json` is valid.
fn cell(json: &str, depth: usize) -> Result<Cell<'_>> {
    Ok(match json.as_bytes()[0] {
        b'"' if !json.contains('\\') => Cell::Text(json[1..json.len() - 1].into()),
        b'"' => Cell::Text(parse::<Text<'_>>(json)?.0),
        b'[' => {
            let (items, depth) = (parse::<Vec<&RawValue>>(json)?, deeper(depth)?);
            Cell::List(items.iter().map(|item| cell(item.get(), depth)).collect::<Result<_>>()?)
        }
        b'n' => Cell::EMPTY,
        // Truth values, objects in arrays and numbers beyond 64 bits keep their spelling.
        _ => numbers::plain(json).map_or(Cell::Text(json.into()), Cell::Number),
    })
}

fn deeper(depth: usize) -> Result<usize> {
    if depth == JSON_NESTING {
        return Err(Error::limit(format!("this record is nested more than {JSON_NESTING} levels deep")));
    }
    Ok(depth + 1)
}
