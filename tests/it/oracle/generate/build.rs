//! Short ways to write the parts of a query. A word is read as the language reads it: `X`, `_`, `_D`, `7` or `a`.

use crate::oracle::case::*;

pub fn variable(name: Name) -> Variable {
    if name.starts_with('_') { Variable::Step(name) } else { Variable::Named(name) }
}

pub fn value(word: &str) -> Value {
    word.parse::<f64>().map_or_else(|_| Value::text(word), Value::number)
}

pub fn term(word: Name) -> Term {
    match word.chars().next() {
        _ if word == "_" => Term::Anonymous,
        Some('_' | 'A'..='Z') => Term::Variable(variable(word)),
        _ => Term::Constant(value(word)),
    }
}

pub fn terms(words: &[Name]) -> Vec<Term> {
    words.iter().copied().map(term).collect()
}

pub fn bare(name: Name) -> Label {
    Label::Step(Step { name, arguments: None, by_column: false, conditions: Vec::new() })
}

pub fn step(name: Name, arguments: &[Name], conditions: &[Comparison]) -> Label {
    Label::Step(Step { name, arguments: Some(terms(arguments)), by_column: false, conditions: conditions.to_vec() })
}

pub fn test(name: Name) -> Label {
    Label::Test(Step { name, arguments: None, by_column: false, conditions: Vec::new() })
}

impl Label {
    pub fn then(self, next: Label) -> Label {
        Label::Sequence(Box::new(self), Box::new(next))
    }

    pub fn or(self, other: Label) -> Label {
        Label::Choice(Box::new(self), Box::new(other))
    }

    pub fn at_least(self, least: usize) -> Label {
        Label::Repeat(Box::new(self), least, None)
    }

    pub fn inverse(self) -> Label {
        Label::Inverse(Box::new(self))
    }
}

pub fn chain(from: Term, label: Label, to: Term) -> Chain {
    Chain {
        nodes: vec![from, to],
        links: vec![Link { label, leftward: false, thick: false, undirected: false }],
        shortest: None,
        listed: None,
    }
}

pub fn edge(from: Name, label: Label, to: Name) -> Item {
    Item::Is(Pattern::Chain(chain(term(from), label, term(to))))
}

pub fn atom(name: Name, words: &[Name]) -> Item {
    Item::Is(Pattern::Atom(name, terms(words)))
}

pub fn compare(left: Name, sign: Name, right: Name) -> Comparison {
    Comparison { left: Expression::Term(term(left)), sign, right: Expression::Term(term(right)) }
}

/// `result = left operator right`.
pub fn compute(result: Name, left: Name, operator: char, right: Name) -> Item {
    let [left, right] = [left, right].map(|word| Box::new(Expression::Term(term(word))));
    Item::Compare(Comparison { right: Expression::Arithmetic(left, operator, right), ..compare(result, "=", result) })
}

pub fn head(name: Name, words: &[Name]) -> Head {
    Head { name, columns: terms(words).into_iter().map(Column::Term).collect() }
}

impl Head {
    pub fn with(mut self, aggregate: Aggregate, of: Name) -> Head {
        self.columns.push(Column::Aggregate(aggregate, vec![variable(of)]));
        self
    }
}

pub fn define(head: Head, body: Vec<Item>) -> Statement {
    Statement { kind: Kind::Define(vec![head]), body }
}

pub fn answer(body: Vec<Item>) -> Statement {
    Statement { kind: Kind::Answer, body }
}
