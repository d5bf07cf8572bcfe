//! How a query reads relations, above all the tables of the user's.

use super::{Dialect, Sql};
use crate::emit::flat::{Field, Holds, Part, RelationId, Sort, Stored, kind};
use crate::emit::normal::{Filter, Selection};
use crate::emit::{Data, joined};

impl Sql<'_> {
    /// Spark's job renames the columns of what it reads, since Spark is fussy about names.
    fn field_name(&self, position: usize, field: &Field) -> String {
        if self.dialect == Dialect::Spark { format!("c{}", position + 1) } else { self.dialect.identifier(&field.name) }
    }

    /// A relation in a FROM clause. Without data, the columns of a table go by position.
    pub(super) fn source(&self, id: RelationId, alias: &str) -> String {
        let source = format!("{} AS {alias}", self.name(id));
        let stored = self.program.relations[id].stored.as_ref().filter(|_| self.dialect != Dialect::Spark);
        let Some(stored) = stored.filter(|_| !self.data.is_bundled()) else { return source };
        match self.selections[id] {
            [] if stored.is_positional() => {
                format!("{source}({})", joined(stored.fields.iter().map(|field| &field.name), ", "))
            }
            [] => source,
            [Selection { table, columns, filter: None }]
                if stored.fields.iter().all(|field| field.name == columns[field.column]) =>
            {
                format!("{} AS {alias}", self.dialect.identifier(&self.user_tables[table]))
            }
            selections => {
                format!(
                    "({}) AS {alias}",
                    joined(selections.iter().map(|own| self.selected(own, stored)), " UNION ALL ")
                )
            }
        }
    }

    fn selected(&self, selection: &Selection, stored: &Stored<'_>) -> String {
        let (dialect, quoted) = (self.dialect, |name: &str| self.dialect.identifier(name));
        let column = |field: &Field| {
            let column = quoted(&selection.columns[field.column]);
            // Several tables may give a column different types, and so may the labels that share one.
            let is_plain = matches!(field.holds, Holds::Slot(_)) && field.column < 2 && stored.selections().len() == 1;
            format!("{} AS {}", if is_plain { column } else { dialect.cast(&column, field.sort) }, quoted(&field.name))
        };
        let filter = match &selection.filter {
            None => String::new(),
            Some(Filter::Labelled(column, label, false)) => {
                format!(" WHERE {} = {}", quoted(column), dialect.text(label))
            }
            Some(Filter::Labelled(column, label, true)) => {
                format!(" WHERE coalesce({}, '') IN ('', {})", quoted(column), dialect.text(label))
            }
            Some(Filter::Filled(column)) => format!(" WHERE {} <> ''", dialect.cast(&quoted(column), Sort::Text)),
        };
        let table = quoted(&self.user_tables[&selection.table]);
        format!("SELECT {} FROM {table}{filter}", joined(stored.fields.iter().map(column), ", "))
    }

    /// The expression of each column of a relation.
    pub(super) fn columns(&self, id: RelationId, alias: &str) -> Vec<String> {
        let relation = &self.program.relations[id];
        let Some(stored) = &relation.stored else {
            return relation.columns.iter().map(|column| format!("{alias}.{}", column.name)).collect();
        };
        let fields = stored.fields.iter().enumerate();
        let slots = fields.flat_map(|(position, field)| {
            let cell = format!("{alias}.{}", self.field_name(position, field));
            // A cast to an integer would round a fraction to the constant that it is compared with.
            let is_guessed = !stored.table.is_known() && self.dialect != Dialect::Spark && field.sort != Sort::Integer;
            self.slots(&if is_guessed { self.dialect.cast(&cell, field.sort) } else { cell }, field)
        });
        slots.collect()
    }

    fn slots(&self, cell: &str, field: &Field) -> Vec<String> {
        let text = if field.is_optional { format!("coalesce({cell}, '')") } else { cell.to_owned() };
        let Holds::Mixture(parts) = &field.holds else { return vec![text] };
        let is_number = match field.sort {
            Sort::Text if parts.contains(&(Part::Number, Sort::Float)) => {
                self.dialect.matches(&text, "^-?(0|[1-9][0-9]*)([.][0-9]+)?([eE][-+]?[0-9]+)?$")
            }
            Sort::Text => self.dialect.matches(&text, "^(0|-?[1-9][0-9]*)$"),
            _ => format!("{cell} IS NOT NULL"),
        };
        let slot = |&(part, sort): &(Part, Sort)| match part {
            Part::Kind => format!("CASE WHEN {is_number} THEN {} ELSE {} END", kind::NUMBER, kind::TEXT),
            Part::Text => format!("CASE WHEN {is_number} THEN '' ELSE {text} END"),
            Part::Number => format!("CASE WHEN {is_number} THEN {} ELSE 0 END", self.dialect.cast(cell, sort)),
        };
        parts.iter().map(slot).collect()
    }

    /// Says which tables the program reads.
    pub(super) fn table_notes(&self) -> Vec<String> {
        let table = |(id, stored): (RelationId, &Stored<'_>)| {
            let fields = stored.fields.iter().map(|field| format!("{} {}", field.name, self.dialect.sort(field.sort)));
            let tables = self.selections[id].iter().map(|selection| &self.user_tables[&selection.table]);
            match joined(tables, " and ") {
                own if own.is_empty() => format!("  {} ({})", self.names[id], joined(fields, ", ")),
                own if own == stored.table.name => format!("  {own} ({})", joined(fields, ", ")),
                other => format!("  {other}, for {} ({})", stored.table.name, joined(fields, ", ")),
            }
        };
        let heading = match self.data {
            Data::Unknown => "No data was given, so the types of the tables are guesses:",
            Data::Sample(_) | Data::Bundled(_) => "It reads these tables:",
        };
        [heading.to_owned()].into_iter().chain(self.program.tables().into_iter().map(table)).collect()
    }
}
