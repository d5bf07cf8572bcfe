//! Carries the kinds of the tables through the rules.

use std::collections::HashMap;

use super::set::{ANY_NUMBER, EMPTY, FLOAT, INTEGER, Kinds, NUMBER, TEXT, UNBOUND};
use super::{functions, guess};
use crate::datalog::{Rule, Stratum, strata};
use crate::emit::normal::{BaseRelation, Normal};
use crate::emit::refusal::{Refusal, check_depth, check_parts, refuse};
use crate::logic::{Aggregate, Comparator, Comparison, Expression, Literal, Operator, Signature, Term, Variable};
use crate::source::Span;
use crate::value::Value;

/// The kinds of each column. A relation that can hold no row is left out.
pub struct Inferred(HashMap<Signature, Vec<Kinds>>);

#[derive(Default)]
pub struct VariableKinds(HashMap<Variable, Kinds>);

/// The form in which the other engine takes its input.
#[derive(Clone, Copy, PartialEq)]
pub enum Inputs {
    /// Facts that hold just the kinds of values that the data shows.
    Facts,
    /// SQL tables. One column may mix numbers with text or with NULL.
    Tables,
}

pub fn infer(normal: &Normal<'_>, inputs: Inputs) -> Result<Inferred, Refusal> {
    let mut inferred = Inferred(guess::unknown_tables(normal)?);
    for (signature, table) in normal.tables.iter().filter(|(_, table)| table.is_known()) {
        let column = |values: &Vec<Value>| {
            let mut kinds = Kinds::default();
            values.iter().for_each(|value| kinds.add(&Kinds::of(value)));
            kinds
        };
        inferred.0.insert(signature.clone(), table.values.iter().map(column).collect());
    }
    if inputs == Inputs::Tables && !normal.data.is_bundled() {
        for (signature, columns) in &mut inferred.0 {
            allow_for_unseen_rows(&normal.tables[signature], columns);
        }
    }

    for stratum in strata(&normal.program) {
        inferred.apply_stratum(&stratum)?;
    }
    Ok(inferred)
}

/// A user's table has rows that the sample lacks. Any argument may be NULL, and with no sample
/// a column of numbers may be one of floats as well as one of 64-bit integers.
fn allow_for_unseen_rows(table: &BaseRelation<'_>, columns: &mut [Kinds]) {
    if table.is_known() && table.selections.is_empty() {
        return;
    }
    for (position, kinds) in columns.iter_mut().enumerate().filter(|(_, kinds)| kinds.is_only(NUMBER | TEXT)) {
        let is_argument = position >= 2;
        if !table.is_known() && (kinds.has(FLOAT) || (is_argument && kinds.has(NUMBER))) {
            kinds.simple |= ANY_NUMBER;
        }
        if kinds.is_only(EMPTY) {
            kinds.simple = TEXT;
        }
        if is_argument {
            kinds.simple |= EMPTY;
        }
    }
}

impl Inferred {
    pub fn columns(&self, signature: &Signature) -> Option<&[Kinds]> {
        self.0.get(signature).map(Vec::as_slice)
    }

    /// What the variables hold after these literals, unless nothing can match them. They must be the start of a body
    /// of the program, so that [`infer`] has checked their size.
    pub fn variables(&self, body: &[Literal]) -> Option<VariableKinds> {
        let mut variables = VariableKinds::default();
        body.iter().try_for_each(|literal| self.read(literal, &mut variables))?;
        Some(variables)
    }

    /// Restricts the variables to what can match the literal. `None` if nothing can.
    fn read(&self, literal: &Literal, variables: &mut VariableKinds) -> Option<()> {
        match literal {
            Literal::Positive(atom) => match atom.signature() {
                Some(signature) => {
                    let mut columns = atom.terms.iter().zip(self.0.get(&signature)?);
                    columns.try_for_each(|(term, kinds)| variables.narrow(term, kinds))?;
                }
                // A bad weight is an error, so its rule must not be dropped as one that cannot match.
                None => {
                    for weight in atom.variables() {
                        let kinds = variables.total(&weight.term());
                        variables.0.insert(weight.clone(), kinds);
                    }
                }
            },
            Literal::Negative(_) => {}
            Literal::Comparison(comparison) => variables.compare(comparison)?,
        }
        Some(())
    }

    /// Applies the rules until they add nothing. If terms pass a limit after the recursion has been seen to deepen
    /// a column, they are taken to grow for ever.
    fn apply_stratum(&mut self, stratum: &Stratum<'_>) -> Result<(), Refusal> {
        let mut has_deepened = false;
        loop {
            let depths = self.depths(stratum);
            let mut has_grown = false;
            for rule in &stratum.rules {
                match self.apply(rule) {
                    Ok(is_new) => has_grown |= is_new,
                    Err(_) if has_deepened => return refuse("terms that grow without bound", rule.span),
                    Err(refusal) => return Err(refusal),
                }
            }
            if !(has_grown && stratum.is_recursive) {
                return Ok(());
            }
            has_deepened |= depths.iter().zip(self.depths(stratum)).any(|(old, new)| old.is_some() && *old != new);
        }
    }

    /// For each relation of the stratum that can hold a row so far, the sum of the depths of its columns.
    fn depths(&self, stratum: &Stratum<'_>) -> Vec<Option<usize>> {
        let depth = |relation| Some(self.columns(relation)?.iter().map(Kinds::depth).sum());
        stratum.relations.iter().map(depth).collect()
    }

