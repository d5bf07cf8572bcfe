//! Finds the closures that are only tested for membership, and notes which tuples are asked of them.
//!
//! In `answer(X, Y) :- calls(X, Y), not t(Y, X)`, all that matters of `t` is which reversed calls it
//! has. A search that knows this can look each pair up, where listing all of `t` would be quadratic.
//! In a triangle, the pairs come from the join of the other two sides. The rules stay as they are, so
//! any other method may ignore the note.

use super::{Asked, Atom, Relation, RelationId, Rule, Rules, Var, strata};

/// Where the asked tuples may come from.
#[derive(Clone, Copy, PartialEq)]
enum Origin {
    OneAtom,
    Join,
}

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

    let is_output = |relation: RelationId| rules.outputs.iter().any(|output| output.relation == relation);
    let mut closures: Vec<RelationId> = strata.into_iter().flat_map(|stratum| stratum.relations).collect();
    closures.retain(|&relation| follows_recursion[relation] && !is_output(relation));

    // Two closures in one body cannot each take their pairs from the other, so the order matters. Those that one atom
    // covers go first, since its pairs need no join. The rest go from last to first, as later ones tend to cost more.
    let mut by_number = closures.clone();
    by_number.sort_unstable();
    let from_atoms = by_number.into_iter().map(|relation| (relation, Origin::OneAtom));
    let from_joins = closures.into_iter().rev().map(|relation| (relation, Origin::Join));
    for (relation, origin) in from_atoms.chain(from_joins) {
        if rules.relations[relation].asked.is_empty() {
            rules.relations[relation].asked = asked_by(rules, &readers[relation], relation, origin).unwrap_or_default();
        }
    }
}

/// `None` if one of the readers needs more than tests.
fn asked_by(rules: &Rules, readers: &[RelationId], relation: RelationId, origin: Origin) -> Option<Vec<Asked>> {
    let mut all = Vec::new();
    for reader in readers.iter().map(|&reader| &rules.relations[reader]) {
        if reader.rules().is_empty() {
            return None;
        }
        for rule in reader.rules() {
            for atom in rule.all_atoms().filter(|atom| atom.relation == relation) {
                // With `min` or `max`, the second column is a best value and not a node to look for.
                let tests_loops = rule.tests_loops(atom) && rules.relations[relation].extrema().is_none();
                all.push(if tests_loops { Asked::Loops } else { covering_matches(rules, rule, atom, origin)? });
            }
        }
    }
    Some(all)
}

/// Other atoms of the rule that bind all that `tested` is tested for, and can be computed before it.
fn covering_matches(rules: &Rules, rule: &Rule, tested: &Atom, origin: Origin) -> Option<Asked> {
    let relation = &rules.relations[tested.relation];
    let columns = tested_variables(relation, tested).filter(|columns| columns.iter().flatten().count() >= 2)?;
    let covers =
        |atoms: &[&Atom]| columns.iter().flatten().all(|&var| atoms.iter().any(|atom| atom.column_of(var).is_some()));
    let comes_before = |atom: &&Atom| !rules.depends_on(atom.relation, tested.relation);

    let mut atoms: Vec<&Atom> = rule.atoms.iter().filter(|atom| atom.relation != tested.relation).collect();
    if let Some(atom) = atoms.iter().copied().find(|atom| covers(&[atom]) && comes_before(atom)) {
        atoms = vec![atom];
    } else if origin == Origin::Join && relation.extrema().is_none() && covers(&atoms) {
        atoms.retain(comes_before);
    } else {
        return None;
    }
    let is_covered = covers(&atoms);
    is_covered.then(|| Asked::Matches { atoms: atoms.into_iter().cloned().collect(), columns, span: rule.span })
}

/// The variable in each column of the atom but those with `min` or `max`. `None` if one has no variable.
fn tested_variables(relation: &Relation, atom: &Atom) -> Option<Vec<Option<Var>>> {
    let mut variables = Vec::new();
    for (column, arg) in atom.args.iter().enumerate() {
        let has_extremum = relation.extrema().is_some_and(|extrema| extrema[column].is_some());
        variables.push(if has_extremum { None } else { Some(arg.var()?) });
    }
    Some(variables)
}
