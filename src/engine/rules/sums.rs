//! Lowers a cycle through `sum` to ordinary rules around one [`RecursiveSum`].
//!
//! A tuple's *key* is its columns that hold no sum. Ordinary recursion finds the keys, and for each rule
//! its matches: the key of the head, the keys that it reads, and its other variables. The
//! `RecursiveSum` adds the values, and each relation of the cycle then picks its own rows from that.

use super::body::Body;
use super::builder::{Lowering, hidden};
use super::matches::with_named_blanks;
use super::{Definition, RecursiveSum, RelationId, Renamed, SumRule, Summed};
use crate::database::Database;
use crate::datalog::{self, Program, SummedColumns, split_body, strata, summed_columns};
use crate::error::{Error, Result};
use crate::logic::{Atom, Head, HeadTerm, Literal, Signature, Term, Variable, Variables};
use crate::source::{Span, quoted};

/// A cycle whose ordinary rules are written, but not yet numbered.
pub struct Cycle {
    columns: SummedColumns,
    relations: Vec<Summed>,
    rules: Vec<PendingRule>,
    /// The relation of all its tuples: the position of a relation, a key, the values, and padding.
    solved: Signature,
    span: Span,
}

struct PendingRule {
    matches: Signature,
    head: usize,
    reads: Vec<usize>,
    /// The head's values, and the body that computes them.
    values: (Vec<Term>, Vec<Literal>),
}

/// The program's rules, with ordinary ones in place of each cycle through `sum`.
pub fn without_recursive_sums(program: &Program, database: &Database) -> Result<(Vec<datalog::Rule>, Vec<Cycle>)> {
    let (mut rules, mut cycles) = (Vec::new(), Vec::new());
    for stratum in strata(program) {
        let Some(columns) = summed_columns(&stratum)? else {
            rules.extend(stratum.rules.into_iter().cloned());
            continue;
        };
        let arity = 1 + columns.keys().map(|relation| relation.arity).max().unwrap_or(0);
        let solved = Signature { name: hidden("solved", &cycles.len()), arity };
        let mut cycle =
            Cycle { columns, relations: Vec::new(), rules: Vec::new(), solved, span: stratum.rules[0].span };
        for relation in cycle.columns.clone().keys() {
            let heads = stratum.rules.iter().map(|rule| &rule.head).filter(|head| head.signature() == *relation);
            let heads: Vec<&Head> = heads.collect();
            if database.is_loaded(relation) {
                let message = format!(
                    "`{}` has loaded facts, and passes on a recursive `sum`",
                    quoted(&relation.name.to_string())
                );
                return Err(Error::query(message, heads[0].span).hint("give the defined relation another name"));
            }
            rules.push(cycle.add_relation(&heads));
        }
        for rule in stratum.rules {
            cycle.add_rule(rule, &mut rules)?;
        }
        cycles.push(cycle);
    }
    Ok((rules, cycles))
}

impl Cycle {
    /// Returns the rule that gives the relation its tuples.
    fn add_relation(&mut self, heads: &[&Head]) -> datalog::Rule {
        let (relation, span) = (heads[0].signature(), heads[0].span);
        let columns: Vec<Term> = (0..relation.arity).map(|column| Variable::new(format!("#{column}")).term()).collect();
        let (key, values) = self.split(&relation, &columns);
        let mut terms = [vec![Term::Constant((self.relations.len() as i64).into())], key, values].concat();
        terms.resize(self.solved.arity, Term::Anonymous);

        let is_sum = heads[0].has_aggregate(|_| true);
        let value_columns = self.columns[&relation].iter().copied().collect();
        self.relations.push(Summed { signature: relation.clone(), value_columns, is_sum, span });
        let body = vec![Literal::Positive(Atom::named(self.solved.name.clone(), terms, span))];
        datalog::Rule { head: Head::plain(relation.name, columns, span), body, span }
    }

