//! A plain relation in the cycle of a `min` or `max` sees values that are later bettered, and which
//! of them it sees depends on the engine. Whatever reads it from outside gets it from the final values.

use std::collections::{BTreeMap, BTreeSet};

use super::monotone::moving_columns;
use super::{Block, Program, Rule, strata};
use crate::error::{Error, Result};
use crate::logic::Signature;
use crate::source::quoted;
use crate::value::Name;

/// Moves such relations out of their cycles, leaving copies named by `interim` in their place.
pub fn settle(
    program: &mut Program,
    mut interim: impl FnMut(&Name) -> Name,
    is_loaded: impl Fn(&Signature) -> bool,
) -> Result<()> {
    let mut copies: BTreeMap<Signature, Name> = BTreeMap::new();
    let mut cycles: BTreeMap<Signature, usize> = BTreeMap::new();
    for (cycle, stratum) in strata(program).iter().enumerate() {
        let mut passing: BTreeSet<Signature> =
            moving_columns(stratum)?.into_keys().map(|(relation, _)| relation).collect();
        for rule in stratum.rules.iter().filter(|rule| rule.head.has_aggregate(|_| true)) {
            passing.remove(&rule.head.signature());
        }
        let outside = program.rules().filter(|rule| !stratum.relations.contains(&rule.head.signature()));
        if passing.is_empty()
            || !outside.chain(&program.goals).flat_map(Rule::reads).any(|read| passing.contains(&read))
        {
            continue;
        }
        let mut heads = stratum.rules.iter().map(|rule| &rule.head);
        if let Some(head) = heads.find(|head| passing.contains(&head.signature()) && is_loaded(&head.signature())) {
            let message = format!(
                "`{}` has loaded facts, and passes on a recursive `min` or `max`",
                quoted(&head.name.to_string())
            );
            return Err(Error::query(message, head.span).hint("give the defined relation another name"));
        }
        cycles.extend(stratum.relations.iter().map(|relation| (relation.clone(), cycle)));
        copies.extend(passing.into_iter().map(|relation| (relation.clone(), interim(&relation.name))));
    }
    let mut settled = Vec::new();
    for rule in program.blocks.iter_mut().flat_map(|block| &mut block.rules) {
        let Some(cycle) = cycles.get(&rule.head.signature()) else { continue };
        if let Some(copy) = copies.get(&rule.head.signature()) {
            settled.push(rule.clone());
            rule.head.name = copy.clone();
        }
        rule.rename_reads(|read| copies.get(read).filter(|_| cycles.get(read) == Some(cycle)).cloned());
    }
    if !settled.is_empty() {
        program
            .blocks
            .push(Block { comment: vec!["The same rules again, on the final values".to_owned()], rules: settled });
    }
    Ok(())
}
