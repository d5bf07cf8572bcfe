//! From a Datalog program to numbered relations. Aggregates and compound patterns get helper relations.

use std::collections::BTreeMap;

use super::body::Body;
use super::builder::{Lowering, hidden, is_hidden};
use super::independent::independent_parts;
use super::matches::with_named_blanks;
use super::sums::without_recursive_sums;
use super::{AggregatedColumn, Aggregation, Arg, Atom, Definition, Limit, Renamed, Rule, Rules, Stored, Top};
use crate::database::Database;
use crate::datalog::{self, Program};
use crate::error::{Error, Result};
use crate::logic::{
    self, Aggregate, Comparator, Comparison, Expression, Function, HeadTerm, Literal, Order, Signature, SortKey, Term,
    Variable,
};
use crate::source::Span;
use crate::value::{Dictionary, Id};

pub fn lower(program: &Program, database: &Database, dictionary: &mut Dictionary) -> Result<Rules> {
    let mut lowering = Lowering::new(dictionary);
    let (ordinary, cycles) = without_recursive_sums(program, database)?;
    let solved: Vec<_> = cycles.iter().map(|cycle| cycle.declare(&mut lowering)).collect();
    let by_relation = by_signature(ordinary.iter());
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
    for (cycle, relation) in cycles.into_iter().zip(solved) {
        lowering.relations[relation].definition = cycle.lower(&mut lowering);
    }
    defined.retain(|(signature, _)| !is_hidden(&signature.name));
    let (mut outputs, mut orders) = (Vec::new(), Vec::new());
    for (signature, goals) in by_signature(program.goals.iter()) {
        let rules = goals.iter().map(|goal| lowering.rule(&flat_head(goal), &goal.body, goal.span)).collect();
        let mut output = Renamed::whole(lowering.add_rules(signature.arity, rules, true), signature.arity.max(1));
        let order = program.order_of(&signature).filter(|_| signature.arity > 0);
        orders.push(order.map(|order| lowering.sort_keys(order, &mut output)).unwrap_or_default());
        outputs.push(output);
    }
    let mut rules = Rules { relations: lowering.relations, outputs, orders, defined, stand_ins: Vec::new() };
    super::rename::remove_copies(&mut rules);
    super::components::use_components(&mut rules);
    super::asked::note_asked_tuples(&mut rules);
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

    /// The columns of `output` to sort by. It gets one more for each key that is computed.
    fn sort_keys(&mut self, order: &Order, output: &mut Renamed) -> Vec<SortKey<usize>> {
        let (mut columns, span) = (order.columns.terms.clone(), order.columns.span);
        let unsorted = logic::Atom::named(hidden("unsorted", &output.relation), columns.clone(), span);
        self.named.extend(unsorted.signature().map(|signature| (signature, output.relation)));
        let mut body = vec![Literal::Positive(unsorted)];
        let mut keys = Vec::new();
        for SortKey { key, descending } in &order.keys {
            let position = columns.iter().position(|column| Some(column) == key.as_term());
            keys.push(SortKey { key: position.unwrap_or(columns.len()), descending: *descending });
            if position.is_none() {
                let column = Variable::new(format!("#{}", columns.len())).term();
                let value = Expression::Call(Function::TRY, vec![key.clone()]);
                body.push(Literal::Comparison(Comparison::new(column.clone(), Comparator::Equal, value, span)));
                columns.push(column);
            }
        }
        if body.len() > 1 {
            let rule = self.rule(&columns, &body, span);
            *output = Renamed::whole(self.add_rules(columns.len(), vec![rule], false), columns.len());
        }
        keys
    }

    fn definition(&mut self, signature: &Signature, rules: &[&datalog::Rule], has_facts: bool) -> Result<Definition> {
        let aggregating = rules.iter().find(|rule| rule.head.has_aggregate(|_| true));
        let extrema = aggregating.map(|rule| rule.head.aggregates()).unwrap_or_default();
        let keeps_groups = rules.iter().any(|rule| rule.head.terms.iter().any(HeadTerm::adds_no_value));
        if let Some(aggregate) = extrema.iter().flatten().find(|aggregate| keeps_groups || !aggregate.is_extremum()) {
            let span = aggregating.unwrap_or(&rules[0]).span;
            if has_facts || rules.iter().any(|rule| rule.head.aggregates() != extrema) {
                let message = format!("this relation is defined with `{}`, but also has plain facts", aggregate.name());
                return Err(Error::query(message, span).hint("give the aggregate a name of its own"));
            }
            return Ok(match aggregate {
                Aggregate::Top(rank) => Definition::Top(self.top(rules, &extrema, rank.limit, span)),
                _ => Definition::Aggregation(self.aggregation(rules, &extrema, span)),
            });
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
        let mut sources = Vec::new();
        if !facts.is_empty() {
            sources.push(Stored::Facts(facts));
        }
        if has_facts {
            sources.push(Stored::Loaded(signature.clone()));
        }
        for stored in sources {
            let head: Vec<Arg> = (0..signature.arity.max(1)).map(Arg::Var).collect();
            let atoms = vec![Atom { relation: self.stored(stored, signature.arity), args: head.clone() }];
            lowered.insert(0, Rule::new(head, atoms, rules[0].span));
        }
        Ok(Definition::Rules { rules: lowered, extrema })
    }

    fn top(&mut self, rules: &[&datalog::Rule], aggregates: &[Option<Aggregate>], rows: u64, span: Span) -> Top {
        let rules = rules.iter().map(|rule| self.rule(&flat_head(rule), &rule.body, rule.span)).collect();
        let input = Renamed::whole(self.add_rules(aggregates.len(), rules, false), aggregates.len());
        let (mut groups, mut ranks) = (Vec::new(), Vec::new());
        for (column, aggregate) in aggregates.iter().enumerate() {
            match aggregate {
                Some(Aggregate::Top(rank)) => ranks.push((column, rank)),
                _ => groups.push(column),
            }
        }
        ranks.sort_by_key(|(_, rank)| rank.priority);
        let keys = ranks.into_iter().map(|(key, rank)| SortKey { key, descending: rank.descending }).collect();
        let limit = Limit { rows: usize::try_from(rows).unwrap_or(usize::MAX), groups, keys };
        self.relations[input.relation].limit = Some(limit.clone());
        Top { input, limit, span }
    }

    fn aggregation(&mut self, rules: &[&datalog::Rule], aggregates: &[Option<Aggregate>], span: Span) -> Aggregation {
        let mut constant_groups = Vec::new();
        if aggregates.iter().flatten().all(|aggregate| aggregate.has_empty_value()) {
            let mut intern = |term: &Term| Some(self.dictionary.intern(term.as_constant()?));
            constant_groups.extend(
                rules.iter().filter_map(|rule| group_of(rule).iter().map(&mut intern).collect::<Option<Vec<Id>>>()),
            );
        }
        let mut kept_groups = Vec::new();
        for rule in rules.iter().filter(|rule| rule.head.terms.iter().any(HeadTerm::adds_no_value)) {
            let lowered = self.rule(&group_of(rule), &rule.body, rule.span);
            let arity = lowered.head.len();
            kept_groups.push(Renamed::whole(self.add_rules(arity, vec![lowered], false), arity));
        }
        let aggregated = |(column, aggregate): (usize, &Option<Aggregate>)| {
            aggregate.map(|aggregate| AggregatedColumn { aggregate, inputs: self.inputs(rules, column, aggregate) })
        };
        Aggregation {
            columns: aggregates.iter().enumerate().map(aggregated).collect(),
            constant_groups,
            kept_groups,
            span,
        }
    }

    /// Rules share an input where equal rows are one value, and not two matches.
    fn inputs(&mut self, rules: &[&datalog::Rule], column: usize, aggregate: Aggregate) -> Vec<Renamed> {
        let mut inputs: Vec<Vec<Rule>> = Vec::new();
        for rule in rules.iter().filter(|rule| !rule.head.terms[column].adds_no_value()) {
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
