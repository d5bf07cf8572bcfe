//! Lowers one rule, reading its body from left to right.

use std::collections::HashMap;

use super::encoding::{Encoding, FlatValue, Part, kind};
use super::functions::{Call, Lacking};
use super::program::{Check, Fault, Rule};
use super::scalar::{Atom, Condition, EXACT, RelationId, Scalar, Sort};
use crate::datalog;
use crate::emit::kinds::VariableKinds;
use crate::emit::refusal::{Refusal, check_parts, refuse};
use crate::logic::{
    self, Aggregate, Comparator, Comparison, Expression, Function, Literal, Operator, Signature, Term, Variable,
};
use crate::source::Span;
use crate::value::{Name, Value};

/// Where each relation that can hold a row went.
pub type Placed = HashMap<Signature, Place>;

pub struct Place {
    pub id: RelationId,
    pub encodings: Vec<Encoding>,
    /// Whether it ends in a constant column, because the engines need at least one column to group by.
    pub is_padded: bool,
}

/// The lowered rule, unless it can never match.
pub fn lower(source: &datalog::Rule, kinds: &VariableKinds, placed: &Placed) -> Result<Option<Rule>, Refusal> {
    let rule = Rule { span: source.span, ..Rule::default() };
    let mut lowering = Lowering { placed, kinds, rule, values: HashMap::new() };
    for literal in &source.body {
        match literal {
            Literal::Positive(atom) if atom.signature().is_none() => lowering.weight(&atom.terms[0]),
            Literal::Positive(atom) => lowering.positive(atom),
            Literal::Negative(atom) => lowering.negative(atom),
            Literal::Comparison(comparison) => lowering.comparison(comparison)?,
        }
        for value in literal.variables().iter().filter_map(|variable| lowering.values.get(variable)) {
            check_parts(value.size(), source.span)?;
        }
    }
    lowering.head(&source.head);
    let rule = lowering.rule;
    Ok((!rule.conditions.iter().any(Condition::is_false)).then_some(rule))
}

struct Lowering<'a> {
    placed: &'a Placed,
    /// What the variables hold in a match of the whole body.
    kinds: &'a VariableKinds,
    rule: Rule,
    values: HashMap<Variable, FlatValue>,
}

type Pairs = Vec<(Scalar, Scalar)>;

fn equal(pairs: &Pairs) -> Vec<Condition> {
    pairs.iter().map(|(left, right)| Condition::compare(left, Comparator::Equal, right)).collect()
}

/// One alternative for each pair that could differ.
fn unequal(pairs: &Pairs) -> Vec<Vec<Condition>> {
    pairs.iter().map(|(left, right)| vec![Condition::compare(left, Comparator::NotEqual, right)]).collect()
}

/// The conditions of `=` or of `!=`.
fn identical(pairs: &Pairs, comparator: Comparator) -> Vec<Condition> {
    if comparator == Comparator::Equal { equal(pairs) } else { vec![Condition::any(unequal(pairs))] }
}