    /// Adds what the rule derives, and tells whether that was new. It fails only at a limit.
    fn apply(&mut self, rule: &Rule) -> Result<bool, Refusal> {
        let mut variables = VariableKinds::default();
        for literal in &rule.body {
            if let Literal::Comparison(comparison) = literal {
                variables.check_size(comparison.left.terms(), rule.span)?;
                variables.check_size(comparison.right.terms(), rule.span)?;
            }
            if self.read(literal, &mut variables).is_none() {
                return Ok(false);
            }
        }

        let before = self.0.get(&rule.head.signature()).cloned();
        let columns = self.0.entry(rule.head.signature()).or_insert(vec![Kinds::default(); rule.head.terms.len()]);
        for (column, term) in columns.iter_mut().zip(&rule.head.terms) {
            variables.check_size(term.terms().first(), rule.span)?;
            column.add(&match term.aggregate() {
                Some(Aggregate::Count) => Kinds::simple(INTEGER),
                Some(Aggregate::Avg) => Kinds::simple(NUMBER),
                Some(Aggregate::Sum) => variables.total(&term.terms()[0]),
                _ => variables.term(&term.terms()[0]),
            });
            check_depth(column.depth(), rule.span)?;
            check_parts(column.size(), rule.span)?;
        }
        Ok(before.as_ref() != Some(columns))
    }
}

impl VariableKinds {
    pub fn term(&self, term: &Term) -> Kinds {
        match term {
            Term::Variable(variable) => self.0.get(variable).cloned().unwrap_or_default(),
            Term::Anonymous => Kinds::default(),
            Term::Constant(value) => Kinds::of(value),
            Term::Compound(name, terms) => Kinds::compound(name, terms.iter().map(|term| self.term(term)).collect()),
        }
    }

    pub fn expression(&self, expression: &Expression) -> Kinds {
        match expression {
            Expression::Term(term) => self.term(term),
            Expression::Arithmetic(_, Operator::Divide, _) => Kinds::simple(NUMBER),
            Expression::Call(function, arguments) => {
                functions::result(*function, &arguments.iter().map(|own| self.expression(own)).collect::<Vec<_>>())
            }
            Expression::Arithmetic(left, _, right) => {
                Kinds::simple(INTEGER | (self.expression(left).simple | self.expression(right).simple) & FLOAT)
            }
        }
    }

    /// Refuses terms whose kinds would be too large, before those are built. Each use of a variable copies its
    /// kinds, so a few equations such as `Y = f(X, X)` can make them huge.
    fn check_size<'t>(&self, terms: impl IntoIterator<Item = &'t Term>, span: Span) -> Result<(), Refusal> {
        let mut parts = 0;
        for kinds in terms.into_iter().flat_map(Term::variables).filter_map(|variable| self.0.get(variable)) {
            parts += kinds.size();
            check_parts(parts, span)?;
            check_depth(kinds.depth(), span)?;
        }
        Ok(())
    }

    /// The kinds of a sum of such terms.
    fn total(&self, term: &Term) -> Kinds {
        Kinds::simple(INTEGER | self.term(term).simple & FLOAT)
    }

    /// Restricts the variables of the term to what can match `kinds`. `None` if nothing can.
    fn narrow(&mut self, term: &Term, kinds: &Kinds) -> Option<()> {
        match term {
            Term::Anonymous => Some(()),
            Term::Constant(value) => (!Kinds::of(value).common(kinds).is_empty()).then_some(()),
            Term::Variable(variable) => {
                let left = self.0.get(variable).map_or_else(|| kinds.clone(), |own| own.common(kinds));
                if left.is_empty() {
                    return None;
                }
                self.0.insert(variable.clone(), left);
                Some(())
            }
            Term::Compound(name, terms) => {
                let arguments = kinds.compounds.get(&Signature { name: name.clone(), arity: terms.len() })?;
                terms.iter().zip(arguments).try_for_each(|(term, kinds)| self.narrow(term, kinds))
            }
        }
    }

    fn compare(&mut self, comparison: &Comparison) -> Option<()> {
        let sides = [&comparison.left, &comparison.right];
        for operand in sides.into_iter().flat_map(operands) {
            self.narrow(operand, &Kinds::simple(NUMBER))?;
        }
        for [side, other] in [sides, [sides[1], sides[0]]] {
            let is_known = |term: &&Term| !term.has_anonymous() && term.variables().all(|v| self.0.contains_key(v));
            let Some(term) = side.as_term().filter(|_| other.terms().iter().all(is_known)) else { continue };
            let other = self.expression(other);
            let mut own = self.term(term);
            match comparison.comparator {
                Comparator::Equal => own = other,
                Comparator::NotEqual if other.is_only(EMPTY) && term.as_variable().is_some() => own.simple &= !EMPTY,
                Comparator::NotEqual if other.is_only(UNBOUND) && term.as_variable().is_some() => {
                    own.simple &= !UNBOUND
                }
                Comparator::NotEqual => continue,
                _ => {
                    own.simple &= [ANY_NUMBER, TEXT].into_iter().filter(|&family| other.has(family)).sum::<u8>();
                    own.compounds.retain(|signature, _| other.compounds.contains_key(signature));
                }
            }
            self.narrow(term, &own)?;
        }
        Some(())
    }
}

/// The terms that must be numbers for the expression to have a value.
fn operands(expression: &Expression) -> Vec<&Term> {
    let Expression::Arithmetic(left, _, right) = expression else { return Vec::new() };
    [left, right]
        .into_iter()
        .flat_map(|side| side.as_term().map_or_else(|| operands(side), |term| vec![term]))
        .collect()
}
