//! Guesses what the columns of a table hold when there are no rows to look at.
//!
//! Columns that meet in a variable hold the same kinds, and each constant, pattern and operator is
//! a clue to those. With no clue a column is text.

use std::collections::{BTreeMap, HashMap};

use super::functions;
use super::set::{FILLED, INTEGER, Kinds, NUMBER, TEXT, UNBOUND};
use crate::datalog::Rule;
use crate::emit::normal::Normal;
use crate::emit::refusal::{Refusal, check_parts};
use crate::limits::EMITTED_PARTS;
use crate::logic::{Aggregate, Comparator, Expression, Function, Literal, Signature, Term, Variable};
use crate::value::Name;

/// The most levels of compounds in a guess. A pattern that is matched against its own argument would nest for ever.
const DEEPEST: usize = 4;

pub fn unknown_tables(normal: &Normal<'_>) -> Result<HashMap<Signature, Vec<Kinds>>, Refusal> {
    let mut clues = Clues::default();
    normal.program.rules().for_each(|rule| clues.read(rule));
    for answer in normal.answers.iter().filter(|answer| answer.order.is_some()) {
        for position in 0..answer.holder.arity {
            let column = clues.column(&answer.holder, position);
            let root = clues.root(column);
            clues.classes[root].is_ordered = true;
        }
    }
    let mut guessed = HashMap::new();
    for (signature, table) in normal.tables.iter().filter(|(_, table)| !table.is_known()) {
        let mut columns = Vec::new();
        for position in 0..signature.arity {
            let (class, mut parts) = (clues.column(signature, position), 0);
            columns.push(clues.kinds(class, DEEPEST, &mut parts));
            check_parts(parts, table.span)?;
        }
        guessed.insert(signature.clone(), columns);
    }
    Ok(guessed)
}

/// Places that hold the same kinds, as a node of a union-find forest.
#[derive(Default)]
struct Class {
    merged_into: Option<usize>,
    simple: u8,
    is_ordered: bool,
    compounds: BTreeMap<Signature, Vec<usize>>,
}

#[derive(Default)]
struct Clues {
    classes: Vec<Class>,
    columns: HashMap<(Signature, usize), usize>,
    /// Those of the rule that is being read.
    variables: HashMap<Variable, usize>,
}

impl Clues {
    fn read(&mut self, rule: &Rule) {
        self.variables.clear();
        for (position, term) in rule.head.terms.iter().enumerate() {
            let column = self.column(&rule.head.signature(), position);
            let value = match term.aggregate() {
                Some(Aggregate::Count) => self.simple(INTEGER),
                Some(Aggregate::Sum | Aggregate::Avg) => self.number(&term.terms()[0]),
                _ => self.term(&term.terms()[0]),
            };
            self.merge(column, value).is_ordered |= term.aggregate().is_some();
        }
        for literal in &rule.body {
            match literal {
                Literal::Positive(atom) | Literal::Negative(atom) => {
                    for (position, term) in atom.terms.iter().enumerate() {
                        let column = match atom.signature() {
                            Some(signature) => self.column(&signature, position),
                            None => self.simple(NUMBER),
                        };
                        let value = self.term(term);
                        self.merge(column, value);
                    }
                }
                // Aggregates add this test to any column.
                Literal::Comparison(comparison) if comparison.right == Term::Constant("".into()).into() => {}
                Literal::Comparison(comparison) => {
                    let (left, right) = (self.expression(&comparison.left), self.expression(&comparison.right));
                    let is_ordered = !matches!(comparison.comparator, Comparator::Equal | Comparator::NotEqual);
                    self.merge(left, right).is_ordered |= is_ordered;
                }
            }
        }
    }

    fn add(&mut self, class: Class) -> usize {
        self.classes.push(class);
        self.classes.len() - 1
    }

    fn simple(&mut self, simple: u8) -> usize {
        self.add(Class { simple, ..Class::default() })
    }

