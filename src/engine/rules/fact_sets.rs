//! Defines all that comes from the database by rules over its sets of facts, so that a change to one set reaches
//! `@node` and `@edge` as it reaches any derived relation.

use std::collections::BTreeMap;

use super::{Arg, Atom, Condition, Definition, Expr, Relation, RelationId, Rule, Rules, Stored};
use crate::database::{Database, FactSet};
use crate::logic::{Comparator, Signature};
use crate::source::Span;
use crate::value::Dictionary;

/// Gives the relation of each set. Sets that are empty now are left out, unless the rules name them.
pub fn over_fact_sets(
    rules: &mut Rules,
    data: &Database,
    dictionary: &mut Dictionary,
) -> BTreeMap<FactSet, RelationId> {
    let filled: Vec<FactSet> = data.fact_sets().filter(|(_, rows)| !rows.is_empty()).map(|(set, _)| set).collect();
    let sets_of = |signature: &Signature| -> Vec<&FactSet> {
        filled.iter().filter(|set| set.relation() == Some(signature)).collect()
    };

    // A relation with just one set is that set, which spares a copy.
    let mut leaves = BTreeMap::new();
    for (id, relation) in rules.relations.iter_mut().enumerate() {
        if let Definition::Stored(Stored::Loaded(signature)) = &relation.definition {
            let set = match sets_of(signature)[..] {
                [] => FactSet::Edges(signature.clone()),
                [only] => only.clone(),
                _ => continue,
            };
            leaves.insert(set.clone(), id);
            relation.definition = Definition::Stored(Stored::Set(set));
        }
    }

    for id in 0..rules.relations.len() {
        let Definition::Stored(stored) = &rules.relations[id].definition else { continue };
        let (stored, arity) = (stored.clone(), rules.relations[id].arity);
        let mut atom = |set: &FactSet| {
            let leaf = || rules.add(Relation::new(set.arity(), Definition::Stored(Stored::Set(set.clone())), false));
            Atom {
                relation: *leaves.entry(set.clone()).or_insert_with(leaf),
                args: (0..set.width()).map(Arg::Var).collect(),
            }
        };
        let with_nodes = filled.iter().filter(|set| set.has_nodes());
        let own = match &stored {
            Stored::Loaded(signature) => sets_of(signature).into_iter().map(&mut atom).map(copy).collect(),
            Stored::Nodes => with_nodes.flat_map(|set| ends(atom(set), Arg::Var(0))).collect(),
            Stored::Node(node) => with_nodes.flat_map(|set| ends(atom(set), Arg::Constant(*node))).collect(),
            Stored::Edges => {
                let named = with_nodes.filter(|set| set.arity() > 1).filter_map(|set| Some((set, set.relation()?)));
                named.map(|(set, signature)| labelled(atom(set), signature, arity, dictionary)).collect()
            }
            Stored::Set(_) | Stored::Facts(_) | Stored::Slice => continue,
        };
        rules.relations[id].definition = Definition::Rules { rules: own, extrema: Vec::new() };
    }
    leaves
}

fn copy(atom: Atom) -> Rule {
    Rule::new(atom.args.clone(), vec![atom], Span::default())
}

/// A rule for each end of the atom, whose head is `node` at that end.
fn ends(atom: Atom, node: Arg) -> impl Iterator<Item = Rule> {
    (0..atom.args.len().min(2)).map(move |end| {
        let mut args = vec![Arg::Any; atom.args.len()];
        args[end] = node;
        Rule::new(vec![node], vec![Atom { relation: atom.relation, args }], Span::default())
    })
}

/// The rule that gives `@edge`, with three or four columns, the edges of one relation.
fn labelled(atom: Atom, relation: &Signature, arity: usize, dictionary: &mut Dictionary) -> Rule {
    let name = dictionary.intern(&relation.name.clone().into());
    let arguments: Vec<Expr> = atom.args[2..].iter().copied().map(Expr::Arg).collect();
    let head = [Arg::Var(0), Arg::Var(1), Arg::Constant(name), Arg::Constant(name)];
    let mut rule = Rule::new(head[..arity].to_vec(), vec![atom], Span::default());
    if arity == 4 && !arguments.is_empty() {
        let label = Arg::Var(rule.variables);
        rule.conditions.push(Condition::Compare(
            Expr::Arg(label),
            Comparator::Equal,
            Expr::Compound(name, arguments),
            rule.span,
        ));
        (rule.head[3], rule.variables) = (label, rule.variables + 1);
    }
    rule
}