    fn add_rule(&mut self, rule: &datalog::Rule, rules: &mut Vec<datalog::Rule>) -> Result<()> {
        let (relation, span) = (rule.head.signature(), rule.span);
        let is_sum = rule.head.has_aggregate(|_| true);
        let mut named = rule.clone();
        named.body = with_named_blanks(&rule.body).0;
        let split = split_body(&named, &self.columns)?;
        let used: Variables =
            rule.head.variables().chain(split.equations.iter().flat_map(|it| it.variables())).cloned().collect();

        let (mut body, mut reads, mut read_keys, mut value_atoms) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        for &literal in &split.others {
            let summed = literal
                .atom()
                .and_then(|atom| Some((atom, atom.signature()?)))
                .filter(|(_, it)| self.columns.contains_key(it));
            let Some((atom, read)) = summed else {
                body.push(literal.clone());
                continue;
            };
            let (key, values) = self.split(&read, &atom.terms);
            body.push(Literal::Positive(Atom::named(hidden("keys", &read), key.clone(), atom.span)));
            // A sum counts each tuple that it reads, whether or not it uses the values.
            if is_sum || values.iter().flat_map(Term::variables).any(|variable| used.contains(variable)) {
                reads.push(self.position(&read));
                read_keys.extend(key);
                value_atoms.push(Literal::Positive(Atom::named(hidden("values", &read), values, atom.span)));
            }
        }
        if !self.columns.contains_key(&relation) {
            rules.push(datalog::Rule { head: rule.head.clone(), body, span });
            return Ok(());
        }

        // `@none` adds nothing to a sum.
        let term = |term: &Term| if *term == Term::Anonymous { Term::Constant(0.into()) } else { term.clone() };
        let head: Vec<Term> = rule.head.terms.iter().map(|column| term(&column.terms()[0])).collect();
        let (key, values) = self.split(&relation, &head);
        let positive = body.iter().filter(|literal| !matches!(literal, Literal::Negative(_)));
        let variables: Variables =
            positive.flat_map(Literal::variables).filter(|it| is_sum || used.contains(it)).cloned().collect();
        let variables: Vec<Term> = variables.iter().map(Variable::term).collect();

        let columns = [key.clone(), read_keys, variables.clone()].concat();
        let matches =
            Head::plain(hidden("matches", &format!("{} {}", self.solved.name, self.rules.len())), columns, span);
        let keys = Head::plain(hidden("keys", &relation), key, span);
        let row = Literal::Positive(Atom::named(hidden("row", &""), variables, span));
        let equations = split.equations.into_iter().cloned().map(Literal::Comparison);
        let computing = std::iter::once(row).chain(value_atoms).chain(equations).collect();
        let head = self.position(&relation);
        self.rules.push(PendingRule { matches: matches.signature(), head, reads, values: (values, computing) });

        if is_sum && keys.variables().next().is_none() && !body.is_empty() {
            // With no variable to group by, a sum of nothing is 0.
            let nothing = Head { terms: rule.head.terms.iter().map(zeroed).collect(), ..rule.head.clone() };
            self.add_rule(&datalog::Rule { head: nothing, body: Vec::new(), span }, rules)?;
        }
        rules.push(datalog::Rule { head: keys, body: body.clone(), span });
        rules.push(datalog::Rule { head: matches, body, span });
        Ok(())
    }

    fn position(&self, relation: &Signature) -> usize {
        self.columns.keys().take_while(|other| *other != relation).count()
    }

    /// The key and the values among the terms of an atom.
    fn split(&self, relation: &Signature, terms: &[Term]) -> (Vec<Term>, Vec<Term>) {
        let part = |is_value| {
            let own =
                terms.iter().enumerate().filter(|(column, _)| self.columns[relation].contains(column) == is_value);
            own.map(|(_, term)| term.clone()).collect()
        };
        (part(false), part(true))
    }

    /// Numbers the relation that will hold the cycle's tuples, so that rules can read it.
    pub(super) fn declare(&self, lowering: &mut Lowering<'_>) -> RelationId {
        let relation = lowering.add_rules(self.solved.arity, Vec::new(), false);
        lowering.named.insert(self.solved.clone(), relation);
        relation
    }

    pub(super) fn lower(self, lowering: &mut Lowering<'_>) -> Definition {
        let rule = |PendingRule { matches, head, reads, values: (values, body) }| SumRule {
            matches: Renamed::whole(lowering.named(Signature::clone(&matches)), matches.arity.max(1)),
            head,
            reads,
            values: Body::lower(lowering, &values, &body, self.span),
        };
        let rules = self.rules.into_iter().map(rule).collect();
        Definition::RecursiveSum(RecursiveSum {
            relations: self.relations,
            rules,
            arity: self.solved.arity,
            span: self.span,
        })
    }
}

fn zeroed(column: &HeadTerm) -> HeadTerm {
    column.aggregate().map_or_else(|| column.clone(), |sum| HeadTerm::Aggregate(sum, vec![Term::Anonymous]))
}
