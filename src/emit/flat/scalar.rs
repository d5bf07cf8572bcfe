//! Typed expressions and conditions. Their constructors fold constants, which is what removes the
//! tests of kinds wherever a column has only one.

use crate::logic::{Comparator, Operator};
use crate::value::{Number, Value};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Sort {
    Integer,
    /// Any number. It holds integers exactly only below [`EXACT`].
    Float,
    Text,
}

/// 2^53. From here on, floats skip integers.
pub const EXACT: i64 = 1 << 53;

/// A float is clamped to this size before it becomes an integer, so that the conversion cannot overflow.
pub const LARGEST_CONVERTED: f64 = 9e18;

#[derive(Clone, PartialEq)]
pub enum Scalar {
    Variable(usize, Sort),
    Integer(i64),
    Float(f64),
    Text(String),
    /// Both operands have one sort, which is `Float` for a division.
    Arithmetic(Box<Scalar>, Operator, Box<Scalar>),
    ToFloat(Box<Scalar>),
    /// The float as an integer if it is a whole number within [`LARGEST_CONVERTED`], and otherwise some other integer.
    ToInteger(Box<Scalar>),
    Magnitude(Box<Scalar>),
    /// Both values have one sort. An engine may compute both, so neither may fail.
    If(Box<Condition>, Box<Scalar>, Box<Scalar>),
    /// Only the SQL engines are given these.
    Call(Operation, Vec<Scalar>),
}

