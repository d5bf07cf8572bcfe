//! Gives each aggregate a relation of its own, and spells out what it skips and what it gives for nothing.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use super::{Fresh, numbered, program_of};
use crate::datalog::{Rule, strata};
use crate::logic::{
    Aggregate, Atom, Comparator, Comparison, Expression, Head, HeadTerm, Literal, Operator, Predicate, Signature, Term,
    Variable, Variables,
};
use crate::source::Span;
use crate::value::Name;

/// A plain relation in a cycle through `min` or `max` collects values that were later beaten.
/// Readers outside the cycle get a copy that is derived from the final values alone.
pub fn settle(rules: Vec<Rule>, fresh: &mut Fresh) -> Vec<Rule> {
    let program = program_of(rules);
    let mut copies: HashMap<Signature, Name> = HashMap::new();
    let mut settled = Vec::new();
    for stratum in strata(&program) {
        let folded = stratum.rules.iter().filter(|rule| rule.head.has_aggregate(|_| true));
        let folded: BTreeSet<Signature> = folded.map(|rule| rule.head.signature()).collect();
        let plain = |signature: &Signature| !folded.is_empty() && !folded.contains(signature);
        settled.extend(stratum.rules.iter().map(|rule| renamed(rule, &copies)));
        for signature in stratum.relations.iter().filter(|signature| plain(signature)) {
            copies.insert(signature.clone(), fresh.helper(&signature.name, "final", signature.arity));
        }
        let copied = stratum.rules.iter().filter(|rule| plain(&rule.head.signature()));
        settled.extend(copied.map(|rule| renamed(rule, &copies)));
    }
    settled
}

fn renamed(rule: &Rule, names: &HashMap<Signature, Name>) -> Rule {
    let mut rule = rule.clone();
    if let Some(name) = names.get(&rule.head.signature()) {
        rule.head.name = name.clone();
    }
    for literal in &mut rule.body {
        if let Literal::Positive(atom) | Literal::Negative(atom) = literal
            && let Some(name) = atom.signature().and_then(|signature| names.get(&signature))
        {
            atom.predicate = Predicate::Named(name.clone());
        }
    }
    rule
}

pub fn separate(rules: Vec<Rule>, fresh: &mut Fresh) -> Vec<Rule> {
    let folded = rules.iter().filter(|rule| rule.head.has_aggregate(|_| true));
    let heads: BTreeMap<Signature, Head> = folded.map(|rule| (rule.head.signature(), rule.head.clone())).collect();
    let (folded, mut rules): (Vec<Rule>, Vec<Rule>) =
        rules.into_iter().partition(|rule| heads.contains_key(&rule.head.signature()));
    for (signature, head) in &heads {
        let own = folded.iter().filter(|rule| rule.head.signature() == *signature).collect();
        let (name, span) = (&head.name, head.span);
        Relation { name, aggregates: head.aggregates(), rules: own, span, fresh, written: &mut rules }.separate();
    }
    rules
}

/// A relation with aggregates, while it is rewritten.
struct Relation<'a> {
    name: &'a Name,
    aggregates: Vec<Option<Aggregate>>,
    rules: Vec<&'a Rule>,
    span: Span,
    fresh: &'a mut Fresh,
    written: &'a mut Vec<Rule>,
}

