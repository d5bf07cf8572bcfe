//! Gives each aggregate a relation of its own. Rules then spell out what the built-in engine does by itself:
//! skipping missing cells, and giving a value to a group without matches.

use std::collections::BTreeMap;

use super::fresh::{Fresh, numbered};
use crate::datalog::Rule;
use crate::logic::{
    Aggregate, Atom, Comparator, Comparison, Head, HeadTerm, Literal, Signature, Term, Variable, Variables,
    name_anonymous,
};
use crate::source::Span;
use crate::value::{Name, Value};

pub fn separate(mut rules: Vec<Rule>, fresh: &mut Fresh) -> Vec<Rule> {
    // A ranked column may hold a constant and so not be stored, but a limit of 0 must still hold.
    rules.retain(|rule| !rule.head.has_aggregate(|own| matches!(own, Aggregate::Top(rank) if rank.limit == 0)));
    let aggregated = rules.iter().filter(|rule| rule.head.has_aggregate(|own| !matches!(own, Aggregate::Top(_))));
    let heads: BTreeMap<Signature, Head> = aggregated.map(|rule| (rule.head.signature(), rule.head.clone())).collect();
    let (aggregated, mut rules): (Vec<Rule>, Vec<Rule>) =
        rules.into_iter().partition(|rule| heads.contains_key(&rule.head.signature()));
    for (signature, head) in &heads {
        let own = aggregated.iter().filter(|rule| rule.head.signature() == *signature).collect();
        let (name, span) = (&head.name, head.span);
        Aggregated { name, aggregates: head.aggregates(), rules: own, span, fresh, written: &mut rules }.separate();
    }
    rules
}

/// A relation with aggregates, while it is rewritten.
struct Aggregated<'a> {
    name: &'a Name,
    aggregates: Vec<Option<Aggregate>>,
    rules: Vec<&'a Rule>,
    span: Span,
    fresh: &'a mut Fresh,
    written: &'a mut Vec<Rule>,
}

impl<'a> Aggregated<'a> {
    fn separate(&mut self) {
        let columns = self.aggregates.iter().enumerate();
        let columns: Vec<(usize, Aggregate)> =
            columns.filter_map(|(column, aggregate)| Some((column, (*aggregate)?))).collect();
        if let [(column, aggregate)] = columns[..]
            && aggregate.is_extremum()
            && self.rules_with_values(column).len() == self.rules.len()
        {
            for rule in &self.rules {
                let mut head = rule.head.clone();
                head.terms[column] = HeadTerm::Aggregate(aggregate, head.terms[column].terms().to_vec());
                self.written.push(Rule { head, body: without_empty_text(rule, column), span: rule.span });
            }
            return;
        }

        let mut part = |&(column, aggregate): &(usize, Aggregate)| match aggregate {
            Aggregate::Min | Aggregate::Max => self.extremum(column, aggregate),
            _ => self.total(column, aggregate),
        };
        let parts: Vec<Name> = columns.iter().map(&mut part).collect();
        let (terms, span) = (numbered(self.aggregates.len()), self.span);
        let head = Head::plain(self.name.clone(), terms.clone(), span);
        let mut body = Vec::new();
        for (&(column, aggregate), part) in columns.iter().zip(&parts) {
            let name = self.or_default(column, aggregate, part, &parts);
            body.push(Literal::Positive(Atom::named(
                name,
                [self.keys(&head), vec![terms[column].clone()]].concat(),
                span,
            )));
        }
        self.written.push(Rule { head, body, span });
    }

    /// The terms that a head groups by.
    fn keys(&self, head: &Head) -> Vec<Term> {
        let plain = head.terms.iter().zip(&self.aggregates).filter(|(_, aggregate)| aggregate.is_none());
        plain.map(|(term, _)| term.terms()[0].clone()).collect()
    }

