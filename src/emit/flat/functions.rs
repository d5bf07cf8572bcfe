//! Lowers a call of a function to operations on plain columns.
//!
//! An engine may compute a value before it tests the conditions beside it. So an argument that a function does not
//! take both fails a condition, and is replaced by one that does no harm.

use super::encoding::{FlatValue, Part, kind};
use super::scalar::{Condition, EXACT, LARGEST_CONVERTED, Operation, Scalar, Sort, TextTest};
use crate::emit::kinds::{FLOAT, INTEGER, IRI, Kinds, TEXT, UNBOUND};
use crate::emit::regex;
use crate::logic::Comparator::{self, Equal, Greater, GreaterOrEqual, Less, LessOrEqual, NotEqual};
use crate::logic::{Function, Operator};
use crate::value::Value;

/// The seconds since 1970 at the start of the years 0, 1 and 10000. Not every engine has the year 0.
const YEAR_0: i64 = -62_167_219_200;
const YEAR_1: i64 = -62_135_596_800;
const YEAR_10000: i64 = 253_402_300_800;

const NUMERAL: &str = r"^[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?$";

/// The words that follow the name of a function in a refusal, such as " of fractions". Empty if no call of it will do.
pub type Lacking = &'static str;

/// One call, while it is lowered.
pub struct Call {
    pub function: Function,
    pub arguments: Vec<(FlatValue, Kinds)>,
    /// All hold where the call has a value.
    pub conditions: Vec<Condition>,
    /// One fails where the engine would have to round a number.
    pub checks: Vec<Condition>,
}

fn compare(scalar: &Scalar, comparator: Comparator, integer: i64) -> Condition {
    Condition::compare(scalar, comparator, &Scalar::Integer(integer))
}

fn matches(text: &Scalar, pattern: &str) -> Condition {
    Condition::Text(text.clone(), TextTest::Matches(pattern.to_owned()), true)
}

fn unary(operation: Operation, argument: Scalar) -> Scalar {
    Scalar::Call(operation, vec![argument])
}

fn by(operation: Operation, dividend: Scalar, divisor: i64) -> Scalar {
    Scalar::Call(operation, vec![dividend, Scalar::Integer(divisor)])
}

fn plus(scalar: Scalar, integer: i64) -> Scalar {
    Scalar::Arithmetic(Box::new(scalar), Operator::Add, Box::new(Scalar::Integer(integer)))
}

impl Call {
    pub fn new(function: Function, arguments: Vec<(FlatValue, Kinds)>) -> Call {
        Call { function, arguments, conditions: Vec::new(), checks: Vec::new() }
    }

    /// The condition under which a test gives `true`.
    pub fn test(&mut self) -> Result<Condition, Lacking> {
        let test = match self.function.name() {
            "@is_number" => return Ok(self.arguments[0].0.is(kind::NUMBER)),
            "@is_text" => return Ok(self.arguments[0].0.is(kind::TEXT)),
            "@is_iri" => return Ok(self.arguments[0].0.is(kind::IRI)),
            "@contains" => TextTest::Contains(self.text(1)),
            "@starts_with" => TextTest::StartsWith(self.text(1)),
            "@ends_with" => TextTest::EndsWith(self.text(1)),
            "@matches" => TextTest::Matches(self.pattern()?),
            _ => return Err(""),
        };
        Ok(Condition::Text(self.text(0), test, true))
    }

    pub fn value(&mut self) -> Result<FlatValue, Lacking> {
        let text = match self.function.name() {
            _ if self.function.is_test() => {
                Scalar::Text("true".into()).when(&self.test()?, Scalar::Text("false".into()))
            }
            "@arguments" => return Ok(self.arguments[0].0.arguments_as_list()),
            "@iri" => {
                let value = &self.arguments[0].0;
                self.conditions.push(value.is(kind::TEXT).or(value.is(kind::IRI)));
                return Ok(FlatValue::characters(kind::IRI, value.part(Part::Text)));
            }
            "@lower" => unary(Operation::Lower, self.text(0)),
            "@upper" => unary(Operation::Upper, self.text(0)),
            "@trim" => unary(Operation::Trim, self.text(0)),
            "@replace" => Scalar::Call(Operation::Replace, vec![self.text(0), self.text(1), self.text(2)]),
            "@concat" | "@text" => {
                Scalar::Call(Operation::Concat, self.arguments.iter().map(as_text).collect::<Result<_, _>>()?)
            }
            "@substring" => self.substring()?,
            "@extract" => {
                let (text, pattern) = (self.text(0), self.pattern()?);
                let group = regex::extracted_group(&pattern).ok_or(" with a group that a match may leave out")?;
                self.conditions.push(matches(&text, &pattern));
                unary(Operation::Extract(pattern, group), text)
            }
            "@date" => unary(Operation::Date, self.days()?),
            _ => return self.numeric_value().map(FlatValue::number),
        };
        Ok(FlatValue::characters(kind::TEXT, text))
    }