impl Relation<'_> {
    fn separate(&mut self) {
        let columns = self.aggregates.iter().enumerate();
        let columns: Vec<(usize, Aggregate)> = columns.filter_map(|(column, fold)| Some((column, (*fold)?))).collect();
        if let [(column, aggregate)] = columns[..]
            && aggregate.is_extremum()
        {
            for rule in &self.rules {
                let mut head = rule.head.clone();
                head.terms[column] = HeadTerm::Aggregate(aggregate, head.terms[column].terms().to_vec());
                self.written.push(Rule { head, body: without_empty_text(rule, column), span: rule.span });
            }
            return;
        }

        let head = Head::plain(self.name.clone(), numbered(self.aggregates.len()), self.span);
        let keys = self.keys(&head);
        let mut body = Vec::new();
        let span = self.span;
        let read = |name: Name, value: &Term| {
            Literal::Positive(Atom::named(name, keys.iter().chain([value]).cloned().collect(), span))
        };
        for (column, aggregate) in columns {
            let value = &head.terms[column].terms()[0];
            match aggregate {
                Aggregate::Min | Aggregate::Max => body.push(read(self.extremum(column, aggregate), value)),
                Aggregate::Count | Aggregate::Sum => {
                    let pool = self.pool(column, aggregate);
                    let total = self.fold(&pool, aggregate);
                    body.push(read(self.or_zero(total), value));
                }
                Aggregate::Avg => {
                    let pool = self.pool(column, aggregate);
                    let [sum, count] = ["Sum", "Count"].map(|name| Variable::new(format!("{name}{column}")).term());
                    body.push(read(self.fold(&pool, Aggregate::Sum), &sum));
                    body.push(read(self.fold(&pool, Aggregate::Count), &count));
                    let mean = Expression::arithmetic(sum, Operator::Divide, count);
                    body.push(Literal::Comparison(Comparison::new(value.clone(), Comparator::Equal, mean, span)));
                }
            }
        }
        self.written.push(Rule { head, body, span });
    }

    /// The terms that a head groups by.
    fn keys(&self, head: &Head) -> Vec<Term> {
        let plain = head.terms.iter().zip(&self.aggregates).filter(|(_, aggregate)| aggregate.is_none());
        plain.map(|(term, _)| term.terms()[0].clone()).collect()
    }

    fn key_count(&self) -> usize {
        self.aggregates.iter().filter(|aggregate| aggregate.is_none()).count()
    }

    fn extremum(&mut self, column: usize, aggregate: Aggregate) -> Name {
        let name = self.fresh.helper(self.name, aggregate.name(), self.key_count() + 1);
        for rule in &self.rules {
            let mut head = Head::plain(name.clone(), self.keys(&rule.head), rule.span);
            head.terms.push(HeadTerm::Aggregate(aggregate, rule.head.terms[column].terms().to_vec()));
            self.written.push(Rule { head, body: without_empty_text(rule, column), span: rule.span });
        }
        name
    }

    /// A row for each thing to fold: the keys, its value, and what tells it from others of that value.
    fn pool(&mut self, column: usize, aggregate: Aggregate) -> Name {
        let name = self.fresh.helper(self.name, "pool", self.key_count() + 2);
        for (number, rule) in self.rules.iter().enumerate() {
            let mut body = without_empty_text(rule, column);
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

    fn fold(&mut self, pool: &Name, aggregate: Aggregate) -> Name {
        let keys = self.key_count();
        let name = self.fresh.helper(self.name, aggregate.name(), keys + 1);
        let terms = numbered(keys + 2);
        let mut head = Head::plain(name.clone(), terms[..keys].to_vec(), self.span);
        head.terms.push(HeadTerm::Aggregate(aggregate, vec![terms[keys].clone()]));
        let body = vec![Literal::Positive(Atom::named(pool.clone(), terms, self.span))];
        self.written.push(Rule { head, body, span: self.span });
        name
    }

    /// `total`, with a zero for each group that exists even though nothing was folded in it.
    fn or_zero(&mut self, total: Name) -> Name {
        let only_totals =
            self.aggregates.iter().flatten().all(|&fold| matches!(fold, Aggregate::Count | Aggregate::Sum));
        let mut groups: Vec<Vec<Term>> = self.rules.iter().map(|rule| self.keys(&rule.head)).collect();
        groups.retain(|keys| only_totals && keys.iter().all(|key| key.as_constant().is_some()));
        groups.dedup();
        if groups.is_empty() {
            return total;
        }
        let (arity, span) = (self.key_count() + 1, self.span);
        let name = self.fresh.helper(&total, "or_zero", arity);
        let rule = |terms, literal| Rule { head: Head::plain(name.clone(), terms, span), body: vec![literal], span };
        self.written.push(rule(numbered(arity), Literal::Positive(Atom::named(total.clone(), numbered(arity), span))));
        for keys in groups {
            let with = |last: Term| keys.iter().cloned().chain([last]).collect();
            let missing = Literal::Negative(Atom::named(total.clone(), with(Term::Anonymous), span));
            self.written.push(rule(with(Term::Constant(0.into())), missing));
        }
        name
    }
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
            let mut name = |leaf: &Term| (*leaf == Term::Anonymous).then(|| Variable::fresh("Any", &mut taken).term());
            *atom = atom.replace_leaves(&mut name);
            columns.extend(atom.variables().cloned());
        }
    }
    columns.iter().map(Variable::term).collect()
}
