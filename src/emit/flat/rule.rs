//! Lowers one rule, reading its body from left to right.

use std::collections::HashMap;

use super::layout::{Layout, Spread};
use super::scalar::EXACT;
use super::{Atom, Check, Condition, Fault, Part, RelationId, Rule, Scalar, Sort, kind};
use crate::datalog;
use crate::emit::{Refusal, refuse};
use crate::limits::EMITTED_PARTS;
use crate::logic::{self, Aggregate, Comparator, Comparison, Expression, Literal, Operator, Signature, Term, Variable};
use crate::value::Name;

/// Where each relation that can hold a row went.
pub type Placed = HashMap<Signature, Place>;

pub struct Place {
    pub id: RelationId,
    pub layouts: Vec<Layout>,
    /// Whether it ends in a column that only keeps it from having no key.
    pub is_padded: bool,
}

/// The lowered rule, unless it can never match.
pub fn lower(source: &datalog::Rule, placed: &Placed) -> Result<Option<Rule>, Refusal> {
    let rule = Rule { span: source.span, ..Rule::default() };
    let mut lowering = Lowering { placed, rule, values: HashMap::new() };
    for literal in &source.body {
        match literal {
            Literal::Positive(atom) if atom.signature().is_none() => lowering.weight(&atom.terms[0]),
            Literal::Positive(atom) => lowering.positive(atom),
            Literal::Negative(atom) => lowering.negative(atom),
            Literal::Comparison(comparison) => lowering.comparison(comparison),
        }
        if literal.variables().iter().filter_map(|v| lowering.values.get(v)).any(|value| value.size() > EMITTED_PARTS) {
            return refuse("an expression this large", source.span);
        }
    }
    lowering.head(&source.head);
    let rule = lowering.rule;
    Ok((!rule.conditions.iter().any(Condition::is_false)).then_some(rule))
}

struct Lowering<'a> {
    placed: &'a Placed,
    rule: Rule,
    values: HashMap<Variable, Spread>,
}

type Pairs = Vec<(Scalar, Scalar)>;

fn equal(pairs: &Pairs) -> Vec<Condition> {
    pairs.iter().map(|(left, right)| Condition::compare(left, Comparator::Equal, right)).collect()
}

/// One alternative for each pair that could differ.
fn unequal(pairs: &Pairs) -> Vec<Vec<Condition>> {
    pairs.iter().map(|(left, right)| vec![Condition::compare(left, Comparator::NotEqual, right)]).collect()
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

    fn value(&self, term: &Term) -> Spread {
        match term {
            Term::Variable(variable) => self.values[variable].clone(),
            Term::Constant(value) => Spread::constant(value),
            Term::Compound(name, terms) => Spread::compound(name, terms.iter().map(|term| self.value(term)).collect()),
            Term::Anonymous => unreachable!("`_` has no value in a safe rule"),
        }
    }

    /// Binds the pattern's new variables, and adds what must be equal for it to match.
    fn unify(&mut self, pattern: &Term, value: Spread, pairs: &mut Pairs) {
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

    /// The atom with a new variable in each column that is free, and the pairs that it cannot hold.
    fn atom(&mut self, atom: &logic::Atom, place: &Place) -> (Atom, Pairs) {
        let first = self.rule.variables.len();
        let mut arguments = Vec::new();
        let mut pairs = Pairs::new();
        for (term, layout) in atom.terms.iter().zip(&place.layouts) {
            let start = arguments.len();
            arguments
                .extend(layout.stored.iter().zip(first + start..).map(|((_, sort), new)| Scalar::Variable(new, *sort)));
            self.rule.variables.extend(layout.names(term.variables().next().map_or("V", |variable| &variable.name)));
            let value = layout.read(&mut arguments[start..].iter().cloned());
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
        let arguments = arguments.into_iter().map(Some).chain(place.is_padded.then_some(None)).collect();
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
        // Arithmetic on it must not filter out the rows that the check is there to find.
        if let Some(variable) = term.as_variable() {
            self.values.insert(variable.clone(), Spread::number(number));
        }
    }

    fn comparison(&mut self, comparison: &Comparison) {
        let bound = self.values.keys().cloned().collect();
        let Some((pattern, value)) = comparison.pattern_and_value(&bound) else {
            let (left, right) = (self.expression(&comparison.left), self.expression(&comparison.right));
            return self.require([ordered(&left, comparison.comparator, &right)]);
        };
        let value = self.expression(value);
        let mut pairs = Pairs::new();
        self.unify(pattern, value, &mut pairs);
        match comparison.comparator {
            Comparator::Equal => self.require(equal(&pairs)),
            _ => self.require([Condition::any(unequal(&pairs))]),
        }
    }

    fn expression(&mut self, expression: &Expression) -> Spread {
        let (left, operator, right) = match expression {
            Expression::Term(term) => return self.value(term),
            Expression::Arithmetic(left, operator, right) => (self.expression(left), *operator, self.expression(right)),
        };
        self.require([left.is(kind::NUMBER), right.is(kind::NUMBER)]);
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
            return Spread::number(integer);
        }
        for operand in [&left, &right] {
            self.exactly(operand, Sort::Float);
        }
        // In between lie integers that the built-in engine would keep and a float would round.
        let beyond_integers = vec![size(Comparator::Greater, 1e19), size(Comparator::LessOrEqual, f64::MAX)];
        self.check(Condition::any(vec![vec![size(Comparator::Less, EXACT as f64)], beyond_integers]), Fault::Inexact);
        Spread::number(float)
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
        for (term, layout) in head.terms.iter().zip(&place.layouts) {
            let mut value = self.value(&term.terms()[0]);
            match term.aggregate() {
                Some(Aggregate::Count) => value = Spread::number(Scalar::Integer(1)),
                Some(Aggregate::Sum | Aggregate::Avg) => self.check(value.is(kind::NUMBER), Fault::Summand),
                _ => {}
            }
            for (slot, sort) in &layout.stored {
                let scalar = self.exactly(&value.get(slot), *sort);
                self.rule.head.push(scalar);
            }
        }
        self.rule.head.extend(place.is_padded.then(|| Sort::Integer.filler()));
    }
}

/// Compares two numbers, or for `<` and its kin also two texts or two literals of one datatype.
fn ordered(left: &Spread, comparator: Comparator, right: &Spread) -> Condition {
    let both = |left: &Spread, right: &Spread, kind, part| {
        vec![left.is(kind), right.is(kind), Condition::compare(&left.part(part), comparator, &right.part(part))]
    };
    let literal = Name::text("literal");
    let same_datatype =
        [left.functor_pairs(&literal, 2), right.functor_pairs(&literal, 2), left.argument(1).pairs(&right.argument(1))];
    Condition::any(vec![
        both(left, right, kind::NUMBER, Part::Number),
        both(left, right, kind::TEXT, Part::Text),
        [equal(&same_datatype.concat()), both(&left.argument(0), &right.argument(0), kind::TEXT, Part::Text)].concat(),
    ])
}