    fn numeric_value(&mut self) -> Result<Scalar, Lacking> {
        Ok(match self.function.name() {
            "@length" => self.length()?,
            "@abs" => self.number(0).magnitude(),
            "@floor" => self.whole(Operation::Real("floor")),
            "@ceil" => self.whole(Operation::Real("ceil")),
            "@round" => self.round()?,
            "@div" => self.division(Operation::Quotient)?,
            "@mod" => self.division(Operation::Remainder)?,
            "@least" => self.extreme(Operation::Least),
            "@greatest" => self.extreme(Operation::Greatest),
            "@pow" => self.power(),
            "@sqrt" => self.real("sqrt", |x| compare(x, GreaterOrEqual, 0)),
            "@ln" => self.real("ln", |x| compare(x, Greater, 0)),
            "@asin" => self.real("asin", |x| compare(&x.magnitude(), LessOrEqual, 1)),
            "@acos" => self.real("acos", |x| compare(&x.magnitude(), LessOrEqual, 1)),
            "@sin" => unary(Operation::Real("sin"), self.float(0)),
            "@cos" => unary(Operation::Real("cos"), self.float(0)),
            "@atan2" => Scalar::Call(Operation::Real("atan2"), vec![self.float(0), self.float(1)]),
            "@exp" => {
                let power = unary(Operation::Real("exp"), self.float(0));
                self.below(power, f64::MAX)
            }
            "@radians" => {
                let factor = Scalar::Float(1_f64.to_radians());
                Scalar::Arithmetic(Box::new(self.float(0)), Operator::Multiply, Box::new(factor))
            }
            "@number" => self.parse_number(),
            "@time" if self.arguments.len() > 1 => return Err(" with a format"),
            "@time" => self.time()?,
            "@seconds" => {
                let text = self.text(0);
                let is_clock = matches(&text, "[0-9]:[0-9]");
                unary(Operation::ParseClock, self.within(text, is_clock, Scalar::Text("0:00".into())))
            }
            "@year" => unary(Operation::DatePart("year"), self.days()?),
            "@month" => unary(Operation::DatePart("month"), self.days()?),
            "@day" => unary(Operation::DatePart("day"), self.days()?),
            // The first day of 1970 was a Thursday.
            "@weekday" => plus(by(Operation::Remainder, plus(self.days()?, 3), 7), 1),
            "@hour" => by(Operation::Quotient, by(Operation::Remainder, self.time()?, 86_400), 3_600),
            _ => return Err(""),
        })
    }

    /// The scalar, which must meet the condition. Where it does not, the engine computes with `harmless`.
    fn within(&mut self, scalar: Scalar, condition: Condition, harmless: Scalar) -> Scalar {
        let safe = scalar.when(&condition, harmless);
        self.conditions.push(condition);
        safe
    }

    /// The float, with a check of its size.
    fn below(&mut self, float: Scalar, bound: f64) -> Scalar {
        self.checks.push(Condition::compare(&float.magnitude(), Less, &Scalar::Float(bound)));
        float
    }

    fn text(&mut self, position: usize) -> Scalar {
        let value = &self.arguments[position].0;
        self.conditions.push(value.is(kind::TEXT));
        value.part(Part::Text)
    }

    fn number(&mut self, position: usize) -> Scalar {
        let (value, kinds) = &self.arguments[position];
        self.conditions.push(value.is(kind::NUMBER));
        if let Some(excess) = value.excess() {
            self.checks.push(compare(excess, Equal, 0));
        }
        value.part(Part::Number).to(if kinds.has(FLOAT) { Sort::Float } else { Sort::Integer })
    }

    fn float(&mut self, position: usize) -> Scalar {
        self.number(position).to(Sort::Float)
    }

    fn integer(&mut self, position: usize) -> Result<Scalar, Lacking> {
        let number = self.number(position);
        if number.sort() == Sort::Integer { Ok(number) } else { Err(" of fractions") }
    }

    fn pattern(&mut self) -> Result<String, Lacking> {
        match self.text(1) {
            Scalar::Text(pattern) if regex::portable(&pattern, "").is_some() => Ok(pattern),
            Scalar::Text(_) => Err(" with this regular expression"),
            _ => Err(" with a regular expression that is no constant"),
        }
    }

    fn substring(&mut self) -> Result<Scalar, Lacking> {
        let mut arguments = vec![self.text(0)];
        for (position, least) in [(1, 1), (2, 0)].into_iter().take(self.arguments.len() - 1) {
            let integer = self.integer(position)?;
            let fits = compare(&integer, GreaterOrEqual, least);
            arguments.push(self.within(integer, fits, Scalar::Integer(least)));
        }
        Ok(Scalar::Call(Operation::Substring, arguments))
    }

    fn length(&mut self) -> Result<Scalar, Lacking> {
        let (value, kinds) = &self.arguments[0];
        if kinds.compounds.keys().any(|compound| matches!(compound.name.as_str(), "list" | "path")) {
            return Err(" of a list or a path");
        }
        self.conditions.push(value.is(kind::TEXT));
        Ok(unary(Operation::Length, value.part(Part::Text)))
    }

    fn whole(&mut self, operation: Operation) -> Scalar {
        let number = self.number(0);
        if number.sort() == Sort::Integer {
            return number;
        }
        unary(operation, self.below(number, LARGEST_CONVERTED)).to(Sort::Integer)
    }

