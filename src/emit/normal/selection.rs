//! How to pick the facts of a relation out of the user's own tables.

use crate::database::{Origin, Origins};

pub struct Selection {
    pub table: String,
    /// One for each column of the relation.
    pub columns: Vec<String>,
    pub filter: Option<Filter>,
}

pub enum Filter {
    /// The column holds this label. With the flag, an empty cell counts as that too.
    Labelled(String, String, bool),
    /// The column is not empty.
    Filled(String),
}

/// One selection for each origin, or none at all if some facts cannot be selected.
fn each(origins: &Origins, select: impl Fn(&Origin) -> Option<(Vec<String>, Option<Filter>)>) -> Vec<Selection> {
    let selections = origins.iter().map(|origin| {
        let origin = origin.as_ref()?;
        select(origin).map(|(columns, filter)| Selection { table: origin.table.clone(), columns, filter })
    });
    selections.collect::<Option<_>>().unwrap_or_default()
}

pub fn edges(origins: &Origins, name: &str, columns: &[Option<String>]) -> Vec<Selection> {
    each(origins, |origin| {
        // The loader matches the arguments of several files by name.
        let column = |(position, name): (usize, &Option<String>)| {
            let name = name.as_ref().map(|name| name.to_lowercase());
            let is_it = |own: &&String| Some(own.to_lowercase()) == name;
            if position < 2 || origins.len() == 1 {
                origin.columns.get(position)
            } else {
                origin.columns.iter().find(is_it)
            }
        };
        let columns = columns.iter().enumerate().map(|own| column(own).cloned()).collect::<Option<_>>()?;
        Some((
            columns,
            origin.label.clone().map(|label| Filter::Labelled(label, name.to_owned(), origin.table == name)),
        ))
    })
}

pub fn property(origins: &Origins, name: &str) -> Vec<Selection> {
    each(origins, |origin| {
        let columns = vec![origin.columns[0].clone(), name.to_owned()];
        (!origin.lists.iter().any(|list| list == name)).then(|| (columns, Some(Filter::Filled(name.to_owned()))))
    })
}

pub fn nodes(origins: &Origins) -> Vec<Selection> {
    each(origins, |origin| Some((origin.columns.clone(), None)))
}
