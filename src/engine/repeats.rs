//! Warns a query that sums over loaded rows how many equal ones were merged.

use std::collections::BTreeMap;

use super::rules::{Definition, RelationId, Rules, Stored, Stratum};
use crate::error::Warning;
use crate::source::Span;

/// The loaded relations whose rows may reach a `sum` or an `avg` one by one, each with such an
/// aggregate. Recursion and other aggregates end the trail: repeats never counted there.
pub fn summed(rules: &Rules, strata: &[Stratum]) -> BTreeMap<RelationId, Span> {
    let mut reached: BTreeMap<RelationId, Span> = BTreeMap::new();
    for stratum in strata.iter().rev().filter(|stratum| !stratum.is_recursive) {
        let relation = &rules.relations[stratum.relations[0]];
        if let Definition::Aggregation(aggregation) = &relation.definition {
            let sums = aggregation.columns.iter().flatten().filter(|column| column.aggregate.counts_matches());
            reached.extend(sums.flat_map(|column| &column.inputs).map(|input| (input.relation, aggregation.span)));
        } else if let (Some(&span), None) = (reached.get(&stratum.relations[0]), relation.extrema()) {
            reached.extend(relation.rules().iter().flat_map(|rule| &rule.atoms).map(|atom| (atom.relation, span)));
        }
    }
    reached.retain(|&relation, _| match &rules.relations[relation].definition {
        Definition::Stored(Stored::Edges) => rules.relations[relation].arity == 4,
        definition => matches!(definition, Definition::Stored(Stored::Loaded(_))),
    });
    reached
}

pub fn warning(stored: &Stored, merged: usize, span: Span) -> Warning {
    let source =
        if let Stored::Loaded(signature) = stored { format!("`{}`", signature.name) } else { "the data".into() };
    let rows =
        if merged == 1 { "row of {} was merged with an equal one" } else { "rows of {} were merged with equal ones" };
    Warning::new(format!("{merged} {}, and so not added up again", rows.replace("{}", &source)))
        .at(span)
        .hint("to keep such rows apart, give them a column that differs, such as a date or a serial number")
}
