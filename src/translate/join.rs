//! Joins the rows of a definition into its distinguished rules (the thesis, section 4.5).
//!
//! Matches that bind different variables need different rules, so a body gives a list of them.

use std::collections::BTreeMap;

use super::body::{BodyTranslation, Matches};
use super::edge::too_many_rules;
use super::step::equation;
use crate::datalog::Rule;
use crate::error::Result;
use crate::logic::{Aggregate, Atom, Head, HeadTerm, Literal, Term, Variable, Variables};
use crate::plan::Join;
use crate::query::{Definition, MATCH, Role, with_defaults};
use crate::source::Span;
use crate::value::{Name, Value};

const UNBOUND: Term = Term::Constant(Value::Unbound);

impl BodyTranslation<'_, '_> {
    /// The matches of a body, each extending one of `around`. Helper rules go to `rules`.
    pub fn matches(
        &mut self,
        join: &Join,
        around: Vec<Matches>,
        span: Span,
        rules: &mut Vec<Rule>,
    ) -> Result<Vec<Matches>> {
        let mut all = around;
        for &row in &join.rows {
            let own = &self.done[row].matches;
            if all.len() * own.len() > self.output.room() {
                return Err(too_many_rules().at(self.plan[row].item.span()));
            }
            all = all.iter().flat_map(|before| own.iter().map(|next| before.and(next))).collect();
        }
        for matches in &mut all {
            let unbound = &join.sometimes_bound - &matches.bound;
            for comparison in join.comparisons.iter().map(|comparison| with_defaults(comparison, &unbound)) {
                matches.bound.extend(comparison.variables().cloned());
                matches.literals.push(Literal::Comparison(comparison));
            }
        }
        let mut negated = Vec::new();
        for negation in &join.negations {
            let around = if negation.reads_outer { all.clone() } else { vec![Matches::default()] };
            let span = negation.rows.first().map_or(span, |&row| self.plan[row].item.span());
            let excluded = self.matches(negation, around, span, rules)?;
            negated.extend(self.negate(excluded, &negation.shared, span, rules));
        }
        for matches in all.iter_mut() {
            matches.literals.extend(negated.iter().cloned());
        }
        Ok(all)
    }

    /// Literals that hold where none of `excluded` does. A match that leaves a shared variable unbound
    /// excludes all its values.
    fn negate(
        &mut self,
        excluded: Vec<Matches>,
        shared: &Variables,
        span: Span,
        rules: &mut Vec<Rule>,
    ) -> Vec<Literal> {
        let mut helpers: BTreeMap<Variables, Atom> = BTreeMap::new();
        let mut negated = Vec::new();
        for matches in excluded {
            if let Some(atom) = with_anonymous_locals(&matches.literals, shared) {
                negated.push(atom);
                continue;
            }
            let helper = helpers.entry(&matches.bound & shared).or_insert_with_key(|columns| {
                Atom::named(self.output.names.fresh("excluded"), columns.iter().map(Variable::term).collect(), span)
            });
            rules.push(Rule { head: Head::of(helper), body: matches.literals, span });
        }
        negated.into_iter().chain(helpers.into_values()).map(Literal::Negative).collect()
    }

    /// Rules for the definition's head. For a bare body they are goals.
    pub fn distinguished(&mut self, definition: &Definition, all: Vec<Matches>, helpers: &mut Vec<Rule>) -> Vec<Rule> {
        let span = definition.head.span;
        let all = if definition.head.has_aggregate(Aggregate::counts_matches) {
            self.once_each(all, span, helpers)
        } else {
            all
        };
        let is_aggregated = definition.head.has_aggregate(|_| true);
        let variants =
            self.output.query.variants.get(&definition.head.signature()).filter(|_| definition.role == Role::Define);
        let rule = |Matches { literals: mut body, bound, facts }: Matches| {
            let is_unbound = |leaf: &Term| leaf.as_variable().is_some_and(|variable| !bound.contains(variable));
            let marked = definition.head.replace_leaves(&mut |leaf| is_unbound(leaf).then_some(UNBOUND));
            let columns = marked.terms.iter().enumerate().filter(|(_, term)| **term == HeadTerm::Plain(UNBOUND));
            let store =
                variants.and_then(|variants| variants.get(&columns.map(|(column, _)| column).collect::<Vec<_>>()));
            let mut head = marked;
            // A head with no variable to group by would count zero where nothing matches.
            if is_aggregated {
                head = definition.head.clone();
                let unbound: Variables =
                    head.variables().filter(|variable| !bound.contains(variable)).cloned().collect();
                body.extend(unbound.iter().map(|variable| equation(variable.term(), UNBOUND, span)));
            }
            if let Some(last) = head.terms.last_mut().filter(|last| **last == MATCH) {
                *last = HeadTerm::Plain(identity(definition, &bound, facts));
            }
            Rule { head: Head { name: store.unwrap_or(&head.name).clone(), ..head }, body, span }
        };
        all.into_iter().map(rule).collect()
    }

    /// A sum counts the matches of each rule, so rules that can find the same match are united first.
    fn once_each(&mut self, all: Vec<Matches>, span: Span, rules: &mut Vec<Rule>) -> Vec<Matches> {
        let mut groups: BTreeMap<Variables, Vec<Matches>> = BTreeMap::new();
        for matches in all {
            groups.entry(matches.bound.clone()).or_default().push(matches);
        }
        let unite = |(bound, mut group): (Variables, Vec<Matches>)| {
            if group.len() == 1 {
                return group.remove(0);
            }
            let name: Name = self.output.names.fresh("matches");
            let columns: Vec<Term> = bound.iter().map(Variable::term).collect();
            let open = vec![Term::Anonymous; group[0].facts.len()];
            for Matches { literals, facts, .. } in group {
                rules.push(Rule {
                    head: Head::plain(name.clone(), [columns.clone(), facts].concat(), span),
                    body: literals,
                    span,
                });
            }
            let united = Atom::named(name, [columns, open].concat(), span);
            Matches { literals: vec![Literal::Positive(united)], bound, facts: Vec::new() }
        };
        groups.into_iter().map(unite).collect()
    }
}

impl Matches {
    fn and(&self, other: &Matches) -> Matches {
        Matches {
            literals: [&self.literals[..], &other.literals].concat(),
            bound: &self.bound | &other.bound,
            facts: [&self.facts[..], &other.facts].concat(),
        }
    }
}

/// What tells a match from the others with the same head. Each variable that the head lacks has a place in
/// it, so matches that bind different variables differ.
fn identity(definition: &Definition, bound: &Variables, facts: Vec<Term>) -> Term {
    let in_head: Variables = definition.head.variables().cloned().collect();
    let others = &(bound | &definition.body.positive_variables()) - &in_head;
    let values = others.iter().map(|variable| if bound.contains(variable) { variable.term() } else { UNBOUND });
    Term::compound(Name::text("match"), values.chain(facts).collect())
}

/// The one atom of `literals` with `_` for each variable that is not shared, unless it repeats one.
fn with_anonymous_locals(literals: &[Literal], shared: &Variables) -> Option<Atom> {
    let [Literal::Positive(atom)] = literals else { return None };
    let mut locals = Variables::new();
    let are_distinct = atom.variables().all(|variable| shared.contains(variable) || locals.insert(variable.clone()));
    let is_local = |leaf: &Term| leaf.as_variable().is_some_and(|variable| locals.contains(variable));
    are_distinct.then(|| atom.replace_leaves(&mut |leaf| is_local(leaf).then_some(Term::Anonymous)))
}
