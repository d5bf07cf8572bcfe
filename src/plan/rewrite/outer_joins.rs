//! Simplifies the left outer joins that optional parts are written with.
//!
//! An aggregate over an optional part has one rule that keeps every group, and one for the matches in which the
//! part has a value. The first needs nothing of the part, and for the second an inner join will do.

use std::collections::HashMap;

use super::equalities::count_mentions;
use super::rewriter::Rewriter;
use crate::logic::{Aggregate, Comparator, Comparison, Signature, Term, Variable};
use crate::query::{Definition, Lookup, MATCH, Query};
use crate::value::Value;

/// The relation that has a part's matches, and a row of unbound marks for each key without one.
struct OuterJoin {
    /// The relation of just the matches.
    matches: Signature,
    /// The number of leading columns that the part shares with the required items.
    key_width: usize,
}

impl Rewriter {
    pub(super) fn simplify_outer_joins(&mut self, query: &mut Query) {
        let joins = outer_joins(query);
        if joins.is_empty() {
            return;
        }
        for definition in &mut query.definitions {
            let (mentions, needs_each_match) = (count_mentions(definition), needs_each_match(definition));
            for mut lookup in std::mem::take(&mut definition.body.lookups) {
                if let Some(join) = joins.get(&lookup.relation) {
                    let atom = lookup.written().clone();
                    let own: Vec<&Variable> = atom.terms[join.key_width..].iter().flat_map(Term::variables).collect();
                    if !needs_each_match && own.iter().all(|variable| mentions[variable] == 1) {
                        self.note(format!("left out {atom}"), "an optional part drops no match, and this is not read");
                        continue;
                    }
                    if definition.body.comparisons.iter().any(|comparison| rejects_unbound(comparison, &own)) {
                        lookup = Lookup::new(join.matches.name.clone(), atom.terms.clone(), atom.span);
                        self.note(format!("wrote {atom} as {}", lookup.written()), "only the part's matches count");
                    }
                }
                definition.body.lookups.push(lookup);
            }
        }
    }
}

/// By their relations. Each has one define that copies the matches, and one that negates them.
fn outer_joins(query: &Query) -> HashMap<Signature, OuterJoin> {
    let mut joins = HashMap::new();
    for Definition { head, body, .. } in query.defines() {
        let negated = body.negations.iter().flat_map(|negation| &negation.lookups);
        for lookup in negated.filter(|lookup| query.optional_parts.contains(&lookup.relation)) {
            let key_width = head.variables().count();
            joins.insert(head.signature(), OuterJoin { matches: lookup.relation.clone(), key_width });
        }
    }
    joins
}

/// Whether two matches with the same head add up.
fn needs_each_match(definition: &Definition) -> bool {
    let terms = &definition.head.terms;
    terms.last() == Some(&MATCH)
        || terms.iter().any(|term| term.aggregate().is_some_and(Aggregate::counts_matches) && !term.adds_no_value())
}

/// Whether it says that one of the variables is bound.
fn rejects_unbound(comparison: &Comparison, variables: &[&Variable]) -> bool {
    let tested = comparison.left.as_term().and_then(Term::as_variable);
    comparison.comparator == Comparator::NotEqual
        && comparison.right.as_term() == Some(&Term::Constant(Value::Unbound))
        && tested.is_some_and(|variable| variables.contains(&variable))
}