impl Lowering<'_> {
    fn require(&mut self, conditions: impl IntoIterator<Item = Condition>) {
        for condition in conditions {
            if !condition.is_true() && !self.rule.conditions.contains(&condition) {
                self.rule.conditions.push(condition);
            }
        }
    }

    fn check(&mut self, condition: Condition, fault: Fault) {
        if !condition.is_true() {
            self.rule.checks.push(Check { condition, fault, after: self.rule.conditions.len() });
        }
    }

    fn value(&self, term: &Term) -> FlatValue {
        match term {
            Term::Variable(variable) => self.values[variable].clone(),
            Term::Constant(value) => FlatValue::constant(value),
            Term::Compound(name, terms) => {
                FlatValue::compound(name, terms.iter().map(|term| self.value(term)).collect())
            }
            Term::Anonymous => unreachable!("`_` has no value in a safe rule"),
        }
    }

    /// Binds the pattern's new variables, and adds what must be equal for it to match.
    fn unify(&mut self, pattern: &Term, value: FlatValue, pairs: &mut Pairs) {
        match pattern {
            Term::Anonymous => {}
            Term::Variable(variable) if !self.values.contains_key(variable) => {
                self.values.insert(variable.clone(), value);
            }
            Term::Compound(name, terms) => {
                pairs.extend(value.functor_pairs(name, terms.len()));
                for (position, term) in terms.iter().enumerate() {
                    self.unify(term, value.argument(position), pairs);
                }
            }
            known => pairs.extend(value.pairs(&self.value(known))),
        }
    }

    /// The atom with a new variable in each free column, and the equalities that its arguments do not express.
    fn atom(&mut self, atom: &logic::Atom, place: &Place) -> (Atom, Pairs) {
        let first = self.rule.variables.len();
        let mut arguments = Vec::new();
        let mut pairs = Pairs::new();
        for (term, encoding) in atom.terms.iter().zip(&place.encodings) {
            let start = arguments.len();
            arguments.extend(
                encoding.stored.iter().zip(first + start..).map(|((_, sort), new)| Scalar::Variable(new, *sort)),
            );
            self.rule.variables.extend(encoding.names(term.variables().next().map_or("V", |variable| &variable.name)));
            let value = encoding.read(&mut arguments[start..].iter().cloned());
            self.unify(term, value, &mut pairs);
        }
        let mut others = Pairs::new();
        for (own, wanted) in pairs {
            let Scalar::Variable(variable, sort) = own else {
                others.push((own, wanted));
                continue;
            };
            arguments[variable - first] = wanted.to(sort);
            if (wanted.sort(), sort) == (Sort::Float, Sort::Integer) {
                others.push((wanted.to(sort), wanted));
            }
        }
        let mut arguments: Vec<_> = arguments.into_iter().map(Some).collect();
        if place.is_padded {
            arguments.push(None);
        }
        (Atom { relation: place.id, arguments }, others)
    }

    fn positive(&mut self, atom: &logic::Atom) {
        let placed = self.placed;
        let (atom, pairs) = self.atom(atom, &placed[&atom.signature().expect("the atom is not built in")]);
        self.rule.atoms.push(atom);
        self.require(equal(&pairs));
    }

    fn negative(&mut self, atom: &logic::Atom) {
        let placed = self.placed;
        let Some(place) = atom.signature().and_then(|signature| placed.get(&signature)) else { return };
        let first = self.rule.variables.len();
        let (mut atom, pairs) = self.atom(atom, place);
        for argument in &mut atom.arguments {
            argument.take_if(|argument| matches!(argument, Scalar::Variable(variable, _) if *variable >= first));
        }
        self.require([Condition::any([unequal(&pairs), vec![vec![Condition::Absent(atom)]]].concat())]);
    }

    fn weight(&mut self, term: &Term) {
        let value = self.value(term);
        let number = value.part(Part::Number);
        let is_positive = Condition::compare(&number, Comparator::GreaterOrEqual, &Scalar::Integer(0));
        self.check(Condition::all(vec![value.is(kind::NUMBER), is_positive]), Fault::Weight);
        self.check_not_rounded(value.excess());
        // Arithmetic on it must not filter out the rows that the check is there to find.
        if let Some(variable) = term.as_variable() {
            self.values.insert(variable.clone(), FlatValue::number(number));
        }
    }

    fn comparison(&mut self, comparison: &Comparison) -> Result<(), Refusal> {
        let (bound, span) = (self.values.keys().cloned().collect(), comparison.span);
        let conditions = if let Some((Expression::Call(function, arguments), holds)) = comparison.as_test() {
            let test = self.call(*function, arguments, span, Call::test)?;
            vec![if holds { test } else { test.opposite() }]
        } else if let Some((pattern, value)) = comparison.pattern_and_value(&bound) {
            let value = self.expression(value, span)?;
            let mut pairs = Pairs::new();
            self.unify(pattern, value, &mut pairs);
            identical(&pairs, comparison.comparator)
        } else {
            let (left, right) = (self.expression(&comparison.left, span)?, self.expression(&comparison.right, span)?);
            match comparison.comparator {
                Comparator::Equal | Comparator::NotEqual => identical(&left.pairs(&right), comparison.comparator),
                comparator => vec![ordered(&left, comparator, &right)],
            }
        };
        self.require(conditions);
        Ok(())
    }

    /// A function may repeat its arguments, so the size is checked at every level.
    fn expression(&mut self, expression: &Expression, span: Span) -> Result<FlatValue, Refusal> {
        let value = self.unchecked_expression(expression, span)?;
        check_parts(value.size(), span)?;
        Ok(value)
    }

    fn unchecked_expression(&mut self, expression: &Expression, span: Span) -> Result<FlatValue, Refusal> {
        match expression {
            Expression::Term(term) => Ok(self.value(term)),
            Expression::Arithmetic(left, operator, right) => {
                let (left, right) = (self.expression(left, span)?, self.expression(right, span)?);
                Ok(self.arithmetic(&left, *operator, &right))
            }
            Expression::Call(function, arguments) if *function == Function::TRY => {
                let (value, has_value) = self.attempt(&arguments[0], &Condition::all(Vec::new()), span)?;
                Ok(self.either(&has_value, &value, &FlatValue::constant(&Value::Unbound)))
            }
            Expression::Call(function, arguments) if *function == Function::DEFAULT => {
                let value = self.expression(&arguments[0], span)?;
                let is_empty = Condition::all(equal(&value.pairs(&FlatValue::constant(&"".into()))));
                let is_missing = value.is(kind::UNBOUND).or(is_empty);
                let (default, has_value) = self.attempt(&arguments[1], &is_missing, span)?;
                self.require([is_missing.opposite().or(has_value)]);
                Ok(self.either(&is_missing, &default, &value))
            }
            Expression::Call(function, arguments) => self.call(*function, arguments, span, Call::value),
        }
    }

    fn arithmetic(&mut self, left: &FlatValue, operator: Operator, right: &FlatValue) -> FlatValue {
        self.require([left.is(kind::NUMBER), right.is(kind::NUMBER)]);
        self.check_not_rounded(left.excess());
        self.check_not_rounded(right.excess());
        let (left, right) = (left.part(Part::Number), right.part(Part::Number));
        let in_sort = |sort| Scalar::Arithmetic(Box::new(left.to(sort)), operator, Box::new(right.to(sort)));
        let float = in_sort(Sort::Float);
        let size = |comparator, bound| Condition::compare(&float.magnitude(), comparator, &Scalar::Float(bound));
        if operator == Operator::Divide {
            self.require([Condition::compare(&right, Comparator::NotEqual, &Scalar::Integer(0))]);
        } else if (left.sort(), right.sort()) == (Sort::Integer, Sort::Integer) {
            // A result that has wrapped is at least 2^32 from its estimate in floats, which is good to a few thousand.
            let integer = in_sort(Sort::Integer);
            let error = Scalar::Arithmetic(Box::new(integer.to(Sort::Float)), Operator::Subtract, Box::new(float));
            self.check(Condition::compare(&error.magnitude(), Comparator::Less, &Scalar::Float(1e6)), Fault::Overflow);
            return FlatValue::number(integer);
        }
        for operand in [&left, &right] {
            self.exactly(operand, Sort::Float);
        }
        // In between lie integers that the built-in engine would keep and a float would round.
        let beyond_integers = vec![size(Comparator::Greater, 1e19), size(Comparator::LessOrEqual, f64::MAX)];
        self.check(Condition::any(vec![vec![size(Comparator::Less, EXACT as f64)], beyond_integers]), Fault::Inexact);
        FlatValue::number(float)
    }

    fn call<T>(
        &mut self,
        function: Function,
        arguments: &[Expression],
        span: Span,
        lower: fn(&mut Call) -> Result<T, Lacking>,
    ) -> Result<T, Refusal> {
        let argument = |own: &Expression| Ok((self.expression(own, span)?, self.kinds.expression(own)));
        let mut call = Call::new(function, arguments.iter().map(argument).collect::<Result<_, Refusal>>()?);
        let lowered = lower(&mut call).or_else(|lacking| refuse(format!("`{function}`{lacking}"), span))?;
        self.require(call.conditions);
        call.checks.into_iter().for_each(|check| self.check(check, Fault::Inexact));
        Ok(lowered)
    }

    /// The value of an expression that counts only where `is_needed` holds, and when it has one.
    fn attempt(
        &mut self,
        own: &Expression,
        is_needed: &Condition,
        span: Span,
    ) -> Result<(FlatValue, Condition), Refusal> {
        let outer = (std::mem::take(&mut self.rule.conditions), std::mem::take(&mut self.rule.checks));
        let value = self.expression(own, span)?;
        let conditions = std::mem::replace(&mut self.rule.conditions, outer.0);
        for check in std::mem::replace(&mut self.rule.checks, outer.1) {
            let applies = Condition::all([std::slice::from_ref(is_needed), &conditions[..check.after]].concat());
            self.check(applies.opposite().or(check.condition), check.fault);
        }
        Ok((value, Condition::all(conditions)))
    }

    /// `then` where the condition holds, and `otherwise` elsewhere.
    fn either(&mut self, condition: &Condition, then: &FlatValue, otherwise: &FlatValue) -> FlatValue {
        then.combined(otherwise, |then, otherwise| {
            let sort = then.sort().max(otherwise.sort());
            self.exactly(&then, sort).when(condition, self.exactly(&otherwise, sort))
        })
    }

    /// Stops the run if the float of a split number is not all of it.
    fn check_not_rounded(&mut self, excess: Option<&Scalar>) {
        if let Some(excess) = excess {
            self.check(Condition::compare(excess, Comparator::Equal, &Scalar::Integer(0)), Fault::Inexact);
        }
    }

    /// The scalar in this sort, with a check that an integer is not rounded on the way.
    fn exactly(&mut self, scalar: &Scalar, sort: Sort) -> Scalar {
        if (scalar.sort(), sort) == (Sort::Integer, Sort::Float) {
            self.check(
                Condition::compare(&scalar.to(sort).magnitude(), Comparator::Less, &Scalar::Integer(EXACT)),
                Fault::Inexact,
            );
        }
        scalar.to(sort)
    }

    fn head(&mut self, head: &logic::Head) {
        let placed = self.placed;
        let place = &placed[&head.signature()];
        for (term, encoding) in head.terms.iter().zip(&place.encodings) {
            let mut value = self.value(&term.terms()[0]);
            match term.aggregate() {
                Some(Aggregate::Count) => value = FlatValue::number(Scalar::Integer(1)),
                Some(Aggregate::Sum | Aggregate::Avg) => self.check(value.is(kind::NUMBER), Fault::Summand),
                _ => {}
            }
            for (slot, sort) in &encoding.stored {
                let is_split = encoding.stored.iter().any(|(other, _)| *other == slot.beside(Part::Excess));
                let scalar = match (value.joined_integer(slot), sort) {
                    _ if is_split => value.get(slot).to(*sort),
                    (Some((integer, _)), Sort::Integer) => integer,
                    _ => {
                        self.check_not_rounded(value.excess_of(slot));
                        self.exactly(&value.get(slot), *sort)
                    }
                };
                self.rule.head.push(scalar);
            }
        }
        if place.is_padded {
            self.rule.head.push(Sort::Integer.filler());
        }
    }
}

