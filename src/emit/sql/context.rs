//! A flat program, with the names that its relations have in SQL.

use std::collections::HashMap;

use super::dialect::Dialect;
use crate::emit::data::Data;
use crate::emit::flat::{self, InputTable, Program, RelationId};
use crate::emit::kinds::Inputs;
use crate::emit::names::Names;
use crate::emit::normal::{Normal, Selection};
use crate::emit::refusal::Refusal;
use crate::emit::text::joined;

pub struct Sql<'n> {
    pub dialect: Dialect,
    pub data: Data<'n>,
    pub program: Program<'n>,
    /// What the rules call each relation, not yet quoted.
    pub names: Vec<String>,
    /// Where the user's own tables hold each relation.
    pub selections: Vec<&'n [Selection]>,
    /// What the engine calls each table that a selection names.
    pub selected_tables: HashMap<String, String>,
    /// The user's table for each relation that is read whole, without a selection.
    pub whole_tables: HashMap<RelationId, String>,
    /// Where a recursive query finds the rows of the last round, and those of all rounds.
    pub delta: String,
    pub known: String,
}

impl<'n> Sql<'n> {
    pub fn new(normal: &'n Normal<'_>, dialect: Dialect) -> Result<Sql<'n>, Refusal> {
        let mut program = flat::lower(normal, Inputs::Tables)?;
        flat::pack(&mut program);

        let is_bundled = normal.data.is_bundled();
        let mut taken = match dialect {
            // A temporary table of this name would hide the type.
            Dialect::Postgres if is_bundled => Names::avoiding("text"),
            Dialect::Postgres => Names::default(),
            Dialect::DuckDb | Dialect::Spark => Names::ignoring_case(),
        };
        let selections = program
            .relations
            .iter()
            .map(|relation| relation.stored.as_ref().filter(|_| !is_bundled).map_or(&[][..], InputTable::selections));
        let selections: Vec<&[Selection]> = selections.collect();

        // The user's tables claim their names first. Spark reads files, whose names nothing can hide.
        let has_views = !is_bundled && dialect != Dialect::Spark;
        let (mut selected_tables, mut whole_tables) = (HashMap::new(), HashMap::new());
        if has_views {
            for Selection { origin, .. } in selections.iter().copied().flatten() {
                selected_tables.entry(origin.table.clone()).or_insert_with(|| taken.claim_whole(&origin.table));
            }
            for (id, relation) in program.relations.iter().enumerate() {
                if relation.stored.is_some() && selections[id].is_empty() {
                    whole_tables.insert(id, taken.claim_whole(&relation.name));
                }
            }
        }

        let mut claim = |name: &str| if dialect == Dialect::Spark { taken.claim_word(name) } else { taken.claim(name) };
        let names = program.relations.iter().map(|relation| match relation.stored {
            Some(_) if has_views => claim(&format!("{}_facts", relation.name)),
            _ => claim(&relation.name),
        });
        let names = names.collect();
        let (delta, known) = (claim("delta"), claim("known"));
        Ok(Sql { dialect, data: normal.data, program, names, selections, selected_tables, whole_tables, delta, known })
    }

    pub fn name(&self, id: RelationId) -> String {
        self.dialect.identifier(&self.names[id])
    }

    pub fn column_list(&self, id: RelationId) -> String {
        joined(self.program.relations[id].columns.iter().map(|column| &column.name), ", ")
    }
}
