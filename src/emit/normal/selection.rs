//! How to pick the facts of a relation out of the user's own tables.

use std::sync::Arc;

use crate::database::{Origin, Origins};

pub struct Selection {
    pub origin: Arc<Origin>,
    /// One for each column of the relation.
    pub columns: Vec<String>,
    pub filter: Option<Filter>,
    /// Whether the sample has only integers as the ids of this table, under every label.
    pub has_integer_ids: bool,
}

pub enum Filter {
    /// The column holds one of these labels. NULL counts as the empty text.
    Labelled(String, Vec<String>),
    /// The column is not empty.
    Filled(String),
}

/// One selection for each origin, or none at all if some facts cannot be selected.
fn each(origins: &Origins, select: impl Fn(&Origin) -> Option<(Vec<String>, Option<Filter>)>) -> Vec<Selection> {
    let selections = origins.iter().map(|origin| {
        let origin = origin.as_ref()?;
        select(origin).map(|(columns, filter)| Selection {
            origin: origin.clone(),
            columns,
            filter,
            has_integer_ids: false,
        })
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
        let mut labels = vec![name.to_owned()];
        // A row without a label is named after its table.
        if origin.table == name {
            labels.push(String::new());
        }
        Some((columns, origin.label.clone().map(|column| Filter::Labelled(column, labels))))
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