/// What the functions are made of. The lowering keeps the arguments within each one's domain.
#[derive(Clone, PartialEq)]
pub enum Operation {
    Lower,
    Upper,
    Trim,
    Length,
    Concat,
    Replace,
    Substring,
    /// A regular expression that matches, and the group to take.
    Extract(String, u32),
    IntegerToText,
    TextToFloat,
    /// A float to so many decimals, with halves away from zero.
    Round(u8),
    /// Of integers, by the floored quotient.
    Quotient,
    Remainder,
    Least,
    Greatest,
    /// A function from floats to a float that has this name in SQL.
    Real(&'static str),
    /// From an ISO date or time stamp to the seconds since 1970.
    ParseTime,
    /// From a clock time to seconds.
    ParseClock,
    /// From the days since 1970 to an ISO date.
    Date,
    /// From the days since 1970 to the part of the date that has this name in SQL.
    DatePart(&'static str),
}

#[derive(Clone, PartialEq)]
pub enum TextTest {
    Contains(Scalar),
    StartsWith(Scalar),
    EndsWith(Scalar),
    /// A regular expression, in our own syntax.
    Matches(String),
}

#[derive(Clone, PartialEq)]
pub enum Condition {
    /// Both sides have one sort.
    Compare(Scalar, Comparator, Scalar),
    /// All the conditions of some alternative hold.
    Any(Vec<Vec<Condition>>),
    Absent(Atom),
    /// The test gives this truth value for the text. Only the SQL engines are given these.
    Text(Scalar, TextTest, bool),
}

/// The position of a relation in its program.
pub type RelationId = usize;

#[derive(Clone, PartialEq)]
pub struct Atom {
    pub relation: RelationId,
    /// What each column must equal. A variable gets its value where it first stands alone.
    pub arguments: Vec<Option<Scalar>>,
}

impl Sort {
    /// What a column holds in a row that has no use for it.
    pub fn filler(self) -> Scalar {
        match self {
            Sort::Integer => Scalar::Integer(0),
            Sort::Float => Scalar::Float(0.0),
            Sort::Text => Scalar::Text(String::new()),
        }
    }
}

impl Scalar {
    pub fn sort(&self) -> Sort {
        match self {
            Scalar::Variable(_, sort) => *sort,
            Scalar::Integer(_) | Scalar::ToInteger(_) => Sort::Integer,
            Scalar::Float(_) | Scalar::ToFloat(_) => Sort::Float,
            Scalar::Text(_) => Sort::Text,
            Scalar::Arithmetic(operand, ..) | Scalar::Magnitude(operand) | Scalar::If(_, operand, _) => operand.sort(),
            Scalar::Call(operation, arguments) => {
                use Operation::*;
                match operation {
                    Lower | Upper | Trim | Concat | Replace | Substring | Extract(..) | IntegerToText | Date => {
                        Sort::Text
                    }
                    Length | Quotient | Remainder | ParseTime | ParseClock | DatePart(_) => Sort::Integer,
                    TextToFloat | Round(_) | Real(_) => Sort::Float,
                    Least | Greatest => arguments[0].sort(),
                }
            }
        }
    }

    /// This scalar where the condition holds, and `otherwise` elsewhere.
    pub fn when(self, condition: &Condition, otherwise: Scalar) -> Scalar {
        let sort = self.sort().max(otherwise.sort());
        if condition.is_true() || self == otherwise {
            self
        } else if condition.is_false() {
            otherwise
        } else {
            Scalar::If(Box::new(condition.clone()), Box::new(self.to(sort)), Box::new(otherwise.to(sort)))
        }
    }

    pub fn constant(&self) -> Option<Value> {
        match self {
            Scalar::Integer(integer) => Some((*integer).into()),
            Scalar::Float(float) => Number::from_f64(*float).map(Value::Number),
            Scalar::Text(text) => Some(text.as_str().into()),
            _ => None,
        }
    }

    /// A number as the other sort of number, if that is the one asked for.
    pub fn to(&self, sort: Sort) -> Scalar {
        match (self, self.sort(), sort) {
            (Scalar::Integer(integer), _, Sort::Float) => Scalar::Float(*integer as f64),
            (Scalar::Float(float), _, Sort::Integer) => Scalar::Integer(*float as i64),
            (_, Sort::Integer, Sort::Float) => Scalar::ToFloat(Box::new(self.clone())),
            (_, Sort::Float, Sort::Integer) => Scalar::ToInteger(Box::new(self.clone())),
            _ => self.clone(),
        }
    }

    /// What a number loses when it becomes a float and then an integer again.
    pub fn excess(&self) -> Scalar {
        match self {
            Scalar::Integer(integer) => {
                Scalar::Integer(integer - (*integer as f64).clamp(-LARGEST_CONVERTED, LARGEST_CONVERTED) as i64)
            }
            _ if self.sort() == Sort::Integer => {
                let rounded = self.to(Sort::Float).to(Sort::Integer);
                Scalar::Arithmetic(Box::new(self.clone()), Operator::Subtract, Box::new(rounded))
            }
            _ => Scalar::Integer(0),
        }
    }

    pub fn magnitude(&self) -> Scalar {
        match self {
            Scalar::Integer(integer) => Scalar::Integer(integer.saturating_abs()),
            Scalar::Float(float) => Scalar::Float(float.abs()),
            _ => Scalar::Magnitude(Box::new(self.clone())),
        }
    }

    /// The variables and constants in it.
    pub fn leaves(&self) -> Vec<&Scalar> {
        match self {
            Scalar::Arithmetic(left, _, right) => [left.leaves(), right.leaves()].concat(),
            Scalar::ToFloat(inner) | Scalar::ToInteger(inner) | Scalar::Magnitude(inner) => inner.leaves(),
            Scalar::If(condition, then, otherwise) => {
                condition.scalars().into_iter().chain([&**then, otherwise]).flat_map(Scalar::leaves).collect()
            }
            Scalar::Call(_, arguments) => arguments.iter().flat_map(Scalar::leaves).collect(),
            leaf => vec![leaf],
        }
    }
}

impl Condition {
    fn constant(holds: bool) -> Condition {
        Condition::Any(if holds { vec![Vec::new()] } else { Vec::new() })
    }

    pub fn is_true(&self) -> bool {
        *self == Condition::constant(true)
    }

    pub fn is_false(&self) -> bool {
        *self == Condition::constant(false)
    }

    pub fn compare(left: &Scalar, comparator: Comparator, right: &Scalar) -> Condition {
        let Some((left, right)) = left.constant().zip(right.constant()) else {
            let sort = left.sort().max(right.sort());
            return Condition::Compare(left.to(sort), comparator, right.to(sort));
        };
        Condition::constant(match comparator {
            Comparator::Equal => left == right,
            Comparator::NotEqual => left != right,
            Comparator::In | Comparator::NotIn => unreachable!("a flat program has no lists"),
            Comparator::Less => left < right,
            Comparator::LessOrEqual => left <= right,
            Comparator::Greater => left > right,
            Comparator::GreaterOrEqual => left >= right,
        })
    }

    pub fn any(mut alternatives: Vec<Vec<Condition>>) -> Condition {
        alternatives.retain(|all| !all.iter().any(Condition::is_false));
        alternatives.iter_mut().for_each(|all| all.retain(|condition| !condition.is_true()));
        match alternatives.as_slice() {
            _ if alternatives.iter().any(Vec::is_empty) => Condition::constant(true),
            [only] if only.len() == 1 => only[0].clone(),
            _ => Condition::Any(alternatives),
        }
    }

    pub fn all(conditions: Vec<Condition>) -> Condition {
        Condition::any(vec![conditions])
    }

    /// The opposite of a condition that reads no relation.
    pub fn opposite(&self) -> Condition {
        match self {
            Condition::Compare(left, comparator, right) => {
                let opposite = match comparator {
                    Comparator::Equal => Comparator::NotEqual,
                    Comparator::NotEqual => Comparator::Equal,
                    Comparator::Less => Comparator::GreaterOrEqual,
                    Comparator::LessOrEqual => Comparator::Greater,
                    Comparator::Greater => Comparator::LessOrEqual,
                    Comparator::GreaterOrEqual => Comparator::Less,
                    Comparator::In | Comparator::NotIn => unreachable!("a flat program has no lists"),
                };
                Condition::Compare(left.clone(), opposite, right.clone())
            }
            Condition::Any(alternatives) => {
                let fails = |all: &Vec<Condition>| Condition::any(all.iter().map(|own| vec![own.opposite()]).collect());
                Condition::all(alternatives.iter().map(fails).collect())
            }
            Condition::Text(text, test, holds) => Condition::Text(text.clone(), test.clone(), !holds),
            Condition::Absent(_) => unreachable!("no expression reads a relation"),
        }
    }

    pub fn or(self, other: Condition) -> Condition {
        Condition::any(vec![vec![self], vec![other]])
    }

    pub fn negated_atoms(&self) -> Vec<&Atom> {
        match self {
            Condition::Compare(..) | Condition::Text(..) => Vec::new(),
            Condition::Any(alternatives) => alternatives.iter().flatten().flat_map(Condition::negated_atoms).collect(),
            Condition::Absent(atom) => vec![atom],
        }
    }

    pub fn scalars(&self) -> Vec<&Scalar> {
        match self {
            Condition::Compare(left, _, right) => vec![left, right],
            Condition::Any(alternatives) => alternatives.iter().flatten().flat_map(Condition::scalars).collect(),
            Condition::Absent(atom) => atom.arguments.iter().flatten().collect(),
            Condition::Text(text, TextTest::Matches(_), _) => vec![text],
            Condition::Text(
                text,
                TextTest::Contains(part) | TextTest::StartsWith(part) | TextTest::EndsWith(part),
                _,
            ) => {
                vec![text, part]
            }
        }
    }
}
