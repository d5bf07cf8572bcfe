//! Finds nodes by their names, and tells what is known of one.

use std::collections::BTreeSet;

use serde::Serialize;

use crate::cancel::Cancel;
use crate::database::Database;
use crate::error::Result;
use crate::value::{Id, Value, View};

const FOUND: usize = 12;

/// The neighbours that one click adds.
const NEIGHBOURS: usize = 40;

#[derive(Serialize)]
pub struct Found {
    term: String,
    /// The text that matched.
    name: String,
    /// The property that has that text, unless the node itself does.
    property: Option<String>,
}

pub struct Description {
    pub properties: Vec<(String, String)>,
    /// Some of its edges, each with its ends and its relation.
    pub edges: Vec<(Value, Value, String)>,
    pub all_edges: usize,
}

/// The nodes whose text, or that of one of their properties, contains `wanted` in any letter case. The closest come first.
pub fn search(data: &Database, wanted: &str, cancel: &Cancel) -> Result<Vec<Found>> {
    let (dictionary, lower) = (&data.dictionary, wanted.to_lowercase());
    let mut matches: Vec<(usize, Id)> =
        dictionary.find(&Value::from_cell(wanted)).map(|id| (0, id)).into_iter().collect();
    for id in dictionary.integers()..dictionary.len() as Id {
        cancel.check()?;
        let text =
            |id: Id| if let View::Text(text) | View::Iri(text) = dictionary.view(id) { Some(text) } else { None };
        // A node such as `package(serde, "1.0")` goes by its first argument.
        let own = if let View::Compound { arguments: &[first, ..], .. } = dictionary.view(id) {
            text(first)
        } else {
            text(id)
        };
        matches.extend(own.and_then(|own| Some((own.to_lowercase().find(&lower)? + own.len(), id))));
    }
    matches.sort_unstable();

    let (mut found, mut seen) = (Vec::new(), BTreeSet::new());
    for (_, id) in matches.into_iter().take(20 * FOUND) {
        let mut note = |node: Id, property: Option<String>| {
            if found.len() < FOUND && seen.insert(node) {
                found.push(Found {
                    term: dictionary.value(node).to_string(),
                    name: dictionary.value(id).to_plain_text(),
                    property,
                });
            }
        };
        if data.is_node(id, cancel)? {
            note(id, None);
        }
        for (signature, _) in data.relations.iter().filter(|(_, relation)| !relation.properties.is_empty()) {
            let rows = data.table(signature).select(&[(1, id)], cancel)?.filtered(|row| row[1] == id);
            rows.for_each_row(|row| note(row[0], Some(signature.name.as_str().to_owned())));
        }
    }
    data.check_damage().map(|()| found)
}

pub fn describe_node(data: &Database, node: &Value, cancel: &Cancel) -> Result<Description> {
    let mut description = Description { properties: Vec::new(), edges: Vec::new(), all_edges: 0 };
    let Some(id) = data.dictionary.find(node) else { return Ok(description) };
    for (signature, relation) in data.relations.iter().filter(|(signature, _)| signature.arity > 1) {
        let name = Value::from(signature.name.clone()).to_plain_text();
        for end in 0..if relation.edges.is_empty() { 1 } else { 2 } {
            let rows = data.table(signature).select(&[(end, id)], cancel)?.filtered(|row| row[end] == id);
            rows.for_each_row(|row| {
                let value = |column: usize| data.dictionary.value(row[column]);
                if relation.edges.is_empty() {
                    return description.properties.push((name.clone(), value(1).to_plain_text()));
                }
                description.all_edges += 1;
                if description.edges.len() < NEIGHBOURS {
                    description.edges.push((value(0), value(1), name.clone()));
                }
            });
        }
    }
    data.check_damage().map(|()| description)
}
