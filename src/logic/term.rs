//! Terms: values with holes.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::fmt;
use std::sync::Arc;

use crate::source::Span;
use crate::value::{Name, Separated, Value};

/// A named variable, known by its name alone.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Variable {
    pub name: Arc<str>,
    pub span: Span,
}

pub type Variables = BTreeSet<Variable>;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Term {
    Variable(Variable),
    /// `_` in a body: it matches anything and binds nothing.
    Anonymous,
    Constant(Value),
    /// Holds a variable or `_` somewhere; otherwise it would be a constant.
    Compound(Name, Vec<Term>),
}

/// Gives the replacement for a leaf of a term, or `None` to keep the leaf.
pub type ReplaceLeaf<'r> = dyn FnMut(&Term) -> Option<Term> + 'r;

impl Variable {
    pub fn new(name: impl Into<Arc<str>>) -> Self {
        Variable { name: name.into(), span: Span::default() }
    }

    /// A variable named like `stem` that is not in `taken`, and is added to it.
    pub fn fresh(stem: &str, taken: &mut Variables) -> Self {
        let mut variable = Variable::new(stem);
        // Counting from one would make naming many variables quadratic.
        let mut number = if taken.len() > 100 { taken.len() } else { 1 };
        while !taken.insert(variable.clone()) {
            number += 1;
            variable = Variable::new(format!("{stem}{number}"));
        }
        variable
    }

    /// The name for a variable that holds the value of a function or an aggregate: `Round` for `@round`.
    pub fn stem_of(function: &str) -> String {
        let (initial, rest) = function.trim_start_matches('@').split_at(1);
        initial.to_uppercase() + rest
    }

    /// Whether a label reads it as a step variable, such as `_D`.
    pub fn is_step(&self) -> bool {
        self.name.starts_with('_')
    }

    /// Whether it is a `$name` that has not been given its value yet.
    pub fn is_parameter(&self) -> bool {
        // The variable that stands in for `$n + 1` in a head has that text as its name.
        self.name.starts_with('$') && !self.name.contains(' ')
    }

    pub fn term(&self) -> Term {
        Term::Variable(self.clone())
    }
}

impl Ord for Variable {
    fn cmp(&self, other: &Self) -> std::cmp::Ordering {
        self.name.cmp(&other.name)
    }
}

impl PartialOrd for Variable {
    fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
        Some(self.cmp(other))
    }
}

impl Term {
    /// A compound term, which is a constant if all its arguments are.
    pub fn compound(name: Name, arguments: Vec<Term>) -> Term {
        match arguments.iter().map(|argument| argument.as_constant().cloned()).collect() {
            Some(values) => Term::Constant(Value::compound(name, values)),
            None => Term::Compound(name, arguments),
        }
    }

    pub fn as_variable(&self) -> Option<&Variable> {
        match self {
            Term::Variable(variable) => Some(variable),
            _ => None,
        }
    }

    pub fn as_constant(&self) -> Option<&Value> {
        match self {
            Term::Constant(value) => Some(value),
            _ => None,
        }
    }

    /// The name and the arguments of a compound, whether or not it is a constant.
    pub fn as_compound(&self) -> Option<(&Name, Cow<'_, [Term]>)> {
        match self {
            Term::Compound(name, arguments) => Some((name, Cow::Borrowed(arguments))),
            Term::Constant(Value::Compound(compound)) => {
                Some((&compound.name, compound.arguments.iter().cloned().map(Term::Constant).collect()))
            }
            _ => None,
        }
    }

    /// The variables, `_`s and constants of the term, from left to right.
    pub fn leaves(&self) -> impl Iterator<Item = &Term> {
        let mut next = Some(self);
        let mut later = Vec::new();
        std::iter::from_fn(move || {
            loop {
                match next.take().or_else(|| later.pop())? {
                    Term::Compound(_, arguments) => later.extend(arguments.iter().rev()),
                    leaf => return Some(leaf),
                }
            }
        })
    }

    /// The named variables from left to right, with repeats.
    pub fn variables(&self) -> impl Iterator<Item = &Variable> {
        self.leaves().filter_map(Term::as_variable)
    }

    pub fn has_anonymous(&self) -> bool {
        self.leaves().any(|leaf| *leaf == Term::Anonymous)
    }

    /// Whether the term has one value once the variables in `bound` have theirs.
    pub fn is_bound_by(&self, bound: &Variables) -> bool {
        !self.has_anonymous() && self.variables().all(|variable| bound.contains(variable))
    }

    /// The term with each leaf replaced, where `replace` gives a replacement.
    pub fn replace_leaves(&self, replace: &mut ReplaceLeaf<'_>) -> Term {
        match self {
            Term::Compound(name, arguments) => {
                Term::compound(name.clone(), arguments.iter().map(|term| term.replace_leaves(replace)).collect())
            }
            leaf => replace(leaf).unwrap_or_else(|| leaf.clone()),
        }
    }
}

/// A replacement of leaves that turns each `_` into a fresh variable named like `stem`.
pub fn name_anonymous(stem: &str, taken: &mut Variables) -> impl FnMut(&Term) -> Option<Term> {
    move |leaf| (*leaf == Term::Anonymous).then(|| Variable::fresh(stem, taken).term())
}

impl fmt::Display for Variable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.name)
    }
}

impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Term::Variable(variable) => variable.fmt(f),
            Term::Anonymous => f.write_str("_"),
            // In a body, `_` would read back as a variable.
            Term::Constant(Value::Unbound) => f.write_str("@unbound"),
            Term::Constant(Value::Compound(compound)) => {
                let arguments = compound.arguments.iter().cloned().map(Term::Constant);
                write!(f, "{}({})", compound.name, Separated(arguments, ", "))
            }
            Term::Constant(value) => value.fmt(f),
            Term::Compound(name, arguments) => write!(f, "{name}({})", Separated(arguments, ", ")),
        }
    }
}
