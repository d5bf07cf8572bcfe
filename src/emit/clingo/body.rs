//! Formats one rule for clingo, with the constraints that guard it.

use std::collections::HashMap;

use super::terms::{self, is_number, is_text};
use crate::datalog::Rule;
use crate::emit::kinds::{Inferred, Kinds, NUMBER, TEXT};
use crate::emit::names::Names;
use crate::emit::refusal::{Refusal, refuse};
use crate::emit::text::joined;
use crate::logic::{
    Aggregate, Atom, Comparator, Comparison, Expression, Function, Literal, Operator, Signature, Term, Variable,
};

pub struct Body<'a> {
    /// What each relation is called.
    names: &'a HashMap<Signature, String>,
    inferred: Option<&'a Inferred>,
    rule: &'a Rule,
    variables: HashMap<&'a Variable, String>,
    taken: Names,
    /// The literals so far, and how many of the rule's own they stand for.
    literals: Vec<String>,
    done: usize,
    constraints: String,
}

/// Whether the aggregate keeps some of the rows that its rules derive, rather than combining them.
pub fn picks(aggregate: Aggregate) -> bool {
    matches!(aggregate, Aggregate::Min | Aggregate::Max | Aggregate::Top(_))
}

impl<'a> Body<'a> {
    pub fn new(rule: &'a Rule, names: &'a HashMap<Signature, String>, inferred: Option<&'a Inferred>) -> Body<'a> {
        let (mut taken, mut variables) = (Names::default(), HashMap::new());
        for variable in rule.body.iter().flat_map(Literal::variables) {
            variables.entry(variable).or_insert_with(|| taken.claim_variable(&variable.name));
        }
        Body { names, inferred, rule, variables, taken, literals: Vec::new(), done: 0, constraints: String::new() }
    }

    pub fn rule(mut self) -> Result<String, Refusal> {
        let rule = self.rule;
        if rule.head.has_aggregate(|aggregate| aggregate == Aggregate::Avg) {
            return refuse("`avg`", rule.span);
        }
        for literal in &rule.body {
            match literal {
                Literal::Positive(atom) if atom.signature().is_none() => {
                    let weight = self.term(&atom.terms[0]);
                    self.forbid(&format!("{weight} < 0"));
                    self.forbid(&format!("not {}", is_number(&weight)));
                    self.literals.push(format!("{weight} >= 0"));
                }
                Literal::Positive(atom) => self.literals.push(self.atom(atom)),
                Literal::Negative(atom) => self.literals.push(format!("not {}", self.atom(atom))),
                Literal::Comparison(comparison) => self.comparison(comparison)?,
            }
            self.done += 1;
        }
        let mut head: Vec<String> = rule.head.terms.iter().map(|term| self.term(&term.terms()[0])).collect();
        if rule.head.has_aggregate(|aggregate| !picks(aggregate)) {
            self.total(&mut head);
        }
        let head = terms::call(&self.names[&rule.head.signature()], head);
        let body = if self.literals.is_empty() { String::new() } else { format!(" :- {}", self.literals.join(", ")) };
        Ok(format!("{head}{body}.\n{}", self.constraints))
    }

    /// Writes a `count` or a `sum`. The head has the keys of the group and then the total. The body is one atom,
    /// which has the keys, a value, and what tells that value from equal ones.
    fn total(&mut self, head: &mut [String]) {
        let pool = self.rule.body[0].atom().expect("a total reads one atom");
        let (keys, own) = pool.terms.split_at(head.len() - 1);
        let (value, identity, element) = (self.term(&own[0]), self.term(&own[1]), self.atom(pool));
        let is_sum = self.rule.head.has_aggregate(|aggregate| aggregate == Aggregate::Sum);
        if is_sum {
            self.forbid(&format!("not {}", is_number(&value)));
        }
        let terms = [keys, &[Term::Anonymous, Term::Anonymous]].concat();
        self.literals = vec![self.atom(&Atom { terms, ..pool.clone() })];
        if is_sum {
            self.forbid(&format!("#sum {{ |{value}| / 1024 + 1, {identity}: {element} }} >= {}", 1 << 21));
        }
        self.literals
            .push(format!("Total = #{} {{ {value}, {identity}: {element} }}", if is_sum { "sum" } else { "count" }));
        head[keys.len()] = "Total".to_owned();
    }

    /// Leaves no answer set if the literals so far match together with `fault`.
    fn forbid(&mut self, fault: &str) {
        self.constraints += &format!(":- {}.\n", joined(self.literals.iter().map(String::as_str).chain([fault]), ", "));
    }

    fn atom(&self, atom: &Atom) -> String {
        let name = &self.names[&atom.signature().expect("the atom is not built in")];
        terms::call(name, atom.terms.iter().map(|term| self.term(term)))
    }

    fn term(&self, term: &Term) -> String {
        match term {
            Term::Variable(variable) => self.variables[variable].clone(),
            Term::Anonymous => "_".to_owned(),
            Term::Constant(value) => terms::value(value),
            Term::Compound(name, own) => terms::compound(name, own.iter().map(|term| self.term(term)).collect()),
        }
    }

    /// What the expression can be at this point of the body, if that is known.
    fn kinds(&self, expression: &Expression) -> Option<Kinds> {
        match expression.as_term() {
            None if !expression.has_call() => Some(Kinds::simple(NUMBER)),
            Some(Term::Constant(value)) => Some(Kinds::of(value)),
            _ => Some(self.inferred?.variables(&self.rule.body[..self.done])?.expression(expression)),
        }
    }

    fn is_surely(&self, expression: &Expression, simple: u8) -> bool {
        self.kinds(expression).is_some_and(|kinds| kinds.is_only(simple))
    }

    fn expression(&mut self, expression: &Expression) -> Result<String, Refusal> {
        let (left, operator, right) = match expression {
            Expression::Term(term) => return Ok(self.term(term)),
            Expression::Arithmetic(_, Operator::Divide, _) => return refuse("division", self.rule.span),
            Expression::Arithmetic(left, operator, right) => (left, operator, right),
            Expression::Call(function, arguments) => return self.call(*function, arguments),
        };
        let (a, b) = (self.operand(left)?, self.operand(right)?);
        let result = format!("({a} {operator} {b})");
        self.forbid(&match operator {
            Operator::Add => format!("({a} ^ {result}) & ({b} ^ {result}) < 0"),
            Operator::Subtract => format!("({a} ^ {b}) & ({a} ^ {result}) < 0"),
            // Dividing by a zero would only add a note to the output.
            _ => format!("|{a}| > 1, {result} / |{a}| != {b} * ({a} / |{a}|)"),
        });
        Ok(result)
    }

    /// clingo has only integers, so rounding changes nothing.
    fn call(&mut self, function: Function, arguments: &[Expression]) -> Result<String, Refusal> {
        let mut numbers = || arguments.iter().map(|argument| self.operand(argument)).collect::<Result<Vec<_>, _>>();
        let (aggregate, elements) = match (function.name(), arguments) {
            ("@floor" | "@ceil" | "@round", [_]) => return Ok(numbers()?.remove(0)),
            ("@abs", _) => {
                let size = format!("|{}|", numbers()?[0]);
                self.forbid(&format!("{size} < 0"));
                return Ok(size);
            }
            ("@div" | "@mod", _) => {
                let [a, b]: [String; 2] = numbers()?.try_into().expect("they take two arguments");
                self.literals.push(format!("{b} != 0"));
                self.forbid(&format!("|{a}| / 2 + |{b}| / 2 >= {}", 1 << 29));
                let remainder = format!("(({a} \\ {b} + {b}) \\ {b})");
                return Ok(if function.name() == "@mod" { remainder } else { format!("(({a} - {remainder}) / {b})") });
            }
            ("@least", _) => ("#min", numbers()?),
            ("@greatest", _) => ("#max", numbers()?),
            ("@is_number" | "@is_text", [value]) => {
                let value = self.expression(value)?;
                let holds = if function.name() == "@is_number" { is_number(&value) } else { is_text(&value) };
                ("#max", vec!["\"false\"".to_owned(), format!("\"true\": {holds}")])
            }
            ("@default", [value, Expression::Term(default)]) => {
                let (value, default) = (self.expression(value)?, self.term(default));
                let is_there = format!("{value}: {value} != \"\", {value} != _unbound");
                ("#min", vec![is_there, format!("{default}: {value} = \"\""), format!("{default}: {value} = _unbound")])
            }
            _ => return refuse(format!("`{function}`"), self.rule.span),
        };
        let result = self.taken.claim_variable("Value");
        self.literals.push(format!("{result} = {aggregate} {{ {} }}", elements.join("; ")));
        Ok(result)
    }

    fn operand(&mut self, operand: &Expression) -> Result<String, Refusal> {
        let text = self.expression(operand)?;
        if !self.is_surely(operand, NUMBER) {
            self.literals.push(is_number(&text));
        }
        Ok(if text.starts_with('-') { format!("({text})") } else { text })
    }

    fn comparison(&mut self, comparison: &Comparison) -> Result<(), Refusal> {
        let (left, right) = (self.expression(&comparison.left)?, self.expression(&comparison.right)?);
        let plain = format!("{left} {} {right}", comparison.comparator);
        let literal = match comparison.comparator {
            Comparator::NotEqual if comparison.terms().any(Term::has_anonymous) => {
                format!("#count {{ 0: {left} = {right} }} = 0")
            }
            Comparator::Equal | Comparator::NotEqual => plain,
            _ => self.ordered(comparison, [&left, &right], &plain),
        };
        self.literals.push(literal);
        Ok(())
    }

    /// clingo orders any two values, where we order only two of a kind.
    fn ordered(&mut self, comparison: &Comparison, texts: [&str; 2], plain: &str) -> String {
        let sides = [&comparison.left, &comparison.right];
        let may_both =
            |test: &dyn Fn(&Kinds) -> bool| sides.iter().all(|side| self.kinds(side).is_none_or(|k| test(&k)));
        let mut alternatives = Vec::new();
        for (simple, test) in [(NUMBER, is_number as fn(&str) -> String), (TEXT, is_text)] {
            if may_both(&|kinds| kinds.has(simple)) {
                let unsure = sides.iter().zip(texts).filter(|(side, _)| !self.is_surely(side, simple));
                alternatives.push(joined(unsure.map(|(_, text)| test(text)).chain([plain.to_owned()]), ", "));
            }
        }
        let may_be_literals = may_both(&|kinds| kinds.compounds.keys().any(|own| own.name.as_str() == "literal"));
        if may_be_literals {
            let [a, b, datatype] = ["Left", "Right", "Datatype"].map(|name| self.taken.claim_variable(name));
            let [left, right] = texts;
            let (comparator, are_texts) = (comparison.comparator, [is_text(&a), is_text(&b)].join(", "));
            let literals = format!("{left} = literal({a}, {datatype}), {right} = literal({b}, {datatype})");
            alternatives.push(format!("{literals}, {are_texts}, {a} {comparator} {b}"));
        }
        match alternatives.as_slice() {
            [] => "#false".to_owned(),
            [only] => only.clone(),
            _ => format!(
                "#count {{ {} }} > 0",
                joined(alternatives.iter().map(|alternative| format!("0: {alternative}")), "; ")
            ),
        }
    }
}