    /// The rules that do not have `@none` in this column.
    fn rules_with_values(&self, column: usize) -> Vec<&'a Rule> {
        self.rules.iter().copied().filter(|rule| !rule.head.terms[column].adds_no_value()).collect()
    }

    fn key_count(&self) -> usize {
        self.aggregates.iter().filter(|aggregate| aggregate.is_none()).count()
    }

    fn extremum(&mut self, column: usize, aggregate: Aggregate) -> Name {
        let name = self.fresh.helper(self.name, aggregate.name(), self.key_count() + 1);
        for rule in self.rules_with_values(column) {
            let mut head = Head::plain(name.clone(), self.keys(&rule.head), rule.span);
            head.terms.push(HeadTerm::Aggregate(aggregate, rule.head.terms[column].terms().to_vec()));
            self.written.push(Rule { head, body: without_empty_text(rule, column), span: rule.span });
        }
        name
    }

    /// A row for each thing to aggregate: the keys, its value, and what tells it from others of that value.
    fn pool(&mut self, column: usize, aggregate: Aggregate) -> Name {
        let name = self.fresh.helper(self.name, "pool", self.key_count() + 2);
        for (number, rule) in self.rules_with_values(column).into_iter().enumerate() {
            let mut body =
                if aggregate == Aggregate::Count { rule.body.clone() } else { without_empty_text(rule, column) };
            let (value, others) = rule.head.terms[column].terms().split_first().expect("an aggregate has a term");
            let identity = if aggregate.counts_matches() {
                Term::compound(Name::text(format!("match{}", number + 1)), name_every_column(&mut body))
            } else {
                Term::compound(Name::text("with"), others.to_vec())
            };
            let terms = self.keys(&rule.head).into_iter().chain([value.clone(), identity]).collect();
            self.written.push(Rule { head: Head::plain(name.clone(), terms, rule.span), body, span: rule.span });
        }
        name
    }

    fn total(&mut self, column: usize, aggregate: Aggregate) -> Name {
        let pool = self.pool(column, aggregate);
        let keys = self.key_count();
        let name = self.fresh.helper(self.name, aggregate.name(), keys + 1);
        let terms = numbered(keys + 2);
        let mut head = Head::plain(name.clone(), terms[..keys].to_vec(), self.span);
        head.terms.push(HeadTerm::Aggregate(aggregate, vec![terms[keys].clone()]));
        let body = vec![Literal::Positive(Atom::named(pool, terms, self.span))];
        self.written.push(Rule { head, body, span: self.span });
        name
    }

    /// The relation `total`, plus a default row for each group that it lacks and that must have a row. Those are the
    /// groups that `@none` adds. For `count` and `sum`, they are also the groups of the other aggregates' `parts`,
    /// and any group whose keys are all constants.
    fn or_default(&mut self, column: usize, aggregate: Aggregate, total: &Name, parts: &[Name]) -> Name {
        let (arity, span) = (self.key_count() + 1, self.span);
        let with = |keys: &[Term], last: Term| [keys, &[last]].concat();
        let atom = |name: &Name, keys: &[Term]| Atom::named(name.clone(), with(keys, Term::Anonymous), span);
        let mut groups: Vec<(Vec<Term>, Vec<Literal>)> = Vec::new();
        if self.aggregates.iter().flatten().copied().all(has_zero) {
            let keys = self.rules.iter().map(|rule| self.keys(&rule.head));
            groups.extend(
                keys.filter(|keys| keys.iter().all(|key| key.as_constant().is_some())).map(|keys| (keys, Vec::new())),
            );
            groups.dedup();
        }
        let keys = numbered(arity - 1);
        let others = parts.iter().filter(|&part| part != total && has_zero(aggregate));
        groups.extend(others.map(|part| (keys.clone(), vec![Literal::Positive(atom(part, &keys))])));
        let without_value = self.rules.iter().filter(|rule| rule.head.terms[column].adds_no_value());
        groups.extend(without_value.map(|rule| (self.keys(&rule.head), rule.body.clone())));
        if groups.is_empty() {
            return total.clone();
        }
        let (role, default) = if has_zero(aggregate) { ("or_zero", 0.into()) } else { ("or_none", Value::Unbound) };
        let name = self.fresh.helper(total, role, arity);
        let rule = |terms, body| Rule { head: Head::plain(name.clone(), terms, span), body, span };
        self.written
            .push(rule(numbered(arity), vec![Literal::Positive(Atom::named(total.clone(), numbered(arity), span))]));
        for (keys, mut body) in groups {
            body.push(Literal::Negative(atom(total, &keys)));
            self.written.push(rule(with(&keys, Term::Constant(default.clone())), body));
        }
        name
    }
}

fn has_zero(aggregate: Aggregate) -> bool {
    matches!(aggregate, Aggregate::Count | Aggregate::Sum)
}

/// The rule's body, without the matches where an aggregate would see a missing cell.
fn without_empty_text(rule: &Rule, column: usize) -> Vec<Literal> {
    let is_present = |term: &Term| {
        Literal::Comparison(Comparison::new(term.clone(), Comparator::NotEqual, Term::Constant("".into()), rule.span))
    };
    rule.body.iter().cloned().chain(rule.head.terms[column].terms().iter().map(is_present)).collect()
}

/// Names each `_` of the positive atoms, and returns the variables that tell their facts apart.
fn name_every_column(body: &mut [Literal]) -> Vec<Term> {
    let mut taken: Variables = body.iter().flat_map(Literal::variables).cloned().collect();
    let mut columns = Variables::new();
    for literal in body {
        if let Literal::Positive(atom) = literal {
            *atom = atom.replace_leaves(&mut name_anonymous("Any", &mut taken));
            columns.extend(atom.variables().cloned());
        }
    }
    columns.iter().map(Variable::term).collect()
}
