//! A named query for each base relation, which reads it from the user's own tables.
//!
//! It picks the relation's rows and gives each column a known type, so that no rule depends on the
//! types of the tables. It is `NOT MATERIALIZED`, so the engine plans as if the rules read the tables.

use super::cells::UserColumn;
use super::context::Sql;
use crate::emit::flat::{Holds, InputTable, RelationId, Sort};
use crate::emit::normal::{Filter, Selection};
use crate::emit::text::{joined, parenthesized};

impl Sql<'_> {
    pub(super) fn view(&self, id: RelationId, table: &InputTable<'_>) -> String {
        let selects: Vec<String> = match self.selections[id] {
            [] => vec![self.select_whole(id, table)],
            selections => selections.iter().map(|selection| self.select_part(id, table, selection)).collect(),
        };
        let query = parenthesized(&selects.join("\nUNION ALL\n"));
        format!("{}({}) AS NOT MATERIALIZED {query}", self.name(id), self.field_names(table).join(", "))
    }

    /// A table that is laid out as in a bundle. If its fields have no names, they go by position.
    fn select_whole(&self, id: RelationId, table: &InputTable<'_>) -> String {
        let columns: Vec<String> = table.fields.iter().map(|field| self.dialect.identifier(&field.name)).collect();
        let mut source = format!("{} AS t", self.dialect.table_name(&self.whole_tables[&id]));
        if table.is_positional() {
            source += &format!("({})", columns.join(", "));
        }
        self.select_fields(id, table, &columns, &source, None)
    }

    fn select_part(&self, id: RelationId, table: &InputTable<'_>, selection: &Selection) -> String {
        let dialect = self.dialect;
        let text = |column: &str| UserColumn::new(dialect, dialect.identifier(column), &[]).read(Sort::Text);
        let filter = selection.filter.as_ref().map(|filter| match filter {
            Filter::Filled(column) => format!("{} <> ''", text(column)),
            Filter::Labelled(column, labels) => match labels.as_slice() {
                [label] => format!("{} = {}", text(column), dialect.text(label)),
                labels => {
                    let labels = joined(labels.iter().map(|label| dialect.text(label)), ", ");
                    format!("coalesce({}, '') IN ({labels})", text(column))
                }
            },
        });
        let columns = table.fields.iter().map(|field| dialect.identifier(&selection.columns[field.column]));
        self.select_fields(id, table, &columns.collect::<Vec<_>>(), &self.selected_table(selection), filter)
    }

    /// The user's table. Where the sample has the heading `km:int`, it may call that column so, or `km`.
    ///
    /// A name that the table lacks is looked up in the outer query, which has a NULL for each.
    fn selected_table(&self, selection: &Selection) -> String {
        let dialect = self.dialect;
        let table = dialect.table_name(&self.selected_tables[&selection.origin.table]);
        let mut names: Vec<&String> = selection.columns.iter().collect();
        if let Some(Filter::Labelled(label, _)) = &selection.filter {
            names.push(label);
        }
        names.sort_unstable();
        names.dedup();

        let (mut absent, mut columns) = (Vec::new(), Vec::new());
        for &name in &names {
            let plain = dialect.identifier(name);
            let Some((_, heading)) = selection.origin.typed.iter().find(|(typed, _)| typed == name) else {
                columns.push(plain);
                continue;
            };
            let both = [plain.clone(), dialect.identifier(heading)];
            absent.extend(both.iter().map(|name| format!("{} AS {name}", dialect.cast("NULL", Sort::Text))));
            let texts = both.iter().map(|name| UserColumn::new(dialect, name.clone(), &[]).read(Sort::Text));
            columns.push(format!("coalesce({})", joined(texts, ", ")));
        }
        if absent.is_empty() {
            return table;
        }
        let (absent, columns) = (absent.join(", "), columns.join(", "));
        // The columns are named outside, since DuckDB would take an alias for the name that the table lacks.
        let names = joined(names.iter().map(|name| dialect.identifier(name)), ", ");
        let present = format!("(SELECT {columns} FROM {table}) AS t({names})");
        format!("(SELECT t.* FROM (SELECT {absent}) AS absent, LATERAL {present}) AS t")
    }

    /// Reads each field from its column of `source`, in the rows that pass the filter and have both ends.
    fn select_fields(
        &self,
        id: RelationId,
        table: &InputTable<'_>,
        columns: &[String],
        source: &str,
        filter: Option<String>,
    ) -> String {
        let mut conditions: Vec<String> = filter.iter().cloned().collect();
        let mut values = Vec::new();
        for (field, column) in table.fields.iter().zip(columns) {
            if matches!(field.holds, Holds::Nothing) {
                values.push("0".to_owned());
                continue;
            }
            if field.column < 2 && !field.is_optional {
                conditions.push(format!("{column} IS NOT NULL"));
            }
            if self.keeps_own_type(id, field) {
                values.push(column.clone());
                continue;
            }
            let sample = table.table.values.get(field.column).map_or(&[][..], Vec::as_slice);
            let value = UserColumn::new(self.dialect, column.clone(), sample).read(field.sort);
            values.push(match &filter {
                // An engine may convert a cell before it tests the label, and other labels may have text there.
                Some(filter) if field.sort != Sort::Text => format!("CASE WHEN {filter} THEN {value} END"),
                _ => value,
            });
        }

        let mut select = format!("SELECT {}\nFROM {source}", values.join(",\n  "));
        if !conditions.is_empty() {
            select += &format!("\nWHERE {}", conditions.join(" AND "));
        }
        select
    }
}
