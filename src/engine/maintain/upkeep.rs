//! Chooses how each stratum is kept current.
//!
//! A stratum is computed afresh if no incremental method fits it or pays. Whatever reads such a stratum is
//! computed afresh too, and so are the earlier strata of its search, whose tuples a search never stores.

use std::collections::BTreeMap;

use crate::engine::Account;
use crate::engine::rules::{Definition, Relation, RelationId, Rules, Stratum};
use crate::engine::schedule::Steps;
use crate::limits::{MAINTAINED_TUPLES, MAINTAINED_TUPLES_PER_FACT};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Upkeep {
    Stored,
    /// A tuple that may have come or gone is looked for among the rules' matches.
    Derivations,
    /// The same in a recursion, where a match counts only if its tuples were derived earlier.
    Levels,
    /// The groups whose input has changed are computed again.
    Groups,
    /// With the reason, which may lie in a relation that it reads or feeds.
    Afresh(&'static str),
}

impl Upkeep {
    pub(super) const TOO_LARGE: Upkeep = Upkeep::Afresh("a relation with too many tuples to keep");
    pub(super) const UNFOUNDED: Upkeep = Upkeep::Afresh("a best value that follows only from a worse one");

    pub fn is_maintained(self) -> bool {
        !matches!(self, Upkeep::Afresh(_))
    }

    pub fn describe(self) -> String {
        match self {
            Upkeep::Stored => "the changes themselves".to_owned(),
            Upkeep::Derivations => "rederiving the tuples that a change touches".to_owned(),
            Upkeep::Levels => "rederiving them from lower levels of support".to_owned(),
            Upkeep::Groups => "recomputing the groups that a change touches".to_owned(),
            Upkeep::Afresh(reason) => format!("evaluating it afresh, because of {reason}"),
        }
    }

    /// For a stratum that is maintained.
    pub(super) fn of(stratum: &Stratum, rules: &Rules) -> Upkeep {
        let relations = || stratum.relations.iter().map(|&id| &rules.relations[id]);
        let has_several_extrema =
            |relation: &Relation| relation.extrema().is_some_and(|it| it.iter().flatten().count() > 1);
        match &rules.relations[stratum.relations[0]].definition {
            Definition::Stored(_) => Upkeep::Stored,
            Definition::Aggregation(_) | Definition::Top(_) => Upkeep::Groups,
            Definition::Components(_) => Upkeep::Afresh("components, which one edge can join or split"),
            Definition::RecursiveSum(_) => Upkeep::Afresh("recursion through `sum`"),
            _ if relations().any(has_several_extrema) && stratum.is_recursive => {
                Upkeep::Afresh("recursion through several `min` or `max`, as for `via`")
            }
            _ if relations().any(has_several_extrema) => Upkeep::Groups,
            _ if stratum.is_recursive => Upkeep::Levels,
            _ => Upkeep::Derivations,
        }
    }
}

/// The most tuples that a maintained relation may have, beside this many facts.
pub fn most_tuples(facts: usize) -> u64 {
    MAINTAINED_TUPLES.max(MAINTAINED_TUPLES_PER_FACT * facts as u64)
}

/// For each relation that the outputs need. `accounts` are those of a run. `unfit` has the relations that were tried
/// and could not be maintained, each with the reason.
pub(super) fn choose(
    rules: &Rules,
    accounts: &[Account],
    most_tuples: u64,
    unfit: &BTreeMap<RelationId, Upkeep>,
) -> Vec<Option<Upkeep>> {
    let Steps { strata, searches } = Steps::of(rules);
    let mut upkeep = vec![None; rules.relations.len()];
    let set = |stratum: &Stratum, upkeep: &mut [Option<Upkeep>], new: Upkeep| {
        let changes = upkeep[stratum.relations[0]].is_none_or(Upkeep::is_maintained);
        if changes {
            for &relation in stratum.relations.iter() {
                upkeep[relation] = Some(new);
            }
        }
        changes
    };

    for stratum in &strata {
        let own = match Upkeep::of(stratum, rules) {
            Upkeep::Stored => Upkeep::Stored,
            _ if stratum.relations.iter().any(|&relation| accounts[relation].tuples > most_tuples) => Upkeep::TOO_LARGE,
            own => stratum.relations.iter().find_map(|relation| unfit.get(relation).copied()).unwrap_or(own),
        };
        set(stratum, &mut upkeep, own);
    }
    let method_of = |last: usize| accounts[strata[last].relations[0]].method;
    for (_, search) in searches.iter().filter(|(last, search)| search.may_skip_much(rules, method_of(**last))) {
        for &position in &search.strata {
            set(&strata[position], &mut upkeep, Upkeep::Afresh("a search that computes only what is asked of it"));
        }
    }

    let if_afresh = |upkeep: &[Option<Upkeep>], relation: RelationId| upkeep[relation].filter(|it| !it.is_maintained());
    let mut has_changed = true;
    while std::mem::take(&mut has_changed) {
        for stratum in &strata {
            let mut reads = stratum.relations.iter().flat_map(|&id| rules.relations[id].reads());
            if let Some(afresh) = reads.find_map(|read| if_afresh(&upkeep, read)) {
                has_changed |= set(stratum, &mut upkeep, afresh);
            }
        }
        for (&last, search) in &searches {
            if let Some(afresh) = if_afresh(&upkeep, strata[last].relations[0]) {
                for &position in search.strata.iter() {
                    has_changed |= set(&strata[position], &mut upkeep, afresh);
                }
            }
        }
    }
    upkeep
}
