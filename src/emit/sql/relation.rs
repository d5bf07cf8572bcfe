//! The queries that make up one relation: its first rows, and what a round of recursion adds.

use super::context::Sql;
use super::dialect::Dialect;
use super::exact::exact_total;
use super::select::Scope;
use crate::emit::flat::{Column, Condition, RelationId, Rule, Sort};
use crate::emit::text::{joined, parenthesized};
use crate::logic::{Aggregate, Comparator};

/// The atoms of the rule that read the relation itself.
pub fn recursive_atoms(id: RelationId, rule: &Rule) -> Vec<usize> {
    (0..rule.atoms.len()).filter(|&position| rule.atoms[position].relation == id).collect()
}

impl Sql<'_> {
    pub(super) fn is_recursive(&self, id: RelationId) -> bool {
        self.program.relations[id].reads().contains(&id)
    }

    /// The rows that the rules without recursion give, each once.
    pub(super) fn seed(&self, id: RelationId) -> String {
        let relation = &self.program.relations[id];
        let rules: Vec<&Rule> = relation.rules.iter().filter(|rule| recursive_atoms(id, rule).is_empty()).collect();
        let matches = |union| joined(rules.iter().map(|rule| self.select(id, rule, false, &|_| None)), union);
        match (rules.as_slice(), relation.aggregate()) {
            ([], _) => {
                let head = relation.columns.iter().map(|column| column.sort.filler()).collect();
                let nothing = Rule { head, conditions: vec![Condition::any(Vec::new())], ..Rule::default() };
                self.select(id, &nothing, false, &|_| None)
            }
            ([only], None) => self.select(id, only, !only.is_distinct, &|_| None),
            (_, None) => matches("\nUNION\n"),
            (_, Some(_)) => self.aggregated(id, &parenthesized(&matches("\nUNION ALL\n"))),
        }
    }

    /// The matches that use a row of `delta`. Any other recursive atom of theirs reads `known`.
    pub(super) fn candidates(&self, id: RelationId, delta: &str, known: &str) -> Vec<String> {
        let mut selects = Vec::new();
        for rule in &self.program.relations[id].rules {
            let recursive = recursive_atoms(id, rule);
            for &new in &recursive {
                let stand_in =
                    |atom: usize| recursive.contains(&atom).then(|| if atom == new { delta } else { known }.to_owned());
                selects.push(self.select(id, rule, false, &stand_in));
            }
        }
        selects
    }

    /// The best of the candidates, where `known` has nothing as good.
    pub(super) fn improvements(&self, id: RelationId, candidates: &[String], known: &str) -> String {
        let relation = &self.program.relations[id];
        let mut scope = Scope::new(self);
        let (new, old) = (scope.bind_row(id, "c"), scope.bind_row(id, "k"));
        let keys = (0..new.len()).filter(|&column| relation.columns[column].aggregate.is_none());
        let same_group = keys.map(|column| Condition::compare(&old[column], Comparator::Equal, &new[column]));
        let mut is_as_good = joined(same_group.map(|condition| scope.condition(&condition)), " AND ");
        if relation.aggregate().is_some() {
            is_as_good += &format!(" AND NOT ({})", scope.condition(&relation.beats(&new, &old)));
        }
        let best = parenthesized(&self.aggregated(id, &parenthesized(&candidates.join("\nUNION ALL\n"))));
        format!("SELECT * FROM {best} AS c\nWHERE NOT EXISTS (SELECT 1 FROM {known} AS k WHERE {is_as_good})")
    }

    /// One row for each group of the rows of `source`.
    pub(super) fn aggregated(&self, id: RelationId, source: &str) -> String {
        let columns = &self.program.relations[id].columns;
        let (all, keys) = (self.column_list(id), self.keys(id));
        let aggregated: Vec<&Column> = columns.iter().filter(|column| column.aggregate.is_some()).collect();
        let distinct = format!("SELECT DISTINCT {all} FROM {source} AS m");
        let only = match (aggregated.as_slice(), self.program.relations[id].aggregate()) {
            ([], _) => return distinct,
            (_, Some(Aggregate::Top(rank))) => return self.first_rows(id, &parenthesized(&distinct), rank.limit),
            ([only], _) => only,
            _ => return self.first_rows(id, source, 1),
        };
        let name = &only.name;
        let select = |value: &str, source: &str| {
            let head =
                columns.iter().map(|own| own.aggregate.map_or(own.name.clone(), |_| format!("{value} AS {name}")));
            format!("SELECT {}\nFROM {source} AS m", joined(head, ", "))
        };
        let value = match (only.aggregate.expect("it is aggregated"), only.sort) {
            // The column of a count holds 1, and carries the rule's checks.
            (Aggregate::Count | Aggregate::Sum, Sort::Integer) => self.dialect.cast(&format!("sum({name})"), only.sort),
            (total, _) if !total.is_extremum() => {
                let (value, sums) = exact_total(self.dialect, total, name, &keys, source);
                return select(&value, &sums);
            }
            (extremum, Sort::Text) if self.dialect == Dialect::Postgres => {
                format!("{}({}) COLLATE \"default\"", extremum.name(), self.dialect.ordered(name, Sort::Text))
            }
            (extremum, _) => format!("{}({name})", extremum.name()),
        };
        format!("{}\nGROUP BY {keys}", select(&value, source))
    }

    /// So many of the best rows of each group.
    fn first_rows(&self, id: RelationId, source: &str, count: u64) -> String {
        let (all, keys, order) = (self.column_list(id), self.keys(id), self.best_first(id));
        let place = format!("row_number() OVER (PARTITION BY {keys} ORDER BY {order})");
        format!("SELECT {all} FROM (SELECT *, {place} AS place FROM {source} AS m) AS r WHERE place <= {count}")
    }

    /// The columns that a relation groups by.
    pub(super) fn keys(&self, id: RelationId) -> String {
        let keys = self.program.relations[id].columns.iter().filter(|column| column.aggregate.is_none());
        joined(keys.map(|column| &column.name), ", ")
    }

    /// The order that puts the best row of a group first.
    pub(super) fn best_first(&self, id: RelationId) -> String {
        let mut orders = Vec::new();
        for column in &self.program.relations[id].columns {
            let (priority, descending) = match column.aggregate {
                None => continue,
                Some(Aggregate::Top(rank)) => (rank.priority, rank.descending),
                Some(extremum) => (0, extremum == Aggregate::Max),
            };
            orders.push((
                priority,
                self.dialect.ordered(&column.name, column.sort) + if descending { " DESC" } else { "" },
            ));
        }
        orders.sort_by_key(|&(priority, _)| priority);
        joined(orders.iter().map(|(_, order)| order), ", ")
    }
}