/// Compares two numbers, or for `<` and its kin also two texts or two literals of one datatype.
fn ordered(left: &FlatValue, comparator: Comparator, right: &FlatValue) -> Condition {
    let both = |left: &FlatValue, right: &FlatValue, kind, part| {
        vec![left.is(kind), right.is(kind), Condition::compare(&left.part(part), comparator, &right.part(part))]
    };
    let literal = Name::text("literal");
    let same_datatype =
        [left.functor_pairs(&literal, 2), right.functor_pairs(&literal, 2), left.argument(1).pairs(&right.argument(1))];
    Condition::any(vec![
        vec![left.is(kind::NUMBER), right.is(kind::NUMBER), ordered_numbers(left, comparator, right)],
        both(left, right, kind::TEXT, Part::Text),
        [equal(&same_datatype.concat()), both(&left.argument(0), &right.argument(0), kind::TEXT, Part::Text)].concat(),
    ])
}

fn ordered_numbers(left: &FlatValue, comparator: Comparator, right: &FlatValue) -> Condition {
    let compare = |part, comparator| Condition::compare(&left.part(part), comparator, &right.part(part));
    if left.excess().is_none() && right.excess().is_none() {
        return compare(Part::Number, comparator);
    }
    let floats_decide = vec![compare(Part::Number, Comparator::NotEqual), compare(Part::Number, comparator)];
    let excesses_decide = vec![compare(Part::Number, Comparator::Equal), compare(Part::Excess, comparator)];
    Condition::any(vec![floats_decide, excesses_decide])
}
