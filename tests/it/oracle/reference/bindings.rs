//! Substitutions, and the terms and comparisons that are read under them.

use std::cmp::Ordering;

use super::functions;
use crate::oracle::case::{Comparison, Expression, Term, Value, Variable};

/// Sorted by variable. An unbound variable is absent.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Bindings(Vec<(Variable, Value)>);

impl Bindings {
    pub fn get(&self, variable: Variable) -> Option<&Value> {
        self.0.iter().find(|(bound, _)| *bound == variable).map(|(_, value)| value)
    }

    /// Returns whether the value agrees with the one that the variable had.
    pub fn bind(&mut self, variable: Variable, value: &Value) -> bool {
        match self.0.binary_search_by_key(&variable, |(bound, _)| *bound) {
            Ok(index) => self.0[index].1 == *value,
            Err(index) => {
                self.0.insert(index, (variable, value.clone()));
                true
            }
        }
    }

    pub fn keep(&mut self, wanted: impl Fn(&Variable) -> bool) {
        self.0.retain(|(variable, _)| wanted(variable));
    }

    pub fn values(&self) -> impl Iterator<Item = &Value> {
        self.0.iter().map(|(_, value)| value)
    }

    /// Both together, if they agree.
    pub fn union(&self, other: &Bindings) -> Option<Bindings> {
        let mut union = self.clone();
        other.0.iter().all(|(variable, value)| union.bind(*variable, value)).then_some(union)
    }

    /// Matches a term with a value. The unbound mark matches any term and binds nothing.
    pub fn unify(&mut self, term: &Term, value: &Value) -> bool {
        match (term, value) {
            (Term::Anonymous, _) | (_, Value::Unbound) => true,
            (Term::Variable(variable), _) => self.bind(*variable, value),
            (Term::Constant(constant), _) => constant == value,
            (Term::Compound(name, terms), _) => {
                value.arguments_of(name).is_some_and(|values| self.unify_all(terms, values))
            }
        }
    }

    pub fn unify_all(&mut self, terms: &[Term], values: &[Value]) -> bool {
        terms.len() == values.len() && terms.iter().zip(values).all(|(term, value)| self.unify(term, value))
    }

    /// The term's value, if all of it is bound.
    pub fn value(&self, term: &Term) -> Option<Value> {
        match term {
            Term::Variable(variable) => self.get(*variable).cloned(),
            Term::Anonymous => None,
            Term::Constant(value) => Some(value.clone()),
            Term::Compound(name, terms) => {
                Some(Value::compound(name, terms.iter().map(|term| self.value(term)).collect::<Option<_>>()?))
            }
        }
    }

    /// Whether one side of the comparison can be read, and the other read or bound.
    pub fn can_decide(&self, comparison: &Comparison) -> bool {
        is_decidable(comparison, |variable| self.get(variable).is_some())
    }

    /// The ways in which `PATTERN in LIST` holds, each with the position of its item.
    pub fn items(&self, Comparison { left, right, .. }: &Comparison) -> Option<Vec<(usize, Bindings)>> {
        let Expression::Term(pattern) = left else { panic!("a pattern stands before `in`") };
        let matched = |(position, item)| {
            let mut bindings = self.clone();
            bindings.unify(pattern, item).then_some((position, bindings))
        };
        Some(self.compute(right)?.arguments_of("list")?.iter().enumerate().filter_map(matched).collect())
    }

    /// Decides a comparison. An `=` may bind variables.
    pub fn satisfy(&mut self, comparison: &Comparison) -> bool {
        let Comparison { left, sign, right } = comparison;
        match *sign {
            "in" | "not in" => return self.items(comparison).is_some_and(|items| items.is_empty() == (*sign != "in")),
            "holds" => return self.compute(left) == Some(Value::text("true")),
            "fails" => return self.compute(left) == Some(Value::text("false")),
            _ => {}
        }
        let sides = (self.compute(left), self.compute(right));
        match (*sign, sides, left, right) {
            (_, (Some(left), Some(right)), ..) => compare(&left, sign, &right),
            ("=", (Some(value), None), _, Expression::Term(pattern))
            | ("=", (None, Some(value)), Expression::Term(pattern), _) => self.unify(pattern, &value),
            ("!=", (Some(value), None), _, Expression::Term(pattern))
            | ("!=", (None, Some(value)), Expression::Term(pattern), _) => !self.clone().unify(pattern, &value),
            _ => false,
        }
    }

    fn compute(&self, expression: &Expression) -> Option<Value> {
        let (left, operator, right) = match expression {
            Expression::Term(term) => return self.value(term),
            Expression::Arithmetic(left, operator, right) => (left, operator, right),
            Expression::Call(function, arguments) => {
                let arguments: Option<Vec<Value>> = arguments.iter().map(|argument| self.compute(argument)).collect();
                return functions::call(function, &arguments?);
            }
            Expression::Default(variable, otherwise) => {
                return Some(
                    self.get(*variable).filter(|value| **value != Value::text("")).unwrap_or(otherwise).clone(),
                );
            }
            Expression::Previous(variable) => return self.get(earlier(*variable)).cloned(),
        };
        let (left, right) = (self.compute(left)?.as_number()?, self.compute(right)?.as_number()?);
        match operator {
            '+' => Some(Value::number(left + right)),
            '-' => Some(Value::number(left - right)),
            '*' => Some(Value::number(left * right)),
            _ => (right != 0.0).then(|| Value::number(left / right)),
        }
    }
}

/// The variable that holds the value of `@previous(variable)`.
pub fn earlier(variable: Variable) -> Variable {
    if let Variable::Step(name) = variable { Variable::Earlier(name) } else { variable }
}

/// Whether a comparison can be decided once these variables are bound.
pub fn is_decidable(comparison: &Comparison, is_bound: impl Fn(Variable) -> bool) -> bool {
    let has_values = |side: &Expression| side.variables().into_iter().all(&is_bound);
    let is_known = |side: &Expression| has_values(side) && !side.has_anonymous();
    let can_match = |side: &Expression| match (comparison.sign, side) {
        ("=" | "in", Expression::Term(_)) => true,
        ("!=" | "not in", Expression::Term(_)) => has_values(side),
        _ => is_known(side),
    };
    let Comparison { left, right, .. } = comparison;
    !comparison.sign.ends_with("in") && is_known(left) && can_match(right) || is_known(right) && can_match(left)
}

fn compare(left: &Value, sign: &str, right: &Value) -> bool {
    match sign {
        "=" => left == right,
        "!=" => left != right,
        "<" => order(left, right).is_some_and(Ordering::is_lt),
        "<=" => order(left, right).is_some_and(Ordering::is_le),
        ">" => order(left, right).is_some_and(Ordering::is_gt),
        _ => order(left, right).is_some_and(Ordering::is_ge),
    }
}

fn order(left: &Value, right: &Value) -> Option<Ordering> {
    match (left, right) {
        (Value::Number(_), Value::Number(_)) | (Value::Text(_), Value::Text(_)) => Some(left.cmp(right)),
        _ => match (left.arguments_of("literal")?, right.arguments_of("literal")?) {
            ([left, datatype], [right, other]) if datatype == other => Some(left.cmp(right)),
            _ => None,
        },
    }
}