    fn column(&mut self, signature: &Signature, position: usize) -> usize {
        let new = self.simple(0);
        *self.columns.entry((signature.clone(), position)).or_insert(new)
    }

    fn compound(&mut self, name: &Name, terms: &[Term]) -> usize {
        let arguments = terms.iter().map(|term| self.term(term)).collect();
        let signature = Signature { name: name.clone(), arity: terms.len() };
        self.add(Class { compounds: [(signature, arguments)].into(), ..Class::default() })
    }

    fn term(&mut self, term: &Term) -> usize {
        if let Some((name, arguments)) = term.as_compound() {
            return self.compound(name, &arguments);
        }
        match term {
            Term::Variable(variable) => {
                let new = self.simple(0);
                *self.variables.entry(variable.clone()).or_insert(new)
            }
            Term::Constant(value) => self.simple(Kinds::of(value).simple & !UNBOUND),
            _ => self.simple(0),
        }
    }

    fn number(&mut self, term: &Term) -> usize {
        let class = self.term(term);
        self.add_clue(class, NUMBER);
        class
    }

    fn expression(&mut self, expression: &Expression) -> usize {
        let parts: Vec<usize> = expression.parts().into_iter().map(|part| self.expression(part)).collect();
        match expression {
            Expression::Term(term) => self.term(term),
            Expression::Arithmetic(..) => {
                parts.into_iter().for_each(|operand| self.add_clue(operand, NUMBER));
                self.simple(NUMBER)
            }
            Expression::Call(function, _) if [Function::DEFAULT, Function::TRY].contains(function) => {
                self.merge(parts[0], parts[parts.len() - 1]);
                parts[0]
            }
            Expression::Call(function, _) => {
                for (position, &argument) in parts.iter().enumerate() {
                    self.add_clue(argument, functions::clue(*function, position));
                }
                self.simple(functions::result(*function, &vec![Kinds::simple(NUMBER); parts.len()]).simple)
            }
        }
    }

    fn add_clue(&mut self, class: usize, simple: u8) {
        let clue = self.simple(simple);
        self.merge(class, clue);
    }

    fn root(&self, mut class: usize) -> usize {
        while let Some(next) = self.classes[class].merged_into {
            class = next;
        }
        class
    }

    fn merge(&mut self, first: usize, second: usize) -> &mut Class {
        let mut waiting = vec![(first, second)];
        while let Some((left, right)) = waiting.pop() {
            let (left, right) = (self.root(left), self.root(right));
            if left == right {
                continue;
            }
            let forward = Class { merged_into: Some(left.min(right)), ..Class::default() };
            let gone = std::mem::replace(&mut self.classes[left.max(right)], forward);
            let kept = &mut self.classes[left.min(right)];
            kept.simple |= gone.simple;
            kept.is_ordered |= gone.is_ordered;
            for (signature, arguments) in gone.compounds {
                let own = kept.compounds.entry(signature).or_insert_with(|| arguments.clone());
                waiting.extend(own.iter().copied().zip(arguments));
            }
        }
        let root = self.root(first);
        &mut self.classes[root]
    }

    /// Counts the `parts` of the result, which is incomplete once they are too many.
    fn kinds(&self, class: usize, depth: usize, parts: &mut usize) -> Kinds {
        *parts += 1;
        if *parts > EMITTED_PARTS {
            return Kinds::default();
        }
        let class = &self.classes[self.root(class)];
        let mut kinds = Kinds::simple(class.simple);
        for (signature, arguments) in class.compounds.iter().filter(|_| depth > 0) {
            let arguments = arguments.iter().map(|&argument| self.kinds(argument, depth - 1, parts)).collect();
            kinds.compounds.insert(signature.clone(), arguments);
        }
        // Text that is read as a number fails loudly, but numbers would sort wrongly as text.
        if class.is_ordered && kinds.is_only(NUMBER) {
            kinds.simple = NUMBER;
        } else if kinds.is_empty() || kinds.has(TEXT) {
            kinds.simple |= FILLED;
        }
        kinds
    }
}