    fn round(&mut self) -> Result<Scalar, Lacking> {
        let Some((digits, _)) = self.arguments.get(1).cloned() else { return Ok(self.whole(Operation::Round(0))) };
        self.conditions.push(digits.is(kind::NUMBER));
        let Scalar::Integer(digits @ 0..=15) = digits.part(Part::Number) else {
            return Err(" to other than a constant 0 to 15 decimals");
        };
        let number = self.number(0);
        Ok(if number.sort() == Sort::Integer { number } else { unary(Operation::Round(digits as u8), number) })
    }

    fn division(&mut self, operation: Operation) -> Result<Scalar, Lacking> {
        let (dividend, divisor) = (self.integer(0)?, self.integer(1)?);
        let is_fit = compare(&divisor, NotEqual, 0);
        Ok(Scalar::Call(operation, vec![dividend, self.within(divisor, is_fit, Scalar::Integer(1))]))
    }

    fn extreme(&mut self, operation: Operation) -> Scalar {
        let mut numbers: Vec<Scalar> = (0..self.arguments.len()).map(|position| self.number(position)).collect();
        if numbers.iter().any(|number| number.sort() == Sort::Float) {
            for number in numbers.iter_mut().filter(|number| number.sort() == Sort::Integer) {
                *number = self.below(number.to(Sort::Float), EXACT as f64);
            }
        }
        if numbers.len() == 1 { numbers.remove(0) } else { Scalar::Call(operation, numbers) }
    }

    fn real(&mut self, name: &'static str, domain: impl Fn(&Scalar) -> Condition) -> Scalar {
        let float = self.float(0);
        let is_fit = domain(&float);
        unary(Operation::Real(name), self.within(float, is_fit, Scalar::Float(1.0)))
    }

    fn power(&mut self) -> Scalar {
        let (base, exponent) = (self.float(0), self.float(1));
        let is_whole = Condition::compare(&unary(Operation::Real("floor"), exponent.clone()), Equal, &exponent);
        let is_fit = Condition::any(vec![
            vec![compare(&base, Greater, 0)],
            vec![compare(&base, Equal, 0), compare(&exponent, GreaterOrEqual, 0)],
            vec![compare(&base, Less, 0), is_whole],
        ]);
        let base = self.within(base, is_fit, Scalar::Float(1.0));
        self.below(Scalar::Call(Operation::Real("power"), vec![base, exponent]), EXACT as f64)
    }

    fn parse_number(&mut self) -> Scalar {
        let (value, kinds) = self.arguments[0].clone();
        if !kinds.has(TEXT) {
            return self.number(0);
        }
        let (text, is_number) = (unary(Operation::Trim, value.part(Part::Text)), value.is(kind::NUMBER));
        let is_numeral = Condition::all(vec![value.is(kind::TEXT), matches(&text, NUMERAL)]);
        let parsed = unary(Operation::TextToFloat, text.when(&is_numeral, Scalar::Text("0".into())));
        self.conditions.push(is_number.clone().or(is_numeral));
        self.below(value.part(Part::Number).when(&is_number, parsed), EXACT as f64)
    }

    /// The seconds since 1970.
    fn time(&mut self) -> Result<Scalar, Lacking> {
        let (value, kinds) = &self.arguments[0];
        if !kinds.is_only(INTEGER | TEXT | IRI | UNBOUND) {
            return Err(" of fractions or compound terms");
        }
        let (number, text) = (value.part(Part::Number).to(Sort::Integer), value.part(Part::Text));
        let is_number = Condition::all(vec![
            value.is(kind::NUMBER),
            compare(&number, GreaterOrEqual, YEAR_0),
            compare(&number, Less, YEAR_10000),
        ]);
        self.checks.push(compare(&number, GreaterOrEqual, YEAR_1));
        if !kinds.has(TEXT) {
            return Ok(self.within(number, is_number, Scalar::Integer(0)));
        }

        let is_date = Condition::all(vec![value.is(kind::TEXT), matches(&text, "^[-+]?[0-9]{4}")]);
        let parsed = unary(Operation::ParseTime, text.when(&is_date, Scalar::Text("1970-01-01".into())));
        self.conditions.push(is_number.clone().or(is_date));
        Ok(number.when(&is_number, parsed))
    }

    fn days(&mut self) -> Result<Scalar, Lacking> {
        Ok(by(Operation::Quotient, self.time()?, 86_400))
    }
}

/// What `@text` gives. Each engine prints fractions in a way of its own.
fn as_text((value, kinds): &(FlatValue, Kinds)) -> Result<Scalar, Lacking> {
    if !kinds.is_only(INTEGER | TEXT | IRI | UNBOUND) {
        return Err(" of fractions or compound terms");
    }
    let digits = unary(Operation::IntegerToText, value.part(Part::Number).to(Sort::Integer));
    let mark = Scalar::Text(Value::Unbound.to_string());
    Ok(digits.when(&value.is(kind::NUMBER), mark.when(&value.is(kind::UNBOUND), value.part(Part::Text))))
}
