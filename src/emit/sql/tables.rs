//! The columns of a relation as a rule reads them. Those of a base relation are computed from its fields.

use super::context::Sql;
use super::dialect::Dialect;
use crate::emit::data::Data;
use crate::emit::flat::{Field, Holds, InputTable, Part, RelationId, Sort, kind};
use crate::emit::names::Names;
use crate::emit::normal::Filter;
use crate::emit::text::joined;

/// Every table of PostgreSQL has these columns already.
const SYSTEM_COLUMNS: &str = "tableoid xmin cmin xmax cmax ctid";

const INTEGER_PATTERN: &str = "^(0|-?[1-9][0-9]*)$";
const NUMBER_PATTERN: &str = "^-?(0|[1-9][0-9]*)([.][0-9]+)?([eE][-+]?[0-9]+)?$";

/// The expression of a column.
#[derive(Clone)]
pub struct ColumnText {
    pub text: String,
    /// Whether it has exactly the type of its sort.
    pub is_typed: bool,
}

impl Sql<'_> {
    /// The quoted names of a table's fields. Spark's job numbers them, since Spark is strict about names.
    pub(super) fn field_names(&self, table: &InputTable<'_>) -> Vec<String> {
        if self.dialect == Dialect::Spark {
            return (1..=table.fields.len()).map(|position| format!("c{position}")).collect();
        }
        let mut names = Names::avoiding(SYSTEM_COLUMNS);
        table.fields.iter().map(|field| self.dialect.identifier(&names.claim(&field.name))).collect()
    }

    /// A relation in a FROM clause.
    pub(super) fn source(&self, id: RelationId, alias: &str) -> String {
        format!("{} AS {alias}", self.name(id))
    }

    pub(super) fn columns(&self, id: RelationId, alias: &str) -> Vec<ColumnText> {
        let relation = &self.program.relations[id];
        let Some(table) = &relation.stored else {
            let texts = relation.columns.iter().map(|column| format!("{alias}.{}", column.name));
            return texts.map(|text| ColumnText { text, is_typed: true }).collect();
        };

        let mut columns = Vec::new();
        for (field, name) in table.fields.iter().zip(self.field_names(table)) {
            let cell = format!("{alias}.{name}");
            let is_typed = !self.keeps_own_type(id, field);
            match &field.holds {
                Holds::Mixture(parts) => {
                    let slots = self.split_mixture(&cell, field, parts).into_iter();
                    columns.extend(slots.map(|text| ColumnText { text, is_typed: false }));
                }
                _ if field.is_optional => columns.push(ColumnText { text: format!("coalesce({cell}, '')"), is_typed }),
                _ => columns.push(ColumnText { text: cell, is_typed }),
            }
        }
        columns
    }

    /// Whether its view passes on a column of integer ids as it is. PostgreSQL could not use an
    /// index on it after a cast, so the rules join on it directly, and cast it for any other use.
    pub(super) fn keeps_own_type(&self, id: RelationId, field: &Field) -> bool {
        let has_integer_ids = match self.selections[id] {
            [] => true,
            [only] => only.has_integer_ids && (field.column == 0 || !matches!(only.filter, Some(Filter::Filled(_)))),
            _ => false,
        };
        let is_integer_id = field.column < 2 && field.sort == Sort::Integer && matches!(field.holds, Holds::Slot(_));
        self.dialect == Dialect::Postgres && !self.data.is_bundled() && is_integer_id && has_integer_ids
    }

    /// The slots of a cell that may be a number or something else.
    fn split_mixture(&self, cell: &str, field: &Field, parts: &[(Part, Sort)]) -> Vec<String> {
        let dialect = self.dialect;
        let text = format!("coalesce({cell}, '')");
        let has_part = |wanted: Part| parts.iter().any(|(part, _)| *part == wanted);
        let is_number = match field.sort {
            // Text in a column of only numbers then fails its cast, and is not taken for a missing cell.
            Sort::Text if !has_part(Part::Text) => format!("{text} <> ''"),
            Sort::Text if parts.contains(&(Part::Number, Sort::Float)) => dialect.matches(&text, NUMBER_PATTERN),
            Sort::Text => dialect.matches(&text, INTEGER_PATTERN),
            Sort::Integer | Sort::Float => format!("{cell} IS NOT NULL"),
        };

        let slot = |&(part, sort): &(Part, Sort)| match part {
            Part::Kind => format!("CASE WHEN {is_number} THEN {} ELSE {} END", kind::NUMBER, kind::TEXT),
            Part::Text => format!("CASE WHEN {is_number} THEN '' ELSE {text} END"),
            Part::Number if field.sort == sort => format!("coalesce({cell}, 0)"),
            Part::Number => format!("CASE WHEN {is_number} THEN {} ELSE 0 END", dialect.cast(cell, sort)),
            Part::Excess => {
                let is_long_integer = dialect.matches(&text, "^-?[0-9]{16,19}$");
                let rounded = dialect.float_to_integer(&dialect.cast(cell, Sort::Float));
                format!("CASE WHEN {is_long_integer} THEN {} - {rounded} ELSE 0 END", dialect.cast(cell, sort))
            }
        };
        parts.iter().map(slot).collect()
    }

    /// Says which tables the program reads.
    pub(super) fn table_notes(&self) -> Vec<String> {
        let heading = match self.data {
            Data::Unknown => "No data was given, so the types of the tables are guesses:",
            Data::Sample(_) | Data::Bundled(_) => "It reads these tables:",
        };
        let mut notes = vec![heading.to_owned()];
        for (id, table) in self.program.tables() {
            let fields = joined(table.fields.iter().map(|field| format!("{} {}", field.name, describe(field))), ", ");
            let selected = self.selections[id].iter().map(|selection| &selection.origin.table);
            let selected = joined(selected.map(|name| self.selected_tables.get(name).unwrap_or(name)), " and ");
            let source = if selected.is_empty() {
                self.whole_tables.get(&id).unwrap_or(&self.names[id]).clone()
            } else if selected == table.table.name {
                selected
            } else {
                format!("{selected}, for {}", table.table.name)
            };
            notes.push(format!("  {source} ({fields})"));
        }
        notes
    }
}

fn describe(field: &Field) -> &'static str {
    let has_text = match &field.holds {
        Holds::Mixture(parts) => parts.iter().any(|(part, _)| *part == Part::Text),
        Holds::Slot(_) | Holds::Nothing => field.sort == Sort::Text,
    };
    match field.sort {
        _ if has_text => "text",
        Sort::Integer => "integer",
        Sort::Float | Sort::Text => "number",
    }
}
