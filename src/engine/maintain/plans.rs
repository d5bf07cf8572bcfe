//! The two kinds of join that maintenance needs. Each scans a few given tuples, and looks all else up.
//!
//! A *forward* join gives the heads that some tuples of one body atom take part in. A *backward* join gives
//! the matches that derive some heads.

use crate::database::Tuples;
use crate::engine::context::Context;
use crate::engine::join::{self, Plan, RecursiveRelations, Target};
use crate::engine::rules::{Arg, Atom, Condition, Expr, RelationId, Rule};
use crate::error::Result;
use crate::logic::Comparator;

pub struct Forward {
    pub head: RelationId,
    pub plan: Plan,
    /// Whether the tuples are those of a negated atom.
    pub is_negated: bool,
}

pub struct Backward {
    /// A row is the head, and then a tuple for each of `premises`.
    pub plan: Plan,
    pub width: usize,
    /// The relations of the body's atoms that lie in the head's own stratum.
    pub premises: Vec<RelationId>,
}

pub struct Planner<'p, 'a> {
    pub context: &'p mut Context<'a>,
    pub arrangements: &'p mut RecursiveRelations,
    /// A relation that nothing defines, which stands for the given tuples.
    pub given: RelationId,
}

impl Planner<'_, '_> {
    /// One for each atom of the rule, with that atom's relation.
    pub fn forward(&mut self, head: RelationId, rule: &Rule) -> Result<Vec<(RelationId, Forward)>> {
        let rule = without_blanks(rule);
        let mut joins = Vec::new();
        for (position, atom) in rule.all_atoms().enumerate() {
            let (mut rest, is_negated) = (rule.clone(), position >= rule.atoms.len());
            if !is_negated {
                rest.atoms.remove(position);
            }
            joins.push((atom.relation, Forward { head, plan: self.plan(atom.args.clone(), rest)?, is_negated }));
        }
        Ok(joins)
    }

    /// It is given whole heads, of which only the `groups` columns count.
    pub fn backward(&mut self, rule: &Rule, groups: &[usize], stratum: &[RelationId]) -> Result<Backward> {
        let mut rule = without_blanks(rule);
        let mut args = vec![Arg::Any; rule.head.len()];
        for &column in groups {
            let arg = rule.head[column];
            // The variables of an atom must differ.
            args[column] =
                if arg.var().is_some() && args.contains(&arg) { equal_variable(arg, &mut rule) } else { arg };
        }

        let premises: Vec<Atom> = rule.atoms.iter().filter(|atom| stratum.contains(&atom.relation)).cloned().collect();
        rule.head.extend(premises.iter().flat_map(|atom| &atom.args));
        let (width, premises) = (rule.head.len(), premises.iter().map(|atom| atom.relation).collect());
        Ok(Backward { plan: self.plan(args, rule)?, width, premises })
    }

    /// Plans the rule with an atom of the given tuples first.
    fn plan(&mut self, args: Vec<Arg>, mut rule: Rule) -> Result<Plan> {
        self.context.put(self.given, Tuples::of_chunks(args.len(), [], true));
        rule.atoms.insert(0, Atom { relation: self.given, args });
        join::plan(
            &rule,
            Target { set_column: rule.head.len() - 1, delta: Some(0), sorted_by: None },
            self.context,
            self.arrangements,
        )
    }
}

/// With a variable for each `_`, so that every index that the rule needs holds whole tuples.
fn without_blanks(rule: &Rule) -> Rule {
    let mut rule = rule.clone();
    for arg in rule.atoms.iter_mut().flat_map(|atom| &mut atom.args).filter(|arg| **arg == Arg::Any) {
        *arg = Arg::Var(rule.variables);
        rule.variables += 1;
    }
    rule
}

fn equal_variable(arg: Arg, rule: &mut Rule) -> Arg {
    let other = Arg::Var(rule.variables);
    rule.variables += 1;
    rule.conditions.push(Condition::Compare(Expr::Arg(other), Comparator::Equal, Expr::Arg(arg), rule.span));
    other
}
