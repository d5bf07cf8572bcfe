//! Finds nodes by their names, and tells what is known of one.

use std::collections::BTreeSet;

use serde::Serialize;

use crate::cancel::Cancel;
use crate::database::Database;
use crate::error::Result;
use crate::value::{Id, Value, View};

/// The most nodes that one search gives.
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
    let text_of = |id: Id| match dictionary.view(id) {
        View::Text(text) | View::Iri(text) => Some(text),
        _ => None,
    };

    // Each with a rank, which is lower for a shorter text and for an earlier match in it.
    let mut matches: Vec<(usize, Id)> = Vec::new();
    if let Some(exact) = dictionary.find(&Value::from_cell(wanted)) {
        matches.push((0, exact));
    }
    for id in dictionary.integers()..dictionary.len() as Id {
        cancel.check()?;
        let text = match dictionary.view(id) {
            // A node such as `package(serde, "1.0")` goes by its first argument.
            View::Compound { arguments: &[first, ..], .. } => text_of(first),
            _ => text_of(id),
        };
        if let Some(text) = text
            && let Some(position) = text.to_lowercase().find(&lower)
        {
            matches.push((position + text.len(), id));
        }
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
        let is_property = relation.edges.is_empty();
        let ends = if is_property { 1 } else { 2 };
        for end in 0..ends {
            let rows = data.table(signature).select(&[(end, id)], cancel)?.filtered(|row| row[end] == id);
            rows.for_each_row(|row| {
                let value = |column: usize| data.dictionary.value(row[column]);
                if is_property {
                    description.properties.push((name.clone(), value(1).to_plain_text()));
                    return;
                }
                // A loop was counted among the outgoing edges already.
                if end == 1 && row[0] == id {
                    return;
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_loop_is_one_edge_of_its_node() {
        let data = Database::from_facts("p(a, a). p(a, b). p(c, a).").unwrap();
        let description = describe_node(&data, &Value::from("a"), &Cancel::new()).unwrap();
        assert_eq!((description.all_edges, description.edges.len()), (3, 3));
    }
}
