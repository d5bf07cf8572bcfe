//! The tables that need no rule: loaded relations, `@node`, `@edge`, and the program's own facts.

use super::parallel;
use super::rules::Stored;
use super::store::{Gather, Groups, Table};
use crate::cancel::Cancel;
use crate::database::Database;
use crate::error::Result;
use crate::value::{Dictionary, Id, Value, View};

pub fn table(
    stored: &Stored,
    arity: usize,
    data: &Database,
    values: &mut Dictionary,
    cancel: &Cancel,
) -> Result<Table> {
    Ok(match stored {
        Stored::Facts(cells) => Table::of_chunks(arity, [cells.clone()], false),
        Stored::Nodes => nodes(data, cancel)?,
        Stored::Node(id) => {
            let has_it = |(arity, chunk): (usize, &Vec<Id>)| {
                chunk.contains(id) && chunk.chunks_exact(arity).any(|row| row.iter().take(2).any(|end| end == id))
            };
            Table::of_chunks(1, chunks_with_nodes(data).any(has_it).then(|| vec![*id]), true)
        }
        Stored::Edges => edges(arity, data, values, cancel)?,
        Stored::Loaded(signature) => match data.relations.get(signature) {
            None => Table::of_chunks(arity, [], true),
            Some(loaded) if signature.arity == 0 => {
                Table::of_chunks(1, (loaded.len() > 0).then(|| vec![values.intern(&Value::Unbound)]), true)
            }
            Some(loaded) => Table::of_rows(arity, vec![loaded.edges.clone(), loaded.properties.clone()], false),
        },
    })
}

/// Each with its arity. The first two columns hold nodes.
fn chunks_with_nodes(database: &Database) -> impl Iterator<Item = (usize, &Vec<Id>)> {
    let relations = database.relations.iter().filter(|(signature, _)| signature.arity > 0);
    let chunks =
        relations.flat_map(|(signature, loaded)| loaded.edges.chunks().iter().map(|chunk| (signature.arity, chunk)));
    chunks.chain([(1, &database.listed_nodes)])
}

fn nodes(database: &Database, cancel: &Cancel) -> Result<Table> {
    let chunks: Vec<_> = chunks_with_nodes(database).collect();
    let cells = chunks.iter().map(|(_, chunk)| chunk.len()).sum();
    let mut gathers: Vec<Gather> = (0..parallel::threads_for(cells)).map(|_| Gather::default()).collect();
    parallel::share(&mut gathers, &chunks, |gather, (arity, chunk)| {
        let marks = gather.marks();
        chunk.chunks_exact(*arity).for_each(|row| row.iter().take(2).for_each(|&id| marks.insert(id)));
        cancel.check()
    })?;
    let mut groups = Groups::new(0);
    gathers.iter_mut().for_each(|gather| groups.add(&[], gather.take()));
    Ok(Table::of_groups(groups, 0))
}

fn edges(arity: usize, database: &Database, dictionary: &mut Dictionary, cancel: &Cancel) -> Result<Table> {
    let mut chunks = Vec::new();
    for (signature, loaded) in database.relations.iter().filter(|(signature, _)| signature.arity >= 2) {
        let name = dictionary.intern(&signature.name.clone().into());
        for chunk in loaded.edges.chunks() {
            cancel.check()?;
            let mut cells = Vec::with_capacity(chunk.len() / signature.arity * arity);
            for row in chunk.chunks_exact(signature.arity) {
                cells.extend([row[0], row[1], name]);
                match &row[2..] {
                    _ if arity == 3 => {}
                    [] => cells.push(name),
                    arguments => cells.push(dictionary.intern_view(View::Compound { name, arguments })),
                }
            }
            chunks.push(cells);
        }
    }
    Ok(Table::of_chunks(arity, chunks, false))
}
