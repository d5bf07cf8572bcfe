//! Takes out of a body each part that shares no variable with the head or the rest. Such a part
//! is true or false once and for all, and would otherwise be searched again for every match.

use petgraph::unionfind::UnionFind;

use super::{Arg, Condition, Rule, Var};

/// The parts, as rules with `head`. They are no longer in `rule`.
pub fn independent_parts(rule: &mut Rule, head: Arg) -> Vec<Rule> {
    let in_atoms = rule.all_atoms().map(|atom| atom.vars().collect());
    let literals: Vec<Vec<Var>> = in_atoms.chain(rule.conditions.iter().map(Condition::vars)).collect();
    let mut linked = UnionFind::new(rule.variables);
    literals.iter().flat_map(|vars| vars.windows(2)).for_each(|pair| _ = linked.union(pair[0], pair[1]));
    let part_of = linked.into_labeling();
    let mut parts: Vec<Var> = rule.atoms.iter().filter_map(|atom| Some(part_of[atom.vars().next()?])).collect();
    parts.sort_unstable();
    parts.dedup();
    if parts.len() < 2 {
        return Vec::new();
    }
    parts.retain(|&part| rule.head.iter().filter_map(Arg::var).all(|var| part_of[var] != part));
    let detach = |part: Var| {
        let is_inside = |var: Option<Var>| var.is_some_and(|var| part_of[var] == part);
        Rule {
            head: vec![head],
            atoms: rule.atoms.extract_if(.., |atom| is_inside(atom.vars().next())).collect(),
            negated: rule.negated.extract_if(.., |atom| is_inside(atom.vars().next())).collect(),
            conditions: rule.conditions.extract_if(.., |condition| is_inside(condition.vars().pop())).collect(),
            variables: rule.variables,
            span: rule.span,
        }
    };
    parts.into_iter().map(detach).collect()
}
