//! Rewrites a query into one with the same answers that is cheaper to evaluate.
//!
//! Relations are rewritten before those that read them, so that a define which turns out to be one
//! label can be written into its readers' labels.

mod atoms;
mod bounded;
mod closed;
mod equalities;
mod inline;
mod labels;
mod merge;
mod outer_joins;
mod rewriter;
mod split;
mod unfold;

use std::collections::{BTreeMap, BTreeSet, HashMap};

pub use rewriter::Rewrite;

use super::Planner;
use crate::database::Database;
use crate::logic::Signature;
use crate::options::TranslateOptions;
use crate::query::{Definition, Query, Role};
use atoms::atoms_to_edges;
use closed::Closed;
use rewriter::Rewriter;

/// Returns the changes, and the defined relations that they assume to have no loaded facts.
pub fn rewrite(
    query: &mut Query,
    data: Option<&Database>,
    options: &TranslateOptions,
) -> (Vec<Rewrite>, BTreeSet<Signature>) {
    let defined = query.defines().map(|define| define.head.signature());
    let mut rewriter = Rewriter {
        dependencies: query.dependencies(),
        closed: Closed::new(query, data),
        transparent: defined
            .filter(|relation| !query.has_facts(relation, data) && !query.variants.contains_key(relation))
            .collect(),
        labels: HashMap::new(),
        opened: BTreeSet::new(),
        log: Vec::new(),
    };
    for unused in drop_unused(query) {
        rewriter.note(format!("left out {unused}"), "the result does not use it");
    }
    for definition in &mut query.definitions {
        definition.body.for_each_edge(&mut |edge| edge.domain.retain(|column| !rewriter.closed.holds(column)));
    }
    rewriter.simplify_outer_joins(query);
    rewriter.unfold(query);

    let mut groups: BTreeMap<_, Vec<Definition>> = BTreeMap::new();
    for definition in std::mem::take(&mut query.definitions) {
        let (relation, is_result) = (definition.head.signature(), definition.role != Role::Define);
        groups.entry((is_result, rewriter.dependencies.level(&relation), relation)).or_default().push(definition);
    }
    for mut group in groups.into_values() {
        for definition in group.iter_mut() {
            rewriter.simplify(definition);
        }
        rewriter.find_label(&mut group);
        for definition in group.iter_mut().filter(|definition| !definition.counts_matches()) {
            rewriter.split_recursive_steps(definition);
        }
        query.definitions.extend(group);
    }
    drop_unused(query);

    // These rewrites hide a label from the others, so they come last.
    let planner = Planner::new(query, data, options);
    for definition in query.definitions.iter_mut().filter(|definition| !definition.counts_matches()) {
        rewriter.count_laps(definition, &planner);
        rewriter.split_labels(definition, &planner);
    }
    (rewriter.log, rewriter.opened)
}

impl Rewriter {
    fn simplify(&mut self, definition: &mut Definition) {
        self.push_equalities(definition);
        // A sum tells matches apart by their variables and facts, so it needs all of them.
        if definition.counts_matches() {
            return;
        }
        atoms_to_edges(&mut definition.body);
        self.inline_labels(definition);
        self.drop_lone_variables(definition);
        self.merge_edges(definition, false);
        self.shorten_labels(definition);
    }
}

/// Drops the defines that the result does not depend on, and returns their relations.
fn drop_unused(query: &mut Query) -> BTreeSet<Signature> {
    let used = query.dependencies().reached_from(query.roots());
    let is_unused =
        |definition: &mut Definition| definition.role == Role::Define && !used.contains(&definition.head.signature());
    query.definitions.extract_if(.., is_unused).map(|definition| definition.head.signature()).collect()
}
