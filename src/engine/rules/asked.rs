//! Finds the closures that are only tested for membership, and notes which tuples are asked of them.
//!
//! In `answer(X, Y) :- calls(X, Y), not t(Y, X)`, all that matters of `t` is which reversed calls it
//! has. A search that knows this can look each pair up, where listing all of `t` would be quadratic.
//! The rules stay as they are, so any other method may ignore the note.

use super::{Asked, Atom, Relation, RelationId, Rule, Rules, strata};

pub fn note_asked_tuples(rules: &mut Rules) {
    let strata = strata(rules);
    let mut follows_recursion = vec![false; rules.relations.len()];
    // For each relation, those of later strata that read it.
    let mut readers = vec![Vec::new(); rules.relations.len()];
    for stratum in &strata {
        for &reader in &stratum.relations {
            follows_recursion[reader] = stratum.is_recursive;
            for read in rules.relations[reader].reads() {
                follows_recursion[reader] |= follows_recursion[read];
                if stratum.relations.binary_search(&read).is_err() && readers[read].last() != Some(&reader) {
                    readers[read].push(reader);
                }
            }
        }
    }

    for relation in (0..rules.relations.len()).filter(|&relation| follows_recursion[relation]) {
        if rules.outputs.iter().all(|output| output.relation != relation) {
            rules.relations[relation].asked = asked_by(rules, &readers[relation], relation).unwrap_or_default();
        }
    }
}

/// `None` if one of the readers needs more than tests.
fn asked_by(rules: &Rules, readers: &[RelationId], relation: RelationId) -> Option<Vec<Asked>> {
    let mut all = Vec::new();
    for reader in readers.iter().map(|&reader| &rules.relations[reader]) {
        if reader.rules().is_empty() {
            return None;
        }
        for rule in reader.rules() {
            for atom in rule.all_atoms().filter(|atom| atom.relation == relation) {
                // With `min` or `max`, the second column is a best value and not a node to look for.
                let tests_loops = rule.tests_loops(atom) && rules.relations[relation].extrema().is_none();
                let asked = if tests_loops { Asked::Loops } else { covering_rows(rules, rule, atom)? };
                if !all.contains(&asked) {
                    all.push(asked);
                }
            }
        }
    }
    Some(all)
}

/// Another atom of the rule that binds all that `tested` is tested for, and can be computed before it.
fn covering_rows(rules: &Rules, rule: &Rule, tested: &Atom) -> Option<Asked> {
    let is_tested = tested_columns(&rules.relations[tested.relation]);
    if is_tested.iter().filter(|&&is_tested| is_tested).count() < 2 {
        return None;
    }

    rule.atoms.iter().find_map(|atom| {
        let mut columns = Vec::new();
        for (arg, &is_tested) in tested.args.iter().zip(&is_tested) {
            columns.push(if is_tested { Some(atom.column_of(arg.var()?)?) } else { None });
        }
        let comes_before = !rules.depends_on(atom.relation, tested.relation);
        comes_before.then(|| Asked::Rows { atom: atom.clone(), columns })
    })
}

fn tested_columns(relation: &Relation) -> Vec<bool> {
    match relation.extrema() {
        Some(extrema) => extrema.iter().map(Option::is_none).collect(),
        None => vec![true; relation.arity],
    }
}
