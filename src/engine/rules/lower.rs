//! From a Datalog program to numbered relations. Aggregates and compound patterns get helper relations.

use std::collections::BTreeMap;

use super::body::Body;
use super::builder::Lowering;
use super::independent::independent_parts;
use super::{AggregatedColumn, Aggregation, Arg, Atom, Definition, Renamed, Rule, Rules, Stored};
use crate::database::Database;
use crate::datalog::{self, Program};
use crate::error::{Error, Result};
use crate::logic::{Aggregate, HeadTerm, Literal, Signature, Term, Variable, Variables};
use crate::source::Span;
use crate::value::{Dictionary, Id};

pub fn lower(program: &Program, database: &Database, dictionary: &mut Dictionary) -> Result<Rules> {
    let mut lowering = Lowering::new(dictionary);
    let by_relation = by_signature(program.rules());
    let mut defined = Vec::new();
    for signature in by_relation.keys() {
        let relation = lowering.add_rules(signature.arity, Vec::new(), true);
        lowering.named.insert(signature.clone(), relation);
        defined.push((signature.clone(), relation));
    }
    for ((signature, rules), (_, relation)) in by_relation.iter().zip(&defined) {
        let has_facts = database.rows_in(signature) > 0;
        lowering.relations[*relation].definition = lowering.definition(signature, rules, has_facts)?;
    }
    let mut outputs = Vec::new();
    for (signature, goals) in by_signature(program.goals.iter()) {
        let rules = goals.iter().map(|goal| lowering.rule(&flat_head(goal), &goal.body, goal.span)).collect();
        outputs.push(Renamed::whole(lowering.add_rules(signature.arity, rules, true), signature.arity.max(1)));
    }
    let mut rules = Rules { relations: lowering.relations, outputs, defined };
    super::rename::remove_copies(&mut rules);
    Ok(rules)
}

fn by_signature<'p>(rules: impl Iterator<Item = &'p datalog::Rule>) -> BTreeMap<Signature, Vec<&'p datalog::Rule>> {
    let mut grouped: BTreeMap<_, Vec<_>> = BTreeMap::new();
    rules.for_each(|rule| grouped.entry(rule.head.signature()).or_default().push(rule));
    grouped
}

fn flat_head(rule: &datalog::Rule) -> Vec<Term> {
    rule.head.terms.iter().flat_map(HeadTerm::terms).cloned().collect()
}

