//! Replaces `t(X, Y), t(Y, X)`, where `t` is a transitive closure, with strongly connected components.
//!
//! Two nodes reach each other if they are in one component, so the body becomes
//! `member(X, C), member(Y, C)`. That relation is linear in the graph, where the closure is quadratic.
//! Likewise `t(X, X)` becomes `member(X, _)`.

use super::{Arg, Atom, Components, Definition, Relation, RelationId, Rule, Rules, Var};
use crate::logic::Aggregate;

pub fn use_components(rules: &mut Rules) {
    for reader in 0..rules.relations.len() {
        for number in 0..rules.relations[reader].rules().len() {
            let mut rule = rules.relations[reader].rules()[number].clone();
            let extrema = rules.relations[reader].extrema().unwrap_or_default().to_vec();
            if !(replace_mutual_atoms(&mut rule, reader, &extrema, rules) || replace_loops(&mut rule, reader, rules)) {
                continue;
            }
            if let Definition::Rules { rules, .. } = &mut rules.relations[reader].definition {
                rules[number] = rule;
            }
        }
    }
}

fn replace_mutual_atoms(rule: &mut Rule, head: RelationId, extrema: &[Option<Aggregate>], rules: &mut Rules) -> bool {
    let mut has_changed = false;
    for first in 0..rule.atoms.len() {
        let Some(&Atom { relation: closure, ref args }) = rule.atoms.get(first) else { break };
        let [Arg::Var(from), Arg::Var(to)] = args[..] else { continue };
        let back = Atom { relation: closure, args: vec![Arg::Var(to), Arg::Var(from)] };
        let Some(second) = rule.atoms.iter().position(|atom| *atom == back) else { continue };
        let Some(components) = components_of(rules, closure).filter(|_| !rules.depends_on(closure, head)) else {
            continue;
        };

        // If one end is only wanted for its `min` or `max`, that member can stand for the component.
        let mentions = rule.mentions();
        let best = [(from, to), (to, from)].into_iter().find_map(|(member, best)| {
            let aggregate = sole_extremum(rule, extrema, best).filter(|_| mentions[best] == 3)?;
            Some((member, best, aggregate))
        });
        let components = Components { named_by: best.map(|(_, _, aggregate)| aggregate), ..components };
        let members = rules.add(Relation::new(2, Definition::Components(components), true));
        rules.stand_ins.push((closure, members));

        let atom = |node, component| Atom { relation: members, args: vec![Arg::Var(node), Arg::Var(component)] };
        if let Some((member, best, _)) = best {
            rule.atoms[first] = atom(member, best);
            if second != first {
                rule.atoms.remove(second);
            }
        } else {
            rule.atoms[first] = atom(from, rule.variables);
            rule.atoms[second] = atom(to, rule.variables);
            rule.variables += 1;
        }
        rule.blank_lone_variables();
        has_changed = true;
    }
    has_changed
}

/// For a rule that picks the rows of one atom whose two columns are equal, as the helper for `t(X, X)` does.
fn replace_loops(rule: &mut Rule, head: RelationId, rules: &mut Rules) -> bool {
    let [atom] = &rule.atoms[..] else { return false };
    let closure = atom.relation;
    if !rule.tests_loops(atom) || rules.depends_on(closure, head) {
        return false;
    }
    let Some(components) = components_of(rules, closure) else { return false };
    let members = rules.add(Relation::new(2, Definition::Components(components), true));
    rules.stand_ins.push((closure, members));
    rule.atoms[0] = Atom { relation: members, args: vec![atom.args[0], Arg::Any] };
    true
}

/// The aggregate of the head's only column with one, if `var` stands there.
fn sole_extremum(rule: &Rule, extrema: &[Option<Aggregate>], var: Var) -> Option<Aggregate> {
    let mut aggregated = extrema.iter().zip(&rule.head).filter_map(|(aggregate, arg)| Some(((*aggregate)?, *arg)));
    match (aggregated.next(), aggregated.next()) {
        (Some((aggregate, arg)), None) if arg == Arg::Var(var) => Some(aggregate),
        _ => None,
    }
}

/// If the relation is a transitive closure, perhaps with the pairs `(X, X)` of some nodes: its components.
fn components_of(rules: &Rules, closure: RelationId) -> Option<Components> {
    let relation = &rules.relations[closure];
    let (mut nodes, mut first_steps, mut later_steps) = (Vec::new(), Vec::new(), Vec::new());
    for rule in relation.rules().iter().filter(|_| relation.extrema().is_none()) {
        if rule.all_atoms().any(|atom| atom.relation == closure) {
            later_steps.push(appended_edge(rule, closure)?);
        } else if rule.head[0] == rule.head[1] {
            nodes.push(Rule { head: vec![rule.head[0]], ..rule.clone() });
        } else {
            first_steps.push(rule.canonical());
        }
    }
    let others = nodes.iter().chain(&first_steps).chain(&later_steps);
    if others.flat_map(Rule::all_atoms).any(|atom| rules.depends_on(atom.relation, closure)) {
        return None;
    }

    if later_steps.is_empty() {
        // It may be another closure with loops added.
        let [copy] = &first_steps[..] else { return None };
        let inner = copy.picked_columns().filter(|_| copy.atoms[0].args.len() == 2).map(|_| copy.atoms[0].relation)?;
        let inner = components_of(rules, inner).filter(|inner| inner.nodes.is_empty())?;
        return Some(Components { nodes, ..inner });
    }
    let lists_cycles = !first_steps.is_empty();
    let has_same_steps = first_steps.iter().all(|step| later_steps.contains(step))
        && later_steps.iter().all(|step| first_steps.contains(step));
    (has_same_steps || !lists_cycles).then_some(Components { edges: later_steps, nodes, lists_cycles, named_by: None })
}

/// For `t(X, Z) :- t(X, Y), rest`, where the rest does not read `X`: the rule `(Y, Z) :- rest`.
fn appended_edge(rule: &Rule, closure: RelationId) -> Option<Rule> {
    let mut edge = rule.clone();
    let path = edge.atoms.remove(rule.atoms.iter().position(|atom| atom.relation == closure)?);
    let ([Arg::Var(source), middle], [start, end]) = (&path.args[..], &rule.head[..]) else { return None };
    edge.head = vec![*middle, *end];

    let is_covered = |atom: &Atom| edge.head.iter().all(|arg| arg.var().is_some() && atom.args.contains(arg));
    let is_edge = *start == Arg::Var(*source) && edge.mentions()[*source] == 0 && edge.atoms.iter().any(is_covered);
    is_edge.then(|| edge.canonical())
}