impl Lowering<'_> {
    fn rule(&mut self, head: &[Term], body: &[Literal], span: Span) -> Rule {
        let mut rule = Body::lower(self, head, body, span);
        if rule.atoms.len() > 1 {
            let unit = Arg::Constant(self.unit());
            for part in independent_parts(&mut rule, unit) {
                rule.atoms.push(Atom { relation: self.add_rules(0, vec![part], false), args: vec![unit] });
            }
        }
        rule
    }

    fn definition(&mut self, signature: &Signature, rules: &[&datalog::Rule], has_facts: bool) -> Result<Definition> {
        let aggregating = rules.iter().find(|rule| rule.head.has_aggregate(|_| true));
        let extrema = aggregating.map(|rule| rule.head.aggregates()).unwrap_or_default();
        if let Some(aggregate) = extrema.iter().flatten().find(|aggregate| !aggregate.is_extremum()) {
            let span = aggregating.unwrap_or(&rules[0]).span;
            if has_facts || rules.iter().any(|rule| rule.head.aggregates() != extrema) {
                let message = format!("this relation is defined with `{}`, but also has plain facts", aggregate.name());
                return Err(Error::query(message, span).hint("give the aggregate a name of its own"));
            }
            return Ok(Definition::Aggregation(self.aggregation(rules, &extrema, span)));
        }
        let mut lowered = Vec::new();
        let mut facts = Vec::new();
        for rule in rules {
            let head = flat_head(rule);
            if rule.body.is_empty() && !head.is_empty() {
                facts.extend(head.iter().filter_map(Term::as_constant).map(|value| self.dictionary.intern(value)));
            } else {
                lowered.push(self.rule(&head, &rule.body, rule.span));
            }
        }
        let facts = (!facts.is_empty()).then_some(Stored::Facts(facts));
        for stored in facts.into_iter().chain(has_facts.then(|| Stored::Loaded(signature.clone()))) {
            let variables = signature.arity.max(1);
            let head: Vec<Arg> = (0..variables).map(Arg::Var).collect();
            let atoms = vec![Atom { relation: self.stored(stored, signature.arity), args: head.clone() }];
            let copy =
                Rule { head, atoms, negated: Vec::new(), conditions: Vec::new(), variables, span: rules[0].span };
            lowered.insert(0, copy);
        }
        Ok(Definition::Rules { rules: lowered, extrema })
    }

    fn aggregation(&mut self, rules: &[&datalog::Rule], aggregates: &[Option<Aggregate>], span: Span) -> Aggregation {
        let mut constant_groups = Vec::new();
        if aggregates.iter().flatten().all(|aggregate| matches!(aggregate, Aggregate::Count | Aggregate::Sum)) {
            let mut intern = |term: &Term| Some(self.dictionary.intern(term.as_constant()?));
            constant_groups.extend(
                rules.iter().filter_map(|rule| group_of(rule).iter().map(&mut intern).collect::<Option<Vec<Id>>>()),
            );
        }
        let aggregated = |(column, aggregate): (usize, &Option<Aggregate>)| {
            aggregate.map(|aggregate| AggregatedColumn { aggregate, inputs: self.inputs(rules, column, aggregate) })
        };
        Aggregation { columns: aggregates.iter().enumerate().map(aggregated).collect(), constant_groups, span }
    }

    /// Rules share an input where equal rows are one value, and not two matches.
    fn inputs(&mut self, rules: &[&datalog::Rule], column: usize, aggregate: Aggregate) -> Vec<Renamed> {
        let mut inputs: Vec<Vec<Rule>> = Vec::new();
        for rule in rules {
            let mut head = group_of(rule);
            head.extend_from_slice(rule.head.terms[column].terms());
            if aggregate.counts_matches() {
                let (body, variables) = with_named_blanks(&rule.body);
                let others: Vec<Term> =
                    variables.iter().map(Variable::term).filter(|term| !head.contains(term)).collect();
                inputs.push(vec![self.rule(&[head, others].concat(), &body, rule.span)]);
                continue;
            }
            let lowered = self.rule(&head, &rule.body, rule.span);
            match inputs.iter_mut().find(|input| input[0].head.len() == lowered.head.len()) {
                Some(input) => input.push(lowered),
                None => inputs.push(vec![lowered]),
            }
        }
        let add = |rules: Vec<Rule>| {
            let arity = rules[0].head.len();
            Renamed::whole(self.add_rules(arity, rules, false), arity)
        };
        inputs.into_iter().map(add).collect()
    }
}

fn group_of(rule: &datalog::Rule) -> Vec<Term> {
    rule.head.terms.iter().filter(|term| term.aggregate().is_none()).flat_map(HeadTerm::terms).cloned().collect()
}

/// The body with a variable for each `_` of a positive atom, and all the variables of those atoms.
fn with_named_blanks(body: &[Literal]) -> (Vec<Literal>, Variables) {
    let mut blanks = 0;
    let mut name = |leaf: &Term| {
        blanks += 1;
        // No text can spell this name.
        (*leaf == Term::Anonymous).then(|| Variable::new(format!("#{blanks}")).term())
    };
    let is_positive = |literal: &Literal| matches!(literal, Literal::Positive(_));
    let name_blanks =
        |literal: &Literal| if is_positive(literal) { literal.replace_leaves(&mut name) } else { literal.clone() };
    let body: Vec<Literal> = body.iter().map(name_blanks).collect();
    let variables = body.iter().filter(|literal| is_positive(literal)).flat_map(Literal::variables).cloned().collect();
    (body, variables)
}
